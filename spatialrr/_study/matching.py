"""Find a table's areas among a layer's shapes, or among another table's areas."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialrr._arrays import Ints, Texts
from spatialrr._data import words
from spatialrr._data.columns import Column, positions, texts
from spatialrr._data.ids import (
    Match,
    code_key,
    fits,
    kind_of,
    match_ids,
    name_key,
    pad_fips,
    unwrap,
)
from spatialrr._data.us import state_code
from spatialrr._errors import InputError
from spatialrr._phrases import listing, quote
from spatialrr._study.area_column import is_codes
from spatialrr._study.request import Account
from spatialrr._study.units import Units


@dataclass(frozen=True)
class Known:
    """One way in which the other side names its areas. Two areas may have one name."""

    column: str
    ids: Texts
    others: Mapping[str, Texts]  # its other columns, area by area


@dataclass(frozen=True)
class Found:
    spelling: str | None  # the attribute that was matched, if not the id
    known: Known
    match: Match


def _state_codes(values: Texts) -> Texts:
    column = Column.from_texts(["" if one is None else one for one in values])
    if len(column.labels) > 200:
        return np.full(len(values), "", object)
    return texts(state_code(label) or "" for label in column.labels)[column.codes]


def _split_state(names: Texts) -> tuple[Texts, Texts] | None:
    """`Adams County, PA` and `PA: Adams County (42001)` as a name and a state's code."""
    for pattern in (
        r"^(?P<name>.+?)\s*[,(]\s*(?P<state>[^,()]+)\)?$",
        r"^(?P<state>\w\w): (?P<name>.+?)(?: \(\d+\))?$",
        r"^(?P<state>[^,]+),\s*(?P<name>.+)$",
    ):
        if fits(names[:200], pattern).mean() > 0.5:
            parts = pd.Series(names, dtype=object).str.extract(pattern).fillna("")
            states = _state_codes(parts["state"].to_numpy(object))
            if (states != "").mean() > 0.5:
                return np.where(states != "", parts["name"].to_numpy(object), names), states
    return None


def _fips_of(known: Known) -> Texts | None:
    """The five-digit county codes among the other side's columns."""
    for name in known.others:
        if words.is_place(name) or words.may_be_place(name):
            codes = unwrap(known.others[name])
            if fits(codes, r"\d{4,5}").all():
                return pad_fips(codes, True)
    return None


def _their_states(known: Known) -> Texts | None:
    found = [known.others[name] for name in known.others if words.is_upper_place(name)]
    if (fips := _fips_of(known)) is not None:
        found.append(texts(one[:2] for one in fips))
    return next(
        (states for states in map(_state_codes, found) if (states != "").mean() > 0.9), None
    )


def _with_cities(known: Known, names: Texts) -> Texts:
    """Maryland, Missouri and Virginia have cities beside counties; their codes start at 510."""
    fips = _fips_of(known)
    if fips is None:
        return names
    bare = fits(fips, r"(24|29|51)\d{3}") & (kind_of(names) == "")
    kinds = np.where(fits(fips, r"\d\d[5-8]\d\d"), " city", " County")
    return names + np.where(bare, kinds, "").astype(object)


def _attempts(ids: Texts, region: Texts | None, known: Known) -> Iterator[Match]:
    """Each way in which the ids might be matched to these known ones."""
    if fits(ids[:200], r".*\(\d{5}\)").mean() > 0.5 and is_codes(known.ids):
        # SEER*Stat ends a county's label with its code.
        codes = pd.Series(ids, dtype=object).str.extract(r"\((\d{5})\)$")[0]
        yield match_ids(codes.fillna("").to_numpy(object), known.ids)
    if _are_states(ids) and _are_states(known.ids) and not words.is_row_number(known.column):
        found = match_ids(_state_codes(ids), _state_codes(known.ids), exact=True)
        if found.count > match_ids(ids, known.ids).count:
            yield Match(found.index, found.ambiguous, {"as US states": found.count})
    if is_codes(known.ids):
        yield match_ids(ids, known.ids)
    else:
        yield from _by_name(ids, region, known)


def _are_states(ids: Texts) -> bool:
    """Small numbers are not enough: 1 to 50 may be anything."""
    if not 1 < len(ids) < 80 or (_state_codes(ids) != "").mean() < 0.9:
        return False
    return bool(fits(ids, r"\d\d|\D+").all()) or {"3", "7"}.isdisjoint(ids)


def _by_name(ids: Texts, region: Texts | None, known: Known) -> Iterator[Match]:
    """Where both sides say which state or region an area is in, they must agree."""
    names, ours = _split_state(ids) or (ids, None if region is None else _state_codes(region))
    their_names, theirs = _split_state(known.ids) or (known.ids, _their_states(known))
    if {"city", "county"} & set(kind_of(names[:5000])):
        their_names = _with_cities(known, their_names)
    if ours is not None and (ours != "").mean() > 0.5:
        if theirs is not None:
            yield match_ids(names, their_names, (ours, theirs))
            return
    elif region is not None:
        keys = name_key(code_key(region))
        for values in known.others.values():
            if (positions(keys, other := name_key(code_key(values))) >= 0).mean() > 0.5:
                if names is ids and fits(ids, ".+, .+").all():
                    names = texts(
                        one.removesuffix(f", {of}") for one, of in zip(ids, region, strict=True)
                    )
                yield match_ids(names, known.ids, (keys, other))
                return
    yield match_ids(ids, known.ids)
    yield match_ids(names, their_names)


def best_match(units: Units, candidates: list[Known], other: str) -> Found:
    """The pair of columns under which most areas are found. The table's own id goes first."""
    region = None if units.region is None else _filled(units.attributes[units.region])
    tried: list[Found] = []
    for spelling in (None, *units.spellings):
        ids = units.ids if spelling is None else _filled(units.attributes[spelling])
        found = []
        if len(ids) > 20_000:
            exact = (
                Found(spelling, one, match_ids(ids, one.ids, exact=True)) for one in candidates
            )
            found = [one for one in exact if one.match.count > 0.99 * len(ids)]
            found = [
                one
                if one.match.count == len(ids)
                else Found(spelling, one.known, match_ids(ids, one.known.ids))
                for one in found
            ]
        found = found or [
            Found(spelling, known, max(_attempts(ids, region, known), key=_merit))
            for known in candidates
        ]
        top = max(_merit(one.match) for one in found)
        tried.append(_break_tie([one for one in found if _merit(one.match) == top], units, other))
        if tried[-1].match.count * 2 > len(ids):
            return tried[-1]
    return max(tried, key=lambda one: _merit(one.match))


def _filled(values: Texts) -> Texts:
    return np.where(pd.isna(values), "", values)


def _merit(match: Match) -> tuple[int, int]:
    return match.count + int(match.ambiguous.sum()), match.count


def _break_tie(tied: list[Found], units: Units, other: str) -> Found:
    ours = words.plain(tied[0].spelling or units.column or "")

    def likelihood(found: Found) -> tuple[bool, bool, bool]:
        name = found.known.column
        return words.plain(name) == ours, not words.is_row_number(name), words.is_place(name)

    best = max(tied, key=lambda one: (likelihood(one), one.match.ways.get("exactly", 0)))
    rivals = [
        one.known.column
        for one in tied
        if likelihood(one) == likelihood(best)
        and one.known is not best.known
        and _differ(one, best)
    ]
    if rivals and best.match.count:
        raise InputError(
            f"The columns {listing([best.known.column, *rivals], quoted=True)} of {other} each fit "
            "the areas, and give them different shapes. Choose one with --shape-id."
        )
    return best


def _differ(one: Found, other: Found) -> bool:
    both = (one.match.index >= 0) & (other.match.index >= 0)
    theirs = other.known.others.get(one.known.column)
    return theirs is None or bool(
        (one.known.ids[one.match.index[both]] != theirs[other.match.index[both]]).any()
    )


def refuse_ambiguous(ids: Texts, found: Found, name: str, other: str, fix: str) -> None:
    if len(ids):
        raise InputError(
            f"{listing(sorted(ids), quoted=True)} in {name} could each be more than one area of "
            f"{other} (column {quote(found.known.column)}), or share one with another. {fix}"
        )


def match_units(ours: Units, theirs: Units, name: str, other: str, account: Account) -> Ints:
    """The index among `theirs` of each of `ours`, or -1."""
    columns = {one: _filled(values) for one, values in theirs.attributes.items()}
    candidates = [Known(str(theirs.column), theirs.ids, columns)]
    candidates += [Known(one, columns[one], columns) for one in theirs.spellings]
    found = best_match(ours, candidates, other)
    refuse_ambiguous(
        ours.ids[found.match.ambiguous], found, name, other, "Use codes, or add the state."
    )
    if set(found.match.ways) - {"exactly"}:
        account.remarks.append(f"The areas of {name} were matched to {other} {found.match.how()}.")
    return found.match.index.copy()

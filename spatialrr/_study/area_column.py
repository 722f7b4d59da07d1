"""Which column, or pair of columns, names the areas."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Bools, Texts
from spatialrr._data import words
from spatialrr._data.columns import Column, determines, distinct, positions, texts, value_by_label
from spatialrr._data.ids import code_key, fits, unwrap
from spatialrr._data.selectors import find_column
from spatialrr._data.us import state_code
from spatialrr._errors import InputError
from spatialrr._phrases import listing, quote
from spatialrr._study.roles import no_such_column
from spatialrr._study.rows import Rows


@dataclass(frozen=True)
class AreaColumn:
    name: str
    region: str | None = None  # a second column that is needed to tell the areas apart


def labels_that(column: Column, hint: str, test: Callable[[str], bool]) -> Bools:
    """Which labels pass a slow test. Only words that fit the pattern `hint` are tried."""
    found = column.worded.copy()
    found[found] = fits(column.labels[found], f"(?is){hint}")
    found[found] = [test(label) for label in column.labels[found]]
    return found


def total_labels(column: Column) -> Bools:
    hint = ".*(total|all|wide|nation).*"
    return labels_that(column, hint, lambda label: words.is_total(label, "area"))


def unknown_labels(column: Column) -> Bools:
    # NA is Namibia.
    return labels_that(column, r"|.*(unk|unsp|not |missing).*|n/a|nan|null", words.is_unknown)


def is_codes(labels: Texts) -> bool:
    return bool(fits(labels[:1000], r".*\d.*").mean() > 0.5)


def choose_area(
    rows: Rows, wanted: str | None, strict: bool, in_layer: Callable[[Texts], Bools] | None
) -> AreaColumn | None:
    """`wanted` is --area, which this table must have if `strict`. None if it has no areas."""
    columns = rows.columns
    places = [name for name in columns if words.is_place(name) and name != rows.roles.get("year")]
    given = _given(rows, wanted, strict)
    if not given and not places:
        places = _unnamed(columns, in_layer)
    real = np.ones(len(rows), bool)
    for name in {*places, *given}:
        odd = total_labels(columns[name]) | unknown_labels(columns[name])
        if odd.all() and name not in given and (len(places) > 1 or "" not in columns[name].labels):
            places.remove(name)
        elif odd.any() and (real & ~odd[columns[name].codes]).any():
            real &= ~odd[columns[name].codes]
    seen = {
        name: columns[name] if real.all() else columns[name].take(real).compact()
        for name in {*places, *given}
    }
    if len(given) == 2:
        return AreaColumn(given[1], given[0])
    if not given and not places:
        return None
    uppers = [name for name in places if words.is_upper_place(name) and name not in given]
    lowers = given or [name for name in places if name not in uppers] or uppers
    finest = [a for a in lowers if all(a == b or determines(seen[a], seen[b]) for b in lowers)]
    if not finest and not given:
        # A county's name and its code within the state are the same thing once the state is known.
        finest = [
            a
            for a in lowers
            for upper in uppers[:1]
            if all(determines(_pair(seen[upper], seen[a]), seen[b]) for b in lowers)
        ]
    if not finest or _contradict(finest, seen):
        raise InputError(
            f"{rows.name}: the columns {listing(lowers, quoted=True)} could each hold the areas. "
            "Choose one with --area."
        )
    name = max(finest, key=lambda one: (is_codes(seen[one].labels), words.is_fips(one)))
    uppers = sorted(set(uppers) - {name}, key=lambda one: (-len(seen[one].labels), one))
    for upper in uppers:
        if _are_county_codes(name, seen[name], seen[upper]):
            return AreaColumn(name, upper)
    outer = next((upper for upper in uppers if not determines(seen[name], seen[upper])), None)
    if outer and given and not _within(seen[outer], seen[name]):
        return AreaColumn(name, outer)
    return AreaColumn(name, None if given else outer)


def _contradict(names: list[str], columns: dict[str, Column]) -> bool:
    """Two columns of the same codes, on different rows: residence and occurrence, say."""
    for one, other in itertools.combinations(names, 2):
        ours = code_key(columns[one].labels[:5000])
        theirs = code_key(value_by_label(columns[one], columns[other])[:5000])
        if (ours != theirs).mean() > 0.1 and (positions(ours, theirs) >= 0).mean() > 0.9:
            return True
    return False


def with_tract_codes(rows: Rows) -> Rows:
    """The Census Bureau gives a tract's code in three columns: state, county and tract."""
    named = {words.plain(name).replace(" ", ""): name for name in rows.columns}
    forms = (r"state(fp|fips|code)?\d*", r"county(fp|fips|code)?\d*", r"tract(ce|code)?\d*")
    found = [next((named[one] for one in named if re.fullmatch(form, one)), None) for form in forms]
    if None in found:
        return rows
    columns = [rows.columns[str(name)] for name in found]
    codes, first = distinct(columns, len(rows))
    ids = np.full(len(first), "", object)
    for column, width in zip(columns, (2, 3, 6), strict=True):
        if not fits(column.labels, rf"\d{{1,{width}}}").all():
            return rows
        ids += texts(label.zfill(width) for label in column.labels)[column.codes[first]]
    return rows.with_column(str(found[2]), Column(codes, ids).relabel(ids))


def _within(inner: Column, outer: Column) -> bool:
    return determines(inner, outer) and len(inner.labels) > len(outer.labels) > 1


def _given(rows: Rows, wanted: str | None, strict: bool) -> list[str]:
    if not wanted:
        return []
    if whole := find_column(wanted, rows.columns):
        return [whole]
    parts = wanted.replace("+", ",").split(",")
    found = [name for part in parts if (name := find_column(part.strip(), rows.columns))]
    if len(found) == len(parts) == 2:
        return found
    if strict:
        raise no_such_column("--area", wanted, rows.name, [*rows.columns, *rows.roles.values()])
    return []


def _unnamed(columns: dict[str, Column], in_layer: Callable[[Texts], Bools] | None) -> list[str]:
    """With no column under a usual name: one whose values are the layer's, or one called `id`."""
    free = [name for name in columns if words.topic(name) is None]

    def merit(name: str) -> tuple[int, bool, bool]:
        labels = columns[name].labels
        return len(labels), words.may_be_place(name), not fits(labels[:200], r"[\d.]*").all()

    if in_layer and (known := [n for n in free if in_layer(columns[n].labels[:200]).mean() > 0.5]):
        return [max(known, key=merit)]
    row_names = [n for n in free if words.is_row_number(n) and not is_codes(columns[n].labels)]
    return [name for name in free if words.may_be_place(name)] or row_names


def _pair(upper: Column, lower: Column) -> Column:
    codes, first = distinct([upper, lower], len(upper.codes))
    return Column(codes, np.empty(len(first), object))


def _are_county_codes(name: str, counties: Column, states: Column) -> bool:
    """Whether these are the last three digits of FIPS codes, and not the states' own two."""
    if not (words.is_fips(name) or words.plain(name).startswith(("county", "cnty"))):
        return False
    if (
        words.is_upper_place(name)
        or len(states.labels) > 60
        or not all(map(state_code, states.labels))
    ):
        return False
    if not fits(unwrap(counties.labels), r"\d{1,3}").all():
        return False
    own = value_by_label(states, counties)
    return any(state_code(a) != state_code(b) for a, b in zip(states.labels, own, strict=True))


def join_pair(name: str, lower: Column, upper: Column) -> Column:
    """One id from two: a five-digit FIPS code where they make one, else `Adams, PA`."""
    codes, first = distinct([upper, lower], len(upper.codes))
    lowers, uppers = unwrap(lower.labels)[lower.codes[first]], upper.labels[upper.codes[first]]
    state_of = {label: state_code(label) for label in upper.labels}
    states = texts(state_of[label] for label in uppers)
    digits = fits(lowers, r"\d{1,3}") & states.astype(bool)
    ids = lowers + ", " + uppers
    if digits.mean() > 0.5 and (
        words.is_fips(name) or words.plain(name).startswith(("co", "cnty"))
    ):
        ids[digits] = states[digits] + texts(one.zfill(3) for one in lowers[digits])
    return Column(codes, ids).relabel(ids)


def no_area(rows: Rows) -> InputError:
    return InputError(
        f"{rows.name} has no column of areas under a usual name, such as area, county or fips. "
        "Name it with --area; the other columns are "
        f"{listing(list(rows.columns), 20, True) or 'none'}."
    )


def shared_name(rows: Rows, area: str, other: str, label: str) -> InputError:
    return InputError(
        f"{rows.name}: {quote(label)} in the column {quote(area)} stands for several areas, as the "
        f"column {quote(other)} shows. Choose a column that tells them apart with --area."
    )

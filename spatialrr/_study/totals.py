"""Totals beside their parts: `Both sexes`, `All ages`, `All sites` beside `Lung`."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._data import words
from spatialrr._data.columns import Column, sums, texts
from spatialrr._data.nesting import find_nested, is_everything
from spatialrr._errors import InputError
from spatialrr._phrases import listing, quote
from spatialrr._study.groups import about
from spatialrr._study.request import Account, Request
from spatialrr._study.rows import Rows, where_label

Covers = dict[str, frozenset[str]]  # a total's label, and the labels that it takes in


@dataclass(frozen=True)
class _Comparison:
    agrees: bool  # the parts add up to the total wherever both are given
    complete: bool  # there is a total wherever there is a part
    exceeded: bool  # somewhere the parts have more cases than the total
    alone: bool  # some total with cases has no parts


def drop_age_totals(rows: Rows, account: Account) -> Rows:
    held = rows.age.used()
    total = where_label(rows.age, words.is_total) & held
    total |= (rows.age.labels == "0+") & held & (held.sum() > 2)
    if rows.population is not None and "" in rows.age.labels:
        # A blank age with as many people as all the others is their total.
        sizes = sums(rows.age.codes, np.nan_to_num(rows.population), len(held)) * ~total
        total |= (
            (rows.age.labels == "") & np.isclose(2 * sizes, sizes.sum(), rtol=0.01) & (sizes > 0)
        )
    if not total.any():
        return rows
    if not (held & ~total).any():
        raise InputError(
            f"{rows.name}, column {quote(rows.roles['age'])} holds only totals over all ages. "
            "Give --crude to use no ages."
        )
    used = rows.in_use()
    _report(rows, rows.roles["age"], list(rows.age.labels[total]), account)
    whole = used.age.codes == total.argmax()
    found = _compare(used, used.key(age=False), whole, ~total[used.age.codes], people=False)
    if not found.agrees and not rows.table.dialect.hides_suppressed:
        account.warnings.append(
            f"{rows.name}: the age groups do not add up to the rows for "
            f"{quote(rows.age.labels[total][0])}. The age groups are used."
        )
    return rows.take(~total[rows.age.codes])


def settle_totals(rows: Rows, request: Request, account: Account) -> tuple[Rows, dict[str, Covers]]:
    """Keep a total or its parts, never both. Also gives the totals that a selector may name."""
    covers = {name: _covers(rows, name) for name in rows.columns if name not in rows.parts}

    def total_rows(name: str) -> int:
        column = rows.columns[name]
        return (
            int(np.isin(column.labels, list(covers[name]))[column.codes].sum())
            if covers[name]
            else len(rows)
        )

    left_out = {}
    # A total over the outer column is often blank in the inner ones, so it goes first.
    for name in sorted(covers, key=total_rows):
        if found := _covers(rows, name) or _unlabelled(rows, name, account):
            rows, left_out[name] = _settle(rows, name, found, request, account)
    return rows, left_out


def _covers(rows: Rows, name: str) -> Covers:
    labels = list(rows.columns[name].labels[rows.levels(name)])
    return find_nested(labels, about(rows, name), rows.table.dialect.nested.get(name, {}))


def _settle(
    rows: Rows, name: str, covers: Covers, request: Request, account: Account
) -> tuple[Rows, Covers]:
    used = rows.in_use()
    column, people = used.columns[name], name not in rows.kinds
    key = used.key(without=[name])

    def labels(wanted: frozenset[str] | set[str]) -> Bools:
        return np.isin(column.labels, texts(wanted))

    inner = frozenset().union(*covers.values())
    leaves, tops = inner - set(covers), set(covers) - inner
    found = {
        top: _compare(
            used,
            key,
            labels({top})[column.codes],
            labels(covers[top] & leaves)[column.codes],
            people,
        )
        for top in sorted(tops)
    }
    short = [top for top, one in found.items() if not one.agrees or (one.alone and one.complete)]
    options = request.options
    picked = rows.keys_named(one.column for one in request.where if not one.drops)
    apart = name in map(rows.find, options.by) or f"{name} Code" in map(rows.find, options.by)
    for top in short if about(rows, name) == "cause" and not apart else ():
        of_cancers = re.search("site|cancer", words.plain(name))
        if found[top].exceeded or not (is_everything(top) or of_cancers):
            raise InputError(
                f"{rows.name}, column {quote(name)}: {quote(top)} may take in some of the other "
                "values, but is not their sum, so cases could count twice. Choose values that do "
                "not overlap with --where, or split with --by; if none overlap, rename it."
            )
    if apart:
        # Each value is analysed on its own, so a total that says more than its parts may stay.
        dropped = set() if name in picked or short else set(covers)
    elif name in rows.keys_named(request.splitting) or about(rows, name) == "year":
        dropped = set(covers)
        if len(covers) == 1 and short and name in rows.keys_named(request.later):
            rest = _as_remainder(rows, name, short[0], people)
            if rest is not None:
                return rest, {short[0]: covers[short[0]] | {short[0]}}
    else:
        better = [top for top in short if found[top].complete]
        dropped = (set(covers) - set(better)).union(*(covers[top] for top in better))
        if better:
            account.warnings.append(
                f"{rows.name}, column {quote(name)}: the other values do not add up to "
                f"{listing(better, 3, True)}, so only that total is used. --where or --by picks a "
                "part."
            )
    if unexplained := [top for top in short if top in dropped]:
        account.warnings.append(
            f"{rows.name}, column {quote(name)}: the other values do not add up to "
            f"{listing(unexplained, 3, True)}. They are used, and that total is not."
        )
    _report(rows, name, sorted(dropped & set(covers)), account)
    whole = {label: covers[label] & leaves for label in dropped & set(covers) if not short}
    return rows.keep(name, ~labels(dropped)), whole


def _report(rows: Rows, name: str, labels: list[str], account: Account) -> None:
    if labels:
        account.facts.setdefault("left_out", {}).setdefault("totals", {})[name] = labels
        account.remarks.append(
            f"{rows.name}: left out {listing(labels, 4, True)} of the column {quote(name)}, "
            "as a total of other rows."
        )


def _sums(key: tuple[Ints, int], values: Floats | Bools, rows: Bools) -> Floats:
    return sums(key[0][rows], values[rows], key[1])


def _compare(
    rows: Rows, key: tuple[Ints, int], whole: Bools, parts: Bools, people: bool
) -> _Comparison:
    has_whole, has_parts = (_sums(key, one, one) > 0 for one in (whole, parts))
    short, over = np.zeros((2, key[1]), bool)
    alone = has_whole & ~has_parts
    if rows.cases is not None:
        least = most = rows.cases
        if rows.spread is not None:
            # Some sources hide their zeros too, and a filled count may be far from the true one.
            shown = np.isnan(rows.spread)
            least = np.where(shown, rows.cases, 0)
            most = np.where(
                shown, rows.cases, np.where(rows.spread > 0, rows.cases + rows.spread, np.inf)
            )
        short |= _sums(key, most, parts) < _sums(key, least, whole) - 1e-6
        over |= _sums(key, least, parts) > _sums(key, most, whole) + 1e-6
        alone &= _sums(key, least, whole) > 0
    if rows.population is not None and people:
        total = _sums(key, rows.population, whole)
        gap = np.abs(total - _sums(key, np.nan_to_num(rows.population), parts))
        short |= gap > np.maximum(0.005 * total, 10)
    both = has_whole & has_parts
    return _Comparison(
        agrees=not ((short | over) & both).any(),
        complete=not (has_parts & ~has_whole).any(),
        exceeded=bool((over & both).any()),
        alone=bool(alone.any()),
    )


def _as_remainder(rows: Rows, name: str, label: str, people: bool) -> Rows | None:
    """Turn a total into what its parts leave over, so that the groups share no cases."""
    if rows.cases is None or rows.spread is not None:
        return None
    column, key = rows.columns[name], rows.key(without=[name])
    whole = (column.labels == label)[column.codes]
    parts = ~whole if rows.counted is None else ~whole & rows.counted
    changed = {}
    for field in ("cases", "population")[: 1 + (people and rows.population is not None)]:
        values = getattr(rows, field)
        changed[field] = values - whole * _sums(key, values, parts)[key[0]]
        if not (changed[field] >= 0).all():
            return None
    return replace(rows, **changed)


def _unlabelled(rows: Rows, name: str, account: Account) -> Covers:
    """A value under any name, such as sex 0, that is the sum of the others in every cell."""
    column: Column = rows.columns[name]
    values = (
        rows.population if rows.population is not None and name not in rows.kinds else rows.cases
    )
    if (
        values is None
        or rows.listed
        or not 2 < len(column.labels) < 1000
        or about(rows, name) == "year"
    ):
        return {}
    counted = np.ones(len(rows), bool) if rows.counted is None else rows.counted
    sizes = _sums((column.codes, len(column.labels)), np.nan_to_num(values), counted)
    top = int(sizes.argmax())
    if (sizes > 0).sum() < 3 or abs(2 * sizes[top] - sizes.sum()) > 0.05 * sizes[top]:
        return {}
    used = rows.in_use()
    values = values[counted]
    whole, key = used.columns[name].codes == top, used.key(without=[name])
    found = _compare(used, key, whole, ~whole, people=name not in rows.kinds)
    total = _sums(key, values, whole)
    second = _sums(key, values, used.columns[name].codes == np.argsort(sizes)[-2])
    shares = np.unique(np.round(second[total > 0] / total[total > 0], 6))
    label = column.labels[top]
    coded = re.fullmatch(r"\d*", label) and about(rows, name) == "sex"
    # Fixed shares of a half, a third and a sixth add up too, and prove nothing.
    if not (found.agrees and found.complete and (coded or len(shares) > 3)):
        return {}
    account.warnings.append(
        f"{rows.name}, column {quote(name)}: {quote(label)} is the sum of the other values in "
        "every cell, and is taken as their total."
    )
    return {label: frozenset(column.labels[rows.levels(name)]) - {label}}

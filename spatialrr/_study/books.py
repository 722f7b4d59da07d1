"""Enter the rows in a ledger: cases by group, and each set of people once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints, Texts
from spatialrr._data import limits, words
from spatialrr._data.columns import Column, combine, distinct, first_rows, sums, texts
from spatialrr._data.ledger import Entries, Ledger, Order
from spatialrr._errors import InputError
from spatialrr._phrases import listing, quote
from spatialrr._study.cells import AgeGroups
from spatialrr._study.groups import about
from spatialrr._study.request import Account
from spatialrr._study.rows import Rows, recode, where_label


@dataclass(frozen=True)
class Cells:
    """Age groups, each split by the values of --adjust-for."""

    ages: AgeGroups
    adjusted: dict[str, Texts]

    @property
    def levels(self) -> int:
        return int(np.prod([len(labels) for labels in self.adjusted.values()]))

    @property
    def count(self) -> int:
        return len(self.ages.weights) * self.levels

    @property
    def labels(self) -> tuple[str, ...]:
        labels = self.ages.labels
        for values in self.adjusted.values():
            labels = [f"{label}, {value}" for label in labels for value in values]
        return tuple(labels)

    def position(self, rows: Rows, area_of: Ints) -> Ints:
        position = (area_of * self.count)[rows.area.codes]
        cell = self.ages.of(rows.age).astype(np.int32)[rows.age.codes]
        for name, labels in self.adjusted.items():
            cell = cell * len(labels) + recode(rows.columns[name], labels).codes
        position += cell
        return position

    def width(self, rows: Rows) -> Ints:
        ages = np.bincount(self.ages.of(rows.age), minlength=len(self.ages.weights))
        return np.repeat(ages, self.levels)


@dataclass(frozen=True)
class Books:
    ledger: Ledger
    groups: dict[str, Column]  # a row a group


def adjusted_levels(cases: Rows, people: Rows, names: Sequence[str]) -> dict[str, Texts]:
    found = {}
    for name in names:
        if name in cases.kinds or name not in people.columns or name in cases.unaddable:
            raise InputError(
                f"--adjust-for needs a population for each value of {quote(name)}, and "
                f"{people.name} has one for them all. Adjust for a column such as sex or race."
            )
        labels = people.columns[name].labels[people.levels(name)]
        found[name] = texts(
            sorted((one for one in labels if not words.is_unknown(one)), key=words.natural_key)
        )
        if not len(found[name]):
            raise InputError(
                f"--adjust-for: the column {quote(name)} has no known value. Choose another."
            )
    return found


def known_levels(rows: Rows, cells: Cells, account: Account | None) -> Rows:
    """Leave out the rows that --adjust-for has no cell for."""
    for name, labels in cells.adjusted.items():
        known = recode(rows.columns[name], labels).codes >= 0
        if account:
            account.leave_out_cases(rows.name, rows.take(~known).shown_cases(), name)
        rows = rows.take(known)
    return rows


@dataclass(frozen=True)
class _Numbering:
    """Groups are every set of people by every kind of case."""

    sets: dict[str, Column]  # a row a set of people
    groups: dict[str, Column]  # a row a group
    people_of: Ints  # groups
    set_of_person: Ints  # rows of people
    group_of_case: Ints  # rows of cases
    count: int  # of sets


def keep_books(
    cases: Rows, people: Rows | None, cells: Cells, area_of: Ints, areas: int, account: Account
) -> Books:
    """`people` is None where the rows of cases hold their own populations."""
    inline = people is None
    if people is None:
        people, cases = _people_once(cases), cases.in_use()
    assert people.population is not None and cases.cases is not None
    found = _number(cases, people, cells, inline, account)
    theirs, group, count = found.set_of_person, found.group_of_case, found.count
    optional = np.zeros(count, bool)
    for name, column in found.sets.items():
        if about(cases, name) != "year":
            optional |= where_label(column, words.is_unknown)[column.codes]
    position, population = cells.position(people, area_of), people.population
    share = _shares(people, theirs, count, area_of, optional)
    if optional.any():
        peopled = sums(theirs, population > 0, count) > 0
        population = np.where((optional & ~peopled)[theirs], 0, population)
    at = position if cases is people else cells.position(cases, area_of)
    expected = ~optional
    if not inline:
        expected &= np.bincount(theirs, minlength=count) > 0
        # Cases whose own people have no row make the cell's population unknown.
        size, ours = areas * cells.count, found.people_of[group]
        lost = (
            ~optional[ours]
            & (cases.cases != 0)
            & ~np.isin(ours * size + at, theirs * size + position)
        )
        if lost.any():
            share = np.append(
                np.ones(len(theirs)) if share is None else share, np.zeros(lost.sum())
            )
            theirs, position = np.append(theirs, ours[lost]), np.append(position, at[lost])
            population = np.append(population, np.full(lost.sum(), np.nan))
    hides, groups = cases.table.dialect.hides_suppressed, len(found.people_of)
    spread = None if cases.spread is None or np.isnan(cases.spread).all() else cases.spread
    case_share = (
        _shares(cases, group, groups, area_of, optional[found.people_of]) if hides else None
    )
    order = Order.by(group, groups)
    entries = Entries.sort(order, at[order.rows], cases.cases, case_share, spread)
    order = order if cases is people else Order.by(theirs, count)
    position = entries.position if cases is people else position[order.rows]
    held = Entries.sort(order, position, population, share)
    ledger = Ledger(areas, entries, held, found.people_of, expected, cells.width(people), hides)
    return Books(
        ledger, {name: found.groups[name] for name in cases.columns if name in found.groups}
    )


def _number(cases: Rows, people: Rows, cells: Cells, inline: bool, account: Account) -> _Numbering:
    names = [name for name in cases.columns if name not in (*cases.parts, *cells.adjusted)]
    kinds = [name for name in names if name in cases.kinds]
    same = cases is people
    both = {
        name: cases.columns[name] if same else _stack(people.columns[name], cases.columns[name])
        for name in names
        if name not in kinds
    }
    set_of, first = distinct(both.values(), len(people) + len(cases) * (not same))
    sets, count = {name: column.take(first) for name, column in both.items()}, len(first)
    theirs, group = set_of[: len(people)], set_of if same else set_of[len(people) :]
    if not kinds:
        return _Numbering(sets, sets, np.arange(count), theirs, group, count)
    kind_of, first = distinct((cases.columns[name] for name in kinds), len(cases))
    what = "combinations of its columns' values"
    limits.check_limit(count * len(first), limits.GROUPS, what, cases.name)
    people_of, sort_of = np.divmod(np.arange(count * len(first)), len(first))
    groups = {name: column.take(people_of) for name, column in sets.items()}
    groups |= {name: cases.columns[name].take(first).take(sort_of) for name in kinds}
    group = group * len(first) + kind_of
    if inline:
        possible = np.bincount(theirs, minlength=count)[people_of]
        real = _real_groups(cases, groups, group, possible, sort_of, account)
        groups = {name: column.take(real) for name, column in groups.items()}
        group, people_of = (np.cumsum(real) - 1)[group], people_of[real]
    return _Numbering(sets, groups, people_of, theirs, group, count)


def _stack(first: Column, second: Column) -> Column:
    labels = texts(dict.fromkeys([*first.labels, *second.labels]))
    return Column(np.concatenate([first.codes, recode(second, labels).codes]), labels)


def _people_once(rows: Rows) -> Rows:
    """One row for the people whom several causes' rows repeat."""
    if not rows.kinds:
        return rows
    assert rows.population is not None
    codes, size = rows.key(without=rows.kinds)
    population = np.full(size, np.nan)
    known = np.flatnonzero(~np.isnan(rows.population))
    population[codes[known]] = 0
    known = known[rows.population[known] > 0]
    population[codes[known]] = rows.population[known]
    if (
        wrong := np.abs(population[codes[known]] - rows.population[known])
        > 1e-9 * rows.population[known]
    ).any():
        raise InputError(
            f"{rows.place(known[wrong.argmax()])}: the population is not the same for every value "
            f"of {listing(sorted(rows.kinds), quoted=True)}, which are to share it. Correct it, "
            "or leave out --same-people."
        )
    first = first_rows(codes, size)
    return replace(rows.take(first[first >= 0]), population=population[first >= 0], counted=None)


def _real_groups(
    cases: Rows,
    groups: dict[str, Column],
    group: Ints,
    possible: Ints,
    sort_of: Ints,
    account: Account,
) -> Bools:
    """A cause with no rows has no cases; but one listed in full for one sex only is that sex's."""
    real = np.ones(len(possible), bool)
    held = np.bincount(group, minlength=len(possible))
    for name, column in groups.items():
        topic = about(cases, name)
        if topic not in ("sex", "year") or cases.table.dialect.hides_suppressed:
            continue
        pair = sort_of * len(column.labels) + column.codes
        absent = (np.bincount(pair, held) == 0)[pair]
        full = (np.bincount(sort_of, held) >= 0.9 * np.bincount(sort_of, possible * ~absent))[
            sort_of
        ]
        if (absent & full).any():
            which = listing(sorted(set(column.values()[absent & full])))
            kinds = listing(sorted(cases.kinds), quoted=True)
            start = f"{cases.name}: some values of {kinds} have no rows for {which}"
            if topic == "sex":
                real &= ~(absent & full)
                account.remarks.append(f"{start}, and their rates are of the other sex alone.")
            else:
                account.warnings.append(f"{start}, which count as years with no cases.")
    return real


def _shares(rows: Rows, group: Ints, groups: int, area_of: Ints, optional: Bools) -> Floats | None:
    """Where an area has several parts, each part's row is a share of the one row expected."""
    share: Floats | None = None
    units = area_of[area_of >= 0]
    if rows.parts or len(units) > units.max(initial=0) + 1:
        sets = Column(group, np.empty(groups, object))
        area = Column(area_of[rows.area.codes], np.empty(int(units.max()) + 1, object))
        first = distinct(
            [sets, rows.area, *(rows.columns[name] for name in rows.parts)], len(rows)
        )[1]
        codes, size = combine([sets, area], len(rows))
        share = np.reciprocal(sums(codes[first], None, size)[codes])
    if optional.any():
        share = np.where(optional[group], 0.0, 1.0 if share is None else share)
    return share

"""The parents' own counts: from --reference, or from the table's rows of totals."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._data import words
from spatialrr._data.columns import Column, distinct, is_unique, positions, texts
from spatialrr._data.counts import Reference
from spatialrr._data.ids import match_ids
from spatialrr._data.selectors import find_column
from spatialrr._data.us import state_code
from spatialrr._errors import InputError
from spatialrr._phrases import listing, quote
from spatialrr._study.books import Books, Cells, keep_books, known_levels
from spatialrr._study.cells import spans_of
from spatialrr._study.request import Account, Request
from spatialrr._study.rows import Rows, recode
from spatialrr._study.study import Areas
from spatialrr._study.units import Units


@dataclass(frozen=True)
class Outside:
    name: str
    books: Books
    ours: Ints  # the study's groups, numbered by their values in the columns that both have
    theirs: Ints  # its own groups, likewise
    described: list[str]  # each such number in words
    parent_of: Ints
    parents: tuple[str, ...]
    cells: tuple[str, ...]
    is_totals: bool
    hides_rows: bool = False
    excludes: bool = False
    rates_only: bool = False
    unaddable: dict[str, str] = field(default_factory=dict)

    def of(self, groups: Bools, least: Floats, population: Floats, gaps: Bools) -> Reference | None:
        """For these groups of the study, whose areas hold at least `least` cases."""
        wanted = np.unique(self.ours[groups])
        chosen = np.isin(self.theirs, wanted)
        if len(lacking := np.setdiff1d(wanted, self.theirs)):
            if self.is_totals:
                return None
            raise InputError(
                f"{self.name} has no rows for "
                f"{listing([self.described[at] for at in lacking], 5)}. Add them, or leave those "
                "rows of the counts out with --where."
            )
        for name, reason in self.unaddable.items():
            if (
                name in self.books.groups
                and len(np.unique(self.books.groups[name].codes[chosen])) > 1
            ):
                raise InputError(reason)
        sums = self.books.ledger.add(chosen)
        unknown = np.isnan(sums.cases + sums.population) | sums.partial
        if sums.spread is not None:
            unknown |= sums.spread > 0
        inside, people = self._by_parent(least), self._by_parent(population)
        smaller = (sums.cases < inside - 1e-6) | (sums.population < people * (1 - 2e-3))
        if self.is_totals:
            # A total with more people than its areas, when they lack no row, is another region's.
            larger = (sums.population > people * 1.005 + 10) & (self._by_parent(gaps) == 0)
            unknown |= ((smaller | larger & (not self.hides_rows)) & ~unknown).any(
                axis=1, keepdims=True
            )
            if unknown.all():
                return None
            people = np.maximum(sums.population, people)
            return Reference(
                np.where(unknown, np.nan, sums.cases), np.where(unknown, np.nan, people)
            )
        self._refuse(
            unknown & people.any(axis=1, keepdims=True),
            "has no whole count and population",
            "Fill it in, or narrow --ages.",
        )
        if self.rates_only:
            if (sums.population > 1).any():
                raise InputError(
                    f"{self.name} has several rates for one age group, and rates cannot be added "
                    "up. Give its cases and populations, or use its own age groups and strata."
                )
            return Reference(sums.cases, sums.population, excludes=True, rates_only=True)
        if self.excludes:
            return Reference(
                np.nan_to_num(sums.cases), np.nan_to_num(sums.population), excludes=True
            )
        fix = "Check its years, or give --reference-excludes if the areas are not part of it."
        self._refuse(smaller, "holds fewer cases or people than the areas inside it", fix)
        return Reference(sums.cases, np.maximum(sums.population, people))

    def _by_parent(self, values: np.ndarray) -> Floats:
        sums = [np.bincount(self.parent_of, column, len(self.parents)) for column in values.T]
        return np.stack(sums, axis=1)

    def _refuse(self, cells: Bools, fault: str, fix: str) -> None:
        if cells.any():
            parent, cell = np.argwhere(cells)[0]
            whose = f" of {self.parents[parent]}" * (len(self.parents) > 1)
            raise InputError(
                f"--reference: {self.name} {fault}, at ages {self.cells[cell]}{whose}. {fix}"
            )


def _outside(
    rows: Rows, area_of: Ints, main: Books, cells: Cells, areas: Areas, is_totals: bool
) -> Outside:
    books = keep_books(rows, None, cells, area_of, len(areas.parent_names), Account())
    count = len(main.ledger.people_of)
    both = {}
    for name in (name for name in main.groups if name in books.groups):
        both[name] = Column.from_texts(
            np.concatenate([main.groups[name].values(), books.groups[name].values()])
        )
    keys, first = distinct(both.values(), count + len(books.ledger.people_of))
    described = [", ".join(f"{n} {c.labels[c.codes[at]]}" for n, c in both.items()) for at in first]
    return Outside(
        rows.name,
        books,
        keys[:count],
        keys[count:],
        described,
        areas.parent_of,
        areas.parent_names,
        cells.labels,
        is_totals,
    )


def from_totals(
    units: Units,
    used: Bools,
    cases: Rows,
    tidy: dict[str, str],
    area_of: Ints,
    main: Books,
    cells: Cells,
    areas: Areas,
) -> Outside | None:
    """The totals that take in exactly one parent's areas, if there are any."""
    rows = units.totals
    if rows is None or not units.members or rows.population is None:
        return None
    parent_of_unit = np.append(areas.parent_of, -1)[area_of]
    sizes = np.bincount(parent_of_unit[area_of >= 0], minlength=len(areas.parent_names))
    parent_of_total = np.full(len(units.members), -1)
    for at, members in enumerate(units.members):
        parents = parent_of_unit[members[used[members]]]
        if (
            len(parents)
            and parents.min() == parents.max() >= 0
            and len(parents) == sizes[parents[0]]
            and parents[0] not in parent_of_total
        ):
            parent_of_total[at] = parents[0]
    wanted = set(cases.columns) - cases.parts
    if not wanted <= set(rows.columns):
        return None
    rows = replace(rows.without(set(rows.columns) - wanted), kinds=cases.kinds, unsettled=None)
    kept = (parent_of_total >= 0)[rows.area.codes]
    for name in wanted:
        levels = cases.columns[name].labels[cases.levels(name)]
        kept &= recode(rows.columns[name], levels).codes >= 0
    labels = texts(tidy.get(label, "") for label in rows.age.labels)
    age = Column(positions(labels, cases.age.labels)[rows.age.codes], cases.age.labels)
    rows = replace(rows, age=age).take(kept & (age.codes >= 0))
    rows = known_levels(rows, cells, None)
    if not len(rows) or not is_unique(*rows.key()):
        return None
    try:
        found = _outside(rows, parent_of_total, main, cells, areas, is_totals=True)
    except InputError:
        return None
    dialect = rows.table.dialect
    return replace(found, hides_rows=dialect.hides_suppressed or dialect.hides_zeros)


def find_parents(rows: Rows, areas: Areas, request: Request) -> tuple[Rows, Ints]:
    """Give a reference's rows their area, and each such area its parent, or -1."""
    parents = texts(areas.parent_names)
    named = request.options.parent and find_column(request.options.parent, rows.columns)
    free = [name for name in rows.columns if words.topic(name) is None]
    likely = [named] if named else free
    for name in likely if areas.has_parents else ():
        column = rows.columns[name]
        index = match_ids(parents, column.labels).index
        if (index < 0).any() and len(column.labels) < 100 and all(map(state_code, parents)):
            codes = [state_code(label) or "" for label in column.labels]
            index = positions([str(state_code(one)) for one in parents], codes)
        if (index >= 0).all():
            parent_of = np.full(len(column.labels), -1)
            parent_of[index] = np.arange(len(index))
            return replace(rows.without([name]), area=column), parent_of
        if (index >= 0).mean() > 0.5 or named:
            raise InputError(
                f"--reference: {rows.name}, column {quote(name)} lacks the parents "
                f"{listing(parents[index < 0])}. Add them, or drop their areas with --where."
            )
    if len(parents) > 1:
        raise InputError(
            f"--reference: there are {len(parents):,} parents ({listing(parents, 4)}), and no "
            f"column of {rows.name} names them. Add one called parent, or use a single parent."
        )
    return rows, np.zeros(1, np.int64)


def within_ages(rows: Rows, cells: Cells) -> Rows:
    """A reference may have ages that the study has not."""
    spans = cells.ages.spans
    if spans is None:
        return rows
    inside = np.array([spans[0].start <= one.start < spans[-1].stop for one in spans_of(rows.age)])
    rows = rows.take(inside[rows.age.codes])
    return replace(rows, age=rows.age.compact())


def from_file(
    rows: Rows,
    parent_of: Ints,
    cases: Rows,
    main: Books,
    cells: Cells,
    areas: Areas,
    request: Request,
    account: Account,
) -> Outside:
    if lacking := [name for name in cells.adjusted if name not in rows.columns]:
        raise InputError(
            f"--adjust-for needs the column {quote(lacking[0])} in {rows.name} too. Add it there."
        )
    asked = cases.keys_named((*request.splitting, *(one.column for one in request.where)))
    if request.options.periods:
        asked.add(cases.roles["year"])
    if lacking := sorted((asked & set(main.groups)) - set(rows.columns)):
        account.warnings.append(
            f"{rows.name} has no column {listing(lacking, quoted=True)}, so the same reference "
            "serves whatever its value. Check that it covers the same people."
        )
    found = _outside(
        known_levels(rows, cells, None), parent_of, main, cells, areas, is_totals=False
    )
    rates = "rate" in rows.roles
    account.facts["reference"] = {
        "file": rows.name,
        "excludes": request.options.reference_excludes,
        "rates_only": rates,
    }
    account.remarks.append(f"The parent's rates are those of {rows.name}.")
    return replace(
        found,
        excludes=request.options.reference_excludes,
        rates_only=rates,
        unaddable=rows.unaddable,
    )

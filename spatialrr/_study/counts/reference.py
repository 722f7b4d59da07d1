"""The parents' own counts, added up for whichever groups an analysis asks for."""

from dataclasses import dataclass, replace

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._errors import InputError
from spatialrr._io.coded import CodedColumn, distinct, sum_by
from spatialrr._options.inputs import InputOptions
from spatialrr._phrases import listing, quote
from spatialrr._study.areas.place import Areas
from spatialrr._study.counts.arrays import Reference
from spatialrr._study.counts.cells import Cells
from spatialrr._study.counts.index import index_counts
from spatialrr._study.counts.reference_table import ReferenceTable
from spatialrr._study.counts.store import CountStore
from spatialrr._study.detect.area_totals import ROUNDING
from spatialrr._study.detect.totals import PEOPLE_SHARE, PEOPLE_SLACK
from spatialrr._study.log import InputLog
from spatialrr._study.request import Request
from spatialrr._study.tidy.age_column import extent, spans_of
from spatialrr._study.tidy.table import LongTable


@dataclass(frozen=True)
class ReferenceSummary:
    file: str
    excludes: bool  # the areas are not part of it
    rates_only: bool


@dataclass(frozen=True)
class ReferencePopulation:
    store: CountStore  # its areas are the parents
    keys: CodedColumn  # the study's groups and then its own, by the columns that both have
    areas: Areas
    cells: Cells
    omits_rows: bool  # the study's table may lack rows that its totals hold
    summary: ReferenceSummary | None = None  # None for a file's own totals

    def of(self, groups: Bools, least: Floats, population: Floats, gaps: Bools) -> Reference | None:
        """For these groups of the study, whose areas have at least `least` cases."""
        wanted, held = self.keys.codes[: len(groups)][groups], self.keys.codes[len(groups) :]
        chosen, summary = np.isin(held, wanted), self.summary
        if len(lacking := np.setdiff1d(wanted, held)):
            if summary is None:
                return None
            raise InputError(
                f"{summary.file} has no rows for {listing(self.keys.labels[lacking], 5)}. Add "
                "them, or leave those rows of the counts out with --where."
            )
        if decision := self.store.objection(chosen):
            raise InputError(decision.text)
        sums, inside = self.store.add(chosen), self._by_parent(population)
        cases, people, unknown = sums.cases, sums.population, sums.incomplete
        if sums.suppressed_halfwidth is not None:
            unknown |= sums.suppressed_halfwidth > 0
        smaller = (cases < self._by_parent(least) - 1e-6) | (people < inside * (1 - ROUNDING))
        if summary is None:
            # A total with more people than its areas, when they lack no row, is another region's.
            larger = people > inside * (1 + PEOPLE_SHARE) + PEOPLE_SLACK
            larger &= (self._by_parent(gaps) == 0) & (not self.omits_rows)
            unknown |= ((smaller | larger) & ~unknown).any(axis=1, keepdims=True)
            cases, people = np.where(unknown, np.nan, [cases, np.maximum(people, inside)])
            return None if unknown.all() else Reference(cases, people)
        fault = f"{summary.file} lacks a count or a population"
        self._refuse(
            unknown & inside.any(axis=1, keepdims=True), fault, "Fill it in, or narrow --ages"
        )
        if summary.rates_only and (people > 1).any():
            raise InputError(
                f"{summary.file} has several rates for one age group, and rates cannot be added "
                "up. Give its cases and populations, or use its own age groups and strata."
            )
        if summary.rates_only:
            return Reference(cases, people, excludes=True, rates_only=True)
        if summary.excludes:
            return Reference(np.nan_to_num(cases), np.nan_to_num(people), excludes=True)
        fix = "Check its years, or give --reference-excludes if the areas are not part of it"
        self._refuse(smaller, f"{summary.file} has fewer cases or people than its areas", fix)
        return Reference(cases, np.maximum(people, inside))

    def _by_parent(self, values: Floats | Bools) -> Floats:
        columns = [sum_by(self.areas.parent_of, column, self.store.areas) for column in values.T]
        return np.stack(columns, axis=1)

    def _refuse(self, cells: Bools, fault: str, fix: str) -> None:
        if cells.any():
            parent, cell = np.argwhere(cells)[0]
            whose = f" of {self.areas.parent_names[parent]}" if self.store.areas > 1 else ""
            raise InputError(
                f"As the reference, {fault}, at ages {self.cells.labels[cell]}{whose}. {fix}."
            )


def _index(
    table: LongTable, parent_of: Ints, study: CountStore, cells: Cells, areas: Areas
) -> ReferencePopulation:
    store = index_counts(table, None, cells, parent_of, len(areas.parent_names))[0]
    both = {
        name: CodedColumn.of(np.concatenate([column.values(), store.groups[name].values()]))
        for name, column in study.groups.items()
        if name in store.groups
    }
    keys, first = distinct(both.values(), study.group_count + store.group_count)
    labels = [", ".join(f"{n} {c.labels[c.codes[at]]}" for n, c in both.items()) for at in first]
    keys = replace(keys, labels=np.array(labels, object))
    return ReferencePopulation(store, keys, areas, cells, table.dialect.omits_rows)


def from_totals(
    totals: ReferenceTable, study: CountStore, cells: Cells, areas: Areas
) -> ReferencePopulation | None:
    """None if the totals are of no use: the parent is then the sum of its areas."""
    table, parent_of = cells.known_rows(totals.table), totals.parent_of
    try:
        is_usable = len(table) and table.keys().is_unique()
        return _index(table, parent_of, study, cells, areas) if is_usable else None
    except InputError:
        return None


def from_file(
    reference: ReferenceTable, study: CountStore, cells: Cells, areas: Areas, options: InputOptions
) -> ReferencePopulation:
    table, parent_of = reference
    if lacking := [name for name in cells.adjusted if name not in table.columns]:
        raise InputError(f"--adjust-for needs the column {quote(lacking[0])} in {table.name} too.")
    if cells.spans:  # a reference may have ages that the study has not
        start, stop = extent(cells.spans)
        inside = np.array([start <= span.start < stop for span in spans_of(table)])
        table = table.take(inside[table.age.codes])
        table = replace(table, age=table.age.compact())
    summary = ReferenceSummary(
        table.name, options.reference_excludes, "rate" in table.column_mapping
    )
    return replace(_index(cells.known_rows(table), parent_of, study, cells, areas), summary=summary)


def review(
    table: LongTable, cases: LongTable, study: CountStore, request: Request, log: InputLog
) -> None:
    """Say where the reference and the cases may not cover the same people."""
    log.findings += [found for found in table.findings if found.severity != "remark"]
    log.remark(f"The parent's rates are those of {table.name}.")
    if table.year and table.year not in cases.columns and len(table.levels(table.year)) > 1:
        log.warn(
            f"{cases.name} has no years, so all those of {table.name} are added up. Choose among "
            "them with `--where year=YEAR`."
        )
    asked = cases.find_all((*request.split_columns, *request.where_columns))
    if request.options.periods:
        asked.add(str(cases.year))
    if lacking := sorted((asked & set(study.groups)) - set(table.columns)):
        log.warn(
            f"{table.name} has no column {listing(lacking, quoted=True)}, so the same reference "
            "serves whatever its value. Check that it covers the same people."
        )

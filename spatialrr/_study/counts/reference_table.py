"""The rows that give the parents' own counts: those of --reference, or a file's own totals."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spatialrr._arrays import Ints
from spatialrr._errors import InputError
from spatialrr._io.coded import CodedColumn, mostly, positions, sum_by, texts
from spatialrr._io.vocabulary import find_column, names_areas, topic_of
from spatialrr._phrases import listing
from spatialrr._study.areas.ids import match_ids
from spatialrr._study.areas.place import Areas, Placement
from spatialrr._study.areas.source import SourceAreas
from spatialrr._study.areas.us import state_code
from spatialrr._study.request import Request
from spatialrr._study.tidy.filters import filter_groups
from spatialrr._study.tidy.table import LongTable

_MOST_STATES = 100  # a column with so many labels is not matched by the states' codes


class ReferenceTable(NamedTuple):
    table: LongTable
    parent_of: Ints  # for each of the table's areas, the study's parent that it is, or -1


def by_parent(
    table: LongTable, own: SourceAreas, areas: Areas, parent: str | None
) -> tuple[LongTable, Ints]:
    """Make the reference's areas the parents. Also gives each one's parent in the study, or -1.

    Its own areas, if it has any, become ordinary columns, and are added over.
    """
    columns = {n: CodedColumn.of(one).take(table.area.codes) for n, one in own.attributes.items()}
    everyone = CodedColumn.constant("all", len(table))
    table = replace(table, area=everyone, columns=columns | table.columns)
    parents = texts(areas.parent_names)
    named = parent and find_column(parent, table.columns)
    likely = [named] if named else [name for name in table.columns if topic_of(name) is None]
    for name in likely if areas.has_parents else ():
        column = table.columns[name]
        index = match_ids(parents, column.labels).index
        if (index < 0).any() and column.size < _MOST_STATES and all(map(state_code, parents)):
            codes = [state_code(label) or "" for label in column.labels]
            index = positions([str(state_code(one)) for one in parents], codes)
        if (index >= 0).all():
            parent_of = np.full(column.size, -1)
            parent_of[index] = np.arange(len(index))
            return replace(table.without([name]), area=column), parent_of
        if named or mostly(index >= 0):
            raise InputError(
                f"The reference, {table.cite(name)}, lacks the parents "
                f"{listing(parents[index < 0])}. Add them, or drop their areas with --where."
            )
    if len(parents) > 1:
        raise InputError(
            f"There are {len(parents):,} parents ({listing(parents, 4)}), and no column of "
            f"{table.name} names them. Add one called parent, or use a single parent."
        )
    return table, np.zeros(1, np.int64)


def reference_request(table: LongTable, cases: LongTable, request: Request) -> Request:
    """The request as it bears on the reference, which is split by the columns that both have."""
    years = [selector for selector in request.where if selector.column.casefold() == "year"]
    if years and not (table.find("year") or "year" in cases.column_mapping):
        raise InputError(
            f"{years[0]}: neither {cases.name} nor {table.name} has years. Leave it out."
        )
    shared = tuple(
        name for name in table.columns if name in cases.columns and not names_areas(name)
    )
    where = tuple(s for s in request.where if (n := table.find(s.column)) and not names_areas(n))
    options = replace(request.options, by=(), parent=None, show=())
    return replace(request, options=options, where=where, analysis_columns=shared)


def follow_cases(table: LongTable, cases: LongTable, request: Request) -> LongTable:
    """Keep the years and sexes that the cases have. --where chooses in its other columns."""
    shared = request.analysis_columns
    for selector in request.where:
        if (columns := table.find_all([selector.column])) and columns.isdisjoint(shared):
            (table,) = filter_groups([table], selector)
    for name in set(shared) & set(table.columns):
        if not set(table.columns[name].labels).isdisjoint(cases.levels(name)):
            table = table.select(name, table.columns[name].rows_with(cases.levels(name)))
    return table


def parent_totals(cases: LongTable, placement: Placement) -> ReferenceTable | None:
    """The file's totals that cover exactly one parent's areas, if it has any."""
    if not cases.area_totals or cases.population is None:
        return None
    totals, areas = cases.area_totals[-1], placement.areas
    parent_of_area = np.append(areas.parent_of, -1)[placement.area_of]
    sizes = sum_by(parent_of_area[parent_of_area >= 0], None, len(areas.parent_names))
    parent_of = np.full(len(totals.members), -1)
    for at, members in enumerate(totals.members):
        parents, counts = np.unique(
            parent_of_area[members[placement.has_rows[members]]], return_counts=True
        )
        is_one_parent = len(parents) == 1 and parents[0] >= 0 and counts[0] == sizes[parents[0]]
        if is_one_parent and parents[0] not in parent_of:
            parent_of[at] = parents[0]
    rows, wanted = totals.rows, set(cases.columns) - cases.pooled
    if not wanted <= set(rows.columns):
        return None
    ages = positions([cases.age_readings.get(one, "") for one in rows.age.labels], cases.age.labels)
    kept = (parent_of >= 0)[rows.area.codes] & (ages >= 0)[rows.age.codes]
    for name in wanted:
        kept &= rows.columns[name].rows_with(cases.levels(name))
    rows = replace(rows, age=CodedColumn(ages[rows.age.codes], cases.age.labels)).take(kept)
    rows = rows.without(set(rows.columns) - wanted)
    return ReferenceTable(replace(rows, shared_denominator=cases.shared_denominator), parent_of)

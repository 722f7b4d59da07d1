"""From the settled tables to an `Aggregator`: the cells, the index and the parents' counts."""

import numpy as np

from spatialrr._io import limits
from spatialrr._study.areas.place import Placement
from spatialrr._study.counts import reference as references
from spatialrr._study.counts.age_groups import find_age_groups
from spatialrr._study.counts.aggregate import Aggregator
from spatialrr._study.counts.cells import Cells, adjusted_levels
from spatialrr._study.counts.index import index_counts
from spatialrr._study.counts.reference_table import ReferenceTable, parent_totals
from spatialrr._study.counts.standard_file import load_standard
from spatialrr._study.log import InputLog
from spatialrr._study.reader import InputReader
from spatialrr._study.request import Request
from spatialrr._study.tidy.table import LongTable


def find_cells(
    tables: list[LongTable],
    reference: ReferenceTable | None,
    placement: Placement,
    request: Request,
    reader: InputReader,
) -> Cells:
    options = request.options
    adjusted = adjusted_levels(tables[0], tables[-1], options.adjust_for, placement.attributes)
    if not request.uses_ages:
        return Cells([], np.ones(1), None, adjusted)
    standard = load_standard(options, reader) if request.adjusts_for_age else None
    outside = reference.table if reference else None
    spans, weights = find_age_groups(tables, outside, standard, options.age_groups, reader.log)
    return Cells(spans, weights, standard.name if standard else None, adjusted)


def build_aggregator(
    tables: list[LongTable],
    reference: ReferenceTable | None,
    placement: Placement,
    cells: Cells,
    request: Request,
    log: InputLog,
) -> Aggregator:
    cases, people = tables[0], tables[1] if len(tables) > 1 else None
    areas, count = placement.areas, len(placement.areas.ids)
    limits.check_limit(count * cells.count, limits.CELLS_AT_ONCE, "areas × ages", cases.name)
    store, found = index_counts(cases, people, cells, placement.area_of, count)
    log.findings += found
    parents = None
    if reference:
        parents = references.from_file(reference, store, cells, areas, request.options)
        references.review(reference.table, cases, store, request, log)
    elif totals := parent_totals(cases, placement):
        parents = references.from_totals(totals, store, cells, areas)
    lists_zeros = not cases.dialect.omits_rows and (people is not None or cases.shows_zeros)
    lacks_shape = np.zeros(count, bool) if areas.lonlat is None else np.isnan(areas.lonlat[:, 0])
    are_people = not request.options.expected
    return Aggregator(store, cells, cases.year, lists_zeros, are_people, lacks_shape, parents)

"""Which areas lack data, over all the strata that can be added up."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spatialrr._arrays import Bools
from spatialrr._study.counts.aggregate import Aggregator
from spatialrr._study.counts.strata import Stratum
from spatialrr._study.tidy.table import LongTable


class Coverage(NamedTuple):
    strata: int
    is_empty: Bools  # areas: has no row in any stratum
    lacks_rate: Bools  # areas
    lacks_rows: Bools  # areas: but has a rate
    has_excess_cases: Bools  # areas
    age_gaps: Bools  # areas with rows × age groups: where an area without a rate lacks data
    totals_fit: bool | None  # the file's totals serve as the parent; None if it has none to try


def find_coverage(cases: LongTable, aggregator: Aggregator, strata: Sequence[Stratum]) -> Coverage:
    """This adds up every stratum, unless the table plainly lacks nothing."""
    store, cells, reference = aggregator.store, aggregator.cells, aggregator.reference
    has_rows, lacks_rate, lacks_rows, excess = np.zeros((4, store.areas), bool)
    gaps, totals_fit = np.zeros((store.areas, len(cells.weights)), bool), None
    is_plain = not (cases.shared_denominator or reference or store.absent_is_unknown)
    # A comparison with NaN is false, so this also finds unknown counts and populations.
    is_sound = cases.population is not None and np.all(cases.population >= np.asarray(cases.cases))
    checked = [stratum for stratum in strata if not store.objection(stratum.groups)]
    if is_plain and is_sound and store.is_complete:
        checked = []
    for stratum in checked:
        counts = aggregator.aggregate(stratum.groups)
        failed, incomplete = counts.present & ~counts.usable, counts.flags.incomplete
        has_rows |= counts.present
        lacks_rate |= failed
        lacks_rows |= counts.usable & incomplete.any(axis=1)
        excess |= counts.flags.excess_cases
        gaps[failed] |= cells.by_age(incomplete[failed])
        if reference and reference.summary is None:
            totals_fit = totals_fit or counts.reference is not None
    is_empty = ~has_rows & (len(checked) == len(strata))
    return Coverage(
        len(strata), is_empty, lacks_rate, lacks_rows, excess, gaps[has_rows], totals_fit
    )

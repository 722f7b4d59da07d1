"""Runs `rates` on a study."""

import numpy as np

from spatialrr._analyses.common.dispersion import dispersions
from spatialrr._analyses.common.parents import (
    bounds_of,
    expected_cases,
    is_reliable,
    parent_totals,
    pool,
    rate_columns,
)
from spatialrr._analyses.rates.options import RatesOptions
from spatialrr._arrays import Floats
from spatialrr._results.area_rows import area_rows
from spatialrr._results.data import Outcome
from spatialrr._results.empty_rows import mark_absent_areas
from spatialrr._results.stratum import StratumResult, add_notes
from spatialrr._stats.parents import Parents
from spatialrr._stats.quantiles import divide
from spatialrr._stats.rates import poisson_limits
from spatialrr._study import Counts, Requirements, Stratum, Study


def requirements(options: RatesOptions) -> Requirements:
    return Requirements(all_years=options.fixed_dispersion is None)


def run(study: Study, options: RatesOptions) -> Outcome:
    strata = [
        _rates_of_stratum(study, stratum, dispersion, options)
        for stratum, dispersion in zip(study.strata, dispersions(study, options), strict=True)
    ]
    mark_absent_areas(study.areas, strata)
    return Outcome(strata)


def _rates_of_stratum(
    study: Study, stratum: Stratum, dispersion: float, options: RatesOptions
) -> StratumResult:
    counts, areas = study.counts(stratum.groups), study.areas
    parents = pool(counts, areas)
    rates, suppressed = rate_columns(
        counts, parents.u_area, options.interval, options.level, dispersion, options.scale
    )
    cases = counts.cases.sum(axis=1)
    bounds = bounds_of(counts)
    least, most = bounds or (counts.cases, counts.cases)
    lo = poisson_limits(least.sum(axis=1), options.level, dispersion)[0]
    hi = poisson_limits(most.sum(axis=1), options.level, dispersion)[1]
    usable = np.where(counts.usable, 1, np.nan)
    per_person = divide(options.scale * usable, counts.population.sum(axis=1))
    expected = expected_min = expected_max = (
        _expected(counts, parents, counts.cases, options) * usable
    )
    if bounds:
        expected_min, expected_max = (
            _expected(counts, parents, one, options) * usable for one in bounds
        )

    notes = add_notes(counts.notes, [(expected == 0, "no cases are expected, so there is no sir")])
    no_limit = counts.usable & np.isnan(rates["rate_hi"] + rates["rate_lo"])
    why = "with no cases" if options.interval in ("abc", "dobson") else "for a rate near 1 a person"
    notes = add_notes(
        notes, [(no_limit, f"the {options.interval} interval has no upper limit {why}")]
    )
    columns = {
        **rates,
        "crude": cases * per_person,
        "crude_se": np.sqrt(cases * dispersion) * per_person,
        "crude_lo": lo * per_person,
        "crude_hi": hi * per_person,
        "expected": expected,
        "sir": divide(cases, expected),
        "sir_lo": divide(lo, expected_max),
        "sir_hi": divide(hi, expected_min),
        "reliable": is_reliable(counts, options.min_cases),
        **suppressed,
        "note": notes,
    }
    result = area_rows(
        stratum.key,
        areas,
        counts,
        columns,
        hide_below=options.hide_below,
        parents=parent_totals(counts, parents, areas, options.scale),
        parent_columns=["expected"],
    )
    result.dispersion = dispersion
    return result


def _expected(counts: Counts, parents: Parents, cases: Floats, options: RatesOptions) -> Floats:
    if options.expected:
        return counts.population.sum(axis=1)
    if counts.reference is not None and counts.reference.rates_only:
        return expected_cases(parents, cases, counts.reference.cases / options.scale)
    return expected_cases(parents, cases)

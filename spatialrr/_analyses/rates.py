"""Crude, age-adjusted and indirectly standardised rates."""

from __future__ import annotations

from typing import Any

import numpy as np

from spatialrr._analyses.empty_rows import mark_gaps
from spatialrr._analyses.entry import takes
from spatialrr._analyses.layout import add_note
from spatialrr._analyses.pooling import bounds_of, expected_cases, parent_facts, pool, rate_columns
from spatialrr._analyses.publish import area_part, count_columns, identity_columns, reliable
from spatialrr._analyses.replicates import dispersions
from spatialrr._analyses.result import Part, Result, Run
from spatialrr._arrays import Floats
from spatialrr._options.rates import RatesOptions
from spatialrr._stats.parents import Parents
from spatialrr._stats.quantiles import divide
from spatialrr._stats.rates import poisson_limits
from spatialrr._study import Counts, Requirements, Stratum, Study, load_study


@takes(RatesOptions)
def adjusted_rates(counts: Any, shapes: Any = None, **keywords: Any) -> Result:
    """Each area's age-adjusted rate, crude rate and indirectly standardised ratio.

    `counts` is a path or a DataFrame; without an area column it is one region. `shapes`, a path
    or a GeoDataFrame, is needed only for a map.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"age": ["0-64", "65+"], "cases": [9, 60], "population": [9e4, 1e4]})
    >>> adjusted_rates(table).table[["crude", "rate"]].round(1).values.tolist()
    [[69.0, 84.6]]
    """
    options = RatesOptions.from_keywords(keywords)
    study = load_study(
        counts, shapes, options, Requirements(all_years=not options.fixed_dispersion)
    )
    factors = dispersions(study, options, counts, shapes)
    parts = [_stratum(study, *each, options) for each in zip(study.strata, factors, strict=True)]
    mark_gaps(study.areas, parts)
    return Result(Run.of("rates", counts, shapes, options, study), parts)


def _stratum(study: Study, stratum: Stratum, dispersion: float, options: RatesOptions) -> Part:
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

    notes = add_note(counts.notes, expected == 0, "no cases are expected, so there is no sir")
    no_limit = counts.usable & np.isnan(rates["rate_hi"] + rates["rate_lo"])
    why = "with no cases" if options.interval in ("abc", "dobson") else "for a rate near 1 a person"
    notes = add_note(notes, no_limit, f"the {options.interval} interval has no upper limit {why}")
    columns = {
        **identity_columns(areas),
        **count_columns(counts),
        **rates,
        "crude": cases * per_person,
        "crude_se": np.sqrt(cases * dispersion) * per_person,
        "crude_lo": lo * per_person,
        "crude_hi": hi * per_person,
        "expected": expected,
        "sir": divide(cases, expected),
        "sir_lo": divide(lo, expected_max),
        "sir_hi": divide(hi, expected_min),
        "reliable": reliable(counts, options.min_cases),
        **suppressed,
        "note": notes,
    }
    facts = parent_facts(counts, parents, areas, options.scale)
    part = area_part(stratum.key, columns, counts, areas, options.hide_below, facts)
    part.facts["dispersion"] = dispersion
    return part


def _expected(counts: Counts, parents: Parents, cases: Floats, options: RatesOptions) -> Floats:
    if options.expected:
        return counts.population.sum(axis=1)
    if counts.reference is not None and counts.reference.rates_only:
        return expected_cases(parents, cases, counts.reference.cases / options.scale)
    return expected_cases(parents, cases)

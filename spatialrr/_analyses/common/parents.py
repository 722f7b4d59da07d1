"""A stratum's areas pooled into their parents, and the rates of both."""

from typing import Any

import numpy as np

from spatialrr._arrays import Bools, Floats
from spatialrr._errors import InputError
from spatialrr._results.stratum import ParentTotals
from spatialrr._stats.parents import Parents
from spatialrr._stats.rate_interval import RateInterval, rate_limits
from spatialrr._stats.rates import case_weights, sum_by
from spatialrr._study import Areas, Counts


def pool(counts: Counts, areas: Areas) -> Parents:
    """The parents' populations and weights, from the reference where there is one."""
    population = sum_by(counts.population, areas.parent_of, len(areas.parent_names))
    reference = counts.reference
    if reference is None:
        return Parents(areas.parent_of, counts.population, population, counts.weights(population))
    known = ~np.isnan(reference.cases + reference.population)
    if not reference.rates_only:
        population = np.where(known, reference.population, population)
    return Parents(
        areas.parent_of,
        counts.population,
        population,
        counts.weights(population),
        None if reference.rates_only else np.where(known, reference.cases, np.nan),
        reference.excludes,
    )


def refuse_reference_of_rates(counts: Counts, command: str) -> None:
    if counts.reference is not None and counts.reference.rates_only:
        raise InputError(
            f"--reference holds rates, and {command} needs the parent's cases and population for "
            "its variance. Give those, or use the analysis of rates, whose sir takes a table of "
            "rates."
        )


def bounds_of(counts: Counts) -> tuple[Floats, Floats] | None:
    """The cases with every suppressed cell at its least and its greatest, where those differ."""
    cells = counts.suppressed
    if cells is None or np.array_equal(cells.cases_min, cells.cases_max):
        return None
    return cells.cases_min, cells.cases_max


def rate_columns(
    counts: Counts, u: Floats, interval: str, level: float, dispersion: float, scale: float
) -> tuple[dict[str, Floats], dict[str, Any]]:
    """The four rate columns, and the three that suppressed input adds."""
    found = least = most = rate_limits(u, counts.cases, interval, level, dispersion)
    if bounds := bounds_of(counts):
        least, most = (rate_limits(u, cases, interval, level, dispersion) for cases in bounds)
    found = RateInterval(
        found.rate, found.se, np.minimum(least.lo, found.lo), np.maximum(most.hi, found.hi)
    )
    factor = np.where(counts.usable, scale, np.nan)
    names = ("rate", "rate_se", "rate_lo", "rate_hi")
    columns = {name: values * factor for name, values in zip(names, found, strict=True)}
    if counts.suppressed is None:
        return columns, {}
    more = {"rate_min": least.rate * factor, "rate_max": most.rate * factor}
    return columns, {"suppressed": counts.suppressed.cells, **more}


def is_reliable(counts: Counts, min_cases: int) -> Bools:
    least = counts.cases if counts.suppressed is None else counts.suppressed.cases_min
    return counts.usable & (least.sum(axis=1) >= min_cases)


def parent_totals(
    counts: Counts, parents: Parents, areas: Areas, scale: float
) -> list[ParentTotals]:
    rates = parents.rates(counts.cases) * scale
    cases = parents.cases(counts.cases).sum(axis=1)
    # A published total, less the cells that are shown, is the sum of the suppressed ones.
    withheld = np.zeros(parents.count, dtype=bool)
    if counts.suppressed is not None and parents.reference_cases is not None:
        withheld = np.bincount(parents.parent_of, counts.suppressed.cells, parents.count) > 0
    return [
        ParentTotals(name if areas.has_parents else None, rate, d, n)
        for name, rate, d, n in zip(
            areas.parent_names,
            rates,
            np.where(withheld, np.nan, cases),
            parents.population.sum(axis=1),
            strict=True,
        )
    ]


def expected_cases(parents: Parents, cases: Floats, cell_rates: Floats | None = None) -> Floats:
    """What each area would have at its parent's rates, or at these (parents × cells)."""
    if cell_rates is None:
        cell_rates = case_weights(parents.cases(cases), parents.population)
    return (parents.area_population * cell_rates[parents.parent_of]).sum(axis=1)

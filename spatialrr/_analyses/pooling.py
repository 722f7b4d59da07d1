"""A stratum's counts as the statistics take them."""

from __future__ import annotations

from typing import Any

import numpy as np

from spatialrr._arrays import Floats
from spatialrr._compute.pairs import Effort
from spatialrr._compute.progress import progress
from spatialrr._errors import InputError
from spatialrr._options.common import RunOptions
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.parents import Parents
from spatialrr._stats.rate_interval import RateInterval, rate_limits
from spatialrr._stats.rates import case_weights, sum_by
from spatialrr._study import Areas, Counts, Study


def pool(counts: Counts, areas: Areas) -> Parents:
    population = sum_by(counts.population, areas.parent_of, len(areas.parent_names))
    reference = counts.reference
    if reference is None:
        return Parents(areas.parent_of, counts.population, population, counts.weights(population))
    stated = ~np.isnan(reference.cases + reference.population)
    if not reference.rates_only:
        population = np.where(stated, reference.population, population)
    return Parents(
        areas.parent_of,
        counts.population,
        population,
        counts.weights(population),
        None if reference.rates_only else np.where(stated, reference.cases, np.nan),
        reference.excludes,
    )


def refuse_bare_rates(counts: Counts, command: str) -> None:
    if counts.reference is not None and counts.reference.rates_only:
        raise InputError(
            f"--reference holds rates, and {command} needs the parent's cases and population for "
            "its variance. Give those, or use `rates`, whose sir takes a table of rates."
        )


def effort_of(options: RunOptions) -> Effort:
    return Effort(
        exact=options.exact,
        tolerance=options.tolerance,
        jobs=options.jobs,
        seed=options.seed,
        progress=progress,
    )


def centroids_of(study: Study, options: RunOptions, instead: str = "") -> Centroids:
    """The areas' places, paired within their parents."""
    areas = study.areas
    if areas.lonlat is None:
        raise InputError(
            f"{study.source} has no shapes, and the spatial term needs the areas' places. "
            f"Give a layer with --shapes{instead}."
        )
    groups = areas.parent_of if len(areas.parent_names) > 1 else None
    return Centroids(areas.lonlat, groups, effort_of(options))


def bounds_of(counts: Counts) -> tuple[Floats, Floats] | None:
    """The cases with every suppressed cell at its least and its greatest, where those differ."""
    hidden = counts.suppressed
    if hidden is None or np.array_equal(hidden.cases_min, hidden.cases_max):
        return None
    return hidden.cases_min, hidden.cases_max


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


def parent_facts(
    counts: Counts, parents: Parents, areas: Areas, scale: float
) -> list[dict[str, Any]]:
    """Each parent's rate and totals, for the summary."""
    rates = parents.rates(counts.cases) * scale
    cases = parents.cases(counts.cases).sum(axis=1)
    # A stated total, less the cells that are shown, is the sum of the suppressed ones.
    telling = np.zeros(parents.count, dtype=bool)
    if counts.suppressed is not None and parents.reference_cases is not None:
        telling = np.bincount(parents.parent_of, counts.suppressed.cells, parents.count) > 0
    return [
        {"name": name if areas.has_parents else None, "rate": rate, "cases": d, "population": n}
        for name, rate, d, n in zip(
            areas.parent_names,
            rates,
            np.where(telling, np.nan, cases),
            parents.population.sum(axis=1),
            strict=True,
        )
    ]


def expected_cases(parents: Parents, cases: Floats, cell_rates: Floats | None = None) -> Floats:
    """What each area would have at its parent's rates, or at these (parents × cells)."""
    if cell_rates is None:
        cell_rates = case_weights(parents.cases(cases), parents.population)
    return (parents.area_population * cell_rates[parents.parent_of]).sum(axis=1)

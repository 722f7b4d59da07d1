"""A Monte Carlo test of whether the noise in the counts is spatially correlated.

The statistic is `1 − γ(neighbours) / sill` (methods.md, eq. M24). The sill is the Poisson variance,
or the residuals' variance where that is smaller. So neither smoothed counts nor scatter beyond
Poisson, such as real differences between the areas' age patterns, can pass for correlation.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._compute import pairs
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.empirical_variogram import LEAST_AREAS
from spatialrr._stats.quantiles import divide
from spatialrr._stats.residuals import ReplicateCounts, fit_margins, noise_dispersion, standardise

# These limits keep the check at a few hundredths of a second.
_MOST_AREAS = 200
_MOST_CELLS = 1600
_NEIGHBOURS = 5
# Up to 199 simulations run, in batches. Once ten reach the data's statistic, p is above 0.05
# whatever the others would give, and ten over the number drawn is an exact p-value.
_BATCHES = (20, 30, 149)
_STOP_AFTER = 10


@dataclass(frozen=True)
class NoiseCheck:
    p_value: float  # one-sided, against independent Poisson counts
    correlation: float  # of neighbours' noise: the statistic less its mean in the simulations
    dispersion: float
    distance_km: Floats  # between the neighbours that were compared
    replicates: int
    areas: int
    simulations: int


def check_noise(
    centroids: Centroids, tables: Sequence[ReplicateCounts], seed: int
) -> NoiseCheck | None:
    """Run the test. Returns None with too few areas that have cases, or under two replicates."""
    tables = [table for table in tables if table.replicates.any()]
    if not tables:
        return None
    random = np.random.default_rng(seed)
    has_cases = np.any([table.cases[:, table.replicates].any(axis=1) for table in tables], axis=0)
    areas = _sample_areas(np.flatnonzero(has_cases & centroids.located), centroids, random)
    if len(areas) < LEAST_AREAS:
        return None
    i, k, distance_km = _nearest_pairs(centroids.lonlat[areas])
    sample = _sample_replicates(tables, areas)
    observed = _statistic([(one.cases[None], one.population) for one in sample], i, k)[0]
    if np.isnan(observed):
        return None
    simulated = np.empty(0)
    for size in _BATCHES:
        counts = [(_simulated_cases(one, size, random), one.population) for one in sample]
        simulated = np.append(simulated, _statistic(counts, i, k))
        as_large = np.flatnonzero(~(simulated < observed))
        if len(as_large) >= _STOP_AFTER:
            p_value = _STOP_AFTER / (as_large[_STOP_AFTER - 1] + 1)
            break
    else:
        p_value = (len(as_large) + 1) / (len(simulated) + 1)
    return NoiseCheck(
        p_value=float(p_value),
        correlation=max(float(observed - np.nan_to_num(simulated).mean()), 0.0),
        dispersion=noise_dispersion(tables),
        distance_km=distance_km,
        replicates=sum(one.cases.shape[1] for one in sample),
        areas=len(areas),
        simulations=len(simulated),
    )


def _statistic(counts: Sequence[tuple[Floats, Floats]], i: Ints, k: Ints) -> Floats:
    """Compute eq. M24 over the pairs of areas (i, k), once for each simulation.

    `counts` holds each table's `d` (simulations × areas × replicates) and `n`.
    """
    e = np.concatenate([standardise(d, fit_margins(d, n, 1e-6)) for d, n in counts], -1)

    def mean(squares: Floats) -> Floats:
        return divide(np.nansum(squares, axis=(1, 2)), np.isfinite(squares).sum(axis=(1, 2)) * 1.0)

    sill = np.minimum(mean(e**2), 1)
    gamma = mean((e[:, i] - e[:, k]) ** 2) / 2
    return 1 - divide(gamma, np.where(sill > 1e-9, sill, 0))


def _sample_areas(areas: Ints, centroids: Centroids, random: np.random.Generator) -> Ints:
    """Draw a sample that takes whole parents where it can, so that it holds pairs."""
    if len(areas) <= _MOST_AREAS:
        return areas
    order = random.random(len(areas))
    if centroids.groups is not None:
        order += random.permutation(centroids.groups.max() + 1)[centroids.groups[areas]]
    return np.sort(areas[np.argsort(order)[:_MOST_AREAS]])


def _sample_replicates(tables: Sequence[ReplicateCounts], areas: Ints) -> list[ReplicateCounts]:
    """Take these areas' counts in the replicates with the most cases, up to `_MOST_CELLS`."""
    room, sample = _MOST_CELLS // len(areas), []
    for table in sorted(tables, key=lambda one: -one.cases.sum()):
        most_cases_first = np.argsort(-table.cases.sum(axis=0), kind="stable")
        columns = most_cases_first[: min(table.replicates.sum(), room)]
        if len(columns) >= 2:
            cells = np.ix_(areas, columns)
            sample.append(ReplicateCounts(np.rint(table.cases[cells]), table.population[cells]))
            room -= len(columns)
    return sample


def _nearest_pairs(lonlat: Floats) -> tuple[Ints, Ints, Floats]:
    """Pair each area with its nearest ones. Distances are rounded so that ties break alike."""
    distance_km = pairs.distances_km(lonlat, lonlat).round(5)
    np.fill_diagonal(distance_km, np.inf)
    i = np.repeat(np.arange(len(lonlat)), _NEIGHBOURS)
    k = np.argsort(distance_km, axis=1, kind="stable")[:, :_NEIGHBOURS].ravel()
    i, k = np.unique(np.sort([i, k], axis=0), axis=1)
    return i, k, distance_km[i, k]


def _simulated_cases(table: ReplicateCounts, size: int, random: np.random.Generator) -> Floats:
    """Draw independent Poisson counts round `m`, given each area's total."""
    m = fit_margins(table.cases, table.population, 1e-6)
    shares = divide(m, m.sum(axis=1, keepdims=True), 0.0)
    totals = table.cases.sum(axis=1).astype(np.int64)
    return random.multinomial(totals, shares, size=(size, len(totals))).astype(float)

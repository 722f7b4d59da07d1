"""Is the noise in the counts spatially correlated? A Monte Carlo test.

The statistic is the share by which neighbours' residuals differ less than independent ones
would: 1 − γ(neighbours) / sill. The sill is the Poisson variance, or the residuals' own where
that is smaller. So scatter beyond Poisson, such as real differences between the areas' age
patterns, cannot pass for correlation, and nor can counts that were smoothed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._compute import pairs
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.empirical_variogram import LEAST_AREAS
from spatialrr._stats.quantiles import divide
from spatialrr._stats.residuals import ReplicateCounts, fit_margins, noise_dispersion, standardise

# The caps keep the check at a few hundredths of a second.
_MOST_AREAS = 200
_MOST_CELLS = 1600
_NEIGHBOURS = 5
# Up to 199 replicates. Once ten reach the data's statistic, p is above 0.05 whatever the others
# would give, and ten over the number drawn is an exact p-value.
_BATCHES = (20, 30, 149)
_ENOUGH = 10


@dataclass(frozen=True)
class NoiseCheck:
    p_value: float  # one-sided, against independent Poisson counts
    correlation: float  # of neighbours' noise: the statistic's excess over its null mean
    dispersion: float
    distance_km: Floats  # between the neighbours that were compared
    replicates: int
    areas: int
    simulations: int


def check_noise(
    centroids: Centroids, blocks: Sequence[ReplicateCounts], seed: int
) -> NoiseCheck | None:
    """None where the data do not allow it: too few areas with cases, or fewer than two looks."""
    blocks = [block for block in blocks if block.replicates.any()]
    if not blocks:
        return None
    random = np.random.default_rng(seed)
    with_cases = np.any([block.cases[:, block.replicates].any(axis=1) for block in blocks], axis=0)
    sample = _sample_areas(np.flatnonzero(with_cases & centroids.located), centroids, random)
    if len(sample) < LEAST_AREAS:
        return None
    first, second, distance_km = _neighbours(centroids.subset(sample))
    tables = _sample_looks(blocks, sample)
    observed = _statistic([(one.cases[None], one.population) for one in tables], first, second)[0]
    if np.isnan(observed):
        return None
    drawn = np.empty(0)
    for size in _BATCHES:
        counts = [(_redrawn(one, size, random), one.population) for one in tables]
        drawn = np.append(drawn, _statistic(counts, first, second))
        as_large = np.flatnonzero(~(drawn < observed))
        if len(as_large) >= _ENOUGH:
            p_value = _ENOUGH / (as_large[_ENOUGH - 1] + 1)
            break
    else:
        p_value = (len(as_large) + 1) / (len(drawn) + 1)
    return NoiseCheck(
        float(p_value),
        max(float(observed - np.nan_to_num(drawn).mean()), 0.0),
        noise_dispersion(blocks),
        distance_km,
        sum(one.cases.shape[1] for one in tables),
        len(sample),
        len(drawn),
    )


def _sample_looks(blocks: Sequence[ReplicateCounts], areas: Ints) -> list[ReplicateCounts]:
    """These areas' counts in the looks with the most cases, up to the cap."""
    room, tables = _MOST_CELLS // len(areas), []
    for block in sorted(blocks, key=lambda one: -one.cases.sum()):
        richest = np.argsort(-block.cases.sum(axis=0), kind="stable")[
            : min(block.replicates.sum(), room)
        ]
        if len(richest) >= 2:
            cells = np.ix_(areas, richest)
            tables.append(ReplicateCounts(np.rint(block.cases[cells]), block.population[cells]))
            room -= len(richest)
    return tables


def _statistic(counts: Sequence[tuple[Floats, Floats]], first: Ints, second: Ints) -> Floats:
    """One value for each leading row of the cases, which come with their populations."""
    noise = np.concatenate([standardise(d, fit_margins(d, n, 1e-6)) for d, n in counts], axis=-1)

    def mean(squares: Floats) -> Floats:
        return divide(np.nansum(squares, axis=(1, 2)), np.isfinite(squares).sum(axis=(1, 2)) * 1.0)

    sill = np.minimum(mean(noise**2), 1)
    near = mean((noise[:, first] - noise[:, second]) ** 2) / 2
    return 1 - divide(near, np.where(sill > 1e-9, sill, 0))


def _sample_areas(areas: Ints, centroids: Centroids, random: np.random.Generator) -> Ints:
    """A seeded sample that takes whole parents where it can, so that it holds pairs."""
    if len(areas) <= _MOST_AREAS:
        return areas
    order = random.random(len(areas))
    if centroids.groups is not None:
        order += random.permutation(centroids.groups.max() + 1)[centroids.groups[areas]]
    return np.sort(areas[np.argsort(order)[:_MOST_AREAS]])


def _neighbours(centroids: Centroids) -> tuple[Ints, Ints, Floats]:
    """Each area paired with its nearest ones. Distances are rounded so that ties break alike."""
    distance = pairs.distances_km(centroids.lonlat, centroids.lonlat).round(5)
    np.fill_diagonal(distance, np.inf)
    second = np.argsort(distance, axis=1, kind="stable")[:, :_NEIGHBOURS].ravel()
    first = np.repeat(np.arange(len(distance)), _NEIGHBOURS)
    first, second = np.unique(np.sort([first, second], axis=0), axis=1)
    return first, second, distance[first, second]


def _redrawn(table: ReplicateCounts, size: int, random: np.random.Generator) -> Floats:
    """Independent Poisson counts round the fit, given each area's total."""
    fitted = fit_margins(table.cases, table.population, 1e-6)
    shares = divide(fitted, fitted.sum(axis=1, keepdims=True), 0.0)
    totals = table.cases.sum(axis=1).astype(np.int64)
    return random.multinomial(totals, shares, size=(size, len(totals))).astype(float)

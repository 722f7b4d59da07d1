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
from spatialrr._stats import pairs
from spatialrr._stats.fitting import LEAST_AREAS
from spatialrr._stats.quantiles import divide
from spatialrr._stats.residuals import Block, fit_margins, noise_dispersion, standardise
from spatialrr._stats.spatial import Places

# The caps keep the check at a few hundredths of a second.
REPLICATES = 199
_MOST_AREAS = 200
_MOST_CELLS = 1600
_NEIGHBOURS = 5


@dataclass(frozen=True)
class NoiseCheck:
    p_value: float  # one-sided, against independent Poisson counts
    correlation: float  # of neighbours' noise: the statistic's excess over its null mean
    dispersion: float
    distance_km: Floats  # between the neighbours that were compared
    looks: int
    areas: int


def check_noise(places: Places, blocks: Sequence[Block], seed: int) -> NoiseCheck | None:
    """None where the data do not allow it: too few areas with cases, or fewer than two looks."""
    blocks = [block for block in blocks if block.looks.any()]
    if not blocks:
        return None
    random = np.random.default_rng(seed)
    with_cases = np.any([block.cases[:, block.looks].any(axis=1) for block in blocks], axis=0)
    sample = _sample_areas(np.flatnonzero(with_cases & places.placed), places, random)
    if len(sample) < LEAST_AREAS:
        return None
    first, second, distance_km = _neighbours(places.subset(sample))
    # Row 0 is the data and the others are simulated; the columns are sums and their counts.
    sums = np.zeros((REPLICATES + 1, 4))
    room, looks = _MOST_CELLS // len(sample), 0
    for block in sorted(blocks, key=lambda one: -one.cases.sum()):
        richest = np.argsort(-block.cases.sum(axis=0), kind="stable")[: block.looks.sum()]
        cells = np.ix_(sample, richest[: room - looks])
        if cells[1].size < 2:
            break
        looks += cells[1].size
        noise = _with_simulated(np.rint(block.cases[cells]), block.population[cells], random)
        for column, squares in enumerate(((noise[:, first] - noise[:, second]) ** 2 / 2, noise**2)):
            sums[:, 2 * column] += np.nansum(squares, axis=(1, 2))
            sums[:, 2 * column + 1] += np.count_nonzero(~np.isnan(squares), axis=(1, 2))
    sill = np.minimum(divide(sums[:, 2], sums[:, 3]), 1)
    statistic = 1 - divide(divide(sums[:, 0], sums[:, 1]), np.where(sill > 1e-9, sill, 0))
    if np.isnan(statistic[0]):
        return None
    return NoiseCheck(
        float(np.mean(~(statistic < statistic[0]))),
        max(float(statistic[0] - np.nanmean(statistic[1:])), 0.0),
        noise_dispersion(blocks),
        distance_km,
        looks,
        len(sample),
    )


def _sample_areas(areas: Ints, places: Places, random: np.random.Generator) -> Ints:
    """A seeded sample that takes whole parents where it can, so that it holds pairs."""
    if len(areas) <= _MOST_AREAS:
        return areas
    order = random.random(len(areas))
    if places.groups is not None:
        order += random.permutation(places.groups.max() + 1)[places.groups[areas]]
    return np.sort(areas[np.argsort(order)[:_MOST_AREAS]])


def _neighbours(places: Places) -> tuple[Ints, Ints, Floats]:
    """Each area paired with its nearest ones. Distances are rounded so that ties break alike."""
    distance = pairs.distances_km(places.lonlat, places.lonlat).round(5)
    np.fill_diagonal(distance, np.inf)
    second = np.argsort(distance, axis=1, kind="stable")[:, :_NEIGHBOURS].ravel()
    first = np.repeat(np.arange(len(distance)), _NEIGHBOURS)
    first, second = np.unique(np.sort([first, second], axis=0), axis=1)
    return first, second, distance[first, second]


def _with_simulated(cases: Floats, population: Floats, random: np.random.Generator) -> Floats:
    """Residuals of the data, then of independent Poisson counts with the same area totals."""
    fitted = fit_margins(cases, population, 1e-6)
    shares = divide(fitted, fitted.sum(axis=1, keepdims=True), 0.0)
    totals = cases.sum(axis=1).astype(np.int64)
    drawn = random.multinomial(totals, shares, size=(REPLICATES, len(cases)))
    every = np.concatenate([cases[None], drawn]).astype(float)
    return standardise(every, fit_margins(every, population, 1e-6))

"""Ranks of the rates, with intervals simulated from their joint covariance.

An area's rank is bounded by the areas that are clearly above it and clearly below it, and the
simulation sets how clear that must be. Taking percentiles of redrawn ranks is simpler, but it
counts the noise as real spread: on maps of nearly equal rates, the area that came first by chance
is then put surely near the top.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special

from spatialrr._arrays import Floats
from spatialrr._stats.draws import square_root
from spatialrr._stats.rates import Rate

# Every pair of areas is held.
MOST_AREAS = 5000
_MOST_COMPARISONS = 500_000_000
_REPLICATES = (2000, 10_000)


class Ranks(NamedTuple):
    """Rank 1 is the highest rate."""

    rank: Floats
    lo: Floats
    hi: Floats
    joint_lo: Floats  # these hold for all the areas at once
    joint_hi: Floats


def rank_intervals(
    rate: Rate,
    correlation: Floats | None,
    level: float,
    dispersion: float,
    random: np.random.Generator,
) -> Ranks:
    """Rank the rates of one parent's areas; `correlation` is the rates', or None for none.

    Rates are compared by their square roots, which are near normal even for few cases, and with
    half a case added, so that an area without cases has a spread too.
    """
    areas = len(rate.value)
    mean = (rate.value + rate.continuity_corrected) / 2
    sd = np.sqrt(dispersion * (rate.variance + rate.corrected_variance) / (8 * mean))
    spread = np.add.outer(sd**2, sd**2)
    if correlation is not None:
        spread -= 2 * correlation * np.outer(sd, sd)
    spread = np.sqrt(np.maximum(spread, 1e-9 * sd.min() ** 2))
    ahead = np.subtract.outer(np.sqrt(mean), np.sqrt(mean)) / spread

    not_above = np.searchsorted(np.sort(rate.value), rate.value, side="right")
    rank = (1 + areas - not_above).astype(float)
    limits = []
    for clear in _critical_values(sd, spread, correlation, level, random):
        limits.append(np.minimum(1 + (ahead < -clear[:, None]).sum(axis=1), rank))
        limits.append(np.maximum(areas - (ahead > clear[:, None]).sum(axis=1), rank))
    return Ranks(rank, *limits)


def _critical_values(
    sd: Floats,
    spread: Floats,
    correlation: Floats | None,
    level: float,
    random: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Quantiles of the largest standardised error: among one area's pairs, and among all pairs."""
    areas = len(sd)
    replicates = min(_MOST_COMPARISONS // areas**2, _REPLICATES[1])
    if replicates < _REPLICATES[0]:
        # Too many pairs to simulate. Bonferroni's bound holds for any covariance.
        one, every = -special.ndtri((1 - level) / 2 / (areas - 1) / np.array([1, areas / 2]))
        return np.full(areas, one), np.full(areas, every)
    scores = random.standard_normal((replicates, areas))
    errors = sd * (scores if correlation is None else scores @ square_root(correlation).T)
    largest = np.array(
        [(np.abs(errors - errors[:, [i]]) / spread[i]).max(axis=1) for i in range(areas)]
    )
    return np.quantile(largest, level, axis=1), np.full(
        areas, np.quantile(largest.max(axis=0), level)
    )

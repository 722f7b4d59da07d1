"""Ranks of the rates, with intervals from simulated pairwise comparisons.

An area ranks after all the areas that are significantly higher, and before all that are
significantly lower. Percentiles of redrawn ranks would be simpler, but they take the noise for real
differences: among nearly equal rates, the area that came first by chance is put surely at the top.
"""

import numpy as np
from scipy import special

from spatialrr._arrays import Floats
from spatialrr._stats.draws import square_root
from spatialrr._stats.rates import Rate

MOST_AREAS = 5000  # every pair of areas is held in memory
_MOST_COMPARISONS = 500_000_000
_LEAST_REPLICATES, _MOST_REPLICATES = 2000, 10_000


def rank_intervals(
    rate: Rate,
    correlation: Floats | None,
    level: float,
    dispersion: float,
    random: np.random.Generator,
) -> list[Floats]:
    """Rank one parent's areas from the highest rate down. `correlation` is that of the rates.

    Returns the ranks, their lower and upper limits, and the limits that hold for all areas at once.
    Rates are compared by their square roots, which are near normal even for few cases. Half a case
    is added, so that an area without cases has a standard error too.
    """
    areas = len(rate.value)
    R = (rate.value + rate.continuity_corrected) / 2
    v = dispersion * (rate.variance + rate.corrected_variance) / 2
    se = np.sqrt(v / (4 * R))  # of √R, by the delta method
    variance = np.add.outer(se**2, se**2)
    if correlation is not None:
        variance -= 2 * correlation * np.outer(se, se)
    se_difference = np.sqrt(np.maximum(variance, 1e-9 * se.min() ** 2, out=variance), out=variance)
    z = np.subtract.outer(np.sqrt(R), np.sqrt(R)) / se_difference

    not_higher = np.searchsorted(np.sort(rate.value), rate.value, side="right")
    rank = (1 + areas - not_higher).astype(float)
    columns = [rank]
    for critical in _critical_values(se, se_difference, correlation, level, random):
        columns.append(np.minimum(1 + (z < -critical[:, None]).sum(axis=1), rank))
        columns.append(np.maximum(areas - (z > critical[:, None]).sum(axis=1), rank))
    return columns


def _critical_values(
    se: Floats,
    se_difference: Floats,
    correlation: Floats | None,
    level: float,
    random: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Return quantiles of the largest |z|: among each area's pairs, and among all the pairs."""
    areas = len(se)
    replicates = min(_MOST_COMPARISONS // areas**2, _MOST_REPLICATES)
    if replicates < _LEAST_REPLICATES:
        # There are too many pairs to simulate. Bonferroni's bound holds for any covariance.
        single, joint = -special.ndtri((1 - level) / 2 / (areas - 1) / np.array([1, areas / 2]))
        return np.full(areas, single), np.full(areas, joint)
    scores = random.standard_normal((replicates, areas))
    errors = se * (scores if correlation is None else scores @ square_root(correlation).T)
    largest = np.array(
        [(np.abs(errors - errors[:, [i]]) / se_difference[i]).max(axis=1) for i in range(areas)]
    )
    joint = np.quantile(largest.max(axis=0), level)
    return np.quantile(largest, level, axis=1), np.full(areas, joint)

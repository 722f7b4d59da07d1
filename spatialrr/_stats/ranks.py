"""Ranks of the rates, with intervals simulated from their joint covariance."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from spatialrr._arrays import Floats
from spatialrr._stats.draws import square_root
from spatialrr._stats.rates import Rate

# The joint covariance is held and factorised, which is cubic in the areas.
MOST_CORRELATED_AREAS = 5000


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

    Each rate is redrawn from a gamma distribution with half a case added, so that an area
    without cases has a spread too, and the draws are joined by a normal copula.
    """
    areas = len(rate.value)
    replicates = int(np.clip(30_000_000 // areas, 200, 10_000))
    mean = (rate.value + rate.padded) / 2
    ninth = dispersion * (rate.variance + rate.padded_variance) / 2 / (9 * mean**2)
    root = None if correlation is None else square_root(correlation)
    drawn = np.empty((replicates, areas), dtype=np.int32)
    step = max(2_000_000 // areas, 1)
    for start in range(0, replicates, step):
        rows = drawn[start : start + step]
        scores = random.standard_normal(rows.shape)
        if root is not None:
            scores = scores @ root.T
        # Wilson and Hilferty's cube root of the gamma, which keeps the order.
        order = np.argsort(-np.cbrt(mean) * (1 - ninth + scores * np.sqrt(ninth)), axis=1)
        np.put_along_axis(rows, order, np.arange(1, areas + 1, dtype=np.int32)[None], axis=1)

    tail = (1 - level) / 2
    lo, middle, hi = np.quantile(drawn, [tail, 0.5, 1 - tail], axis=0, method="nearest")
    # Stretch every interval by the one factor at which all hold together in `level` of the draws.
    below, above = middle - lo + 0.5, hi - middle + 0.5
    needed = [np.maximum((middle - row) / below, (row - middle) / above).max() for row in drawn]
    stretch = max(np.quantile(needed, level, method="higher"), 1) * (1 + 1e-12)

    ordered = np.sort(rate.value)
    rank = 1.0 + areas - np.searchsorted(ordered, rate.value, side="right")
    return Ranks(
        rank,
        np.minimum(lo, rank),
        np.maximum(hi, rank),
        np.clip(np.ceil(middle - stretch * below), 1, rank),
        np.clip(np.floor(middle + stretch * above), rank, areas),
    )

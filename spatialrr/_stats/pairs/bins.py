"""The empirical variogram's bins."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._stats.pairs.binning import Binning
from spatialrr._stats.pairs.distance import on_sphere
from spatialrr._stats.pairs.effort import Effort
from spatialrr._stats.pairs.tiles import Grouping


@dataclass(frozen=True)
class Bins:
    """S × B arrays. An empty bin has NaN for its mean distance and its semivariance."""

    pairs: Ints
    distance_km: Floats
    semivariance: Floats
    exact: bool = True
    error: float = 0.0


def bin_pairs(
    lonlat: Floats,
    values: Floats,
    edges_km: Floats,
    *,
    groups: Ints | None = None,
    estimator: str = "matheron",
    direction: tuple[float, float] | None = None,
    effort: Effort = Effort(),  # noqa: B008 (frozen)
) -> Bins:
    """One variogram for each column of `values` (n × S, NaN where an area is left out)."""
    count = len(edges_km) - 1
    binning = Binning(count, float(edges_km[-1]) / count, direction)
    grouping = Grouping.of(groups, len(lonlat))
    points = on_sphere(lonlat)[:, grouping.order]
    values = np.asarray(values, dtype=float)[grouping.order]
    sums = np.zeros((3, count, values.shape[1]))
    kept = []
    for rows, columns, distance, index in binning.tiles(points, grouping):
        i, j = np.nonzero(index < count)
        step = np.abs(values[rows][i] - values[columns][j])
        member = (index[i, j] == np.arange(count)[:, None]).astype(float)
        present = ~np.isnan(step)
        if estimator == "dowd":
            kept.append((index[i, j], step))
        step = np.where(present, step, 0)
        sums[0] += member @ present
        sums[1] += (member * distance[i, j]) @ present
        sums[2] += member @ (np.sqrt(step) if estimator == "cressie" else step**2)
    pairs, lengths, terms = sums.transpose(0, 2, 1)
    n = np.where(pairs > 0, pairs, np.nan)
    semivariance = terms / n / 2
    if estimator == "cressie":
        semivariance = (terms / n) ** 4 / (2 * (0.457 + 0.494 / n + 0.045 / n**2))
    if estimator == "dowd" and kept:
        from skgstat.estimators import dowd

        index, step = (np.concatenate(part) for part in zip(*kept, strict=True))
        for s, k in np.argwhere(pairs > 0):
            semivariance[s, k] = dowd(step[index == k, s])
    return Bins(pairs.astype(np.int64), lengths / n, semivariance)

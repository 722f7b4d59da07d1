"""The empirical variogram's bins."""

from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._compute.pairs.binning import Binning
from spatialrr._compute.pairs.blocks import count_pairs, within_reach
from spatialrr._compute.pairs.distance import on_sphere
from spatialrr._compute.pairs.effort import Effort, Meter
from spatialrr._compute.pairs.medians import dowd_semivariances
from spatialrr._compute.pairs.paths import goes_compiled, goes_near_linear
from spatialrr._compute.pairs.sums import PointValues, estimates, sum_tiles
from spatialrr._compute.pairs.tiles import Grouping

ESTIMATORS = ("matheron", "cressie", "dowd")


@dataclass(frozen=True)
class Bins:
    """S × B arrays. An empty bin has NaN for its mean distance and its semivariance.

    Unless `exact`, `error` estimates the greatest relative error of those two.
    """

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
    """One variogram for each column of `values` (n × S, NaN where an area is left out).

    The edges are evenly spaced from 0. `direction` is an azimuth and a half-width, in degrees.
    """
    values, count = np.asarray(values, dtype=float), len(edges_km) - 1
    if estimator not in ESTIMATORS:
        raise ValueError(f"the estimator is {estimator!r}, not one of {ESTIMATORS}")
    if values.ndim != 2 or len(values) != len(lonlat):
        raise ValueError(f"values is {values.shape}, for {len(lonlat)} areas")
    binning = Binning(count, float(edges_km[-1]) / count, direction)
    grouping = Grouping.of(groups, len(lonlat))
    if not (grouping.pairs and values.size and binning.width_km > 0):
        nothing = np.zeros((values.shape[1], count, 3))
        return Bins(nothing[..., 0].astype(np.int64), *estimates(nothing, False))

    data = PointValues(on_sphere(lonlat), values, grouping, binning, estimator == "cressie")
    data = data.reordered(grouping.order)
    with effort.progress(1, "variogram") as meter:
        sums, error = _summed(data, effort, meter)
    pairs = np.rint(sums[..., 0]).astype(np.int64)
    distance, semivariance = estimates(sums, data.roots)
    if estimator == "dowd":
        semivariance, sampled = dowd_semivariances(data, pairs, effort)
        error = error if sampled is None else max(error or 0, sampled)
    return Bins(pairs, distance, semivariance, error is None, error or 0.0)


def _summed(data: PointValues, effort: Effort, meter: Meter) -> tuple[Floats, float | None]:
    """The sums, and their error unless every pair was visited."""
    grouping, (n, columns) = data.grouping, data.values.shape
    gain_ns = 10 + 2 * columns + 10 * (data.binning.direction is not None)
    if not goes_compiled(effort, grouping.pairs, gain_ns):
        return sum_tiles(data, effort.jobs, meter), None

    from spatialrr._compute.pairs.compiled.histograms import Histogram
    from spatialrr._compute.pairs.tree import Tree

    near = data.reordered(Tree(data.points, grouping.labels).grow(24).order)
    blocks = within_reach(near.points, grouping.starts, data.binning.reach_km, columns)
    pairs = count_pairs(blocks).sum()
    if goes_near_linear(effort, pairs, n):
        from spatialrr._compute.pairs.cells import sum_cells
        from spatialrr._compute.pairs.thinning import sum_subsets

        path = sum_subsets if data.roots or data.binning.direction else sum_cells
        if found := path(near, pairs, effort, meter):
            return found
    histogram = Histogram(near.points, near.moments(), data.binning, data.roots)
    return histogram.over(blocks, effort.jobs, meter, 1), None

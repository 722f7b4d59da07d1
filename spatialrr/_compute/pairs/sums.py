"""A variogram's sums in each bin, and the estimates that follow from them.

Sums are S × B × 3: the pairs, their distances in km, and their terms, which are the squared
differences, or with `roots` the square roots of the absolute differences.
"""

from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._compute.pairs.binning import Binning
from spatialrr._compute.pairs.effort import Meter
from spatialrr._compute.pairs.tiles import Grouping, Tile
from spatialrr._compute.threads import one_blas_thread, thread_map

_IN_CACHE = 60_000


@dataclass(frozen=True)
class PointValues:
    """`values` (n × S, NaN where absent) at unit vectors (3 × n), both sorted by group."""

    points: Floats
    values: Floats
    grouping: Grouping
    binning: Binning
    roots: bool

    def reordered(self, order: Ints) -> "PointValues":
        """`order` must keep each group in its span."""
        points, values = self.points.take(order, axis=1), self.values.take(order, axis=0)
        return PointValues(points, values, self.grouping, self.binning, self.roots)

    def among(self, keep: Bools) -> "PointValues":
        grouping = Grouping.of(self.grouping.labels[keep], int(keep.sum()))
        return PointValues(
            self.points[:, keep], self.values[keep], grouping, self.binning, self.roots
        )

    def in_fixed_order(self) -> "PointValues":
        """The same rows whatever order they came in, for a seeded draw to repeat."""
        return self.reordered(np.lexsort([*self.values.T, *self.points, self.grouping.labels]))

    def moments(self) -> Floats:
        """S × 3 × n: each point as a cell of one area, or of none, with no variance."""
        present = ~np.isnan(self.values.T)
        return np.stack([present, np.where(present, self.values.T, 0), np.zeros(present.shape)], 1)


def estimates(sums: Floats, roots: bool) -> Floats:
    """The mean distances and the semivariances, 2 × S × B; NaN in an empty bin."""
    pairs, lengths, terms = np.moveaxis(sums, -1, 0)
    n = np.where(pairs > 0, pairs, np.nan)
    if roots:  # Cressie and Hawkins 1980, as scikit-gstat has it
        return np.array([lengths / n, (terms / n) ** 4 / (2 * (0.457 + 0.494 / n + 0.045 / n**2))])
    return np.array([lengths / n, terms / n / 2])


def relative_error(errors: Floats, sums: Floats, roots: bool) -> float:
    """The greatest of `errors` in the `estimates` of `sums`, relative to them.

    A bin with under 1% of the pairs hardly moves the fit, and its error is scaled down to match.
    """
    pairs = sums[..., 0]
    weight = np.minimum(np.sqrt(100 * pairs / np.maximum(pairs.sum(axis=1, keepdims=True), 1)), 1)
    sizes = estimates(sums, roots)
    # A value near 0 is judged against the others, as the fit judges it.
    sizes = np.fmax(sizes, np.fmax.reduce(sizes, axis=2, keepdims=True) / sizes.shape[2])
    ratios = np.divide(np.abs(errors), sizes, out=np.zeros(sizes.shape), where=sizes > 0)
    return float((np.nan_to_num(ratios, nan=1.0) * weight).max())


def sum_tiles(data: PointValues, jobs: int | None, meter: Meter) -> Floats:
    """Every pair, in NumPy."""
    values, binning = data.values, data.binning
    whole = not np.isnan(values).any()

    def one_column(tile: Tile) -> Floats:
        distance, index = binning.of_tile(data.points, tile)
        step = (values[tile[0]] - values[tile[1], 0]).ravel()
        index = index.ravel()
        if not whole:
            index[np.isnan(step)] = binning.count
        terms = np.sqrt(np.abs(step)) if data.roots else np.square(step, out=step)
        sums = [np.bincount(index, w, binning.count + 1) for w in (None, distance.ravel(), terms)]
        return np.column_stack(sums)[None, :-1].astype(float)

    def many_columns(tile: Tile) -> Floats:
        sums = np.zeros((binning.count, 3, values.shape[1]))
        at_once = max(_IN_CACHE // values.shape[1], 1)
        for k, i, j, distance in binning.by_bin(data.points, tile):
            for first in range(0, len(i), at_once):
                part = slice(first, first + at_once)
                step = values.take(i[part], axis=0)
                step -= values.take(j[part], axis=0)
                if whole:
                    sums[k, :2] += [[len(step)], [distance[part].sum()]]
                else:
                    absent = np.isnan(step)
                    np.putmask(step, absent, 0)
                    sums[k, :2] += np.array([np.ones(len(step)), distance[part]]) @ ~absent
                if data.roots:
                    sums[k, 2] += np.sqrt(np.abs(step)).sum(axis=0)
                else:
                    sums[k, 2] += np.einsum("ps,ps->s", step, step)
        return sums.transpose(2, 0, 1)

    total, step = np.zeros((values.shape[1], binning.count, 3)), 1 / data.grouping.tile_count
    work_on = one_column if values.shape[1] == 1 else many_columns
    with one_blas_thread:
        for sums in thread_map(work_on, data.grouping.tiles(), jobs, least=20):
            total += sums
            meter.update(step)
    return total

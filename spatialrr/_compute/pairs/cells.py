"""Matheron's sums for a large map, from cells: here, small clusters of neighbouring areas.

Every pair counts, with its exact squared difference, which follows from the two cells' counts,
means and variances. Only its distance is approximate: it is that between the cells' centres.
"""

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._compute.pairs.blocks import blocks_between, count_pairs, within_reach
from spatialrr._compute.pairs.compiled.histograms import Histogram
from spatialrr._compute.pairs.distance import RADIUS_KM
from spatialrr._compute.pairs.effort import Effort, Meter
from spatialrr._compute.pairs.sums import PointValues, estimates, relative_error
from spatialrr._compute.pairs.tree import Tree
from spatialrr._compute.threads import thread_map

_FIRST_CELLS = 8_000
_CHECKED_ROWS = 32
# An area 5 standard deviations out, such as a tract of ten people with one case, can hold much of
# every bin's sum. Its pairs are visited one by one.
_OUTLYING, _MOST_OUTLIERS = 5**4, 512


def sum_cells(
    data: PointValues, exact_pairs: float, effort: Effort, meter: Meter
) -> tuple[Floats, float] | None:
    """Doubles the cells until two checks pass; None once every pair would cost as little.

    The change from the last doubling shows bias, and exact rows show the scatter.
    """
    leverage = _leverage(data.values)
    outlying = leverage > max(_OUTLYING, np.sort(leverage)[-_MOST_OUTLIERS - 1 :][0])
    of_outliers = _sum_outliers(data, outlying, effort, meter)
    data = data.among(~outlying)
    n, columns = data.values.shape
    tree = Tree(data.points, data.grouping.labels, leverage[~outlying])
    wanted, coarse = min(_FIRST_CELLS, n // 8), None
    while wanted < n:
        _refine(tree, wanted, data.binning.width_km)
        cells = _Cells(data, tree)
        blocks = within_reach(cells.points, cells.starts, data.binning.reach_km, columns)
        if count_pairs(blocks).sum() > exact_pairs / 2:
            break
        histogram = Histogram(cells.points, cells.moments, data.binning, roots=False)
        sums = (
            histogram.over(blocks, effort.jobs, meter, 0.1 if coarse is None else 0.4) + of_outliers
        )
        sums[:, 0] += cells.inner_sums()
        if coarse is not None:
            change = estimates(sums, False) - estimates(coarse, False)
            error = relative_error(change, sums, False)
            if error <= effort.tolerance:
                error = max(error, relative_error(cells.scatter(sums, effort), sums, False))
            if error <= effort.tolerance:
                return sums, error
        wanted, coarse = 2 * max(wanted, len(cells.sizes)), sums
    return None


def _sum_outliers(data: PointValues, outlying: Bools, effort: Effort, meter: Meter) -> Floats:
    """The exact sums over the pairs that hold at least one outlier."""
    labels, starts = data.grouping.labels, data.grouping.starts
    data = data.reordered(np.argsort(2 * labels + ~outlying, kind="stable"))
    cuts = starts[:-1] + np.bincount(labels[outlying], minlength=len(starts) - 1)
    first = np.column_stack([starts[:-1], cuts])[cuts > starts[:-1]]
    rest = np.column_stack([cuts, starts[1:]])[cuts > starts[:-1]]
    blocks = np.vstack([np.hstack([first, first]), blocks_between(first, rest, 2048)[0]])
    histogram = Histogram(data.points, data.moments(), data.binning, roots=False)
    return histogram.over(blocks, effort.jobs, meter, 0)


def _leverage(values: Floats) -> Floats:
    """1 + z⁴: how much it costs to misplace each area, whose z² enters all its pairs."""
    present = ~np.isnan(values)
    count = np.maximum(present.sum(axis=0), 1)
    squares = np.where(present, values - np.nansum(values, axis=0) / count, 0) ** 2
    shares = squares / np.maximum(squares.sum(axis=0) / count, np.finfo(float).tiny)
    # Whole numbers add up alike in any order, so the cells do not depend on the rows'.
    return np.rint(1 + np.square(shares).max(axis=1))


def _refine(tree: Tree, wanted: int, width_km: float) -> None:
    """Splits the cells that would err most, and all that are wide beside a bin."""
    while True:
        leaves = np.flatnonzero(tree.child < 0)
        diagonal = tree.diagonal[leaves]
        score = tree.box[leaves, 4] * diagonal**2
        chosen = diagonal * RADIUS_KM > width_km / 2
        if (room := wanted - len(leaves)) > wanted / 20:
            cut = np.partition(score, -min(room, len(score)))[-min(room, len(score))]
            chosen |= (score >= max(cut, score.max() / 8)) & (score > 0)
        if not chosen.any():
            return
        tree.split(leaves[chosen])


class _Cells:
    def __init__(self, data: PointValues, tree: Tree) -> None:
        self.data = data = data.reordered(tree.order)
        self.first, self.sizes = tree.span[tree.leaves, 0], tree.size[tree.leaves]
        self.starts = np.searchsorted(self.first, data.grouping.starts)
        middle = self._total(data.points)
        self.points = middle / np.linalg.norm(middle, axis=0)
        self.of_areas = data.moments()
        present, values = self.of_areas[:, 0], self.of_areas[:, 1]
        count = self._total(present)
        mean = self._total(values) / np.maximum(count, 1)
        variance = self._total(present * (values - self._repeated(mean)) ** 2) / np.maximum(
            count, 1
        )
        self.moments = np.stack([count, mean, variance], axis=1)

    def _total(self, of_areas: Floats) -> Floats:
        return np.add.reduceat(of_areas, self.first, axis=1)

    def _repeated(self, of_cells: Floats) -> Floats:
        return np.repeat(of_cells, self.sizes, axis=1)

    def inner_sums(self) -> Floats:
        """S × 3, for the pairs within a cell. They all lie in the first bin."""
        count, _, variance = self.moments.transpose(1, 0, 2)
        pairs = count * (count - 1) / 2
        squares = self._total((self.data.points - self._repeated(self.points)) ** 2).sum(axis=0)
        # In a square, the mean distance is 0.9 of the root of the mean squared distance.
        typical = 0.9 * RADIUS_KM * np.sqrt(2 * squares / np.maximum(self.sizes - 1, 1))
        return np.array([pairs, pairs * typical, count**2 * variance]).sum(axis=2).T

    def scatter(self, sums: Floats, effort: Effort) -> Floats:
        """Two standard errors of the estimates, from areas summed both exactly and by cells."""
        data, n = self.data, self.sizes.sum()
        drawn = np.random.default_rng(effort.seed).integers(n, size=_CHECKED_ROWS)
        cell = np.searchsorted(self.first, drawn, side="right") - 1
        rows = [self._ranked(k)[at - self.first[k]] for k, at in zip(cell, drawn, strict=True)]
        group = np.searchsorted(data.grouping.starts, rows, side="right") - 1

        def row_sums(points: Floats, moments: Floats, starts: Ints, at: Ints) -> Floats:
            size = points.shape[1]
            points = np.hstack([points, points[:, at]])
            moments = np.concatenate([moments, self.of_areas[..., rows]], axis=2)
            histogram = Histogram(points, moments, data.binning, roots=False)

            def of_row(k: int) -> Floats:
                whole = starts[None, group[k] : group[k] + 2]
                return histogram.of(
                    blocks_between(np.array([[size + k, size + k + 1]]), whole, size)[0]
                )

            return np.array(list(thread_map(of_row, range(len(rows)), effort.jobs)))

        exact = row_sums(data.points, self.of_areas, data.grouping.starts, np.array(rows))
        errors = row_sums(self.points, self.moments, self.starts, cell) - exact
        pairs = np.maximum(sums[..., :1], 1)
        shifts = (errors[..., 1:] - errors[..., :1] * sums[..., 1:] / pairs) / pairs
        two_se = 2 * np.sqrt(n * np.square(shifts).mean(axis=0))
        # The areas of a cell lie all round its centre, so their errors in distance cancel.
        return np.array([np.zeros(sums.shape[:2]), two_se[..., 1] / 2])

    def _ranked(self, cell: int) -> Ints:
        """A cell's rows, in an order that does not depend on the one they came in."""
        rows = self.first[cell] + np.arange(self.sizes[cell])
        return rows[np.lexsort([*self.data.values[rows].T, *self.data.points[:, rows]])]

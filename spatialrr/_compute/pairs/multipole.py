"""K b in near-linear time, by a fast multipole method that interpolates the kernel.

Between two boxes that lie well apart the correlation is smooth, so a p × p Chebyshev grid can
stand in for the areas of each (Fong and Darve 2009, J. Comput. Phys. 228). The grids' nodes are
appended to the areas as further points, and the exact tile kernel does all the sums.
"""

from collections.abc import Sequence

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._compute.correlation import Kernel, decay
from spatialrr._compute.pairs.blocks import blocks_between, count_pairs, in_slices, pairs_within
from spatialrr._compute.pairs.compiled.boxes import transfer
from spatialrr._compute.pairs.compiled.products import block_product, widened
from spatialrr._compute.pairs.distance import (
    RADIUS_KM,
    arcs_km,
    off_sphere,
    on_ellipsoid,
    on_sphere,
)
from spatialrr._compute.pairs.effort import Effort, Meter
from spatialrr._compute.pairs.tiles import Grouping
from spatialrr._compute.pairs.tree import Tree, from_chart
from spatialrr._compute.threads import thread_map

# The parts of a variance can cancel to a small share of their size, so K b must do better.
MARGIN = 100
CHECKED_ROWS = 128
# The grid's side, and the error that it is expected to stay under.
_ORDERS = {8: 1e-5, 10: 1e-6, 12: 1e-7, 16: 1e-9}
_LEAF = 256
_ROWS_A_COPY = 8192
# A grid serves when the gap to the other box is at least this many of its own box's radii.
_SEPARATION = 0.8
# The cube's chart bends too much across a wider box.
_WIDEST_KM = 1500.0


def checked_product(
    lonlat: Floats,
    b: Floats,
    kernels: Sequence[Kernel],
    grouping: Grouping,
    effort: Effort,
    meter: Meter,
) -> tuple[Floats, Ints, Floats, float] | None:
    """K b, the rows checked, their exact values and the error; None if no grid is fine enough."""
    target = effort.tolerance / MARGIN
    orders = [p for p, error in _ORDERS.items() if error <= target * 1.001]
    if not orders:
        return None
    boxes = _Boxes(lonlat, grouping)
    rows = boxes.tree.corners(CHECKED_ROWS, np.random.default_rng(effort.seed))
    checked, labels = boxes.order[rows], grouping.labels
    values, truth = np.empty(b.shape), np.empty((len(b), len(rows), b.shape[2]))
    worst = 0.0
    for s, kernel in enumerate(kernels):
        grouped = b[s] if len(grouping.sizes) == 1 else b[s, grouping.order]
        means = np.add.reduceat(grouped, grouping.starts[:-1]) / grouping.sizes[:, None]
        for p in orders:
            blocks = boxes.blocks(kernel, p, _ORDERS[p])
            if effort.path is None and count_pairs(blocks).sum() > grouping.pairs / 2:
                return None
            values[s, boxes.order], exact = boxes.product(
                blocks, rows, b[s], kernel, p, effort, meter
            )
            truth[s] = np.maximum(exact - b[s, checked], 0)
            scale = np.maximum(truth[s] + means[labels[rows]], np.finfo(float).tiny)
            error = float((np.abs(values[s, checked] - truth[s]) / scale).max())
            if error <= target:
                break
        else:
            return None
        worst = max(worst, error)
    return np.maximum(values, 0, out=values), checked, truth, worst


class _Boxes:
    """The tree, with a cap on the globe round each of its boxes."""

    def __init__(self, lonlat: Floats, grouping: Grouping) -> None:
        points = on_sphere(lonlat).take(grouping.order, axis=1)
        self.tree = tree = Tree(points, grouping.labels).grow(_LEAF)
        self.order = grouping.order[tree.order]
        self.points, self.lonlat = points.take(tree.order, axis=1), lonlat
        self.grouping = grouping
        s0, s1, t0, t1, _ = tree.box.T
        self.centre = from_chart(tree.face, (s0 + s1) / 2, (t0 + t1) / 2)
        corners = (from_chart(tree.face, s, t) for s in (s0, s1) for t in (t0, t1))
        self.radius = np.max([arcs_km(self.centre, corner) for corner in corners], axis=0)

    def _whole_rows(self, rows: Ints, first_copy: int) -> Ints:
        """Blocks that set copies of these rows against every area of their groups."""
        starts = self.grouping.starts
        group, first = np.unique(self.grouping.labels[rows], return_index=True)
        copies = first_copy + np.column_stack([first, np.r_[first[1:], len(rows)]])
        return blocks_between(copies, np.column_stack([starts[group], starts[group + 1]]), 2048)[0]

    def _grid_starts(self, p: int) -> Ints:
        """The first row of each node's grid; -1 for a node with too few points to gain by one."""
        gridded = self.tree.size > p * p
        return np.where(gridded, len(self.order) + p * p * (np.cumsum(gridded) - 1), -1)

    def blocks(self, kernel: Kernel, p: int, error: float) -> Ints:
        """Walks the tree against itself, a level at a time."""
        tree, radius, first = self.tree, self.radius, self._grid_starts(p)
        grids = np.where(first[:, None] < 0, tree.span, first[:, None] + [0, p * p])
        # Even all the areas together, at this correlation, would not show.
        x = np.geomspace(1, 4096, 1000)
        seen = decay(kernel.model, x, kernel.smoothness) > error / 100 / len(self.order)
        horizon = kernel.range_km * (np.inf if seen[-1] else x[np.argmin(seen)])
        widest = min(_WIDEST_KM, kernel.range_km * (1.3 if kernel.takes_chords else 4.0))

        found = []
        a, b = pairs_within(tree.root_group)
        while len(a):
            apart, radii_km = arcs_km(self.centre[:, a], self.centre[:, b]), radius[a] + radius[b]
            gap = np.maximum(apart - radii_km, 0)
            keep = _lag_km(gap, kernel) * 0.99 <= horizon
            a, b, apart, radii_km, gap = a[keep], b[keep], apart[keep], radii_km[keep], gap[keep]
            limit = np.full(len(a), widest)
            if not kernel.takes_chords:  # a great circle has a second cusp, at the antipode
                gap = np.minimum(gap, np.pi * RADIUS_KM - apart - radii_km)
            if kernel.model == "spherical":  # its second derivative jumps at the range
                end = 3 * kernel.range_km
                kinked = np.abs(_lag_km(apart, kernel) - end) < radii_km + 0.003 * end
                limit[kinked] = min(widest, end * 6 * np.sqrt(error))
            limit = np.where(a == b, -1, np.minimum(limit, gap / _SEPARATION))
            smooth_a, smooth_b = radius[a] <= limit, radius[b] <= limit
            open_a, open_b = ~smooth_a & (tree.child[a] >= 0), ~smooth_b & (tree.child[b] >= 0)
            done = ~(open_a | open_b)
            sides = [
                np.where(smooth[done, None], grids[node[done]], tree.span[node[done]])
                for node, smooth in [(a, smooth_a), (b, smooth_b)]
            ]
            found.append(np.hstack(sides))

            left = tree.child[a[~done & (a == b)]]
            swap = open_b & (~open_a | (radius[b] > radius[a]))
            wider, other = (np.where(swap, v, w)[~done & (a != b)] for v, w in [(b, a), (a, b)])
            a = np.r_[left, left, left + 1, tree.child[wider], tree.child[wider] + 1]
            b = np.r_[left, left + 1, left + 1, other, other]
        blocks = np.vstack(found)
        return blocks[np.argsort(blocks[:, 0], kind="stable")]

    def product(
        self,
        blocks: Ints,
        rows: Ints,
        b: Floats,
        kernel: Kernel,
        p: int,
        effort: Effort,
        meter: Meter,
    ) -> tuple[Floats, Floats]:
        """K b in the tree's order, and the `rows` of (K + identity) b summed pair by pair."""
        tree, first = self.tree, self._grid_starts(p)
        nodes = np.polynomial.chebyshev.chebpts1(p)
        grid = np.array([nodes, 1 / (nodes[:, None] - nodes + np.eye(p)).prod(axis=1)])
        gridded = np.flatnonzero(first >= 0)
        low, high = tree.box[gridded, 0:4:2, None], tree.box[gridded, 1:4:2, None]
        lines = (low + high) / 2 + (high - low) / 2 * nodes
        s, t = np.repeat(lines[:, 0], p, axis=1).ravel(), np.tile(lines[:, 1], p).ravel()
        chart = np.ascontiguousarray(np.hstack([tree.chart, [s, t]]))
        proxies = from_chart(np.repeat(tree.face[gridded], p * p), s, t)
        if kernel.takes_chords:
            proxies = on_ellipsoid(off_sphere(proxies))

        def pass_on(level: list[tuple[Ints, Floats]], up: bool, values: Floats) -> None:
            def move(part: tuple[Ints, Floats]) -> None:
                transfer(chart, *part, grid, up, np.empty((2, p)), values)

            list(thread_map(move, level, effort.jobs))

        (n, m), levels, copies = b.shape, self._levels(p), chart.shape[1]
        sources = widened(b[None, :0], copies + len(rows))
        for start in range(0, n, _ROWS_A_COPY):
            some = self.order[start : start + _ROWS_A_COPY]
            sources[0, start : start + len(some), :m] = b.take(some, axis=0)
        for level in reversed(levels):
            pass_on(level, True, sources[0])
        centroids = on_ellipsoid(self.lonlat[self.order]) if kernel.takes_chords else self.points
        points = np.hstack([centroids, proxies, centroids[:, rows]])
        blocks = np.vstack([blocks, self._whole_rows(rows, copies)])
        sums = block_product(points, sources, [kernel], blocks, effort.jobs, meter, 1)[0]
        del sources
        for level in levels:
            pass_on(level, False, sums)
        return sums[:n, :m], sums[copies:, :m].copy()

    def _levels(self, p: int) -> list[list[tuple[Ints, Floats]]]:
        """From the roots down, slices of moves between each grid and what lies just below it."""
        tree, first = self.tree, self._grid_starts(p)
        below = np.where(first[:, None] < 0, tree.span, first[:, None] + [0, p * p])
        levels = []
        nodes = np.arange(len(tree.root_group))
        while len(nodes := nodes[first[nodes] >= 0]):
            child = tree.child[nodes]
            leaf = child[:, None] < 0
            one = np.where(leaf, tree.span[nodes], below[child])
            two = np.where(leaf, 0, below[child + 1])
            moves = np.column_stack([one, first[nodes], two, first[nodes]])
            slices = in_slices((np.diff(one) + np.diff(two)).ravel() / 10_000)
            levels.append(
                [
                    (moves[k].reshape(-1, 3), np.repeat(tree.box[nodes[k]], 2, axis=0))
                    for k in slices
                ]
            )
            nodes = np.r_[child[child >= 0], child[child >= 0] + 1]
        return levels


def _lag_km(arc_km: Floats, kernel: Kernel) -> Floats:
    """The kernel's lag, to within the flattening."""
    return 2 * RADIUS_KM * np.sin(arc_km / (2 * RADIUS_KM)) if kernel.takes_chords else arc_km

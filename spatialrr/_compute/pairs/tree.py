"""A binary tree of boxes over the map. Its shape depends on the points, not on their order."""

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._compute.pairs.compiled.boxes import bisect, measure


class Tree:
    """Boxes in the coordinates (s, t) of the face of a cube round the globe.

    There is a root for each face that a group reaches. A node holds the points
    `order[span[0]:span[1]]`, and its children are the nodes `child` and `child + 1`.
    `labels` are the points' groups, sorted; each group keeps its span of rows.
    """

    def __init__(self, points: Floats, labels: Ints, weights: Floats | None = None) -> None:
        n = len(labels)
        axis, each = np.abs(points).argmax(axis=0), np.arange(n)
        depth = points[axis, each]
        key = 6 * labels + 2 * axis + (depth < 0)
        order = np.argsort(key.astype(np.min_scalar_type(key.max())), kind="stable")
        s, t = (points[(axis + turn) % 3, each] / np.abs(depth) for turn in (1, 2))
        rows = np.column_stack([s, t, np.ones(n) if weights is None else weights, each])
        self._rows, key = rows.take(order, axis=0), key[order]
        starts = np.flatnonzero(np.diff(key, prepend=-1))
        self.root_group, self.face = np.divmod(key[starts], 6)
        self.span = np.column_stack([starts, np.r_[starts[1:], n]]).astype(np.int64)
        self.box = self._measured(self.span)
        self.child = np.full(len(starts), -1)

    def _measured(self, spans: Ints) -> Floats:
        boxes = np.empty((len(spans), 5))
        measure(self._rows, spans, boxes)
        return boxes

    def split(self, nodes: Ints) -> None:
        spans, cuts = self.span[nodes], np.empty(len(nodes), np.int64)
        bisect(self._rows, spans, self.box[nodes], cuts)
        halves = np.column_stack([spans[:, 0], cuts, cuts, spans[:, 1]]).reshape(-1, 2)
        self.child[nodes] = len(self.child) + 2 * np.arange(len(nodes))
        self.child = np.r_[self.child, np.full(len(halves), -1)]
        self.face = np.r_[self.face, np.repeat(self.face[nodes], 2)]
        self.span = np.vstack([self.span, halves])
        self.box = np.vstack([self.box, self._measured(halves)])

    def grow(self, leaf: int) -> "Tree":
        """Splits until no leaf holds more than `leaf` points."""
        while len(full := np.flatnonzero((self.child < 0) & (self.size > leaf))):
            self.split(full)
        return self

    def corners(self, count: int, rng: np.random.Generator) -> Ints:
        """A point on the rim of each of `count` leaves, where interpolation is at its worst.

        Half are from the widest leaves, and half from leaves drawn at random. Sorted.
        """
        leaves = rng.permutation(self.leaves)
        rest = leaves[count // 2 :]
        widest = rest[np.argsort(-self.diagonal[rest], kind="stable")[: count // 2]]
        spans = self.span[np.r_[leaves[: count // 2], widest]]
        slopes = rng.normal(size=(len(spans), 2))
        picks = [
            i + (self._rows[i:j, :2] @ w).argmax() for (i, j), w in zip(spans, slopes, strict=True)
        ]
        return np.sort(picks)

    @property
    def diagonal(self) -> Floats:
        """Of each box, in the chart: 1 to 3 times its length on the unit sphere."""
        return np.hypot(self.box[:, 1] - self.box[:, 0], self.box[:, 3] - self.box[:, 2])

    @property
    def size(self) -> Ints:
        return self.span[:, 1] - self.span[:, 0]

    @property
    def leaves(self) -> Ints:
        """In the order of their points."""
        leaves = np.flatnonzero(self.child < 0)
        return leaves[np.argsort(self.span[leaves, 0])]

    @property
    def order(self) -> Ints:
        return self._rows[:, 3].astype(np.intp)

    @property
    def chart(self) -> Floats:
        """s and t of the points in the tree's order, 2 × n."""
        return self._rows[:, :2].T


def from_chart(face: Ints, s: Floats, t: Floats) -> Floats:
    """Unit vectors, 3 × n."""
    axis, negative = np.divmod(face, 2)
    points, each = np.empty((3, len(s))), np.arange(len(s))
    scale = 1 / np.sqrt(1 + s * s + t * t)
    for turn, part in enumerate([1 - 2 * negative, s, t]):
        points[(axis + turn) % 3, each] = part * scale
    return points

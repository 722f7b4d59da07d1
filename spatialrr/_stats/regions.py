"""The covariance of any two sets of cases: apart, nested or partly overlapping.

Every case is in side a alone, in both sides, or in side b alone. Within one of those three
classes and one cell, all cases enter a rate alike, so a class's total is all that is needed.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.rates import dot, remainder, sum_by
from spatialrr._stats.ratio import Variance
from spatialrr._stats.variogram import Variogram

A_ONLY, BOTH, B_ONLY = range(3)
# For each class, which version of the suppressed counts it takes: midpoint, least or greatest.
BoundChoice = tuple[int, ...]
MIDPOINT: BoundChoice = (0, 0, 0)


@dataclass(frozen=True)
class PartitionedCases:
    """The cases of each comparison (a row), by class."""

    cases: Floats  # classes × rows × cells
    between: Floats | None = None  # classes × classes × rows × cells: Σ √d K √d over their areas

    @property
    def a(self) -> Floats:
        return self.cases[A_ONLY] + self.cases[BOTH]

    @property
    def b(self) -> Floats:
        return self.cases[B_ONLY] + self.cases[BOTH]

    def swapped(self) -> PartitionedCases:
        return PartitionedCases(
            self.cases[::-1], None if self.between is None else self.between[::-1, ::-1]
        )

    def covariance(self, per_a: Floats, per_b: Floats) -> Floats:
        """Of Σ per_a × (a's cases) and Σ per_b × (b's cases), through the cases that they share."""
        return dot(per_a * per_b, self.cases[BOTH])

    def variance(self, per_a: Floats, per_b: Floats) -> Variance:
        """Of Σ per_a × (a's cases) + Σ per_b × (b's cases)."""
        independent = dot(per_a * per_a, self.a) + dot(per_b * per_b, self.b)
        spatial = independent * 0
        if self.between is not None:
            per_class = np.stack(np.broadcast_arrays(per_a, per_a + per_b, per_b))
            spatial = np.einsum("krj,klrj,lrj->r", per_class, self.between, per_class)
        return Variance(independent, 2 * self.covariance(per_a, per_b), spatial)


@dataclass(frozen=True)
class GroupCounts:
    """Counts that are independent of the other pieces', such as the men's."""

    versions: tuple[Floats, ...]  # areas × cells: the midpoint, then any bounds
    in_a: Bools  # areas × cells
    in_b: Bools

    def version(self, index: int) -> int:
        return index if len(self.versions) > 1 else 0


@dataclass(frozen=True)
class RegionLayout:
    """How the areas make up the rows.

    By default there is one row, over all the areas. With `each`, row i has area i as side a.
    Its side b is the same area, or else the areas of its pool, without itself if `leave_out`.
    """

    each: bool = False
    pool_of: Ints | None = None
    leave_out: bool = False

    def total_a(self, values: Floats) -> Floats:
        """From areas × cells, 0 outside side a, to rows × cells."""
        return values if self.each else values.sum(axis=0, keepdims=True)

    def total_b(self, values: Floats) -> Floats:
        """From areas × cells, 0 outside side b, to rows × cells."""
        if self.pool_of is None:
            return self.total_a(values)
        return self._others(values) if self.leave_out else self._pooled(values)

    def _pooled(self, values: Floats) -> Floats:
        assert self.pool_of is not None
        return sum_by(values, self.pool_of, int(self.pool_of.max()) + 1)[self.pool_of]

    def _others(self, values: Floats) -> Floats:
        return remainder(self._pooled(values), values)

    def _classes(self, piece: GroupCounts) -> tuple[Bools, Bools, Bools]:
        """The class of each area's own cells."""
        in_b = piece.in_b & (not self.leave_out)
        return piece.in_a & ~in_b, piece.in_a & in_b, in_b & ~piece.in_a

    def cases(self, pieces: Sequence[GroupCounts], corner: BoundChoice = MIDPOINT) -> Floats:
        """Classes × rows × cells, from at least one piece."""
        found = []
        for piece in pieces:
            chosen = [piece.versions[piece.version(index)] for index in corner]
            sums = [self.total_a(d * m) for d, m in zip(chosen, self._classes(piece), strict=True)]
            if self.pool_of is not None:
                sums[B_ONLY] = sums[B_ONLY] + self._others(chosen[B_ONLY] * piece.in_b)
            found.append(np.stack(sums))
        return sum(found[1:], found[0])

    def between(
        self,
        pieces: Sequence[GroupCounts],
        corners: Sequence[BoundChoice],
        centroids: Centroids,
        variogram: Variogram,
    ) -> tuple[list[Floats], float | None]:
        """`Split.between` at each corner, and the error of the near-linear path if it was taken."""
        areas, cells = pieces[0].in_a.shape
        found = [np.zeros((3, 3, areas if self.each else 1, cells)) for _ in corners]
        errors = []
        for piece in pieces:
            roots = np.sqrt(np.stack(piece.versions))
            classes = self._classes(piece)
            sources = {B_ONLY: piece.in_b} if self.each else dict(enumerate(classes))
            sources = {k: mask for k, mask in sources.items() if mask.any()}
            if not sources or (self.each and self.pool_of is None):
                continue
            stacked = np.stack([roots * mask for mask in sources.values()])
            used = np.flatnonzero((piece.in_a | piece.in_b).any(axis=1))
            kbs = np.zeros(stacked.shape)
            kbs[:, :, used], error = centroids.subset(used).kb(stacked[:, :, used], variogram)
            errors.append(error)
            for out, corner in zip(found, corners, strict=True):
                index = [piece.version(one) for one in corner]
                own = np.stack([roots[v] * mask for v, mask in zip(index, classes, strict=True)])
                for place, k in enumerate(sources):
                    kb = kbs[place, index[k]]
                    if not self.each:
                        out[:, k, 0] += (own * kb).sum(axis=1)
                        continue
                    # K has a zero diagonal, so an area's pull comes from the others alone.
                    out[:, k] += own * kb
                    out[k, :] += own * kb
                    pairs = stacked[place, index[k]] * kb
                    out[k, k] += self._pooled(pairs) - 2 * pairs
        return found, max((error for error in errors if error is not None), default=None)

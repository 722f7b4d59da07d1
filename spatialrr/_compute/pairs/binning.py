"""Which bin a pair falls in."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._compute.pairs.distance import arcs_km
from spatialrr._compute.pairs.tiles import Tile, leave_out

# On a regular grid many pairs sit on an edge, and rounding would decide their bin. Every edge is
# lowered by this share of a bin, and every cone widened by this many radians, to settle it.
NUDGE = 1e-6


@dataclass(frozen=True)
class Binning:
    """`count` bins [lo, hi) from 0, for pairs within `direction` = (azimuth°, half-width°)."""

    count: int
    width_km: float
    direction: tuple[float, float] | None = None

    @property
    def reach_km(self) -> float:
        return self.count * self.width_km

    @property
    def cone(self) -> tuple[float, float, float]:
        """The axis's east and north parts, and the squared cosine of the half-width."""
        azimuth, half_width = np.radians(self.direction or (0, 90))
        half_width += NUDGE
        least = np.cos(half_width) ** 2 if half_width < np.pi / 2 else 0
        return float(np.sin(azimuth)), float(np.cos(azimuth)), float(least)

    def index(self, distance_km: Floats) -> Ints:
        """Each distance's bin; `count` for those beyond the last."""
        return np.minimum(distance_km / self.width_km + NUDGE, self.count).astype(np.intp)

    def in_cone(self, a: Floats, b: Floats) -> Bools:
        """By the bearing halfway along, which is the same from either end.

        Two areas on one spot lie in every direction.
        """
        step, middle = b - a, b + a
        east = middle[0] * step[1] - middle[1] * step[0]
        north = step[2] * np.sqrt(np.square(middle).sum(axis=0))
        sine, cosine, least = self.cone
        return np.square(east * sine + north * cosine) >= least * (east**2 + north**2)

    def of_tile(self, points: Floats, tile: Tile) -> tuple[Floats, Ints]:
        """The pairs' distances and bins. A pair that does not count is in bin `count`."""
        rows, columns, _ = tile
        a, b = points[:, rows, None], points[:, None, columns]
        distance = arcs_km(a, b)
        index = self.index(distance)
        leave_out(index, tile, self.count)
        if self.direction is not None:
            index[~self.in_cone(a, b)] = self.count
        return distance, index

    def by_bin(self, points: Floats, tile: Tile) -> Iterator[tuple[int, Ints, Ints, Floats]]:
        """Each bin that the tile reaches, with its pairs' rows, columns and distances."""
        distance, index = self.of_tile(points, tile)
        index = index.ravel().astype(np.min_scalar_type(self.count))
        order = np.argsort(index, kind="stable")
        cuts = np.searchsorted(index[order], np.arange(self.count + 1))
        for k in np.flatnonzero(np.diff(cuts)):
            pairs = order[cuts[k] : cuts[k + 1]]
            i, j = np.divmod(pairs, distance.shape[1])
            yield int(k), i + tile[0].start, j + tile[1].start, distance.take(pairs)

"""Which bin a pair falls in."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._stats.pairs.distance import lags_km
from spatialrr._stats.pairs.tiles import Grouping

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

    def tiles(
        self, points: Floats, grouping: Grouping
    ) -> Iterator[tuple[slice, slice, Floats, Ints]]:
        """Rows, columns, distances and bins. A pair that does not count is in bin `count`."""
        for rows, columns, counted in grouping.tiles():
            a, b = points[:, rows], points[:, columns]
            distance = lags_km(a, b, chords=False)
            index = self.index(distance)
            if counted is not None:
                index[~counted] = self.count
            if self.direction is not None:
                index[~self.in_cone(a[:, :, None], b[:, None, :])] = self.count
            yield rows, columns, distance, index

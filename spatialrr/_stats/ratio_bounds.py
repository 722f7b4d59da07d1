"""A map's ratios at the midpoint of its suppressed counts, and at their bounds."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.parents import Parents
from spatialrr._stats.ratio import Ratio, parent_errors
from spatialrr._stats.ratio_interval import Interval, span
from spatialrr._stats.variogram import Variogram

# Indices into (midpoint, least, greatest): an area's own cases, and the other areas'. A ratio is
# at its lowest when its own cells are at their least and everyone else's at their greatest.
_CORNERS = ((0, 0), (1, 1), (2, 2), (1, 2), (2, 1))


@dataclass(frozen=True)
class BoundedRatios:
    """One scenario, or five where counts are suppressed. The first is the midpoint."""

    parents: Parents
    versions: tuple[Floats, ...]
    ratios: tuple[Ratio, ...]
    error: float | None = None  # of the near-linear product, where it was used

    @classmethod
    def of(
        cls, parents: Parents, cases: Floats, bounds: tuple[Floats, Floats] | None
    ) -> BoundedRatios:
        versions = (cases, *(bounds or ()))
        corners = _CORNERS if bounds else _CORNERS[:1]
        ratios = tuple(
            Ratio.of(parents, versions[own], parents.rest(versions[own], versions[rest]))
            for own, rest in corners
        )
        return cls(parents, versions, ratios)

    @property
    def middle(self) -> Ratio:
        return self.ratios[0]

    def with_spatial(self, centroids: Centroids, variogram: Variogram) -> BoundedRatios:
        if variogram.strength == 0:
            return self
        versions = self.versions
        stacked = versions[0][None] if len(versions) == 1 else np.stack(versions)
        kb, error = centroids.kb(parent_errors(self.parents, stacked), variogram)
        ratios = tuple(
            ratio.with_spatial(
                self.parents, versions[own], None if own == rest else versions[rest], kb[rest]
            )
            for ratio, (own, rest) in zip(self.ratios, _CORNERS, strict=False)
        )
        return replace(self, ratios=ratios, error=error)

    def interval(self, method: str, name: str, level: float, dispersion: float) -> Interval:
        """The interval that spans those of all the scenarios."""
        return span([ratio.interval(method, name, level, dispersion) for ratio in self.ratios])


def side_of_one(interval: Interval) -> Ints:
    """1 where the interval lies above 1, −1 where it lies below, else 0."""
    return (interval.lo > 1).astype(int) - (interval.hi < 1)


def verdict_side(interval: Interval, nonspatial: Interval) -> Ints:
    """The verdict: a side of 1 only where the overlap-only interval lies on it too."""
    side = side_of_one(interval)
    return np.where(side == side_of_one(nonspatial), side, 0)

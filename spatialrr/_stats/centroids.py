"""The correlation between areas: the matrix `P = identity + K` (methods.md, eq. M7), and `K b`."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._compute import pairs
from spatialrr._stats.variogram import Variogram, kernel_of


@dataclass(frozen=True)
class Centroids:
    """The areas' locations. An area without one (NaN) is correlated with no other."""

    lonlat: Floats
    groups: Ints | None = None  # only areas of one group, such as a parent, form pairs
    effort: pairs.Effort = field(default_factory=pairs.Effort)

    @property
    def located(self) -> Bools:
        return ~np.isnan(self.lonlat[:, 0])

    def subset(self, keep: Bools | Ints) -> "Centroids":
        groups = None if self.groups is None else self.groups[keep]
        return Centroids(self.lonlat[keep], groups, self.effort)

    def greatest_km(self) -> float:
        """Return the greatest distance between two areas of one group, or 0 without a pair."""
        located = self.subset(self.located)
        return pairs.greatest_distance_km(located.lonlat, located.groups)

    def correlation_matrix(self, variogram: Variogram) -> Floats:
        """Build the dense `P` over all the areas, whatever their groups. It suits small maps."""
        located = self.located
        P = np.zeros((len(located), len(located)))
        if variogram.strength > 0 and located.any():
            lonlat = self.lonlat[located]
            P[np.ix_(located, located)] = pairs.correlations(lonlat, lonlat, kernel_of(variogram))
            P *= variogram.strength
        np.fill_diagonal(P, 1)
        return P

    def kb(self, b: Floats, variogram: Variogram) -> tuple[Floats, float | None]:
        """Compute `K b` without storing `K`, for `b ≥ 0` of the shape … × areas × cells.

        On a large map the product is approximate. The second result is its relative error in the
        rows that were checked, or None if it is exact.
        """
        areas, cells = b.shape[-2:]
        columns = np.moveaxis(b.reshape(-1, areas, cells), 1, 0).reshape(1, areas, -1)
        kb, error = self.kb_each(columns, [variogram])
        return np.moveaxis(kb.reshape(areas, -1, cells), 0, 1).reshape(b.shape), error

    def kb_each(
        self, b: Floats, variograms: Sequence[Variogram | None]
    ) -> tuple[Floats, float | None]:
        """Do as `kb` does, with one variogram, or None, for each entry of b's first axis."""
        active = {k: one for k, one in enumerate(variograms) if one and one.strength > 0}
        if not active or self.located.sum() < 2:
            return np.zeros(b.shape), None
        located, kernels = self.subset(self.located), [kernel_of(one) for one in active.values()]
        used = np.ix_(np.array(list(active)), np.flatnonzero(self.located))
        uses_all = len(active) == len(b) and self.located.all()  # then b need not be copied
        b_used = b if uses_all else b[used]
        product = pairs.correlate(
            located.lonlat, b_used, kernels, groups=located.groups, effort=self.effort
        )
        kb = product.values
        kb *= np.array([one.strength for one in active.values()])[:, None, None]
        if not uses_all:
            kb = np.zeros(b.shape)
            kb[used] = product.values
        return kb, None if product.exact else float(product.error)

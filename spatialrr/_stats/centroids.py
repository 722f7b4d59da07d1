"""The spatial correlation of a map's counts, as an operator."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._compute import pairs
from spatialrr._stats.variogram import Variogram


@dataclass(frozen=True)
class Centroids:
    """Where the areas are. One without a place (NaN) is correlated with no other."""

    lonlat: Floats
    groups: Ints | None = None  # only areas of one group are paired
    effort: pairs.Effort = field(default_factory=pairs.Effort)

    @property
    def located(self) -> Bools:
        return ~np.isnan(self.lonlat[:, 0])

    def subset(self, keep: Bools | Ints) -> Centroids:
        groups = None if self.groups is None else self.groups[keep]
        return Centroids(self.lonlat[keep], groups, self.effort)

    def greatest_km(self) -> float:
        some = self.subset(self.located)
        return pairs.greatest_distance_km(some.lonlat, some.groups) if len(some.lonlat) > 1 else 0.0

    def correlation_matrix(self, variogram: Variogram) -> Floats:
        """The dense `P` over all the areas, whatever their groups. For small maps."""
        located = np.flatnonzero(self.located)
        out = np.zeros((len(self.lonlat),) * 2)
        if variogram.strength > 0 and len(located):
            some = self.lonlat[located]
            out[np.ix_(located, located)] = pairs.correlations(some, some, variogram._kernel)
            out *= variogram.strength
        np.fill_diagonal(out, 1)
        return out

    def kb(self, b: Floats, variogram: Variogram) -> tuple[Floats, float | None]:
        """`K b` for b ≥ 0 of shape … × areas × cells, never storing `K`.

        Also the relative error that the near-linear path found in its check; None if exact.
        """
        areas, cells = b.shape[-2:]
        columns = np.moveaxis(b.reshape(-1, areas, cells), 1, 0).reshape(1, areas, -1)
        pulled, error = self.kb_each(columns, [variogram])
        return np.moveaxis(pulled.reshape(areas, -1, cells), 0, 1).reshape(b.shape), error

    def kb_each(
        self, b: Floats, variograms: list[Variogram] | list[Variogram | None]
    ) -> tuple[Floats, float | None]:
        """As `pull`, with a variogram (or None) for each entry of b's first axis."""
        active = {k: one for k, one in enumerate(variograms) if one and one.strength > 0}
        located = self.located
        if not active or located.sum() < 2:
            return np.zeros(b.shape), None
        whole = len(active) == len(b) and located.all()
        block = np.ix_(np.array(list(active)), np.flatnonzero(located))
        some = self.subset(located)
        product = pairs.correlate(
            some.lonlat,
            b if whole else b[block],
            [one._kernel for one in active.values()],
            groups=some.groups,
            effort=self.effort,
        )
        values = product.values
        values *= np.array([one.strength for one in active.values()])[:, None, None]
        error = None if product.exact else float(product.error)
        if whole:
            return values, error
        out = np.zeros(b.shape)
        out[block] = values
        return out, error

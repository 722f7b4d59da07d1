"""The variogram model."""

from __future__ import annotations

import math
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialrr._arrays import Floats
from spatialrr._compute.correlation import Kernel, chord_km
from spatialrr._errors import InputError
from spatialrr._options.spatial import VariogramOptions


@dataclass(frozen=True)
class Sample:
    """The values that a variogram was fitted to."""

    lonlat: Floats
    values: Floats
    bins: int
    max_lag_km: float


@dataclass(frozen=True)
class Variogram:
    """`γ(h) = nugget + partial_sill (1 − exp(−h / range_km))`, or another `model`.

    `range_km` is gstat's range and the `a_e` of Zhu et al. (2016). scikit-gstat's range, the
    effective range, is three times as long, for every model. `smoothness` is the Matérn's.

    >>> model = Variogram(nugget=0.01, partial_sill=0.03, range_km=100)
    >>> model.strength, round(float(model.correlation(100)), 4)
    (0.75, 0.2759)
    """

    nugget: float
    partial_sill: float
    range_km: float
    _: KW_ONLY
    model: str = "exponential"
    smoothness: float = 1.5
    _sample: Sample | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        for name in ("nugget", "partial_sill", "range_km", "model", "smoothness"):
            if getattr(self, name) is None:
                raise InputError(f"The variogram's {name} is None. Give it a value.")
            object.__setattr__(self, name, _DECLARED[name].check(getattr(self, name)))

    @property
    def sill(self) -> float:
        return self.nugget + self.partial_sill

    @property
    def strength(self) -> float:
        """The correlation of two areas on one spot: the partial sill's share of the sill."""
        return self.partial_sill / self.sill if self.sill > 0 else 0.0

    def correlation(self, distance_km: ArrayLike) -> Floats:
        """The correlation of two different areas this far apart."""
        lag = np.asarray(distance_km, dtype=float)
        return self.strength * self._kernel(chord_km(lag) if self._kernel.takes_chords else lag)

    def semivariance(self, distance_km: ArrayLike) -> Floats:
        return self.sill * (1 - self.correlation(distance_km))

    @classmethod
    def from_skgstat(cls, fitted: Any, *, km_per_unit: float = 1.0) -> Variogram:
        """Take the model of a `skgstat.Variogram`. For coordinates in metres, pass 0.001."""
        from spatialrr._stats.skgstat_bridge import parameters_of

        found = parameters_of(fitted)
        if not (math.isfinite(km_per_unit) and km_per_unit > 0):
            raise InputError(f"km_per_unit is {km_per_unit}. Give a number above 0.")
        found["range_km"] *= km_per_unit
        return cls(**found)

    def to_skgstat(self, coordinates: ArrayLike | None = None, values: Any = None) -> Any:
        """This model as a `skgstat.Variogram`, which needs data: `coordinates` in km and `values`.

        A variogram that was fitted to ratios brings its own, with Earth-centred x, y and z.
        """
        from spatialrr._stats.skgstat_bridge import build

        return build(self, coordinates, values)

    @property
    def _kernel(self) -> Kernel:
        return Kernel(self.model, self.range_km, self.smoothness)


_DECLARED = {one.name: one for one in VariogramOptions.declared()}

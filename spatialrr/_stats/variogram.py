"""The variogram model (methods.md, eq. M18 and M19; Zhu et al. 2016, eq. 5 and 6)."""

import math
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spatialrr._arrays import Floats
from spatialrr._compute.correlation import EARTH_RADIUS_KM, Kernel, chord_km
from spatialrr._errors import InputError
from spatialrr._options.spatial import MODELS, VariogramOptions

_OPTIONS = {one.name: one for one in VariogramOptions.declared()}
# scikit-gstat holds several numbers for every pair of points.
_MOST_SKGSTAT_POINTS = 10_000


class Sample(NamedTuple):
    """The ratios that a variogram comes from, and the edges of its bins."""

    lonlat: Floats
    ratios: Floats
    edges_km: Floats


@dataclass(frozen=True)
class Variogram:
    """The model `γ(h) = nugget + partial_sill (1 − exp(−h / range_km))`, or another `model`.

    Parameters
    ----------
    nugget, partial_sill, range_km : float
        `c_0`, `c_e` and `a_e` of Zhu, Pickle and Pearson (2016, eq. 5). `range_km` is gstat's
        range. scikit-gstat's, the effective range, is three times as long for every model.
    model : {"exponential", "spherical", "gaussian", "matern"}
    smoothness : float
        The Matérn model's smoothness. The other models ignore it.

    Examples
    --------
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
            object.__setattr__(self, name, _OPTIONS[name].check(getattr(self, name)))

    @property
    def sill(self) -> float:
        return self.nugget + self.partial_sill

    @property
    def strength(self) -> float:
        """The partial sill's share of the sill, which is ρ for two areas on one spot."""
        return self.partial_sill / self.sill if self.sill > 0 else 0.0

    def correlation(self, distance_km: ArrayLike) -> Floats:
        """Return `ρ(h)`, the correlation of two different areas that lie this far apart."""
        h, kernel = np.asarray(distance_km, dtype=float), kernel_of(self)
        return self.strength * kernel(chord_km(h) if kernel.takes_chords else h)

    def semivariance(self, distance_km: ArrayLike) -> Floats:
        """Return `γ(h) = sill (1 − ρ(h))`."""
        return self.sill * (1 - self.correlation(distance_km))

    @classmethod
    def from_skgstat(cls, fitted: Any, *, km_per_unit: float = 1.0) -> "Variogram":
        """Take the model of a `skgstat.Variogram`. For coordinates in metres, pass 0.001."""
        if not any(kind.__module__.startswith("skgstat") for kind in type(fitted).__mro__):
            raise InputError(
                f"variogram is a {type(fitted).__name__}. Give a spatialrr.Variogram, the result "
                "of fit_variogram, or a fitted skgstat.Variogram."
            )
        theirs = fitted.describe()
        model, effective_range = theirs.get("model"), theirs.get("effective_range")
        if model not in MODELS or effective_range is None:
            raise InputError(
                f"The skgstat.Variogram has the model {model!r}, or is not fitted. "
                f"Fit one of: {', '.join(MODELS)}."
            )
        if not (math.isfinite(km_per_unit) and km_per_unit > 0):
            raise InputError(f"km_per_unit is {km_per_unit}. Give a number above 0.")
        range_km = effective_range / 3 * km_per_unit
        smoothness = theirs["smoothness"] if model == "matern" else cls.smoothness
        # What scikit-gstat calls the sill is the partial sill.
        return cls(theirs["nugget"], theirs["sill"], range_km, model=model, smoothness=smoothness)

    def to_skgstat(self, coordinates: ArrayLike | None = None, values: Any = None) -> Any:
        """Build a `skgstat.Variogram` of this model. It needs `coordinates` in km and `values`.

        A variogram that was fitted to ratios supplies both, with Earth-centred x, y and z.
        """
        keywords: dict[str, Any] = {"fit_shape": self.smoothness} if self.model == "matern" else {}
        if coordinates is None and values is None and self._sample is not None:
            lonlat, values, edges_km = self._sample
            lon, lat = np.radians(lonlat).T
            unit = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
            coordinates = EARTH_RADIUS_KM * np.column_stack(unit)
            # scikit-gstat reads a greatest lag below 1 as a share of the greatest distance.
            keywords |= {"n_lags": len(edges_km) - 1, "maxlag": max(float(edges_km[-1]), 1.0)}
        if coordinates is None or values is None:
            raise InputError(
                "scikit-gstat needs data, and this variogram was not fitted to ratios. "
                "Call to_skgstat(coordinates, values), with the coordinates in km."
            )
        if len(values) > _MOST_SKGSTAT_POINTS:
            raise InputError(
                f"scikit-gstat cannot hold the pairs of {len(values):,} areas. Call "
                f"to_skgstat(coordinates, values) with at most {_MOST_SKGSTAT_POINTS:,} of them."
            )
        import skgstat

        return skgstat.Variogram(
            np.asarray(coordinates, dtype=float),
            np.asarray(values, dtype=float),
            model=self.model,
            use_nugget=True,
            fit_method="manual",
            fit_range=3 * self.range_km,
            fit_sill=self.partial_sill,
            fit_nugget=self.nugget,
            **keywords,
        )


def kernel_of(variogram: Variogram) -> Kernel:
    """Return the model's correlation at a strength of 1, as the sums over pairs take it."""
    return Kernel(variogram.model, variogram.range_km, variogram.smoothness)


def with_sample(variogram: Variogram, sample: Sample | None) -> Variogram:
    """Let the model remember its data, for `to_skgstat`."""
    return replace(variogram, _sample=sample)


def checked_options(**values: Any) -> dict[str, Any]:
    """Check the variogram's options by the same rules as the analyses do."""
    return {name: _OPTIONS[name].check(value) for name, value in values.items()}


def check_units(fitted: Any, lonlat: Floats, greatest_km: float) -> None:
    """Refuse a `skgstat.Variogram` whose coordinates are plainly not kilometres."""
    points = np.asarray(fitted.coordinates, dtype=float)
    extent = float(np.linalg.norm(np.ptp(points, axis=0)))
    in_degrees = (
        points.ndim == 2
        and points.shape[1] == 2
        and extent < greatest_km / 20
        and np.allclose(
            np.sort(np.median(points, axis=0)), np.sort(np.nanmedian(lonlat, axis=0)), atol=extent
        )
    )
    if in_degrees or extent > max(100 * greatest_km, 1) or extent > 100_000:
        raise InputError(
            f"The skgstat.Variogram's coordinates span {extent:,.0f} units and the map spans "
            f"{greatest_km:,.0f} km, so its range is not in km. Fit it to projected coordinates "
            "in km; for metres, pass spatialrr.Variogram.from_skgstat(fitted, km_per_unit=0.001)."
        )

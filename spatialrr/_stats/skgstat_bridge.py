"""To and from scikit-gstat, whose range is three times ours."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from spatialrr._arrays import Floats
from spatialrr._compute.correlation import EARTH_RADIUS_KM
from spatialrr._errors import InputError
from spatialrr._options.spatial import MODELS

if TYPE_CHECKING:
    from spatialrr._stats.variogram import Variogram

# scikit-gstat holds several numbers for every pair of points.
_MOST_POINTS = 10_000


def parameters_of(fitted: Any) -> dict[str, Any]:
    """Our keywords for a fitted `skgstat.Variogram`, whose "sill" is the partial sill."""
    if not any(kind.__module__.startswith("skgstat") for kind in type(fitted).__mro__):
        raise InputError(
            f"variogram is a {type(fitted).__name__}. Give a spatialrr.Variogram, the result of "
            "fit_variogram, or a fitted skgstat.Variogram."
        )
    told = fitted.describe()
    if told.get("model") not in MODELS or told.get("effective_range") is None:
        raise InputError(
            f"The skgstat.Variogram has the model {told.get('model')!r}, or is not fitted. "
            f"Fit one of: {', '.join(MODELS)}."
        )
    found = {
        "nugget": told["nugget"],
        "partial_sill": told["sill"],
        "range_km": told["effective_range"] / 3,
        "model": told["model"],
    }
    if told["model"] == "matern":
        found["smoothness"] = told["smoothness"]
    return found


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


def build(variogram: Variogram, coordinates: ArrayLike | None, values: Any) -> Any:
    """A `skgstat.Variogram` held at this model's parameters."""
    keywords: dict[str, Any] = {}
    sample = variogram._sample
    if coordinates is None and values is None and sample is not None:
        lon, lat = np.radians(sample.lonlat).T
        unit = [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        coordinates, values = EARTH_RADIUS_KM * np.column_stack(unit), sample.values
        # scikit-gstat reads a greatest lag below 1 as a share of the greatest distance.
        keywords = {"n_lags": sample.bins, "maxlag": max(sample.max_lag_km, 1.0)}
    if coordinates is None or values is None:
        raise InputError(
            "scikit-gstat needs data, and this variogram was not fitted to ratios. "
            "Call to_skgstat(coordinates, values), with the coordinates in km."
        )
    if len(values) > _MOST_POINTS:
        raise InputError(
            f"scikit-gstat cannot hold the pairs of {len(values):,} areas. Call "
            f"to_skgstat(coordinates, values) with at most {_MOST_POINTS:,} of them."
        )
    if variogram.model == "matern":
        keywords["fit_shape"] = variogram.smoothness
    import skgstat

    return skgstat.Variogram(
        np.asarray(coordinates, dtype=float),
        np.asarray(values, dtype=float),
        model=variogram.model,
        use_nugget=True,
        fit_method="manual",
        fit_range=3 * variogram.range_km,
        fit_sill=variogram.partial_sill,
        fit_nugget=variogram.nugget,
        **keywords,
    )

"""A check of the variograms that come from scikit-gstat."""

from typing import Any

import numpy as np

from spatialrr._arrays import Floats
from spatialrr._errors import InputError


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

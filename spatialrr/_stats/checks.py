"""Checks of the arrays that users give to the public functions."""

import numpy as np
from numpy.typing import ArrayLike

from spatialrr._arrays import Floats
from spatialrr._errors import InputError


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        # A masked value counts as NaN, whatever lies under the mask.
        return np.atleast_1d(np.ma.array(values, dtype=float, copy=True).filled(np.nan))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from None


def checked_non_negative(name: str, values: ArrayLike) -> Floats:
    array = _numbers(name, values)
    bad = np.argwhere(~(np.isfinite(array) & (array >= 0)))
    if len(bad):
        raise InputError(f"{name}{bad[0].tolist()} is {array[*bad[0]]}. Give a number from 0 up.")
    return array


def checked_counts(
    cases: ArrayLike, population: ArrayLike, weights: ArrayLike
) -> tuple[Floats, Floats, Floats]:
    """Return `d`, `n` and `w`, which broadcast together. The weights are scaled to sum to 1."""
    d, n = checked_non_negative("cases", cases), checked_non_negative("population", population)
    w = checked_non_negative("weights", weights)
    try:
        np.broadcast_shapes(d.shape, n.shape, w.shape)
        fits = d.shape[-1] == n.shape[-1] == w.shape[-1]
    except ValueError:
        fits = False
    if not fits:
        raise InputError(
            f"cases, population and weights have the shapes {d.shape}, {n.shape} and {w.shape}. "
            "Give each one value for each age group, along its last axis, and the same areas."
        )
    if not np.all(w.sum(axis=-1) > 0):
        raise InputError("weights are all 0. Give the standard population of each age group.")
    return d, n, w / w.sum(axis=-1, keepdims=True)


def checked_lonlat(lonlat: ArrayLike, areas: int | None = None) -> Floats:
    """Return areas × 2 longitudes and latitudes, in degrees."""
    array = _numbers("lonlat", lonlat)
    if array.shape != (areas or len(array), 2) or not len(array):
        raise InputError(
            f"lonlat has the shape {array.shape}, not ({areas or 'areas'}, 2). Give one row for "
            "each area, with its longitude and latitude."
        )
    lon, lat = array.T
    bad = np.flatnonzero(~((np.abs(lon) <= 360) & (np.abs(lat) <= 90)))
    # Swapped, the eastern United States would lie in Antarctica.
    in_antarctica = np.all((lat < -66) & (lon > 17) & (lon < 60))
    if not np.isfinite(array).all():
        fix = "Give every area a location, or leave the area out of all the arrays."
    elif in_antarctica or (len(bad) and np.abs(lon).max() <= 90 and np.abs(lat).max() <= 180):
        fix = "Latitude seems to come first. Swap the columns, with lonlat[:, ::-1]."
    elif len(bad):
        fix = "Those are not degrees. spatialrr.geometry.centroids gives them for any CRS."
    else:
        return array
    row = bad[0] if len(bad) else 0
    raise InputError(f"lonlat[{row}] is ({lon[row]:.8g}, {lat[row]:.8g}). {fix}")

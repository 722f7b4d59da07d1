"""Distances between points, by the one formula that every path uses.

A distance is a great circle on a sphere, between points set at their rectifying latitudes. That
map keeps lengths along meridians and shrinks those along parallels by at most half the
flattening, so with the radius midway it changes no length, short or long, by more than 0.084%.
The true geodesic would not serve as well: an exponential of it can be indefinite, while an
exponential of a great circle never is (Gneiting 2013, Bernoulli 19, table 1).
"""

import numpy as np

from spatialrr._arrays import Floats
from spatialrr._compute.correlation import Kernel

_EQUATORIAL_KM = 6378.137
_FLATTENING = 1 / 298.257223563
_N = _FLATTENING / (2 - _FLATTENING)
_RECTIFYING_KM = _EQUATORIAL_KM / (1 + _N) * (1 + _N**2 / 4)
RADIUS_KM = (_EQUATORIAL_KM + _RECTIFYING_KM) / 2

# Helmert's series in sin 2φ, sin 4φ, ... from geodetic to rectifying latitude, and back.
_RECTIFY = (
    -3 / 2 * _N + 9 / 16 * _N**3,
    15 / 16 * _N**2 - 15 / 32 * _N**4,
    -35 / 48 * _N**3,
    315 / 512 * _N**4,
)
_UNRECTIFY = (
    3 / 2 * _N - 27 / 32 * _N**3,
    21 / 16 * _N**2 - 55 / 32 * _N**4,
    151 / 96 * _N**3,
    1097 / 512 * _N**4,
)


def _shifted(latitude: Floats, series: tuple[float, ...]) -> Floats:
    """latitude + Σ c_k sin(2k latitude), by Clenshaw's recurrence."""
    twice_cosine = 2 * np.cos(2 * latitude)
    last, before = np.zeros_like(latitude), np.zeros_like(latitude)
    for term in reversed(series):
        last, before = term + twice_cosine * last - before, last
    return latitude + last * np.sin(2 * latitude)


def _radians(lonlat: Floats) -> tuple[Floats, Floats]:
    """Longitude and latitude, with one spelling for each pole and for the antimeridian."""
    lon, lat = np.asarray(lonlat, dtype=float).reshape(-1, 2).T
    lon = np.where(np.abs(lat) == 90, 0, lon - 360 * np.floor((lon + 180) / 360))
    return np.radians(lon), np.radians(lat)


def on_sphere(lonlat: Floats) -> Floats:
    """Unit vectors, 3 × n."""
    lon, lat = _radians(lonlat)
    lat = _shifted(lat, _RECTIFY)
    across = np.cos(lat)
    return np.array([across * np.cos(lon), across * np.sin(lon), np.sin(lat)])


def off_sphere(points: Floats) -> Floats:
    """The longitudes and latitudes of unit vectors."""
    x, y, z = points
    lat = _shifted(np.arctan2(z, np.hypot(x, y)), _UNRECTIFY)
    return np.degrees(np.column_stack([np.arctan2(y, x), lat]))


def on_ellipsoid(lonlat: Floats) -> Floats:
    """Earth-centred coordinates in km, 3 × n."""
    lon, lat = _radians(lonlat)
    squashed = (1 - _FLATTENING) ** 2
    sine = np.sin(lat)
    normal = _EQUATORIAL_KM / np.sqrt(1 - (1 - squashed) * sine**2)
    across = normal * np.cos(lat)
    return np.array([across * np.cos(lon), across * np.sin(lon), normal * squashed * sine])


def embed(lonlat: Floats, chords: bool) -> Floats:
    """The points between which `lags_km` measures."""
    return on_ellipsoid(lonlat) if chords else on_sphere(lonlat)


def _squared_gaps(a: Floats, b: Floats) -> Floats:
    total = a[0] - b[0]
    total *= total
    for axis in (1, 2):
        step = a[axis] - b[axis]
        step *= step
        total += step
    return total


def arcs_km(a: Floats, b: Floats) -> Floats:
    """Great circles between unit vectors, broadcast over all axes but the first."""
    half = _squared_gaps(a, b)
    np.sqrt(half, out=half)
    half *= 0.5
    if half.max(initial=0) < 0.9:
        np.arcsin(half, out=half)
    else:  # the arcsine loses half its digits near the antipode
        half = np.arctan2(half, 0.5 * np.sqrt(_squared_gaps(a, -b)))
    half *= 2 * RADIUS_KM
    return half


def lags_km(a: Floats, b: Floats, chords: bool) -> Floats:
    """Every distance, or every chord, from the points `a` to the points `b`."""
    a, b = a[:, :, None], b[:, None, :]
    return np.sqrt(_squared_gaps(a, b)) if chords else arcs_km(a, b)


def correlation_at(lag_km: Floats, kernel: Kernel) -> Floats:
    values = kernel(lag_km)
    if kernel.model == "matern":  # its formula only tends to 1
        values[lag_km == 0] = 1
    return values


def distances_km(a_lonlat: Floats, b_lonlat: Floats) -> Floats:
    """Every distance from a point of `a` to a point of `b`.

    >>> distances_km([[-75.16, 39.95]], [[-79.99, 40.44], [-75.16, 39.95]]).round()
    array([[415.,   0.]])
    """
    return lags_km(on_sphere(a_lonlat), on_sphere(b_lonlat), chords=False)


def pair_distances_km(a_lonlat: Floats, b_lonlat: Floats) -> Floats:
    """The distance from each point of `a` to the point in the same row of `b`."""
    return arcs_km(on_sphere(a_lonlat), on_sphere(b_lonlat))


def correlations(a_lonlat: Floats, b_lonlat: Floats, kernel: Kernel) -> Floats:
    """The dense matrix of correlations at a strength of 1; it holds 1 at no distance."""
    chords = kernel.takes_chords
    return correlation_at(lags_km(embed(a_lonlat, chords), embed(b_lonlat, chords), chords), kernel)

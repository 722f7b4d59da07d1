"""A tile of distances, by the formula of `pairs.distance`."""

import numpy as np

from spatialrr._arrays import Floats
from spatialrr._compute.pairs.compiled.jit import inner
from spatialrr._compute.pairs.compiled.lanes import (
    WIDE,
    Pointer,
    Vector,
    below,
    fill_wide,
    fma,
    load_wide,
    most,
    polynomial,
    sqrt,
    store,
    zeros,
)

TILE = 64
# Squared chords of the unit sphere: up to 46°, or 5,070 km, a short polynomial is enough.
_NEAR = 0.6


def _arc_over_chord(greatest: float, degree: int) -> Floats:
    """2 asin(c / 2) / c as a polynomial in c², to about 1e-15 for c² up to `greatest`."""

    def ratio(squared: Floats) -> Floats:
        half = np.sqrt(squared) / 2
        return np.arcsin(half) / half

    fitted = np.polynomial.Chebyshev.interpolate(ratio, degree, [0, greatest])
    return fitted.convert(kind=np.polynomial.Polynomial).coef.astype(float)


_near_ratio = polynomial(_arc_over_chord(_NEAR, 9))
_quadrant_ratio = polynomial(_arc_over_chord(2, 17))


def padded(points: Floats) -> Floats:
    """k × n, with room for a tile to read past the last column."""
    room = zeros(len(points), (points.shape[1] // TILE + 2) * TILE)
    room[:, : points.shape[1]] = points
    return room


@inner
def _squared(x: Vector, y: Vector, z: Vector) -> Vector:
    return fma(x, x, fma(y, y, z * z))


@inner
def lag_tile(
    x: Pointer, stride: int, i: int, rows: int, j: int, columns: int, arcs: bool, tile: Pointer
) -> None:
    """Chords, or arcs in radians, from `rows` points at `i` to `columns` points at `j`."""
    largest = fill_wide(0.0)
    for c in range(0, columns, WIDE):
        xs, ys = load_wide(x, j + c), load_wide(x, stride + j + c)
        zs = load_wide(x, 2 * stride + j + c)
        for r in range(rows):
            squared = _squared(xs - x[i + r], ys - x[stride + i + r], zs - x[2 * stride + i + r])
            largest = below(largest, squared, squared, largest)
            lag = sqrt(squared)
            store(tile, r * TILE + c, lag * _near_ratio(squared) if arcs else lag)
    if not arcs or most(largest) <= _NEAR:
        return
    for c in range(0, columns, WIDE):
        xs, ys = load_wide(x, j + c), load_wide(x, stride + j + c)
        zs = load_wide(x, 2 * stride + j + c)
        for r in range(rows):
            px, py, pz = x[i + r], x[stride + i + r], x[2 * stride + i + r]
            squared = _squared(xs - px, ys - py, zs - pz)
            opposite = _squared(xs + px, ys + py, zs + pz)
            shorter = below(squared, opposite, squared, opposite)
            arc = sqrt(shorter) * _quadrant_ratio(shorter)
            store(tile, r * TILE + c, below(squared, opposite, arc, np.pi - arc))

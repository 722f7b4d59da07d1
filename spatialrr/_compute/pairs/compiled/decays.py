"""A tile of correlations from a tile of lags, by the formulas of `correlation.decay`."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from spatialrr._arrays import Floats
from spatialrr._compute.correlation import Kernel, decay
from spatialrr._compute.pairs.compiled.jit import inner
from spatialrr._compute.pairs.compiled.lags import TILE
from spatialrr._compute.pairs.compiled.lanes import (
    WIDE,
    Pointer,
    Vector,
    below,
    fma,
    load_wide,
    polynomial,
    scaled,
    store,
)
from spatialrr._compute.pairs.distance import RADIUS_KM

_EXPONENTIAL, _GAUSSIAN, _SPHERICAL, _TABLED = range(4)
# Adding this rounds a double to a whole number, which then sits in its lowest bits.
_ROUNDER = 1.5 * 2.0**52
# The table has a polynomial for each 1/16 of an octave of lag / range, from 2^-70 to 2^14.
_STEP_BITS, _LOWEST, _HIGHEST, _TERMS = 4, -70, 14, 8
_FIRST = (1023 + _LOWEST) << _STEP_BITS
_STEPS = (_HIGHEST - _LOWEST) << _STEP_BITS
_FRACTION_BITS = 52 - _STEP_BITS

_two_to_the = polynomial(
    np.polynomial.Chebyshev.interpolate(np.exp2, 10, [-0.5, 0.5])
    .convert(kind=np.polynomial.Polynomial)
    .coef.astype(float)
)


@lru_cache(maxsize=4)
def _table(model: str, smoothness: float) -> Floats:
    octave, step = np.divmod(np.arange(_STEPS), 1 << _STEP_BITS)
    nodes = (np.polynomial.chebyshev.chebpts1(_TERMS) + 1) / 2
    x = 2.0 ** (octave + _LOWEST) * (1 + (step + nodes[:, None]) / (1 << _STEP_BITS))
    powers = np.vander(nodes, increasing=True)
    return np.linalg.solve(powers, decay(model, x, smoothness)).T.ravel().astype(float)


def describe(kernels: Sequence[Kernel]) -> Floats:
    """A row for each kernel, for `decay_tile`: its kind, its lag's scale and any table."""
    rows: list[Floats] = []
    for kernel in kernels:
        scale = (1 if kernel.takes_chords else RADIUS_KM) / kernel.range_km
        if kernel.model == "exponential":
            rows.append(np.array([_EXPONENTIAL, -scale / np.log(2)]))
        elif kernel.model == "gaussian":
            rows.append(np.array([_GAUSSIAN, -((scale / 1.5) ** 2) / np.log(2)]))
        elif kernel.model == "spherical":
            rows.append(np.array([_SPHERICAL, scale / 3]))
        else:
            rows.append(np.r_[_TABLED, scale, _table(kernel.model, kernel.smoothness)])
    longest = max(map(len, rows))
    return np.array([np.pad(row, (0, longest - len(row))) for row in rows])


@inner
def exp2(power: Vector) -> Vector:
    """For powers up to 0. The result is 0 below 1e-271, short of the slow subnormal numbers."""
    rounded = power + _ROUNDER
    value = scaled(_two_to_the(power - (rounded - _ROUNDER)), rounded)
    return below(power, -900.0, 0.0, value)


@inner
def decay_tile(lags: Pointer, rows: int, columns: int, model: Pointer, tile: Pointer) -> None:
    kind, scale = model[0], model[1]
    for r in range(rows):
        if kind == _TABLED:
            for at in range(r * TILE, r * TILE + columns):
                bits = np.float64(lags[at] * scale).view(np.int64)
                step = (bits >> _FRACTION_BITS) - _FIRST
                value = 1.0 if step < 0 else 0.0
                if 0 <= step < _STEPS:
                    within = (bits & ((1 << _FRACTION_BITS) - 1)) * 2.0**-_FRACTION_BITS
                    for term in range(_TERMS):
                        value = value * within + model[1 + (step + 1) * _TERMS - term]
                tile[at] = value
            continue
        for at in range(r * TILE, r * TILE + columns, WIDE):
            lag = load_wide(lags, at)
            x = lag * scale
            if kind == _SPHERICAL:
                store(tile, at, below(x, 1.0, fma(x, fma(x * x, 0.5, -1.5), 1.0), 0.0))
            else:
                store(tile, at, exp2(x * lag if kind == _GAUSSIAN else x))

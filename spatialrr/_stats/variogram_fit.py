"""Weighted least squares for many variograms at once, at the global optimum.

The model is linear once the range is fixed, so only the range is searched: over a fine grid,
and then by bisection on the slope of the loss.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from spatialrr._arrays import Floats
from spatialrr._compute.correlation import chord_km, decay
from spatialrr._stats.quantiles import divide

_GRID = 160
_BISECTIONS = 42


class Parameters(NamedTuple):
    """One value for each variogram."""

    nugget: Floats
    partial_sill: Floats
    range_km: Floats
    bound: Floats  # -1 or 1 where the range ended on its least or greatest value, else 0


def fit_bins(
    distance_km: Floats,
    semivariance: Floats,
    weight: Floats,
    greatest_km: float,
    *,
    model: str = "exponential",
    smoothness: float = 1.5,
    sill: float | None = None,
) -> Parameters:
    """Fit each row of the variograms × bins arrays, with the `sill` held if it is given.

    Empty bins have no weight. Every row needs a bin at a distance above 0.
    """
    filled = weight > 0
    w = (weight / weight.sum(axis=-1, keepdims=True))[:, None]
    gamma = np.where(filled, semivariance, 0)[:, None]
    lag = np.where(filled, distance_km, greatest_km)
    least = np.log(np.where(lag > 0, lag, np.inf).min(axis=-1) / 3)[:, None]
    most = np.full_like(least, np.log(greatest_km))
    lag = (lag if model == "exponential" else chord_km(lag))[:, None]

    def rise(log_range: Floats) -> Floats:
        return 1 - decay(model, lag * np.exp(-log_range)[..., None], smoothness)

    def solve(log_range: Floats) -> tuple[Floats, Floats, Floats]:
        shape = rise(log_range)
        nugget, partial = (
            _free_sill(shape, gamma, w) if sill is None else _held_sill(shape, gamma, w, sill)
        )
        return nugget, partial, gamma - nugget - partial * shape

    def loss(log_range: Floats) -> Floats:
        return (w * solve(log_range)[2] ** 2).sum(axis=-1)

    grid = least + (most - least) * np.linspace(0, 1, _GRID)
    best = loss(grid).argmin(axis=1)[:, None]
    on_grid, low, high = (
        np.take_along_axis(grid, np.clip(best + step, 0, _GRID - 1), axis=1) for step in (0, -1, 1)
    )
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        slope = rise(middle + 1e-4) - rise(middle - 1e-4)
        falling = (w * solve(middle)[2] * slope).sum(axis=-1) > 0
        low, high = np.where(falling, middle, low), np.where(falling, high, middle)
    found = np.where(loss(low) <= loss(on_grid) * (1 + 1e-9), low, on_grid)
    bound = np.where(found > most - 1e-9, 1.0, np.where(found < least + 1e-9, -1.0, 0.0))
    found = np.where(bound > 0, most, np.where(bound < 0, least, found))
    nugget, partial, _ = (one[:, 0, 0] for one in solve(found))
    # Without a partial sill the range means nothing, and rounding would pick it.
    flat = partial <= 1e-12 * nugget
    return Parameters(
        nugget,
        np.where(flat, 0, partial),
        np.exp(np.where(flat, least[:, 0], found[:, 0])),
        np.where(flat, 0, bound[:, 0]),
    )


def _free_sill(shape: Floats, gamma: Floats, w: Floats) -> tuple[Floats, Floats]:
    """The regression of `gamma` on `shape`, with neither intercept nor slope below 0."""

    def mean(values: Floats) -> Floats:
        return (w * values).sum(axis=-1, keepdims=True)

    shape_mean, gamma_mean = mean(shape), mean(gamma)
    centred = shape - shape_mean
    spread = mean(centred * centred)
    slope = np.maximum(divide(mean(centred * gamma), np.where(spread > 1e-20, spread, 0), 0.0), 0)
    nugget = gamma_mean - slope * shape_mean
    through_zero = divide(mean(shape * gamma), mean(shape * shape), 0.0)
    return np.maximum(nugget, 0), np.where(nugget < 0, through_zero, slope)


def _held_sill(shape: Floats, gamma: Floats, w: Floats, sill: float) -> tuple[Floats, Floats]:
    fall = 1 - shape
    top = (w * fall * (sill - gamma)).sum(axis=-1, keepdims=True)
    partial = np.clip(divide(top, (w * fall * fall).sum(axis=-1, keepdims=True), 0.0), 0, sill)
    return sill - partial, partial

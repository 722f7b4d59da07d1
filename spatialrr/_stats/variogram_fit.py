"""Weighted least squares (methods.md, eq. M21) for many variograms at once, at the global optimum.

The model `γ = nugget + partial_sill × rise(h / range)` is linear once the range is fixed. So only
the range is searched: over a fine grid, and then by bisection on the slope of the loss.
"""

import numpy as np

from spatialrr._arrays import Floats
from spatialrr._compute.correlation import chord_km, decay
from spatialrr._stats.quantiles import divide

_GRID = 160
_BISECTIONS = 42


def fit_bins(
    distance_km: Floats,
    semivariance: Floats,
    pairs: Floats,
    greatest_km: float,
    *,
    model: str = "exponential",
    smoothness: float = 1.5,
    sill: float | None = None,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Fit each row of the variograms × bins arrays, with the `sill` held if it is given.

    Returns the nuggets, the partial sills, the ranges in km, and −1 or 1 where a range ended on
    its least or greatest value (else 0). Every row needs pairs at a distance above 0.
    """
    # From here on the axes are variograms × candidate ranges × bins, and ranges are logarithms.
    weight = (pairs / pairs.sum(axis=-1, keepdims=True))[:, None]
    gamma = np.where(pairs > 0, semivariance, 0)[:, None]
    h = np.where(pairs > 0, distance_km, greatest_km)
    least = np.log(np.where(h > 0, h, np.inf).min(axis=-1) / 3)[:, None]
    most = np.full_like(least, np.log(greatest_km))
    h = (h if model == "exponential" else chord_km(h))[:, None]

    def rise_at(log_range: Floats) -> Floats:
        return 1 - decay(model, h * np.exp(-log_range)[..., None], smoothness)

    def solve(log_range: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the best nugget and partial sill at this range, and their residuals."""
        rise = rise_at(log_range)
        nugget, partial_sill = _regress(gamma, rise, weight, sill)
        return nugget, partial_sill, gamma - nugget - partial_sill * rise

    def loss(log_range: Floats) -> Floats:
        return (weight * solve(log_range)[2] ** 2).sum(axis=-1)

    grid = least + (most - least) * np.linspace(0, 1, _GRID)
    best = loss(grid).argmin(axis=1)[:, None]
    on_grid, low, high = (
        np.take_along_axis(grid, np.clip(best + step, 0, _GRID - 1), axis=1) for step in (0, -1, 1)
    )
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        slope = rise_at(middle + 1e-4) - rise_at(middle - 1e-4)
        loss_falls = (weight * solve(middle)[2] * slope).sum(axis=-1) > 0
        low, high = np.where(loss_falls, middle, low), np.where(loss_falls, high, middle)
    log_range = np.where(loss(low) <= loss(on_grid) * (1 + 1e-9), low, on_grid)
    bound = np.select([log_range > most - 1e-9, log_range < least + 1e-9], [1.0, -1.0], 0.0)
    log_range = np.select([bound > 0, bound < 0], [most, least], log_range)
    nugget, partial_sill, _ = (one[:, 0, 0] for one in solve(log_range))
    # Without a partial sill the range means nothing, and rounding would pick it.
    flat = partial_sill <= 1e-12 * nugget
    range_km = np.exp(np.where(flat, least[:, 0], log_range[:, 0]))
    return nugget, np.where(flat, 0, partial_sill), range_km, np.where(flat, 0, bound[:, 0])


def _regress(
    gamma: Floats, rise: Floats, weight: Floats, sill: float | None
) -> tuple[Floats, Floats]:
    """Regress γ on `rise`. The intercept and slope are at least 0, and add up to any `sill`."""

    def mean(values: Floats) -> Floats:
        return (weight * values).sum(axis=-1, keepdims=True)

    if sill is not None:
        fall = 1 - rise
        slope = np.clip(divide(mean(fall * (sill - gamma)), mean(fall * fall), 0.0), 0, sill)
        return sill - slope, slope
    mean_rise = mean(rise)
    centred = rise - mean_rise
    variance = mean(centred * centred)
    slope = divide(mean(centred * gamma), np.where(variance > 1e-20, variance, 0), 0.0).clip(0)
    intercept = mean(gamma) - slope * mean_rise
    slope_through_0 = divide(mean(rise * gamma), mean(rise * rise), 0.0)
    return np.maximum(intercept, 0), np.where(intercept < 0, slope_through_0, slope)

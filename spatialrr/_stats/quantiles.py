"""Quantiles and tails of the gamma and F distributions, for whole arrays at once."""

from __future__ import annotations

import numpy as np
from scipy import special

from spatialrr._arrays import Floats
from spatialrr._compute.threads import elementwise


def divide(top: Floats | float, bottom: Floats | float, otherwise: float = np.nan) -> Floats:
    """`top / bottom` where `bottom` is positive, and `otherwise` elsewhere."""
    out = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise)
    with np.errstate(over="ignore"):
        return np.divide(top, bottom, out=out, where=np.greater(bottom, 0))


def normal_quantile(level: float) -> float:
    """The `z` of a two-sided interval."""
    return float(-special.ndtri((1 - level) / 2))


def gamma_quantile(p: float, mean: Floats, variance: Floats) -> Floats:
    """The p-quantile of the gamma distribution with this mean and variance; 0 at a mean of 0."""
    scale = divide(variance, mean)
    return np.where(
        mean == 0, 0.0, scale * elementwise(special.gammaincinv, divide(mean, scale), p)
    )


def f_below(x: Floats, a: Floats, b: Floats) -> Floats:
    """P(F < x) on 2a and 2b degrees of freedom. For the upper tail, swap a and b at 1 / x."""
    with np.errstate(divide="ignore"):
        return elementwise(special.betainc, a, b, 1 / (1 + b / (a * x)))


def f_quantile(p: float, a: Floats, b: Floats) -> Floats:
    """The p-quantile of F on 2a and 2b degrees of freedom."""
    a, b = np.broadcast_arrays(a, b)
    if p > 0.5:
        # The lower tail is the quicker and the more exact one to invert.
        with np.errstate(over="ignore", divide="ignore"):
            return 1 / f_quantile(1 - p, b, a)
    x = np.asarray(elementwise(special.betaincinv, a, b, p))
    y = np.asarray(1 - x)
    lost = y < 1e-6
    y[lost] = special.betaincinv(b[lost], a[lost], 1 - p)
    return divide(x * b, y * a)

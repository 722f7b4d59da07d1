"""Quantiles and tails of the gamma and F distributions, for whole arrays at once.

F goes by way of the beta function: SciPy's `fdtr` and `fdtri` are slower, and lose digits.
"""

import numpy as np
from scipy import special

from spatialrr._arrays import Floats
from spatialrr._compute.threads import elementwise


def divide(top: Floats | float, bottom: Floats | float, otherwise: float = np.nan) -> Floats:
    """Return `top / bottom` where `bottom` is positive, and `otherwise` elsewhere."""
    out = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise)
    with np.errstate(over="ignore"):
        return np.divide(top, bottom, out=out, where=np.greater(bottom, 0))


def normal_quantile(level: float) -> float:
    """Return the `z` of a two-sided interval."""
    return float(-special.ndtri((1 - level) / 2))


def gamma_quantile(p: float, mean: Floats, variance: Floats) -> Floats:
    """Return `G(p; mean, variance)`, the gamma distribution's p-quantile. A mean of 0 gives 0."""
    scale = divide(variance, mean)
    quantile = scale * elementwise(special.gammaincinv, divide(mean, scale), p)
    return np.where(mean == 0, 0.0, quantile)


def f_cdf(x: Floats, shape_1: Floats, shape_2: Floats) -> Floats:
    """Return P(F < x), on `2 shape_1` and `2 shape_2` degrees of freedom."""
    with np.errstate(divide="ignore"):
        return elementwise(special.betainc, shape_1, shape_2, 1 / (1 + shape_2 / (shape_1 * x)))


def f_quantile(p: float, shape_1: Floats, shape_2: Floats) -> Floats:
    """Return the p-quantile of F, on `2 shape_1` and `2 shape_2` degrees of freedom."""
    shape_1, shape_2 = np.broadcast_arrays(shape_1, shape_2)
    if p > 0.5:
        # The lower tail is the quicker and the more exact one to invert.
        with np.errstate(over="ignore", divide="ignore"):
            return 1 / f_quantile(1 - p, shape_2, shape_1)
    beta = np.asarray(elementwise(special.betaincinv, shape_1, shape_2, p))
    complement = np.asarray(1 - beta)
    inexact = complement < 1e-6
    complement[inexact] = special.betaincinv(shape_2[inexact], shape_1[inexact], 1 - p)
    return divide(beta * shape_2, complement * shape_1)

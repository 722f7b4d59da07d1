"""Intervals and p-values for a ratio of two rates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from spatialrr._arrays import Bools, Floats
from spatialrr._stats.quantiles import divide, f_below, f_quantile, normal_quantile
from spatialrr._stats.rates import Rate


@dataclass(frozen=True)
class Interval:
    """Limits, with the one-sided p-values that go with them."""

    lo: Floats
    hi: Floats
    p_higher: Floats  # the least α / 2 at which `lo` is above 1
    p_lower: Floats  # and at which `hi` is below 1

    @property
    def p_value(self) -> Floats:
        return np.minimum(2 * np.minimum(self.p_higher, self.p_lower), 1)

    def only(self, defined: Bools) -> Interval:
        """NaN wherever it is not `defined`."""
        return Interval(*(np.where(defined, one, np.nan) for one in vars(self).values()))


def span(intervals: Sequence[Interval]) -> Interval:
    """The least interval that holds them all."""
    return Interval(
        np.min([one.lo for one in intervals], axis=0),
        np.max([one.hi for one in intervals], axis=0),
        np.max([one.p_higher for one in intervals], axis=0),
        np.max([one.p_lower for one in intervals], axis=0),
    )


def modified_f(
    x: Rate,
    y: Rate,
    level: float,
    *,
    factor: Floats | float = 1.0,
    share: Floats | float = 0.0,
    tails: bool = True,
) -> Interval:
    """The modified F interval (Tiwari et al. 2006) of X / (κ X + Y), for independent X and Y.

    `factor` multiplies every variance and `share` is κ; at their defaults this is the paper's
    interval for X / Y. Without `tails` the p-values are not computed.
    """
    factor = np.maximum(factor, 1e-12)

    def shape(mean: Floats, variance: Floats) -> Floats:
        return divide(mean * mean, factor * variance)

    x_shape, y_shape = shape(x.value, x.variance), shape(y.value, y.variance)
    x_padded, y_padded = (
        shape(x.continuity_corrected, x.corrected_variance),
        shape(y.continuity_corrected, y.corrected_variance),
    )
    low_scale, high_scale = (
        divide(x.value, y.continuity_corrected),
        divide(x.continuity_corrected, y.value),
    )
    tail = (1 - level) / 2
    lo = np.where(x.value == 0, 0.0, low_scale * f_quantile(tail, x_shape, y_padded))
    with np.errstate(divide="ignore", over="ignore"):
        hi = np.where(y.value == 0, np.inf, high_scale * f_quantile(1 - tail, x_padded, y_shape))
        lo, hi = 1 / (share + 1 / lo), 1 / (share + 1 / hi)
    if not tails:
        return Interval(lo, hi, np.full_like(lo, np.nan), np.full_like(lo, np.nan))
    # The ratio is 1 where Y / X = 1 - κ.
    even = np.maximum(1 - np.asarray(share), 0)
    p_higher = f_below(divide(1.0, even * low_scale, np.inf), x_shape, y_padded)
    p_lower = f_below(even * high_scale, y_shape, x_padded)
    return Interval(
        lo, hi, np.where(x.value == 0, 1.0, p_higher), np.where(y.value == 0, 1.0, p_lower)
    )


def delta_interval(ratio: Floats, log_variance: Floats, interval: str, level: float) -> Interval:
    """The `log` interval, or the `normal` one of Zhu et al. (2016, eq. 9). NaN at a ratio of 0."""
    ratio = np.where(ratio > 0, ratio, np.nan)
    sd = np.sqrt(log_variance)
    margin = normal_quantile(level) * sd
    if interval == "log":
        lo, hi, gap = ratio * np.exp(-margin), ratio * np.exp(margin), np.log(ratio)
    else:
        lo, hi, gap = np.maximum(ratio * (1 - margin), 0), ratio * (1 + margin), 1 - 1 / ratio
    score = gap / np.maximum(sd, 1e-150)
    return Interval(lo, hi, special.ndtr(-score), special.ndtr(score))


def q_values(p_values: Floats) -> Floats:
    """Benjamini and Hochberg's adjustment, over the p-values that are not NaN."""
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    out = np.full(len(p_values), np.nan)
    out[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return out

"""Intervals and p-values for a ratio of two rates (methods.md, eq. M14 to M17)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from spatialrr._arrays import Bools, Floats
from spatialrr._stats.quantiles import divide, f_cdf, f_quantile, normal_quantile
from spatialrr._stats.rates import Rate


@dataclass(frozen=True)
class Interval:
    """Confidence limits, with the one-sided p-values that go with them."""

    lo: Floats
    hi: Floats
    p_higher: Floats  # the least α / 2 at which `lo` is above 1
    p_lower: Floats  # the least α / 2 at which `hi` is below 1

    @property
    def p_value(self) -> Floats:
        return np.minimum(2 * np.minimum(self.p_higher, self.p_lower), 1)

    def only(self, where: Bools, otherwise: "Interval | None" = None) -> "Interval":
        """Keep this interval in the rows `where`. The other rows take `otherwise`, or NaN."""
        others = [np.nan] * 4 if otherwise is None else vars(otherwise).values()
        pairs = zip(vars(self).values(), others, strict=True)
        return Interval(*(np.where(where, one, other) for one, other in pairs))


def span(intervals: Sequence[Interval]) -> Interval:
    """Return the shortest interval that holds them all."""
    return Interval(
        np.min([one.lo for one in intervals], axis=0),
        np.max([one.hi for one in intervals], axis=0),
        np.max([one.p_higher for one in intervals], axis=0),
        np.max([one.p_lower for one in intervals], axis=0),
    )


def modified_f(
    X: Rate,
    Y: Rate,
    level: float,
    *,
    f: Floats | float = 1.0,
    kappa: Floats | float = 0.0,
    tails: bool = True,
) -> Interval:
    """Compute the modified F interval of `X / (κ X + Y)`, for independent rates X and Y.

    `f` multiplies every variance. With `f = 1` and `κ = 0` this is the interval for `X / Y` of
    Tiwari, Clegg and Zou (2006, section 2.1). Without `tails` the p-values are left NaN.
    """
    alpha, f = 1 - level, np.maximum(f, 1e-12)

    def shape(R: Floats, v: Floats) -> Floats:
        """Return the rate's gamma shape, which is half its degrees of freedom."""
        return divide(R * R, f * v)

    # Eq. M14: the lower limit of φ sets X against Y~, and the upper one X~ against Y.
    phi_lo = divide(X.value, Y.continuity_corrected)
    shapes_lo = shape(X.value, X.variance), shape(Y.continuity_corrected, Y.corrected_variance)
    phi_hi = divide(X.continuity_corrected, Y.value)
    shapes_hi = shape(X.continuity_corrected, X.corrected_variance), shape(Y.value, Y.variance)
    lo = np.where(X.value == 0, 0.0, phi_lo * f_quantile(alpha / 2, *shapes_lo))
    with np.errstate(divide="ignore", over="ignore"):
        hi = np.where(Y.value == 0, np.inf, phi_hi * f_quantile(1 - alpha / 2, *shapes_hi))
        lo, hi = 1 / (kappa + 1 / lo), 1 / (kappa + 1 / hi)  # eq. M16, in a form that takes φ = ∞
    if not tails:
        return Interval(lo, hi, np.full_like(lo, np.nan), np.full_like(lo, np.nan))
    # The ratio is 1 where Y / X = 1 − κ. F's upper tail is the lower tail of 1 / F.
    null = np.maximum(1 - np.asarray(kappa), 0)
    p_higher = np.where(X.value == 0, 1.0, f_cdf(divide(1.0, null * phi_lo, np.inf), *shapes_lo))
    p_lower = np.where(Y.value == 0, 1.0, f_cdf(null * phi_hi, *shapes_hi[::-1]))
    return Interval(lo, hi, p_higher, p_lower)


def delta_interval(theta: Floats, v_total: Floats, name: str, level: float) -> Interval:
    """Compute the `log` or the `normal` interval of the ratio θ (eq. M17). θ = 0 gives NaN.

    `normal` takes `Var(θ) = θ² v_total`, which is eq. 9 of Zhu, Pickle and Pearson (2016).
    """
    theta = np.where(theta > 0, theta, np.nan)
    se = np.sqrt(v_total)
    margin = normal_quantile(level) * se
    if name == "log":
        lo, hi, effect = theta * np.exp(-margin), theta * np.exp(margin), np.log(theta)
    else:
        lo, hi, effect = np.maximum(theta * (1 - margin), 0), theta * (1 + margin), 1 - 1 / theta
    z = effect / np.maximum(se, 1e-150)
    return Interval(lo, hi, special.ndtr(-z), special.ndtr(z))


def q_values(p_values: Floats) -> Floats:
    """Adjust the p-values that are not NaN, as Benjamini and Hochberg (1995) do.

    This equals `scipy.stats.false_discovery_control`, whose import would lengthen a run on the
    states by a quarter.
    """
    order = np.argsort(p_values)[: np.count_nonzero(~np.isnan(p_values))]
    scaled = p_values[order] * len(order) / np.arange(1, len(order) + 1)
    out = np.full(len(p_values), np.nan)
    out[order] = np.minimum.accumulate(scaled[::-1])[::-1]
    return out

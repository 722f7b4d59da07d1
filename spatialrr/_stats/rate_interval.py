"""Confidence limits for one age-adjusted rate (Tiwari, Clegg and Zou 2006)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from spatialrr._analyses.rates.options import RatesOptions
from spatialrr._arrays import Floats
from spatialrr._errors import InputError
from spatialrr._stats.quantiles import divide, gamma_quantile, normal_quantile
from spatialrr._stats.rates import Rate, case_weights, dot, poisson_limits


class RateInterval(NamedTuple):
    """Rates with their standard errors and limits."""

    rate: Floats
    se: Floats
    lo: Floats
    hi: Floats


def rate_interval(
    cases: ArrayLike,
    population: ArrayLike,
    weights: ArrayLike,
    *,
    interval: str = "tiwari",
    level: float = 0.95,
    per: float = 100_000,
) -> RateInterval:
    """The age-adjusted rate `Σ w d / n` and its interval, from three vectors.

    The last axis holds the age groups; any axes before it, such as areas, are kept. `weights`
    is the standard population, on any scale. `interval` is one of `tiwari`, `tiwari-mean`,
    `fay-feuer`, `normal`, `beta`, `loglog`, `logit`, `abc` and `dobson`. An area with cases in
    an age group without people, or with no people at all, gets NaN.

    >>> found = rate_interval([4, 30], [20_000, 10_000], [3, 1])
    >>> print(f"{found.rate:.1f} ({found.lo:.1f} to {found.hi:.1f})")
    90.0 (62.0 to 126.9)
    """
    checked = RatesOptions.from_keywords({"interval": interval, "level": level, "per": per})
    d, n = _vector("cases", cases), _vector("population", population)
    w = _vector("weights", weights)
    try:
        np.broadcast_shapes(d.shape, n.shape, w.shape)
        fits = d.shape[-1] == n.shape[-1] == w.shape[-1]
    except ValueError:
        fits = False
    if not fits:
        raise InputError(
            f"cases, population and weights have the shapes {d.shape}, {n.shape} and {w.shape}. "
            "Give each one value for each age group, along its last axis."
        )
    if not np.all(w.sum(axis=-1) > 0):
        raise InputError("weights are all 0. Give the standard population of each age group.")
    d, n = np.broadcast_arrays(d, n)
    u = case_weights(w / w.sum(axis=-1, keepdims=True), n)
    defined = ~((d > 0) & (n == 0)).any(axis=-1) & (n > 0).any(axis=-1)
    found = rate_limits(u, d, checked.interval, checked.level)
    return RateInterval(*(np.where(defined, one * checked.scale, np.nan)[()] for one in found))


def _vector(name: str, values: ArrayLike) -> Floats:
    try:
        array = np.atleast_1d(np.asarray(values, dtype=float))
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} is not an array of numbers: {error}") from None
    bad = np.argwhere(~(np.isfinite(array) & (array >= 0)))
    if len(bad):
        place = ", ".join(map(str, bad[0]))
        raise InputError(f"{name}[{place}] is {array[tuple(bad[0])]}. Give a number from 0 up.")
    return array


def rate_limits(
    u: Floats, cases: Floats, interval: str, level: float, dispersion: float = 1.0
) -> RateInterval:
    """Rates per person and their limits, from the case weights `u`. NaN where a limit has none."""
    plain = Rate.of(u, cases)
    rate = Rate(
        plain.value,
        plain.variance * dispersion,
        plain.continuity_corrected,
        plain.corrected_variance * dispersion,
    )
    se = np.sqrt(rate.variance)
    if interval in ("tiwari", "tiwari-mean", "fay-feuer"):
        lo, hi = _gamma(rate, u, interval, level, dispersion)
    elif interval in ("beta", "loglog", "logit"):
        lo, hi = _proportion(rate, interval, level)
    elif interval == "abc":
        skew = divide(dot(u * u * u, cases) * dispersion**2, 6 * se**3)
        z = normal_quantile(level)
        lo, hi = (
            rate.value + se * divide(skew + side, (1 - skew * (skew + side)) ** 2)
            for side in (-z, z)
        )
    elif interval == "dobson":
        total = cases.sum(axis=-1)
        one_case = np.sqrt(divide(plain.variance, total))
        lo, hi = (
            rate.value + one_case * (limit - total)
            for limit in poisson_limits(total, level, dispersion)
        )
    else:
        margin = normal_quantile(level) * se
        lo, hi = rate.value - margin, rate.value + margin
    return RateInterval(rate.value, se, np.where(rate.value == 0, 0.0, np.maximum(lo, 0)), hi)


def _gamma(
    rate: Rate, u: Floats, interval: str, level: float, dispersion: float
) -> tuple[Floats, Floats]:
    """The three gamma intervals differ in the case that they add for the upper limit."""
    mean, variance = rate.continuity_corrected, rate.corrected_variance
    if interval != "tiwari":
        added = u.max(axis=-1) if interval == "fay-feuer" else u.mean(axis=-1)
        mean, variance = rate.value + added, rate.variance + dispersion * added**2
    tail = (1 - level) / 2
    return gamma_quantile(tail, rate.value, rate.variance), gamma_quantile(1 - tail, mean, variance)


def _proportion(rate: Rate, interval: str, level: float) -> tuple[Floats, Floats]:
    """Section 2.3 and appendix C, which take the rate for a proportion: NaN from 1 up."""
    r = np.where(
        (rate.continuity_corrected > 0) & (rate.continuity_corrected < 1),
        rate.continuity_corrected,
        np.nan,
    )
    if interval == "beta":
        size = divide(r * (1 - r), rate.corrected_variance) - 1
        tail = (1 - level) / 2
        a, b = r * size, (1 - r) * size
        return special.betaincinv(a, b, tail), special.betaincinv(a, b, 1 - tail)
    margin = normal_quantile(level) * np.sqrt(rate.corrected_variance)
    if interval == "logit":
        shift = margin / (r * (1 - r))
        return special.expit(special.logit(r) - shift), special.expit(special.logit(r) + shift)
    shift = margin / (r * np.log(r))
    with np.errstate(over="ignore"):
        return r ** np.exp(-shift), r ** np.exp(shift)

"""How much more the years scatter than Poisson counts would."""

from __future__ import annotations

import numpy as np

from spatialrr._arrays import Floats
from spatialrr._stats.quantiles import divide

# Real trends bend over this many years, and a straight line would take the bend for scatter.
_YEARS_FOR_A_CURVE = 8
# Pearson's statistic is unsteady in a series that averages fewer cases a year.
_LEAST_MEAN = 2


def trend_dispersion(cases: Floats, expected: Floats, years: Floats, parents: int) -> float:
    """Pearson's statistic over its degrees of freedom, round each area's Poisson trend.

    The arrays are areas × years. `expected` holds the cases at that year's parent rates, so what
    all the areas share in a year is no scatter; it is 0 for a year to leave out. The trend is
    log-linear, or quadratic from eight years on. NaN where no area has enough years and cases.
    """
    terms = 3 if len(years) >= _YEARS_FOR_A_CURVE else 2
    known = expected > 0
    cases = np.where(known, cases, 0)
    length = known.sum(axis=1)
    keep = ((cases > 0).sum(axis=1) > terms) & (cases.sum(axis=1) >= _LEAST_MEAN * length)
    if not keep.any():
        return np.nan
    cases, expected, known = cases[keep], expected[keep], known[keep]
    design = np.vander((years - years.mean()) / years.std(), terms)
    fitted = np.where(known, cases + 0.5, 0)
    for _ in range(50):
        working = np.log(divide(fitted, expected, 1.0)) + divide(cases - fitted, fitted, 0.0)
        normal = np.einsum("it,ta,tb->iab", fitted, design, design)
        trend = np.linalg.solve(normal, ((fitted * working) @ design)[..., None])[..., 0]
        fitted, before = expected * np.exp(np.clip(trend @ design.T, -50, 50)), fitted
        if np.allclose(fitted, before, rtol=1e-10, atol=0):
            break
    df = known.sum() - terms * len(cases)
    # Each parent's yearly rates were fitted too, by these areas in so far as they are all of it.
    df -= parents * (len(years) - terms) * keep.mean()
    return float(divide(divide((cases - fitted) ** 2, fitted, 0.0).sum(), df))

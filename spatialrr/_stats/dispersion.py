"""How much more the years scatter than Poisson counts would (methods.md, eq. M25)."""

import numpy as np

from spatialrr._arrays import Floats
from spatialrr._stats.quantiles import divide

# Real trends bend over this many years, and a straight line would take the bend for scatter.
_YEARS_FOR_A_CURVE = 8
# Pearson's statistic is unsteady in a series that averages fewer cases a year.
_LEAST_MEAN = 2


def trend_dispersion(cases: Floats, expected: Floats, years: Floats, parents: int) -> float:
    """Return Pearson's statistic over its degrees of freedom, round each area's Poisson trend.

    The arrays are areas × years. `expected` holds the cases at that year's parent rates, so that
    a change in all the areas at once is no scatter; a 0 leaves the year out. The trend is
    log-linear, or quadratic from eight years on. Without enough years and cases the result is NaN.
    """
    terms = 3 if len(years) >= _YEARS_FOR_A_CURVE else 2
    known = expected > 0
    d = np.where(known, cases, 0)
    keep = ((d > 0).sum(axis=1) > terms) & (d.sum(axis=1) >= _LEAST_MEAN * known.sum(axis=1))
    if not keep.any():
        return np.nan
    d, expected, known = d[keep], expected[keep], known[keep]
    design = np.vander((years - years.mean()) / years.std(), terms)
    m = np.where(known, d + 0.5, 0)
    for _ in range(50):  # iteratively reweighted least squares, for all the areas at once
        working = np.log(divide(m, expected, 1.0)) + divide(d - m, m, 0.0)
        information = np.einsum("it,ta,tb->iab", m, design, design)
        beta = np.linalg.solve(information, ((m * working) @ design)[..., None])[..., 0]
        m, previous = expected * np.exp(np.clip(beta @ design.T, -50, 50)), m
        if np.allclose(m, previous, rtol=1e-10, atol=0):
            break
    df = known.sum() - terms * len(d)
    # The parents' yearly rates were fitted too. The areas that are kept bear their share of that.
    df -= parents * (len(years) - terms) * keep.mean()
    return float(divide(divide((d - m) ** 2, m, 0.0).sum(), df))

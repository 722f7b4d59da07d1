"""The columns that --sensitivity and --ranks add."""

from typing import Any

import numpy as np

from spatialrr._analyses.ratios.options import RatiosOptions
from spatialrr._errors import InputError
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.parents import Parents
from spatialrr._stats.quantiles import divide
from spatialrr._stats.ranks import MOST_AREAS, rank_intervals
from spatialrr._stats.rates import Rate
from spatialrr._stats.ratio_bounds import BoundedRatios, side_of_one, verdict_side
from spatialrr._stats.ratio_interval import Interval, span
from spatialrr._stats.variogram import Variogram
from spatialrr._study import Counts

# The 2016 paper's Table 1: weak to strong, and local to global as shares of the greatest distance.
STRENGTHS = (0.0, 0.1, 0.5, 0.9)
_RANGE_SHARES = (0.1, 1 / 3, 0.8)


def sensitivity(
    without_spatial: BoundedRatios,
    centroids: Centroids,
    reported: tuple[Interval, Interval],
    settings: tuple[str, float, float],
    options: RatiosOptions,
) -> tuple[dict[str, Any], list[float]]:
    """The span of the reported intervals and of those over a grid; and that grid's ranges."""
    greatest_km = centroids.greatest_km()
    ranges_km = [share * greatest_km for share in _RANGE_SHARES if greatest_km > 0]
    intervals = list(reported)
    # The variance is linear in the strength, so those between 0 and the greatest add nothing.
    strength = max(STRENGTHS)
    for range_km in ranges_km:
        variogram = Variogram(
            1 - strength, strength, range_km, model=options.model, smoothness=options.smoothness
        )
        intervals.append(
            without_spatial.with_spatial(centroids, variogram).interval("spatial", *settings)
        )
    widest = span(intervals)
    verdict = verdict_side(*reported)
    columns = {
        "sens_lo": widest.lo,
        "sens_hi": widest.hi,
        "survives": (verdict != 0) & (side_of_one(widest) == verdict),
    }
    return columns, ranges_km


def ranks(
    counts: Counts,
    parents: Parents,
    centroids: Centroids | None,
    variogram: Variogram | None,
    dispersion: float,
    options: RatiosOptions,
) -> dict[str, Any]:
    """Each area's rank within its parent, from the highest rate."""
    found = np.full((5, len(counts.cases)), np.nan)
    random = np.random.default_rng(options.seed)
    ranked = np.flatnonzero(counts.usable)
    ranked = ranked[np.argsort(parents.parent_of[ranked], kind="stable")]
    for members in np.split(ranked, np.flatnonzero(np.diff(parents.parent_of[ranked])) + 1):
        if not len(members):
            continue
        if len(members) > MOST_AREAS:
            raise InputError(
                f"--ranks takes up to {MOST_AREAS:,} areas a parent, and one has "
                f"{len(members):,}. Rank within smaller parents, with --parent."
            )
        u, cases = parents.u_area[members], counts.cases[members]
        rate = Rate.of(u, cases)
        correlation = None
        if centroids is not None and variogram is not None and variogram.strength > 0:
            unit = divide(u * np.sqrt(cases), np.sqrt(rate.variance)[:, None], 0.0)
            correlation = centroids.subset(members).correlation_matrix(variogram) * (unit @ unit.T)
            np.fill_diagonal(correlation, 1)
        if counts.suppressed is not None:
            # A suppressed count adds the variance of one spread evenly between its bounds.
            width = (counts.suppressed.cases_max - counts.suppressed.cases_min)[members]
            more = ((u * width) ** 2).sum(axis=1) / 12
            rate = Rate(
                rate.value,
                rate.variance + more,
                rate.continuity_corrected,
                rate.corrected_variance + more,
            )
        found[:, members] = rank_intervals(rate, correlation, options.level, dispersion, random)
    return dict(zip(("rank", "rank_lo", "rank_hi", "rank_slo", "rank_shi"), found, strict=True))

"""One stratum of `ratios`: from its counts and variogram to its columns."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spatialrr._analyses.common.parents import (
    bounds_of,
    is_reliable,
    parent_totals,
    pool,
    rate_columns,
)
from spatialrr._analyses.common.variograms import StratumInputs, with_spatial_term
from spatialrr._analyses.ratios import extras
from spatialrr._analyses.ratios.options import RatiosOptions
from spatialrr._arrays import Bools, Texts
from spatialrr._results.area_rows import area_rows
from spatialrr._results.stratum import StratumResult, add_notes, verdict_words
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.quantiles import divide
from spatialrr._stats.ratio import Ratio
from spatialrr._stats.ratio_bounds import BoundedRatios, side_of_one, verdict_side
from spatialrr._stats.ratio_interval import Interval, q_values
from spatialrr._study import Areas, Counts


@dataclass
class RatiosDetail:
    sensitivity_ranges_km: list[float] | None  # with --sensitivity: those that were tried
    counts: Counts = field(init=False)  # for the covariance

    def summary(self) -> dict[str, Any]:
        if self.sensitivity_ranges_km is None:
            return {}
        grid = {"strengths": extras.STRENGTHS, "ranges_km": self.sensitivity_ranges_km}
        return {"sensitivity": grid}


def ratios_of_stratum(
    areas: Areas, centroids: Centroids | None, options: RatiosOptions, inputs: StratumInputs
) -> StratumResult[RatiosDetail]:
    counts, dispersion, variogram = inputs.counts, inputs.dispersion, inputs.variogram
    method = "overlap" if options.method == "spatial" and variogram is None else options.method
    parents = pool(counts, areas)
    without_spatial = ratios = BoundedRatios.of(parents, counts.cases, bounds_of(counts))
    if centroids is not None and variogram is not None:
        ratios = without_spatial.with_spatial(centroids, variogram)
    ratio = ratios.middle

    parent_rates = parents.rates(counts.cases)[parents.parent_of]
    has_ratio = counts.usable & (parent_rates > 0)
    is_whole_parent = parents.is_whole_parent()
    defined = has_ratio & ~is_whole_parent
    settings = (options.interval, options.level, dispersion)
    interval = nonspatial = without_spatial.interval("overlap", *settings).only(defined)
    if method == "independent" or (variogram is not None and variogram.strength > 0):
        interval = ratios.interval(method, *settings).only(defined)

    rates, suppressed = rate_columns(
        counts, parents.u_area, "tiwari", options.level, dispersion, options.scale
    )
    factor = np.where(defined, dispersion, np.nan)
    verdict = verdict_words(verdict_side(interval, nonspatial), ~np.isnan(interval.lo))
    columns: dict[str, Any] = {
        **rates,
        "ref_rate": parent_rates * options.scale,
        "ratio": np.where(has_ratio, divide(ratio.area.value, parent_rates), np.nan),
        "ratio_lo": interval.lo,
        "ratio_hi": interval.hi,
        "p_value": interval.p_value,
        "q_value": q_values(interval.p_value),
        "verdict": verdict,
        "v_indep": ratio.v_indep * factor,
        "v_overlap": (ratio.v_indep * 0 if method == "independent" else ratio.v_overlap) * factor,
        "v_spatial": ratio.v_spatial * factor,
        "v_total": ratio.v_total(method) * factor,
        "nonsp_lo": nonspatial.lo,
        "nonsp_hi": nonspatial.hi,
        "reduction": 100 * (1 - divide(_length(interval), _length(nonspatial))),
        "fragile": (side_of_one(interval) != 0) != (side_of_one(nonspatial) != 0),
        "reliable": is_reliable(counts, options.min_cases),
        **suppressed,
    }
    ranges_km = None
    if options.sensitivity and centroids is not None:
        more, ranges_km = extras.sensitivity(
            without_spatial, centroids, (interval, nonspatial), settings, options
        )
        columns |= more
    if options.ranks:
        columns |= extras.ranks(counts, parents, centroids, variogram, dispersion, options)
    columns["note"] = _notes(
        counts, ratio, parent_rates, is_whole_parent, interval, options.interval
    )

    stratum = area_rows(
        inputs.key,
        areas,
        counts,
        columns,
        hide_below=options.hide_below,
        parents=parent_totals(counts, parents, areas, options.scale),
        parent_columns=["ref_rate"],
    )
    stratum.method, stratum.dispersion = method, dispersion
    stratum.detail = RatiosDetail(ranges_km)
    return with_spatial_term(stratum, inputs, centroids, options, ratios.error)


def _length(interval: Interval) -> Any:
    return np.where(np.isinf(interval.hi), np.nan, interval.hi) - interval.lo


def _notes(
    counts: Counts,
    ratio: Ratio,
    parent_rates: Any,
    is_whole_parent: Bools,
    interval: Interval,
    name: str,
) -> Texts:
    compared = counts.usable & (parent_rates > 0) & ~is_whole_parent
    no_cases, no_interval = ratio.area.value == 0, np.isnan(interval.lo)
    return add_notes(
        counts.notes,
        [
            (counts.usable & (parent_rates == 0), "the parent has no cases, so there is no ratio"),
            (
                counts.usable & np.isnan(parent_rates),
                "the parent has cases in an age group without people, so there is no ratio",
            ),
            (
                counts.usable & is_whole_parent,
                "it is the whole of its parent, so there is nothing to compare",
            ),
            (compared & no_cases, "no cases, so the log ratio has no variance"),
            (compared & (ratio.rest.value == 0), "the rest of the parent has no cases"),
            (
                compared & (ratio.v_spatial > ratio.v_indep + ratio.v_overlap),
                "most of its variance is the spatial part, so the interval leans on the variogram",
            ),
            (
                compared & no_interval,
                f"the {name} interval is undefined here, and modified-f is not",
            ),
        ],
    )

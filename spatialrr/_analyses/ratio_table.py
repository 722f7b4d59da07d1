"""One stratum of `ratios`: from its counts and variogram to its columns and facts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from spatialrr._analyses import model, ratio_extras
from spatialrr._analyses.layout import add_note, verdict_counts, verdicts
from spatialrr._analyses.pooling import bounds_of, parent_facts, pool, rate_columns
from spatialrr._analyses.publish import area_part, count_columns, identity_columns, reliable
from spatialrr._analyses.result import Part
from spatialrr._arrays import Bools, Texts
from spatialrr._options.ratios import RatioMethodOptions, RatiosOptions
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.empirical_variogram import VariogramFit
from spatialrr._stats.noise_check import check_noise
from spatialrr._stats.quantiles import divide
from spatialrr._stats.ratio import Ratio
from spatialrr._stats.ratio_bounds import BoundedRatios, side_of_one, verdict_side
from spatialrr._stats.ratio_interval import Interval, q_values
from spatialrr._stats.residuals import ReplicateCounts
from spatialrr._study import Areas, Counts


@dataclass(frozen=True)
class Task:
    """What differs between strata."""

    key: dict[str, str]
    counts: Counts
    dispersion: float
    fit: VariogramFit | None = None  # None unless the method is spatial
    blocks: list[ReplicateCounts] | None = None


def ratio_part(
    areas: Areas, centroids: Centroids | None, options: RatiosOptions, task: Task
) -> Part:
    counts, dispersion = task.counts, task.dispersion
    variogram = None if task.fit is None else task.fit.variogram
    method = "overlap" if options.method == "spatial" and variogram is None else options.method
    parents = pool(counts, areas)
    plain = scenarios = BoundedRatios.of(parents, counts.cases, bounds_of(counts))
    if centroids is not None and variogram is not None:
        scenarios = plain.with_spatial(centroids, variogram)
    ratio = scenarios.middle

    parent_rates = parents.rates(counts.cases)[parents.parent_of]
    has_ratio = counts.usable & (parent_rates > 0)
    alone = parents.is_whole_parent()
    defined = has_ratio & ~alone
    settings = (options.interval, options.level, dispersion)
    interval = nonspatial = plain.interval("overlap", *settings).only(defined)
    if method == "independent" or (variogram is not None and variogram.strength > 0):
        interval = scenarios.interval(method, *settings).only(defined)

    rates, suppressed = rate_columns(
        counts, parents.u_area, "tiwari", options.level, dispersion, options.scale
    )
    variance = np.where(defined, dispersion, np.nan)
    verdict = verdicts(verdict_side(interval, nonspatial), ~np.isnan(interval.lo))
    columns: dict[str, Any] = {
        **identity_columns(areas),
        **count_columns(counts),
        **rates,
        "ref_rate": parent_rates * options.scale,
        "ratio": np.where(has_ratio, divide(ratio.area.value, parent_rates), np.nan),
        "ratio_lo": interval.lo,
        "ratio_hi": interval.hi,
        "p_value": interval.p_value,
        "q_value": q_values(interval.p_value),
        "verdict": verdict,
        "v_indep": ratio.v_indep * variance,
        "v_overlap": (ratio.v_overlap * (method != "independent") + 0) * variance,
        "v_spatial": ratio.v_spatial * variance,
        "v_total": ratio.v_total(method) * variance,
        "nonsp_lo": nonspatial.lo,
        "nonsp_hi": nonspatial.hi,
        "reduction": 100 * (1 - divide(_length(interval), _length(nonspatial))),
        "fragile": (side_of_one(interval) != 0) != (side_of_one(nonspatial) != 0),
        "reliable": reliable(counts, options.min_cases),
        **suppressed,
    }
    facts: dict[str, Any] = {}
    if options.sensitivity and centroids is not None:
        more, facts["sensitivity"] = ratio_extras.sensitivity(
            plain, centroids, (interval, nonspatial), settings, options
        )
        columns |= more
    if options.ranks:
        columns |= ratio_extras.ranks(counts, parents, centroids, variogram, dispersion, options)
    columns["note"] = _notes(counts, ratio, parent_rates, alone, interval, options.interval)

    of_parents = parent_facts(counts, parents, areas, options.scale)
    part = area_part(task.key, columns, counts, areas, options.hide_below, of_parents)
    part.facts = {
        "method": method,
        **describe_model(part, task, centroids, options, scenarios.error),
        "dispersion": dispersion,
        **verdict_counts(part.table),
        "fragile": int(part.table["fragile"].sum()),
        **facts,
        **part.facts,
    }
    return part


def _length(interval: Interval) -> Any:
    return np.where(np.isinf(interval.hi), np.nan, interval.hi) - interval.lo


def _notes(
    counts: Counts, ratio: Ratio, parent_rates: Any, alone: Bools, interval: Interval, name: str
) -> Texts:
    compared = counts.usable & (parent_rates > 0) & ~alone
    no_cases, no_interval = ratio.area.value == 0, np.isnan(interval.lo)
    notes = counts.notes
    for where, text in (
        (counts.usable & (parent_rates == 0), "the parent has no cases, so there is no ratio"),
        (
            counts.usable & np.isnan(parent_rates),
            "the parent has cases in an age group without people, so there is no ratio",
        ),
        (counts.usable & alone, "it is the whole of its parent, so there is nothing to compare"),
        (compared & no_cases, "no cases, so the log ratio has no variance"),
        (compared & (ratio.rest.value == 0), "the rest of the parent has no cases"),
        (
            compared & (ratio.v_spatial > ratio.v_indep + ratio.v_overlap),
            "most of its variance is the spatial part, so the interval leans on the variogram",
        ),
        (compared & no_interval, f"the {name} interval is undefined here, and modified-f is not"),
    ):
        notes = add_note(notes, where, text)
    return notes


def describe_model(
    part: Part,
    task: Task | None,
    centroids: Centroids | None,
    options: RatioMethodOptions,
    product_error: float | None,
) -> dict[str, Any]:
    """Give the part its variogram and the cautions on it. Returns the summary's facts on both."""
    fit = part.fit = None if task is None else task.fit
    part.warnings += model.fit_warnings(fit, options.tolerance)
    noise = None
    if centroids is not None and task is not None and task.blocks is not None:
        check = check_noise(centroids, task.blocks, options.seed)
        noise = model.noise_facts(check, None if fit is None else fit.variogram)
        part.warnings += model.noise_warnings(noise, options.variogram_of == "residuals")
    bins_error = None if fit is None or fit.empirical is None else fit.empirical.error
    return {
        "variogram": model.variogram_facts(fit, options.variogram_of),
        "noise_check": noise,
        "accuracy": {
            "exact": product_error is None and bins_error is None,
            "product_error": product_error or 0.0,
            "bins_error": bins_error or 0.0,
        },
    }

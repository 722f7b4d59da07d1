"""One stratum of `compare`: from its two sides to its columns and facts."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from spatialrr._analyses.compare_counts import Gathered
from spatialrr._analyses.compare_rows import rows_part
from spatialrr._analyses.layout import add_note, verdicts
from spatialrr._analyses.ratio_table import Task, describe_model
from spatialrr._analyses.result import Part
from spatialrr._arrays import Bools, Floats, Texts
from spatialrr._options.compare import CompareOptions
from spatialrr._phrases import counted, listing
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.quantiles import divide, normal_quantile
from spatialrr._stats.ratio_bounds import side_of_one, verdict_side
from spatialrr._stats.ratio_interval import Interval, span
from spatialrr._stats.region_ratio import TwoRates
from spatialrr._stats.regions import PartitionedCases
from spatialrr._stats.shares import TwoShares
from spatialrr._stats.variogram import Variogram
from spatialrr._study import Areas

Estimate = TwoRates | TwoShares


def compare_part(
    areas: Areas,
    centroids: Centroids | None,
    options: CompareOptions,
    share: Bools | None,
    key: dict[str, str],
    gathered: Gathered,
    dispersion: float,
    task: Task | None,
) -> Part:
    """`task` is the stratum as `ratios` has it, with its variogram; None without a spatial term."""
    sides, fit = gathered.sides, None if task is None else task.fit
    variogram = None if fit is None else fit.variogram
    method = "overlap" if options.method == "spatial" and variogram is None else options.method
    kinds, error = _splits(gathered, share, centroids, variogram)
    estimates = _estimates(gathered, kinds)
    middle = estimates[0]
    usable = gathered.usable(sum((splits[0].cases for splits in kinds[1:]), kinds[0][0].cases))
    a, b = (
        np.where(where, value, np.nan)
        for where, value in zip(usable[:: -1 if sides.swapped else 1], middle.values, strict=True)
    )
    compared = (a + b > 0) & ~gathered.frame.identical

    def limits(method: str) -> Interval:
        settings = (method, options.interval, options.level, dispersion)
        return span([one.interval(*settings) for one in estimates]).only(compared)

    interval = nonspatial = limits(method)
    if method != "overlap" and options.interval != "fay":
        nonspatial = limits("overlap")
    side, nonspatial_side = side_of_one(interval), side_of_one(nonspatial)
    steady = np.where(compared & middle.has_variance, 1.0, np.nan)
    scale = options.scale if share is None else 1.0
    lo, hi = _difference_limits(estimates, method, options.level, dispersion)
    least = [np.min([(s.a.sum(1), s.b.sum(1)) for s in splits], axis=(0, 1)) for splits in kinds]
    columns: dict[str, Any] = {
        "rate_a": a * scale,
        "rate_b": b * scale,
        "ratio": divide(a, b),
        "ratio_lo": interval.lo,
        "ratio_hi": interval.hi,
        "diff": (a - b) * scale,
        "diff_lo": lo * steady * scale,
        "diff_hi": hi * steady * scale,
        "v_total": middle.log_variance.total(method) * dispersion * steady,
        "p_value": interval.p_value,
        "verdict": verdicts(verdict_side(interval, nonspatial), ~np.isnan(interval.lo)),
        "nonsp_lo": nonspatial.lo,
        "nonsp_hi": nonspatial.hi,
        "reliable": usable[0] & usable[1] & (np.min(least, axis=0) >= options.min_cases),
    }
    notes, cautions = _data_notes(gathered, areas, usable)
    notes = _method_notes(notes, middle, usable[0] & usable[1], compared, interval, options)
    for where, text in (
        ((side != 0) & (nonspatial_side == 0), "leaves out 1, but the overlap-only one does not"),
        ((side == 0) & (nonspatial_side != 0), "holds 1, but the overlap-only one does not"),
    ):
        notes = add_note(notes, where, f"the {method} interval {text}")
    columns["note"] = notes

    hidden = np.any([gathered.too_small(s[0].cases, options.hide_below) for s in kinds], axis=0)
    present = gathered.counts[0].present | (gathered.counts[1].present & sides.within_areas)
    part = rows_part(key, columns, sides, areas, present, hidden, options.hide_below)
    part.warnings = cautions
    part.facts |= {
        "method": method,
        **describe_model(part, task, centroids, options, error),
        "dispersion": dispersion,
    }
    if share is not None:
        part.facts["findings"].append(
            f"rate_a and rate_b are the shares of the cases with {', '.join(options.share)}"
        )
    if sides.within_areas and options.method == "spatial":
        part.facts["findings"].append("Each row lies in one area, so it has no spatial term")
    return part


def _splits(
    gathered: Gathered,
    share: Bools | None,
    centroids: Centroids | None,
    variogram: Variogram | None,
) -> tuple[list[list[PartitionedCases]], float | None]:
    """For all the cases, or for those inside the share and outside it: a Split for each corner."""
    regions, corners = gathered.sides.regions, gathered.corners()
    kinds, errors = [], []
    for among in [True] if share is None else [share, ~share]:
        pieces = gathered.pieces(among)
        between: list[Any] = [None] * len(corners)
        if centroids is not None and variogram is not None and variogram.strength > 0:
            # A row of --each-area pairs only the areas of one pool; two regions pair any.
            pools = (
                regions.pool_of if regions.pool_of is not None and regions.pool_of.any() else None
            )
            between, error = regions.spatial_sums(
                pieces, corners, replace(centroids, groups=pools), variogram
            )
            errors += [] if error is None else [error]
        kinds.append(
            [
                PartitionedCases(gathered.cases(pieces, c), b)
                for c, b in zip(corners, between, strict=True)
            ]
        )
        # A share is at its least when the cases outside it are at their greatest.
        corners = [tuple((3 - version) % 3 for version in corner) for corner in corners]
    return kinds, max(errors, default=None)


def _estimates(gathered: Gathered, kinds: list[list[PartitionedCases]]) -> list[Estimate]:
    """One for each corner, with the sides as the user has them."""
    frame = gathered.frame
    if gathered.sides.swapped:
        frame, kinds = frame.swapped(), [[one.swapped() for one in splits] for splits in kinds]
    if len(kinds) == 1:
        return [TwoRates(frame, split) for split in kinds[0]]
    return [TwoShares(frame, *splits) for splits in zip(*kinds, strict=True)]


def _difference_limits(
    estimates: list[Estimate], method: str, level: float, dispersion: float
) -> tuple[Floats, Floats]:
    middles = np.array([np.subtract(*one.values) for one in estimates])
    variances = np.array([one.difference_variance.total(method) for one in estimates])
    margins = normal_quantile(level) * np.sqrt(variances * dispersion)
    return (middles - margins).min(axis=0), (middles + margins).max(axis=0)


def _data_notes(
    gathered: Gathered, areas: Areas, usable: tuple[Bools, Bools]
) -> tuple[Texts, list[str]]:
    """What is unknown or doubtful in each side's counts: notes for the rows, and cautions."""
    sides, cautions = gathered.sides, []
    notes = np.full(len(sides.parent), "", dtype=object)
    anywhere = gathered.counts[0].present | gathered.counts[1].present
    # An area without any row here is missed only where a selector asks for it.
    asked = (not sides.a.areas.all(), not (sides.b.areas.all() or areas.has_parents))
    lacking = [
        side.areas & ~counts.usable & (anywhere | named)
        for side, counts, named in zip((sides.a, sides.b), gathered.counts, asked, strict=True)
    ]
    lacks = gathered.count_areas(*lacking)
    for k, (side, counts) in enumerate(zip((sides.a, sides.b), gathered.counts, strict=True)):
        name, own = sides.names[k], np.full(len(notes), "", dtype=object)
        if sides.regions.row_per_area and (k == 0 or sides.within_areas):
            own = counts.notes if k == 0 else np.where(counts.notes == notes, "", counts.notes)
        elif side.areas.sum() == 1 and not (k and sides.stated):
            own[:] = counts.notes[side.areas][0]
        elif (short := (lacks[k] > 0) & ~(gathered.wholly_stated & bool(k))).any():
            notes = add_note(notes, short, f"{name} has areas whose counts are not whole")
            first = np.flatnonzero(lacking[k])[0]
            cautions.append(
                f"{name.capitalize()} has {counted(lacking[k].sum(), 'area')} whose counts are not "
                f"whole ({listing(areas.ids[lacking[k]], 5)}; {areas.ids[first]}: "
                f"{counts.notes[first] or 'no rows'}). Its rate rests on the counts that are "
                "known. To leave such areas out of both sides, use --where."
            )
        told = own != ""
        own = own if sides.regions.row_per_area and k == 0 else f"{name}: " + own
        notes = np.where(told, np.where(notes == "", own, notes + "; " + own), notes)
        why = "it has no people, no whole area, or cases in an age group without people"
        repeated = (counts.notes != "") if sides.within_areas else told
        notes = add_note(notes, ~usable[k] & ~repeated, f"{name} has no rate: {why}")
    text = "suppressed counts are at their midpoints, and the intervals span their bounds"
    return add_note(notes, gathered.suppressed & usable[0] & usable[1], text), cautions


def _method_notes(
    notes: Texts,
    middle: Estimate,
    usable: Bools,
    compared: Bools,
    interval: Interval,
    options: CompareOptions,
) -> Texts:
    frame, name = middle.populations, options.interval
    differ, undefined = usable & ~frame.identical, np.isnan(interval.lo)
    found = [(usable & frame.identical, "the sides are identical, so there is nothing to compare")]
    if isinstance(middle, TwoShares):
        text = "a side has no cases inside the share or none outside it, so there is no interval"
        found.append((differ & (undefined | ~middle.has_variance), text))
    else:
        no_variance = "so the log ratio and the difference have no variance"
        found += [
            (differ & ~compared, "neither side has cases"),
            (compared & (middle.a.value == 0), f"side a has no cases, {no_variance}"),
            (compared & (middle.b.value == 0), f"side b has no cases, {no_variance}"),
            (compared & undefined, f"the {name} interval is undefined here, and modified-f is not"),
        ]
    if name == "fay" or options.method == "independent":
        which = "the fay interval" if name == "fay" else "--method independent"
        text = f"{which} assumes that the sides do not overlap, and they do"
        found.append((compared & frame.overlaps, text))
    if name.endswith("2010"):
        text = (
            f"the {name} interval assumes that the inner side has the same share of every age "
            "group, and it does not"
        )
        found.append((~undefined & frame.unequal_shares, text))
    for where, text in found:
        notes = add_note(notes, where, text)
    return notes

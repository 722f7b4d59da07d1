"""One stratum of `compare`: from its two sides to its columns."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spatialrr._analyses.common.comparison_counts import ComparisonCounts
from spatialrr._analyses.common.comparison_rows import comparison_rows
from spatialrr._analyses.common.variograms import StratumInputs, with_spatial_term
from spatialrr._analyses.compare.options import CompareOptions
from spatialrr._arrays import Bools, Floats, Texts
from spatialrr._phrases import counted, listing
from spatialrr._results.stratum import StratumResult, add_notes, verdict_words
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


@dataclass(frozen=True)
class CompareDetail:
    within_areas: bool  # each row compares two groups of one area

    def summary(self) -> dict[str, Any]:
        return {}


def compare_in_stratum(
    areas: Areas,
    centroids: Centroids | None,
    options: CompareOptions,
    share: Bools | None,
    comparison: ComparisonCounts,
    inputs: StratumInputs,
) -> StratumResult[CompareDetail]:
    """`share` marks the groups whose share of the cases is compared, in place of the rates."""
    sides, dispersion, variogram = comparison.sides, inputs.dispersion, inputs.variogram
    method = "overlap" if options.method == "spatial" and variogram is None else options.method
    case_sets, error = _partitions(comparison, share, centroids, variogram)
    estimates = _estimates(comparison, case_sets)
    middle = estimates[0]
    usable = comparison.usable(
        sum((partitions[0].cases for partitions in case_sets[1:]), case_sets[0][0].cases)
    )
    a, b = (
        np.where(where, value, np.nan)
        for where, value in zip(usable[:: -1 if sides.swapped else 1], middle.values, strict=True)
    )
    compared = (a + b > 0) & ~comparison.populations.identical

    def interval_of(method: str) -> Interval:
        settings = (method, options.interval, options.level, dispersion)
        return span([one.interval(*settings) for one in estimates]).only(compared)

    interval = nonspatial = interval_of(method)
    if method != "overlap" and options.interval != "fay":
        nonspatial = interval_of("overlap")
    side, nonspatial_side = side_of_one(interval), side_of_one(nonspatial)
    has_variance = np.where(compared & middle.has_variance, 1.0, np.nan)
    scale = options.scale if share is None else 1.0
    lo, hi = _difference_limits(estimates, method, options.level, dispersion)
    least = [
        np.min([(s.a.sum(1), s.b.sum(1)) for s in partitions], axis=(0, 1))
        for partitions in case_sets
    ]
    columns: dict[str, Any] = {
        "rate_a": a * scale,
        "rate_b": b * scale,
        "ratio": divide(a, b),
        "ratio_lo": interval.lo,
        "ratio_hi": interval.hi,
        "diff": (a - b) * scale,
        "diff_lo": lo * has_variance * scale,
        "diff_hi": hi * has_variance * scale,
        "v_total": middle.log_variance.total(method) * dispersion * has_variance,
        "p_value": interval.p_value,
        "verdict": verdict_words(verdict_side(interval, nonspatial), ~np.isnan(interval.lo)),
        "nonsp_lo": nonspatial.lo,
        "nonsp_hi": nonspatial.hi,
        "reliable": usable[0] & usable[1] & (np.min(least, axis=0) >= options.min_cases),
    }
    notes, cautions = _data_notes(comparison, areas, usable)
    notes = _method_notes(notes, middle, usable[0] & usable[1], compared, interval, options)
    columns["note"] = add_notes(
        notes,
        [
            (
                (side != 0) & (nonspatial_side == 0),
                f"the {method} interval leaves out 1, but the overlap-only one does not",
            ),
            (
                (side == 0) & (nonspatial_side != 0),
                f"the {method} interval holds 1, but the overlap-only one does not",
            ),
        ],
    )
    hidden = np.any(
        [comparison.too_small(s[0].cases, options.hide_below) for s in case_sets], axis=0
    )
    present = comparison.counts[0].present | (comparison.counts[1].present & sides.within_areas)
    stratum = comparison_rows(
        inputs.key, columns, sides, areas, present, hidden, options.hide_below
    )
    stratum.warnings, stratum.method, stratum.dispersion = cautions, method, dispersion
    stratum.detail = CompareDetail(sides.within_areas)
    return with_spatial_term(stratum, inputs, centroids, options, error)


def _partitions(
    comparison: ComparisonCounts,
    share: Bools | None,
    centroids: Centroids | None,
    variogram: Variogram | None,
) -> tuple[list[list[PartitionedCases]], float | None]:
    """The cases by membership, for each choice of the suppressed counts' bounds.

    There is one such list for all the cases, or else two: inside the share, and outside it.
    """
    regions, bound_choices = comparison.sides.regions, comparison.bound_choices()
    case_sets, errors = [], []
    for among in [True] if share is None else [share, ~share]:
        group_counts = comparison.group_counts(among)
        between: list[Any] = [None] * len(bound_choices)
        if centroids is not None and variogram is not None and variogram.strength > 0:
            # A row of --each-area pairs only the areas of one pool; two regions pair any.
            pools = (
                regions.pool_of if regions.pool_of is not None and regions.pool_of.any() else None
            )
            between, error = regions.spatial_sums(
                group_counts, bound_choices, replace(centroids, groups=pools), variogram
            )
            errors += [] if error is None else [error]
        case_sets.append(
            [
                PartitionedCases(comparison.cases(group_counts, c), b)
                for c, b in zip(bound_choices, between, strict=True)
            ]
        )
        # A share is at its least when the cases outside it are at their greatest.
        bound_choices = [tuple((3 - version) % 3 for version in bounds) for bounds in bound_choices]
    return case_sets, max(errors, default=None)


def _estimates(
    comparison: ComparisonCounts, case_sets: list[list[PartitionedCases]]
) -> list[Estimate]:
    """One for each choice of bounds, with the sides as the user has them."""
    populations = comparison.populations
    if comparison.sides.swapped:
        populations, case_sets = (
            populations.swapped(),
            [[one.swapped() for one in partitions] for partitions in case_sets],
        )
    if len(case_sets) == 1:
        return [TwoRates(populations, split) for split in case_sets[0]]
    return [TwoShares(populations, *partitions) for partitions in zip(*case_sets, strict=True)]


def _difference_limits(
    estimates: list[Estimate], method: str, level: float, dispersion: float
) -> tuple[Floats, Floats]:
    middles = np.array([np.subtract(*one.values) for one in estimates])
    variances = np.array([one.difference_variance.total(method) for one in estimates])
    margins = normal_quantile(level) * np.sqrt(variances * dispersion)
    return (middles - margins).min(axis=0), (middles + margins).max(axis=0)


def _data_notes(
    comparison: ComparisonCounts, areas: Areas, usable: tuple[Bools, Bools]
) -> tuple[Texts, list[str]]:
    """What is unknown or doubtful in each side's counts: notes for the rows, and warnings."""
    sides, cautions = comparison.sides, []
    notes = np.full(len(sides.parent), "", dtype=object)
    anywhere = comparison.counts[0].present | comparison.counts[1].present
    # An area without any row here is missed only where a selector asks for it.
    asked = (not sides.a.areas.all(), not (sides.b.areas.all() or areas.has_parents))
    lacking = [
        side.areas & ~counts.usable & (anywhere | named)
        for side, counts, named in zip((sides.a, sides.b), comparison.counts, asked, strict=True)
    ]
    lacks = comparison.count_areas(*lacking)
    for k, (side, counts) in enumerate(zip((sides.a, sides.b), comparison.counts, strict=True)):
        name, own = sides.names[k], np.full(len(notes), "", dtype=object)
        if sides.regions.row_per_area and (k == 0 or sides.within_areas):
            own = counts.notes if k == 0 else np.where(counts.notes == notes, "", counts.notes)
        elif side.areas.sum() == 1 and not (k and sides.from_reference):
            own[:] = counts.notes[side.areas][0]
        elif (short := (lacks[k] > 0) & ~(comparison.b_is_reference & bool(k))).any():
            notes = add_notes(notes, [(short, f"{name} has areas whose counts are not whole")])
            first = np.flatnonzero(lacking[k])[0]
            cautions.append(
                f"{name.capitalize()} has {counted(lacking[k].sum(), 'area')} whose counts are not "
                f"whole ({listing(areas.ids[lacking[k]], 5)}; {areas.ids[first]}: "
                f"{counts.notes[first] or 'no rows'}). Its rate rests on the counts that are "
                "known. To leave such areas out of both sides, use --where."
            )
        has_note = own != ""
        own = own if sides.regions.row_per_area and k == 0 else f"{name}: " + own
        notes = np.where(has_note, np.where(notes == "", own, notes + "; " + own), notes)
        why = "it has no people, no whole area, or cases in an age group without people"
        repeated = (counts.notes != "") if sides.within_areas else has_note
        notes = add_notes(notes, [(~usable[k] & ~repeated, f"{name} has no rate: {why}")])
    text = "suppressed counts are at their midpoints, and the intervals span their bounds"
    return add_notes(notes, [(comparison.suppressed & usable[0] & usable[1], text)]), cautions


def _method_notes(
    notes: Texts,
    middle: Estimate,
    usable: Bools,
    compared: Bools,
    interval: Interval,
    options: CompareOptions,
) -> Texts:
    populations, name = middle.populations, options.interval
    differ, undefined = usable & ~populations.identical, np.isnan(interval.lo)
    found = [
        (usable & populations.identical, "the sides are identical, so there is nothing to compare")
    ]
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
        found.append((compared & populations.overlaps, text))
    if name.endswith("2010"):
        text = (
            f"the {name} interval assumes that the inner side has the same share of every age "
            "group, and it does not"
        )
        found.append((~undefined & populations.unequal_shares, text))
    return add_notes(notes, found)

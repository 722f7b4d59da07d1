"""Any two regions or groups: their ratio and difference, in rates or in shares of cases."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from spatialrr._analyses.compare_counts import Gathered, remembering, weights_of
from spatialrr._analyses.compare_sides import (
    Sides,
    empty_side,
    identical_sides,
    selectors_of,
    sides_of,
)
from spatialrr._analyses.compare_table import compare_part
from spatialrr._analyses.entry import takes
from spatialrr._analyses.model import given_variogram
from spatialrr._analyses.pooling import centroids_of
from spatialrr._analyses.ratio_table import Task
from spatialrr._analyses.ratios import prepare
from spatialrr._analyses.replicates import dispersions
from spatialrr._analyses.result import Result, Run
from spatialrr._arrays import Bools
from spatialrr._errors import InputError
from spatialrr._options.compare import CompareOptions
from spatialrr._study import Requirements, Study, load_study

_PAPERS = ("fay", "f-2010", "normal-2010")


@takes(CompareOptions)
def compare(counts: Any, shapes: Any = None, **keywords: Any) -> Result:
    """The ratio and the difference of two age-adjusted rates, with intervals and a p-value.

    `a` and `b` are area ids or selectors as in `where`; `b` may also be "all" or "rest". The
    sides may be apart, nested or partly overlapping. `counts` is a path or a DataFrame, and
    `shapes`, which adds the spatial term, a path or a GeoDataFrame.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"area": list("xyz"), "cases": [90, 50, 20], "population": 1e4})
    >>> result = compare(table, crude=True, a="x,y", b="y,z")
    >>> result.table[["ratio", "diff", "verdict"]].round(1).values.tolist()
    [[2.0, 350.0, 'higher']]
    """
    options = _checked(CompareOptions.from_keywords(keywords))
    study = load_study(
        counts,
        shapes,
        options,
        Requirements(
            centroids=options.method == "spatial",
            selectors=(*selectors_of(options), *options.share),
            all_years=not options.fixed_dispersion,
        ),
    )
    sides = sides_of(study, options, options.each_area, totals=not options.share)
    share = _share_of(study, options, sides)
    if options.method is None:
        options = replace(options, method="overlap" if study.areas.lonlat is None else "spatial")
    centroids = None
    if options.method == "spatial":
        centroids = centroids_of(study, options, ", or use `--method overlap`")
    # Two groups of one area have no pair of areas between them to correlate.
    if sides.within_areas:
        centroids = None
    factors = dispersions(study, options, counts, shapes)
    models: list[Task | None] = [None] * len(factors)
    if centroids is not None:
        models = [*prepare(study, options, centroids, factors, "compare")]
    part_of = partial(compare_part, study.areas, centroids, options, share)
    parts, states = [], []
    for stratum, dispersion, task in zip(study.strata, factors, models, strict=True):
        here, counts_of = sides.within(stratum.groups), remembering(study)
        gathered = Gathered(here, counts_of, weights_of(study, here, counts_of, "compare"))
        states.append(_state(gathered))
        parts.append(part_of(stratum.key, gathered, dispersion, task))
    _refuse_senseless(study, options, sides, np.any(states, axis=0))
    return Result(Run.of("compare", counts, shapes, options, study), parts)


def _checked(options: CompareOptions) -> CompareOptions:
    """The options with their interval, and with their method where that needs no data."""
    if not options.a and not options.each_area:
        raise InputError(
            "compare needs a first side: give --a, as in --a 42003,42007 or --a sex=male. "
            "For each area against --b, add --each-area."
        )
    if options.scheduler:
        raise InputError("compare has no work to share out over a cluster. Leave out --scheduler.")
    interval = options.interval or ("log" if options.share else "modified-f")
    if options.share and interval not in ("log", "normal"):
        raise InputError(
            f"`--interval {interval}` is for rates, and --share compares shares of cases. "
            "Use `--interval log` or normal."
        )
    if options.share and options.reference is not None:
        raise InputError(
            "--share needs the cases of each side split in two, and --reference gives the "
            "parent's total. Leave out --reference, and put the whole parent in the table."
        )
    method = options.method
    if given_variogram(options, None) is not None:
        if method not in (None, "spatial"):
            raise InputError(
                f"`--method {method}` has no spatial term for the given variogram. Leave out one."
            )
        method = "spatial"
    if interval in _PAPERS:
        if method == "spatial" or (method == "independent" and interval != "fay"):
            raise InputError(
                f"`--interval {interval}` is its paper's formula, which has no {method} form. "
                "Leave out --method and any variogram, or use `--interval modified-f`."
            )
        method = method or "overlap"
    return replace(options, method=method, interval=interval)


def _share_of(study: Study, options: CompareOptions, sides: Sides) -> Bools | None:
    if not options.share:
        return None
    share = study.select(options.share, "--share")
    if not share.areas.all():
        raise InputError(
            "--share names areas, and it must name a kind of case, as in stage=localised. "
            "Choose the areas with --a and --b."
        )
    for side in (sides.a, sides.b):
        inside, outside = side.groups & share.groups, side.groups & ~share.groups
        if not any((inside & s.groups).any() and (outside & s.groups).any() for s in study.strata):
            raise InputError(
                f"{study.source}: --share holds all of a side's rows or none, so the share is 1 or "
                "0 by design. Keep its column out of --a, --b, --where and --by."
            )
    return share.groups


def _state(gathered: Gathered) -> list[bool]:
    """Whether any row has a side a, a side b, two sides that differ, and one within the other."""
    frame = gathered.frame
    a, b = frame.occupied[:2].any(axis=0), frame.occupied[1:].any(axis=0)
    # An area whose counts are all unknown is not empty: it gets a note.
    named = gathered.count_areas(*(counts.present for counts in gathered.counts))
    a, b = a | (named[0] > 0), b | (named[1] > 0)
    differ = a & b & ~frame.identical
    unknown = ~(frame.population_a.any(axis=1) & frame.population_b.any(axis=1))
    nested = differ & (frame.a_within_b | frame.b_within_a | unknown)
    return [bool(one.any()) for one in (a, a & b, differ, nested)]


def _refuse_senseless(study: Study, options: CompareOptions, sides: Sides, found: Bools) -> None:
    """Trouble in some strata or areas is a note in their rows; in all of them, it is an error."""
    has_a, has_both, differ, nested = found
    if not has_both:
        raise empty_side(study, options, sides, int(has_a))
    if not differ:
        raise identical_sides(study, sides)
    if options.interval.endswith("2010") and not nested:
        raise InputError(
            f"`--interval {options.interval}` is for a region within another, and neither of --a "
            "and --b lies within the other. Use `--interval modified-f`."
        )

"""Runs `compare` on a study."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spatialrr._analyses.common.comparison_counts import ComparisonCounts, cached_counts, weights_of
from spatialrr._analyses.common.dispersion import dispersions
from spatialrr._analyses.common.sides import (
    Sides,
    empty_side,
    identical_sides,
    resolve_sides,
    selectors_of,
)
from spatialrr._analyses.common.variograms import StratumInputs, centroids_of, prepare_strata
from spatialrr._analyses.compare.options import CompareOptions
from spatialrr._analyses.compare.table import compare_in_stratum
from spatialrr._arrays import Bools
from spatialrr._errors import InputError
from spatialrr._results.data import Outcome
from spatialrr._study import Requirements, Study


class _Found(NamedTuple):
    """Whether any row of a stratum has each of these."""

    side_a: bool
    both_sides: bool
    different_sides: bool
    nested_sides: bool


def requirements(options: CompareOptions) -> Requirements:
    return Requirements(
        centroids=options.method == "spatial",
        selectors=(*selectors_of(options), *options.share),
        all_years=options.fixed_dispersion is None,
    )


def run(study: Study, options: CompareOptions) -> Outcome:
    sides = resolve_sides(study, options, options.each_area, totals=not options.share)
    share = _share_of(study, options, sides)
    if options.method is None:
        options = replace(options, method="overlap" if study.areas.lonlat is None else "spatial")
    centroids = None
    if options.method == "spatial":
        centroids = centroids_of(study, options, ", or use `--method overlap`")
    # Two groups of one area have no pair of areas between them to correlate.
    if centroids is None or sides.within_areas:
        centroids, fitted = None, None
        factors = dispersions(study, options)
    else:
        fitted = prepare_strata(study, options, centroids, "compare")
        factors = [one.dispersion for one in fitted]
    strata, found = [], []
    for k, stratum in enumerate(study.strata):
        here, counts_of = sides.within(stratum.groups), cached_counts(study)
        counts = ComparisonCounts(here, counts_of, weights_of(study, here, counts_of, "compare"))
        inputs = fitted[k] if fitted else StratumInputs(stratum.key, counts.counts[1], factors[k])
        found.append(_find_sides(counts))
        strata.append(compare_in_stratum(study.areas, centroids, options, share, counts, inputs))
    _refuse_senseless(study, options, sides, _Found(*np.any(found, axis=0)))
    return Outcome(strata, options=options)


def _share_of(study: Study, options: CompareOptions, sides: Sides) -> Bools | None:
    if not options.share:
        return None
    share = study.select(options.share, "--share")
    if not share.areas.all():
        raise InputError(
            "--share names areas, and it must name a kind of case, as in `--share "
            "stage=localised`. Choose the areas with --a and --b."
        )
    for side in (sides.a, sides.b):
        inside, outside = side.groups & share.groups, side.groups & ~share.groups
        if not any((inside & s.groups).any() and (outside & s.groups).any() for s in study.strata):
            raise InputError(
                f"{study.source}: --share holds all of a side's rows or none, so the share is 1 or "
                "0 by design. Keep its column out of --a, --b, --where and --by."
            )
    return share.groups


def _find_sides(counts: ComparisonCounts) -> _Found:
    populations = counts.populations
    a, b = populations.occupied[:2].any(axis=0), populations.occupied[1:].any(axis=0)
    # An area whose counts are all unknown is not empty: it gets a note.
    named = counts.count_areas(*(side.present for side in counts.counts))
    a, b = a | (named[0] > 0), b | (named[1] > 0)
    differ = a & b & ~populations.identical
    unknown = ~(populations.population_a.any(axis=1) & populations.population_b.any(axis=1))
    nested = differ & (populations.a_within_b | populations.b_within_a | unknown)
    return _Found(*(bool(one.any()) for one in (a, a & b, differ, nested)))


def _refuse_senseless(study: Study, options: CompareOptions, sides: Sides, found: _Found) -> None:
    """Trouble in some strata or areas is a note in their rows; in all of them, it is an error."""
    if not found.both_sides:
        raise empty_side(study, options, sides, int(found.side_a))
    if not found.different_sides:
        raise identical_sides(study, sides)
    if options.interval.endswith("2010") and not found.nested_sides:
        raise InputError(
            f"`--interval {options.interval}` is for a region within another, and neither of --a "
            "and --b lies within the other. Use `--interval modified-f`."
        )

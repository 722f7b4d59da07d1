"""Two sides' counts, year by year, as series that hold the same areas in every year."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spatialrr._analyses.common.comparison_counts import (
    ComparisonCounts,
    CountsOf,
    cached_counts,
    weights_of,
)
from spatialrr._analyses.common.sides import Sides
from spatialrr._arrays import Bools, Floats, Ints, Texts
from spatialrr._errors import InputError
from spatialrr._stats.quantiles import divide
from spatialrr._stats.rates import Rate, sum_by
from spatialrr._stats.region_ratio import TwoRates
from spatialrr._stats.regions import PartitionedCases
from spatialrr._stats.trends import LEAST_YEARS, Series, TwoSeries
from spatialrr._study import Counts, Selection, Study


@dataclass(frozen=True)
class Exclusions:
    """What a side leaves out, so that its make-up is the same in every year.

    A *pool* is the set of areas that one side adds up: a parent, or else the whole side.
    """

    areas: Bools  # those left out
    years: Bools  # pools × years: those left out
    pool_of: Ints  # areas

    @property
    def changed(self) -> Bools:
        """Pools."""
        return self.years.any(axis=1) | (np.bincount(self.pool_of, self.areas) > 0)


@dataclass(frozen=True)
class YearlyRates:
    """Rows × years, with the sides in the user's order."""

    years: Floats
    named: Bools  # 2 × years: the side's selectors name the year
    known: Bools  # 2 × rows × years
    # Bound choices × 9 × rows × years: the four fields of each side's Rate, and their covariance.
    moments: Floats
    people: Floats  # 3 × rows × years: side a's, both sides', side b's
    least: Floats  # 2 × rows × years: the fewest cases that each side can have had
    occupied: Bools  # by membership × rows × years
    hidden: Bools  # rows
    suppressed: Bools  # rows
    present: Bools  # areas
    notes: Texts  # areas: the first note on a year of side a that is in use
    exclusions: tuple[Exclusions | None, Exclusions | None]

    def series(self, bounds: Ints | None = None, known: Bools | None = None) -> TwoSeries:
        """At the midpoint of the suppressed counts, or at these bounds in each row and year."""
        found = self.moments[0]
        if bounds is not None:
            found = np.take_along_axis(self.moments, bounds[None, None], axis=0)[0]
        known = self.known if known is None else known
        a, b = (Series(self.years, Rate(*found[4 * k : 4 * k + 4]), known[k]) for k in (0, 1))
        return TwoSeries(a, b, found[8], self.people)

    def extremes(self, weights_a: Floats, weights_b: Floats | float) -> list[Ints]:
        """The bounds at which Σ weights_a ln R_a − Σ weights_b ln R_b is least, and greatest."""
        if len(self.moments) == 1:
            return []
        a, b = (divide(self.moments[:, k], self.moments[0, k], 0.0) for k in (2, 6))
        score = np.nan_to_num(weights_a) * a - np.nan_to_num(weights_b) * b
        return [score.argmin(axis=0), score.argmax(axis=0)]


def gather_years(study: Study, sides: Sides, has_reference: bool, below: int | None) -> YearlyRates:
    """`sides` keep to one stratum, in which they name at least one year."""
    assert study.years is not None
    counts_of = cached_counts(study)
    weights = weights_of(study, sides, counts_of, "trends")
    years = np.unique(study.years[sides.a.groups | sides.b.groups])

    masks = [study.years == year for year in years]
    named = np.array([[(side.groups & m).any() for m in masks] for side in (sides.a, sides.b)])
    regions, from_reference = sides.regions, has_reference and bool(sides.from_reference)
    one_pool = np.zeros(len(study.areas.ids), int)
    exclusions = (
        None if regions.row_per_area else _exclusions(sides.a, one_pool, masks, counts_of),
        None
        if sides.within_areas or from_reference
        else _exclusions(
            sides.b, one_pool if regions.pool_of is None else regions.pool_of, masks, counts_of
        ),
    )
    a, b = (
        side if excluded is None else Selection(side.areas & ~excluded.areas, side.groups)
        for side, excluded in zip((sides.a, sides.b), exclusions, strict=True)
    )
    pool_of_row = np.zeros(len(sides.parent), int) if regions.pool_of is None else regions.pool_of
    # A file's own totals change with the areas that report, so they serve only a parent
    # from which nothing is left out.
    uses_reference = True if exclusions[1] is None else ~exclusions[1].changed[pool_of_row]
    constant = replace(sides, a=a, b=b)
    comparison = [
        ComparisonCounts(constant.within(m), counts_of, weights, uses_reference) for m in masks
    ]

    each = [_year(one, sides.swapped, below) for one in comparison]
    most = max(len(one[0]) for one in each)
    # A year with fewer choices of bounds repeats them.
    moments = np.stack([one[0][np.arange(most) % len(one[0])] for one in each], axis=-1)
    stacked: list[Any] = [np.stack(field, axis=-1) for field in list(zip(*each, strict=True))[1:]]
    known, people, least, occupied, hidden = stacked
    known &= named[:, None]
    for k, excluded in enumerate(exclusions):
        if excluded is not None:
            known[k] &= ~excluded.years[pool_of_row]
    if from_reference:
        known[1] &= np.column_stack([one.b_is_reference for one in comparison])
        _refuse_timeless(
            [one.counts[1] for one, has in zip(comparison, named[1], strict=True) if has]
        )
    present = np.any(
        [counts.present for one in comparison for counts in one.counts[: 1 + sides.within_areas]],
        axis=0,
    )
    order = slice(None, None, -1 if sides.swapped else 1)
    return YearlyRates(
        years,
        named[order],
        known[order],
        moments,
        people[order],
        least[order],
        occupied[order],
        (hidden & known.any(axis=0)).any(axis=1),
        np.any([one.suppressed for one in comparison], axis=0),
        present,
        _first_notes(years, [one.counts[0] for one in comparison]),
        exclusions[::-1] if sides.swapped else exclusions,
    )


def _refuse_timeless(yearly: list[Counts]) -> None:
    stated = [(one.reference.cases, one.reference.population) for one in yearly if one.reference]
    if len(stated) > 1 and all(np.array_equal(one, stated[0], equal_nan=True) for one in stated):
        raise InputError(
            "--reference has the same counts for every year, so it has no trend to compare with. "
            "Give it a column of years, or leave it out."
        )


def _first_notes(years: Floats, yearly: list[Counts]) -> Texts:
    notes = np.full(len(yearly[0].notes), "", dtype=object)
    for year, counts in zip(years, yearly, strict=True):
        new = counts.usable & (counts.notes != "") & (notes == "")
        notes[new] = f"in {year:g}, " + counts.notes[new]
    return notes


def _year(
    comparison: ComparisonCounts, swapped: bool, below: int | None
) -> tuple[Floats, Bools, Floats, Floats, Bools, Bools]:
    populations, group_counts = comparison.populations, comparison.group_counts()
    splits = [
        PartitionedCases(comparison.cases(group_counts, bounds))
        for bounds in comparison.bound_choices()
    ]
    moments = []
    for split in splits:
        rates = TwoRates(populations, split)
        a, b = (rates.b, rates.a) if swapped else (rates.a, rates.b)
        covariance = split.covariance(populations.u_a, populations.u_b)
        moments.append([*vars(a).values(), *vars(b).values(), covariance])
    people = [
        populations.population_a.sum(axis=1),
        comparison.shared_people(),
        populations.population_b.sum(axis=1),
    ]
    return (
        np.array(moments),
        np.array(comparison.usable(splits[0].cases)),
        np.array(people),
        np.min([(split.a.sum(axis=1), split.b.sum(axis=1)) for split in splits], axis=0),
        populations.occupied,
        comparison.too_small(splits[0].cases, below),
    )


def _exclusions(
    side: Selection, pool_of: Ints, masks: list[Bools], counts_of: CountsOf
) -> Exclusions:
    """Leave out the areas that lack some year, or the years that lack some area.

    Otherwise an area with a high rate that starts to report would pass for a rising trend. Each
    pool takes the way that keeps more of its person-years.
    """
    counts = [counts_of(side.groups & mask) for mask in masks]
    whole = np.column_stack([one.usable for one in counts]) & side.areas[:, None]
    people = np.column_stack([one.population.sum(axis=1) for one in counts]) * whole
    member = side.areas & np.any([one.present for one in counts], axis=0)
    pools = int(pool_of.max()) + 1
    reported = sum_by(whole.astype(float), pool_of, pools) > 0
    gaps = reported[pool_of] & ~whole & whole.any(axis=1, keepdims=True)
    gap_areas, gap_years = gaps.any(axis=1), sum_by(gaps.astype(float), pool_of, pools) > 0
    without_areas = np.bincount(pool_of, people.sum(axis=1) * ~gap_areas, pools)
    without_years = (sum_by(people, pool_of, pools) * ~gap_years).sum(axis=1)
    by_years = (without_years > without_areas) & (
        (reported & ~gap_years).sum(axis=1) >= LEAST_YEARS
    )
    left_out = member & (~whole.any(axis=1) | (gap_areas & ~by_years[pool_of]))
    return Exclusions(left_out, gap_years & by_years[:, None], pool_of)

"""Two sides' counts, year by year, as series that hold the same areas in every year."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from spatialrr._analyses.compare_counts import CountsOf, Gathered, remembering, weights_of
from spatialrr._analyses.compare_sides import Sides
from spatialrr._arrays import Bools, Floats, Ints, Texts
from spatialrr._errors import InputError
from spatialrr._stats.quantiles import divide
from spatialrr._stats.rates import Rate, sum_by
from spatialrr._stats.region_ratio import TwoRates
from spatialrr._stats.regions import PartitionedCases
from spatialrr._stats.trends import LEAST_YEARS, Series, TwoSeries
from spatialrr._study import Counts, Selection, Study


@dataclass(frozen=True)
class Panel:
    """What a side leaves out, so that its make-up is the same in every year."""

    areas: Bools  # those left out
    years: Bools  # pools × years: those left out
    pool_of: Ints  # areas

    @property
    def changed(self) -> Bools:
        """Pools."""
        return self.years.any(axis=1) | (np.bincount(self.pool_of, self.areas) > 0)


@dataclass(frozen=True)
class Yearly:
    """Rows × years, with the sides in the user's order."""

    years: Floats
    named: Bools  # 2 × years: the side's selectors name the year
    known: Bools  # 2 × rows × years
    # Corners × 9 × rows × years: the four fields of each side's Rate, and their covariance.
    moments: Floats
    people: Floats  # 3 × rows × years: side a's, both sides', side b's
    least: Floats  # 2 × rows × years: the fewest cases that each side can have had
    occupied: Bools  # classes × rows × years
    hidden: Bools  # rows
    suppressed: Bools  # rows
    present: Bools  # areas
    notes: Texts  # areas: the first note on a year of side a that is in use
    panels: tuple[Panel | None, Panel | None]

    def series(self, corner: Ints | None = None, known: Bools | None = None) -> TwoSeries:
        """At the midpoint of the suppressed counts, or at this corner in each row and year."""
        found = self.moments[0]
        if corner is not None:
            found = np.take_along_axis(self.moments, corner[None, None], axis=0)[0]
        known = self.known if known is None else known
        a, b = (Series(self.years, Rate(*found[4 * k : 4 * k + 4]), known[k]) for k in (0, 1))
        return TwoSeries(a, b, found[8], self.people)

    def extremes(self, levers_a: Floats, levers_b: Floats | float) -> list[Ints]:
        """The corners at which Σ levers_a ln R_a − Σ levers_b ln R_b is least, and greatest."""
        if len(self.moments) == 1:
            return []
        a, b = (divide(self.moments[:, k], self.moments[0, k], 0.0) for k in (2, 6))
        score = np.nan_to_num(levers_a) * a - np.nan_to_num(levers_b) * b
        return [score.argmin(axis=0), score.argmax(axis=0)]


def gather_years(study: Study, sides: Sides, has_reference: bool, below: int | None) -> Yearly:
    """`sides` keep to one stratum, in which they name at least one year."""
    assert study.years is not None
    counts_of = remembering(study)
    weights = weights_of(study, sides, counts_of, "trends")
    years = np.unique(study.years[sides.a.groups | sides.b.groups])

    masks = [study.years == year for year in years]
    named = np.array([[(side.groups & m).any() for m in masks] for side in (sides.a, sides.b)])
    regions, from_reference = sides.regions, has_reference and bool(sides.stated)
    one_pool = np.zeros(len(study.areas.ids), int)
    panels = (
        None if regions.row_per_area else _panel(sides.a, one_pool, masks, counts_of),
        None
        if sides.within_areas or from_reference
        else _panel(
            sides.b, one_pool if regions.pool_of is None else regions.pool_of, masks, counts_of
        ),
    )
    a, b = (
        side if panel is None else Selection(side.areas & ~panel.areas, side.groups)
        for side, panel in zip((sides.a, sides.b), panels, strict=True)
    )
    pool_of_row = np.zeros(len(sides.parent), int) if regions.pool_of is None else regions.pool_of
    # A file's own totals change with the areas that report, so they serve a steady parent only.
    takes_stated = True if panels[1] is None else ~panels[1].changed[pool_of_row]
    steady = replace(sides, a=a, b=b)
    gathered = [Gathered(steady.within(m), counts_of, weights, takes_stated) for m in masks]

    each = [_year(one, sides.swapped, below) for one in gathered]
    most = max(len(one[0]) for one in each)
    # A year with fewer corners repeats them.
    moments = np.stack([one[0][np.arange(most) % len(one[0])] for one in each], axis=-1)
    stacked: list[Any] = [np.stack(field, axis=-1) for field in list(zip(*each, strict=True))[1:]]
    known, people, least, occupied, hidden = stacked
    known &= named[:, None]
    for k, panel in enumerate(panels):
        if panel is not None:
            known[k] &= ~panel.years[pool_of_row]
    if from_reference:
        known[1] &= np.column_stack([one.wholly_stated for one in gathered])
        _refuse_timeless(
            [one.counts[1] for one, has in zip(gathered, named[1], strict=True) if has]
        )
    present = np.any(
        [counts.present for one in gathered for counts in one.counts[: 1 + sides.within_areas]],
        axis=0,
    )
    order = slice(None, None, -1 if sides.swapped else 1)
    return Yearly(
        years,
        named[order],
        known[order],
        moments,
        people[order],
        least[order],
        occupied[order],
        (hidden & known.any(axis=0)).any(axis=1),
        np.any([one.suppressed for one in gathered], axis=0),
        present,
        _first_notes(years, [one.counts[0] for one in gathered]),
        panels[::-1] if sides.swapped else panels,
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
    gathered: Gathered, swapped: bool, below: int | None
) -> tuple[Floats, Bools, Floats, Floats, Bools, Bools]:
    frame, pieces = gathered.frame, gathered.pieces()
    splits = [PartitionedCases(gathered.cases(pieces, corner)) for corner in gathered.corners()]
    moments = []
    for split in splits:
        rates = TwoRates(frame, split)
        a, b = (rates.b, rates.a) if swapped else (rates.a, rates.b)
        covariance = split.covariance(frame.u_a, frame.u_b)
        moments.append([*vars(a).values(), *vars(b).values(), covariance])
    people = [
        frame.population_a.sum(axis=1),
        gathered.shared_people(),
        frame.population_b.sum(axis=1),
    ]
    return (
        np.array(moments),
        np.array(gathered.usable(splits[0].cases)),
        np.array(people),
        np.min([(split.a.sum(axis=1), split.b.sum(axis=1)) for split in splits], axis=0),
        frame.occupied,
        gathered.too_small(splits[0].cases, below),
    )


def _panel(side: Selection, pool_of: Ints, masks: list[Bools], counts_of: CountsOf) -> Panel:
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
    return Panel(left_out, gap_years & by_years[:, None], pool_of)

"""The counts of two sides, as the statistics take them."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spatialrr._analyses.common.parents import bounds_of, pool, refuse_reference_of_rates
from spatialrr._analyses.common.sides import Sides
from spatialrr._arrays import Bools, Floats
from spatialrr._results.small_counts import areas_to_hide
from spatialrr._stats.rates import remainder
from spatialrr._stats.region_ratio import ComparedPopulations
from spatialrr._stats.regions import A_ONLY, B_ONLY, BOTH, MIDPOINT, BoundChoice, GroupCounts
from spatialrr._study import Counts, Study

CountsOf = Callable[[Bools], Counts]


def cached_counts(study: Study) -> CountsOf:
    """`study.counts`, which adds up each set of groups once."""
    known: dict[bytes, Counts] = {}

    def counts_of(groups: Bools) -> Counts:
        key = np.packbits(groups).tobytes()
        if key not in known:
            known[key] = study.counts(groups)
        return known[key]

    return counts_of


def weights_of(study: Study, sides: Sides, counts_of: CountsOf, command: str) -> Floats:
    """Rows × cells. With --adjust-for, the parent's make-up over the groups of both sides."""
    counts = counts_of(sides.b.groups)
    refuse_reference_of_rates(counts, command)
    if len(counts.age_of) > len(counts.age_weights):
        counts = counts_of(sides.a.groups | sides.b.groups)
    return pool(counts, study.areas).weights[sides.parent]


@dataclass(frozen=True)
class ComparisonCounts:
    """Two sides in one stratum or year. `a` and `b` are those of `sides`, never swapped.

    A *row* is one comparison. A case is in side a only, in both sides, or in side b only, and an
    array "by membership" has those three along its first axis.
    """

    sides: Sides
    counts_of: CountsOf
    weights: Floats
    uses_reference: Bools | bool = True  # rows: those whose side b may be the parent's own counts

    @cached_property
    def counts(self) -> tuple[Counts, Counts]:
        return self.counts_of(self.sides.a.groups), self.counts_of(self.sides.b.groups)

    @cached_property
    def _known(self) -> tuple[Bools, Bools]:
        """Each side's cells. One with an unknown part is left out whole, with its people."""
        a, b = (
            side.areas[:, None] & (_size(counts) > 0)
            for side, counts in zip((self.sides.a, self.sides.b), self.counts, strict=True)
        )
        return a, b

    @cached_property
    def _reference(self) -> tuple[Bools, Floats, Floats] | None:
        """Rows × cells: where side b's parent has counts of its own; those cases; those people."""
        reference = self.counts[1].reference
        if not self.sides.from_reference or reference is None:
            return None
        cases, people = (one[self.sides.parent] for one in (reference.cases, reference.population))
        where = ~np.isnan(cases + people) & np.reshape(self.uses_reference, (-1, 1))
        return where, np.nan_to_num(cases), np.nan_to_num(people)

    @property
    def _excludes(self) -> bool:
        reference = self.counts[1].reference
        return self._reference is not None and reference is not None and reference.excludes

    @property
    def b_is_reference(self) -> Bools:
        """Rows whose side b comes wholly from the reference, and not from summing areas."""
        if self._reference is None:
            return np.zeros(len(self.sides.parent), bool)
        return np.asarray(self._reference[0].all(axis=1))

    def group_counts(
        self, among: Bools | bool = True, values: Callable[[Counts], Floats] | None = None
    ) -> list[GroupCounts]:
        """The groups `among` these that are a's alone, both sides', and b's alone."""
        a, b = self.sides.a.groups & among, self.sides.b.groups & among
        known_a, known_b = self._known
        found = []
        for groups, in_a, in_b in (
            (a & ~b, True, False),
            (a & b, True, True),
            (b & ~a, False, True),
        ):
            if groups.any():
                counts = self.counts_of(groups)
                versions = (values(counts),) if values else _versions(counts)
                in_b &= not self._excludes
                found.append(GroupCounts(versions, known_a & in_a, known_b & in_b))
        return found or [GroupCounts((np.zeros(known_a.shape),), known_a, known_b)]

    def cases(self, group_counts: list[GroupCounts], bounds: BoundChoice = MIDPOINT) -> Floats:
        """By membership × rows × cells."""
        cases = self.sides.regions.cases(group_counts, bounds)
        if self._reference is not None:
            where, published, _ = self._reference
            if self._excludes:
                versions = _versions(self.counts[1])
                pooled = versions[bounds[B_ONLY] if len(versions) > 1 else 0] * self._known[1]
                cases[B_ONLY] = np.where(where, published, self.sides.regions.total_b(pooled))
            else:
                own = cases[BOTH] + cases[A_ONLY] * (self.sides.from_reference == "rest")
                cases[B_ONLY] = np.where(where, remainder(published, own), cases[B_ONLY])
        return cases

    def bound_choices(self) -> list[BoundChoice]:
        """The midpoint, then every mix of least and greatest suppressed counts by membership."""
        if all(bounds_of(counts) is None for counts in self.counts):
            return [MIDPOINT]
        choices = [(1, 2) if some else (0,) for some in map(np.any, self._is_uncertain)]
        return list(dict.fromkeys([MIDPOINT, *itertools.product(*choices)]))

    @cached_property
    def _is_uncertain(self) -> Bools:
        """By membership × rows: the bounds of the suppressed counts make a difference."""
        group_counts = self.group_counts()
        least, most = (self.sides.regions.cases(group_counts, (k,) * 3) for k in (1, 2))
        uncertain = (most - least).sum(axis=2) > 1e-12 * most.sum(axis=2)
        uncertain[B_ONLY] |= self._excludes
        return uncertain

    @property
    def suppressed(self) -> Bools:
        """Rows whose numbers rest on a suppressed count."""
        if all(bounds_of(counts) is None for counts in self.counts):
            return np.zeros(len(self.sides.parent), bool)
        uncertain = self._is_uncertain
        return uncertain[A_ONLY] | uncertain[BOTH] | (uncertain[B_ONLY] & ~self.b_is_reference)

    @cached_property
    def populations(self) -> ComparedPopulations:
        """Each side has the people of its own groups: causes share theirs, and sexes do not."""
        regions, (known_a, known_b) = self.sides.regions, self._known
        people_a = regions.total_a(self.counts[0].population * known_a)
        people_b = pooled = regions.total_b(self.counts[1].population * known_b)
        occupied = regions.cases(self.group_counts(values=_size)).sum(axis=2) > 0
        if self._reference is not None:
            where, _, published = self._reference
            if self.sides.from_reference == "rest" and not self._excludes:
                published = remainder(published, people_a)
            people_b = np.where(where, published, pooled)
            occupied[B_ONLY] |= remainder(people_b, pooled).any(axis=1) | self._excludes
        return ComparedPopulations(self.weights, people_a, people_b, occupied)

    def shared_people(self) -> Floats:
        """Rows: the people of the areas and groups that are in both sides."""
        group_counts = self.group_counts(
            self.sides.a.groups & self.sides.b.groups, lambda one: one.population
        )
        return self.sides.regions.cases(group_counts)[BOTH].sum(axis=1)

    def count_areas(self, in_a: Bools, in_b: Bools) -> tuple[Floats, Floats]:
        """Rows: how many of each side's areas are marked."""
        regions = self.sides.regions
        a = regions.total_a((in_a & self.sides.a.areas)[:, None].astype(float))
        b = regions.total_b((in_b & self.sides.b.areas)[:, None].astype(float))
        return a[:, 0], b[:, 0]

    def usable(self, cases: Floats) -> tuple[Bools, Bools]:
        """Rows: each side has a whole area, and no cases in a cell without people."""
        whole_a, whole_b = self.count_areas(self.counts[0].usable, self.counts[1].usable)
        a, b = (
            whole & people.any(axis=1) & ~((own + cases[BOTH] > 0) & (people == 0)).any(axis=1)
            for whole, own, people in (
                (whole_a > 0, cases[A_ONLY], self.populations.population_a),
                ((whole_b > 0) | self.b_is_reference, cases[B_ONLY], self.populations.population_b),
            )
        )
        return a, b

    def too_small(self, cases: Floats, below: int | None) -> Bools:
        """Rows to blank: a side's count is small, or subtraction would find one that is."""
        hidden = np.zeros(cases.shape[1], bool)
        if below is None:
            return hidden
        sides, occupied = self.sides, self.populations.occupied
        a_only, both, b_only = cases.sum(axis=2)
        own = [
            (a_only + both, occupied[A_ONLY] | occupied[BOTH]),
            (a_only, self.populations.b_within_a),
        ]
        other = [
            (b_only + both, occupied[B_ONLY] | occupied[BOTH]),
            (b_only, self.populations.a_within_b),
        ]
        for count, there in own + other:
            hidden |= there & (count < below) & ~(self.populations.identical & (count == 0))
        if sides.regions.row_per_area:
            for count, there in own + other * sides.within_areas:
                hidden |= areas_to_hide(
                    count, there & ~self.populations.identical, sides.parent, below
                )
        return hidden | (self.populations.identical & (both < below))


def _versions(counts: Counts) -> tuple[Floats, ...]:
    """The cases with the suppressed ones at their midpoints, and then at any bounds."""
    return (counts.cases, *(bounds_of(counts) or ()))


def _size(counts: Counts) -> Floats:
    """People plus cases, which is above 0 in just the cells that hold anything."""
    return counts.population + (
        counts.cases if counts.suppressed is None else counts.suppressed.cases_max
    )

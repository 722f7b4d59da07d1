"""Rows of cases and of people, kept by group so that any set of groups adds up quickly."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._data.columns import sums


@dataclass(frozen=True)
class Order:
    """How to sort some rows by their group."""

    rows: Ints | slice
    starts: Ints

    @classmethod
    def by(cls, group: Ints, groups: int) -> Order:
        starts = np.concatenate([[0], np.cumsum(sums(group, None, groups)).astype(np.int64)])
        # numpy sorts keys of 8 or 16 bits by radix, in linear time.
        keys = group.astype(np.min_scalar_type(groups))
        in_order = not (keys[1:] < keys[:-1]).any()
        return cls(slice(None) if in_order else np.argsort(keys, kind="stable"), starts)


@dataclass(frozen=True)
class Entries:
    """Rows sorted by group. Those of group g run from `starts[g]` to `starts[g + 1]`."""

    starts: Ints
    position: Ints  # area × cells + cell
    value: Floats  # NaN where it is unknown
    share: Floats | None  # how much of one expected row each is; None for all of one
    spread: Floats | None  # a suppressed count's half-width; NaN for a count that is shown

    @classmethod
    def sort(
        cls,
        order: Order,
        position: Ints,
        value: Floats,
        share: Floats | None = None,
        spread: Floats | None = None,
    ) -> Entries:
        """`position` is in that order already, as two ledgers' rows may share it."""
        rows = order.rows
        return cls(
            order.starts,
            position,
            value[rows],
            None if share is None else share[rows],
            None if spread is None else spread[rows],
        )

    def rows(self, groups: Ints) -> Ints | slice:
        """The rows of these groups, which are in rising order."""
        first, stop = self.starts[groups], self.starts[groups + 1]
        lengths = stop - first
        if not len(groups):
            return slice(0, 0)
        if lengths.sum() == stop[-1] - first[0]:
            return slice(first[0], stop[-1])
        return np.arange(lengths.sum()) + np.repeat(first - np.cumsum(lengths) + lengths, lengths)


@dataclass(frozen=True)
class Sums:
    """Some groups added up, areas × cells. NaN marks a sum with an unknown part."""

    cases: Floats
    population: Floats
    present: Bools  # areas
    empty: Bools  # no row gives its population
    partial: Bools  # some of the rows that other areas have are absent
    spread: Floats | None
    hidden: Ints | None  # areas


@dataclass(frozen=True)
class Ledger:
    """Cases by group, and populations by set of people. Several groups may share one set."""

    areas: int
    cases: Entries
    people: Entries
    people_of: Ints  # groups
    expected: Bools  # sets of people: every area should have it; not so for "race unknown"
    width: Ints  # cells: how many of the table's age groups make up each
    absent_unknown: bool  # an absent row of cases is not a zero

    @property
    def whole(self) -> bool:
        """Every area has a row for every set of people and every age."""
        rows = len(self.expected) * self.width.sum() * self.areas
        return self.people.share is None and len(self.people.value) == rows

    def add(self, groups: Bools) -> Sums:
        chosen = np.flatnonzero(groups)
        sets = np.unique(self.people_of[chosen])
        ours, theirs = self.cases.rows(chosen), self.people.rows(sets)
        at = self.cases.position[ours]
        cases = self._sum(at, self.cases.value[ours])
        population = self._sum(self.people.position[theirs], self.people.value[theirs])
        present = np.full(self.areas, len(sets) > 0)
        empty, partial = np.zeros((2, *cases.shape), bool)
        if not self.whole:
            found = self._found(self.people, theirs)
            present = np.asarray(found.any(axis=1))
            present[at // len(self.width)] = True
            partial = found < self.expected[sets].sum() * self.width - 1e-9
            empty = partial & (found == 0)
        if self.absent_unknown:
            wanted = self.expected[self.people_of[chosen]].sum() * self.width
            partial |= self._found(self.cases, ours) < wanted - 1e-9
        spread = hidden = None
        if self.cases.spread is not None:
            widths = self.cases.spread[ours]
            suppressed = ~np.isnan(widths)
            spread = self._sum(at[suppressed], widths[suppressed])
            hidden = np.bincount(at[suppressed] // len(self.width), minlength=self.areas)
        return Sums(cases, population, present, empty, partial, spread, hidden)

    def sets_held(self, sets: Ints, areas: Ints) -> Bools:
        """Whether each of these areas has any row for these sets of people."""
        held = np.zeros(self.areas, bool)
        held[self.people.position[self.people.rows(sets)] // len(self.width)] = True
        return held[areas]

    def _found(self, entries: Entries, rows: Ints | slice) -> Floats:
        share = None if entries.share is None else entries.share[rows]
        return self._sum(entries.position[rows], share)

    def _sum(self, position: Ints, values: Floats | None) -> Floats:
        return sums(position, values, self.areas * len(self.width)).reshape(self.areas, -1)

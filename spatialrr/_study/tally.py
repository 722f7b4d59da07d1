"""Turn a ledger's sums into Counts: which areas are whole, and why the others are not."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Bools, Floats, Texts
from spatialrr._data.ages import Span
from spatialrr._data.columns import texts
from spatialrr._data.counts import Counts, SuppressedCounts
from spatialrr._data.ledger import Sums
from spatialrr._data.words import natural_key
from spatialrr._errors import InputError
from spatialrr._phrases import listing
from spatialrr._study.books import Books, Cells
from spatialrr._study.reference import Outside

CROWDED = "more cases than people"


@dataclass(frozen=True)
class Tally:
    books: Books
    cells: Cells
    year: str | None
    unaddable: dict[str, str]
    lenient: bool  # the table lists its zeros, so that an absent row had no people
    of_people: bool  # the populations are not expected cases
    shapeless: Bools
    outside: Outside | None

    def refusal(self, groups: Bools) -> str | None:
        """Why these groups cannot be added up, if they cannot."""
        for name, reason in self.unaddable.items():
            if name in self.books.groups and self.books.groups[name].take(groups).used().sum() > 1:
                return reason
        return None

    def counts(self, groups: Bools) -> Counts:
        groups, ledger = np.asarray(groups, bool), self.books.ledger
        if reason := self.refusal(groups):
            raise InputError(reason)
        sums = ledger.add(groups)
        cases, population, present = sums.cases, sums.population, sums.present
        unknown = np.isnan(cases)
        no_people = np.isnan(population) & ~unknown
        known = present[:, None] & ~unknown & ~no_people
        absent = sums.partial & known
        lacking = absent & sums.empty if self.lenient else absent
        # The rows that are there count towards the parent, unless their people would lack cases.
        shared = ledger.absent_unknown and len(ledger.people_of) > len(ledger.expected)
        voided = unknown | absent if shared else unknown
        cases[voided] = 0
        population[voided | no_people] = 0
        hidden = _hidden(sums, cases, voided)
        least = cases if hidden is None else hidden.cases_min
        nobody = (population == 0) & known & ~lacking
        stranded = nobody & (cases > 0)
        peopled = (population > 0).sum(axis=1) > 0
        broken = unknown | no_people | lacking | stranded
        sound = present & ~broken.any(axis=1)

        notes = np.full(len(present), "", object)
        self._note_cells(notes, unknown, "the count is missing")
        self._note_cells(notes, no_people, "the population is missing")
        self._note_cells(notes, stranded, "cases but no population")
        self._note_absent(notes, absent, groups)
        self._note(notes, broken & (lacking | unknown).any(axis=1, keepdims=True), self._whole_span)
        self._note_cells(notes, nobody & ~stranded & peopled[:, None], "no population")
        if self.of_people:
            self._note_cells(notes, (least > population) & (population > 0), CROWDED)
        _add(notes, sound & ~peopled, "no population")
        _add(notes, present & self.shapeless, "no shape, so taken as uncorrelated with the others")

        reference = None
        if self.outside:
            reference = self.outside.of(groups, least, population, ~known | sums.partial)
        weights = self.cells.ages.weights
        age_of = np.repeat(np.arange(len(weights)), self.cells.levels)
        return Counts(
            cases, population, present, sound & peopled, notes, weights, age_of, hidden, reference
        )

    def _note_cells(self, notes: Texts, cells: Bools, fault: str) -> None:
        self._note(notes, cells, lambda pattern: fault + self._at(pattern))

    def _note(self, notes: Texts, cells: Bools, say: Callable[[Bools], str]) -> None:
        """Note each area that has any of these cells. Each pattern of cells is worded once."""
        if not cells.any():
            return
        areas = np.flatnonzero(cells.any(axis=1))
        packed = np.ascontiguousarray(np.packbits(cells[areas], axis=1))
        _, first, pattern = np.unique(
            packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True
        )
        _add(notes, areas, texts(say(cells[areas[at]]) for at in first)[pattern])

    def _runs(self, ages: Bools) -> list[Span]:
        spans = self.cells.ages.spans or []
        edges = np.flatnonzero(np.diff(ages, prepend=False, append=False)).reshape(-1, 2)
        return [Span(spans[start].start, spans[stop - 1].stop) for start, stop in edges]

    def _ages(self, cells: Bools) -> Bools:
        return np.asarray(cells.reshape(-1, self.cells.levels).any(axis=1))

    def _at(self, cells: Bools) -> str:
        if self.cells.adjusted:
            return f" for {listing([f'({one})' for one in texts(self.cells.labels)[cells]], 3)}"
        return f" at ages {listing(self._runs(cells), 4)}" if self.cells.ages.spans else ""

    def _whole_span(self, cells: Bools) -> str:
        whole = self._runs(~self._ages(cells)) if self.cells.ages.spans else []
        if not whole:
            return ""
        return (
            f"--ages {max(whole, key=lambda span: min(span.stop, 100) - span.start)} would be whole"
        )

    def _note_absent(self, notes: Texts, absent: Bools, groups: Bools) -> None:
        areas = np.flatnonzero(absent.all(axis=1))
        if len(areas) and self.year in self.books.groups:
            year, ledger = self.books.groups[self.year].take(groups).compact(), self.books.ledger
            sets = [
                np.unique(ledger.people_of[groups][year.codes == at])
                for at in range(len(year.labels))
            ]
            lacks = np.zeros((len(notes), len(sets)), bool)
            lacks[areas] = ~np.stack([ledger.sets_held(one, areas) for one in sets], axis=1)
            self._note(
                notes,
                lacks,
                lambda at: f"no rows for {listing(sorted(year.labels[at], key=natural_key), 5)}",
            )
            absent = absent & ~lacks.any(axis=1, keepdims=True)
        self._note_cells(notes, absent, "rows are absent")


def _add(notes: Texts, areas: np.ndarray, clauses: Texts | str) -> None:
    old = notes[areas]
    notes[areas] = np.where((old == "") | (clauses == ""), old, old + "; ") + clauses


def _hidden(sums: Sums, cases: Floats, voided: Bools) -> SuppressedCounts | None:
    if sums.spread is None or sums.hidden is None:
        return None
    spread = np.where(voided, 0, sums.spread)
    return SuppressedCounts(sums.hidden, cases - spread, cases + spread)

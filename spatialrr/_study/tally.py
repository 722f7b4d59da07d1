"""Turn a ledger's sums into Counts: which areas are whole, and why the others are not."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Bools, Floats, Texts
from spatialrr._data.ages import Span
from spatialrr._data.columns import texts
from spatialrr._data.counts import Counts, Hidden
from spatialrr._data.ledger import Sums
from spatialrr._data.phrases import listing
from spatialrr._data.words import natural_key
from spatialrr._errors import InputError
from spatialrr._study.books import Books, Cells
from spatialrr._study.reference import Outside


@dataclass(frozen=True)
class Tally:
    books: Books
    cells: Cells
    year: str | None
    unaddable: dict[str, str]
    lenient: bool  # the table lists its zeros, so that an absent row had no people
    shapeless: Bools
    outside: Outside | None

    def counts(self, groups: Bools) -> Counts:
        groups = np.asarray(groups, bool)
        for name, reason in self.unaddable.items():
            if name in self.books.groups and np.ptp(
                self.books.groups[name].codes[groups] if groups.any() else 0
            ):
                raise InputError(reason)
        sums = self.books.ledger.add(groups)
        cases, population, present = sums.cases, sums.population, sums.present
        notes = np.full(len(present), "", object)
        unknown = np.isnan(cases)
        no_people = np.isnan(population) & ~unknown
        absent = sums.partial & present[:, None] & ~unknown & ~no_people
        lacking = absent & sums.empty if self.lenient else absent
        # The rows that are there still count towards the parent, unless people would lack cases.
        if self.books.ledger.absent_unknown and len(self.books.ledger.people_of) > len(
            self.books.ledger.expected
        ):
            cases[absent] = population[absent] = 0
        cases[unknown] = 0
        population[unknown | no_people] = 0
        nobody = (population == 0) & present[:, None] & ~unknown & ~no_people & ~lacking
        stranded = nobody & (cases > 0)
        peopled = (population > 0).sum(axis=1) > 0
        broken = unknown | no_people | lacking | stranded
        usable = present & peopled & ~broken.any(axis=1)

        self._note(notes, unknown, lambda cells: f"the count is missing{self._at(cells)}")
        self._note(notes, no_people, lambda cells: f"the population is missing{self._at(cells)}")
        self._note(notes, stranded, lambda cells: f"cases but no population{self._at(cells)}")
        self._note_absent(notes, absent, groups)
        self._note(notes, broken & (lacking | unknown).any(axis=1, keepdims=True), self._whole_span)
        self._note(
            notes,
            nobody & ~stranded & peopled[:, None],
            lambda cells: f"no population{self._at(cells)}",
        )
        _add(notes, present & ~peopled & ~broken.any(axis=1), "no population")
        _add(notes, present & self.shapeless, "no shape, so taken as uncorrelated with the others")
        age_of = np.repeat(np.arange(len(self.cells.ages.weights)), self.cells.levels)
        hidden = _hidden(sums, cases, unknown | (cases == 0) & absent)
        least = cases if hidden is None else hidden.cases_min
        gaps = unknown | no_people | sums.partial
        reference = self.outside.of(groups, least, population, gaps) if self.outside else None
        return Counts(
            cases,
            population,
            present,
            usable,
            notes,
            self.cells.ages.weights,
            age_of,
            hidden,
            reference,
        )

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
        self._note(notes, absent, lambda cells: f"rows are absent{self._at(cells)}")


def _add(notes: Texts, areas: np.ndarray, clauses: Texts | str) -> None:
    old = notes[areas]
    notes[areas] = np.where((old == "") | (clauses == ""), old, old + "; ") + clauses


def _hidden(sums: Sums, cases: Floats, voided: Bools) -> Hidden | None:
    if sums.spread is None or sums.hidden is None:
        return None
    spread = np.where(voided, 0, sums.spread)
    return Hidden(sums.hidden, cases - spread, cases + spread)

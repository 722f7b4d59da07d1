"""The cells that a rate is adjusted over: age groups, split by any column of --adjust-for."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints, Texts
from spatialrr._errors import InputError
from spatialrr._io.age_spans import AgeSpan
from spatialrr._io.coded import sum_by, texts
from spatialrr._io.vocabulary import is_unknown, natural_key
from spatialrr._phrases import quote
from spatialrr._study.areas.attributes import AreaAttributes
from spatialrr._study.tidy.age_column import spans_of
from spatialrr._study.tidy.filters import names_age
from spatialrr._study.tidy.table import LongTable


@dataclass(frozen=True)
class Cells:
    adjusted: dict[str, Texts]  # each column of --adjust-for, and its values
    spans: Sequence[AgeSpan] = ()  # the age groups; none when ages are not used
    weights: Floats = field(default_factory=lambda: np.ones(1))  # the standard's, for each
    standard: str | None = None  # its name

    @property
    def per_age(self) -> int:
        return math.prod(map(len, self.adjusted.values()))

    @property
    def count(self) -> int:
        return len(self.weights) * self.per_age

    @property
    def age_labels(self) -> list[str]:
        return list(map(str, self.spans)) or ["all ages"]

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(map(", ".join, itertools.product(self.age_labels, *self.adjusted.values())))

    def by_age(self, flags: Bools) -> Bools:
        """From flags of … × cells to … × age groups: whether any cell of that age is flagged."""
        return np.asarray(flags.reshape(*flags.shape[:-1], len(self.weights), self.per_age).any(-1))

    def position(self, table: LongTable, area_of: Ints) -> Ints:
        """Each row's place in a flat array of areas × cells."""
        position = (area_of * self.count)[table.area.codes]
        cell = self._age_group_of(table).astype(np.int32)[table.age.codes]
        for name, labels in self.adjusted.items():
            cell = cell * len(labels) + table.columns[name].codes_in(labels)
        position += cell
        return position

    def rows_per_cell(self, table: LongTable) -> Ints:
        """How many of the table's age groups make up each cell."""
        ages = sum_by(self._age_group_of(table), None, len(self.weights))
        return np.repeat(ages.astype(np.int64), self.per_age)

    def known_rows(self, table: LongTable) -> LongTable:
        """Leave out the rows that have no cell, as their sex or race is unknown."""
        for name, labels in self.adjusted.items():
            table = table.drop_unknown(name, ~table.columns[name].rows_with(labels))
        return table

    def _age_group_of(self, table: LongTable) -> Ints:
        if not self.spans:
            return np.zeros(table.age.size, np.int64)
        starts = [span.start for span in self.spans]
        return np.searchsorted(starts, [span.start for span in spans_of(table)], side="right") - 1


def adjusted_levels(
    cases: LongTable, people: LongTable, wanted: tuple[str, ...], areas: AreaAttributes
) -> dict[str, Texts]:
    """The known values of each column of --adjust-for."""
    levels = {}
    for one in (one for one in wanted if not names_age(cases, one)):
        if not cases.find(one):
            areas.values(one, "--adjust-for")  # refuses a column that does not exist
            raise InputError(
                f"{quote(one)} has one value for each area, so --adjust-for has nothing to adjust. "
                "Use --parent or --by for it."
            )
        (name,) = cases.find_all([one])
        if name not in people.columns or name in {*cases.shared_denominator, *cases.not_additive}:
            raise InputError(
                f"--adjust-for needs a population for each value of {quote(name)}, and "
                f"{people.name} has one for them all. Adjust for a column such as sex or race."
            )
        if not (known := [label for label in people.levels(name) if not is_unknown(label)]):
            raise InputError(f"{people.cite(name)} has no known value for --adjust-for to use.")
        levels[name] = texts(sorted(known, key=natural_key))
    return levels

"""A table in long form: what every step between the reader and the ledger works on."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints, Texts
from spatialrr._data.columns import Column, combine, positions, texts
from spatialrr._io.tables.raw import RawTable
from spatialrr._study.request import resolve


@dataclass(frozen=True)
class Alias:
    """A column that follows from another, as `Sex Code` from `Sex`."""

    of: str
    values: Mapping[str, str]

    def spell(self, labels: Texts) -> Texts:
        return texts(self.values.get(label, "") for label in labels)


@dataclass(frozen=True)
class Rows:
    table: RawTable  # for its name, lines and dialect; its columns have been let go
    roles: dict[str, str]  # "cases", "age", ... to the column in that role
    source: Ints  # the row of `table` that each came from
    area: Column
    age: Column
    columns: dict[str, Column]
    cases: Floats | None = None  # NaN where unknown; a suppressed count's midpoint
    population: Floats | None = None  # NaN where unknown
    spread: Floats | None = None  # a suppressed count's half-width, else NaN
    unsettled: Ints | None = None  # the Mark of a count that needs an option, else 0
    counted: Bools | None = None  # False for a row that is kept only for its population
    listed: bool = False  # a row is one case
    shows_zeros: bool = False  # some row of the whole file has no cases
    aliases: dict[str, Alias] = field(default_factory=dict)
    kinds: frozenset[str] = frozenset()  # columns whose values share their people
    parts: frozenset[str] = frozenset()  # columns that only split an area, and are added over
    unaddable: dict[str, str] = field(default_factory=dict)  # column to the reason

    def __len__(self) -> int:
        return len(self.source)

    @property
    def name(self) -> str:
        return self.table.name

    def place(self, row: Any) -> str:
        return self.table.place(int(self.source[row]))

    def find(self, wanted: str) -> str | None:
        """The column, or the alias, that an option names."""
        return resolve(wanted, [*self.columns, *self.aliases], self.roles)

    def keys_named(self, wanted: Iterable[str]) -> set[str]:
        """The columns that options name, themselves or through an alias."""
        found = {name for one in wanted if (name := self.find(one))}
        return {self.aliases[name].of if name in self.aliases else name for name in found}

    def key(self, without: Iterable[str] = (), age: bool = True) -> tuple[Ints, int]:
        """Equal for rows that agree in area, age and all other columns but these."""
        without = set(without)
        others = (column for name, column in self.columns.items() if name not in without)
        return combine([self.area, *[self.age] * age, *others], len(self))

    def take(self, rows: Bools | Ints) -> Rows:
        if rows.dtype == bool:
            if rows.all():
                return self
            rows = np.flatnonzero(rows)
        arrays = ("source", "cases", "population", "spread", "unsettled", "counted")
        changed: dict[str, Any] = {
            name: getattr(self, name)[rows] for name in arrays if getattr(self, name) is not None
        }
        columns = {name: column.take(rows) for name, column in self.columns.items()}
        area, age = self.area.take(rows), self.age.take(rows)
        return replace(self, area=area, age=age, columns=columns, **changed)

    def keep(self, name: str, labels: Bools) -> Rows:
        """Keep these values of a column. Rows of other causes stay, to give their population."""
        rows = labels[self.columns[name].codes]
        if name not in self.kinds or self.population is None or self.cases is None or rows.all():
            return self.take(rows)
        return replace(self, counted=rows if self.counted is None else rows & self.counted)

    def in_use(self) -> Rows:
        return self if self.counted is None else replace(self.take(self.counted), counted=None)

    def shown_cases(self) -> tuple[float, int]:
        """The sum of the counts that are given, and the number that are suppressed."""
        rows = self.in_use()
        if rows.cases is None:
            return 0.0, 0
        hidden = np.zeros(len(rows), bool) if rows.spread is None else ~np.isnan(rows.spread)
        return float(np.nansum(rows.cases[~hidden])), int(hidden.sum())

    def levels(self, name: str) -> Bools:
        """Which labels of a column are in use."""
        column = self.columns[name]
        return (column if self.counted is None else column.take(self.counted)).used()

    def with_column(self, name: str, column: Column) -> Rows:
        return replace(self, columns={**self.columns, name: column})

    def without(self, names: Iterable[str]) -> Rows:
        names = set(names)
        return replace(
            self,
            columns={name: one for name, one in self.columns.items() if name not in names},
            aliases={name: one for name, one in self.aliases.items() if one.of not in names},
            kinds=self.kinds - names,
            parts=self.parts - names,
            unaddable={name: why for name, why in self.unaddable.items() if name not in names},
        )

    def renamed(self, names: Mapping[str, str]) -> Rows:
        def new(name: str) -> str:
            return names.get(name, name)

        return replace(
            self,
            roles={role: new(name) for role, name in self.roles.items()},
            columns={new(name): one for name, one in self.columns.items()},
            aliases={new(name): replace(one, of=new(one.of)) for name, one in self.aliases.items()},
            kinds=frozenset(map(new, self.kinds)),
            parts=frozenset(map(new, self.parts)),
            unaddable={new(name): why for name, why in self.unaddable.items()},
        )


def where_label(column: Column, test: Callable[[str], Any]) -> Bools:
    """Which labels pass a test."""
    return np.array([bool(test(label)) for label in column.labels], bool)


def recode(column: Column, labels: Texts) -> Column:
    """The column as codes into `labels`; -1 where they lack its label."""
    return Column(positions(column.labels, labels)[column.codes], labels)

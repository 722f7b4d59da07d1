"""A table as it was read, with what its dialect knows about it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from spatialrr._arrays import Bools, Ints
from spatialrr._data.columns import Column


@dataclass(frozen=True)
class Dialect:
    """What the program that wrote a table means by it."""

    name: str = "table"
    separator: str | None = None
    decimal: str | None = None
    suppressed: tuple[float, float] | None = None  # the bounds of a suppressed count
    rule_assumed: bool = False  # those bounds are not stated by the file
    hides_suppressed: bool = False  # such rows are absent
    hides_zeros: bool = False
    adds_repeats: bool = False  # rows with the same keys are meant to be added
    interpolates: bool = False  # populations are given for some years only
    standard: str | None = None  # the built-in standard that its own rates use
    # For each column, every label that is a subtotal, and the labels that it takes in.
    nested: Mapping[str, Mapping[str, frozenset[str]]] = field(default_factory=dict)


@dataclass(frozen=True)
class RawTable:
    name: str  # in messages
    columns: dict[str, Any]  # Arrow arrays, of text or numbers
    lines: Ints | int = 1  # each row's place in the source, or the first's if they follow on
    unit: str = "row"
    dialect: Dialect = field(default_factory=Dialect)
    files: tuple[Path, ...] = ()
    footer: tuple[str, ...] = ()
    remarks: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(next(iter(self.columns.values()), ()))

    def line(self, row: int) -> int:
        return int(self.lines + row if isinstance(self.lines, int) else self.lines[row])

    def place(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.line(row)}"

    def text(self, column: str) -> Column:
        return Column.from_arrow(self.columns[column])

    def keep(self, rows: Bools) -> RawTable:
        if rows.all():
            return self
        at = np.flatnonzero(rows)
        lines = at + self.lines if isinstance(self.lines, int) else self.lines[at]
        mask = pa.array(rows)
        return replace(
            self, columns={k: v.filter(mask) for k, v in self.columns.items()}, lines=lines
        )


def column_names(header: Iterable[Any]) -> list[str]:
    """Trimmed and distinct. A repeated name becomes `cases (2)`, and so is still seen to clash."""
    names: dict[str, None] = {}
    for at, cell in enumerate(header, 1):
        name = base = " ".join(str(cell).replace("\ufeff", "").split()) or f"column {at}"
        copy = 1
        while name in names:
            copy += 1
            name = f"{base} ({copy})"
        names[name] = None
    return list(names)

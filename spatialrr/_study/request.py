"""What the user asked for, and the account of what was understood."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spatialrr._data.selectors import Selector, column_named, find_column
from spatialrr._data.words import plain
from spatialrr._io.tables.raw import RawTable
from spatialrr._options.inputs import InputOptions
from spatialrr._phrases import counted, listing


@dataclass
class Account:
    """Grows as the inputs are read."""

    facts: dict[str, Any] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)

    def has_read(self, table: RawTable) -> RawTable:
        self.files += table.files
        self.remarks += table.remarks
        self.warnings += table.warnings
        return table

    def leave_out(self, key: str, value: Any) -> None:
        self.facts.setdefault("left_out", {})[key] = value

    def leave_out_cases(self, table: str, cases: tuple[float, int], unknown: str) -> None:
        """Report cases that lack an age, a year or the like. `cases` is `Rows.shown_cases`."""
        count, hidden = cases
        lost = [counted(count, "case")] * bool(count) + [
            counted(hidden, "suppressed count")
        ] * bool(hidden)
        if lost:
            self.leave_out(f"unknown_{unknown}_cases", int(count) if count.is_integer() else count)
            self.warnings.append(f"{table}: left out {listing(lost)} of unknown {unknown}.")


@dataclass(frozen=True)
class Request:
    options: InputOptions
    where: tuple[Selector, ...]
    later: tuple[str, ...]  # the columns of the selectors that `Study.select` will be given
    need_area: bool

    @classmethod
    def of(cls, options: InputOptions, selectors: Sequence[str], need_area: bool) -> Request:
        where = tuple(Selector.parse(text, "--where") for text in options.where)
        later = tuple(column_named(text) for text in selectors if "=" in text)
        return cls(options, where, later, need_area)

    @property
    def splitting(self) -> tuple[str, ...]:
        """Columns whose values must stay apart."""
        return (*self.options.by, *self.options.adjust_for, *self.later)

    @property
    def named(self) -> tuple[str, ...]:
        """Every column that an option may be speaking of."""
        options = self.options
        return (
            *self.splitting,
            *(selector.column for selector in self.where),
            *(column_named(text) for text in options.show),
            *options.same_people,
            *options.different_people,
            *([options.parent] if options.parent else []),
        )

    @property
    def uses_ages(self) -> bool:
        return bool(self.options.ages) or not (self.options.crude or self.options.expected)


def resolve(wanted: str, names: Iterable[str], roles: dict[str, str]) -> str | None:
    """The column that an option means. `year` and `age` also name the columns in those roles."""
    names = list(names)
    role = roles.get(plain(wanted))
    return find_column(wanted, names) or (role if role in names else None)

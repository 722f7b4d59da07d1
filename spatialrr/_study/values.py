"""The numbers of a table, with its suppressed, missing and blank cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow.compute as pc

from spatialrr._arrays import Floats, Ints
from spatialrr._data.columns import as_text
from spatialrr._data.numbers import Mark, Numbers, decimal_marks, parse_bounds, parse_numbers
from spatialrr._data.words import is_derived
from spatialrr._errors import InputError
from spatialrr._io.tables.raw import Dialect, RawTable
from spatialrr._options.inputs import InputOptions
from spatialrr._phrases import quote
from spatialrr._study.request import Account
from spatialrr._study.rows import Rows


def decimal_mark(
    table: RawTable, names: Sequence[str], options: InputOptions, account: Account, large: bool
) -> str:
    """The table's decimal mark. `large` columns count people or cases, so 1,234 is not 1.234."""
    if options.decimal or table.dialect.decimal:
        return {"point": ".", "comma": ","}.get(options.decimal or "") or str(table.dialect.decimal)
    possible, doubtful = decimal_marks(table.columns[name] for name in names)
    if doubtful and len(possible) == 2:
        rates = (table.columns[name] for name in table.columns if is_derived(name))
        possible = decimal_marks(rates)[0] or possible
    if len(possible) == 1 or not doubtful:
        return max(possible, default=".")
    semicolons = table.dialect.separator == ";"
    if not large and ("." in doubtful) != semicolons:
        return "," if semicolons else "."
    if large and ("," in doubtful or semicolons):
        if semicolons:
            account.warnings.append(
                f"{table.name}: {doubtful} is read as {doubtful.replace(doubtful[-4], '')}. "
                "If its mark is a decimal one, say so with --decimal."
            )
        return "." if "," in doubtful else ","
    raise InputError(
        f"{table.name}: {quote(doubtful)} may have a decimal mark or a thousands separator. "
        "Give `--decimal point` or `--decimal comma`."
    )


def read_numbers(table: RawTable, name: str, decimal: str) -> Numbers:
    numbers = parse_numbers(table.columns[name], decimal)
    if numbers.marks is not None and (wrong := numbers.marks == Mark.INVALID).any():
        row = int(wrong.argmax())
        text = as_text(table.columns[name].slice(row, 1))[0].as_py()
        value = numbers.values[row]
        fault = "negative" if value < 0 else "too large" if value > 0 else "not a number"
        others = f" {wrong.sum() - 1:,} more in the column are wrong too." * int(wrong.sum() > 1)
        raise InputError(
            f"{table.place(row)}, column {quote(name)}: {quote(text)} is {fault}. Correct "
            f"it.{others}"
        )
    return numbers


def with_usual_rule(table: RawTable, column: str, numbers: Numbers) -> Dialect:
    """A table that was tidied from a WONDER export keeps its word, but not its footer."""
    dialect = table.dialect
    if dialect.suppressed or numbers.marks is None:
        return dialect
    deaths = "death" in column.casefold()
    cancer = any("cancer" in name.casefold() for name in table.columns)
    worded = (
        pc.any(pc.equal(pc.utf8_lower(as_text(values)), "suppressed")).as_py()
        for values in table.columns.values()
    )
    if (deaths or cancer) and any(worded):
        return replace(dialect, suppressed=(1, 9) if deaths else (1, 15), rule_assumed=True)
    return dialect


def read_cases(
    numbers: Numbers, dialect: Dialect, options: InputOptions
) -> tuple[Floats, Floats | None, Ints | None]:
    """The cases, spread and unsettled of `Rows`."""
    stated = stated_bounds(options)
    if numbers.marks is None:
        return numbers.values, None, None
    cases, marks = numbers.values.copy(), numbers.marks.copy()
    meaning = {"zero": Mark.NUMBER, "suppressed": Mark.SUPPRESSED, "unknown": Mark.MISSING}
    if options.blank_cases in meaning:
        blank = marks == Mark.BLANK
        marks[blank] = meaning[options.blank_cases]
        cases[blank] = 0 if options.blank_cases == "zero" else np.nan
    hidden = np.flatnonzero(marks == Mark.SUPPRESSED)
    spread = None
    if len(hidden):
        bounds = np.full((len(hidden), 2), stated or dialect.suppressed or np.nan, float)
        if numbers.bounds is not None and not stated:
            bounds = np.where(np.isnan(numbers.bounds[hidden]), bounds, numbers.bounds[hidden])
        spread = np.full(len(cases), np.nan)
        cases[hidden], spread[hidden] = bounds.mean(axis=1), (bounds[:, 1] - bounds[:, 0]) / 2
        marks[hidden[~np.isnan(bounds[:, 0])]] = Mark.NUMBER
    marks[marks == Mark.MISSING] = Mark.NUMBER
    return cases, spread, marks if marks.any() else None


def stated_bounds(options: InputOptions) -> tuple[float, float] | None:
    bounds = None
    if options.suppressed_range is not None:
        bounds = parse_bounds(options.suppressed_range.replace(",", "-"))
        if bounds is None:
            raise InputError(
                f"--suppressed-range is {quote(options.suppressed_range)}. Give the least and "
                "greatest hidden count, as in 1-9."
            )
    fill = options.fill_suppressed
    return bounds if fill is None else (fill, fill)


def refuse_unsettled(rows: Rows) -> Rows:
    """Only now, when the rows in use are known, is a blank or unbounded count an error."""
    if rows.unsettled is None:
        return rows
    marks = rows.unsettled if rows.counted is None else rows.unsettled * rows.counted
    if marks.any():
        row = int((marks != 0).argmax())
        place = f"{rows.place(row)}, column {quote(rows.roles.get('cases') or rows.roles['rate'])}"
        alike = int((marks == marks[row]).sum())
        also = f" (as in {alike - 1:,} more rows)" * (alike > 1)
        if marks[row] == Mark.BLANK:
            raise InputError(
                f"{place}: the count is missing{also}. Fill it in, or say what a blank means with "
                "`--blank-cases zero`, suppressed or unknown."
            )
        raise InputError(
            f"{place}: the count is suppressed{also}, and the file does not say by what rule. Give "
            "its bounds, as in `--suppressed-range 1-9`, or a count with --fill-suppressed."
        )
    return replace(rows, unsettled=None)

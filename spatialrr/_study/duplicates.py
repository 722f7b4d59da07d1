"""Rows that no column tells apart."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._data.columns import first_rows, is_unique
from spatialrr._data.words import plain
from spatialrr._errors import InputError
from spatialrr._phrases import counted, listing, quote
from spatialrr._study.request import Account
from spatialrr._study.rows import Rows


def settle_listed_twice(rows: Rows, choice: str, account: Account) -> Rows:
    """Two cases may be alike in a list, but not where it numbers them."""
    numbered = any(
        len(column.labels) > len(rows) * 0.45
        and re.search(r"\b(id|no|number|case|patient|record)$", plain(name))
        for name, column in rows.columns.items()
    )
    if not rows.listed or not numbered or choice == "add":
        return rows
    codes, size = rows.key()
    first = first_rows(codes, size)[codes]
    later = first != np.arange(len(rows))
    if later.any() and choice != "drop":
        raise _duplicate(rows, first, later)
    return _drop(rows, later, account)


def settle_duplicates(rows: Rows, choice: str, account: Account) -> Rows:
    """Refuse repeated rows, or make one row of them, as --duplicates says."""
    if rows.listed:
        return rows
    codes, size = rows.key()
    if is_unique(codes, size):
        return rows
    first = first_rows(codes, size)[codes]
    later = first != np.arange(len(rows))
    if choice == "drop":
        exact = later & _same(rows.cases, first) & _same(rows.population, first)
        if exact.any():
            return settle_duplicates(_drop(rows, exact, account), "error", account)
    if choice != "add" and not rows.table.dialect.adds_repeats:
        _refuse_unless_parts(rows, codes, size, first, later, account)
    return _add(rows, codes, size, later)


def _same(values: Floats | None, first: Ints) -> Bools:
    if values is None:
        return np.ones(len(first), bool)
    return (values == values[first]) | (np.isnan(values) & np.isnan(values[first]))


def _refuse_unless_parts(
    rows: Rows, codes: Ints, size: int, first: Ints, later: Bools, account: Account
) -> None:
    """Rows may be added if most cells have several, each with its own people."""
    values = rows.cases if rows.population is None else rows.population
    assert values is not None
    if rows.population is None and (values == 1).mean() > 0.5:
        account.warnings.append(
            f"{rows.name} has {counted(int(later.sum()), 'row')} with the keys of an earlier one. "
            "They are added up, as most counts are 1; `--duplicates drop` keeps one of each."
        )
        return
    order = np.lexsort((values, codes))
    repeated = (np.diff(codes[order]) == 0) & (np.diff(values[order]) == 0)
    counts = np.bincount(codes, minlength=size)
    largest = np.zeros(size)
    np.fmax.at(largest, codes, values)
    holds_total = np.isclose(2 * largest, np.bincount(codes, values, size)) & (counts > 2)
    in_use = (counts > 0).sum()
    if (
        (counts > 1).sum() > 0.9 * in_use
        and repeated.sum() < 0.2 * in_use
        and holds_total.sum() < 0.5 * in_use
    ):
        account.warnings.append(
            f"{rows.name} has several rows for each area and age, and no column tells them apart. "
            "They are added up, as if they were sexes or years."
        )
        return
    raise _duplicate(rows, first, later)


def _drop(rows: Rows, copies: Bools, account: Account) -> Rows:
    if count := int(copies.sum()):
        account.leave_out("duplicate_rows", count)
        account.remarks.append(f"{rows.name}: dropped {counted(count, 'duplicate row')}.")
    return rows.take(~copies)


def _duplicate(rows: Rows, first: Ints, later: Bools) -> InputError:
    row = int(later.argmax())
    which = [rows.area.labels[rows.area.codes[row]], rows.age.labels[rows.age.codes[row]]]
    which += [column.labels[column.codes[row]] for column in rows.columns.values()]
    which = [quote(one) for one in which if one != "all"]
    return InputError(
        f"{rows.place(row)} is a duplicate of {rows.table.unit} "
        f"{rows.table.line(int(rows.source[first[row]]))}: both are for "
        f"{listing(which) or 'the same people'} ({counted(int(later.sum()), 'such row')} in all). "
        "Remove the repeats or add the column that tells them apart; or give `--duplicates drop` "
        "for exact copies, or `--duplicates add`."
    )


def _add(rows: Rows, codes: Ints, size: int, later: Bools) -> Rows:
    kept = rows.take(~later)
    at = codes[~later]
    sums = {
        name: np.bincount(codes, values, size)[at]
        for name in ("cases", "population")
        if (values := getattr(rows, name)) is not None
    }
    if rows.spread is not None:
        hidden = np.bincount(codes, ~np.isnan(rows.spread), size)[at] > 0
        widths = np.bincount(codes, np.nan_to_num(rows.spread), size)[at]
        sums["spread"] = np.where(hidden, widths, np.nan)
    return replace(kept, **sums)  # type: ignore[arg-type]

"""SaTScan's case, population and coordinates files: values between spaces, and no header."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np
import pyarrow as pa

from spatialrr._data.ages import parse_span
from spatialrr._data.words import sex_of
from spatialrr._errors import InputError
from spatialrr._io.tables.raw import Dialect, RawTable, column_names
from spatialrr._phrases import quote

KINDS = {".cas": "case", ".pop": "population", ".geo": "coordinates"}
_DATE = r"\d{4}([-/.]\d\d?){0,2}|(\d\d?[-/.]){1,2}\d{4}"


def satscan_kind(path: Path | None, data: bytes) -> str | None:
    """Which of the three files this is. With a header it is an ordinary table."""
    if path is None:
        return None
    kind = KINDS.get((path.with_suffix("") if path.suffix == ".gz" else path).suffix.lower())
    first = data[:1000].split()[1:2]
    return kind if first and re.match(rb"[-+]?\.?\d", first[0]) else None


def read_satscan(data: bytes, name: str, kind: str) -> RawTable:
    """Covariates have no names: they become `covariate1` and so on, or `age` and `sex`."""
    numbered = [(n, line.split()) for n, line in enumerate(data.decode().splitlines(), 1)]
    lines, rows = zip(*((n, row) for n, row in numbered if row), strict=True)
    least = 2 if kind == "case" else 3
    for line, row in zip(lines, rows, strict=True):
        if len(row) != max(len(rows[0]), least):
            raise InputError(
                f"{name}, line {line} has {len(row)} values, where this SaTScan {kind} file needs "
                f"{max(len(rows[0]), least)}. An id cannot hold a space."
            )
    values = [list(column) for column in zip(*rows, strict=True)]
    if kind == "coordinates":
        names = ["location", "latitude", "longitude"]
    elif kind == "population":
        names = ["location", "year", "population"]
    else:
        dated = len(values) > 2 and _are_dates(set(values[2]))
        names = ["location", "cases", *["year"] * dated]
    if "year" in names:
        at = names.index("year")
        years = {text: _year(text, name, kind) for text in set(values[at])}
        values[at] = [years[text] for text in values[at]]
    names += _covariates([set(column) for column in values[len(names) :]])
    columns = {
        n: pa.array(v, pa.string()) for n, v in zip(column_names(names), values, strict=True)
    }
    dialect = Dialect("SaTScan", " ", ".", adds_repeats=True, interpolates=kind == "population")
    return RawTable(name, columns, np.array(lines), "line", dialect)


def _are_dates(texts: set[str]) -> bool:
    short = all(re.fullmatch(r"[2-9]\d", text) and text > "22" for text in texts)
    return short or all(re.fullmatch(_DATE, text) for text in texts)


def _year(text: str, name: str, kind: str) -> str:
    """A case's year. A census keeps its month and day, as a fraction of a year from mid-year."""
    if re.fullmatch(r"[0-9]{1,2}", text):
        return str(1900 + int(text))
    if not re.fullmatch(_DATE, text):
        raise InputError(f"{name}: {quote(text)} is not a year or a date such as 1982/7/1.")
    parts = [int(part) for part in re.split("[-/.]", text)]
    year, *rest = parts if text[:4].isdigit() else (parts[-1], *parts[:-1])
    if kind == "case" or not rest:
        return str(year)
    month, day = (*rest, 15)[:2]
    return f"{year + (month - 7) / 12 + (day - 1) / 365:.4f}".rstrip("0").rstrip(".")


def _covariates(levels: list[set[str]]) -> list[str]:
    names = [f"covariate{at}" for at in range(1, len(levels) + 1)]
    for at, found in enumerate(levels):
        if all(map(sex_of, found)):
            names[at] = "sex"
        elif all(map(parse_span, found)) and not all(map(str.isdigit, found)):
            names[at] = "age"
    return names

"""SaTScan's case, population and coordinates files: values between spaces, and no header."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from spatialrr._errors import InputError
from spatialrr._io.age_spans import parse_span
from spatialrr._io.tables.file import TableFile, is_binary
from spatialrr._io.tables.raw import Dialect, RawTable, column_names
from spatialrr._io.vocabulary import sex_of
from spatialrr._phrases import quote

_KINDS = {".cas": "case", ".pop": "population", ".geo": "coordinates"}
_DATE = r"\d{4}([-/.]\d\d?){0,2}|(\d\d?[-/.]){1,2}\d{4}"
_DIALECT = Dialect(
    "SaTScan",
    decimal=".",
    omits_empty_years=True,
    adds_repeats=True,
    unnamed_covariates=True,
    projected_x_first=True,
)


def read(file: TableFile) -> RawTable | None:
    """Read a .cas, .pop or .geo file. With a header it is a plain table, and not SaTScan's."""
    if file.path is None:
        return None
    path = file.path.with_suffix("") if file.path.suffix == ".gz" else file.path
    kind = _KINDS.get(path.suffix.lower())
    if not kind or is_binary(file.content) or not re.match(rb"\s*\S+\s+[-+]?\.?\d", file.content):
        return None
    return _parse(file.content, file.name, kind)


def _parse(data: bytes, name: str, kind: str) -> RawTable:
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
        names = ["location", "cases", "year"] if dated else ["location", "cases"]
    if "year" in names:
        at = names.index("year")
        years = {text: _year(text, name, kind) for text in set(values[at])}
        values[at] = [years[text] for text in values[at]]
    names += _covariates([set(column) for column in values[len(names) :]])
    arrays = (pa.array(column, pa.string()) for column in values)
    columns = dict(zip(column_names(names), arrays, strict=True))
    dialect = replace(_DIALECT, census_years_only=kind == "population")
    return RawTable(name, columns, np.array(lines), "line", dialect)


def _are_dates(texts: set[str]) -> bool:
    """Two digits are a year only above 22: a smaller number may be the code of an age group."""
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
    """Covariates have no names: they become `covariate1` and so on, or `age` and `sex`."""
    names = [f"covariate{at}" for at in range(1, len(levels) + 1)]
    for at, found in enumerate(levels):
        if all(map(sex_of, found)):
            names[at] = "sex"
        elif all(map(parse_span, found)) and not all(map(str.isdigit, found)):
            names[at] = "age"
    return names

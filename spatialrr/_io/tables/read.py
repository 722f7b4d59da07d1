"""Choose the reader for a table."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from spatialrr._errors import InputError
from spatialrr._io.tables.delimited import read_delimited
from spatialrr._io.tables.frames import from_frame, read_parquet
from spatialrr._io.tables.raw import RawTable
from spatialrr._io.tables.satscan import read_satscan, satscan_kind
from spatialrr._io.tables.seerstat import dictionary_of, read_seerstat
from spatialrr._io.tables.source import map_plain_text, read_bytes, to_utf8, unpack
from spatialrr._io.tables.wonder import as_wonder, is_wonder
from spatialrr._io.tables.workbook import read_workbook


def read_table(
    source: Any,
    what: str,
    *,
    sheet: str | None = None,
    sheet_flag: str = "--sheet",
    encoding: str | None = None,
) -> RawTable:
    """Read a path, "-" (standard input), an open file or a DataFrame. `what` names the last two."""
    path = mapped = None
    if isinstance(source, pd.DataFrame):
        table = from_frame(source, what)
    else:
        if hasattr(source, "read"):
            name, content = what, source.read()
            data = unpack(content.encode() if isinstance(content, str) else content, name)
        elif not isinstance(source, str | os.PathLike):
            raise InputError(f"{what} is a {type(source).__name__}. Give a path or a DataFrame.")
        else:
            path = None if source == "-" else Path(os.path.expanduser(source))
            if path and path.name and (dictionary := dictionary_of(path)):
                return _with_rows(read_seerstat(path, dictionary))
            name = (path.name or str(path)) if path else "standard input"
            if path and encoding is None and path.suffix.lower() in (".csv", ".tsv"):
                mapped = map_plain_text(path)
            data = b"" if mapped else read_bytes(path, name)
        if mapped:
            table = read_delimited(mapped, name)
        elif data.startswith(b"PK\x03\x04"):
            table = read_workbook(data, name, sheet, sheet_flag)
        else:
            table = _read_other(data, name, path, encoding)
    if sheet is not None and table.dialect.name != "workbook":
        raise InputError(
            f"{sheet_flag} is for a workbook, and {table.name} is not one. Leave it out."
        )
    table = replace(table, files=(path,) if path else ())
    return _with_rows(as_wonder(table) if is_wonder(table) else table)


def _read_other(data: bytes, name: str, path: Path | None, encoding: str | None) -> RawTable:
    if data.startswith(b"PAR1"):
        return read_parquet(data, name)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old or a locked Excel file. Save it as .xlsx or CSV.")
    data, guessed = to_utf8(data, name, encoding)
    kind = satscan_kind(path, data)
    table = read_satscan(data, name, kind) if kind else read_delimited(data, name)
    if guessed:
        remark = f"{name} is not UTF-8, and was read as {guessed}; --encoding names another."
        table = replace(table, remarks=(*table.remarks, remark))
    return table


def _with_rows(table: RawTable) -> RawTable:
    if not len(table):
        raise InputError(
            f"{table.name} has no rows below its header. Check that it was saved whole."
        )
    return table

"""CSV: UTF-8, commas, every digit, an empty cell for null, and no shapes."""

import csv
import io
import re
from pathlib import Path
from typing import Any, TextIO

from spatialrr._io.formats.table import Column, Table

# What a spreadsheet would run as a formula. A plain negative number is none.
_FORMULA = re.compile(r"\t|\s*(?:[=+@]|-(?!\d+(?:\.\d+)?\Z))")


def write(table: Table, path: Path, staged: Path) -> list[str]:
    with staged.open("w", encoding="utf-8", errors="replace", newline="") as stream:
        _write_to(stream, table)
    return []


def as_text(table: Table) -> str:
    stream = io.StringIO(newline="")
    _write_to(stream, table)
    return stream.getvalue()


def _write_to(stream: TextIO, table: Table) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(map(_inert, table.names))
    writer.writerows(zip(*map(_cells, table.columns), strict=True))


def _cells(column: Column) -> list[Any]:
    values = column.plain()
    if column.kind != "text":
        return values
    safe = {text: text and _inert(text) for text in set(values)}
    return [safe[text] for text in values]


def _inert(text: str) -> str:
    # The csv module does not always quote a lone carriage return, which would start a new row.
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if _FORMULA.match(text) else text

"""CSV: UTF-8, commas, every digit, an empty cell for null, and no shapes.

Finding each number's shortest digits is most of the work. Arrow does it faster than Python does,
and on several threads.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spatialrr._arrays import Floats
from spatialrr._compute.threads import thread_map
from spatialrr._io.formats.table import OutputColumn, OutputTable

# What a spreadsheet would run as a formula. A plain negative number is none.
_FORMULA = re.compile(r"\t|\s*(?:[=+@]|-(?!\d+(?:\.\d+)?\Z))")
_NEEDS_QUOTES = re.compile(r'[,"\n]')
_ROWS_AT_ONCE = 16_000


def write(table: OutputTable, path: Path, staged: Path) -> list[str]:
    with staged.open("wb") as stream:
        stream.writelines(_pieces(table))
    return []


def as_text(table: OutputTable) -> str:
    return b"".join(_pieces(table)).decode()


def _pieces(table: OutputTable) -> Iterator[bytes]:
    # A row of one empty cell would be a blank line, which readers skip.
    blank = b'""' if len(table.columns) == 1 else b""

    def lines(first: int) -> bytes:
        rows = slice(first, first + _ROWS_AT_ONCE)
        cells = [_cells(replace(one, values=one.values.iloc[rows])) for one in table.columns]
        joined = pc.binary_join_element_wise(*cells, b",", null_handling="replace")
        return b"".join((line or blank) + b"\n" for line in joined.to_pylist())

    yield (b",".join(map(_field, table.names)) or blank) + b"\n"
    if table.columns:
        yield from thread_map(lines, range(0, table.rows, _ROWS_AT_ONCE), None)


def _cells(column: OutputColumn) -> pa.Array:
    if column.kind == "real":
        return _reals(column.values.to_numpy())
    if column.kind == "integer":
        return pa.array(column.values).cast(pa.string()).cast(pa.binary())
    values = column.to_python()
    fields = {value: b"" if value is None else _field(str(value)) for value in set(values)}
    return pa.array([fields[value] for value in values], pa.binary())


def _reals(values: Floats) -> pa.Array:
    """As `repr` writes them. Arrow's digits are the same, but not its exponents, nor its ".0"."""
    size = np.abs(values)
    unlike = (size < 1e-4) | (size >= 1e9) | (size == np.floor(size))
    cells = pa.array(values, mask=unlike | np.isnan(values)).cast(pa.string())
    if unlike.any():
        bits, which = np.unique(values[unlike].view(np.int64), return_inverse=True)
        written = pa.array(list(map(repr, bits.view(float).tolist())), pa.string())
        cells = pc.replace_with_mask(cells, unlike, written.take(which))
    return cells.cast(pa.binary())


def _field(text: str) -> bytes:
    # Left as it is, a lone carriage return would start a new row.
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if _FORMULA.match(text):
        text = f"'{text}"
    if _NEEDS_QUOTES.search(text):
        text = '"' + text.replace('"', '""') + '"'
    return text.encode(errors="replace")

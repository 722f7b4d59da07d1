"""A shapefile's attribute table, in dBASE III.

GDAL writes reals with 15 decimal places, which turns a p-value of 1e-20 into 0. Here each is the
shortest text that reads back as the same number, with an exponent where it needs one.
"""

import datetime
import math
import struct
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spatialrr._errors import InputError
from spatialrr._io.formats.table import OutputColumn, OutputTable, clipped, distinct_names

_NAME_BYTES, _TEXT_BYTES, _MOST_FIELDS = 10, 254, 255
_REAL_WIDTH, _REAL_PLACES = 24, 15  # -1.2345678901234567e-100 has 24 characters


def write_dbf(table: OutputTable, path: Path, staged: Path) -> list[str]:
    if len(table.columns) > _MOST_FIELDS:
        raise InputError(
            f"{path}: a shapefile holds {_MOST_FIELDS} columns, and the result has "
            f"{len(table.columns)}. Write .gpkg instead."
        )
    wanted = ["_".join(name.replace(":", " ").split()) for name in table.names]
    names = distinct_names(wanted, most_bytes=_NAME_BYTES)
    warnings = table.warn_of_renaming(
        names, f"a shapefile's column names have up to {_NAME_BYTES} bytes and no spaces"
    )
    descriptors, blocks = [], [np.full((table.rows, 1), ord(" "), np.uint8)]  # "not deleted"
    for name, column in zip(names, table.columns, strict=True):
        letter, places, cells = _field(column)
        width = cells.dtype.itemsize
        descriptors.append(struct.pack("<11sc4xBB14x", name.encode(), letter, width, places))
        blocks.append(cells.view(np.uint8).reshape(table.rows, width))
        if column.kind == "text" and any(
            clipped(text, _TEXT_BYTES) != text for text in column.values.dropna().unique()
        ):
            warnings.append(
                f"text in {column.name} was cut to a shapefile's {_TEXT_BYTES} bytes. "
                "A .gpkg file keeps it whole."
            )
    records = np.hstack(blocks)
    today = datetime.date.today()
    sizes = table.rows, 32 * len(descriptors) + 33, records.shape[1]
    with staged.open("wb") as stream:
        stream.write(struct.pack("<4BIHH20x", 3, today.year - 1900, today.month, today.day, *sizes))
        stream.write(b"".join(descriptors) + b"\r")
        stream.write(records.tobytes())
        stream.write(b"\x1a")
    return warnings + table.warn_of_infinity("null")


def _field(column: OutputColumn) -> tuple[bytes, int, NDArray[np.bytes_]]:
    """The type's letter, the decimal places, and the cells padded to one width."""
    values = column.to_python()
    if column.kind == "boolean":
        letters = {True: b"T", False: b"F", None: b"?"}
        return b"L", 0, np.array([letters[value] for value in values], dtype="S1")
    if column.kind == "date":
        days = [(value or "").replace("-", "").rjust(8, "0") for value in values]
        return b"D", 0, np.array(days, dtype="S8")
    if column.kind in ("real", "integer"):
        cells = ["" if v is None or not math.isfinite(v) else repr(v) for v in values]
        real = column.kind == "real"
        width = _REAL_WIDTH if real else max(9, max(map(len, cells), default=0))
        if width <= 18 or real:  # readers take a wider whole number for a real, and round it
            padded = np.array([cell.rjust(width) for cell in cells], dtype=f"S{width}")
            return b"N", _REAL_PLACES if real else 0, padded
        values = cells
    texts = [clipped(value or "", _TEXT_BYTES).encode() for value in values]
    width = max(1, max(map(len, texts), default=0))
    return b"C", 0, np.array([text.ljust(width) for text in texts], dtype=f"S{width}")

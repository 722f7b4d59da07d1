"""Find the table in a grid of text: below its title, above its footnotes, without blank rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spatialrr._data import limits
from spatialrr._data.ages import parse_span
from spatialrr._data.words import is_place, role_rank
from spatialrr._errors import InputError
from spatialrr._io.tables.raw import RawTable, column_names
from spatialrr._phrases import counted

Row = Sequence[str]
HEAD_ROWS = 200
_NUMBER = re.compile(r"[-+]?\d[\d.,\s']*")
_NOTE = re.compile(
    r"[*^~†‡§¶#©]|---|[\[(]\w[\])]|(foot)?notes?\b|(data )?sources?\b|end of\b|\(?\d+ rows?\b", re.I
)


def filled(row: Row) -> list[str]:
    return [cell.strip() for cell in row if cell.strip()]


def known_names(row: Row) -> int:
    """How many of the roles this row names."""
    cells = [cell for cell in filled(row)[:200] if len(cell) < 80]
    roles = ("cases", "population", "age", "year")
    named = sum(any(role_rank(role, cell) == 0 for cell in cells) for role in roles)
    return named + any(is_place(cell) for cell in cells)


def find_header(rows: Sequence[Row], name: str) -> tuple[int, list[str]]:
    """The index of the header's last row, and the columns' names."""
    cells = [filled(row) for row in rows]
    if not any(cells):
        raise InputError(f"{name} is empty. It needs a header and rows of counts.")
    widths = Counter(len(row) for row in cells if any(map(_NUMBER.fullmatch, row)))
    usual = widths.most_common(1)[0][0] if widths else max(map(len, cells))
    # A title can hold separators too, so of the wide rows above the numbers the likeliest is taken.
    above: list[int] = []
    for at, row in enumerate(cells):
        if len(row) < max(usual - 1, min(usual, 2)) or (
            row[0].startswith("# ") and known_names(row) < 3
        ):
            continue
        numbers = any(map(_NUMBER.fullmatch, row)) and not known_names(row)
        if len(above) > 30 or (numbers and any(len(cells[one]) >= usual for one in above)):
            break
        above.append(at)

    def merit(at: int) -> tuple[int, bool, int]:
        worded = not any(map(_NUMBER.fullmatch, cells[at]))
        return known_names(rows[at]), worded and len(cells[at]) >= usual, -at

    at = max(above, key=merit, default=0)
    limits.check_limit(len(rows[at]), limits.COLUMNS, "columns", name)
    for top in (at, at - 1):
        if 0 <= top < len(rows) - 1 and (joined := _two_rows(rows[top], rows[top + 1])):
            return top + 1, column_names(joined)
    return at, column_names(rows[at])


def _two_rows(top: Row, below: Row) -> list[str] | None:
    """Join a header of two rows: Cases and Population over the ages, or under them."""

    def ages(row: Row) -> int:
        spans = [parse_span(cell) for cell in filled(row) if not _NUMBER.fullmatch(cell)]
        return len(set(spans) - {None})

    def measures(row: Row) -> int:
        roles = ("cases", "population")
        return sum(any(role_rank(role, cell) == 0 for cell in filled(row)) for role in roles)

    if not any(ages(a) > 1 and measures(b) > 1 for a, b in ((top, below), (below, top))):
        return None
    names, spanning = [], ""
    for at, cell in enumerate(below):
        over = top[at].strip() if at < len(top) else ""
        spanning = over or spanning
        names.append(f"{spanning} {cell}" if cell.strip() else over)
    return names


def _holds_counts(row: Row, width: int) -> bool:
    """A full row with numbers is data, even if it starts as a footnote or a comment does."""
    cells = filled(row)
    return len(cells) >= width and sum(_NUMBER.fullmatch(cell) is not None for cell in cells) > 1


def _is_comment(row: Row, width: int) -> bool:
    return bool(row) and row[0].startswith("#") and " " in row[0] and not _holds_counts(row, width)


def count_footnotes(rows: Sequence[Row], width: int) -> int:
    """How many of these last rows are footnotes or blank. A damaged row of counts is neither."""
    count = 0
    for at in range(len(rows) - 1, -1, -1):
        cells = filled(rows[at])
        if _holds_counts(cells, width):
            break
        if len(cells) > 1 and not _NOTE.match(cells[0]):
            numbers = sum(_NUMBER.fullmatch(cell) is not None for cell in cells)
            prose = len(cells[0].split()) > 3 or cells[0].endswith(":") or ": " in cells[0]
            if not prose or numbers > 1 or len(cells) >= width - (numbers > 0):
                break
        elif len(cells) == 1 and width > 1 and not _NOTE.match(cells[0]):
            if re.fullmatch(r"\S*\w\S*", cells[0]) and at and len(filled(rows[at - 1])) > 1:
                break
        elif cells and len(cells) >= width and (width == 1 or _NUMBER.fullmatch(cells[-1])):
            break
        count += 1
    rule = next(
        (at for at, row in enumerate(rows) if "---" in row and filled(row) == ["---"]), len(rows)
    )
    return max(count, len(rows) - rule)


def from_rows(rows: Sequence[Row], lines: Sequence[int], name: str, unit: str) -> RawTable:
    """The table in a grid whose rows may be of any length."""
    at, names = find_header(rows[:HEAD_ROWS], name)
    body, numbers = rows[at + 1 :], lines[at + 1 :]
    stop = len(body) - count_footnotes(body, len(names))
    width = len(names)
    for row, line in zip(body[:stop], numbers, strict=False):
        if len(row) > width and filled(row[width:]) and not _is_comment(row, width):
            raise InputError(
                f"{name}, {unit} {line} has {len(row)} values, but the header names {width} "
                'columns. Put quotes round any value that holds the separator, as in "1,234".'
            )
    kept = [i for i in range(stop) if not _is_comment(body[i], width)]
    columns = {
        column: pa.array([body[i][j] if j < len(body[i]) else "" for i in kept], pa.string())
        for j, column in enumerate(names)
    }
    table = RawTable(name, columns, np.asarray(numbers, np.int64)[kept], unit)
    return finish(table, rows[:at], body[stop:])


def finish(table: RawTable, title: Sequence[Row], footer: Sequence[Row]) -> RawTable:
    """Drop blank rows and repeats of the header, and say what lay round the table."""
    blank, header = np.ones(len(table), bool), np.ones(len(table), bool)
    for name, values in reversed(table.columns.items()):
        if pa.types.is_integer(values.type):
            blank &= np.asarray(values.is_null())
            header[:] = False
        elif blank.any() or header.any():
            text = values.cast(pa.string())
            blank &= np.asarray(pc.or_(pc.equal(text, ""), pc.utf8_is_space(text)))
            header &= name.startswith("column ") or np.asarray(pc.equal(text, name))
    notes = tuple(" ".join(filled(row)) for row in footer if filled(row))
    above = sum(bool(filled(row)) for row in title)
    skipped = [f"{counted(above, table.unit)} above the header"] * bool(above)
    skipped += [f"{counted(len(notes), table.unit)} of footnotes"] * bool(notes)
    remarks = (f"{table.name}: skipped {' and '.join(skipped)}.",) if skipped else ()
    return replace(table.keep(~(blank | header)), footer=notes, remarks=remarks)

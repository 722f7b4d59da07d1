"""Read a table in whichever dialect and format it has."""

from dataclasses import replace
from typing import Any

from spatialrr._errors import InputError
from spatialrr._io.tables.dialects import DIALECTS
from spatialrr._io.tables.file import TableFile
from spatialrr._io.tables.raw import RawTable


def read_table(
    source: Any, what: str, sheet: str | None, sheet_flag: str, encoding: str | None
) -> RawTable:
    """Read a path, "-" (standard input), an open file or a DataFrame. `what` names the last two."""
    file = TableFile(source, what, sheet, sheet_flag, encoding)
    found = (table for dialect in DIALECTS if (table := dialect.read(file)) is not None)
    if (table := next(found, None)) is None:
        table = file.plain_table
    if not len(table):
        raise InputError(f"{table.name} has no rows below its header. Check that it is complete.")
    files = table.files or ((file.path,) if file.path else ())
    return replace(table, files=files, diagnostics=(*table.diagnostics, *file.diagnostics))

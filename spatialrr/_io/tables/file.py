"""A table's file, and its reading as a plain table, by the format that its content shows."""

import functools
import mmap
import os
from pathlib import Path
from typing import Any

import pandas as pd

from spatialrr._errors import InputError
from spatialrr._io.tables.content import read_bytes, read_stream, to_utf8
from spatialrr._io.tables.delimited import read_delimited
from spatialrr._io.tables.frames import from_frame, read_parquet
from spatialrr._io.tables.raw import RawTable
from spatialrr._io.tables.workbook import read_workbook
from spatialrr._messages import Diagnostic

_ZIP, _PARQUET, _OLD_EXCEL = b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0"  # their first bytes


class TableFile:
    """A path, "-" (standard input), an open file or a DataFrame; `what` names the last two.

    Each dialect may ask for its text or its plain table. Neither is read more than once.
    """

    def __init__(
        self, source: Any, what: str, sheet: str | None, sheet_flag: str, encoding: str | None
    ) -> None:
        self._source, self._encoding = source, encoding
        self._sheet, self._sheet_flag = sheet, sheet_flag
        self.path: Path | None = None
        self.name = what
        self.diagnostics: list[Diagnostic] = []
        if isinstance(source, str) and source == "-":
            self.name = "standard input"
        elif isinstance(source, str | os.PathLike):
            self.path = Path(os.path.expanduser(source))
            self.name = self.path.name or str(self.path)
        elif not isinstance(source, pd.DataFrame) and not hasattr(source, "read"):
            raise InputError(f"{what} is a {type(source).__name__}. Give a path or a DataFrame.")

    @functools.cached_property
    def content(self) -> Any:
        """A DataFrame, the bytes of a binary format, or else text in UTF-8."""
        content = self._source
        if self.path or isinstance(content, str):
            is_csv = self.path is not None and self.path.suffix.lower() in (".csv", ".tsv")
            content = read_bytes(self.path, self.name, may_map=is_csv and not self._encoding)
        elif not isinstance(content, pd.DataFrame):
            content = read_stream(content, self.name)
        if self._sheet is not None and not _starts_with(content, _ZIP):
            raise InputError(
                f"{self._sheet_flag} is for a workbook, and {self.name} is not one. Leave it out."
            )
        if isinstance(content, pd.DataFrame | mmap.mmap) or is_binary(content):
            return content
        content, guessed = to_utf8(content, self.name, self._encoding)
        if guessed:
            text = f"{self.name} is not UTF-8, and was read as {guessed}; --encoding names another."
            self.diagnostics.append(Diagnostic("remark", text))
        return content

    @functools.cached_property
    def plain_table(self) -> RawTable:
        if isinstance(self.content, pd.DataFrame):
            return from_frame(self.content, self.name)
        if _starts_with(self.content, _ZIP):
            return read_workbook(self.content, self.name, self._sheet, self._sheet_flag)
        if _starts_with(self.content, _PARQUET):
            return read_parquet(self.content, self.name)
        if _starts_with(self.content, _OLD_EXCEL):
            raise InputError(
                f"{self.name} is an old or locked Excel file. Save it as .xlsx or CSV."
            )
        return read_delimited(self.content, self.name)


def is_binary(content: Any) -> bool:
    return _starts_with(content, _ZIP, _PARQUET, _OLD_EXCEL)


def _starts_with(content: Any, *starts: bytes) -> bool:
    return isinstance(content, bytes) and content.startswith(starts)

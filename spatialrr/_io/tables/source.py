"""The bytes of a table: from a file or standard input, unpacked, and turned into UTF-8."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import mmap
import re
import sys
import zipfile
import zlib
from pathlib import Path
from typing import Any

import pyarrow as pa

from spatialrr._data import limits
from spatialrr._errors import InputError
from spatialrr._phrases import listing

_PACKED: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh9": bz2.open, b"\xfd7zXZ": lzma.open}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DAMAGE = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)
_WORTH_MAPPING = 2**24


def read_bytes(path: Path | None, name: str) -> bytes:
    """The unpacked content of a file, or of standard input. A workbook stays packed."""
    try:
        if path is None:
            data = getattr(sys.stdin, "buffer", sys.stdin).read()
            data = data.encode() if isinstance(data, str) else data
        else:
            limits.check_limit(path.stat().st_size, limits.UNPACKED_BYTES, "bytes", name)
            data = path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path or name} cannot be read: {error.strerror or error}.") from None
    return unpack(data, name)


def map_plain_text(path: Path) -> mmap.mmap | None:
    """A large file of plain ASCII, mapped to spare a copy of it. None for any other file."""
    try:
        if not _WORTH_MAPPING <= path.stat().st_size <= limits.UNPACKED_BYTES:
            return None
        with path.open("rb") as file:
            while block := file.read(2**16):
                if not block.isascii() or b"\x00" in block or b"\x1a" in block:
                    return None
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except (OSError, ValueError):
        return None


def unpack(data: bytes, name: str) -> bytes:
    try:
        for start, opener in _PACKED.items():
            if data.startswith(start):
                return _read_within_limit(opener(io.BytesIO(data)), len(data), name)
        return _unzip(data, name) if data.startswith(b"PK\x03\x04") else data
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(f"{name} is damaged or cut short ({error}). Copy it again.") from None


def _most_unpacked(packed: int, limit: int) -> int:
    return min(limit, max(packed * limits.PACKING, 2**27))


def _read_within_limit(stream: Any, packed: int, name: str) -> bytes:
    whole, most = io.BytesIO(), _most_unpacked(packed, limits.UNPACKED_BYTES)
    while block := stream.read(2**24):
        whole.write(block)
        limits.check_limit(whole.tell(), most, "bytes unpacked for a file of its size", name)
    return whole.getvalue()


def _unzip(data: bytes, name: str) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = [m for m in archive.infolist() if not m.is_dir() and "__MACOSX" not in m.filename]
    names = [member.filename for member in members]
    if "[Content_Types].xml" in names or "mimetype" in names:
        most = _most_unpacked(len(data), limits.WORKBOOK_BYTES)
        limits.check_limit(sum(m.file_size for m in members), most, "bytes unpacked", name)
        return data
    if len(members) != 1:
        raise InputError(
            f"{name} holds {listing(names) or 'nothing'}. Unpack it, and name one table."
        )
    return _read_within_limit(archive.open(members[0]), len(data), name)


def to_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, str | None]:
    """The text as UTF-8, and the encoding if it had to be guessed."""
    guessed = None
    marked = next((one for mark, one in _MARKS if data.startswith(mark)), None)
    if marked or data.startswith(codecs.BOM_UTF8):
        encoding = marked
    elif data[:2000].count(0) > len(data[:2000]) // 4:
        encoding = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    elif encoding and _is_utf8(data) and not data.isascii():
        # One --encoding serves all the tables, and other encodings are seldom valid UTF-8.
        encoding = None
    if encoding is None and not _is_utf8(data):
        encoding = guessed = _guess(data)
    try:
        data = data.decode(encoding).encode() if encoding else data
    except LookupError:
        raise InputError(f'--encoding is "{encoding}". Give a name such as cp1252.') from None
    except UnicodeError:
        raise InputError(
            f"{name} is not text in {encoding}. Save it as UTF-8, or give --encoding."
        ) from None
    data = data.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a\x00")
    if b"\x00" in data:
        raise InputError(
            f"{name} is not a table that can be read. Save it as CSV, .xlsx or Parquet."
        )
    return data, guessed


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    try:
        pa.array([data], pa.large_binary()).cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _guess(data: bytes) -> str:
    """Windows' Western encoding, unless the text is plainly in another script."""
    sample = data[:2_000_000]
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if sum(len(run) > 2 for run in runs) * 4 > len(runs):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample[: sample.rfind(b"\n") + 1] or sample).best():
            return best.encoding
    # A Mac keeps its accented letters, and its dash, where Windows has rarely used signs.
    mac = re.search(rb"[a-z][\x87-\x90\x9d\x9f][a-z]|\d\xd0\d|[a-z]\x96[a-z]{1,2}\b", sample)
    if mac and not re.search(rb"[\xe0-\xfc]", sample):
        return "mac_roman"
    return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", data) else "cp1252"

"""Checks and repairs of a shapefile before GDAL reads it, and the encoding of its text."""

import codecs
import shutil
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pyogrio
import pyproj

from spatialrr._errors import InputError
from spatialrr._io.gdal import gdal_path, quiet_gdal
from spatialrr._io.shapefile_files import SHX_HEADER, SHX_RECORD, is_cut_short, shapefile_files

_FILE_CODE = b"\x00\x00\x27\x0a"
_NO_CODE_PAGE = (0, 0x57)  # 0x57 is "ANSI", which many programs write whatever the text is
_AGAIN = "Copy or export the shapefile again."


@dataclass(frozen=True)
class CheckedShapefile:
    path: Path
    encoding: str | None  # None where the files state it
    warnings: list[str]
    is_broken_utf8: bool = False  # then read byte for byte, and give the result to `mend_text`


def check_shapefile(shp: Path, scratch: Path, name: str) -> CheckedShapefile:
    """Refuse a damaged shapefile, which GDAL would read in part, and replace a lost index."""
    files = shapefile_files(shp)
    with shp.open("rb") as stream:
        if stream.read(4) != _FILE_CODE:
            raise InputError(f"{name} is not a shapefile, or is damaged. {_AGAIN}")
    if is_cut_short(shp):
        raise InputError(f"{name} is cut short: some of its shapes are missing. {_AGAIN}")
    if ".dbf" not in files:
        raise InputError(
            f"{name}: {shp.stem}.dbf is missing, and it holds the areas' ids. A shapefile is "
            "several files: keep the .shp, .shx, .dbf and .prj together, under one name."
        )
    warnings = []
    has_index = ".shx" in files and not is_cut_short(files[".shx"])
    has_projection = ".prj" in files and _is_readable_crs(files[".prj"])
    odd_case = any(not (f.suffix.islower() or f.suffix.isupper()) for f in files.values())
    if not has_index or odd_case or (".prj" in files and not has_projection):
        shp = scratch / "mended.shp"
        is_sound = {".shx": has_index, ".prj": has_projection}
        for ending in files.keys() & {".shp", ".dbf", ".cpg", *filter(is_sound.get, is_sound)}:
            shutil.copyfile(files[ending], shp.with_suffix(ending))
    if not has_index:
        with quiet_gdal(SHAPE_RESTORE_SHX="YES"), gdal_path(shp) as place:
            pyogrio.list_layers(place)  # opening the copy writes its index
        warnings.append(f"{name}: its .shx file is missing or damaged. It was read without it.")
    index = files[".shx"] if has_index else shp.with_suffix(".shx")
    with index.open("rb") as stream:
        shapes = (2 * int.from_bytes(stream.read(28)[24:], "big") - SHX_HEADER) // SHX_RECORD
    code_page, start = _check_attributes(files[".dbf"], shapes, name)

    stated = files[".cpg"].read_bytes().strip().upper() if ".cpg" in files else b""
    if stated not in (b"", b"UTF-8", b"UTF8") or (not stated and code_page not in _NO_CODE_PAGE):
        return CheckedShapefile(shp, None, warnings)
    decoded, broken = _count_beyond_ascii(files[".dbf"], start, "utf-8")
    if not broken:
        return CheckedShapefile(shp, "UTF-8", warnings)
    if decoded > broken:  # as when a writer cuts long text in the middle of a character
        warnings.append(f"{name} has broken characters in its text. They were left out.")
        return CheckedShapefile(shp, "ISO-8859-1", warnings, is_broken_utf8=True)
    warnings.append(
        f"{name} has text that is not UTF-8. It was read as Western European. "
        f"If names look wrong, put their encoding, such as 1250, in {files['.shp'].stem}.cpg."
    )
    western = "ISO-8859-1" if _count_beyond_ascii(files[".dbf"], start, "cp1252")[1] else "cp1252"
    return CheckedShapefile(shp, western, warnings)


def mend_text(frame: Any) -> Any:
    """Decode as UTF-8 what was read byte for byte, without the characters that are broken."""

    def mended(text: str) -> str:
        return text.encode("ISO-8859-1").decode(errors="ignore")

    for column in frame.select_dtypes(["object", "string"]):
        frame[column] = frame[column].map(mended, na_action="ignore")
    return frame.rename(columns=mended)


def _is_readable_crs(prj: Path) -> bool:
    """GDAL fails on WKT that it cannot parse, and then --crs could not stand in for it."""
    text = prj.read_text(encoding="utf-8-sig", errors="replace").strip()
    if text.lower().startswith("projection"):  # ArcInfo's older layout, which only GDAL reads
        return True
    try:
        pyproj.CRS.from_wkt(text)
    except pyproj.exceptions.CRSError:
        return False
    return True


def _check_attributes(dbf: Path, shapes: int, name: str) -> tuple[int, int]:
    """Refuse a .dbf that lacks rows. Gives its code page, and the byte at which its rows start."""
    with dbf.open("rb") as stream:
        header = stream.read(32)
    rows, start, width, code_page = struct.unpack("<4xIHH17xB2x", header.ljust(32, b"\xff"))
    if len(header) < 32 or dbf.stat().st_size < start + rows * width:
        raise InputError(f"{name}: {dbf.name} is cut short or damaged. {_AGAIN}")
    if rows != shapes:
        raise InputError(
            f"{name} has {shapes:,} shapes, but {dbf.name} has {rows:,} rows, so they cannot be "
            f"paired. Was the .dbf edited in a spreadsheet? {_AGAIN}"
        )
    return code_page, start


def _count_beyond_ascii(dbf: Path, start: int, encoding: str) -> tuple[int, int]:
    """How many such characters of the column names and rows decode, and how many do not."""
    decoder = codecs.getincrementaldecoder(encoding)(errors="replace")
    beyond = broken = 0
    with dbf.open("rb") as stream:
        header = stream.read(start)
        names = (header[at : at + 11].partition(b"\0")[0] for at in range(32, start - 32, 32))
        block = b" ".join(names) + b" "
        while block:
            text = decoder.decode(block)
            beyond += len(text) - len(text.encode("ascii", errors="ignore"))
            broken += text.count("\ufffd") - block.count("\ufffd".encode())
            block = stream.read(1 << 22)
    return beyond - broken, broken

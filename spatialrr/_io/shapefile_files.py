"""The files that together make one shapefile."""

from pathlib import Path

SHX_HEADER, SHX_RECORD = 100, 8  # bytes

_ENDINGS = frozenset(
    {".shp", ".shx", ".dbf", ".prj", ".cpg", ".qpj", ".atx", ".shp.xml"}
    | {".qix", ".sbn", ".sbx", ".fbn", ".fbx", ".ain", ".aih", ".ixs", ".mxs", ".idm", ".ind"}
)


def is_shapefile(path: Path) -> bool:
    return path.suffix.lower() == ".shp"


def shapefile_files(path: Path) -> dict[str, Path]:
    """Those that exist, by their ending in lower case. A style (.qml) is not one of them."""
    try:
        beside = sorted(path.parent.iterdir())
    except OSError:
        beside = [path.with_name(path.stem + ending) for ending in sorted(_ENDINGS)]
    found = {}
    for file in beside:
        ending = file.name[len(path.stem) :].lower()
        if ending not in _ENDINGS:
            continue
        # Where the file system ignores case, Roads.dbf belongs to roads.shp; elsewhere it does not.
        ours = path.with_name(path.stem + file.name[len(path.stem) :])
        if file.name.lower() == ours.name.lower() and ours.exists():
            found[ending] = ours
    return found


def is_cut_short(file: Path) -> bool:
    """Whether a .shp or .shx file is shorter than its header says."""
    with file.open("rb") as stream:
        header = stream.read(SHX_HEADER)
    stated = 2 * int.from_bytes(header[24:28], "big")
    return len(header) < SHX_HEADER or file.stat().st_size < stated

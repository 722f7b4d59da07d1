"""One layer's rows, with their ids and types as the file has them."""

import re
from pathlib import Path
from typing import Any

import geopandas
import pandas as pd
import pyogrio

from spatialrr._errors import InputError
from spatialrr._io.gdal import gdal_path, quiet_gdal
from spatialrr._io.layers.geojson import check_geojson
from spatialrr._io.layers.recognise import is_layer

# Warnings about things that are put right later, or that cannot change a result.
_HARMLESS = re.compile(
    r"Measured \(M\)|Non closed ring|winding order|organizePolygons|Several features with id"
    r"|may only be partially supported|non conformant file extension"
    r"|Could not parse column|Error parsing datetimes",
    re.IGNORECASE,
)
_MOST_WARNINGS = 3
_AUTOMATIC_KEYS = ("fid", "ogc_fid", "objectid")


def read_features(
    file: Path, layer: str | None, name: str, encoding: str | None = None
) -> tuple[geopandas.GeoDataFrame, list[str], str]:
    """The features, warnings, and the name of GDAL's driver."""
    options: dict[str, Any] = {"layer": layer, "encoding": encoding}
    # An id such as 01-02-03 is no date.
    with quiet_gdal(OGR_GEOJSON_DATE_AS_STRING="YES") as caught, gdal_path(file) as place:
        try:
            info = pyogrio.read_info(place, **options)
            frame = pyogrio.read_dataframe(place, fid_as_index=True, on_invalid="fix", **options)
        except UnicodeDecodeError:
            raise InputError(
                f"{name} has text that is not valid UTF-8. Export it again as UTF-8, or, for a "
                "shapefile, put its real encoding, such as 1252, in its .cpg file."
            ) from None
        frame = _with_exact_types(frame, info, place, options)
    if not isinstance(frame, geopandas.GeoDataFrame):
        raise InputError(f"{name} has no shapes. Give a layer of polygons or points.")
    remarks = dict.fromkeys(
        " ".join(str(warning.message).split())
        for warning in caught
        if warning.category in (RuntimeWarning, UserWarning)
        and not _HARMLESS.search(str(warning.message))
    )
    warnings = [f"{name}: GDAL reports: {remark}" for remark in remarks][:_MOST_WARNINGS]
    if info["driver"].startswith("GeoJSON"):
        frame = check_geojson(frame, file, name)
    else:
        frame = _with_key(frame, info.get("fid_column") or "")
    return frame.reset_index(drop=True), warnings, info["driver"]


def _with_exact_types(
    frame: pd.DataFrame, info: dict[str, Any], place: str, options: dict[str, Any]
) -> pd.DataFrame:
    """pyogrio turns whole numbers and booleans into reals where one of them is null."""
    for field, stored in zip(info["fields"], info["dtypes"], strict=True):
        if field not in frame or frame[field].dtype.kind != "f":
            continue
        if stored == "bool":
            frame[field] = frame[field].astype("boolean")
        elif stored.startswith("int") and frame[field].abs().max() >= 2**53:
            _, exact = pyogrio.read_arrow(place, columns=[field], read_geometry=False, **options)
            frame[field] = pd.array(exact[field].to_pylist(), dtype="Int64")
        elif stored.startswith("int"):
            frame[field] = frame[field].astype("Int64")
    return frame


def _with_key(frame: geopandas.GeoDataFrame, key: str) -> geopandas.GeoDataFrame:
    """GDAL hides a table's primary key, though it may be the area's id."""
    automatic = key.lower() in _AUTOMATIC_KEYS and len(frame.columns) > 1
    if key and key not in frame and not automatic:
        frame.insert(0, key, frame.index.to_numpy())
    return frame


def read_geoparquet(file: Path, name: str) -> geopandas.GeoDataFrame:
    import pyarrow

    try:
        with file.open("rb") as stream, quiet_gdal():
            return geopandas.read_parquet(stream)
    except (pyarrow.ArrowException, KeyError, TypeError, ValueError, RuntimeError) as error:
        if "geo metadata" in str(error) and not is_layer(file):
            raise InputError(
                f"{name} is a Parquet table without shapes. Give a layer of polygons or points."
            ) from None
        raise InputError(
            f"{name} cannot be read as GeoParquet: {error} Export the layer again."
        ) from None

"""Shapefiles. GDAL writes the shapes; the attributes go through `dbf`, which keeps every digit."""

from pathlib import Path

import geopandas
import numpy as np
import pyogrio
import pyproj
import shapely

from spatialrr._errors import InputError
from spatialrr._geometry.parts import without_collections
from spatialrr._io.formats.dbf import write_dbf
from spatialrr._io.formats.table import OutputTable
from spatialrr._io.gdal import GDAL_ERRORS, gdal_path, quiet_gdal
from spatialrr._io.shapefile_files import SHX_HEADER, SHX_RECORD, is_cut_short
from spatialrr._io.staging import cannot_write


def write(table: OutputTable, path: Path, staged: Path) -> list[str]:
    shapes = without_collections(table.shapes)
    shapes[shapely.is_empty(shapes)] = None
    dimensions = set(np.unique(shapely.get_dimensions(shapes))) - {-1}
    if len(dimensions) > 1:
        found = " and ".join(("points", "lines", "polygons")[level] for level in sorted(dimensions))
        raise InputError(
            f"{path}: a shapefile holds one kind of shape, and the layer has {found}. "
            "Write .gpkg or .geojson instead."
        )
    warnings = []
    if table.crs is not None and table.crs.is_bound:
        warnings.append("a .prj file cannot hold the CRS's shift to WGS84. A .gpkg file can.")
    if np.any(shapely.get_num_coordinates(shapes) < shapely.get_num_coordinates(table.shapes)):
        warnings.append("stray points and lines inside geometry collections were left out.")

    kinds = shapely.get_type_id(shapes)
    if np.any(kinds == shapely.GeometryType.MULTIPOINT):  # to a shapefile, another kind than points
        single = kinds == shapely.GeometryType.POINT
        shapes[single] = shapely.multipoints(shapes[single, np.newaxis])

    written = staged.with_name("shapes.shp")  # GDAL misreads some names, and respells others
    try:
        with quiet_gdal(), gdal_path(written) as place:
            pyogrio.write_dataframe(
                geopandas.GeoDataFrame(geometry=shapes, crs=table.crs),
                place,
                driver="ESRI Shapefile",
                geometry_type=None if dimensions else "Polygon",
            )
    except GDAL_ERRORS as error:
        raise cannot_write(path, error) from None
    if not _is_whole(written, table):
        raise cannot_write(path, "the files came out incomplete")
    warnings += write_dbf(table, path, written.with_suffix(".dbf"))
    written.with_suffix(".cpg").write_text("UTF-8", encoding="ascii")
    for file in list(staged.parent.iterdir()):
        file.rename(staged if file == written else staged.with_suffix(file.suffix))
    return warnings


def _is_whole(shp: Path, table: OutputTable) -> bool:
    """GDAL does not report a write that fails as it closes the files."""
    index_size = shp.with_suffix(".shx").stat().st_size
    if is_cut_short(shp) or index_size != SHX_HEADER + SHX_RECORD * table.rows:
        return False
    if table.crs is None:
        return True
    try:
        pyproj.CRS.from_wkt(shp.with_suffix(".prj").read_text(encoding="utf-8", errors="replace"))
    except (OSError, pyproj.exceptions.CRSError):
        return False
    return True

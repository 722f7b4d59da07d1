"""Shapes taken apart, and the parts of one area put together."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from spatialrr._arrays import Ints

if TYPE_CHECKING:
    import geopandas

Shapes: TypeAlias = NDArray[np.object_]

_COLLECT = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)  # by dimension


def merge_parts(frame: "geopandas.GeoDataFrame", ids: Any) -> "geopandas.GeoDataFrame":
    """Dissolve the rows that share an id. The result is sorted and indexed by the `ids`.

    An area's parts are united. An attribute is kept where they all agree, and is null elsewhere.
    """
    index = pd.Index(ids).rename(None)
    if index.is_unique:
        return frame.set_axis(index).sort_index()

    group, names = pd.factorize(index, sort=True)
    order = np.argsort(group, kind="stable")
    rows, group = frame.iloc[order].reset_index(drop=True), group[order]
    first = np.searchsorted(group, np.arange(len(names)))
    merged = rows.iloc[first].set_axis(names)
    for position, (name, column) in enumerate(rows.items()):
        if name == frame.geometry.name:
            shapes = _united(np.asarray(column.array, dtype=object), group, frame.crs)
            merged.isetitem(position, type(column)(shapes, crs=frame.crs).array)
            continue
        codes = pd.factorize(column.map(repr) if column.dtype == object else column)[0]
        agree = np.logical_and.reduceat(codes == codes[first][group], first)
        if not agree.all():
            kept = column.iloc[first]
            if kept.dtype.kind in "iub":  # a null must not turn 42003 into 42003.0
                kept = kept.convert_dtypes()
            merged.isetitem(position, kept.where(agree).array)
    return merged


def single_parts(shapes: Shapes) -> tuple[Shapes, Ints]:
    """Split the shapes into non-empty points, lines and polygons. Also return each one's shape."""
    parts, owner = shapely.get_parts(shapes, return_index=True)
    while np.any(shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT):
        parts, inner = shapely.get_parts(parts, return_index=True)
        owner = owner[inner]
    present = ~shapely.is_empty(parts)
    return parts[present], owner[present]


def without_collections(shapes: Shapes) -> Shapes:
    """Turn each collection into a multipart shape of its highest dimension, or None if empty."""
    mixed = np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION)
    result = shapes.copy()
    result[mixed] = _collected(*single_parts(shapes[mixed]), len(mixed))
    return result


def _collected(parts: Shapes, owner: Ints, count: int) -> Shapes:
    """Put each shape's parts of the highest dimension into one multipart shape, without a union."""
    result = np.full(count, None, dtype=object)
    dimension = shapely.get_dimensions(parts)
    for level, collect in enumerate(_COLLECT):  # the higher replaces the lower
        chosen = dimension == level
        if chosen.any():
            collect(parts[chosen], indices=owner[chosen], out=result)
    return result


def _united(shapes: Shapes, group: Ints, crs: Any) -> Shapes:
    """Unite the shapes of each group. `group` is ascending, and skips no number."""
    count = int(group[-1]) + 1
    result = shapes[np.searchsorted(group, np.arange(count))]
    # A layer with a row for each year or age repeats its shapes.
    repeats = pd.DataFrame({"group": group, "shape": shapely.to_wkb(shapes)}).duplicated()
    kept = ~repeats.to_numpy() & (shapely.get_num_coordinates(shapes) > 0)
    shapes, group = shapes[kept], group[kept]
    result[group] = shapes
    split = np.bincount(group, minlength=count)[group] > 1
    parts, owner = single_parts(shapes[split])
    owner = group[split][owner]

    # A planar union fails on an invalid part, and garbles one that jumps across the antimeridian.
    # Such parts are only collected; the centroid repairs them where the CRS plays no role.
    no_union = ~shapely.is_valid(parts)
    if crs is None or crs.is_geographic:
        west, _, east, _ = shapely.bounds(parts).T
        no_union |= (east - west > 180) & (east - west <= 360)
    collect = np.isin(owner, owner[no_union])
    result[owner[collect]] = _collected(parts[collect], owner[collect], count)[owner[collect]]
    parts, owner = parts[~collect], owner[~collect]
    sizes = np.bincount(owner, minlength=count)[owner]
    for size in np.unique(sizes):
        alike = sizes == size
        result[owner[alike][::size]] = shapely.union_all(parts[alike].reshape(-1, size), axis=1)
    return result

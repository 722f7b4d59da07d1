"""Centroids on the authalic sphere, whose areas are those of the WGS84 ellipsoid.

The centroid is the direction of the first moment ∫ r dA, which Stokes' theorem turns into
½ ∮ r × dr along the outline. That needs no projection, so neither the antimeridian nor a pole is
a special case.
"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pyproj
import shapely

from spatialrr._arrays import Floats, Ints
from spatialrr._errors import InputError
from spatialrr._geometry.edges import Paths, trace
from spatialrr._geometry.lonlat import from_sphere, to_sphere, to_wgs84, wrapped
from spatialrr._geometry.parts import Shapes, single_parts, without_collections
from spatialrr._geometry.repair import repaired, rings_of

if TYPE_CHECKING:
    import geopandas

_VERTICES_AT_ONCE = 50_000
_THINNEST = 1e-9  # radians, or 6 mm: a polygon that is thinner on average is taken as its outline


def centroids(geometry: "geopandas.GeoSeries") -> Floats:
    """Return the WGS84 longitude and latitude of each shape's centroid, or NaN for an empty one.

    A point is its own centroid. In a collection, only the parts of the highest dimension count.
    """
    shapes = without_collections(np.asarray(geometry.array, dtype=object))
    result = np.full((len(shapes), 2), np.nan)
    for rows, degrees, owner in batches_in_degrees(shapes, geometry.index, geometry.crs):
        result[rows] = _centres(shapes[rows], degrees, owner)
    return result


def batches_in_degrees(
    shapes: Shapes, labels: Sequence[object], crs: pyproj.CRS
) -> Iterator[tuple[Ints, Floats, Ints]]:
    """Yield the rows of some shapes, their vertices in WGS84 degrees, and each vertex's shape."""
    sizes = shapely.get_num_coordinates(shapes)
    present = np.flatnonzero(sizes)
    if not len(present):
        return
    batch = np.cumsum(sizes[present]) // _VERTICES_AT_ONCE
    with to_wgs84(crs) as in_degrees:
        for rows in np.split(present, np.flatnonzero(np.diff(batch)) + 1):
            points, owner = shapely.get_coordinates(shapes[rows], return_index=True)
            degrees = in_degrees(points.T).T
            lost = ~np.isfinite(degrees).all(axis=1) | (np.abs(degrees[:, 1]) > 90 + 1e-3)
            if lost.any():
                label, (x, y) = labels[rows[owner[lost][0]]], points[lost][0]
                raise InputError(
                    f"The shape of {label} has a point, {x:.10g} {y:.10g}, that is not on the "
                    f"Earth in the layer's CRS ({crs.name}). Correct the shape or the CRS."
                )
            degrees[:, 1] = degrees[:, 1].clip(-90, 90)
            yield rows, degrees, owner


def _centres(shapes: Shapes, degrees: Floats, owner: Ints) -> Floats:
    """Find the centroids from the shapes' area; lacking that their length, or else their points."""
    count = len(shapes)
    centre = degrees[np.searchsorted(owner, np.arange(count))]
    has_extent = np.bincount(owner) > 1
    if has_extent.any():
        dimension = shapely.get_dimensions(shapes)
        moved = shapely.set_coordinates(shapes.copy(), degrees)
        moment = np.zeros((3, count))
        polygons = dimension == 2
        if polygons.any():
            moment[:, polygons] = _area_moments(moved[polygons])
        lines = (dimension > 0) & ~moment.any(axis=0)
        if lines.any():
            moment[:, lines] = _line_moments(moved[lines])
        of_points = np.abs(moment).sum(axis=0)[owner] == 0
        moment += _sums(to_sphere(*degrees[of_points].T), owner[of_points], count)
        centre[has_extent] = np.column_stack(from_sphere(moment[:, has_extent]))
    centre[:, 0] = wrapped(centre[:, 0])
    return centre


def _area_moments(polygons: Shapes) -> Floats:
    """Return ∫ r dA over each polygon, 3 × n, or 0 where its area is negligible."""
    polygons = repaired(polygons)
    present = ~shapely.is_empty(polygons)
    result = np.zeros((3, len(polygons)))
    if not present.any():
        return result
    vertices, owner, is_shell = rings_of(polygons[present])
    start, middle, end, ring = _arcs(vertices)
    chord = end - start
    # Measure from a point of the ring. Otherwise rounding error would swamp a small ring's moment.
    origin = start[:, np.searchsorted(ring, np.arange(len(owner))).clip(max=len(ring) - 1)]
    # Each arc sweeps a triangle from there to its chord, and a parabola's segment beyond the chord.
    swept = np.cross((start - origin[:, ring]) / 2 + (middle - start) * (2 / 3), chord, axis=0)
    moment = _sums(swept, ring, len(owner))
    length = np.linalg.norm(chord, axis=0)
    # A ring's direction means nothing: its inside is the side where its outline lies.
    outline = _sums(middle * length, ring, len(owner))
    moment *= np.sign((moment * outline).sum(axis=0)) * np.where(is_shell, 1, -1)
    total = _sums(moment, owner, int(present.sum()))
    perimeter = np.bincount(owner[ring], length)
    # This is the area less that of the holes. For a sliver it may come out below 0.
    area = np.bincount(owner, np.linalg.norm(moment, axis=0) * np.where(is_shell, 1, -1))
    result[:, present] = total * (area > _THINNEST * perimeter)
    return result


def _line_moments(shapes: Shapes) -> Floats:
    """Return ∫ r ds along each line, or along each polygon's outline."""
    outlines = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
    lines, owner = single_parts(outlines)
    points, line = shapely.get_coordinates(lines, return_index=True)
    start, middle, end, line = _arcs(Paths(points[:, 0], points[:, 1], line))
    return _sums(middle * np.linalg.norm(end - start, axis=0), owner[line], len(shapes))


def _arcs(vertices: Paths) -> tuple[Floats, Floats, Floats, Ints]:
    """Cut the paths into short arcs. Return each arc's start, middle and end, and its path."""
    traced, middles = trace(vertices)
    points = to_sphere(traced.lon, traced.lat)
    return points[:, middles - 1], points[:, middles], points[:, middles + 1], traced.path[middles]


def _sums(vectors: Floats, group: Ints, count: int) -> Floats:
    return np.array([np.bincount(group, axis, count) for axis in vectors], dtype=np.float64)

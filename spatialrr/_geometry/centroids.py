"""Centroids on the authalic sphere, whose areas are those of the WGS84 ellipsoid.

The centroid is the direction of the first moment ∫ r dA, which Stokes' theorem turns into
½ ∮ r × dr along the outline. That needs no projection, so neither the antimeridian nor a pole is
a special place.
"""

from __future__ import annotations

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


def centroids(geometry: geopandas.GeoSeries) -> Floats:
    """WGS84 longitude and latitude of each shape's centroid, n × 2; NaN if it is empty or missing.

    A point is its own centroid. In a collection, only the parts of the highest dimension count.
    """
    if geometry.crs is None:
        raise InputError("The layer has no CRS, so its distances are unknown. Give it with --crs.")
    shapes = without_collections(np.asarray(geometry.array, dtype=object))
    sizes = shapely.get_num_coordinates(shapes)
    present = np.flatnonzero(sizes)
    result = np.full((len(shapes), 2), np.nan)
    if not len(present):
        return result
    batch = np.cumsum(sizes[present]) // _VERTICES_AT_ONCE
    with to_wgs84(geometry.crs) as in_degrees:
        for rows in np.split(present, np.flatnonzero(np.diff(batch)) + 1):
            points, owner = shapely.get_coordinates(shapes[rows], return_index=True)
            degrees = in_degrees(points.T).T
            lost = ~np.isfinite(degrees).all(axis=1) | (np.abs(degrees[:, 1]) > 90 + 1e-3)
            if lost.any():
                label = geometry.index[rows[owner[lost][0]]]
                raise _off_the_earth(label, points[lost][0], geometry.crs)
            degrees[:, 1] = degrees[:, 1].clip(-90, 90)
            result[rows] = _centres(shapes[rows], degrees, owner)
    return result


def _off_the_earth(label: object, point: Floats, crs: pyproj.CRS) -> InputError:
    return InputError(
        f"The shape of {label} has a point, {point[0]:.10g} {point[1]:.10g}, that is not on the "
        f"Earth in the layer's CRS ({crs.name}). Correct the shape or the CRS."
    )


def _centres(shapes: Shapes, degrees: Floats, owner: Ints) -> Floats:
    """Centroids of shapes, none empty, whose vertices are at these longitudes and latitudes."""
    count = len(shapes)
    centre = degrees[np.searchsorted(owner, np.arange(count))]
    several = np.bincount(owner) > 1
    if several.any():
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
        centre[several] = np.column_stack(from_sphere(moment[:, several]))
    centre[:, 0] = wrapped(centre[:, 0])
    return centre


def _area_moments(polygons: Shapes) -> Floats:
    """∫ r dA over each polygon, 3 × n, or 0 where it has no area to speak of."""
    polygons = repaired(polygons)
    solid = ~shapely.is_empty(polygons)
    result = np.zeros((3, len(polygons)))
    if not solid.any():
        return result
    vertices, owner, is_shell = rings_of(polygons[solid])
    start, middle, end, ring = _arcs(vertices)
    chord = end - start
    # Measured from a point of the ring, or a small ring's moment would drown in rounding.
    origin = start[:, np.searchsorted(ring, np.arange(len(owner))).clip(max=len(ring) - 1)]
    # A triangle from there to the chord, and a parabola's segment from the chord to the arc.
    swept = np.cross((start - origin[:, ring]) / 2 + (middle - start) * (2 / 3), chord, axis=0)
    moment = _sums(swept, ring, len(owner))
    length = np.linalg.norm(chord, axis=0)
    # A ring's direction means nothing: its inside is the side where its outline lies.
    outline = _sums(middle * length, ring, len(owner))
    moment *= np.sign((moment * outline).sum(axis=0)) * np.where(is_shell, 1, -1)
    total = _sums(moment, owner, int(solid.sum()))
    perimeter = np.bincount(owner[ring], length)
    # Area left after the holes, which for a sliver may come out below 0.
    area = np.bincount(owner, np.linalg.norm(moment, axis=0) * np.where(is_shell, 1, -1))
    result[:, solid] = total * (area > _THINNEST * perimeter)
    return result


def _line_moments(shapes: Shapes) -> Floats:
    """∫ r ds along each line, or along each polygon's outline."""
    outlines = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
    lines, owner = single_parts(outlines)
    points, line = shapely.get_coordinates(lines, return_index=True)
    start, middle, end, line = _arcs(Paths(points[:, 0], points[:, 1], line))
    return _sums(middle * np.linalg.norm(end - start, axis=0), owner[line], len(shapes))


def _arcs(vertices: Paths) -> tuple[Floats, Floats, Floats, Ints]:
    """Start, middle and end on the sphere, and the path, of short arcs that make up the paths."""
    traced, middles = trace(vertices)
    points = to_sphere(traced.lon, traced.lat)
    return points[:, middles - 1], points[:, middles], points[:, middles + 1], traced.path[middles]


def _sums(vectors: Floats, group: Ints, count: int) -> Floats:
    return np.array([np.bincount(group, axis, count) for axis in vectors], dtype=np.float64)

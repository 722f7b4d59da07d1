"""Which areas are neighbours: shapes that touch, or points that a triangulation joins.

Shapes are compared in degrees, where the two sides of the antimeridian can be brought together. A
projected layer is compared in its own plane too, because a vertex that lies midway along a
neighbour's edge there is off that edge in degrees.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pyproj
import shapely
from scipy import sparse

from spatialrr._arrays import Floats, Ints
from spatialrr._geometry.centroids import batches_in_degrees, centroids
from spatialrr._geometry.lonlat import from_sphere, to_sphere, wrapped
from spatialrr._geometry.parts import Shapes, single_parts

if TYPE_CHECKING:
    import geopandas

_METRES_A_DEGREE = 111_195
_ROUNDING_M = 1e-3  # even a tolerance of 0 must allow for the change of coordinates
_WIDEST_M = 10_000_000  # a wider part of a projected layer may jump across the map's edge


def adjacency(geometry: "geopandas.GeoSeries", tolerance_m: float) -> sparse.csr_array:
    """Return the symmetric areas × areas array that holds 1 for each pair of neighbours."""
    count, gap_m = len(geometry), tolerance_m + _ROUNDING_M
    parts, area = single_parts(np.asarray(geometry.array, dtype=object))
    links = np.empty(0, np.int64)  # the link between the areas i < k is i × count + k
    if shapely.get_dimensions(parts).any():
        for flat, owner in _drawings(parts, area, geometry, gap_m):
            invalid = ~shapely.is_valid(flat)
            flat[invalid] = shapely.make_valid(flat[invalid], method="structure")
            reach = shapely.box(*(shapely.bounds(flat) + np.array([-1, -1, 1, 1]) * gap_m).T)
            one, other = shapely.STRtree(flat).query(reach)
            candidates = owner[one] * count + owner[other]
            new = (owner[one] < owner[other]) & ~np.isin(candidates, links)
            shapely.prepare(flat)
            touch = shapely.dwithin(flat[one[new]], flat[other[new]], gap_m)
            links = np.union1d(links, candidates[new][touch])
    elif len(area := np.unique(area)):
        i, k = _delaunay_pairs(centroids(geometry)[area])
        links = area[i] * count + area[k]
    upper = sparse.csr_array((np.ones(len(links)), np.divmod(links, count)), (count, count))
    return upper + upper.T


def _drawings(
    parts: Shapes, area: Ints, geometry: "geopandas.GeoSeries", gap_m: float
) -> Iterator[tuple[Shapes, Ints]]:
    """Yield the parts that each plane draws correctly, scaled to metres, and each one's area."""
    crs, sizes = geometry.crs, shapely.get_num_coordinates(parts)
    batches = batches_in_degrees(parts, geometry.index[area], crs)
    lon, lat = np.vstack([degrees for _, degrees, _ in batches]).T
    # Measured from its first vertex, a part that crosses the antimeridian is in one piece. A belt
    # or a cap round the globe has no width that way, or too much, and stays as it was drawn.
    first = np.cumsum(sizes) - sizes
    origin = np.repeat(wrapped(lon[first]), sizes)
    east = wrapped(lon - origin)
    width = np.maximum.reduceat(east, first) - np.minimum.reduceat(east, first)
    narrow = (width > 0) & (width < 180)
    lon = np.where(np.repeat(narrow, sizes), origin + east, lon)
    scale = _METRES_A_DEGREE * np.array([np.cos(np.radians(np.median(lat))), 1])
    flat = shapely.set_coordinates(parts.copy(), np.column_stack([lon, lat]) * scale)
    used = np.flatnonzero(narrow | crs.is_geographic)
    # The westernmost parts are drawn again a full turn to the east, to meet the easternmost.
    turn = np.array([360, 0]) * scale
    again = used[shapely.bounds(flat[used])[:, 0] + turn[0] <= lon.max() * scale[0] + gap_m]
    copies = shapely.transform(flat[again], lambda xy: xy + turn)
    yield np.concatenate([flat[used], copies]), np.concatenate([area[used], area[again]])
    if crs.is_projected:
        flat = shapely.transform(parts, lambda xy: xy * crs.axis_info[0].unit_conversion_factor)
        left, _, right, _ = shapely.bounds(flat).T
        used = np.flatnonzero((right - left < _WIDEST_M) | ~narrow)
        yield flat[used], area[used]


def _delaunay_pairs(lonlat: Floats) -> tuple[Ints, Ints]:
    """Return the pairs i < k that a triangle's side joins, or that lie on one spot."""
    from scipy.spatial import Delaunay

    # A stereographic projection keeps circles, so its triangles are those on the globe.
    lon, lat = from_sphere(to_sphere(*lonlat.T).sum(axis=1))
    plane = pyproj.Proj(proj="stere", lon_0=lon, lat_0=lat, ellps="WGS84")
    points = np.column_stack(plane(*lonlat.T)).clip(-1e9, 1e9)  # the antipode is at infinity
    spots, spot_of = np.unique(points, axis=0, return_inverse=True)
    # A distant frame lets points on a line form triangles, and prevents long sides along the rim.
    frame = np.array([[-3, -3], [-3, 3], [3, -3], [3, 3]]) * (np.abs(spots).max() + 1)
    mesh = Delaunay(np.vstack([spots, frame]))
    vertex = np.arange(mesh.npoints)
    vertex[mesh.coplanar[:, 0]] = mesh.coplanar[:, 2]  # Qhull merges spots that nearly coincide
    corners = mesh.simplices.ravel()
    triangles = sparse.csr_array((np.ones(len(corners)), (corners, np.arange(len(corners)) // 3)))
    triangles = triangles[vertex[spot_of.ravel()]]
    return sparse.triu(triangles @ triangles.T, 1).nonzero()

"""Shapes in any CRS, put on the equal-area plane that suits them."""

from dataclasses import dataclass

import numpy as np
import pyproj
import shapely

from spatialrr._arrays import Floats, Ints
from spatialrr._geometry.edges import trace
from spatialrr._geometry.lonlat import from_sphere, to_sphere, to_wgs84, wrapped
from spatialrr._geometry.parts import Shapes, single_parts
from spatialrr._geometry.repair import rings_of

# Further than this from its centre, an azimuthal plane squeezes shapes by more than a third.
_WIDEST_AZIMUTHAL_DEGREES = 72


@dataclass(frozen=True)
class Plane:
    name: str
    definition: str
    cut_opposite: float | None = None  # a world map's central meridian

    def points(self, lonlat: Floats) -> Floats:
        """In metres. Rounded, so that the two sides of a cut along the antimeridian meet."""
        project = pyproj.Proj(f"{self.definition} +ellps=WGS84")
        return np.column_stack(project(lonlat[:, 0], lonlat[:, 1])).round(3)

    def polygons(self, shapes: Shapes) -> Shapes:
        """Polygons in degrees, as valid ones on this plane."""
        vertices, owner, is_shell = rings_of(shapes)
        traced = trace(vertices)[0]
        lonlat = np.column_stack([traced.lon, traced.lat])
        if self.cut_opposite is None:
            rings = shapely.linearrings(self.points(lonlat), indices=traced.path)
        else:
            lonlat[:, 0] = _unwrapped(traced.lon - self.cut_opposite, traced.path)
            lonlat, ring = _closed(lonlat, traced.path)
            rings = shapely.linearrings(lonlat, indices=ring)
        polygons = shapely.polygons(rings, indices=np.cumsum(is_shell) - 1)
        flat = shapely.multipolygons(polygons, indices=owner[is_shell])
        if self.cut_opposite is not None:
            flat = shapely.segmentize(_cut(_valid(flat)), 1)
            # A hair inside the edge, lest rounding send a point on it to the other side.
            flat = shapely.transform(
                flat, lambda p: self.points(p * (1 - 1e-9, 1) + (self.cut_opposite, 0))
            )
        return _valid(flat)


def in_degrees(shapes: Shapes, crs: pyproj.CRS) -> Shapes:
    with to_wgs84(crs) as degrees:
        return shapely.transform(shapes, lambda xy: degrees(xy.T).T.clip((-720, -90), (720, 90)))


def choose_plane(lonlat: Floats) -> Plane:
    """Albers for a wide band of the middle latitudes, Equal Earth for the world, else Lambert."""
    lon, lat = lonlat[:: max(len(lonlat) // 20_000, 1)].T
    ordered = np.sort(wrapped(lon))
    gaps = np.diff(ordered, append=ordered[0] + 360)
    span = 360 - gaps.max()
    middle = float(wrapped(ordered[gaps.argmax()] - span / 2))
    south, north = lat.min(), lat.max()
    centre = (south + north) / 2
    if span > 200 and (south > 0 or north < 0):
        up = 1 if south > 0 else -1
        return _azimuthal(middle if span < 300 else 0, 90 * up)
    vectors = to_sphere(lon, lat)
    towards = to_sphere(np.array([middle]), np.array([centre]))[:, 0]
    if span > 200 or (towards @ vectors).min() < np.cos(np.radians(_WIDEST_AZIMUTHAL_DEGREES)):
        middle = middle if span < 250 else 0.0
        return Plane("Equal Earth", f"+proj=eqearth +lon_0={middle}", middle)
    if 25 < abs(centre) < 65 and span * np.cos(np.radians(centre)) > max(north - south, 15):
        inset = (north - south) / 6  # the standard parallels by Deetz and Adams's one-sixth rule
        parallels = f"+lat_1={south + inset} +lat_2={north - inset} +lat_0={centre}"
        return Plane("Albers equal-area", f"+proj=aea {parallels} +lon_0={middle}")
    if max(north, -south) > 85:
        centre = float(from_sphere(vectors.mean(axis=1, keepdims=True))[1][0])
    return _azimuthal(middle, centre)


def _azimuthal(lon: float, lat: float) -> Plane:
    return Plane("Lambert azimuthal equal-area", f"+proj=laea +lon_0={lon} +lat_0={lat}")


def _valid(shapes: Shapes) -> Shapes:
    invalid = ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    return shapes


def _unwrapped(lon: Floats, ring: Ints) -> Floats:
    """Longitudes that run on past ±180 along each ring, and lie round 0 as far as they can."""
    first = np.flatnonzero(np.diff(ring, prepend=-1))
    turns = np.cumsum(np.rint(np.diff(lon, prepend=0) / 360))
    lon = lon - 360 * (turns - turns[first][ring])
    middle = (np.minimum.reduceat(lon, first) + np.maximum.reduceat(lon, first)) / 2
    return lon - 360 * np.rint(middle / 360)[ring]


def _closed(lonlat: Floats, ring: Ints) -> tuple[Floats, Ints]:
    """A ring that goes once round the globe is closed through the nearer pole."""
    first = np.flatnonzero(np.diff(ring, prepend=-1))
    last = np.append(first[1:], len(ring)) - 1
    round_pole = np.flatnonzero(np.abs(lonlat[last, 0] - lonlat[first, 0]) > 180)
    pole = np.copysign(90, np.add.reduceat(lonlat[:, 1], first))[round_pole]
    lon = np.column_stack([lonlat[last[round_pole], 0], lonlat[first[round_pole], 0]]).ravel()
    places = np.repeat(last[round_pole] + 1, 2)
    corners = np.column_stack([lon, np.repeat(pole, 2)])
    return np.insert(lonlat, places, corners, axis=0), np.insert(ring, places, ring[places - 1])


def _cut(shapes: Shapes) -> Shapes:
    """What runs off one side of the world map comes back on the other."""
    west, _, east, _ = shapely.bounds(shapes).T
    over = np.flatnonzero((west < -180 - 1e-6) | (east > 180 + 1e-6))
    world = shapely.box(-180, -90, 180, 90)
    pieces = []
    for shift in (-360, 0, 360):
        moved = shapely.transform(shapes[over], lambda p, by=shift: np.add(p, (by, 0)).round(9))
        parts, owner = single_parts(shapely.intersection(_valid(moved), world))
        solid = shapely.area(parts) > 0
        piece = np.full(len(over), shapely.MultiPolygon(), dtype=object)
        if solid.any():
            shapely.multipolygons(parts[solid], indices=owner[solid], out=piece)
        pieces.append(piece)
    shapes[over] = shapely.union_all(np.array(pieces), axis=0)
    return shapes

"""Invalid polygons made valid, in a plane that does not depend on the layer's CRS."""

import numpy as np
import shapely

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._geometry.edges import FULL_TURN, POLAR_CIRCLE, Paths, trace
from spatialrr._geometry.lonlat import wrapped
from spatialrr._geometry.parts import Shapes


def repaired(shapes: Shapes) -> Shapes:
    """Rebuild the invalid ones among these non-empty polygons and multipolygons in degrees.

    Loops count as area, overlapping parts count once, and a polygon without area ends up empty.
    """
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    first = np.searchsorted(owner, np.arange(len(shapes)))
    lon, lat = points.T
    origin = lon[first][owner]
    east = wrapped(lon - origin)
    width = np.maximum.reduceat(east, first) - np.minimum.reduceat(east, first)
    polar = np.maximum.reduceat(np.abs(lat), first) > POLAR_CIRCLE
    full_turn = np.abs(np.diff(lon, append=0)) > FULL_TURN
    around_pole = polar | (width > 179.9)
    around_pole[owner[full_turn & (np.diff(owner, append=-1) == 0)]] = True

    result = shapes.copy()
    if np.any(east != lon - origin):  # join the pieces on either side of the antimeridian
        points[:, 0] = origin + east
        result = shapely.set_coordinates(result, points)
    plain = np.flatnonzero(~around_pole)
    invalid = plain[~shapely.is_valid(result[plain])]
    result[invalid] = _rebuilt_in_degrees(result[invalid], origin[first[invalid]])
    northern = np.add.reduceat(lat, first) >= 0
    for pole, chosen in ((1, around_pole & northern), (-1, around_pole & ~northern)):
        if chosen.any():
            result[chosen] = _repaired_around(pole, shapes[chosen])
    return result


def rings_of(shapes: Shapes) -> tuple[Paths, Ints, Bools]:
    """Return all the rings, each one's shape, and whether it is a shell rather than a hole."""
    _, points, (ring_starts, polygon_starts, *shape_starts) = shapely.to_ragged_array(
        shapes, include_z=False, include_m=False
    )
    ring, polygon = _owners(ring_starts), _owners(polygon_starts)
    owner = _owners(shape_starts[0])[polygon] if shape_starts else polygon
    return Paths(points[:, 0], points[:, 1], ring), owner, np.diff(polygon, prepend=-1) != 0


def _owners(starts: Ints) -> Ints:
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))


def _make_valid(shapes: Shapes) -> Shapes:
    return shapely.make_valid(shapes, method="structure", keep_collapsed=False)


def _rebuilt_in_degrees(shapes: Shapes, origin: Floats) -> Shapes:
    # Where edges overlap, the last bit decides what is inside. Rounding to 0.1 mm, and measuring
    # from the shape's first vertex, gives the same bits whatever CRS the shape came from.
    points, owner = shapely.get_coordinates(shapes, return_index=True)
    points[:, 0] -= origin[owner]
    rebuilt = _make_valid(shapely.set_coordinates(shapes, points.round(9)))
    points, owner = shapely.get_coordinates(rebuilt, return_index=True)
    points[:, 0] += origin[owner]
    return shapely.set_coordinates(rebuilt, points)


def _repaired_around(pole: int, shapes: Shapes) -> Shapes:
    """Repair polar or very wide shapes, which degrees would distort, in a plane round the pole."""
    vertices, owner, is_shell = rings_of(shapes)
    traced, _ = trace(vertices)
    radius, turn = 90 - pole * traced.lat, np.radians(traced.lon)
    plane = np.column_stack([radius * np.cos(turn), radius * np.sin(turn)])
    # Rounded, so that the two sides of a cut along the antimeridian meet.
    rings = shapely.linearrings(plane.round(9), indices=traced.path)
    polygons = shapely.polygons(rings, indices=np.cumsum(is_shell) - 1)
    flat = shapely.multipolygons(polygons, indices=owner[is_shell])

    invalid = ~shapely.is_valid(flat)
    rebuilt = _make_valid(flat[invalid])
    x, y = shapely.get_coordinates(rebuilt).T + 0.0  # -0.0 would give a ring two different ends
    degrees = np.column_stack([np.degrees(np.arctan2(y, x)), pole * (90 - np.hypot(x, y))])
    result = shapes.copy()
    result[invalid] = shapely.set_coordinates(rebuilt, degrees)
    return result

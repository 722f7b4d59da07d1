"""The path that an outline takes between its vertices.

Only the vertices are the same in every CRS, so the path is decided from their longitudes and
latitudes alone. Between the polar circles an edge is straight in degrees, as GeoJSON defines it,
which keeps a border on its parallel. Nearer the poles such a line would spiral, so there an edge
is a great circle, unless it is plainly the side of a sector or a cap.
"""

from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._geometry.lonlat import from_sphere, to_sphere, wrapped

POLAR_CIRCLE = 66.56
FULL_TURN = 360 - 1e-3
_SAME_DEGREES = 1e-6  # 11 cm: above what a round trip through a projection leaves
_STEP_DEGREES = 0.4637  # not round, so that rounding never decides into how many steps an edge goes


@dataclass(frozen=True)
class Paths:
    """The vertices of several lines or closed rings, one path after another."""

    lon: Floats
    lat: Floats
    path: Ints  # each point's line or ring, ascending


def trace(vertices: Paths) -> tuple[Paths, Ints]:
    """Add points in short, equal steps along every edge. Also return the arcs' middle points.

    Each edge takes an even number of steps, and two steps make an arc. A middle point is given by
    its index, so its arc runs from the point before it to the point after it.
    """
    lon, lat, path = vertices.lon, vertices.lat, vertices.path
    is_edge = np.diff(path, append=-1) == 0
    east, north, on_great_circle = _directions(vertices, is_edge)
    span = np.maximum(np.abs(east), np.abs(north))
    starts = np.flatnonzero(on_great_circle)
    a, b = to_sphere(lon[starts], lat[starts]), to_sphere(lon[starts + 1], lat[starts + 1])
    angle = 2 * np.arctan2(np.linalg.norm(a - b, axis=0), np.linalg.norm(a + b, axis=0))
    span[starts] = np.degrees(angle)

    steps = np.where(is_edge, 2 * (1 + (span / (2 * _STEP_DEGREES)).astype(np.intp)), 1)
    edge = np.repeat(np.arange(len(lon)), steps)
    step = np.arange(len(edge)) - (np.cumsum(steps) - steps)[edge]
    share = step / steps[edge]
    new_lon, new_lat = lon[edge] + share * east[edge], lat[edge] + share * north[edge]

    curved = np.flatnonzero(on_great_circle[edge] & (step > 0))
    arc, done = np.searchsorted(starts, edge[curved]), share[curved]
    # sin(tθ) / θ, written with sinc so that an edge of no length is no special case
    of_a, of_b = (t * np.sinc(t * angle[arc] / np.pi) for t in (1 - done, done))
    new_lon[curved], new_lat[curved] = from_sphere(of_a * a[:, arc] + of_b * b[:, arc])
    return Paths(new_lon, new_lat, path[edge]), np.flatnonzero(step % 2)


def _directions(vertices: Paths, is_edge: Bools) -> tuple[Floats, Floats, Bools]:
    """Return each edge's degrees east and north, and whether it follows a great circle."""
    lon, lat = vertices.lon, vertices.lat
    drawn = np.diff(lon, append=0) * is_edge
    north = np.diff(lat, append=0) * is_edge
    east = wrapped(drawn)
    at_pole = np.abs(lat) > 90 - _SAME_DEGREES
    to_pole = is_edge & (at_pole | np.roll(at_pole, -1))
    polar = to_pole | (is_edge & (np.abs(lat + north / 2) > POLAR_CIRCLE))
    full_turn = np.abs(drawn) > FULL_TURN
    if not (polar.any() or full_turn.any()):
        return east, north, polar

    on_parallel = np.abs(north) < _SAME_DEGREES
    on_meridian = to_pole | (np.abs(east) < _SAME_DEGREES)
    no_length = on_parallel & on_meridian & ~full_turn
    before, after = _adjacent_edges(vertices.path, is_edge & ~no_length)
    # From 180 to -180 is no step at all, unless the outline came along the antimeridian and goes
    # back the way it came: that is how a cap or a belt is drawn as a rectangle.
    turns_back = on_meridian[before] & on_meridian[after] & (north[before] * north[after] < 0)
    east = np.where(full_turn & turns_back, drawn, east)
    # Ends at one latitude are not enough: a square in a polar projection may have them too.
    on_graticule = on_parallel | on_meridian
    sector_side = on_parallel & ~to_pole & (on_graticule[before] | on_graticule[after])
    return east, north, polar & ~sector_side


def _adjacent_edges(path: Ints, counted: Bools) -> tuple[Ints, Ints]:
    """Return the counted edges before and after each counted edge, going round its ring."""
    before, after = np.arange(len(path)), np.arange(len(path))
    edges = np.flatnonzero(counted)
    first = np.diff(path[edges], prepend=-1) != 0
    last = np.roll(first, -1)
    before[edges], after[edges] = np.roll(edges, 1), np.roll(edges, -1)
    before[edges[first]], after[edges[last]] = edges[last], edges[first]
    return before, after

import geopandas
import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import GeometryCollection, LineString, MultiPoint, MultiPolygon, Point, Polygon, box

from spatialrr import InputError, load_example
from spatialrr._geometry.centroids import centroids

GEOD = pyproj.Geod(ellps="WGS84")


def of(*shapes, crs=4326):
    return centroids(geopandas.GeoSeries(shapes, crs=crs))


def metres(a, b):
    a, b = np.broadcast_arrays(np.atleast_2d(a).astype(float), np.atleast_2d(b).astype(float))
    return GEOD.inv(*a.T.copy(), *b.T.copy())[2]


def by_projection(shape, crs=4326, step=0.01):
    """GEOS's centroid in PROJ's Lambert azimuthal equal-area plane, centred on the answer."""
    dense = geopandas.GeoSeries([shapely.segmentize(shape, step)], crs=crs)
    centre = dense.representative_point().to_crs(4326).iloc[0]
    for _ in range(4):
        plane = f"+proj=laea +lon_0={centre.x} +lat_0={centre.y} +ellps=WGS84"
        centre = dense.to_crs(plane).centroid.to_crs(4326).iloc[0]
    return centre.x, centre.y


def by_hand(west, south, east, north):
    """The first moment of a box of degrees in closed form, with PROJ's authalic latitudes."""
    equal_area = pyproj.Proj(proj="cea", ellps="WGS84")
    pole = equal_area(0, 90)[1]
    low, high = (np.arcsin(equal_area(0, lat)[1] / pole) for lat in (south, north))
    half = np.radians(east - west) / 2
    out = np.sin(half) * (high - low + (np.sin(2 * high) - np.sin(2 * low)) / 2)
    up = half * (np.sin(high) ** 2 - np.sin(low) ** 2)
    return (west + east) / 2, equal_area(0, pole * up / np.hypot(out, up), inverse=True)[1]


@pytest.mark.parametrize(
    "bounds",
    [
        (-109, 37, -102, 41),  # Colorado: great circles would move it 4 km north
        (-123, 45, -95, 49),
        (-85, -40, 85, 10),
        (10, 60, 100, 80),
        (0, 80, 170, 85),
        (0, 70, 90, 90),
        (-180, -90, -90, -60),
        (-180, -90, 0, -60),
        (170, -20, 190, -10),
        (200, 10, 210, 20),
    ],
)
def test_long_edges_follow_their_parallels(bounds):
    assert metres(of(box(*bounds)), by_hand(*bounds)) < 0.1


@given(st.floats(-180, 180), st.floats(-89, 84), st.floats(0.05, 60), st.floats(0.05, 5))
def test_any_box_of_degrees(west, south, width, height):
    bounds = west, south, west + width, south + height
    shape = box(*bounds)
    jumping = shapely.transform(shape, lambda xy: np.c_[(xy[:, 0] + 180) % 360 - 180, xy[:, 1]])
    assert metres(of(shape, shape.reverse(), jumping), by_hand(*bounds)).max() < 0.5


def test_a_parcel_of_one_metre_keeps_its_precision():
    assert metres(of(box(8, 47, 8.00001, 47.00001)), (8.000005, 47.000005)) < 0.01


def test_counties_equal_their_centroids_in_an_equal_area_plane():
    counties = load_example("sids").shapes.geometry.set_crs(4326, allow_override=True)
    plane = "+proj=laea +lon_0=-80 +lat_0=35 +ellps=WGS84"
    expected = counties.segmentize(0.005).to_crs(plane).centroid.to_crs(4326).get_coordinates()
    # One plane for a whole state bends the counties at its ends by a few metres.
    assert metres(centroids(counties), expected).max() < 10


@pytest.mark.parametrize("crs", [3857, 5070, 2264, 3413, "ESRI:54009", "+proj=longlat +pm=paris"])
def test_the_layers_crs_changes_nothing(crs):
    states = load_example("roads").shapes.geometry.set_crs(4326, allow_override=True)
    assert metres(centroids(states.to_crs(crs)), centroids(states)).max() < 0.01


def test_grads_and_latitude_first_crs():
    # EPSG:4807 counts grads from Paris, 2.33722917° east of Greenwich; its datum is 100 m off.
    assert metres(of(Point(0, 50), crs=4807), (2.33722917, 45)) < 150
    assert of(Point(-77, 40), crs=4326).tolist() == [[-77, 40]]


def test_projections_of_one_datum_agree_beyond_their_regions():
    hawaii = geopandas.GeoSeries([box(-156, 19, -155, 20)], crs=4269)
    assert metres(centroids(hawaii.to_crs(5070)), centroids(hawaii)) < 0.01


def test_every_us_county_in_any_crs(shared):
    counties = geopandas.read_file(shared / "us" / "counties-10m.json", layer="counties")
    shapes = counties.set_index("id").geometry.set_crs(4269)
    found = centroids(shapes)
    present = np.isfinite(found[:, 0])
    assert list(shapes.index[~present]) == ["51610"]
    for crs in (3857, 5070, 3338):
        assert metres(centroids(shapes.to_crs(crs))[present], found[present]).max() < 0.01
    # Aleutians West, Honolulu, Maui, and Snyder, which is invalid. Islands 1,000 km from their
    # centre weigh a little differently in a plane than on the sphere.
    for fips, allowed in (("02016", 200), ("15003", 1), ("15009", 1), ("42109", 1)):
        valid = shapely.make_valid(shapes[fips], method="structure", keep_collapsed=False)
        assert metres(found[shapes.index == fips], by_projection(valid, crs=4269)) < allowed


def test_fiji_cut_jumping_and_in_0_to_360():
    whole = Polygon([(177, -18), (182, -19), (181, -16), (178, -16.5)])
    east = shapely.transform(whole & box(180, -90, 360, 90), lambda xy: xy - [360, 0])
    cut = MultiPolygon([whole & box(0, -90, 180, 90), east])
    jumping = Polygon([(177, -18), (-178, -19), (-179, -16), (178, -16.5)])
    found = of(whole, cut, jumping)
    assert metres(found, found[0]).max() < 0.01
    assert metres(found[0], by_projection(whole)) < 10
    projected = geopandas.GeoSeries([whole], crs=4326).to_crs(3832)
    assert metres(centroids(projected), found[0]) < 0.01


@pytest.mark.parametrize("pole, crs", [(90, 3413), (-90, 3031)])
def test_caps_however_they_are_drawn(pole, crs):
    rim = pole * 0.8
    ring = [(lon, rim) for lon in range(-180, 181, 10)]
    caps = [
        Polygon(ring),
        Polygon([*ring, (180, pole), (-180, pole)]),
        Polygon(ring + [(lon, pole) for lon in range(180, -181, -30)]),
        box(-180, min(rim, pole), 180, max(rim, pole)),
        box(0, min(rim, pole), 360, max(rim, pole)),
    ]
    assert metres(of(*caps), (0, pole)).max() < 0.01
    assert metres(of(Point(0, 0).buffer(1e6), crs=crs), (0, pole)) < 0.01


def test_an_uneven_ring_round_the_pole_with_and_without_its_cut():
    lon = np.arange(-180, 181.0)
    coast = list(zip(lon, -87 + np.cos(np.radians(lon - 40)), strict=True))
    plane = geopandas.GeoSeries([Polygon(coast)], crs=4326).to_crs(6932)  # equal-area
    expected = plane.centroid.to_crs(4326).get_coordinates()
    cut = Polygon([*coast, (180, -90), (-180, -90)])
    found = np.vstack([of(Polygon(coast), cut, cut.reverse()), centroids(plane)])
    assert metres(found, found[0]).max() < 0.01
    assert metres(found[0], expected) < 50  # of 110 km from the pole


@pytest.mark.parametrize("offset", [0, 50_000, 13_000], ids=["corner", "centre", "elsewhere"])
def test_a_grid_of_squares_over_the_pole(offset):
    corners = np.arange(-3, 3) * 100_000 + offset
    grid = geopandas.GeoSeries(
        [box(x, y, x + 100_000, y + 100_000) for x in corners for y in corners], crs=6931
    )
    expected = grid.centroid.to_crs(4326).get_coordinates()
    assert metres(centroids(grid), expected).max() < 20
    assert metres(centroids(grid.to_crs(4326)), centroids(grid)).max() < 0.1


def test_holes_count_against_whichever_way_the_rings_run():
    shell, hole = box(10, 50, 11, 51).exterior, box(10.1, 50.1, 10.5, 50.6).exterior
    ways = [Polygon(a, [b]) for a in (shell, shell.reverse()) for b in (hole, hole.reverse())]
    assert metres(of(*ways), by_projection(ways[0])).max() < 1


@pytest.mark.parametrize("east", [0, 179.8])
@pytest.mark.parametrize("crs", [4326, 3832])
def test_invalid_polygons_are_repaired(east, crs):
    bow_tie = Polygon([(0, 0), (0.6, 0.4), (0.6, -0.2), (0, 0.2)])
    loops = MultiPolygon(
        [Polygon([(0, 0), (0.15, 0.1), (0, 0.2)]), Polygon([(0.15, 0.1), (0.6, 0.4), (0.6, -0.2)])]
    )
    overlapping = MultiPolygon([box(0, 0, 0.3, 0.3), box(0.1, 0, 0.6, 0.3)])
    spike = Polygon([(0, 0), (0.3, 0), (0.9, 0), (0.3, 0), (0.3, 0.3), (0, 0.3)])
    broken = geopandas.GeoSeries([bow_tie, overlapping, spike], crs=4326).translate(east, 40)
    meant = geopandas.GeoSeries([loops, box(0, 0, 0.6, 0.3), box(0, 0, 0.3, 0.3)])
    expected = [by_projection(shape) for shape in meant.translate(east, 40)]
    assert metres(centroids(broken.to_crs(crs)), expected).max() < 1


@pytest.mark.parametrize("corner", [(-77, 40), (179.9, -17), (10, 75)])
def test_scribbles_stay_in_their_box_in_any_crs(corner):
    # Vertices on a lattice make edges cross, touch and run back over each other.
    lattice = np.random.default_rng(0).integers(0, 5, (500, 8, 2)) * 0.05
    shapes = geopandas.GeoSeries(shapely.polygons(lattice + corner), crs=4326)
    found = centroids(shapes)
    assert np.abs((found - corner - 0.1 + 180) % 360 - 180).max() <= 0.1
    assert metres(centroids(shapes.to_crs(3857)), found).max() < 0.01


def test_a_bow_tie_beside_the_pole():
    corners = np.array([(-10, 10), (50, 50), (50, -10), (-10, 30)]) * 1000
    expected = shapely.make_valid(Polygon(corners)).centroid
    assert metres(of(Polygon(corners), crs=6931), of(expected, crs=6931)) < 1


def test_polygons_without_area_sit_on_their_outline():
    flat, dot = Polygon([(0, 0), (1, 0), (4, 0)]), Polygon([(5, 6)] * 4)
    assert metres(of(flat, dot), [(2, 0), (5, 6)]).max() < 0.01


def test_points_collections_and_nothing():
    square = box(-1, -1, 1, 1)
    nested = GeometryCollection([GeometryCollection([square]), LineString([(5, 5), (9, 9)])])
    found = of(
        Point(-77.123456789, 40.987654321, 300),
        Point(200, 10),
        MultiPoint([(179, 0), (-177, 0)]),
        GeometryCollection([Point(50, 50), square]),
        nested,
        shapely.force_3d(square, 4000),
        shapely.from_wkt("POLYGON ZM ((-1 -1 0 1, 1 -1 0 2, 1 1 0 3, -1 1 0 4, -1 -1 0 1))"),
        shapely.from_wkt("MULTIPOLYGON (EMPTY, ((-1 -1, 1 -1, 1 1, -1 1, -1 -1)))"),
        LineString([(0, 0), (1, 0), (6, 0)]),
        None,
        Polygon(),
        GeometryCollection([Point()]),
    )
    assert found[0].tolist() == [-77.123456789, 40.987654321]
    expected = [(-160, 10), (-179, 0), *[(0, 0)] * 5, (3, 0)]
    np.testing.assert_allclose(found[1:9], expected, atol=1e-9)
    assert np.isnan(found[9:]).all()
    assert of().shape == (0, 2)


def test_batches_keep_the_rows_in_place():
    lon = np.linspace(-170, 170, 25_000)
    shapes = shapely.box(lon - 0.004, -0.004, lon + 0.004, 0.004)
    shapes[::7] = None
    expected = np.where(shapely.is_missing(shapes), np.nan, lon)
    np.testing.assert_allclose(of(*shapes)[:, 0], expected, atol=1e-8)


def test_the_layer_is_left_as_it_was():
    shapes = geopandas.GeoSeries([Polygon([(0, 0), (9e4, 9e4), (9e4, 0), (0, 9e4)])], crs=5070)
    before = shapes.to_wkb().tolist()
    centroids(shapes)
    assert shapes.to_wkb().tolist() == before


def test_a_point_off_the_earth_is_refused():
    shapes = geopandas.GeoSeries({"near": Point(0, 0), "far": Point(9e9, 0)}, crs=6931)
    with pytest.raises(InputError, match=r"shape of far .* not on the Earth"):
        centroids(shapes)


def test_proj_is_offline_meanwhile_and_is_left_as_it_was(monkeypatch):
    state, seen = [True], []
    monkeypatch.setattr(pyproj.network, "is_network_enabled", lambda: state[-1])
    monkeypatch.setattr(pyproj.network, "set_network_enabled", state.append)
    transform = pyproj.Transformer.transform
    monkeypatch.setattr(
        pyproj.Transformer, "transform", lambda *given: seen.append(state[-1]) or transform(*given)
    )
    of(Point(-80, 35), crs=4267)
    assert seen == [False]
    assert state[-1] is True

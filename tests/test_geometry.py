"""`spatialrr.geometry`. tests/geometry checks the centroids themselves."""

import geopandas
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, spatial
from shapely import GeometryCollection, MultiPolygon, Point, Polygon, box
from support import naive
from support.naive_pairs import globe

from spatialrr import InputError, geometry, load_example


def pairs_of(shapes, crs=4326, **options):
    found = geometry.neighbours(geopandas.GeoSeries(shapes, crs=crs), **options)
    assert isinstance(found, sparse.csr_array)
    assert found.shape == (len(shapes), len(shapes))
    assert set(found.data) <= {1}
    assert (found != found.T).nnz == 0
    assert not found.diagonal().any()
    return set(map(tuple, np.argwhere(np.triu(found.toarray())).tolist()))


def by_brute_force(shapes):
    repaired = shapely.make_valid(np.asarray(shapes))
    touch = shapely.intersects(repaired[:, None], repaired)
    return set(map(tuple, np.argwhere(np.triu(touch, 1)).tolist()))


@pytest.fixture(scope="module")
def sids():
    return load_example("sids")[1]


def test_centroids_follow_the_rows_and_not_the_index_or_the_crs():
    shapes = [Point(-75, 40), None, box(10, -1, 12, 1), Polygon()]
    layer = geopandas.GeoDataFrame(geometry=shapes, index=[7, 7, 2, 0], crs=4326)
    expected = [[-75, 40], [np.nan] * 2, [11, 0], [np.nan] * 2]
    for given_layer in (layer, layer.geometry, layer.to_crs(3857).rename_geometry("shape")):
        assert_allclose(geometry.centroids(given_layer), expected, atol=1e-9)


@pytest.mark.parametrize("function", [geometry.centroids, geometry.neighbours])
@pytest.mark.parametrize(
    ("layer", "message"),
    [
        ("counties.shp", "layer is a str without geometry"),
        (geopandas.GeoDataFrame({"a": [1]}), "GeoDataFrame without geometry"),
        (geopandas.GeoSeries([Point(0, 0)]), "no CRS .* layer.set_crs"),
        (geopandas.GeoSeries([Point(0, 0)], crs='LOCAL_CS["site",UNIT["metre",1]]'), "no CRS"),
        (geopandas.GeoSeries({"far": box(35, -120, 36, -119)}, crs=4326), "shape of far"),
    ],
)
def test_bad_layers_are_refused(function, layer, message):
    with pytest.raises(InputError, match=message):
        function(layer)


@given(st.integers(0, 999))
def test_distances_are_within_a_thousandth_of_the_geodesic(seed):
    lonlat = globe(20, seed)
    found = geometry.distances_km(lonlat)
    assert_allclose(found, naive.geodesics_km(lonlat), rtol=0.00085)
    assert_array_equal(found, found.T)


@pytest.mark.parametrize(
    ("lonlat", "message"),
    [
        ([-75, 40], r"shape \(2,\), not \(areas, 2\)"),
        ([[-75, 40, 0]], r"shape \(1, 3\)"),
        ([["a", "b"]], "not an array of numbers"),
        ([[-75, 40], [np.nan, 3]], r"lonlat\[1\] is \(nan, 3\)"),
        ([[40, -75], [34, -118]], r"lonlat\[1\] is \(34, -118\). Latitude seems to come first"),
        ([[40, -75], [41, -80]], "Latitude seems to come first"),
        ([[500_000, 4_400_000]], "not degrees"),
        ([[120, 95]], "not degrees"),
        (np.zeros((8001, 2)), "8,001 areas are too many"),
    ],
)
def test_bad_coordinates_are_refused(lonlat, message):
    with pytest.raises(InputError, match=message):
        geometry.distances_km(lonlat)


def test_corners_overlaps_enclaves_islands_and_empty_shapes():
    shapes = [
        box(0, 0, 1, 1),
        box(1, 1, 2, 2),  # touches 0 at a corner
        None,
        box(1.5, 1.5, 5, 5).difference(box(3, 3, 4, 4)),  # overlaps 1
        box(3, 3, 4, 4),  # fills the hole of 3
        box(9, 9, 10, 10),
        Polygon(),
        GeometryCollection([Point(20, 20), MultiPolygon([box(-1, 0, 0, 1), box(0, -1, 1, 0)])]),
        Point(4.5, 4.5),  # lies in 3
    ]
    assert pairs_of(shapes) == {(0, 1), (1, 3), (3, 4), (0, 7), (3, 8)}


@pytest.mark.parametrize("shapes", [[], [None, Polygon()], [box(0, 0, 1, 1)], [Point(0, 0)]])
def test_a_layer_without_a_pair(shapes):
    assert pairs_of(shapes) == set()


def test_invalid_polygons_are_repaired():
    bow_tie = Polygon([(0, 0), (2, 2), (2, 0), (0, 2)])
    spiked = Polygon([(2, 0), (3, 0), (3, 1), (6, 1), (3, 1), (3, 2), (2, 2)])
    collapsed = Polygon([(-1, 1), (0, 1), (-1, 1)])
    assert pairs_of([bow_tie, spiked, box(6, 0, 7, 2), collapsed]) == {(0, 1), (0, 3)}


@pytest.mark.parametrize("crs", [32633, 4326, 3857, "+proj=utm +zone=33 +units=us-ft"])
def test_slivers_are_bridged_up_to_the_tolerance(crs):
    """The gaps are 3 m to the east and 40 m to the north, at 60° N."""
    squares = [box(0, 0, 900, 900), box(903, 0, 1800, 900), box(0, 940, 800, 1800)]
    shapes = geopandas.GeoSeries(squares, crs=32633).translate(5e5, 6.65e6).to_crs(crs)
    assert pairs_of(shapes, crs) == {(0, 1)}
    assert pairs_of(shapes, crs, tolerance_m=2) == set()
    assert pairs_of(shapes, crs, tolerance_m=50) == {(0, 1), (0, 2)}


def test_a_negative_tolerance_is_refused():
    with pytest.raises(InputError, match='tolerance_m= is "-1"'):
        pairs_of([box(0, 0, 1, 1)], tolerance_m=-1)


@pytest.mark.parametrize("crs", [4326, 3857, 3832])
@pytest.mark.parametrize("north", [-17, 68])
def test_the_antimeridian_is_no_border(crs, north):
    shapes = [
        box(178, 0, 180, 1),
        box(-180, 0.2, -178, 0.8),  # meets 0 along the antimeridian, without a common vertex
        Polygon([(179, 1), (-179, 1), (-179, 2), (179, 2)]),  # jumps across it
        box(-179, 1.2, -177, 1.8),
        box(0, 1, 1, 2),  # lies where a line from 179 to -179 would pass on a flat map
    ]
    layer = geopandas.GeoSeries(shapes, crs=4326).translate(0, north).to_crs(crs)
    assert pairs_of(layer, crs) == {(0, 1), (0, 2), (2, 3)}


def test_longitudes_from_0_to_360_and_shapes_round_the_globe():
    shapes = [box(350, 0, 360, 1), box(0, 0, 5, 1), box(170, 0, 190, 1), box(190, 0, 200, 1)]
    assert pairs_of(shapes) == {(0, 1), (2, 3)}
    cap = box(-180, -90, 180, -60)
    assert pairs_of([cap, box(10, -60, 20, -50), box(10, -40, 20, -30)]) == {(0, 1)}


def test_a_grid_over_the_pole():
    cells = [box(x, y, x + 2e5, y + 2e5) for x in (-3e5, -1e5, 1e5) for y in (-3e5, -1e5, 1e5)]
    assert pairs_of(cells, 3413) == by_brute_force(cells)


@given(st.integers(0, 999), st.sampled_from([(4326, 1.0), (5070, 1e5), (2272, 1e5)]))
def test_boxes_without_common_vertices_equal_brute_force_in_their_own_plane(seed, plane):
    crs, unit = plane
    random = np.random.default_rng(seed)
    corners = random.integers(0, 12, (25, 2))
    shapes = shapely.box(*(unit * np.hstack([corners, corners + random.integers(1, 4, (25, 2))])).T)
    assert pairs_of(shapes, crs, tolerance_m=0) == by_brute_force(shapes)


@pytest.mark.parametrize("crs", [4326, 2264, 3857])
def test_north_carolina_has_its_490_links_in_any_crs(sids, crs):
    """libpysal 4.14's queen contiguity has 490 entries for these counties."""
    found = pairs_of(sids.geometry.to_crs(crs), crs)
    assert len(found) == 490 / 2
    assert found == by_brute_force(sids.geometry)


def test_north_carolina_equals_libpysal(sids):
    graph = pytest.importorskip("libpysal.graph")
    expected = graph.Graph.build_contiguity(sids.reset_index(drop=True), rook=False).sparse
    assert_array_equal(geometry.neighbours(sids).toarray(), expected.toarray())


@pytest.mark.parametrize("crs", [4269, 2272])
def test_pennsylvania_with_its_invalid_county(shared, crs):
    layer = geopandas.read_file(shared / "pennsylvania/counties.shp")
    assert not layer.is_valid.all()
    assert pairs_of(layer.geometry.to_crs(crs), crs) == by_brute_force(layer.geometry)


def test_points_on_a_line_or_one_spot():
    line = [Point(179, 0), Point(-179, 0), None, Point(-178, 0), Point(-178, 0)]
    assert pairs_of(line) == {(0, 1), (1, 3), (1, 4), (3, 4)}
    assert pairs_of([Point(1, 2)] * 2) == {(0, 1)}
    assert pairs_of([Point(0, 0), Point(0, 0), Point(180, 0)]) == {(0, 1), (0, 2), (1, 2)}
    # Three points lie centimetres apart, on a map that spans a continent.
    close = [Point(0, 0), Point(1e-7, 0), Point(0, 1e-7), Point(60, 0), Point(30, 60)]
    assert pairs_of(close) >= {(0, 1), (0, 2), (3, 4)}


@given(st.integers(1, 12), st.integers(1, 12), st.sampled_from([0, 4e6]))
def test_points_on_a_grid_are_linked_to_the_next_ones_only(columns, rows, north):
    """Four points on one circle leave the diagonal open, and are the hard case for a mesh."""
    grid = shapely.points(1000 * np.argwhere(np.ones((columns, rows))) + [5e5, north])
    steps = shapely.distance(grid[:, None], grid)
    found = pairs_of(grid, 32633)
    assert found >= {(i, k) for i, k in np.argwhere(np.triu(steps == 1000)).tolist()}
    assert all(steps[i, k] < 1500 for i, k in found)


@given(st.integers(0, 999))
def test_points_are_linked_as_in_scipys_delaunay_triangulation(seed):
    """Only the sides of flat triangles, whose circles reach far beyond the map, may be left out."""
    metres = np.random.default_rng(seed).uniform(-500, 500, (40, 2))
    triangles = np.sort(spatial.Delaunay(metres).simplices)
    sides = triangles[:, [[0, 1], [1, 2], [0, 2]]]
    lengths = np.linalg.norm(metres[sides[..., 0]] - metres[sides[..., 1]], axis=2)
    radius = lengths.prod(axis=1) / (4 * shapely.area(shapely.polygons(metres[triangles])))
    needed, allowed = (
        set(map(tuple, some.reshape(-1, 2).tolist())) for some in (sides[radius < 500], sides)
    )
    found = pairs_of(shapely.points(metres), "+proj=sterea +lat_0=50 +lon_0=180 +ellps=WGS84")
    assert needed <= found <= allowed

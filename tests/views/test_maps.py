"""The page that a layer is laid out on."""

import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import box
from support.sample_results import grid, layer_of, simulated

import spatialrr
from spatialrr._views.maps.layout import lay_out

GEOD = pyproj.Geod(ellps="WGS84")
LOWER_48 = [box(x, y, x + 11, y + 9) for x in range(-123, -70, 11) for y in (30, 39)]
ALEUTIANS = shapely.Polygon([(178, 51), (-176, 51), (-176, 53), (178, 53)])


def sheet_of(layer, counts=None, **keywords):
    counts = simulated(layer) if counts is None else counts
    return lay_out(spatialrr.adjusted_rates(counts, layer, **keywords)._data.areas, detail=0.02)


def assert_equal_area(shapes, sheet):
    """Each shape's share of the page is its share of the ellipsoid, by GeographicLib."""
    true = np.abs([GEOD.geometry_area_perimeter(shapely.segmentize(s, 0.1))[0] for s in shapes])
    drawn = shapely.area(sheet.shapes)
    assert drawn / drawn.sum() == pytest.approx(true / true.sum(), rel=0.01)


@pytest.mark.parametrize(
    ("shapes", "projection"),
    [
        (LOWER_48, "Albers"),
        ([box(-75, y, -68, y + 9) for y in range(-55, -19, 9)], "Lambert"),
        ([box(x, y, x + 45, y + 10) for x in range(-180, 180, 45) for y in (60, 70)], "Lambert"),
        (
            [box(x, y, x + 60, y + 40) for x in range(-180, 180, 60) for y in (-50, -10, 30)],
            "Equal",
        ),
    ],
    ids=["band", "strip", "arctic", "world"],
)
def test_the_projection_suits_the_layer_and_keeps_areas(shapes, projection):
    sheet = sheet_of(layer_of(shapes))
    assert sheet.projection.startswith(projection)
    assert not sheet.labels
    assert_equal_area(shapes, sheet)


@given(st.floats(-180, 180), st.floats(-85, 55), st.floats(0.01, 10))
def test_anywhere_on_earth_areas_are_kept_and_lie_on_the_page(west, south, side):
    shapes = [
        box(west, south + k * side, west + 2 * side, south + (k + 1) * side) for k in range(3)
    ]
    wrapped = shapely.transform(shapes, lambda x, y: ((x + 180) % 360 - 180, y), interleaved=False)
    sheet = sheet_of(layer_of(wrapped))
    assert_equal_area(shapes, sheet)
    assert shapely.contains(box(0, 0, sheet.width, sheet.height), sheet.shapes).all()


def test_north_is_up_and_the_crs_makes_no_difference():
    layer = grid(6, width=2)
    sheet, other = sheet_of(layer), sheet_of(layer.to_crs(3857))
    assert sheet.anchors[1, 0] > sheet.anchors[0, 0] and sheet.anchors[3, 1] > sheet.anchors[0, 1]
    assert shapely.hausdorff_distance(sheet.shapes, other.shapes).max() < 0.1


def test_an_island_cut_by_the_antimeridian_is_whole():
    cut = shapely.MultiPolygon([box(179, -17, 180, -16), box(-180, -17, -179.5, -16)])
    sheet = sheet_of(layer_of([box(177, -18.5, 178.5, -17.5), cut]))
    assert len(shapely.get_parts(sheet.shapes[1])) == 1
    assert shapely.area(sheet.shapes).sum() > 0.25 * sheet.width * sheet.height


def test_a_polar_cap_is_a_disc():
    sheet = sheet_of(layer_of([box(-180, -90, 180, -70), box(0, -68, 20, -65)]))
    cap = sheet.shapes[0]
    assert 4 * np.pi * cap.area / cap.length**2 == pytest.approx(1, abs=0.01)


def test_on_a_world_map_nothing_smears_across():
    world = [box(x, -40, x + 40, 40) for x in range(-170, 170, 60)]
    ring = shapely.Polygon([(x, -70) for x in range(-175, 180, 10)])
    sheet = sheet_of(layer_of([*world, ALEUTIANS, ring]))
    west, _, east, _ = shapely.bounds(shapely.get_parts(sheet.shapes[-2])).T
    assert len(west) == 2 and (east - west).max() < 30
    assert_equal_area([*world, box(178, 51, 184, 53), box(-180, -90, 180, -70)], sheet)


def test_the_us_has_insets_that_touch_nothing():
    far = [
        box(-165, 56, -142, 70),
        ALEUTIANS,
        shapely.MultiPolygon([box(-158.3, 21.2, -157.6, 21.7), box(-178.4, 28.3, -178.39, 28.31)]),
        box(-156, 19, -155, 20),
        box(-67.2, 18, -65.6, 18.5),
        box(144.6, 13.3, 144.9, 13.6),
        box(-170.8, -14.4, -170.5, -14.2),
    ]
    sheet = sheet_of(layer_of(LOWER_48 + far))
    names = {text for text, _, _ in sheet.labels}
    assert names == {"Alaska", "Hawaii", "Puerto Rico", "Guam", "Am. Samoa"}
    main = shapely.union_all(sheet.shapes[: len(LOWER_48)])
    assert main.area > 0.45 * sheet.width * sheet.height
    insets = sheet.shapes[len(LOWER_48) :]
    assert shapely.distance(main, insets).min() > 5
    assert shapely.intersects(insets[:, None], insets).sum() == len(insets)
    assert not sheet.dots.any()


def test_the_yukon_is_not_alaska():
    assert not sheet_of(layer_of([*LOWER_48, box(-140, 60.5, -128, 68)])).labels


def test_overseas_parts_of_other_countries_get_insets():
    shapes = [*grid(30, west=-2, south=43, width=9).geometry, box(55.2, -21.4, 55.8, -20.9)]
    sheet = sheet_of(layer_of(shapes, [f"Part {k}" for k in range(30)] + ["Réunion"]))
    assert [text for text, _, _ in sheet.labels] == ["Réunion"]
    assert shapely.area(sheet.shapes[:30]).sum() > 0.5 * sheet.width * sheet.height


def test_points_specks_and_broken_shapes():
    bow_tie = shapely.Polygon([(2, 0), (3, 1), (3, 0), (2, 1)])
    speck, line = box(1.5, 0.5, 1.5001, 0.5001), shapely.LineString([(0, 2), (1, 2)])
    shapes = [box(0, 0, 1, 1), bow_tie, speck, shapely.Point(2, 2), line, shapely.Polygon(), None]
    sheet = sheet_of(layer_of(shapes))
    assert sheet.drawn.tolist() == [True] * 5 + [False] * 2
    assert sheet.dots.tolist() == [False, False, True, True, True, False, False]
    assert sheet.shapes[1].area == pytest.approx(sheet.shapes[0].area / 2, rel=0.01)


def test_a_single_point_has_a_page():
    sheet = sheet_of(layer_of([shapely.Point(10, 50)]))
    assert sheet.anchors[0] == pytest.approx((sheet.width / 2, sheet.height / 2), abs=1)


def test_shapes_without_counts_are_drawn_where_they_are_gaps():
    layer = grid(150)
    y, x = np.divmod(np.arange(150), 15)
    block = layer[(x < 3) & (y < 3) & ((x != 1) | (y != 1))]
    drawn = sheet_of(layer, simulated(block)).drawn.sum()
    assert drawn == 9
    assert sheet_of(layer, simulated(layer[3:])).drawn.sum() == 150


def test_a_detailed_layer_is_thinned_and_loses_no_area():
    layer = grid(24)
    layer.geometry = layer.to_crs(5070).centroid.buffer(40_000, 8000).to_crs(4326)
    assert layer.count_coordinates().sum() > 700_000
    sheet = sheet_of(layer)
    assert sheet.drawn.all() and len(sheet.rings.xy) < 20_000
    assert np.ptp(shapely.area(sheet.shapes)) < 0.01 * sheet.shapes[0].area

import geopandas
import numpy as np
import pandas as pd
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import MultiPoint, Point, Polygon, box

from spatialrr._geometry.centroids import centroids
from spatialrr._geometry.parts import merge_parts


def layer(shapes, **columns):
    return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=4326)


def test_unique_ids_are_only_sorted():
    frame = layer([Point(2, 2), None, Point(1, 1)], name=["b", "c", "a"])
    merged = merge_parts(frame, np.array(["2", "3", "1"], dtype=object))
    assert merged.index.tolist() == ["1", "2", "3"]
    assert merged["name"].tolist() == ["a", "b", "c"]
    assert merged.geometry["1"] is frame.geometry[2]
    assert frame.index.tolist() == [0, 1, 2]


def test_attributes_stay_where_the_parts_agree():
    frame = layer(
        [box(0, 0, 1, 1), box(5, 5, 6, 6), box(1, 0, 2, 1)],
        state=["PA", "NY", "PA"],
        piece=[1, 42003, 3],
        urban=[True, True, False],
        tags=[["x"], ["y"], ["x"]],
        gap=[np.nan, 1.5, np.nan],
    ).rename_geometry("shape")
    merged = merge_parts(frame.set_axis([7, 7, 3]), ["a", "b", "a"])
    assert merged.crs == frame.crs
    assert list(merged) == list(frame)
    assert merged.geometry["a"].equals(box(0, 0, 2, 1))
    assert merged.geometry["a"].geom_type == "Polygon"
    assert merged["state"].tolist() == ["PA", "NY"]
    assert merged["tags"].tolist() == [["x"], ["y"]]
    assert str(merged["piece"]["b"]) == "42003"
    assert merged.loc["a", ["piece", "urban", "gap"]].isna().all()


@given(st.lists(st.tuples(st.sampled_from("abc"), *[st.integers(0, 4)] * 2), min_size=1))
def test_merging_equals_geopandas_dissolve(rows):
    ids = [row[0] for row in rows]
    frame = layer([box(x, y, x + 1.5, y + 1) for _, x, y in rows], id=ids)
    merged, expected = merge_parts(frame, pd.Series(ids)), frame.dissolve("id")
    assert merged.index.tolist() == expected.index.tolist()
    assert shapely.equals(merged.geometry.array, expected.geometry.array).all()


def test_empty_parts_points_and_repeats():
    square = box(0, 0, 1, 1)
    frame = layer([None, square, Polygon(), None, Point(0, 0), Point(2, 0), Point(0, 0)])
    merged = merge_parts(frame, list("aabbccc")).geometry
    assert merged["a"].equals(square)
    assert merged["b"].is_empty
    assert merged["c"].equals(MultiPoint([(0, 0), (2, 0)]))


def test_invalid_and_jumping_parts_keep_their_centroid():
    bow_tie = Polygon([(0, -1), (2, 1), (2, -1), (0, 1)])
    jumping = Polygon([(179, -1), (-179, -1), (-179, 1), (179, 1)])
    frame = layer([bow_tie, box(-1, -1, 0, 1), jumping, box(177, -1, 179, 1)])
    found = centroids(merge_parts(frame, list("aabb")).geometry)
    # Two loops of 1 square degree about x = 1, and 2 square degrees about x = -0.5.
    np.testing.assert_allclose(found, [(0.25, 0), (179, 0)], atol=1e-3)

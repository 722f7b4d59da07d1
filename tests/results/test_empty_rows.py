"""What has no counts stays in the table and on the map, empty."""

import geopandas
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spatialrr

ANALYSES = [spatialrr.rate_ratios, spatialrr.adjusted_rates, spatialrr.trends]


@pytest.fixture(scope="module")
def roads():
    counts, shapes = spatialrr.load_example("roads")
    return counts[~counts["fips"].isin(["01", "56"])], shapes


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_shapes_without_counts_come_last_and_change_nothing(roads, analysis, suffix, tmp_path):
    counts, shapes = roads
    result = analysis(counts, shapes)
    result.save(tmp_path / f"out.{suffix}")
    table = geopandas.read_file(tmp_path / f"out.{suffix}")
    expected = analysis(counts, shapes[shapes["fips"].isin(counts["fips"])]).table
    numbers = expected.select_dtypes("number").columns
    assert_allclose(table[numbers][:46], expected[numbers], rtol=1e-9)
    empty = table[46:]
    assert empty[["area", "name"]].values.tolist() == [["01", "Alabama"], ["56", "Wyoming"]]
    assert empty[numbers].isna().all(axis=None)
    assert empty["note"].str.startswith("no counts").all()
    assert_allclose(empty.total_bounds, shapes[shapes["fips"].isin(["01", "56"])].total_bounds)


def test_areas_that_were_left_out_on_purpose_get_no_row(roads):
    assert len(spatialrr.rate_ratios(*roads, show="fips=04,05").table) == 2
    assert spatialrr.rate_ratios(*roads, where="fips=5*").table["area"].tolist() == (
        ["50", "51", "53", "54", "55", "56"]
    )


@pytest.mark.parametrize("with_shapes", [False, True])
def test_an_area_that_one_stratum_lacks_gets_a_note_there(roads, with_shapes):
    counts, shapes = roads
    counts = counts[(counts["fips"] != "04") | (counts["year"] != 1983)]
    options = {"by": "year", "method": "overlap"}
    with pytest.warns(spatialrr.SpatialRRWarning, match="year=1983: Some areas have no rows"):
        result = spatialrr.rate_ratios(counts, shapes if with_shapes else None, **options)
    assert set(result.table.groupby("year").size()) == {46 + 2 * with_shapes}
    row = result.strata[1983].table.set_index("area").loc["04"]
    assert pd.isna(row["rate"])
    assert "in this stratum" in row["note"]


def test_strata_that_divide_the_map_do_not_repeat_it(roads):
    counts, shapes = roads
    counts = counts.assign(half=counts["fips"].lt("30").map({True: "first", False: "second"}))
    result = spatialrr.rate_ratios(counts, shapes, by="half", method="overlap")
    assert sorted(result.table["area"]) == sorted(shapes["fips"])
    assert sum(len(one.table) for one in result.strata.values()) == 46

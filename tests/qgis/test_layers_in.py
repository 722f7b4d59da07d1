"""The layers are analysed as QGIS shows them, not as their files hold them."""

import geopandas
import pandas as pd
import pyogrio
import pytest
import shapely

import spatialrr

SIDS = {"area": "FIPS", "cases": "SID74", "population": "BIR74", "crude": True}
IN_QGIS = {name.upper(): value for name, value in SIDS.items()}


@pytest.mark.parametrize("way", ["selection", "filter"])
def test_shapes_that_are_left_out_leave_the_parent(qgis, roads, same, way):
    qgis.call("add", "states", roads["SHAPES"])
    qgis.call("change", "states", **{"select" if way == "selection" else "subset": "fips < '40'"})
    shapes = {"selected": "states"} if way == "selection" else "states"
    outcome = qgis.run("ratios", COUNTS=roads["COUNTS"], SHAPES=shapes)
    counts = pd.read_csv(roads["COUNTS"], dtype={"fips": str})
    expected = spatialrr.rate_ratios(counts, roads["SHAPES"], where="fips=01..39")
    same(outcome["rows"], expected.table)
    assert "“states”" in outcome["warnings"][0] and "parent" in outcome["warnings"][0]
    assert len(outcome["warnings"]) == 1 + len(expected.warnings)


@pytest.mark.parametrize("shape_id", ["fips", None])
def test_a_filter_that_splits_an_area_of_a_memory_layer(qgis, roads, same, tmp_path, shape_id):
    """Michigan loses the features that the filter leaves out, and keeps its counts."""
    parts = geopandas.read_file(roads["SHAPES"]).explode(ignore_index=True)
    parts["keep"] = (parts["fips"] != "48") & ~(
        (parts["fips"] == "26") & parts["fips"].duplicated()
    )
    assert not parts["keep"][parts["fips"] == "26"].all()
    parts.to_file(tmp_path / "parts.gpkg")
    qgis.call("add", "parts", tmp_path / "parts.gpkg", in_memory=True)
    qgis.call("change", "parts", subset="keep")
    outcome = qgis.run("ratios", COUNTS=roads["COUNTS"], SHAPES="parts", SHAPE_ID=shape_id)
    table = spatialrr.rate_ratios(roads["COUNTS"], parts[parts["keep"]], where="fips!=48").table
    if shape_id is None:  # a documented limit: what its parts disagree on is blank
        table["keep"] = table["keep"].astype(object).mask(table["area"] == "26")
    same(outcome["rows"], table)


def test_a_selection_does_not_excuse_a_wrong_id(qgis, roads):
    qgis.call("add", "US states", roads["SHAPES"])
    qgis.call("change", "US states", select="fips < '40'")
    qgis.call("add", "road deaths", roads["COUNTS"], in_memory=True)
    qgis.call("change", "road deaths", edit=["fips = '06'", "fips", "O6"])
    error = qgis.refusal(
        "ratios",
        COUNTS="road deaths",
        SHAPES={"selected": "US states"},
        AREA="fips",
        SHAPE_ID="fips",
    )
    assert "O6" in error and "layer “US states”" in error and "layer “road deaths”" in error
    assert ".gpkg" not in error and "--" not in error


def test_an_empty_selection_is_refused(qgis, roads):
    qgis.call("add", "states", roads["SHAPES"])
    error = qgis.refusal("ratios", COUNTS=roads["COUNTS"], SHAPES={"selected": "states"})
    assert "“states” has no features" in error


def test_a_filtered_table_with_unsaved_edits(qgis, roads, same):
    qgis.call("add", "roads", roads["COUNTS"], in_memory=True)
    qgis.call("change", "roads", subset="year = '1985'")
    qgis.call("change", "roads", edit=["fips = '01'", "deaths", "7"], virtual=["n", "987.234"])
    outcome = qgis.run("rates", COUNTS="roads", POPULATION="n", CASES="deaths", PER=1)
    counts = pd.read_csv(roads["COUNTS"], dtype={"fips": str}).query("year == 1985")
    counts.loc[counts["fips"] == "01", "deaths"] = 7
    expected = spatialrr.adjusted_rates(counts.assign(n=987.234), population="n", per=1)
    same(outcome["rows"], expected.table)
    assert outcome["rows"][0]["population"] == pytest.approx(3 * 987.234)


def test_own_attributes_with_a_join_an_assigned_crs_and_an_invalid_polygon(
    qgis, data, same, tmp_path
):
    counties = geopandas.read_file(data / "sids.shp")[["FIPS", "SID74", "BIR74", "geometry"]]
    counties = counties.to_crs(32119)
    left, low, right, high = counties.geometry[0].bounds
    bow_tie = shapely.Polygon([(left, low), (right, high), (right, low), (left, high)])
    counties.loc[0, "geometry"] = bow_tie
    counties["BIR74"] = counties["BIR74"] / 3
    wrong = counties.drop(columns="BIR74").set_crs(3857, allow_override=True)
    wrong.to_file(tmp_path / "counties.gpkg")
    births = pd.DataFrame(counties[["FIPS", "BIR74"]])
    pyogrio.write_dataframe(births, tmp_path / "births.gpkg")
    qgis.call("add", "births", tmp_path / "births.gpkg")
    qgis.call("add", "counties", tmp_path / "counties.gpkg")
    qgis.call("change", "counties", crs="EPSG:32119", join=["births", "FIPS"])
    qgis.call("change", "counties", edit=["FIPS = '37001'", "SID74", 40])
    counties.loc[counties["FIPS"] == "37001", "SID74"] = 40

    outcome = qgis.run("ratios", COUNTS="counties", **IN_QGIS)
    same(outcome["rows"], spatialrr.rate_ratios(counties, **SIDS).table)
    assert outcome["crs"] == "EPSG:32119"
    error = qgis.refusal("ratios", SHAPES="counties", **IN_QGIS, OUTPUT=tmp_path / "births.gpkg")
    assert "“births”, which is an input" in error


def test_a_layer_without_a_crs_is_not_taken_for_degrees(qgis, data):
    qgis.call("add", "sids", data / "sids.shp")
    qgis.call("change", "sids", crs="")
    error = qgis.refusal("ratios", SHAPES="sids", **IN_QGIS)
    assert "layer “sids” has no CRS" in error and "“CRS of shapes that have none”" in error


def test_a_workbook_with_awkward_names(qgis, roads, same, tmp_path):
    counts = pd.read_csv(roads["COUNTS"], dtype={"fips": str})
    counts = counts.rename(columns={"deaths": '--help "me"', "population": "-n & it's $HOME"})
    book = tmp_path / "-o x.xlsx"
    with pd.ExcelWriter(book) as writer:
        counts.head(1).to_excel(writer, sheet_name="first", index=False)
        counts.to_excel(writer, sheet_name="-all", index=False)
    names = {"cases": '--help "me"', "population": "-n & it's $HOME", "sheet": "-all"}
    outcome = qgis.run("rates", COUNTS_FILE=book, **{k.upper(): v for k, v in names.items()})
    same(outcome["rows"], spatialrr.adjusted_rates(book, **names).table)


def test_a_wonder_export_keeps_its_footer_as_a_layer(qgis, same, tmp_path):
    """Simulated. The footer says that B's absent row is hidden, and is not a zero."""
    rows = [("A", "01", "0-64", 30), ("A", "01", "65+", 90), ("B", "02", "65+", 80)]
    lines = ['"Notes"\t"State"\t"State Code"\t"Age Group"\tDeaths\tPopulation']
    lines += [f'\t"{name}"\t"{code}"\t"{age}"\t{deaths}\t10000' for name, code, age, deaths in rows]
    lines += [
        '"---"',
        '"Query Parameters:"',
        '"Show Zero Values: True"',
        '"Show Suppressed: False"',
    ]
    export = tmp_path / "export.tsv"
    export.write_text("\n".join(lines) + "\n")
    expected = spatialrr.adjusted_rates(export)
    assert any("Suppressed" in text for text in expected.warnings)
    qgis.call("add", "file", export)
    qgis.call("add", "copy", export, in_memory=True)
    for layer in ("file", "copy"):
        outcome = qgis.run("rates", COUNTS=layer)
        same(outcome["rows"], expected.table)
        assert any("Suppressed" in text for text in outcome["warnings"])

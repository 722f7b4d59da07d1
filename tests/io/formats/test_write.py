import csv
import datetime
import decimal
import io
import json
import sqlite3
import uuid
from contextlib import closing

import geopandas
import numpy as np
import openpyxl
import pandas as pd
import pyarrow.parquet
import pyogrio
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from shapely import GeometryCollection, LineString, MultiPoint, MultiPolygon, Point, Polygon, box

from spatialrr import InputError
from spatialrr._io.formats import xlsx
from spatialrr._io.formats.table import distinct_names
from spatialrr._io.staging import Staging
from spatialrr._io.write import check_format, csv_text, write_table

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")

MAPS = [".gpkg", ".geojson", ".shp", ".parquet"]
ALL = [*MAPS, ".csv", ".xlsx"]


def save(frame, path):
    with Staging([], overwrite=True) as staging:
        return write_table(frame, path, staging)


def layer(columns, shapes=None, crs=5070):
    table = pd.DataFrame(columns)
    if shapes is None:
        shapes = [box(x, 1e6 / 3, x + 1e3 / 7, 1e6) for x in 1e6 + np.arange(len(table)) / 3]
    return geopandas.GeoDataFrame(table, geometry=shapes, crs=crs)


def read_map(path):
    return geopandas.read_parquet(path) if path.suffix == ".parquet" else geopandas.read_file(path)


def read_columns(path):
    """Each column as a list, with None for null, through a reader that we did not write."""
    if path.suffix == ".xlsx":
        names, *rows = openpyxl.load_workbook(path).active.values
    elif path.suffix == ".csv":
        with path.open(encoding="utf-8", newline="") as stream:
            names, *rows = csv.reader(stream)
        rows = [[cell or None for cell in row] for row in rows]
    elif path.suffix == ".parquet":
        return pyarrow.parquet.read_table(path).to_pydict()
    else:
        return pyogrio.read_arrow(path, read_geometry=False)[1].to_pydict()
    return {name: [row[i] for row in rows] for i, name in enumerate(names)}


@pytest.mark.parametrize("extension", ALL)
def test_text_stays_text_and_missing_stays_null(tmp_path, extension):
    columns = {
        "area": ["01001", "1e5", "NA"],
        "note": ['Doña "Ana", 東京', None, "two\nlines"],
        "fragile": pd.array([True, None, False], dtype="boolean"),
        "reliable": np.array([None, True, False], dtype=object),
        "cases": pd.array([None, 0, 12_345_678_901], dtype="Int64"),
        "rate": [np.nan, 0.5, -2.25],
        "verdict": pd.Categorical(["higher", None, "lower"]),
        "blank": [None] * 3,
    }
    path = tmp_path / f"out{extension}"
    assert save(layer(columns).set_axis([5, 5, 1]), path) == []
    found = read_columns(path)
    assert [name for name in found if name != "geometry"] == list(columns)
    for name, values in columns.items():
        expected = [None if pd.isna(value) else value for value in values]
        if extension == ".csv":
            expected = [None if value is None else str(value) for value in expected]
        assert found[name] == expected, name
    if extension != ".csv":
        assert found["fragile"][0] is True


@pytest.mark.parametrize("extension", ALL)
def test_every_digit_survives(tmp_path, extension):
    random = np.random.default_rng(1)
    values = random.normal(size=300) * 10.0 ** random.integers(-300, 300, size=300)
    values = [*values, 0.1 + 0.2, 1e-20, 5e-324, -1.2345678901234567e-100, 1 - 2**-53, 1e22, 0.0]
    path = tmp_path / f"out{extension}"
    save(layer({"p_value": values}), path)
    assert [float(value) for value in read_columns(path)["p_value"]] == values


@pytest.mark.parametrize("extension", MAPS)
@pytest.mark.parametrize("crs", [5070, 4326, 4269, "+proj=laea +lon_0=-77 +lat_0=40 +datum=WGS84"])
def test_shapes_and_crs_come_back(tmp_path, extension, crs):
    ring = box(1 / 3, 1 / 7, 20.1, 20.2) - box(5, 5, 6, 6)
    shapes = [ring, None, MultiPolygon([box(0, 0, 1, 1), box(2, 2, 3, 3.3)]), Polygon()]
    frame, path = layer({"area": list("abcd")}, shapes, crs), tmp_path / f"out{extension}"
    cautions = save(frame, path)
    found = read_map(path)
    assert found.crs.equals(frame.crs, ignore_axis_order=True)
    assert shapely.equals(found.geometry.array[::2], shapes[::2]).all()
    assert not shapely.get_num_coordinates(found.geometry.array[1::2]).any()
    assert bool(cautions) == (extension == ".geojson" and isinstance(crs, str))
    if extension == ".gpkg":
        assert pyogrio.list_layers(path).tolist() == [["out", "MultiPolygon"]]


@pytest.mark.parametrize("extension", MAPS)
@pytest.mark.parametrize(
    "shapes",
    [
        [Point(1, 2), MultiPoint([(3, 4), (5, 6)])],
        [Point(1, 2, 3), Point()],
        [shapely.force_3d(box(0, 0, 1, 1), 5), box(1, 1, 2, 2)],
        [GeometryCollection([box(0, 0, 1, 1)]), box(1, 1, 2, 2)],
        [None, None],
        [],
    ],
    ids=["points", "empty point", "z", "collection", "nulls", "no rows"],
)
def test_other_kinds_of_shape(tmp_path, extension, shapes):
    path = tmp_path / f"out{extension}"
    save(layer({"n": np.arange(len(shapes))}, shapes), path)
    sizes = shapely.get_num_coordinates(read_map(path).geometry.array)
    assert sizes.tolist() == [shapely.get_num_coordinates(shape) for shape in shapes]


def test_what_a_shapefile_cannot_hold(tmp_path):
    path = tmp_path / "out.shp"
    with pytest.raises(InputError, match=r"points and polygons\. Write \.gpkg"):
        save(layer({"n": [1, 2]}, [Point(0, 0), box(0, 0, 1, 1)]), path)
    with pytest.raises(InputError, match="255 columns"):
        save(layer({f"c{i}": [1] for i in range(256)}), path)
    assert list(tmp_path.iterdir()) == []
    mixed = GeometryCollection([box(0, 0, 1, 1), LineString([(2, 2), (3, 3)])])
    assert "left out" in save(layer({"n": [1]}, [mixed]), path)[0]

    columns = {
        "population_2010": [1],
        "population": [2],
        "Population": [3],
        "État civil": ["é" * 200],
        "big": [2**63 - 1],
    }
    renamed, cut = save(layer(columns), path)
    assert '"population_2010" is now "populati_2"' in renamed
    assert "État civil was cut" in cut
    assert read_columns(path) == {
        "populati_2": [1],
        "population": [2],
        "Populati_1": [3],
        "État_civi": ["é" * 127],
        "big": [str(2**63 - 1)],
    }


@given(st.lists(st.text("aAé_1", max_size=12), max_size=25))
def test_names_are_distinct_and_fit(wanted):
    names = distinct_names(wanted, most_bytes=10)
    assert len({name.lower() for name in names}) == len(wanted)
    assert all(0 < len(name.encode()) <= 10 for name in names)


@pytest.mark.parametrize("extension", MAPS)
def test_attributes_named_like_a_formats_own_columns(tmp_path, extension):
    columns = {"fid": [7, 7], "geom": ["a", "b"], "id": [4, 3], 'a"b': [1, 2], "select": [1, 2]}
    path = tmp_path / f"out{extension}"
    assert save(layer(columns), path) == []
    assert columns.items() <= read_columns(path).items()
    frame = layer({"n": [1]}).rename_geometry("shape").assign(geometry="text")
    save(frame, path)
    assert ["text"] in read_columns(path).values()


@pytest.mark.parametrize("extension", ALL)
def test_awkward_types(tmp_path, extension):
    frame = layer(
        {
            "list": [[1, 2], None],
            "dict": [{"a": "é"}, None],
            "bytes": [b"\x00\xff", None],
            "mixed": [1, "x"],
            "huge": [10**30, None],
            "unsigned": np.array([2**64 - 1, 1], dtype=np.uint64),
            "decimal": [decimal.Decimal("1.10"), None],
            "uuid": [uuid.UUID(int=1), None],
            "day": [datetime.date(2020, 2, 29), None],
            "time": pd.to_datetime(["2020-02-29 12:30:00+01:00", None]),
            "span": pd.to_timedelta(["1 day", None]),
            "half": np.array([0.5, np.nan], dtype=np.float32),
            "nullable": pd.array([0.25, None], dtype="Float64"),
            "arrow": pd.array([4, None], dtype="int64[pyarrow]"),
            2020: [1, 2],
        }
    )
    frame["centre"] = geopandas.GeoSeries([Point(1, 2), None])
    path = tmp_path / f"out{extension}"
    save(frame, path)
    found = read_columns(path)
    expected = {"list": "[1, 2]", "dict": '{"a": "é"}', "bytes": "00ff", "huge": str(10**30)}
    expected |= {"decimal": "1.10", "day": "2020-02-29", "centre": "POINT (1 2)", "half": "0.5"}
    expected |= {"nullable": "0.25", "arrow": "4"}
    for name, text in expected.items():
        assert (str(found[name][0]), found[name][1]) == (text, None), name
    assert found["mixed"] == ["1", "x"]
    assert found["unsigned"] == [str(2**64 - 1), "1"]
    assert pd.Timestamp(found["time"][0]) == pd.Timestamp("2020-02-29 11:30Z")


@pytest.mark.parametrize("extension", ALL)
def test_infinite_limits_are_kept_or_owned_up_to(tmp_path, extension):
    path = tmp_path / f"out{extension}"
    cautions = save(layer({"ratio_hi": [np.inf, 2.5], "ratio": [1.0, 2.0]}), path)
    first = read_columns(path)["ratio_hi"][0]
    assert first is None if extension in (".shp", ".geojson") else float(first) == np.inf
    assert len(cautions) == (extension in (".shp", ".geojson", ".xlsx"))
    assert all("values of ratio_hi are" in caution for caution in cautions)
    if extension == ".geojson":
        json.loads(path.read_text(), parse_constant=pytest.fail)


FORMULAS = ["=1+1", "+1", "-A1", "@SUM(A1)", "\t=1", " =1", "-1+1", "\r=1"]


def test_csv_defuses_formulas_and_leaves_numbers():
    texts = [*FORMULAS, "-5", "-0.5", "a=b", "a\r=1"]
    text = csv_text(pd.DataFrame({"=name": texts, "diff": -1.5e-9}))
    header, *rows = csv.reader(io.StringIO(text, newline=""))
    assert header == ["'=name", "diff"]
    expected = [f"'{formula}" for formula in FORMULAS] + texts[-4:]
    assert rows == [[cell.replace("\r", "\n"), "-1.5e-09"] for cell in expected]


def test_a_workbook_holds_text_as_text(tmp_path):
    texts = [*FORMULAS[:-1], "{=1}", "http://example.org", "<r>a & b</r>", "007"]
    save(pd.DataFrame({"=name": texts}), tmp_path / "out.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "out.xlsx").active["A"]
    assert [cell.value for cell in cells] == ["=name", *texts]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_a_workbooks_limits(tmp_path, monkeypatch):
    assert "cut to 32,767" in save(pd.DataFrame({"a": ["x" * 40_000]}), tmp_path / "out.xlsx")[0]
    monkeypatch.setattr(xlsx, "_MOST_ROWS", 2)
    with pytest.raises(InputError, match=r"\.csv or \.parquet"):
        save(pd.DataFrame({"a": [1, 2, 3]}), tmp_path / "out.xlsx")


@pytest.mark.parametrize("extension", [".csv", ".xlsx", ".parquet", ".gpkg"])
def test_a_table_without_shapes(tmp_path, extension):
    save(pd.DataFrame({"area": ["01", None], "b": ["x", "y"]}), tmp_path / f"out{extension}")
    assert read_columns(tmp_path / f"out{extension}") == {"area": ["01", None], "b": ["x", "y"]}


def test_a_crs_that_a_format_cannot_hold(tmp_path):
    shifted = layer({"n": [1]}, crs="+proj=tmerc +ellps=airy +towgs84=446,-125,542")
    assert "shift to WGS84" in save(shifted, tmp_path / "a.shp")[0]
    rotated = layer({"n": [1]}, crs="+proj=ob_tran +o_proj=longlat +o_lat_p=40 +datum=WGS84")
    with pytest.raises(InputError, match=r"cannot be stored.*\.parquet"):
        save(rotated, tmp_path / "a.gpkg")


def test_formats_are_checked():
    for name, message in [("a.shp", "no shapes"), ("a.GeoJSON", "no shapes"), ("a.xls", ".xlsx")]:
        with pytest.raises(InputError, match=message):
            check_format(name, has_shapes=False)
    with pytest.raises(InputError, match="no extension"):
        check_format("results", has_shapes=True)


@pytest.mark.parametrize("name", ["A.SHP", "wow!.shp", "a;b é.GPKG", "gpkg.gpkg", "(1) a'b.gpkg"])
def test_awkward_file_names(tmp_path, name):
    folder = tmp_path / "yes! here"
    folder.mkdir()
    for value in (1, 2):
        save(layer({"n": [value]}), folder / name)
    for file in folder.iterdir():
        file.rename(tmp_path / f"plain{file.suffix.lower()}")
    (path,) = [file for file in tmp_path.iterdir() if file.suffix in MAPS]
    assert len(pyogrio.list_layers(path)) == 1
    assert read_columns(path) == {"n": [2]}


def test_a_geopackage_keeps_its_other_layers(tmp_path):
    path = tmp_path / "ratios.gpkg"
    layer({"road": ["A1"]}).to_file(path, layer="roads")
    layer({"old": [1, 2, 3]}).to_file(path, layer="Ratios")
    with closing(sqlite3.connect(path)) as database:
        database.executescript("CREATE TABLE notes (text); INSERT INTO notes VALUES ('mine')")
    save(layer({"ratio": [1.5]}), path)
    assert geopandas.read_file(path, layer="roads")["road"].tolist() == ["A1"]
    assert geopandas.read_file(path, layer="Ratios")["ratio"].tolist() == [1.5]
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT * FROM notes").fetchall() == [("mine",)]
        assert database.execute("SELECT count(*) FROM gpkg_contents").fetchone() == (2,)


def test_a_geopackage_that_is_open_or_damaged_is_left_alone(tmp_path):
    path = tmp_path / "out.gpkg"
    layer({"road": ["A1"]}).to_file(path, layer="roads")
    with closing(sqlite3.connect(path)) as editor:
        editor.executescript("PRAGMA journal_mode = WAL; UPDATE gpkg_contents SET description = 1")
        with pytest.raises(InputError, match="open in another program"):
            save(layer({"n": [1]}), path)
    save(layer({"n": [1]}), path)
    assert len(pyogrio.list_layers(path)) == 2

    damaged = path.read_bytes()[:3000]
    path.write_bytes(damaged)
    with pytest.raises(InputError, match="other layers could not be kept"):
        save(layer({"n": [1]}), path)
    assert path.read_bytes() == damaged
    path.write_text("never was one")
    save(layer({"n": [1]}), path)
    assert read_columns(path) == {"n": [1]}

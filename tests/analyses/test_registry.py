"""An analysis that is only registered gets every view, and the declarations are true."""

import io
import json
import sys

import geopandas
import pandas as pd
import pytest
from matplotlib import image
from support.documented_analysis import BURDEN
from support.sample_results import embedded, roads

import spatialrr
from spatialrr._analyses.registry import ANALYSES
from spatialrr._analyses.running import run_on
from spatialrr._cli.main import main
from spatialrr._options.inputs import InputOptions
from spatialrr._study import Requirements, load_study

INPUTS = ["roads.csv", "--shapes", "states.gpkg"]


@pytest.fixture
def shares(tmp_path, monkeypatch):
    """Registers the analysis, and gives each state's share of the deaths."""
    monkeypatch.setitem(ANALYSES, BURDEN.name, BURDEN)
    monkeypatch.chdir(tmp_path)
    deaths = spatialrr.load_example("roads", ".").counts.groupby("fips")["deaths"].sum()
    return deaths / deaths.sum()


def test_it_gets_a_command_and_a_table_in_the_terminal(shares, capsys, monkeypatch):
    with pytest.raises(SystemExit):
        main(["burden", "--help"])
    assert "--out-of NUMBER" in capsys.readouterr().out
    assert main(["burden", *INPUTS, "--out-of", "0"]) == 2
    assert '--out-of is "0"' in capsys.readouterr().err
    assert main(["burden", *INPUTS, "--out-of", "1"]) == 0
    piped = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert piped["share"].tolist() == pytest.approx(shares.tolist())
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert main(["burden", *INPUTS]) == 0
    heading, alabama = (line.split() for line in capsys.readouterr().out.splitlines()[:2])
    assert heading == ["area", "name", "cases", "population", "share"]
    assert (alabama[1], alabama[-1]) == ("Alabama", f"{100 * shares['01']:.2f}")


def test_it_gets_files_a_map_and_a_report(shares, tmp_path):
    outputs = ["-o", "out.gpkg", "--summary", "s.json", "--plot", "map.png", "--report", "r.html"]
    assert main(["burden", *INPUTS, *outputs]) == 0
    assert geopandas.read_file("out.gpkg")["share"].tolist() == pytest.approx(list(100 * shares))
    summary = json.loads((tmp_path / "s.json").read_text())
    assert (summary["command"], summary["settings"]["out_of"]) == ("burden", 100)
    pixels = (image.imread("map.png")[..., :3] * 255).round().astype(int).reshape(-1, 3)
    painted = pd.Series(pixels @ [65536, 256, 1]).value_counts()
    assert all(painted[int(colour[1:], 16)] > 5000 for colour in summary["map"]["colours"])
    page = (tmp_path / "r.html").read_text("utf-8")
    data = embedded(page)
    assert "<h1>Burden</h1>" in page and "spatialrr.burden(" in page
    assert data["map"]["layers"][0]["title"] == "Share of the cases"
    shown = data["pool"][data["strata"][0]["cells"]["share"]]
    assert shown == [round(100 * share * 10 ** data["places"]["share"]) for share in shares]


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("ratios", {"ranks": True, "sensitivity": True, "parent_prefix": 1}),
        ("rates", {"parent_prefix": 1}),
        ("compare", {"each_area": True, "parent_prefix": 1}),
        ("trends", {"parent_prefix": 1}),
        ("variogram", {"directions": 2}),
        ("simulate", {"replicates": 10, "parent_prefix": 1}),
    ],
)
def test_the_declared_columns_are_the_tables(name, keywords):
    analysis = ANALYSES[name]
    table = roads(analysis.function, **keywords)._data.strata[0].table
    declared = [column.name for column in analysis.columns]
    only_when_suppressed = ("suppressed", "rate_min", "rate_max")
    assert list(table) == [one for one in declared if one not in only_when_suppressed]
    shown = f"{analysis.terminal_columns or ''} {analysis.report_columns} {analysis.detail_columns}"
    assert set(shown.split()) <= set(declared)


def test_several_analyses_share_one_study():
    counts, shapes = spatialrr.load_example("roads")
    options = {name: ANALYSES[name].options() for name in ("ratios", "trends", "rates")}
    needs = Requirements()
    for name in options:
        needs |= ANALYSES[name].requirements(options[name])
    study = load_study(counts, shapes, InputOptions(), needs)
    for name in options:
        shared = run_on(study, ANALYSES[name], options[name], {})
        pd.testing.assert_frame_equal(shared.table, roads(ANALYSES[name].function).table)

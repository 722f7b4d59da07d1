"""The result is drawn by QGIS, and its pixels are read. The counts are simulated."""

import geopandas
import numpy as np
import pytest
import shapely
from PIL import Image

import spatialrr

RED, BLUE, MIDDLE, GREY = (178, 24, 43), (33, 102, 172), (247, 247, 247), (168, 168, 168)
GROUP = "the group's name"  # too long for a shapefile


def squares(path, points=False):
    """Twenty areas at a rate of 1 in 100, but for the first four. The groups mirror each other."""
    cells = [shapely.box(at % 5, at // 5, at % 5 + 0.8, at // 5 + 0.8) for at in range(20)]
    ids = ["high", "low", "few", "none", *(f"plain{at}" for at in range(16))]
    cases = [5, 0, *range(970, 1034, 4)]
    people = [500, np.nan] + [1e5] * 16
    frame = geopandas.GeoDataFrame(
        {
            "id": ids * 2,
            "geom": "a name that a GeoPackage needs for itself",
            GROUP: ["a'1"] * 20 + ["b"] * 20,
            "cases": [200, 20, *cases, 20, 200, *cases],
            "population": [800, 22_000, *people, 22_000, 800, *people],
        },
        geometry=list(shapely.centroid(cells) if points else cells) * 2,
        crs=4326,
    )
    frame.to_file(path, GEOMETRY_NAME="shape")
    return {"COUNTS": path, "AREA": "id", "CRUDE": True}


class Drawing:
    def __init__(self, qgis, outcome, folder, tick=None):
        self.centres = qgis.call("pixels", outcome["id"], folder / "map.png", tick)
        self.image = np.asarray(Image.open(folder / "map.png").convert("RGB")).astype(int)

    def round(self, area, reach):
        x, y = self.centres[area]
        return self.image[y - reach : y + reach + 1, x - reach : x + reach + 1].reshape(-1, 3)

    def colour(self, area, reach=2):
        colours, counts = np.unique(self.round(area, reach), axis=0, return_counts=True)
        return tuple(colours[counts.argmax()])

    def has_black(self, area, reach):
        return bool((self.round(area, reach).max(axis=1) < 20).any())

    def is_marked(self, area, reach):
        return len(np.unique(self.round(area, reach), axis=0)) > 1


@pytest.mark.parametrize(
    ("points", "output"), [(False, "out.shp"), (False, "out.gpkg"), (True, None)]
)
def test_the_ratio_map(qgis, tmp_path, points, output):
    layer = squares(tmp_path / "squares.gpkg", points)
    sink = tmp_path / output if output else "TEMPORARY_OUTPUT"
    outcome = qgis.run("ratios", **layer, BY=[GROUP], METHOD="overlap", OUTPUT=sink)
    assert len(outcome["rows"]) == 40 and outcome["aliases"]["ratio"] == "Rate ratio"
    assert qgis.call("legend", outcome["id"]) == [[f"{GROUP}=a'1", True], [f"{GROUP}=b", False]]
    inside, edge = (2, 12) if points else (20, 65)

    first = Drawing(qgis, outcome, tmp_path)
    colours = [first.colour(area, inside) for area in ("high", "low", "plain8", "none")]
    assert colours == [RED, BLUE, MIDDLE, GREY]
    assert [area for area in first.centres if first.has_black(area, edge)] == ["high", "low"]
    assert [area for area in first.centres if first.is_marked(area, inside)] == ["few"]

    second = Drawing(qgis, outcome, tmp_path, tick=f"{GROUP}=b")
    assert [second.colour(area, inside) for area in ("high", "low")] == [BLUE, RED]


def test_the_ratio_scale_is_symmetric_in_the_log(qgis, roads):
    labels = [label for label, _ in qgis.call("legend", qgis.run("ratios", **roads)["id"])]
    cuts = [float(label.split()[0]) for label in labels[:6]]
    assert cuts[:2:-1] == [round(1 / cut, 2) for cut in cuts[:3]]
    assert cuts == sorted(cuts, reverse=True) and cuts[2] > 1


def test_the_layer_has_the_classes_of_the_figure(qgis, roads):
    labels = [label for label, _ in qgis.call("legend", qgis.run("ratios", **roads)["id"])]
    legend = spatialrr.rate_ratios(roads["COUNTS"], roads["SHAPES"]).plot("map").get_legend()
    assert labels[:7] == [text.get_text() for text in legend.get_texts()][:7]


def test_the_rate_map_darkens_with_the_rate(qgis, tmp_path):
    layer = squares(tmp_path / "squares.gpkg")
    drawing = Drawing(qgis, qgis.run("rates", **layer, WHERE=f"{GROUP}=b"), tmp_path)
    light = [sum(drawing.colour(area, 20)) for area in ("high", "plain8", "low")]
    assert light[0] > light[1] > light[2]
    assert drawing.colour("none") == GREY and drawing.is_marked("few", 20)


def test_the_trend_map(qgis, tmp_path):
    squares(tmp_path / "squares.gpkg")
    areas = geopandas.read_file(tmp_path / "squares.gpkg").head(20)[["id", "geometry"]]
    areas.to_file(tmp_path / "areas.gpkg")
    growth = {"high": 1.2, "low": 1 / 1.2}
    lines = [
        f"{area},{2000 + year},{round(size * growth.get(area, 1) ** year) + year % 2},{size * 100}"
        for area in areas["id"]
        for size in [300 if area in growth else 30_000]
        for year in range(8)
    ]
    (tmp_path / "years.csv").write_text("\n".join(["id,year,cases,population", *lines]))
    outcome = qgis.run(
        "trends", COUNTS=tmp_path / "years.csv", SHAPES=tmp_path / "areas.gpkg", CRUDE=True
    )
    drawing = Drawing(qgis, outcome, tmp_path)
    assert [drawing.colour(area) for area in ("high", "low", "plain0")] == [RED, BLUE, MIDDLE]
    assert [area for area in drawing.centres if drawing.has_black(area, 65)] == ["high", "low"]

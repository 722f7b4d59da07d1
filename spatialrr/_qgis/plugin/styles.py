"""The result's map: classes of colour, outlined verdicts, hatching, and a group a stratum."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsExpression,
    QgsFillSymbol,
    QgsLinePatternFillSymbolLayer,
    QgsMarkerSymbol,
    QgsRuleBasedRenderer,
    QgsSimpleLineSymbolLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

NO_DATA = "#a8a8a8"


def style(layer: Any, about: dict[str, Any], summary: dict[str, Any], fields: list[str]) -> None:
    """Colour by the classes of the figures and the report, which the summary gives.

    `fields` are the layer's own, the first of which hold the strata's keys.
    """
    classes, strata = summary["map"], [stratum["key"] for stratum in summary["strata"]]
    column, measure, per = classes["column"], about["measure"], summary["settings"].get("per") or 1
    if not layer.isSpatial() or column not in layer.fields().names():
        return
    points = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    pen = _Pen(points, crowded=layer.featureCount() > 500 * len(strata))
    units = {"percent": " (% a year)", "rate": "" if per == 1 else f" (per {per:,.10g})"}
    rules = [
        *_classes(classes, units.get(measure["scale"], ""), pen),
        (pen.fill(NO_DATA), f'"{column}" IS NULL', "No data"),
        *_marks(about, pen),
    ]
    root = QgsRuleBasedRenderer.Rule(None)
    for at, key in enumerate(strata):
        group = root
        if key:
            wanted = " AND ".join(
                f"{QgsExpression.quotedColumnRef(name)} = {QgsExpression.quotedString(value)}"
                if value
                else f"coalesce({QgsExpression.quotedColumnRef(name)}, '') = ''"
                for name, value in zip(fields, key.values())  # noqa: B905
            )
            label = ", ".join(f"{name}={value}" for name, value in key.items())
            group = QgsRuleBasedRenderer.Rule(None, 0, 0, wanted, label)
            group.setActive(at == 0)  # the strata lie on top of each other
            root.appendChild(group)
        for symbol, test, text in rules:
            group.appendChild(QgsRuleBasedRenderer.Rule(symbol.clone(), 0, 0, test, text))
    layer.setRenderer(QgsRuleBasedRenderer(root))
    layer.triggerRepaint()


def _classes(classes: dict[str, Any], unit: str, pen: _Pen) -> list[tuple[Any, str, str]]:
    """From the highest class down."""
    column, breaks, rules = f'"{classes["column"]}"', classes["breaks"], []
    for at, label in enumerate(classes["labels"]):
        tests = [f"{column} >= {breaks[at - 1]!r}"] if at else []
        if at < len(breaks):
            tests.append(f"{column} < {breaks[at]!r}")
        test = " AND ".join(tests) or f"{column} IS NOT NULL"
        rules.append((pen.fill(classes["colours"][at]), test, label + unit))
    return rules[::-1]


def _marks(about: dict[str, Any], pen: _Pen) -> list[tuple[Any, str, str]]:
    """Booleans are compared as text, because formats keep them as 0 and 1 or as words."""
    measure, columns, marks = about["measure"], about["aliases"], []
    if "verdict" in columns:
        test = "\"verdict\" NOT IN ('unclear', '')"
        marks.append((pen.outline("solid"), test, measure["clear_label"]))
    if "fragile" in columns:
        test = "lower(to_string(\"fragile\")) IN ('true', '1')"
        marks.append((pen.outline("dot"), test, "Fragile: the two intervals disagree"))
    if "reliable" in columns:
        test = "lower(to_string(\"reliable\")) IN ('false', '0')"
        test += f' AND "{measure["column"]}" IS NOT NULL'
        marks.append((pen.hatch(), test, "Unreliable: few cases"))
    return marks


class _Pen:
    """The same symbols for polygons and for points, finer on a map of many areas."""

    def __init__(self, points: bool, crowded: bool) -> None:
        self._points, self._scale = points, 0.65 if crowded else 1

    def fill(self, colour: str) -> Any:
        return self._symbol(0, colour, "#808080", 0.1, "solid")

    def hatch(self) -> Any:
        if self._points:
            return self._symbol(1, "#303030", "#303030", 0.25, "solid", shape="cross2")
        return _of_lines(self._stripes("#ffffff", 0.3), self._stripes("#404040", 0))

    def _stripes(self, colour: str, offset: float) -> Any:
        """Light and dark ones run side by side, so that they show on any fill."""
        lines = QgsLinePatternFillSymbolLayer()
        lines.setColor(QColor(colour))
        lines.setLineAngle(45)
        lines.setDistance(2 * self._scale)
        lines.setOffset(offset * self._scale)
        lines.subSymbol().setWidth(0.2 * self._scale)
        lines.setRenderingPass(1)
        return lines

    def outline(self, dashes: str) -> Any:
        if self._points:
            return self._symbol(2, "0,0,0,0", "#000000", 0.55, dashes)
        shape = {"line_style": dashes, "joinstyle": "round", "capstyle": "flat"}
        line = QgsSimpleLineSymbolLayer.create({"line_color": "#000000", **shape})
        line.setWidth(0.45 * self._scale)
        line.setDrawInsidePolygon(True)  # so that a shared border shows whose outline it is
        line.setRenderingPass(2)
        return _of_lines(line)

    def _symbol(
        self, order: int, fill: str, line: str, width: float, dashes: str, shape: str = "circle"
    ) -> Any:
        settings = {
            "color": fill,
            "outline_color": line,
            "outline_width": str(width * self._scale),
            "outline_style": dashes,
            "joinstyle": "round",
        }
        if self._points:
            size = 4 * self._scale * (1 if shape == "circle" else 0.7)
            symbol = QgsMarkerSymbol.createSimple({**settings, "name": shape, "size": str(size)})
        else:
            symbol = QgsFillSymbol.createSimple(settings)
        # Later passes are drawn over every area, so that no neighbour covers an outline.
        symbol.symbolLayer(0).setRenderingPass(order)
        return symbol


def _of_lines(first: Any, *more: Any) -> Any:
    symbol = QgsFillSymbol()  # given a list of layers, the constructor crashes QGIS 3.22
    symbol.changeSymbolLayer(0, first)
    for lines in more:
        symbol.appendSymbolLayer(lines)
    return symbol

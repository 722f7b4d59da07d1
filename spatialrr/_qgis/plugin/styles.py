"""The result's map: classes of colour, outlined verdicts, hatching, and a group a stratum."""

from __future__ import annotations

import math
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

# ColorBrewer's RdBu and YlGnBu (Brewer and Harrower), both safe for colour-blind readers.
DIVERGING = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")
SEQUENTIAL = ("#ffffcc", "#a1dab4", "#41b6c4", "#2c7fb8", "#253494")
NO_DATA = "#a8a8a8"
# The steps of spatialrr's own figures, so that this map and the report's look alike.
_RATIO_STEPS = (
    *((1.01, 1.03, 1.05), (1.02, 1.05, 1.1), (1.05, 1.1, 1.25), (1.1, 1.25, 1.5)),
    *((1.1, 1.5, 2), (1.25, 2, 4), (1.5, 4, 10)),
)
_CHANGE_STEPS = ((0.1, 0.25, 0.5), (0.25, 0.5, 1), (0.5, 1, 2), (0.5, 2, 4), (1, 3, 6), (2, 5, 10))
_MAPPED = {"ratios": "ratio", "rates": "rate", "trends": "apc"}


def style(layer: Any, command: str, strata: list[tuple[str, dict[str, str]]], per: float) -> None:
    """`strata` has each one's label, and its value in each field. They share one scale."""
    column = _MAPPED.get(command, "")
    names = layer.fields().names()
    if not layer.isSpatial() or not {column, "reliable"} <= set(names):
        return
    values = _sample(layer, column)
    points = layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry
    pen = _Pen(points, crowded=layer.featureCount() > 500 * len(strata))
    if command == "ratios":
        steps = _steps(_RATIO_STEPS, [value for value in values if value > 0], math.log)
        breaks, unit = [1 / step for step in reversed(steps)] + steps, ""
    elif command == "trends":
        steps = _steps(_CHANGE_STEPS, values, float)
        breaks, unit = [-step for step in reversed(steps)] + steps, "% a year"
    else:
        breaks, unit = _quantiles(values), "" if per == 1 else f" per {per:,.10g}"
    colours = SEQUENTIAL if command == "rates" else DIVERGING
    rules = [
        *_classes(column, breaks, unit, colours, pen),
        (pen.fill(NO_DATA), f'"{column}" IS NULL', "No data"),
        *_marks(command, pen),
    ]
    root = QgsRuleBasedRenderer.Rule(None)
    for at, (label, key) in enumerate(strata):
        group = root
        if key:
            wanted = " AND ".join(
                f"{QgsExpression.quotedColumnRef(name)} = {QgsExpression.quotedString(value)}"
                if value
                else f"coalesce({QgsExpression.quotedColumnRef(name)}, '') = ''"
                for name, value in key.items()
            )
            group = QgsRuleBasedRenderer.Rule(None, 0, 0, wanted, label)
            group.setActive(at == 0)  # the strata lie on top of each other
            root.appendChild(group)
        for symbol, test, text in rules:
            group.appendChild(QgsRuleBasedRenderer.Rule(symbol.clone(), 0, 0, test, text))
    layer.setRenderer(QgsRuleBasedRenderer(root))
    layer.triggerRepaint()


def _sample(layer: Any, column: str) -> list[float]:
    """The values that set the scale, in order: the reliable ones, where they are the most."""
    found = [
        (row[column], str(row["reliable"]).lower() in ("true", "1"))
        for row in layer.getFeatures()
        if isinstance(row[column], (int, float)) and math.isfinite(row[column])
    ]
    steady = [value for value, reliable in found if reliable]
    return sorted(steady if len(steady) > len(found) / 2 else [value for value, _ in found])


def _steps(ladder: tuple[tuple[float, ...], ...], values: list[float], scale: Any) -> list[float]:
    """The steps whose last is nearest to the size that one area in ten exceeds."""
    sizes = sorted(abs(scale(value)) for value in values) or [scale(ladder[3][-1])]
    far = max(sizes[round(0.9 * (len(sizes) - 1))], 1e-9)
    return list(min(ladder, key=lambda steps: abs(math.log(scale(steps[-1]) / far))))


def _quantiles(values: list[float]) -> list[float]:
    count = len(SEQUENTIAL)
    cuts = [values[len(values) * at // count] for at in range(1, count)] if values else []
    return sorted({cut for cut in (float(f"{cut:.3g}") for cut in cuts) if cut > values[0]})


def _classes(
    column: str, breaks: list[float], unit: str, colours: tuple[str, ...], pen: _Pen
) -> list[tuple[Any, str, str]]:
    """From the highest class down."""
    if not breaks:
        return [(pen.fill(colours[0]), f'"{column}" IS NOT NULL', "All areas")]
    texts = [f"{float(f'{cut:.3g}'):,.10g}" for cut in breaks]
    rules = [(pen.fill(colours[0]), f'"{column}" < {breaks[0]!r}', f"Under {texts[0]}{unit}")]
    for at, cut in enumerate(breaks, 1):
        test, text = f'"{column}" >= {cut!r}', f"{texts[at - 1]}{unit} or more"
        if at < len(breaks):
            test += f' AND "{column}" < {breaks[at]!r}'
            text = f"{texts[at - 1]} to {texts[at]}{unit}"
        rules.append((pen.fill(colours[at * (len(colours) - 1) // len(breaks)]), test, text))
    return rules[::-1]


def _marks(command: str, pen: _Pen) -> list[tuple[Any, str, str]]:
    """Booleans are compared as text, because formats keep them as 0 and 1 or as words."""
    marks = []
    if command != "rates":
        text = (
            "Differs from the parent" if command == "ratios" else "Differs from the parent's trend"
        )
        marks.append((pen.outline("solid"), "\"verdict\" NOT IN ('unclear', '')", text))
    if command == "ratios":
        test = "lower(to_string(\"fragile\")) IN ('true', '1')"
        marks.append((pen.outline("dot"), test, "Fragile: the two intervals disagree"))
    test = "lower(to_string(\"reliable\")) IN ('false', '0')"
    test += f' AND "{_MAPPED[command]}" IS NOT NULL'
    return [*marks, (pen.hatch(), test, "Unreliable: few cases")]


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
        line = QgsSimpleLineSymbolLayer.create(
            {
                "line_color": "#000000",
                "line_style": dashes,
                "joinstyle": "round",
                "capstyle": "flat",
            }
        )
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

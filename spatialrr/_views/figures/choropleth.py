"""The map of values and the map of verdicts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from spatialrr._arrays import Bools, Ints
from spatialrr._views import measure as words
from spatialrr._views.colours import (
    BORDER,
    FAINT,
    INK,
    NO_DATA,
    Classes,
    value_classes,
    verdict_classes,
)
from spatialrr._views.figures.canvas import WIDTH, Canvas
from spatialrr._views.figures.marks import label_points
from spatialrr._views.maps.sheet import Rings, Sheet, lay_out, on_map

if TYPE_CHECKING:
    from spatialrr._analyses.result import Part, Result

_LEGEND_INCHES = 1.5
_MOST_NAMED = 15
_HATCH = {"hatch": "//////", "edgecolor": "#3a3a3a", "linewidth": 0}
_EDGE: dict[str, Any] = {"edgecolor": "#8b949e", "linewidth": 0.4}
_STIPPLE = {"hatch": ".....", "edgecolor": INK, "linewidth": 0}


@dataclass(frozen=True)
class Overlay:
    """A mark on some rows of each stratum, over their colour."""

    label: str
    style: dict[str, Any]
    of_parts: list[Bools]


def values(result: Result, canvas: Canvas) -> None:
    run, parts = result._run, result._parts
    measure = words.measure_of(result)
    assert measure is not None
    classes = value_classes(measure, parts)
    few = [
        ~words.flags(p, "reliable", True) & (c >= 0)
        for p, c in zip(parts, classes.of_parts, strict=True)
    ]
    clear = [words.is_clear(part) for part in parts]
    trend = run.command == "trends"
    differs = "Trend differs\nclearly" if trend else "Clearly higher\nor lower"
    overlays = [
        Overlay(differs, {"edgecolor": "black"}, clear),
        Overlay(f"Unreliable: under\n{run.settings.get('min_cases')} cases", _HATCH, few),
    ]
    note = f"Outlines go by {words.level_text(run)} confidence intervals." * any(map(np.any, clear))
    if trend and note:
        other = words.shortened(parts[0].facts["b"], 60)
        note = f"Outlines mark a trend that differs from that of {other}."
    _draw(result, canvas, classes, overlays, measure.title, note)


def verdicts(result: Result, canvas: Canvas) -> None:
    run, parts = result._run, result._parts
    classes = verdict_classes(parts)
    fragile = [words.flags(part, "fragile") for part in parts]
    note = f"Verdicts go by {words.level_text(run)} confidence intervals."
    if any(map(np.any, fragile)):
        first = "spatial" if run.settings["method"] == "spatial" else "independent"
        note += f" Fragile: the {first} interval and the overlap-only one disagree."
    elif any(map(words.is_spatial, parts)):
        note += " The spatial term changed none."
    title = f"Is the {words.rate_name(run)} different from that of {words.parent_name(run)}?"
    _draw(result, canvas, classes, [Overlay("", _STIPPLE, fragile)], title, note)


def _draw(
    result: Result, canvas: Canvas, classes: Classes, overlays: list[Overlay], title: str, note: str
) -> None:
    run, parts = result._run, result._parts
    sheet = lay_out(run.areas, 0.25 if len(parts) == 1 else 0.6)
    aspect = sheet.height / sheet.width
    if len(parts) == 1:
        across = min(WIDTH + 0.5 - _LEGEND_INCHES, 6.5 / aspect)
        axes = canvas.panels(
            (max(across, 3) + _LEGEND_INCHES + 0.2, max(across * aspect, 2.7) + 0.3)
        )
    else:
        axes = canvas.strata(result, aspect, (_LEGEND_INCHES, 0.3))
        canvas.figure.set_figheight(max(canvas.figure.get_figheight(), 3.3))
    inches = axes[0].bbox.width / canvas.figure.dpi
    # Lines thin out as the areas shrink on the page.
    weight = float(np.clip(inches / np.sqrt(sheet.drawn.sum()) * 1.9, 0.03, 1.0))
    lacking = False
    for place, (ax, part) in enumerate(zip(axes, parts, strict=True)):
        found = by_area(sheet, part, classes.of_parts[place], -1)
        lacking |= bool((found[sheet.drawn] < 0).any())
        frame(ax, sheet)
        marks = [(by_area(sheet, part, one.of_parts[place], False), one.style) for one in overlays]
        _paint(ax, sheet, found, classes, marks, weight)
        if inches > 4.5 * sheet.width / 1000:
            for text, x, y in sheet.labels:
                ax.text(
                    x, y, words.shortened(text, 16), ha="center", va="center", size=6.5, color=FAINT
                )
    canvas.legend(_legend(classes, overlays, words.blank_text(run) * lacking), classes.title)
    unplaced = len(
        np.unique(
            np.concatenate([p.rows[~sheet.drawn[p.rows]] for p in parts if p.rows is not None])
        )
    )
    off = f"Not drawn: {words.counted(unplaced, 'area')} without a shape." if unplaced else ""
    canvas.finish(result, title, [note, off, sheet.caption])
    if len(parts) == 1 and sheet.drawn.sum() <= _MOST_NAMED:
        named = np.flatnonzero(on_map(run.areas))
        labels = list(words.area_labels(run)[named])
        label_points(axes[0], sheet.anchors[named], labels, centred=not sheet.dots.any())


def _paint(
    ax: Any,
    sheet: Sheet,
    found: Ints,
    classes: Classes,
    marks: list[tuple[Bools, dict[str, Any]]],
    weight: float,
) -> None:
    for layer in (sheet.drawn & ~sheet.dots, sheet.dots):
        for number, colour in enumerate((NO_DATA, *classes.colours), start=-1):
            # A hairline of the fill hides the seams between areas too small for borders.
            seam = {"edgecolor": colour, "linewidth": 0.15}
            fill(ax, sheet.rings, layer & (found == number), facecolor=colour, **seam)
        if weight > 0.08:
            fill(ax, sheet.rings, layer, edgecolor="#8b949e", linewidth=0.4 * weight)
        if layer is not sheet.dots:
            every = np.ones(len(sheet.borders), bool)
            fill(ax, Rings.of(sheet.borders), every, edgecolor=BORDER, linewidth=0.7 + weight)
        for members, style in reversed(marks):
            style = {"linewidth": 1.05 * weight, **style}
            on_dark = np.isin(found, classes.dark) & ("hatch" in style)
            fill(ax, sheet.rings, layer & members & on_dark, **style | {"edgecolor": "white"})
            fill(ax, sheet.rings, layer & members & ~on_dark, **style)


def _legend(classes: Classes, overlays: list[Overlay], blank: str) -> list[Patch]:
    used = np.unique(np.concatenate(classes.of_parts))
    handles = []
    for number in reversed(range(len(classes.labels))):
        label, style = classes.labels[number], _EDGE
        if label.startswith("Fragile"):
            if number not in used:
                continue
            style = _STIPPLE
        handles.append(Patch(facecolor=classes.colours[number], label=label, **style))
    more = [
        Patch(facecolor="white", label=one.label, **{"linewidth": 1.1, **one.style})
        for one in overlays
        if one.label and any(map(np.any, one.of_parts))
    ]
    more += [Patch(facecolor=NO_DATA, label=blank)] * bool(blank)
    return handles + [Patch(visible=False, label=" ")] * bool(more) + more


def by_area(sheet: Sheet, part: Part, of_rows: Any, otherwise: Any) -> Any:
    """From a value for each of the table's rows to one for each area."""
    found = np.full(len(sheet.shapes), otherwise)
    found[part.rows] = of_rows
    return found


def frame(ax: Any, sheet: Sheet) -> None:
    ax.set(xlim=(0, sheet.width), ylim=(0, sheet.height), aspect="equal", xticks=[], yticks=[])
    ax.set_axis_off()


def fill(ax: Any, rings: Rings, members: Bools, **style: Any) -> None:
    """These shapes as one path, which is quick to draw and small in a file."""
    keep = members[rings.owner]
    if not keep.any():
        return
    starts = rings.starts[keep]
    codes = np.select([starts, np.roll(starts, -1)], [Path.MOVETO, Path.CLOSEPOLY], Path.LINETO)
    style = {"facecolor": "none", "joinstyle": "round", "snap": False, **style}
    # add_patch would walk every vertex in Python for limits that are already set.
    ax.add_artist(PathPatch(Path(rings.xy[keep], codes), **style)).set_in_layout(False)

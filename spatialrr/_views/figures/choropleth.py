"""The map of values and the map of verdicts."""

import textwrap
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from spatialrr._arrays import Bools, Ints
from spatialrr._phrases import counted
from spatialrr._results.data import ResultData
from spatialrr._results.stratum import StratumResult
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
from spatialrr._views.maps.layout import MapLayout, Rings, lay_out, on_map
from spatialrr._views.text import wording
from spatialrr._views.text.narrative import narrative_of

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
    of_strata: list[Bools]


def values(data: ResultData, canvas: Canvas) -> None:
    strata = data.strata
    classes = value_classes(data)
    few = [
        ~one.reliable & (found >= 0) for one, found in zip(strata, classes.of_strata, strict=True)
    ]
    clear = [stratum.is_clear for stratum in strata]
    overlays = [
        Overlay(textwrap.fill(data.measure.clear_label, 15), {"edgecolor": "black"}, clear),
        Overlay(f"Unreliable: under\n{data.publishing.min_cases} cases", _HATCH, few),
    ]
    narrative, note = narrative_of(data), ""
    if any(map(np.any, clear)):
        by_level = f"Outlines go by {wording.level_text(data)} confidence intervals."
        note = narrative.verdict_note() or by_level
    _draw(data, canvas, classes, overlays, narrative.title(), note)


def verdicts(data: ResultData, canvas: Canvas) -> None:
    strata = data.strata
    classes = verdict_classes(strata)
    fragile = [stratum.flags("fragile") for stratum in strata]
    note = f"Verdicts go by {wording.level_text(data)} confidence intervals."
    if any(map(np.any, fragile)):
        first = "independent" if strata[0].method == "independent" else "spatial"
        note += f" Fragile: the {first} interval and the overlap-only one disagree."
    elif any(stratum.has_spatial_term for stratum in strata):
        note += " The spatial term changed none."
    title = f"Is the {wording.rate_name(data)} different from that of {wording.parent_name(data)}?"
    _draw(data, canvas, classes, [Overlay("", _STIPPLE, fragile)], title, note)


def _draw(
    data: ResultData,
    canvas: Canvas,
    classes: Classes,
    overlays: list[Overlay],
    title: str,
    note: str,
) -> None:
    strata = data.strata
    layout = lay_out(data.areas, 0.25 if len(strata) == 1 else 0.6)
    aspect = layout.height / layout.width
    if len(strata) == 1:
        across = min(WIDTH + 0.5 - _LEGEND_INCHES, 6.5 / aspect)
        axes = canvas.panels(
            (max(across, 3) + _LEGEND_INCHES + 0.2, max(across * aspect, 2.7) + 0.3)
        )
    else:
        axes = canvas.panels_of_strata(data, aspect, (_LEGEND_INCHES, 0.3))
        canvas.figure.set_figheight(max(canvas.figure.get_figheight(), 3.3))
    inches = axes[0].bbox.width / canvas.figure.dpi
    # Lines thin out as the areas shrink on the page.
    weight = float(np.clip(inches / np.sqrt(layout.drawn.sum()) * 1.9, 0.03, 1.0))
    lacking = False
    for place, (ax, stratum) in enumerate(zip(axes, strata, strict=True)):
        found = by_area(layout, stratum, classes.of_strata[place], -1)
        lacking |= bool((found[layout.drawn] < 0).any())
        frame(ax, layout)
        marks = [
            (by_area(layout, stratum, one.of_strata[place], False), one.style) for one in overlays
        ]
        _paint(ax, layout, found, classes, marks, weight)
        if inches > 4.5 * layout.width / 1000:
            for text, x, y in layout.labels:
                ax.text(
                    x,
                    y,
                    wording.shortened(text, 16),
                    ha="center",
                    va="center",
                    size=6.5,
                    color=FAINT,
                )
    canvas.legend(
        _legend(classes, overlays, wording.blank_label(data) if lacking else ""), classes.title
    )
    unplaced = len(
        np.unique(
            np.concatenate([p.rows[~layout.drawn[p.rows]] for p in strata if p.rows is not None])
        )
    )
    off = f"Not drawn: {counted(unplaced, 'area')} without a shape." if unplaced else ""
    canvas.finish(data, title, [note, off, layout.caption])
    if len(strata) == 1 and layout.drawn.sum() <= _MOST_NAMED:
        named = np.flatnonzero(on_map(data.areas))
        labels = list(data.area_labels[named])
        label_points(axes[0], layout.anchors[named], labels, centred=not layout.dots.any())


def _paint(
    ax: Any,
    layout: MapLayout,
    found: Ints,
    classes: Classes,
    marks: list[tuple[Bools, dict[str, Any]]],
    weight: float,
) -> None:
    for layer in (layout.drawn & ~layout.dots, layout.dots):
        for number, colour in enumerate((NO_DATA, *classes.colours), start=-1):
            # A hairline of the fill hides the seams between areas too small for borders.
            seam = {"edgecolor": colour, "linewidth": 0.15}
            fill(ax, layout.rings, layer & (found == number), facecolor=colour, **seam)
        if weight > 0.08:
            fill(ax, layout.rings, layer, edgecolor="#8b949e", linewidth=0.4 * weight)
        if layer is not layout.dots:
            every = np.ones(len(layout.borders), bool)
            fill(ax, Rings.of(layout.borders), every, edgecolor=BORDER, linewidth=0.7 + weight)
        for members, style in reversed(marks):
            style = {"linewidth": 1.05 * weight, **style}
            on_dark = np.isin(found, classes.dark) & ("hatch" in style)
            fill(ax, layout.rings, layer & members & on_dark, **style | {"edgecolor": "white"})
            fill(ax, layout.rings, layer & members & ~on_dark, **style)


def _legend(classes: Classes, overlays: list[Overlay], blank: str) -> list[Patch]:
    used = np.unique(np.concatenate(classes.of_strata))
    handles = []
    for number in reversed(range(len(classes.labels))):
        label, style = classes.labels[number], _EDGE
        if number in classes.fragile:
            if number not in used:
                continue
            style = _STIPPLE
        handles.append(Patch(facecolor=classes.colours[number], label=label, **style))
    more = [
        Patch(facecolor="white", label=one.label, **{"linewidth": 1.1, **one.style})
        for one in overlays
        if one.label and any(map(np.any, one.of_strata))
    ]
    if blank:
        more.append(Patch(facecolor=NO_DATA, label=blank))
    return [*handles, Patch(visible=False, label=" "), *more] if more else handles


def by_area(layout: MapLayout, stratum: StratumResult, of_rows: Any, otherwise: Any) -> Any:
    """From a value for each of the table's rows to one for each area."""
    found = np.full(len(layout.shapes), otherwise)
    found[stratum.rows] = of_rows
    return found


def frame(ax: Any, layout: MapLayout) -> None:
    ax.set(xlim=(0, layout.width), ylim=(0, layout.height), aspect="equal", xticks=[], yticks=[])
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

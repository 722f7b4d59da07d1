"""The linked micromap (Zhu et al. 2016, figure 6): areas in rank order, five to a small map."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import shapely

from spatialrr._arrays import Bools, Ints
from spatialrr._errors import InputError
from spatialrr._views import measure as words
from spatialrr._views.colours import GRID, INK
from spatialrr._views.figures import intervals, marks
from spatialrr._views.figures.canvas import WIDTH, Canvas
from spatialrr._views.figures.choropleth import fill, frame
from spatialrr._views.maps.sheet import Rings, Sheet, lay_out

if TYPE_CHECKING:
    from spatialrr._analyses.result import Result

# Okabe and Ito's colour-blind-safe set.
_LINKS = np.array(["#d55e00", "#e69f00", "#009e73", "#0072b2", "#cc79a7"], dtype=object)
_GROUP = len(_LINKS)
_STEP = _GROUP + 0.8
_EACH_END = 25
_MOST_OUTLINED = 400


def draw(result: Result, canvas: Canvas) -> None:
    run, part = result._run, canvas.only_part(result)
    measure = words.measure_of(result)
    assert measure is not None and part.rows is not None
    chosen = marks.chosen_rows(run, part, canvas.areas)
    rows, lacking = marks.with_values(chosen, measure.of(part)[0], "a ratio")
    cut = ""
    if len(rows) > marks.MOST_NAMED_ROWS:
        if canvas.areas is not None:
            raise InputError(f"A micromap holds up to {marks.MOST_NAMED_ROWS} areas. Name fewer.")
        steady = rows[words.flags(part, "reliable")[rows]]
        among = "reliable " * (len(steady) > 2 * _EACH_END)
        pool = steady if among else rows
        cut = f"The {_EACH_END} highest and the {_EACH_END} lowest of {len(pool):,} {among}areas."
        rows = np.concatenate([pool[:_EACH_END], pool[-_EACH_END:]])
    group, place = np.divmod(np.arange(len(rows)), _GROUP)
    groups = int(group[-1]) + 1
    y = group * _STEP + place
    group_inches = max(_STEP * marks.ROW_INCHES, min(1.5, 4 / groups))
    size = (WIDTH, groups * group_inches + 1.1)
    maps, ax = canvas.panels(size, 1, 2, width_ratios=[1, 2.3 if groups > 3 else 1.7])
    marks.name_rows(ax, words.row_labels(run, part)[rows], y, "areas")
    for one in (maps, ax):
        one.set_ylim(groups * _STEP - 0.9, -0.9)
    maps.set_axis_off()
    reach = intervals.reach_of(measure, [part], rows)
    notes = intervals.forest(ax, result, part, rows, y, _LINKS[place], reach)
    if keys := intervals.interval_keys(result, part):
        marks.legend_above(ax, keys)

    sheet = lay_out(run.areas, 1.0)
    areas = part.rows[rows]
    for number in range(groups):
        top = number * _STEP - 0.9
        small = maps.inset_axes(
            [0, top + 0.15, 1, _STEP - 0.3], transform=maps.get_yaxis_transform()
        )
        earlier = np.isin(np.arange(len(sheet.shapes)), areas[group < number]) & (not cut)
        _small_map(small, sheet, areas[group == number], earlier)
        if number:
            gap = bool(cut) and number * _GROUP == _EACH_END
            ax.axhline(
                top, color=INK if gap else GRID, linewidth=0.8, linestyle="--" if gap else "-"
            )
    shade = "Darker grey areas rank higher, and come in the maps above." * (groups > 1 and not cut)
    unplaced = int((~sheet.drawn[areas]).sum())
    off = f"{words.counted(unplaced, 'area has', 'areas have')} no shape." if unplaced else ""
    link = "A colour links a row to its place in the map beside it."
    canvas.finish(result, measure.title, [cut, link, shade, *notes, lacking, off])


def _small_map(ax: Any, sheet: Sheet, areas: Ints, earlier: Bools) -> None:
    frame(ax, sheet)
    if sheet.drawn.sum() <= _MOST_OUTLINED:
        fill(ax, sheet.rings, sheet.drawn, facecolor="#f1f2f4", edgecolor="#b4bac1", linewidth=0.2)
    else:
        # As pixels, or a vector file would hold every outline once for each small map.
        land = {"facecolor": "#e6e8eb", "edgecolor": "#e6e8eb", "linewidth": 0.2}
        fill(ax, sheet.rings, sheet.drawn, rasterized=True, **land)
        every = np.ones(len(sheet.borders), dtype=bool)
        fill(ax, Rings.of(sheet.borders), every, edgecolor="#a4abb3", linewidth=0.2)
    fill(ax, sheet.rings, earlier, facecolor="#cdd1d6", edgecolor="#b4bac1", linewidth=0.2)
    for area, colour in zip(areas, _LINKS, strict=False):
        own = np.arange(len(sheet.shapes)) == area
        fill(ax, sheet.rings, own, facecolor=colour, edgecolor=INK, linewidth=0.3)
        if sheet.drawn[area] and shapely.area(sheet.shapes[area]) < 900:
            ax.plot(
                *sheet.anchors[area], "o", ms=3.6, color=colour, mec=INK, mew=0.3, clip_on=False
            )

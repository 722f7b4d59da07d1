"""Each row's value and interval, from the highest down."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from spatialrr._arrays import Floats, Ints
from spatialrr._views import axis
from spatialrr._views import measure as words
from spatialrr._views.colours import INK, VERDICT_COLOURS
from spatialrr._views.figures import marks
from spatialrr._views.figures.canvas import WIDTH, Canvas

if TYPE_CHECKING:
    from spatialrr._analyses.result import Part, Result

_SECOND = "#c9ced4"
_MOST_COLUMNS = 4


def draw(result: Result, canvas: Canvas) -> None:
    run, parts = result._run, result._parts
    measure = words.measure_of(result)
    assert measure is not None
    if words.one_row_each(result):
        table = pd.concat([part.table for part in parts], ignore_index=True)
        parts = [replace(parts[0], table=table, rows=None, facts={**parts[0].facts, "parents": []})]
        labels = np.array([words.stratum_label(part) for part in result._parts], dtype=object)
        rows, lacking = marks.with_values(
            marks.chosen_rows(run, parts[0], canvas.areas), measure.of(parts[0])[0], "a value"
        )
        rows, order = np.sort(rows), "strata"
    else:
        if len(parts) > _MOST_COLUMNS or parts[0].rows is None:
            parts = [canvas.only_part(result)]
        parts = _aligned(parts)
        labels = words.row_labels(run, parts[0])
        mean = pd.DataFrame([measure.of(part)[0] for part in parts]).mean().to_numpy()
        rows, lacking = marks.with_values(
            marks.chosen_rows(run, parts[0], canvas.areas), mean, "a value"
        )
        order = "areas, from the highest down"
    size = (WIDTH + 1.2 * max(len(parts) - 2, 0), marks.rows_height(len(rows)) + 1.1)
    axes = canvas.panels(size, 1, len(parts), sharey=True)
    y = np.arange(len(rows), dtype=float)
    marks.name_rows(axes[0], labels[rows], y, order)
    reach = reach_of(measure, parts, rows)
    notes = {lacking: None}
    for ax, part in zip(axes, parts, strict=True):
        verdict = words.verdicts(part)[rows]
        colours = pd.Series(verdict).map(VERDICT_COLOURS).fillna(INK).to_numpy(object)
        notes |= dict.fromkeys(forest(ax, result, part, rows, y, colours, reach))
        if len(parts) > 1:
            ax.set_title(words.shortened(words.stratum_label(part), 60 // len(parts) + 6))
            ax.tick_params(axis="y", length=0)
            ax.spines["left"].set_visible(False)
            ax.set_xlabel(measure.label)
            ax.set_xticks(*axis.ticks(*reach, measure.log, 5 if len(parts) == 2 else 4))
    present = set(np.concatenate([words.verdicts(part)[rows] for part in parts]))
    names = {"higher": "Clearly higher", "unclear": "Unclear", "lower": "Clearly lower"}
    handles = [marks.key(names[one], VERDICT_COLOURS[one]) for one in names if one in present]
    if run.command == "trends":
        other = words.shortened(parts[0].facts["b"], 60)
        notes[f"The colour compares a trend with that of {other}, not with 0." * bool(handles)] = (
            None
        )
    if handles := handles + interval_keys(result, parts[0]):
        canvas.legend(handles)
    canvas.finish(result, measure.title, notes)


def _aligned(parts: list[Part]) -> list[Part]:
    """The strata with the same rows, blank where one lacks an area."""
    if len(parts) == 1:
        return parts
    rows = np.unique(np.concatenate([part.rows for part in parts if part.rows is not None]))
    return [replace(p, table=p.table.set_axis(p.rows).reindex(rows), rows=rows) for p in parts]


def reach_of(measure: words.Measure, parts: list[Part], rows: Ints) -> tuple[float, float]:
    values, limits = [], []
    for part in parts:
        value, lo, hi = measure.of(part)
        values.append(value[rows])
        others = (words.numbers(part, name) for name in ("nonsp_lo", "nonsp_hi"))
        limits += [one[rows] for one in (lo, hi, *others)]
    return axis.reach(np.concatenate(values), np.concatenate(limits), measure.null, measure.log)


def _two_intervals(part: Part) -> bool:
    differs = words.is_spatial(part) or part.facts.get("method") == "independent"
    return differs and "nonsp_lo" in part.table


def interval_keys(result: Result, part: Part) -> list[Any]:
    if not _two_intervals(part):
        return []
    return [
        marks.key(f"{part.facts['method'].capitalize()} interval", INK, "", linewidth=1.2),
        marks.key("Overlap-only interval", _SECOND, "", linewidth=4.5, solid_capstyle="butt"),
    ]


def forest(
    ax: Any,
    result: Result,
    part: Part,
    rows: Ints,
    y: Floats,
    colours: Any,
    reach: tuple[float, float],
) -> list[str]:
    """Dots and intervals at these heights. Returns the notes that they need."""
    run = result._run
    measure = words.measure_of(result)
    assert measure is not None
    value, lo, hi = (one[rows] for one in measure.of(part))
    marks.value_axis(ax, "x", reach, measure.log)
    scale = ", log scale" if measure.log else ""
    ax.set_xlabel(f"{measure.label} ({words.level_text(run)} interval{scale})")
    named, notes, past = len(rows) <= marks.MOST_NAMED_ROWS, [], False
    thin = 1.2 if named else max(200 / len(rows), 0.15)
    if _two_intervals(part):
        second = (words.numbers(part, name)[rows] for name in ("nonsp_lo", "nonsp_hi"))
        past = marks.bars(ax, y, next(second), next(second), _SECOND, 4.5 if named else 1.1 * thin)
    past |= marks.bars(ax, y, lo, hi, colours, thin)
    if past:
        notes.append("An arrowhead marks an interval that runs past the axis.")
    inside = (value >= reach[0]) & (value <= reach[1])
    if (value < reach[0]).any():
        notes.append("A ratio of 0 has no dot on this scale.")
    hollow = ~words.flags(part, "reliable", True)[rows] & named
    faces = np.where(hollow, "white", colours if named else INK)[inside]
    edges = list(np.asarray(colours)[inside]) if named else "none"
    ax.scatter(
        value[inside],
        y[inside],
        s=18 if named else 1.5,
        c=list(faces),
        edgecolors=edges,
        lw=0.9,
        zorder=4,
    )
    if (hollow & inside).any():
        notes.append(f"Hollow dots are unreliable: under {run.settings['min_cases']} cases.")
    null, parents = measure.null, part.facts.get("parents", [])
    if null is None and len(parents) == 1 and len(run.areas.ids) > 1 and parents[0]["rate"]:
        null = parents[0]["rate"]
        notes.append(f"The vertical line is the rate of {words.parent_name(run)}.")
    if null is not None:
        ax.axvline(null, color=INK, linewidth=0.8, zorder=1.8 if named else 3)
    return notes

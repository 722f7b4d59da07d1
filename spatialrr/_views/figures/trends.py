"""Yearly rates with their fitted lines, beside those of what they are held against."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from spatialrr._arrays import Ints
from spatialrr._errors import InputError
from spatialrr._views import axis
from spatialrr._views import measure as words
from spatialrr._views.figures import marks
from spatialrr._views.figures.canvas import MOST_PANELS, Canvas

if TYPE_CHECKING:
    from spatialrr._analyses.result import Part, Result

_OWN, _OTHER = "#0072b2", "#d55e00"
_EACH_END = 6


def draw(result: Result, canvas: Canvas) -> None:
    run = result._run
    notes: list[str] = []
    if words.one_row_each(result):
        panels = [(part, 0) for part in result._parts]
        marks.chosen_rows(run, result._parts[0], canvas.areas)
        axes = canvas.strata(result, 0.8, (0.4, 0.8), sharey=True)
    else:
        part = canvas.only_part(result)
        rows, notes = _rows(result, part, canvas)
        panels = [(part, row) for row in rows]
        titles = list(words.row_labels(run, part)[rows])
        if len(rows) > 1:
            axes = canvas.grid(titles, 0.8, (0.4, 0.8), sharex=True, sharey=True)
        else:
            axes = canvas.panels((5.0, 3.4) if canvas.small else (6.4, 4.0))
    rates = np.concatenate([curve[row] for part, row in panels for curve in _curves(part)])
    log = not (rates <= 0).any()
    low, high = axis.reach(rates, np.empty(0), None, log)
    # Head room for the line of text.
    reach = (low, high * (high / low) ** 0.13) if log else (low, high + 0.13 * (high - low))
    alone, compared = len(axes) == 1, False
    for ax, (part, row) in zip(axes, panels, strict=True):
        marks.value_axis(ax, "y", reach, log, 8 if alone else 6)
        compared |= _panel(ax, part, row, alone)
        if alone or ax.get_subplotspec().is_first_col():
            ax.set_ylabel(f"Rate {words.per_text(run)}".strip())
    part, row = panels[0]
    own, other = part.detail.labels
    if alone and part.rows is not None:
        name = words.row_labels(run, part)[row]
        own = name if own.startswith("each area") or own == "all" else f"{name}: {own}"
    own = "all" if own == "each area" and len(run.areas.ids) == 1 else own
    handles = [marks.key(words.shortened(own, 38), _OWN, linestyle="-", markersize=4)]
    if compared:
        style = {"linestyle": "--", "markersize": 4, "markerfacecolor": "white"}
        handles.append(marks.key(words.shortened(other, 38), _OTHER, "s", **style))
    if alone:
        marks.legend_above(axes[0], handles)
    else:
        canvas.figure.legend(handles=handles, loc="outside right center")
        canvas.figure.set_figwidth(canvas.figure.get_figwidth() + 1.2)
    notes.append(
        f"Dots are yearly rates and lines the log-linear fits{', on a log scale' * log}. "
        f"APC is the annual percent change, with its {words.level_text(run)} interval."
    )
    canvas.finish(result, f"Trend in the {words.rate_name(run)}", notes)


def _rows(result: Result, part: Part, canvas: Canvas) -> tuple[Ints, list[str]]:
    chosen = marks.chosen_rows(result._run, part, canvas.areas)
    rows, lacking = marks.with_values(chosen, words.numbers(part, "apc"), "a trend")
    if canvas.areas is not None and len(rows) > MOST_PANELS:
        raise InputError(f'"trends" shows up to {MOST_PANELS} areas. Name fewer in areas=.')
    if canvas.areas is not None or len(rows) <= 2 * _EACH_END:
        return rows, [lacking]
    order = rows[np.argsort(-np.nan_to_num(words.numbers(part, "z")[rows]), kind="stable")]
    note = (
        f"Of {len(rows):,} areas, the {_EACH_END} with the highest test statistic against "
        f"{words.shortened(part.detail.labels[1], 60)} and the {_EACH_END} with the lowest."
    )
    return np.concatenate([order[:_EACH_END], order[-_EACH_END:]]), [note, lacking]


def _curves(part: Part) -> tuple[Any, Any, Any, Any]:
    curves = part.detail
    return curves.rates, curves.fitted, curves.ref_rates, curves.ref_fitted


def _panel(ax: Any, part: Part, row: int, alone: bool) -> bool:
    """Says whether there was a second series."""
    years = part.detail.years
    rates, fitted, ref_rates, ref_fitted = (curve[row] for curve in _curves(part))
    size = 4 if alone else 2.6
    ax.plot(years, ref_rates, "s", color=_OTHER, markersize=size, mfc="white", mew=0.7)
    ax.plot(years, rates, "o", color=_OWN, markersize=size)
    for line, colour, dashes in ((ref_fitted, _OTHER, "--"), (fitted, _OWN, "-")):
        known = ~np.isnan(line)
        ax.plot(years[known], line[known], color=colour, linewidth=1.2, linestyle=dashes)
    ax.xaxis.set_major_locator(MaxNLocator(8 if alone else 4, integer=True, steps=[1, 2, 5, 10]))
    ax.xaxis.set_major_formatter(lambda year, _: f"{year:g}")
    apc, lo, hi = (words.numbers(part, name)[row] for name in ("apc", "apc_lo", "apc_hi"))
    text = "No trend" if np.isnan(apc) else f"APC {apc:+.1f} ({lo:+.1f} to {hi:+.1f})"
    where = {"transform": ax.transAxes, "va": "top", "size": 8 if alone else 7, "color": _OWN}
    ax.text(0.03, 0.985, text.replace("-", "−"), bbox={"fc": "white", "lw": 0, "pad": 0.5}, **where)
    return bool(np.isfinite(ref_rates).any())

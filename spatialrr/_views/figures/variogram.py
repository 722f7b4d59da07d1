"""The empirical variogram and its model."""

from typing import Any

import numpy as np
import pandas as pd

from spatialrr._errors import InputError
from spatialrr._results.data import ResultData
from spatialrr._stats.empirical_variogram import EmpiricalVariogram, VariogramFit
from spatialrr._stats.variogram import Variogram
from spatialrr._views.colours import FAINT, INK
from spatialrr._views.figures import marks
from spatialrr._views.figures.canvas import Canvas
from spatialrr._views.text.wording import significant

_BINS, _MODEL = "#2a6f97", "#b2182b"
_DIRECTIONS = "#d55e00 #009e73 #cc79a7 #e69f00 #56b4e9 #000000 #999933 #882255"
_BY_DIRECTION: dict[str, Any] = {"marker": ".", "markersize": 3, "linewidth": 0.8, "linestyle": "-"}
_GUIDE = {"color": FAINT, "linewidth": 0.7, "linestyle": (0, (4, 3)), "zorder": 1.5}


def draw(data: ResultData, canvas: Canvas) -> None:
    strata = data.strata
    terms = [one.spatial for one in strata if one.spatial and one.variogram]
    if not terms:
        method = data.settings.get("method")
        user = "this run" if method == "spatial" else f"`--method {method}`"
        why = strata[0].spatial.fit.reason if strata[0].spatial else f"{user} uses none"
        raise InputError(f"This result has no variogram to draw: {why}.")
    # A bin of few pairs would say something of a hidden area's ratio.
    private = bool(data.publishing.hide_below)
    alone = len(strata) == 1
    if alone:
        axes = canvas.panels((5.0, 3.2) if canvas.small else (6.4, 4.0))
    else:
        axes = canvas.panels_of_strata(data, 0.75, (0.5, 0.5), sharex=True, sharey=True)
    tops, end = [], max(_reach_km(term.fit) for term in terms)
    handles: list[Any] = []
    for ax, stratum in zip(axes, strata, strict=True):
        if stratum.spatial is None or (model := stratum.variogram) is None:
            marks.say_empty(ax, "Nothing to fit")
            continue
        bins = None if private else stratum.spatial.fit.empirical
        top, handles = _panel(ax, model, bins, stratum.table, end, alone)
        tops.append(top)
    of = terms[0].fitted_to or ""
    for ax in axes:
        ax.set(xlim=(0, end), ylim=(0, max(tops) * (1.15 if alone else 1.3) or 1))
        ax.xaxis.set_major_formatter(lambda km, _: f"{km:,.10g}")
        ax.yaxis.set_major_formatter(lambda gamma, _: f"{gamma:,.6g}")
        ax.locator_params(nbins=6 if alone else 4)
        if alone or ax.xaxis.get_tick_params().get("labelbottom", True):
            ax.set_xlabel("Distance between areas (km)" if alone else "Distance (km)")
        if alone or ax.get_subplotspec().is_first_col():
            ax.set_ylabel("Semivariance")
    if alone:
        marks.legend_above(axes[0], handles)
    subject = {"ratios": "the rate ratios", "residuals": "the noise in the counts"}.get(of)
    notes = ["The bins are left out, because small counts are hidden."] if private and of else []
    if not alone:
        notes.append("Dots are bins, sized by their pairs; the line is the model.")
    canvas.finish(data, f"Variogram of {subject}" if of else "The given variogram", notes)
    if alone and terms[0].variogram:
        _label_parameters(axes[0], terms[0].variogram)


def _reach_km(fit: VariogramFit) -> float:
    assert fit.variogram is not None
    bins, range_km = fit.empirical, fit.variogram.range_km
    return 3.5 * range_km if bins is None else max(bins.edges_km[-1] * 1.03, range_km * 1.12)


def _panel(
    ax: Any,
    model: Variogram,
    bins: EmpiricalVariogram | None,
    table: pd.DataFrame,
    end: float,
    alone: bool,
) -> tuple[float, list[Any]]:
    """Returns how high it reaches, and its legend's entries."""
    lag = np.linspace(0, end, 200)
    top, name = model.sill, "Matérn" if model.model == "matern" else model.model.capitalize()
    handles = [marks.key(f"{name} model", _MODEL, "", linewidth=1.5)]
    ax.plot(lag, model.semivariance(lag), color=_MODEL, linewidth=1.5, zorder=3)
    ax.axhline(model.sill, **_GUIDE)
    if model.partial_sill > 0:
        ax.vlines(model.range_km, 0, model.semivariance(model.range_km), **_GUIDE)
    if bins is not None:
        filled = bins.pairs > 0
        pairs, gamma = bins.pairs[filled], bins.semivariance[filled]
        size = np.maximum(pairs / pairs.max() * (130 if alone else 45), 9 if alone else 4)
        ax.scatter(
            bins.distance_km[filled],
            gamma,
            size,
            _BINS,
            alpha=0.8,
            edgecolors="white",
            lw=0.5,
            zorder=2,
        )
        span = f"{pairs.min():,.0f} to {pairs.max():,.0f}"
        handles.insert(0, marks.key(f"Bins, sized by pairs ({span})", _BINS, markersize=7))
        top = max(top, gamma.max())
    if "direction" in table and "gamma" in table:
        for colour, (azimuth, rows) in zip(
            _DIRECTIONS.split(), table.groupby("direction"), strict=False
        ):
            ax.plot(rows["lag_km"], rows["gamma"], color=colour, **_BY_DIRECTION)
            handles.append(marks.key(f"{azimuth:.4g}° from north", colour, **_BY_DIRECTION))
            top = max(top, rows["gamma"].max())
    if not alone:
        reach = f", range {significant(model.range_km, 3)} km" if model.partial_sill > 0 else ""
        ax.text(
            0.03,
            0.98,
            f"strength {model.strength:.2f}{reach}",
            transform=ax.transAxes,
            va="top",
            size=6.5,
            color=FAINT,
        )
    return float(top), handles


def _label_parameters(ax: Any, model: Variogram) -> None:
    """The sill and the nugget in the right margin, and the range at the foot of its line."""
    top = ax.get_ylim()[1]
    style: dict[str, Any] = {"size": 8, "color": INK, "textcoords": "offset points"}
    beside = {"xycoords": ax.get_yaxis_transform(), **style}
    if model.partial_sill == 0:
        text = f"Nugget = sill\n{significant(model.sill, 3)}\n(no correlation,\nso no range)"
        ax.annotate(text, (1, model.sill), (5, 0), va="center", **beside)
        return
    close = model.partial_sill < 0.16 * top
    ax.axhline(model.nugget, **_GUIDE)
    ax.annotate(
        f"Sill\n{significant(model.sill, 3)}",
        (1, model.sill),
        (5, 2 * close),
        va="bottom" if close else "center",
        **beside,
    )
    low = "top" if close else "bottom" if model.nugget < 0.06 * top else "center"
    ax.annotate(
        f"Nugget\n{significant(model.nugget, 3)}",
        (1, model.nugget),
        (5, -2 * close),
        va=low,
        **beside,
    )
    left = model.range_km > 0.6 * ax.get_xlim()[1]
    foot = model.nugget if model.nugget < 0.1 * top else 0
    text = f"Range {significant(model.range_km, 3)} km"
    ax.annotate(
        text,
        (model.range_km, foot),
        (-4 if left else 4, 4),
        ha="right" if left else "left",
        **style,
    )

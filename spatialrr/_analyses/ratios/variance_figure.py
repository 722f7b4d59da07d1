"""The three parts of each area's variance."""

import numpy as np
from matplotlib.patches import Patch

from spatialrr._results.data import ResultData
from spatialrr._stats.quantiles import divide
from spatialrr._views.colours import INK, METHOD_COLOURS
from spatialrr._views.figures import marks
from spatialrr._views.figures.canvas import WIDTH, Canvas

_INDEPENDENT, _OVERLAP, _SPATIAL = METHOD_COLOURS.values()
_WIDEST_PERCENT = 150


def draw(data: ResultData, canvas: Canvas) -> None:
    stratum = canvas.only_stratum(data)
    chosen = marks.chosen_rows(data, stratum, canvas.areas)
    rows, lacking = marks.with_values(chosen, -stratum.numbers("v_indep"), "a variance")
    independent, overlap, spatial, total = (
        stratum.numbers(f"v_{name}")[rows] for name in ("indep", "overlap", "spatial", "total")
    )
    size = (WIDTH, marks.rows_height(len(rows)) + 1.3)
    sizes, shares = axes = canvas.panels(size, 1, 2, sharey=True)
    y, named = np.arange(len(rows), dtype=float), len(rows) <= marks.MOST_NAMED_ROWS
    marks.name_rows(axes, data.row_labels(stratum)[rows], y, "areas, from the most precise down")

    dot = 16 if named else 1.5
    total = np.where(total > 0, total, np.nan)
    sizes.set_xscale("log")
    if named:
        sizes.hlines(y, total, independent, color=_INDEPENDENT, linewidth=0.8)
    sizes.scatter(independent, y, dot * 1.5, _INDEPENDENT, lw=0, zorder=3)
    sizes.scatter(total, y, dot * 0.7, INK, lw=0, zorder=4)
    low, high = np.nanmin([total, independent]) / 1.5, np.nanmax([total, independent]) * 1.5
    marks.value_axis(sizes, "x", (low, high), True, 4)
    sizes.set_xlabel("Variance of the log ratio")
    dots = [marks.key("Independent part", _INDEPENDENT), marks.key("Total", INK, markersize=4)]
    marks.legend_above(sizes, dots)

    overlap, spatial = 100 * divide(np.array([overlap, spatial]), independent)  # as percentages
    # The overlap is never above 0, so the spatial part stacks on it only when it too shortens.
    start = np.where(spatial < 0, overlap, 0)
    width = 6.5 if named else max(340 / len(rows), 0.2)
    shares.hlines(y, start, start + spatial, color=_SPATIAL, linewidth=width)
    shares.hlines(y, 0, overlap, color=_OVERLAP, linewidth=width)
    cut = spatial.max() > _WIDEST_PERCENT
    if cut:
        shares.set_xlim(min((start + spatial).min(), overlap.min()) - 8, _WIDEST_PERCENT)
    shares.axvline(0, color=INK, linewidth=0.8)
    shares.xaxis.set_major_formatter(lambda value, _: f"{value:.6g}%".replace("-", "−"))
    shares.locator_params(axis="x", nbins=5)
    shares.set_xlabel("Share of the independent part")
    handles = [Patch(color=_OVERLAP, label="Overlap part")]
    if spatial.any():
        handles.append(Patch(color=_SPATIAL, label="Spatial part"))
    marks.legend_above(shares, handles)
    shares.grid(True, axis="x")
    note = "The total is the sum of the three parts. A part below 0 shortens the interval."
    if cut:
        note += f" Bars are cut at {_WIDEST_PERCENT}%."
    canvas.finish(data, "What makes up the variance of each area's rate ratio", [note, lacking])

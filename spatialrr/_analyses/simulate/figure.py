"""Coverage, length and power of each method, a dot for each area."""

from typing import cast

import numpy as np
from matplotlib.ticker import PercentFormatter

from spatialrr._analyses.simulate.options import SimulateOptions
from spatialrr._results.data import ResultData
from spatialrr._views import axis
from spatialrr._views.colours import FAINT, INK, METHOD_COLOURS
from spatialrr._views.figures import marks
from spatialrr._views.figures.canvas import WIDTH, Canvas
from spatialrr._views.text import wording

_PANELS = {"coverage": "Coverage", "length": "Mean length of the interval", "power": "Power"}


def draw(data: ResultData, canvas: Canvas) -> None:
    options, stratum = cast(SimulateOptions, data.options), canvas.only_stratum(data)
    marks.with_values(np.arange(len(stratum.table)), stratum.numbers("coverage"), "a coverage")
    axes = canvas.panels((WIDTH + 1.6, 3.5), 1, 3)
    which = stratum.table["method"].to_numpy(object)
    methods = [method for method in METHOD_COLOURS if (which == method).any()]
    size = float(np.clip(110 / np.sqrt(len(which) / len(methods)), 1.5, 20))
    for ax, (column, label) in zip(axes, _PANELS.items(), strict=True):
        values = stratum.numbers(column)
        labels = []
        for place, method in enumerate(methods):
            own, mean = values[which == method], ""
            # The golden ratio spreads the dots evenly, and puts an area at one place in each strip.
            x = place + 0.55 * ((np.arange(len(own)) * 0.618034 + 0.5) % 1 - 0.5)
            ax.scatter(x, own, size, METHOD_COLOURS[method], alpha=0.7, lw=0, zorder=2)
            if np.isfinite(own).any():
                ax.hlines(np.nanmean(own), place - 0.36, place + 0.36, INK, lw=1.4, zorder=3)
                mean = format(np.nanmean(own), "#.3g" if column == "length" else ".1%")
            labels.append(f"{method}\n{mean}")
        ax.set_xticks(range(len(methods)), labels, fontsize=7.5)
        ax.set(xlim=(-0.55, len(methods) - 0.45), title=label)
        ax.tick_params(axis="x", length=0)
        ax.grid(True, axis="y")
        if column != "length":
            ax.yaxis.set_major_formatter(PercentFormatter(1, None if column == "coverage" else 0))
    level, replicates = options.level, options.replicates
    error = 1.96 * np.sqrt(level * (1 - level) / replicates)
    axes[0].axhspan(level - error, min(level + error, 1), color=FAINT, alpha=0.13, lw=0, zorder=0)
    axes[0].axhline(level, color=INK, linewidth=0.8, linestyle=(0, (4, 2)))
    marks.value_axis(axes[1], "y", axis.reach(stratum.numbers("length"), log=True), log=True)
    axes[2].set_ylim(-0.03, 1.03)
    truth = options.true_ratio
    notes = [
        "A dot is an area; the bar and the figure beneath are the mean over areas.",
        f"The dashed line is the nominal {wording.level_text(data)}, and the band holds 95% "
        "of the Monte Carlo error round it.",
        "Power is how often the interval leaves out 1, at "
        + (f"a true ratio of {truth:g}." if truth else "each area's own fitted ratio."),
    ]
    title = f"How each interval does in {replicates:,} simulated maps with {options.noise} noise"
    canvas.finish(data, title, notes)

"""The funnel plot: ratios against their precision, inside the limits of chance."""

import numpy as np
from scipy import special

from spatialrr._arrays import Floats
from spatialrr._errors import InputError
from spatialrr._phrases import counted
from spatialrr._results.data import ResultData
from spatialrr._results.stratum import StratumResult
from spatialrr._stats.quantiles import divide
from spatialrr._views import axis
from spatialrr._views.colours import FAINT, INK, VERDICT_COLOURS, VERDICT_NAMES
from spatialrr._views.figures import marks
from spatialrr._views.figures.canvas import WIDTH, Canvas

_OUTER_LEVEL = 0.998
_SHAPES = {"higher": "^", "unclear": "o", "lower": "v"}


def precision(stratum: StratumResult) -> Floats:
    """The expected count of a plain Poisson ratio that is as precise as each area's.

    That ratio has a log variance of 1 / (ratio × expected). The variance is the larger of the two
    that a verdict needs, so that the funnel and the verdicts tell one story.
    """
    nonspatial = stratum.numbers("v_indep") + stratum.numbers("v_overlap")
    return divide(1, np.maximum(stratum.numbers("v_total"), nonspatial) * stratum.numbers("ratio"))


def limits(level: float, least: float, most: float) -> list[tuple[Floats, Floats]]:
    """The upper and lower curves: where an exact Poisson limit for the ratio just reaches 1."""
    tail = (1 - level) / 2
    cases = np.geomspace(max(min(least, 1) / 100, 0.02), most * 3 + 30, 300)
    curves = special.gammaincinv(cases, tail), special.gammainccinv(cases + 1, tail)
    return [(expected, divide(cases, expected)) for expected in curves]


def draw(data: ResultData, canvas: Canvas) -> None:
    strata = data.strata
    xs = [precision(stratum) for stratum in strata]
    every = np.concatenate(xs)
    drawn = np.isfinite(every)
    if not drawn.any():
        raise InputError("No area has a ratio with a variance, so there is no funnel to draw.")
    alone, named = len(strata) == 1, None
    if canvas.areas is not None:
        named = marks.chosen_rows(data, canvas.only_stratum(data), canvas.areas)
    if alone:
        axes = canvas.panels((WIDTH, 4.2))
        canvas.label_axes("Precision, as expected cases (log scale)", "Rate ratio (log scale)")
    else:
        axes = canvas.panels_of_strata(data, 0.8, (2, 0.5), sharex=True, sharey=True)
        canvas.label_axes("Precision", "Rate ratio")
    across = every[drawn].min() / 1.3, every[drawn].max() * 1.3
    ratios = np.concatenate([stratum.numbers("ratio") for stratum in strata])[drawn]
    # The axis shows at least the ratios that chance would give an area of typical precision.
    swing = np.exp(np.array([-3.3, 3.3]) / np.sqrt(np.median(every[drawn]) + 9))
    up = axis.reach(np.append(ratios, swing), log=True, null=1)
    levels = {data.level: (0, (4, 2)), _OUTER_LEVEL: (0, (1, 1.5))}
    for ax, stratum, x in zip(axes, strata, xs, strict=True):
        marks.value_axis(ax, "y", up, True, 8 if alone else 6)
        marks.value_axis(ax, "x", across, True, 7 if alone else 3)
        ax.grid(False, axis="x")
        ax.axhline(1, color=INK, linewidth=0.8)
        for level, dashes in levels.items():
            for curve in limits(level, *across):
                ax.plot(*curve, color=FAINT, linewidth=0.9, linestyle=dashes, zorder=3)
        ratio, verdict = stratum.numbers("ratio"), stratum.verdicts
        size = np.clip(220 / np.sqrt(len(x) + 1), 3, 30) * (1 if alone else 0.45)
        for word in ("unclear", "lower", "higher"):
            on = np.isfinite(x) & (verdict == word)
            colour, shape = VERDICT_COLOURS[word], _SHAPES[word]
            ax.scatter(x[on], ratio[on], size, colour, marker=shape, lw=0, alpha=0.8)
    handles = [marks.key(VERDICT_NAMES[one], VERDICT_COLOURS[one], _SHAPES[one]) for one in _SHAPES]
    handles += [
        marks.key(f"{100 * level:.6g}% limits", FAINT, "", linestyle=dashes, linewidth=0.9)
        for level, dashes in levels.items()
    ]
    canvas.legend(handles)
    notes = [
        "Precision is the expected count of a plain Poisson ratio with the same variance.",
        "The limits are approximate: the verdicts come from each area's own intervals.",
    ]
    if lacking := int((~drawn).sum()):
        notes.append(f"Not drawn: {counted(lacking, 'row')} with no cases or no variance.")
    canvas.finish(data, "Rate ratios against the scatter that chance would give", notes)
    if alone:
        stratum, x = strata[0], xs[0]
        ratio = stratum.numbers("ratio")
        if named is None:  # the areas that lie furthest out
            far = np.nan_to_num(np.abs(ratio - 1) * np.sqrt(x))
            named = np.argsort(-far, kind="stable")[:8]
            named = named[stratum.is_clear[named] | (len(x) <= 8)]
        named = named[np.isfinite(x[named])]
        points = np.column_stack([x, ratio])[named]
        marks.label_points(axes[0], points, list(data.row_labels(stratum)[named]))

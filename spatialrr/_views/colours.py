"""Classes and colours, shared by the figures and the report.

The ramps are ColorBrewer's RdBu and YlGnBu (Cynthia Brewer), both rated colour-blind safe.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._results.data import ResultData
from spatialrr._results.stratum import StratumResult
from spatialrr._views.text.wording import measure_label

INK, FAINT, GRID, NO_DATA = "#1d232a", "#59636e", "#e1e4e8", "#a8a8a8"
BORDER = "#7d8590"
VERDICT_COLOURS = {"higher": "#b2182b", "lower": "#2166ac", "unclear": "#737d87", "": "#2a6f97"}
VERDICT_NAMES = {"higher": "Clearly higher", "unclear": "Unclear", "lower": "Clearly lower"}
# Each method, and the part of the variance that it adds.
METHOD_COLOURS = {"independent": "#8b949e", "overlap": "#e69f00", "spatial": "#0072b2"}
_DIVERGING = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")
_SEQUENTIAL = ("#ffffcc", "#c7e9b4", "#7fcdbb", "#41b6c4", "#2c7fb8", "#253494")
_OPEN_SHARE = 0.15  # of the areas, at most, in the two open-ended classes
_RATIO_STEPS = (
    (1.01, 1.03, 1.05),
    (1.02, 1.05, 1.1),
    (1.05, 1.1, 1.25),
    (1.1, 1.25, 1.5),
    (1.1, 1.5, 2),
    (1.25, 2, 4),
    (1.5, 4, 10),
)
_PERCENT_STEPS = ((0.1, 0.25, 0.5), (0.25, 0.5, 1), (0.5, 1, 2), (0.5, 2, 4), (1, 3, 6), (2, 5, 10))


@dataclass(frozen=True)
class Classes:
    """A map's legend, from the lowest class up, and each stratum's rows in it (-1 for none)."""

    title: str
    labels: tuple[str, ...]
    colours: tuple[str, ...]
    of_strata: list[Ints]
    breaks: tuple[float, ...] = ()  # a class holds the values from its lower break up
    fragile: tuple[int, ...] = ()  # the classes that are stippled

    @property
    def dark(self) -> list[int]:
        """The classes on which a dark mark would not show."""
        return [k for k, one in enumerate(self.colours) if sum(bytes.fromhex(one[1:])) < 360]


def value_classes(data: ResultData) -> Classes:
    """One scale for all the strata. Unreliable values do not stretch it."""
    measure, strata = data.measure, data.strata
    values = [stratum.numbers(measure.column) for stratum in strata]
    every = np.concatenate(values)
    finite = np.isfinite(every)
    reliable = finite & np.concatenate([stratum.reliable for stratum in strata])
    sample = every[reliable if reliable.sum() > finite.sum() / 2 else finite]
    colours: tuple[str, ...] = _DIVERGING
    if measure.log:
        steps = np.exp(_finest(np.log(_RATIO_STEPS), np.abs(np.log(sample[sample > 0])))).round(9)
        breaks = np.concatenate([1 / steps[::-1], steps])
        texts = [f"{one:.2f}" for one in breaks]
    elif measure.null is not None:
        steps = _finest(np.array(_PERCENT_STEPS), np.abs(sample))
        breaks = np.concatenate([-steps[::-1], steps])
        texts = [f"{one:+g}".replace("-", "−") for one in breaks]
    else:
        breaks, texts = _quantiles(sample)
        picks = np.linspace(0, len(_SEQUENTIAL) - 1, len(breaks) + 1).round().astype(int)
        colours = tuple(_SEQUENTIAL[pick] for pick in picks)
    labels = ["All values"]
    if texts:
        between = [f"{a} to {b}" for a, b in pairwise(texts)]
        labels = [f"Below {texts[0]}", *between, f"{texts[-1]} or more"]
    found = [np.where(np.isnan(one), -1, np.searchsorted(breaks, one, "right")) for one in values]
    return Classes(measure_label(data), tuple(labels), colours, found, tuple(breaks.tolist()))


def verdict_classes(strata: Sequence[StratumResult]) -> Classes:
    """A fragile area is tinted towards the side that one of its intervals points to."""
    labels = ("Clearly lower", "Fragile, leans lower", "Unclear", "Fragile, leans higher")
    found = []
    for stratum in strata:
        verdict, fragile = stratum.verdicts, stratum.flags("fragile")
        above = stratum.table["ratio"].to_numpy(float) > 1 if fragile.any() else fragile
        cases = [verdict == "lower", verdict == "higher", fragile & above, fragile, verdict != ""]
        found.append(np.select(cases, [0, 4, 3, 1, 2], -1))
    colours = ("#2166ac", "#a6cee3", "#f3f3f3", "#f9c0a4", "#b2182b")
    return Classes("Verdict", (*labels, "Clearly higher"), colours, found, fragile=(1, 3))


def _finest(steps: Floats, sizes: Floats) -> Floats:
    """The finest row of steps that leaves few areas in the two open-ended classes."""
    far = np.quantile(sizes, 1 - _OPEN_SHARE) if len(sizes) else steps[3, -1]
    return steps[min(np.searchsorted(steps[:, -1], far), len(steps) - 1)]


def _quantiles(sample: Floats) -> tuple[Floats, list[str]]:
    """Breaks that share the values out evenly, rounded so that the legend states them exactly."""
    if not len(sample) or np.ptp(sample) == 0:
        return np.empty(0), []
    count = min(len(_SEQUENTIAL), len(sample))
    breaks = np.quantile(sample, np.arange(1, count) / count)
    spread = np.ptp(breaks) or np.ptp(sample)
    places = 1 - int(np.floor(np.log10(spread)))
    breaks = np.unique(breaks.round(places))
    breaks = breaks[breaks > sample.min()]
    return breaks, [f"{one:,.{max(places, 0)}f}" for one in breaks]

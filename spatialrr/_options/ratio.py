"""Options of the analyses that give a ratio of two rates an interval."""

from dataclasses import dataclass

from spatialrr._options.common import DispersionOptions, LevelOptions, PublishOptions, RunOptions
from spatialrr._options.declare import option
from spatialrr._options.inputs import InputOptions
from spatialrr._options.spatial import METHODS, VariogramOptions


@dataclass(frozen=True, kw_only=True)
class RatioMethodOptions(
    InputOptions, VariogramOptions, LevelOptions, PublishOptions, DispersionOptions, RunOptions
):
    """The ratio's interval."""

    method: str = option(
        "spatial",
        "choice",
        "what the variance allows for; only spatial needs shapes",
        choices=METHODS,
    )
    interval: str = option(
        "modified-f", "choice", "interval of the ratio", choices=("modified-f", "log", "normal")
    )

"""The options of `variogram`."""

from dataclasses import dataclass

from spatialrr._options.common import RunOptions
from spatialrr._options.declare import option
from spatialrr._options.inputs import InputOptions
from spatialrr._options.spatial import FitOptions


@dataclass(frozen=True, kw_only=True)
class FitVariogramOptions(FitOptions, InputOptions, RunOptions):
    """Anisotropy."""

    directions: int | None = option(
        None,
        "integer",
        "also bin the pairs in this many compass directions",
        at_least=2,
        at_most=8,
        label="Number of directions",
    )

"""Options of `compare` and `trends`."""

from dataclasses import dataclass

from spatialrr._options.common import DispersionOptions, LevelOptions, PublishOptions, RunOptions
from spatialrr._options.inputs import InputOptions
from spatialrr._options.spatial import VariogramOptions


@dataclass(frozen=True, kw_only=True)
class CompareOptions(
    InputOptions, VariogramOptions, LevelOptions, PublishOptions, DispersionOptions, RunOptions
):
    """The comparison."""


@dataclass(frozen=True, kw_only=True)
class TrendsOptions(InputOptions, LevelOptions, PublishOptions):
    """The trends."""

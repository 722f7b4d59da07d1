"""Options of `ratios` and of `simulate`, which tries it out."""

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


@dataclass(frozen=True, kw_only=True)
class RatiosOptions(RatioMethodOptions):
    """More columns."""

    sensitivity: bool = option(
        False, "flag", "the widest interval over a set of variograms, and if the verdict survives"
    )
    ranks: bool = option(False, "flag", "each area's rank within its parent, with intervals")


@dataclass(frozen=True, kw_only=True)
class SimulateOptions(RatioMethodOptions):
    """The simulated world."""

    noise: str = option(
        "independent",
        "choice",
        "Poisson counts, independent or correlated by the given or fitted variogram",
        choices=("independent", "correlated"),
    )
    replicates: int = option(
        1000, "integer", "number of simulated maps", at_least=2, at_most=10_000_000
    )
    refit: bool = option(
        False, "flag", "fit the variogram anew in each replicate, as real use does"
    )
    true_ratio: float | None = option(
        None, "number", "give each area in turn this true ratio (its fitted one)", above=0
    )

"""Options of the variogram and of the variance that uses it."""

from dataclasses import dataclass
from typing import Any

from spatialrr._options.common import RunOptions
from spatialrr._options.declare import Options, option
from spatialrr._options.inputs import InputOptions

METHODS = ("spatial", "overlap", "independent")
MODELS = ("exponential", "spherical", "gaussian", "matern")


@dataclass(frozen=True, kw_only=True)
class FitOptions(Options):
    """Fitting the variogram."""

    variogram_of: str = option(
        "ratios",
        "choice",
        "fit the map of ratios, as the 2016 paper does, or the noise in the counts",
        choices=("ratios", "residuals"),
    )
    model: str = option("exponential", "choice", "the variogram's model", choices=MODELS)
    smoothness: float = option(1.5, "number", "of the Matérn model", at_least=0.1, at_most=10)
    estimator: str = option(
        "matheron",
        "choice",
        "estimator of the semivariance; cressie and dowd resist outliers",
        choices=("matheron", "cressie", "dowd"),
    )
    bins: int = option(12, "integer", "number of distance bins", at_least=3, at_most=200)
    max_lag_km: float | None = option(
        None, "number", "the last bin ends here (half the greatest distance)", above=0
    )


@dataclass(frozen=True, kw_only=True)
class VariogramOptions(FitOptions):
    """A fixed variogram."""

    nugget: float | None = option(None, "number", "with the next two, fixes the model", at_least=0)
    partial_sill: float | None = option(None, "number", "the sill less the nugget", at_least=0)
    range_km: float | None = option(None, "number", "a third of the effective range", above=0)
    variogram: Any = option(None, "object", "a spatialrr.Variogram or a fitted skgstat.Variogram")


@dataclass(frozen=True, kw_only=True)
class FitVariogramOptions(FitOptions, InputOptions, RunOptions):
    """Anisotropy."""

    directions: int | None = option(
        None,
        "integer",
        "also bin the pairs in this many compass directions",
        at_least=2,
        at_most=8,
    )

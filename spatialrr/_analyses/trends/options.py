"""The options of `trends`."""

from dataclasses import dataclass

from spatialrr._options.common import LevelOptions, PublishOptions
from spatialrr._options.declare import option
from spatialrr._options.sides import SidesOptions


@dataclass(frozen=True, kw_only=True)
class TrendsOptions(SidesOptions, LevelOptions, PublishOptions):
    """The trends."""

    fit: str = option(
        "wls",
        "choice",
        "fit the APC by weighted or ordinary least squares",
        choices=("wls", "ols"),
        label="Fit of the trend",
    )
    test: str = option(
        "scaled",
        "choice",
        "test of equal slopes: Z_WLS scaled by the dispersion, Z_WLS, Z_CT, or the pooled t-test",
        choices=("scaled", "wls", "corrected", "pooled"),
        label="Test between trends",
    )

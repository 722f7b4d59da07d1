"""Options of `rates`."""

from dataclasses import dataclass

from spatialrr._options.common import DispersionOptions, LevelOptions, PublishOptions
from spatialrr._options.declare import option
from spatialrr._options.inputs import InputOptions


@dataclass(frozen=True, kw_only=True)
class RatesOptions(InputOptions, LevelOptions, PublishOptions, DispersionOptions):
    """The rates."""

    interval: str = option(
        "tiwari",
        "choice",
        "interval of the age-adjusted rate",
        choices=(
            "tiwari",
            "tiwari-mean",
            "fay-feuer",
            "normal",
            "beta",
            "loglog",
            "logit",
            "abc",
            "dobson",
        ),
    )

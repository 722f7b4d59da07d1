"""Options of `compare` and `trends`."""

from dataclasses import dataclass
from typing import Any

from spatialrr._options.common import LevelOptions, PublishOptions
from spatialrr._options.declare import option
from spatialrr._options.inputs import InputOptions
from spatialrr._options.ratios import RatioMethodOptions
from spatialrr._options.spatial import METHODS


@dataclass(frozen=True, kw_only=True)
class SidesOptions(InputOptions):
    """The two sides."""

    a: tuple[str, ...] = option(
        (),
        "text",
        "the first side: area ids, or rows as in --where",
        repeat=True,
        metavar="IDS|COLUMN=VALUE",
    )
    b: tuple[str, ...] = option(
        (),
        "text",
        "the second side, likewise; or all (the default), or rest",
        repeat=True,
        metavar="IDS|COLUMN=VALUE|all|rest",
    )
    each_area: bool = option(False, "flag", "make the comparison for each area")


@dataclass(frozen=True, kw_only=True)
class CompareOptions(SidesOptions, RatioMethodOptions):
    """The comparison."""

    share: tuple[str, ...] = option(
        (),
        "text",
        "compare the share of the cases that these rows hold, not the rates",
        repeat=True,
        metavar="COLUMN=VALUE",
    )
    # Unlike those of `ratios`, these two are None until the inputs settle them.
    method: Any = option(
        None,
        "choice",
        "what the variance allows for (spatial with shapes, else overlap)",
        choices=METHODS,
    )
    interval: Any = option(
        None,
        "choice",
        "interval of the ratio (modified-f; log with --share)",
        choices=("modified-f", "log", "normal", "fay", "f-2010", "normal-2010"),
    )


@dataclass(frozen=True, kw_only=True)
class TrendsOptions(SidesOptions, LevelOptions, PublishOptions):
    """The trends."""

    fit: str = option(
        "wls", "choice", "fit the APC by weighted or ordinary least squares", choices=("wls", "ols")
    )
    test: str = option(
        "scaled",
        "choice",
        "test of equal slopes: Z_WLS scaled by the dispersion, Z_WLS, Z_CT, or the pooled t-test",
        choices=("scaled", "wls", "corrected", "pooled"),
    )

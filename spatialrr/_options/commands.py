"""The commands that read counts: what each is called, does and takes."""

from dataclasses import dataclass

from spatialrr._options.compare import CompareOptions, TrendsOptions
from spatialrr._options.declare import Options
from spatialrr._options.inputs import InputOptions
from spatialrr._options.rates import RatesOptions
from spatialrr._options.ratios import RatiosOptions, SimulateOptions
from spatialrr._options.spatial import FitVariogramOptions


@dataclass(frozen=True)
class Command:
    function: str
    options: type[Options]
    help: str


COMMANDS = {
    "ratios": Command("rate_ratios", RatiosOptions, "each area against its parent"),
    "rates": Command(
        "adjusted_rates", RatesOptions, "crude, age-adjusted and indirectly standardised rates"
    ),
    "compare": Command(
        "compare", CompareOptions, "any two regions or groups: ratio, difference, shares of cases"
    ),
    "trends": Command(
        "trends", TrendsOptions, "annual percent change of each area, and tests between trends"
    ),
    "variogram": Command(
        "fit_variogram", FitVariogramOptions, "the empirical variogram and its fit"
    ),
    "simulate": Command(
        "simulate", SimulateOptions, "coverage, length and power of each method on your own map"
    ),
    "check": Command("check", InputOptions, "what was understood of the inputs"),
}

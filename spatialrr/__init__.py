"""Is an area's age-adjusted rate really different from that of the region it lies in?

The names in `__all__` are the public interface. Modules that start with `_` are private.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from spatialrr._errors import InputError, SpatialRRWarning
from spatialrr._version import __version__

if TYPE_CHECKING:
    from spatialrr._analyses.check import check
    from spatialrr._analyses.compare import compare
    from spatialrr._analyses.rates import adjusted_rates
    from spatialrr._analyses.ratios import rate_ratios
    from spatialrr._analyses.result import Result
    from spatialrr._analyses.simulate import simulate
    from spatialrr._analyses.standards import standards
    from spatialrr._analyses.trends import trends
    from spatialrr._analyses.variogram import fit_variogram
    from spatialrr._examples.load import load_example
    from spatialrr._stats.rate_interval import rate_interval
    from spatialrr._stats.variogram import Variogram

# Loaded on first use, so that `spatialrr --help` does not wait for pandas.
_HOMES = {
    "Result": "_analyses.result",
    "Variogram": "_stats.variogram",
    "adjusted_rates": "_analyses.rates",
    "check": "_analyses.check",
    "compare": "_analyses.compare",
    "fit_variogram": "_analyses.variogram",
    "load_example": "_examples.load",
    "rate_interval": "_stats.rate_interval",
    "rate_ratios": "_analyses.ratios",
    "simulate": "_analyses.simulate",
    "standards": "_analyses.standards",
    "trends": "_analyses.trends",
}

__all__ = [
    "InputError",
    "Result",
    "SpatialRRWarning",
    "Variogram",
    "__version__",
    "adjusted_rates",
    "check",
    "compare",
    "fit_variogram",
    "load_example",
    "rate_interval",
    "rate_ratios",
    "simulate",
    "standards",
    "trends",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'spatialrr' has no attribute {name!r}")
    return getattr(import_module(f"spatialrr.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)

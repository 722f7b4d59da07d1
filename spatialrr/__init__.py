"""Is an area's age-adjusted rate really different from that of the region it lies in?

Start with `rate_ratios`. The method's three parts are also there for plain arrays: `geometry`,
`variogram`, and `covariance`, which has the `A Var(r) A′` of Zhu, Pickle and Pearson (2016).

The names in `__all__` are the public interface. Modules that start with `_` are private.
"""

from importlib import import_module
from typing import Any

from spatialrr._analyses.registry import ANALYSES as _ANALYSES
from spatialrr._errors import InputError, SpatialRRWarning
from spatialrr._version import __version__

# Each name is imported on first use, so that `spatialrr --help` does not wait for pandas.
# Editors and type checkers read `__init__.pyi` instead, which scripts/build_stub.py writes.
_MODULES = ("covariance", "geometry", "variogram")
_DEFINED_IN = {
    "Result": "_analyses.result",
    "Variogram": "_stats.variogram",
    "load_example": "_examples.load",
    "rate_interval": "_stats.rate_interval",
    "standards": "_analyses.standards",
} | {
    name: f"_analyses.{analysis.name}.api"
    for analysis in _ANALYSES.values()
    for name in (analysis.function, f"{analysis.name.capitalize()}Result")
}

__all__ = ["InputError", "SpatialRRWarning", "__version__"]
__all__ += [*_MODULES, *_DEFINED_IN]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"spatialrr.{name}")
    if name not in _DEFINED_IN:
        raise AttributeError(f"module 'spatialrr' has no attribute {name!r}")
    return getattr(import_module(f"spatialrr.{_DEFINED_IN[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)

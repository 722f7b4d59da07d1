"""The public function of `variogram`, and its result."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from spatialrr._analyses.public import call, documented
from spatialrr._analyses.result import Result
from spatialrr._analyses.variogram import ANALYSIS


class VariogramResult(Result):
    """The result of `fit_variogram`. The parameters of its `variogram` are its own too."""

    nugget: float
    partial_sill: float
    sill: float
    range_km: float
    strength: float
    to_skgstat: Callable[..., Any]

    if not TYPE_CHECKING:  # a checker would then accept any name

        def __getattr__(self, name: str) -> Any:
            if name not in VariogramResult.__annotations__:
                raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
            return getattr(self.variogram, name)


@documented(ANALYSIS)
def fit_variogram(counts: Any, shapes: Any = None, **options: Any) -> VariogramResult:
    """The empirical variogram of the rate ratios, or of the noise, and the model that fits it.

    For values that you have as an array, see `spatialrr.variogram`.

    Returns
    -------
    VariogramResult
        Its `table` has a row for each bin: `lag_lo`, `lag_hi`, `lag_km` (the pairs' mean
        distance), `pairs`, `gamma` and `fitted`. It can be passed on as `variogram=`.

    Examples
    --------
    >>> from spatialrr import load_example
    >>> round(fit_variogram(*load_example("roads")).strength, 2)
    0.71
    """
    return VariogramResult(call(ANALYSIS, counts, shapes, options))

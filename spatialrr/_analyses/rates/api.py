"""The public function of `rates`, and its result."""

from typing import Any

from spatialrr._analyses.public import call, documented
from spatialrr._analyses.rates import ANALYSIS
from spatialrr._analyses.result import Result


class RatesResult(Result):
    """The result of `adjusted_rates`."""


@documented(ANALYSIS)
def adjusted_rates(counts: Any, shapes: Any = None, **options: Any) -> RatesResult:
    """Each area's age-adjusted rate, crude rate and indirectly standardised ratio.

    A table without a column of areas is one region. Shapes are needed only for a map.

    Returns
    -------
    RatesResult
        Its `table` has a row for each area, with `rate`, `crude` and `sir`, each with its limits.

    References
    ----------
    Tiwari, Clegg and Zou (2006), Statistical Methods in Medical Research 15:547–569.

    Examples
    --------
    >>> import pandas as pd
    >>> table = pd.DataFrame({"age": ["0-64", "65+"], "cases": [9, 60], "population": [9e4, 1e4]})
    >>> adjusted_rates(table).table[["crude", "rate"]].round(1).values.tolist()
    [[69.0, 84.6]]
    """
    return RatesResult(call(ANALYSIS, counts, shapes, options))

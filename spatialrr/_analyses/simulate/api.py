"""The public function of `simulate`, and its result."""

from typing import Any

from spatialrr._analyses.public import call, documented
from spatialrr._analyses.result import Result
from spatialrr._analyses.simulate import ANALYSIS


class SimulateResult(Result):
    """The result of `simulate`."""


@documented(ANALYSIS)
def simulate(counts: Any, shapes: Any = None, **options: Any) -> SimulateResult:
    """Draw maps round true rates fitted to the counts, and see how each method's interval does.

    Returns
    -------
    SimulateResult
        Its `table` has a row for each area and method: `coverage`, `length` and `power` with
        their Monte Carlo errors, `higher` (the share of such verdicts) and the `true_ratio`.

    Examples
    --------
    >>> from spatialrr import load_example
    >>> table = simulate(*load_example("roads"), replicates=200).table
    >>> round(float(table.query("method == 'overlap'")["coverage"].mean()), 2)
    0.95
    """
    return SimulateResult(call(ANALYSIS, counts, shapes, options))

"""The public function of `check`, and its result."""

from pathlib import Path
from typing import Any

from spatialrr._analyses.check import ANALYSIS
from spatialrr._analyses.check.text import account
from spatialrr._analyses.public import call, documented
from spatialrr._messages import with_keywords
from spatialrr._results.data import ResultData
from spatialrr._views.summary import summary_of


class CheckResult:
    """An account of the inputs. Print it, or read its `summary`."""

    def __init__(self, data: ResultData) -> None:
        self.summary: dict[str, Any] = summary_of(data)
        self.warnings: tuple[str, ...] = tuple(map(with_keywords, data.warnings))
        self.files: tuple[Path, ...] = data.files
        self._text = account(data, with_keywords)

    def __repr__(self) -> str:
        return self._text


@documented(ANALYSIS)
def check(counts: Any, shapes: Any = None, **options: Any) -> CheckResult:
    """Read the inputs as an analysis would, and say what was understood.

    It raises the `InputError` that an analysis would raise. A table needs no column of areas.

    Returns
    -------
    CheckResult
        Print it to see the columns, areas, ages and strata that were found.

    Examples
    --------
    >>> from spatialrr import load_example
    >>> check(*load_example("roads")).summary["input"]["age_groups"]
    ['15-17', '18-20', '21-24']
    """
    return CheckResult(call(ANALYSIS, counts, shapes, options))

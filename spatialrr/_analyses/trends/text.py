"""The findings and the methods of `trends`."""

import numpy as np

from spatialrr._analyses.common.comparison_text import ComparisonNarrative
from spatialrr._analyses.trends.options import TrendsOptions
from spatialrr._analyses.trends.table import TrendDetail
from spatialrr._results.stratum import StratumResult
from spatialrr._views.text import sources
from spatialrr._views.text.methods import Methods
from spatialrr._views.text.narrative import RELATIONS, Findings
from spatialrr._views.text.wording import shortened

# Each test's name, and what follows its source.
_TESTS = {
    "scaled": (
        "the weighted least-squares test for overlapping regions",
        ", with its variance multiplied by the dispersion where that exceeded 1, and Student's t "
        "distribution",
    ),
    "wls": ("the weighted least-squares Z test for overlapping regions", ""),
    "corrected": ("the Z test corrected for the regions' overlap", ""),
    "pooled": ("the pooled t-test, which takes the two series to be independent", ""),
}


class TrendsNarrative(ComparisonNarrative):
    options: TrendsOptions
    too_few_cases = "fewer than {} cases in some year"

    def title(self) -> str:
        return f"Annual percent change in the {self.rate}"

    def verdict_note(self) -> str:
        other = shortened(self.data.strata[0].sides[1], 60)
        return f"A verdict compares a trend with that of {other}, not with 0."

    def report_figure(self) -> str:
        return "trends"

    def statements(self, stratum: StratumResult[TrendDetail]) -> list[str]:
        if not stratum.detail.has_two_sides:
            return []
        return [self.what_is_compared(stratum), *_reference(stratum)]

    def main_findings(self, stratum: StratumResult) -> Findings:
        first, second = self.side_names(stratum)
        if len(stratum.table) > 1:
            found = self.of_areas(stratum, f"trend in the {self.rate}")
        elif change := self.estimate(stratum, 0, "% a year"):
            what = self.rate if first == "all" else f"{self.rate} of {first}"
            found = Findings(f"The {what} changed by {change}.")
            if relation := RELATIONS.get(stratum.verdicts[0]):
                found.lead += f" That trend is {relation} that of {second}."
        else:
            found = self.of_no_result(stratum)
        if (stratum.verdicts != "").any():
            found.add(
                "Reading a trend",
                "higher means rising faster or falling more slowly. The figures are annual "
                "percent changes (APC).",
            )
        found.points += [("", f"{text}.") for text in _reference(stratum)]
        return found

    def describe_methods(self, stratum: StratumResult[TrendDetail], methods: Methods) -> None:
        weights = "weighted" if self.options.fit == "wls" else "ordinary"
        years = stratum.detail.years
        methods.say(
            f"The annual percent change over {min(years):g}–{max(years):g} came from {weights} "
            f"least-squares regression of the log rate on the year, with a {self.level} interval "
            "from the residual variance and Student's t distribution."
        )
        if (stratum.verdicts != "").any():
            (first, second), (test, more) = stratum.sides, _TESTS[self.options.test]
            test = methods.cite(test, sources.WALTERS_2011) + more
            methods.say(f"The trend of {first} was compared with that of {second} by {test}.")


def _reference(stratum: StratumResult[TrendDetail]) -> list[str]:
    """The other side's trend, where all the rows share one."""
    references = stratum.detail.references or []
    if len(references) != 1 or np.isnan((one := references[0]).apc):
        return []
    other = stratum.sides[1]
    return [f"APC of {other}: {one.apc:.2f}% ({one.apc_lo:.2f} to {one.apc_hi:.2f})"]

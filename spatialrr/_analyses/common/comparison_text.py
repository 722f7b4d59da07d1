"""What the analyses of two sides say alike."""

from spatialrr._results.stratum import StratumResult
from spatialrr._views.text.narrative import Findings, Narrative


def sides_of(stratum: StratumResult) -> tuple[str, str]:
    assert stratum.sides is not None
    return stratum.sides


class ComparisonNarrative(Narrative):
    def what_is_compared(self, stratum: StratumResult, within_areas: bool) -> str:
        first, second = sides_of(stratum)
        return f"{'In each area' if within_areas else 'Compared'}: {first} against {second}"

    def side_names(self, stratum: StratumResult) -> tuple[str, str]:
        """The sides as a sentence has them. A table of one area's row names that area."""
        first, second = sides_of(stratum)
        if stratum.rows is not None and len(stratum.table) == 1:
            name = self.data.row_labels(stratum)[0]
            first = name if first in ("all", "each area") else f"{name} ({first})"
        if first == "each area" and len(self.data.areas.ids) == 1:
            first = "all"
        return first, "all the data" if second == "all" else second

    def of_areas(self, stratum: StratumResult, what: str) -> Findings:
        first, second = self.side_names(stratum)
        return self.of_verdicts(
            stratum, what if first == "each area" else f"{what} for {first}", second
        )

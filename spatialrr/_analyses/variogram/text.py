"""The findings and the methods of `variogram`."""

from spatialrr._analyses.variogram.options import FitVariogramOptions
from spatialrr._results.stratum import StratumResult
from spatialrr._views.text.methods import Methods
from spatialrr._views.text.narrative import Findings, Narrative
from spatialrr._views.text.wording import significant


class VariogramNarrative(Narrative):
    options: FitVariogramOptions

    def main_findings(self, stratum: StratumResult) -> Findings:
        model, values = stratum.variogram, self.options.variogram_of
        if model is None:
            lead = "There is no variogram to fit."
        elif model.strength == 0:
            lead = f"The {values} of near areas are no more alike than those far apart."
        else:
            lead = (
                f"By the fitted model, the {values} of areas side by side correlate at up to "
                f"{model.strength:.2f}, and this fades out by about "
                f"{significant(3 * model.range_km, 2)} km."
            )
        return self.from_terminal_lines(stratum, lead)

    def describe_methods(self, stratum: StratumResult, methods: Methods) -> None:
        methods.parent()
        methods.variogram(self.options)

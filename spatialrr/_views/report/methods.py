"""The methods paragraph: what this run did, in words that can go into a paper."""

from __future__ import annotations

import re
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from spatialrr._study import STANDARDS
from spatialrr._version import __version__
from spatialrr._views import measure as words
from spatialrr._views.terminal import number

if TYPE_CHECKING:
    from spatialrr._analyses.result import Part, Result

SOURCES = {
    "dobson": "Dobson AJ, Kuulasmaa K, Eberle E, Scherer J. Confidence intervals for weighted sums "
    "of Poisson parameters. Statistics in Medicine 1991; 10: 457–462.",
    "fay": "Fay MP. Approximate confidence intervals for rate ratios from directly standardized "
    "rates with sparse data. Communications in Statistics – Theory and Methods 1999; "
    "28: 2141–2160.",
    "feuer": "Fay MP, Feuer EJ. Confidence intervals for directly standardized rates: a method "
    "based on the gamma distribution. Statistics in Medicine 1997; 16: 791–801.",
    "clegg": "Tiwari RC, Clegg LX, Zou Z. Efficient interval estimation for age-adjusted cancer "
    "rates. Statistical Methods in Medical Research 2006; 15: 547–569.",
    "li": "Tiwari RC, Li Y, Zou Z. Interval estimation for ratios of correlated age-adjusted "
    "rates. Journal of Data Science 2010; 8: 471–482.",
    "walters": "Walters KA, Li Y, Tiwari RC, Zou Z. A weighted-least-squares estimation approach "
    "to comparing trends in age-adjusted cancer rates across overlapping regions. Journal of Data "
    "Science 2011; 8: 631–644.",
    "zhu": "Zhu L, Pickle LW, Pearson JB. Confidence intervals for rate ratios between geographic "
    "units. International Journal of Health Geographics 2016; 15: 44. "
    "doi:10.1186/s12942-016-0073-5.",
}
_RATE_INTERVALS = {
    "tiwari": "modified gamma intervals{clegg}",
    "tiwari-mean": "modified gamma intervals, in the form that adds the mean weight{clegg}",
    "fay-feuer": "gamma intervals{feuer}",
    "normal": "normal intervals, cut at 0",
    "beta": "beta intervals{clegg}",
    "loglog": "normal intervals on the log-log scale{clegg}",
    "logit": "normal intervals on the logit scale{clegg}",
    "abc": "approximate bootstrap (ABC) intervals{clegg}",
    "dobson": "Dobson's intervals{dobson}",
}
_RATIO_INTERVALS = {
    "modified-f": "modified F limits{clegg}, which spatialrr adapts to this variance",
    "log": "normal limits on the log scale",
    "normal": "normal limits on the scale of the ratio, cut at 0",
    "fay": "Fay's F limits{fay}",
    "f-2010": "the F limits for a region within another{li}",
    "normal-2010": "the normal limits for a region within another{li}",
}
_TESTS = {
    "scaled": "the weighted least-squares test for overlapping regions{walters}, with its variance "
    "multiplied by the dispersion where that exceeded 1, and Student's t distribution",
    "wls": "the weighted least-squares Z test for overlapping regions{walters}",
    "corrected": "the Z test corrected for the regions' overlap{walters}",
    "pooled": "the pooled t-test, which takes the two series to be independent{walters}",
}
_ESTIMATORS = {"matheron": "Matheron's", "cressie": "Cressie and Hawkins's", "dowd": "Dowd's"}


def methods(result: Result, part: Part) -> tuple[str, list[str]]:
    """The paragraph, and the sources in the order of their numbers."""
    return _Paragraph(result, part).written()


class _Paragraph:
    def __init__(self, result: Result, part: Part) -> None:
        self.run, self.part, self.facts = result._run, part, part.facts
        self.settings: dict[str, Any] = result._run.settings
        self.level = words.level_text(self.run)
        self.cited: list[str] = []

    def written(self) -> tuple[str, list[str]]:
        steps = {
            "ratios": (self._parent, self._ratio, self._variogram, self._verdict, self._extras),
            "rates": (self._rates,),
            "compare": (self._sides, self._ratio, self._variogram),
            "trends": (self._trends,),
            "variogram": (self._parent, self._variogram),
            "simulate": (self._parent, self._variogram, self._simulation),
        }[self.run.command]
        sentences = [text for step in (self._adjustment, *steps, self._counts) for text in step()]
        sentences.append(f"The analysis used spatialrr {__version__}.")
        return " ".join(filter(None, sentences)), [SOURCES[name] for name in self.cited]

    def _cite(self, text: str) -> str:
        """`{name}` becomes that source's number. Users' text never passes through here."""

        def numbered(match: re.Match[str]) -> str:
            self.cited += [match[1]] * (match[1] not in self.cited)
            return f"\u00a0[{self.cited.index(match[1]) + 1}]"

        return re.sub(r"\{(\w+)\}", numbered, text)

    def _adjustment(self) -> list[str]:
        settings, others = self.settings, " and ".join(self.settings["adjust_for"])
        rates = f"Rates {words.per_text(self.run)}" if "per" in settings else "Rates"
        if settings["expected"]:
            found = ["Observed cases were divided by the expected cases given with the data."]
        elif settings["crude"]:
            found = [f"{rates} were not adjusted for age."]
        else:
            ages = self.run.facts["age_groups"]
            standard = STANDARDS.get(self.run.facts["standard"])
            name = (
                f"the {standard.title} ({standard.source})"
                if standard
                else "a standard population given with the data"
            )
            if not standard and not str(settings["standard"]).startswith("<"):
                name += f" ({PurePath(settings['standard']).name})"
            listed = ", ".join(ages) if len(ages) <= 6 else f"{ages[0]} to {ages[-1]}"
            found = [
                f"{rates} were age-adjusted by the direct method to {name}, in "
                f"{words.counted(len(ages), 'age group')} ({listed}), with the weights scaled to "
                "sum to 1 over those ages."
            ]
        if others:
            within = " within each age group" * (not settings["crude"])
            found.append(
                f"They were adjusted for {others}, by the parent region's make-up{within}."
            )
        if settings["where"]:
            found.append(f"The data were restricted to {' and '.join(settings['where'])}.")
        if summed := self.run.facts.get("added_over"):
            found += [f"Cases were summed over {' and '.join(summed)}."] * (
                self.run.command in ("ratios", "rates")
            )
        if self.part.key:
            found.append(
                f"Each stratum was analysed on its own; this is {words.stratum_label(self.part)}."
            )
        return found

    def _parent(self) -> list[str]:
        settings, areas = self.settings, self.run.areas
        if settings["reference"]:
            holds = "does not include" if settings["reference_excludes"] else "includes"
            parent = f"a reference population that {holds} the areas"
        elif settings["parent"]:
            parent = f"its parent region, as named by {settings['parent']}"
        elif areas.has_parents:
            parent = (
                f"its parent region, as named by the first {settings['parent_prefix']} characters "
                "of its id"
            )
        else:
            parent = "the whole region, of which it is a part"
        totals = ", taken from the data's own totals" * bool(
            self.run.facts.get("parent_from_totals")
        )
        return [f"Each area's rate was divided by that of {parent}{totals}."]

    def _sides(self) -> list[str]:
        what = "rate"
        if self.settings["share"]:
            what = f"share of the rate with {' and '.join(self.settings['share'])}" + self._cite(
                "{li}"
            )
        return [
            f"The {what} of {self.facts['a']} was compared with that of {self.facts['b']}, by "
            "their ratio and by their difference, which has normal limits."
        ]

    def _ratio(self) -> list[str]:
        variance = {
            "independent": "took the two rates to be independent",
            "overlap": "allowed for any cases that the two rates share{li}",
            "spatial": "allowed for any cases that the two rates share{li} and for spatial "
            "correlation between areas{zhu}",
        }[self.facts["method"]]
        interval = self.settings["interval"]
        found = [
            f"The variance of the log ratio {variance}."
            * (interval not in ("fay", "f-2010", "normal-2010")),
            f"The ratio's {self.level} confidence interval has {_RATIO_INTERVALS[interval]}.",
        ]
        if self.run.command == "ratios":
            found.append(f"The rates themselves have {_RATE_INTERVALS['tiwari']}.")
        return [self._cite(text) for text in found]

    def _variogram(self) -> list[str]:
        model, fit, settings = self.facts.get("variogram"), self.part.fit, self.settings
        if not model:
            return [f"No variogram could be fitted, because {fit.reason}."] if fit else []
        name = model["model"]
        name = {
            "matern": f"Matérn (smoothness {model.get('smoothness', 0):g})",
            "gaussian": "Gaussian",
        }.get(name, name)
        opening = (
            f"{'An' if name[0] == 'e' else 'A'} {name} variogram over the geodesic distances "
            "between the areas' centroids"
        )
        values = (
            f"nugget {number(model['nugget'], 3)}, partial sill {number(model['partial_sill'], 3)}"
        )
        if model["partial_sill"] > 0:
            values += f", range parameter {number(model['range_km'], 3)} km"
        if fit is None or fit.empirical is None:
            found = [f"{opening} was fixed in advance ({values})."]
        else:
            of = "the rate ratios"
            if model["fitted_to"] == "residuals":
                of = (
                    "the standardised residuals of the counts, with the sill held at the Poisson "
                    "variance,"
                )
            pairs = " for pairs within one parent region" * (len(self.run.areas.parent_names) > 1)
            found = [
                f"{opening} was fitted to {of} by least squares weighted by the number of pairs "
                f"({_ESTIMATORS[settings['estimator']]} estimator{pairs}, {settings['bins']} bins "
                "up to "
                f"{number(fit.empirical.edges_km[-1], 3)} km; {values})."
            ]
            found.append("The range ended on a bound of its search." * bool(fit.bound))
        lonlat = self.run.areas.lonlat
        if lonlat is not None and (unplaced := int(np.isnan(lonlat[:, 0]).sum())):
            found.append(
                f"Areas without a shape ({unplaced:,}) were taken to be correlated with no other."
            )
        if self.run.command in ("variogram", "simulate"):
            found[0] = found[0].removesuffix(".") + self._cite("{zhu}.")
        if check := self.facts.get("noise_check"):
            outcome = "found" if check["correlated"] else "did not find"
            found.append(
                f"A Monte Carlo test ({check['replicates']} replicates of independent counts) "
                f"{outcome} "
                f"spatial correlation in the counts' residuals (p = {check['p_value']:.3f})"
                + ", so the data do not support the shorter spatial intervals"
                * (not check["supports_model"] and not check["correlated"])
                + ", but under half of what the model assumes"
                * (not check["supports_model"] and check["correlated"])
                + "."
            )
        return found

    def _verdict(self) -> list[str]:
        both = self.facts["method"] != "overlap"
        rule = (
            "both its ratio's interval and the one that allows for overlap alone"
            if both
            else "its ratio's interval"
        )
        return [
            f"An area was called higher or lower where {rule} left out 1.",
            "The verdicts are not adjusted for the number of areas; the q-values are, by "
            "Benjamini and Hochberg's method.",
        ]

    def _extras(self) -> list[str]:
        found = []
        if (grid := self.facts.get("sensitivity")) and grid["ranges_km"]:
            ranges = ", ".join(number(km, 3) for km in grid["ranges_km"])
            found.append(
                f"As a sensitivity analysis, the intervals were also computed with correlation "
                f"strengths from 0 to {max(grid['strengths']):g} and ranges of {ranges} km."
            )
        if self.settings["ranks"]:
            found.append(
                "Each rank's interval counts the areas whose rates are clearly higher or lower, "
                "pair by pair."
            )
        accuracy = self.facts["accuracy"]
        if not accuracy["exact"]:
            error = max(accuracy["product_error"], accuracy["bins_error"])
            found.append(
                f"Sums over pairs of areas were approximated, with a relative error of {error:.1g} "
                "where checked."
            )
        return found

    def _rates(self) -> list[str]:
        interval = _RATE_INTERVALS[self.settings["interval"]]
        return [
            self._cite(f"The {self.level} confidence intervals are {interval}."),
            "Crude rates and ratios of observed to expected cases have exact Poisson limits.",
        ]

    def _trends(self) -> list[str]:
        weights = "weighted" if self.settings["fit"] == "wls" else "ordinary"
        years = self.facts["years"]
        found = [
            f"The annual percent change over {min(years):g}–{max(years):g} came from {weights} "
            "least-squares "
            f"regression of the log rate on the year, with a {self.level} interval from the "
            "residual variance and Student's t distribution."
        ]
        if (words.verdicts(self.part) != "").any():
            test = self._cite(_TESTS[self.settings["test"]])
            found.append(
                f"The trend of {self.facts['a']} was compared with that of {self.facts['b']} by "
                f"{test}."
            )
        return found

    def _simulation(self) -> list[str]:
        settings = self.settings
        truth = "true rates fitted to the data"
        if settings["true_ratio"]:
            truth += f", with each area in turn given a true ratio of {settings['true_ratio']:g}"
        noise = (
            "independent Poisson counts"
            if settings["noise"] == "independent"
            else "Poisson counts, correlated through a Gaussian copula,"
        )
        return [
            f"{settings['replicates']:,} maps of {noise} were simulated round {truth} (seed "
            f"{settings['seed']}).",
            "The variogram was fitted anew in each."
            * (settings["refit"] and "spatial" in self.facts["methods"]),
            self._cite(
                f"The {self.level} intervals had {_RATIO_INTERVALS[settings['interval']]}."
            ).replace("this variance", "each method's variance"),
        ]

    def _counts(self) -> list[str]:
        settings, found = self.settings, []
        factor = self.facts.get("dispersion", 1)
        if settings.get("dispersion") == "years":
            found.append(
                f"The variances were multiplied by {factor:.2f}, the dispersion of the yearly "
                "counts round each area's trend (at least 1)."
            )
        elif settings.get("dispersion", 1) != 1:
            found.append(f"The variances were multiplied by a stated dispersion of {factor:g}.")
        elif self.run.command in ("ratios", "rates", "compare"):
            found.append("Counts were taken to have Poisson variance.")
        if hidden := self.run.facts.get("suppressed"):
            how = f"taken to be {hidden['least']:g}"
            if hidden["least"] < hidden["most"]:
                how = (
                    f"put midway between their bounds (within {hidden['least']:g} to "
                    f"{hidden['most']:g})"
                )
                how += ", and the intervals span both bounds" * (
                    self.run.command not in ("variogram", "simulate")
                )
            found.append(f"The data's suppressed counts ({hidden['cells']:,}) were {how}.")
        if "reliable" in self.part.table and settings["min_cases"]:
            found.append(
                f"Results from fewer than {settings['min_cases']} cases are marked as unreliable."
            )
        if settings.get("hide_below"):
            found.append(
                f"Results from fewer than {settings['hide_below']} cases are withheld, with those "
                "that would give them away."
            )
        return found

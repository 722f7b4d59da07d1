"""A stratum's findings in plain words, for a reader who will not look at the table."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from spatialrr._arrays import Bools, Floats
from spatialrr._views import measure as words
from spatialrr._views.columns import decimals, rounded
from spatialrr._views.measure import counted
from spatialrr._views.terminal import number, part_findings

if TYPE_CHECKING:
    from spatialrr._analyses.result import Part, Result

_MOST_NAMED = 5


@dataclass
class Findings:
    lead: str
    tiles: list[tuple[str, int, str]] = field(default_factory=list)  # style, count, label
    points: list[tuple[str, str]] = field(default_factory=list)  # a bold opening, and the rest
    warning: str = ""


class Teller:
    """Holds what all the strata's sentences share."""

    def __init__(self, result: Result) -> None:
        self.result, self.run = result, result._run
        self.measure = words.measure_of(result)
        self.places = decimals(result, self.measure.column) if self.measure else 0
        self.level = words.level_text(self.run)
        self.rate = words.rate_name(self.run)

    def findings(self, part: Part) -> Findings:
        tell = {
            "ratios": self._ratios,
            "rates": self._rates,
            "compare": self._two,
            "trends": self._two,
        }
        if not len(part.table):
            return Findings("There is nothing to report here.")
        found = tell.get(self.run.command, self._plain)(part)
        if self.measure is not None:
            found.points += self._gaps(part)
        if self.run.command in ("ratios", "compare"):
            found.warning = _spatial_warning(part, self.run.settings)
        return found

    def _ratios(self, part: Part) -> Findings:
        parent, facts = words.parent_name(self.run), part.facts
        found = self._verdicts(part, f"{_with_article(self.rate)} clearly", f"that of {parent}")
        found.points[:0] = self._parent_rate(part)
        clear = words.is_clear(part)
        if facts["fragile"]:
            found.points.append(
                (
                    f"{counted(facts['fragile'], 'area is', 'areas are')} fragile",
                    f"{self._named(part, words.flags(part, 'fragile'), figures=False)}. One of the two "
                    "intervals leaves out 1 and the other does not, so the verdict is unclear.",
                )
            )
        tested = int((words.verdicts(part) != "").sum())
        alpha = 1 - self.run.settings["level"]
        if clear.any() and tested * alpha >= 1:
            kept = int((words.numbers(part, "q_value")[clear] <= alpha).sum())
            found.points.append(
                (
                    "Chance",
                    f"if no area truly differed, up to about {tested * alpha:,.0f} of {tested:,} would still "
                    f"be called higher or lower. Clear verdicts that also pass a false discovery rate "
                    f"of {100 * alpha:.3g}%: {kept:,} of {clear.sum():,}.",
                )
            )
        if "survives" in part.table and clear.any():
            kept = int(words.flags(part, "survives").sum())
            text = f"clear verdicts that hold under every variogram tried: {kept:,} of {clear.sum():,}."
            found.points.append(("Sensitivity", text))
        if "rank" in part.table and len(facts["parents"]) == 1:
            first = words.numbers(part, "rank_lo") == 1
            if first.any():
                text = self._named(part, first, -words.numbers(part, "rank"), figures=False)
                found.points.append(
                    (
                        "Could rank highest",
                        f"{text}, going by the {self.level} intervals of the ranks.",
                    )
                )
        return found

    def _rates(self, part: Part) -> Findings:
        assert self.measure is not None
        value, per = self.measure.of(part)[0], f" {words.per_text(self.run)}".rstrip()
        known = ~np.isnan(value)
        if not known.any():
            return Findings("No rate can be given: the notes in the table say why.")
        if len(value) == 1:
            return Findings(f"The {self.rate} is {self._figure(part, 0, per)}.")
        least, most = (rounded(one, self.places) for one in (np.nanmin(value), np.nanmax(value)))
        lead = f"Over {counted(int(known.sum()), 'area')}, the {self.rate} runs from {least} to {most}{per}."
        steady = known & words.flags(part, "reliable")
        points = self._parent_rate(part)
        if steady.sum() > 1:
            among = " among the reliable" * bool((steady != known).any())
            shown = min(3, int(steady.sum()) // 2)
            for word, order in (("Highest", value), ("Lowest", -value)):
                top = np.argsort(-np.where(steady, order, -np.inf), kind="stable")[:shown]
                named = self._named(part, np.isin(np.arange(len(value)), top), order)
                points.append((word + among, f"{named}."))
        return Findings(lead, points=points)

    def _two(self, part: Part) -> Findings:
        """`compare` and `trends`: one side against another, in one row or in each area."""
        first, second = part.facts["a"], part.facts["b"]
        trend, verdict = self.run.command == "trends", words.verdicts(part)
        what = "share of cases" if self.run.settings.get("share") else self.rate
        if len(part.table) > 1:
            what = f"trend in the {what}" if trend else what
            own = "" if first == "each area" else f" for {first}"
            found = self._verdicts(part, f"{_with_article(what)}{own} clearly", f"that of {second}")
            if trend:
                found.points.append(
                    (
                        "Reading a trend",
                        "higher means rising faster or falling more slowly. The figures are changes a year, in percent.",
                    )
                )
        else:
            name = words.row_labels(self.run, part)[0]
            own = first if part.rows is None or not first.startswith(("each area", "all")) else name
            relation = {
                "higher": "clearly higher than",
                "lower": "clearly lower than",
                "unclear": "not clearly different from",
            }.get(verdict[0])
            figure = self._figure(part, 0, "% a year" if trend else "")
            if not figure:
                lead = f"There is no result: {part.table['note'].iloc[0]}."
            elif trend:
                lead = f"The {what}{f' of {own}' * (own != 'all')} changed by {figure}."
                lead += f" That trend is {relation} that of {second}." if relation else ""
            elif relation:
                lead = f"The {what} of {own} is {relation} that of {second}: the ratio is {figure}."
            else:
                lead = f"The ratio of {own} to {second} is {figure}."
            found = Findings(lead)
        found.points += [("", f"{line}.") for line in part.facts["findings"][1:]]
        return found

    def _plain(self, part: Part) -> Findings:
        facts, settings = part.facts, self.run.settings
        if self.run.command == "simulate":
            covered = "; ".join(
                f"{method} {one['coverage']:.1%} (worst area {one['worst_coverage']:.1%})"
                for method, one in facts["methods"].items()
            )
            lead = (
                f"In {settings['replicates']:,} simulated maps with {settings['noise']} noise, the "
                f"{self.level} intervals held the true ratio this often: {covered}."
            )
        elif not (model := facts["variogram"]):
            lead = "There is no variogram to fit."
        elif model["strength"] == 0:
            lead = (
                f"The {model['fitted_to']} of near areas are no more alike than those of far ones."
            )
        else:
            lead = (
                f"By the fitted model, the {model['fitted_to']} of areas side by side correlate at up to "
                f"{model['strength']:.2f}, and this fades out by about {number(3 * model['range_km'], 2)} km."
            )
        return Findings(
            lead,
            points=[
                ("", f"{line[0].upper()}{line[1:].rstrip('.')}.")
                for line in part_findings(self.result, part)
            ],
        )

    def _verdicts(self, part: Part, has: str, than: str) -> Findings:
        assert self.measure is not None
        verdict, value = words.verdicts(part), self.measure.of(part)[0]
        higher, lower, unclear, none = (
            int((verdict == one).sum()) for one in ("higher", "lower", "unclear", "")
        )
        if none == len(verdict):
            return Findings("No area can be given a verdict: the notes in the table say why.")
        total = counted(len(verdict) - none, "area") + " with a result" * bool(none)
        lead = (
            f"Of {total}, {f'{higher:,}' if higher else 'none'} {'have' if higher > 1 else 'has'} "
            f"{has} higher than {than}, and {f'{lower:,}' if lower else 'none'} clearly lower."
        )
        if unclear:
            lead += f" For {f'the other {unclear:,}' if higher + lower else 'all of them'}, the data cannot tell."
        tiles = [
            ("higher", higher, "clearly higher"),
            ("lower", lower, "clearly lower"),
            ("unclear", unclear, "unclear"),
        ]
        points = [
            (f"Clearly {word}", f"{self._named(part, verdict == word, sign * value)}.")
            for word, sign, count in (("higher", 1, higher), ("lower", -1, lower))
            if count
        ]
        return Findings(lead, tiles + [("none", none, "without a verdict")] * bool(none), points)

    def _parent_rate(self, part: Part) -> list[tuple[str, str]]:
        parents = part.facts["parents"]
        rates = np.array([one["rate"] for one in parents], dtype=float)
        if np.isnan(rates).all():
            return []
        places, per = decimals(self.result, "rate"), f" {words.per_text(self.run)}".rstrip()
        least, most = (rounded(one, places) for one in (np.nanmin(rates), np.nanmax(rates)))
        if len(parents) > 1:
            return [
                (
                    f"The {len(parents):,} parent regions",
                    f"their {self.rate}s run from {least} to {most}{per}.",
                )
            ]
        cases = parents[0]["cases"]
        known = cases is not None and not np.isnan(cases)
        about = "about " * bool(words.numbers(part, "suppressed").clip(0).sum() > 0)
        basis = f", from {about}{cases:,.0f} cases" if known else ""
        name = parents[0]["name"] or words.parent_name(self.run).capitalize()
        return [(name, f"its {self.rate} is {least}{per}{basis}.")]

    def _gaps(self, part: Part) -> list[tuple[str, str]]:
        """What a reader must know before quoting a row."""
        assert self.measure is not None
        settings, known = self.run.settings, ~np.isnan(self.measure.of(part)[0])
        noun = "area" if part.rows is not None else "row"
        hidden = np.zeros(len(known), bool) if part.hidden is None else part.hidden
        few = known & ~words.flags(part, "reliable", True)
        yearly = " in some year" * (self.run.command == "trends")
        found = (
            (
                few,
                "unreliable",
                f"a rate from fewer than {settings['min_cases']} cases{yearly} is too unsteady to quote alone.",
            ),
            (
                hidden,
                "hidden",
                f"a count below {settings['hide_below']} is not shown, nor what would give it away.",
            ),
            (
                known & (words.numbers(part, "suppressed") > 0),
                "partly suppressed",
                suppressed_text(settings),
            ),
            (~known & ~hidden, "without a value", "the notes in the table say why."),
        )
        return [
            (f"{counted(int(where.sum()), f'{noun} is', f'{noun}s are')} {word}", text)
            for where, word, text in found
            if where.any()
        ]

    def _named(
        self, part: Part, which: Bools, order: Floats | None = None, figures: bool = True
    ) -> str:
        """The first few, with the reliable ones ahead."""
        rows, labels = np.flatnonzero(which), words.row_labels(self.run, part)
        steady = words.flags(part, "reliable", True)
        if order is not None:
            rows = rows[np.lexsort((-order[rows], ~steady[rows]))]
        shown = rows[: _MOST_NAMED + (len(rows) == _MOST_NAMED + 1)]
        texts = [words.shortened(labels[row], 60) for row in shown]
        if figures:
            texts = [
                f"{text} {self._figure(part, row, '', brief=place > 0)}{'' if steady[row] else ', unreliable'}"
                for place, (text, row) in enumerate(zip(texts, shown, strict=True))
            ]
        more = [f"and {len(rows) - len(shown):,} more"] * (len(rows) > len(shown))
        return ("; " if figures else ", ").join(texts + more)

    def _figure(self, part: Part, row: int, unit: str, brief: bool = False) -> str:
        assert self.measure is not None
        value, lo, hi = (rounded(one[row], self.places) for one in self.measure.of(part))
        if not (value and lo and hi):
            return value and value + unit
        return f"{value}{unit} ({'' if brief else f'{self.level} interval '}{lo} to {hi})"


def suppressed_text(settings: dict) -> str:
    if settings["fill_suppressed"] is not None:
        return f"each suppressed count was taken to be {settings['fill_suppressed']:g}."
    return "a suppressed count was put midway between its bounds, and the intervals span both."


def noise_text(part: Part) -> str:
    """What the noise check found; empty where the method has no use for it."""
    check = part.facts.get("noise_check")
    if check is None:
        if not words.is_spatial(part):
            return ""
        return (
            "The noise could not be checked: that takes 15 areas with cases, and two age groups, "
            "years or strata."
        )
    text = (
        f"The chance variation in neighbouring areas' counts correlates at "
        f"{rounded(check['correlation'], 2)} (p = {check['p_value']:.3f} against none), where the "
        f"variogram assumes {check['model_correlation']:.2f}. "
    )
    if check["model_correlation"] > 0:
        text += f"So the data {'' if check['supports_model'] else 'do not '}support the variogram as a model of the noise. "
    return (
        f"{text}The counts scatter {check['dispersion']:.2f} times as much as Poisson counts would."
    )


def _spatial_warning(part: Part, settings: dict) -> str:
    check = part.facts.get("noise_check")
    safe = "The verdicts stand, since each also needs the overlap-only interval. "
    if words.is_spatial(part) and check is None:
        return (
            "The spatial intervals assume that chance variation is correlated between neighbours, "
            f"and these data allow no check of that. {safe}When in doubt, quote that one."
        )
    if check is not None and not check["supports_model"]:
        found = (
            "is far less correlated than they assume"
            if check["correlated"]
            else "shows no correlation between neighbours"
        )
        return (
            "The data do not support the shorter spatial intervals: the chance variation in the "
            f"counts {found}. {safe}Quote that one."
        )
    if settings["method"] == "spatial" and part.facts["method"] == "overlap" and part.fit:
        return f"The intervals have no spatial term, because {part.fit.reason}."
    if part.facts["method"] == "independent":
        return "The main intervals ignore that an area is part of its parent, so they tend to be too long."
    return ""


def _with_article(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeiou' else 'a'} {noun}"

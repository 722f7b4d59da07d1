"""A stratum's findings in plain words, for a reader who will not look at the table."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from spatialrr._arrays import Bools, Floats
from spatialrr._views import measure as words
from spatialrr._views.columns import decimals, rounded
from spatialrr._views.measure import counted
from spatialrr._views.report.noise import interval_warning, is_doubtful
from spatialrr._views.terminal import number, part_findings

if TYPE_CHECKING:
    from spatialrr._analyses.result import Part, Result

_MOST_NAMED = 5
_RELATIONS = {
    "higher": "clearly higher than",
    "lower": "clearly lower than",
    "unclear": "not clearly different from",
}


@dataclass
class Findings:
    lead: str
    tiles: list[tuple[str, int, str]] = field(default_factory=list)  # style, count, label
    points: list[tuple[str, str]] = field(default_factory=list)  # a bold opening, and the rest
    warning: str = ""

    def add(self, opening: str, text: str) -> None:
        self.points.append((opening, text))


class Teller:
    """Holds what all the strata's sentences share."""

    def __init__(self, result: Result) -> None:
        self.result, self.run = result, result._run
        self.measure = words.measure_of(result)
        self.places = decimals(result, self.measure.column) if self.measure else 0
        self.level = words.level_text(self.run)
        self.rate = words.rate_name(self.run)
        self.per = f" {words.per_text(self.run)}".rstrip()

    def findings(self, part: Part) -> Findings:
        command = self.run.command
        if not len(part.table):
            return Findings("There is nothing to report here.")
        if self.measure is None:
            return self._plain(part)
        found = {"ratios": self._ratios, "rates": self._rates}.get(command, self._sides)(part)
        self._add_gaps(found, part)
        if command in ("ratios", "compare"):
            found.warning = interval_warning(part)
        return found

    def _ratios(self, part: Part) -> Findings:
        parent, fragile = words.parent_name(self.run), words.flags(part, "fragile")
        if len(part.table) == 1:
            found = self._one_ratio(part, self.rate, words.row_labels(self.run, part)[0], parent)
        else:
            found = self._verdicts(part, self.rate, parent)
        found.points[:0] = self._parent_rate(part)
        if fragile.any():
            found.add(
                f"{counted(int(fragile.sum()), 'area is', 'areas are')} fragile",
                f"{self._named(part, fragile, figures=False)}. One of the two intervals leaves "
                "out 1 and the other does not, so the verdict is unclear.",
            )
        clear, alpha = words.is_clear(part), 1 - self.run.settings["level"]
        tested = int((words.verdicts(part) != "").sum())
        if clear.any() and tested * alpha >= 1:
            text = (
                f"if no area truly differed, about {tested * alpha:,.0f} of the {tested:,} could "
                "still be called higher or lower."
            )
            # The q-values come from the spatial interval, and are no better than it is.
            if not is_doubtful(part):
                kept = int((words.numbers(part, "q_value")[clear] <= alpha).sum())
                text += (
                    f" Clear verdicts that also pass a false discovery rate of {100 * alpha:.3g}%: "
                    f"{kept:,} of {clear.sum():,}."
                )
            found.add("Chance", text)
        if "survives" in part.table and clear.any():
            share = f"{words.flags(part, 'survives').sum():,} of {clear.sum():,}"
            found.add("Clear verdicts that hold under every variogram tried", f"{share}.")
        first = words.numbers(part, "rank_lo") == 1
        if first.any() and len(part.facts["parents"]) == 1:
            named = self._named(part, first, -words.numbers(part, "rank"), figures=False)
            found.add(
                f"{counted(int(first.sum()), 'area')} could truly rank first",
                f"{named}, going by the {self.level} intervals of the ranks.",
            )
        return found

    def _rates(self, part: Part) -> Findings:
        value = words.numbers(part, "rate")
        known = ~np.isnan(value)
        if not known.any():
            return Findings("No rate can be given: the notes in the table say why.")
        if len(value) == 1:
            name = words.row_labels(self.run, part)[0]
            whose = f" of {name}" * (name != "all")
            return Findings(f"The {self.rate}{whose} is {self._figure(part, 0, self.per)}.")
        areas = counted(int(known.sum()), "area")
        found = Findings(f"Over {areas}, the {self.rate} runs {self._span(value)}.")
        found.points = self._parent_rate(part)
        steady = known & words.flags(part, "reliable")
        among = " among the reliable" * bool((steady != known).any())
        if shown := min(3, int(steady.sum()) // 2):
            for word, order in (("Highest", value), ("Lowest", -value)):
                top = np.argsort(-np.where(steady, order, -np.inf), kind="stable")[:shown]
                which = np.isin(np.arange(len(value)), top)
                found.add(word + among, f"{self._named(part, which, order)}.")
        return found

    def _sides(self, part: Part) -> Findings:
        """`compare` and `trends`: one side against another, in one row or in each area."""
        first, second = part.facts["a"], part.facts["b"]
        trend, several = self.run.command == "trends", len(part.table) > 1
        what = "share of cases" if self.run.settings.get("share") else self.rate
        if part.rows is not None and not several:
            name = words.row_labels(self.run, part)[0]
            first = name if first in ("all", "each area") else f"{name} ({first})"
        elif first == "each area" and len(self.run.areas.ids) == 1:
            first = "all"
        second = "all the data" if second == "all" else second
        if several:
            what = "trend in the " * trend + what + f" for {first}" * (first != "each area")
            found = self._verdicts(part, what, second)
        elif not trend:
            found = self._one_ratio(part, what, first, second)
        elif figure := self._figure(part, 0, "% a year"):
            found = Findings(f"The {what}{f' of {first}' * (first != 'all')} changed by {figure}.")
            if relation := _RELATIONS.get(words.verdicts(part)[0]):
                found.lead += f" That trend is {relation} that of {second}."
        else:
            found = _no_result(part)
        if trend and (words.verdicts(part) != "").any():
            found.add(
                "Reading a trend",
                "higher means rising faster or falling more slowly. The figures are annual "
                "percent changes (APC).",
            )
        for line in part.facts["findings"][1:]:
            found.add("", f"{line}.")
        return found

    def _one_ratio(self, part: Part, what: str, first: str, second: str) -> Findings:
        figure, relation = self._figure(part, 0), _RELATIONS.get(words.verdicts(part)[0])
        if not figure:
            return _no_result(part)
        if not relation:
            return Findings(f"The ratio of {first} to {second} is {figure}, with no interval.")
        return Findings(
            f"The {what} of {first} is {relation} that of {second}: the ratio is {figure}."
        )

    def _plain(self, part: Part) -> Findings:
        facts, settings = part.facts, self.run.settings
        if self.run.command == "simulate":
            covered = ", ".join(
                f"{one['coverage']:.1%} of the time with the {method} method"
                for method, one in facts["methods"].items()
            )
            lead = (
                f"In {settings['replicates']:,} simulated maps with {settings['noise']} noise, the "
                f"{self.level} intervals held the true ratio {covered}."
            )
        elif not (model := facts["variogram"]):
            lead = "There is no variogram to fit."
        elif model["strength"] == 0:
            lead = f"The {model['fitted_to']} of near areas are no more alike than those far apart."
        else:
            lead = (
                f"By the fitted model, the {model['fitted_to']} of areas side by side correlate at "
                f"up to {model['strength']:.2f}, and this fades out by about "
                f"{number(3 * model['range_km'], 2)} km."
            )
        lines = part_findings(self.result, part)
        return Findings(lead, [], [("", f"{t[0].upper()}{t[1:].rstrip('.')}.") for t in lines])

    def _verdicts(self, part: Part, what: str, other: str) -> Findings:
        assert self.measure is not None
        verdict, value = words.verdicts(part), self.measure.of(part)[0]
        higher, lower, unclear, none = (int((verdict == one).sum()) for one in (*_RELATIONS, ""))
        if none == len(verdict):
            return Findings("No area can be given a verdict: the notes in the table say why.")
        total = counted(len(verdict) - none, "area") + " with a verdict" * bool(none)
        other = other.replace("its parent", "the parent", 1) if other.startswith("its ") else other
        up, down = (f"{count:,}" if count else "none" for count in (higher, lower))
        found = Findings(
            f"The {what} is clearly higher than that of {other} in {up} of {total}, and clearly "
            f"lower in {down}."
        )
        if not higher + lower:
            found.lead = (
                f"In none of {total} is the {what} clearly different from that of {other}. That "
                "does not show that they are the same: the intervals say what could be missed."
            )
        if unclear and higher + lower:
            found.lead += f" For the other {unclear:,}, the data cannot tell."
        for word, sign, count in (("higher", 1, higher), ("lower", -1, lower)):
            found.tiles.append((word, count, f"clearly {word}"))
            if count:
                found.add(f"Clearly {word}", f"{self._named(part, verdict == word, sign * value)}.")
        found.tiles.append(("unclear", unclear, "unclear"))
        found.tiles += [("none", none, "without a verdict")] * bool(none)
        return found

    def _span(self, rates: Floats) -> str:
        places = decimals(self.result, "rate")
        least, most = (rounded(one, places) for one in (np.nanmin(rates), np.nanmax(rates)))
        return f"from {least} to {most}{self.per}"

    def _parent_rate(self, part: Part) -> list[tuple[str, str]]:
        parents = part.facts["parents"]
        rates, cases = (np.array([p[name] for p in parents], float) for name in ("rate", "cases"))
        if np.isnan(rates).all():
            return []
        if len(parents) > 1:
            opening = f"The {len(parents):,} parent regions"
            return [(opening, f"their {self.rate}s run {self._span(rates)}.")]
        about = "about " * bool((words.numbers(part, "suppressed") > 0).any())
        basis = "" if np.isnan(cases[0]) else f", from {about}{cases[0]:,.0f} cases"
        name = parents[0]["name"]
        opening = f"The parent region, {name}" if name else words.parent_name(self.run).capitalize()
        rate = rounded(rates[0], decimals(self.result, "rate"))
        return [(opening, f"its {self.rate} is {rate}{self.per}{basis}.")]

    def _add_gaps(self, found: Findings, part: Part) -> None:
        """What a reader must know before quoting a row."""
        assert self.measure is not None
        settings, known = self.run.settings, ~np.isnan(self.measure.of(part)[0])
        hidden = np.zeros(len(known), bool) if part.hidden is None else part.hidden
        few = f"{settings['min_cases']} cases" + " in some year" * (self.run.command == "trends")
        filled = "was put midway between its bounds, and the intervals span both"
        if settings["fill_suppressed"] is not None:
            filled = f"was taken to be {settings['fill_suppressed']:g}"
        gaps = {
            "unreliable": (
                known & ~words.flags(part, "reliable", True),
                f"a rate from fewer than {few} is too unsteady to quote alone.",
            ),
            "hidden": (
                hidden,
                f"a count below {settings['hide_below']} is withheld, with what would reveal it.",
            ),
            "partly suppressed": (
                known & (words.numbers(part, "suppressed") > 0),
                f"each suppressed count {filled}.",
            ),
            "without a value": (~known & ~hidden, "the notes in the table say why."),
        }
        for word, (where, text) in gaps.items():
            if where.any():
                areas = counted(int(where.sum()), "area is", "areas are")
                found.add(f"{'The result is' if len(known) == 1 else areas} {word}", text)

    def _named(
        self, part: Part, which: Bools, order: Floats | None = None, figures: bool = True
    ) -> str:
        """The first few, with the reliable ones ahead."""
        rows, labels = np.flatnonzero(which), words.row_labels(self.run, part)
        steady = words.flags(part, "reliable", True)
        if order is not None:
            rows = rows[np.lexsort((-order[rows], ~steady[rows] & figures))]
        shown = rows[: _MOST_NAMED + (len(rows) == _MOST_NAMED + 1)]
        texts = [words.shortened(labels[row], 60) for row in shown]
        if figures:
            for place, row in enumerate(shown):
                texts[place] += f" {self._figure(part, row, brief=place > 0)}"
                texts[place] += "" if steady[row] else ", unreliable"
        more = [f"and {len(rows) - len(shown):,} more"] * (len(rows) > len(shown))
        return ("; " if figures else ", ").join(texts + more)

    def _figure(self, part: Part, row: int, unit: str = "", brief: bool = False) -> str:
        assert self.measure is not None
        figures, name = list(self.measure.of(part)), f"{self.level} interval "
        if is_doubtful(part):
            figures[1:] = [words.numbers(part, f"nonsp_{end}") for end in ("lo", "hi")]
            name = f"overlap-only {name}"
        value, lo, hi = (rounded(one[row], self.places) for one in figures)
        if not (lo and hi):
            return value and value + unit
        return f"{value or 'undefined'}{unit} ({'' if brief else name}{lo} to {hi})"


def _no_result(part: Part) -> Findings:
    return Findings(f"There is no result: {part.table['note'].iloc[0]}.")

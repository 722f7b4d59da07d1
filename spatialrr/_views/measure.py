"""What a result is mainly about, and what its rows are called."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from spatialrr._arrays import Bools, Floats, Texts

if TYPE_CHECKING:
    from spatialrr._analyses.result import Part, Result, Run


@dataclass(frozen=True)
class Measure:
    """The column that is mapped and plotted. Its limits are in `<column>_lo` and `<column>_hi`."""

    column: str
    label: str
    title: str
    null: float | None = None  # the value of no difference
    log: bool = False

    def of(self, part: Part) -> tuple[Floats, Floats, Floats]:
        value, lo, hi = (numbers(part, self.column + end) for end in ("", "_lo", "_hi"))
        return value, lo, hi


def measure_of(result: Result) -> Measure | None:
    run = result._run
    rate = rate_name(run)
    if run.command == "ratios":
        title = f"{rate.capitalize()} of each area, relative to {parent_name(run)}"
        return Measure("ratio", "Rate ratio", title, 1, True)
    if run.command == "rates":
        return Measure(
            "rate", f"Rate {per_text(run)}".strip(), f"{rate.capitalize()} {per_text(run)}".strip()
        )
    if run.command == "compare":
        what = "share of cases" if run.settings.get("share") else rate
        return Measure(
            "ratio", "Ratio", f"{what.capitalize()}: {sides_text(result._parts[0])}", 1, True
        )
    if run.command == "trends":
        return Measure("apc", "Change a year, %", f"Annual percent change in the {rate}", 0)
    return None


def rate_name(run: Run) -> str:
    if run.settings.get("expected"):
        return "observed-to-expected ratio"
    if run.settings.get("crude"):
        return "adjusted rate" if run.settings.get("adjust_for") else "crude rate"
    return "age-adjusted rate"


def per_text(run: Run) -> str:
    per = run.settings.get("per", 100_000)
    if per == 1:
        return "" if run.settings.get("expected") else "per person"
    return f"per {per:,.10g}"


def parent_name(run: Run) -> str:
    if run.areas.has_parents:
        return "its parent region"
    return "the reference population" if run.settings.get("reference") else "the whole region"


def sides_text(part: Part) -> str:
    return " against ".join(shortened(part.facts[side], 60) for side in "ab")


def blank_text(run: Run) -> str:
    return "Hidden or none" if run.settings.get("hide_below") else "No result"


def level_text(run: Run) -> str:
    return f"{100 * run.settings.get('level', 0.95):.6g}%"


def numbers(part: Part, column: str) -> Floats:
    """A column as floats; all missing where the table lacks it."""
    if column not in part.table:
        return np.full(len(part.table), np.nan)
    return part.table[column].to_numpy(dtype=float, na_value=np.nan)


def flags(part: Part, column: str, otherwise: bool = False) -> Bools:
    if column not in part.table:
        return np.full(len(part.table), otherwise)
    return part.table[column].to_numpy(dtype=bool, na_value=False)


def verdicts(part: Part) -> Texts:
    """`higher`, `lower`, `unclear` or empty."""
    if "verdict" not in part.table:
        return np.full(len(part.table), "", dtype=object)
    return part.table["verdict"].to_numpy(dtype=object, na_value="")


def is_clear(part: Part) -> Bools:
    found = verdicts(part)
    return (found == "higher") | (found == "lower")


def is_spatial(part: Part) -> bool:
    """The interval has a spatial term, and so differs from the overlap-only one."""
    model = part.facts.get("variogram")
    return part.facts.get("method") == "spatial" and bool(model and model["strength"] > 0)


def area_labels(run: Run) -> Texts:
    """Each area's name, with its id where another has the same."""
    ids = pd.Series(run.areas.ids, dtype=object)
    names = pd.Series(run.areas.names, dtype=object).fillna("").astype(str)
    names = names.where(names.str.strip() != "", ids)
    return names.where(~names.duplicated(keep=False), names + " (" + ids + ")").to_numpy(object)


def row_labels(run: Run, part: Part) -> Texts:
    if part.rows is not None and len(run.areas.ids) > 1:
        return area_labels(run)[part.rows]
    alone = part.facts.get("a", "all")
    if part.rows is not None and run.areas.ids[0] != "all":
        alone = area_labels(run)[0]
    return np.full(len(part.table), alone, dtype=object)


def stratum_label(part: Part) -> str:
    return ", ".join(f"{column}: {value}" for column, value in part.key.items())


def one_row_each(result: Result) -> bool:
    """The strata are what is compared, since each has but one row."""
    return len(result._parts) > 1 and all(len(part.table) == 1 for part in result._parts)


def shortened(text: Any, most: int) -> str:
    """One line of at most this many characters. A closing id in brackets is kept."""
    text = re.sub(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]", " ", str(text))
    if len(text) <= most:
        return text
    closing = re.search(r" \([^()]{1,11}\)$", text)
    end = closing.group() if closing and most > 20 else ""
    return text[: most - 1 - len(end)].rstrip() + "…" + end


def counted(count: int, noun: str, plural: str | None = None) -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"

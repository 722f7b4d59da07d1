"""Years, dates and spans of years, as tables and --periods write them."""

import re
from collections.abc import Iterable

from spatialrr._errors import InputError
from spatialrr._io.vocabulary import is_unknown, normalise
from spatialrr._phrases import quote

YearSpan = tuple[float, float]  # the first and the last year
UNKNOWN_YEAR = "Unknown"
_LONGEST_SPAN = 50  # years
_YEAR_IN = (
    r"(\d{4})(?:\.0|\s*\(.*\)|\*+)",
    r"(\d{4})[-/.]\d\d?[-/.]\d\d?(?:[ T].*)?",
    r"\d\d?(?:[-/.]\d\d?[-/.]|[- ]?[A-Za-z]{3,9}[- ]?)(\d{4})(?: .*)?",
    r"[A-Za-z]{3,9}\.? \d\d?, (\d{4})",
    r"((?:19|20)\d\d)(?:0[1-9]|1[0-2])[0-3]\d",
)


def year_label(label: str) -> str:
    """A date, or `2023 (provisional)`, as its year. A span of years stays as it is."""
    for pattern in _YEAR_IN:
        if found := re.fullmatch(pattern, label):
            return found[1]
    return UNKNOWN_YEAR if is_unknown(label) else label


def year_span(label: str) -> YearSpan | None:
    """The first and last year of `2010`, `2010-2014` or `2010/11`."""
    pattern = r"([0-9]{1,4}(?:\.[0-9]+)?)(?:\s*(?:[-–—/_]|\.\.|to)\s*([0-9]{4}|[0-9]{2}))?"
    if not (found := re.fullmatch(pattern, label)):
        return None
    first, last = float(found[1]), float(found[2] or found[1])
    if found[2] and len(found[2]) == 2 and first > 1000:
        last = first + (last - first) % 100
    return (first, last) if first <= last < first + _LONGEST_SPAN else None


def year_spans(labels: Iterable[str]) -> list[YearSpan]:
    """The spans of those labels that are years."""
    return [span for label in labels if (span := year_span(label))]


def years_within(labels: Iterable[str], period: YearSpan) -> list[str]:
    spans = ((label, year_span(label)) for label in labels)
    return [label for label, span in spans if span and period[0] <= span[0] <= span[1] <= period[1]]


def parse_periods(text: str) -> dict[str, YearSpan]:
    periods = {item.strip(): year_span(item.strip()) for item in text.split(",")}
    if None in periods.values():
        raise InputError(
            f"--periods cannot be {quote(text)}. Give spans of years, as in 2010..2014,2015..2019."
        )
    return {label: span for label, span in periods.items() if span}


def find_date_column(names: Iterable[str]) -> str | None:
    """The column of a line list that dates its cases, if there is just one."""
    dates = [name for name in names if re.search(r"date|onset|\bdod\b", normalise(name))]
    dates = [name for name in dates if not re.search("birth|dob|update", normalise(name))]
    return dates[0] if len(dates) == 1 else None

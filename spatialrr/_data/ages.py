"""Age labels as people write them, read as spans of years."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from spatialrr._data.words import is_unknown
from spatialrr._errors import InputError
from spatialrr._phrases import listing, quote

OLDEST = 130
MOST_CODES = 22  # schemes of five-year groups have 18 to 22


class Span(NamedTuple):
    """The ages from `start` up to, and not including, `stop`."""

    start: float
    stop: float

    def __str__(self) -> str:
        if self.stop == math.inf:
            return f"{self.start:g}+"
        last = self.stop - 1
        return f"{self.start:g}" if last == self.start else f"{self.start:g}-{last:g}"


@dataclass
class Ages:
    """A column's labels as spans, None where the age is unknown."""

    spans: list[Span | None]
    guessed_open: bool = False  # the last group is a bare number, taken as "and over"
    warnings: list[str] = field(default_factory=list)


_N = r"(\d{1,3})"
_UP = r"(?:\+|plus|pl|p|up|ov|over|older|(?:and|or|&) ?(?:over|older|above|up|more)|-|- ?inf|\.)"
_FORMS = (
    ("bare", rf"{_N}(?:\.0)?"),
    ("range", rf"(?:from )?{_N} ?(?:-|to|t|through|thru|a|bis|\.\.?|/|:| ) ?{_N}"),
    ("half-open", rf"{_N} ?(?:-|to|bis) ?(?:<|under|unter|less than) ?{_N}"),
    ("half-open", rf"\[{_N}(?:\.0)?, ?{_N}(?:\.0)?[)\[]"),
    ("range", rf"\[{_N}, ?{_N}\]"),
    ("left-open", rf"\((-1|\d{{1,3}})(?:\.0)?, ?{_N}(?:\.0)?\]"),
    ("from", rf"{_N} ?{_UP}"),
    ("from", rf"(?:>=|≥|ge|gte|\+) ?{_N}"),
    ("from", rf"\[{_N}(?:\.0)?, ?inf[)\]]"),
    ("above", rf"(?:>|gt|over|above|older than|more than)[ .]?{_N}"),
    ("above", rf"\({_N}(?:\.0)?, ?inf[)\]]"),
    ("under", rf"(?:<|lt|u|under|unter|below|less than|younger than)[ .]?{_N}"),
    ("up to", rf"(?:<=|≤|le|up to) ?{_N}"),
    ("up to", rf"{_N} ?(?:and|or|&) ?(?:under|younger|less|below)"),
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def _tidy(label: str) -> str:
    text = re.sub(r"[‐-―−]|--", "-", label.casefold()).replace("_", " ").strip("'=\" ")
    text = re.sub(
        r"(?<![a-z])(years?|yrs?|y|ans|años|jahre|aged?s?|of age|old)(?![a-z])\.?", " ", text
    )
    return " ".join(re.sub(r"^\s*[xa](?=\d)", "", text).split())


def _form(label: str) -> tuple[str, list[int]] | None:
    text = _tidy(label) if len(label) < 60 else ""
    if text in ("infant", "infants", "under one"):
        return "under", [1]
    for form, pattern in _FORMS:
        if found := re.fullmatch(pattern, text):
            return form, [int(number) for number in found.groups()]
    # Shapefile columns run the two ends together: 0004, 1519.
    if (found := re.fullmatch(r"(\d\d)(\d\d)", text)) and 0 < int(found[2]) - int(found[1]) < 15:
        return "range", [int(found[1]), int(found[2])]
    return None


def parse_span(label: str) -> Span | None:
    """One label on its own, or None. A bare number is that single year."""
    found = _form(label)
    if found is None:
        return None
    form, (first, *rest) = found
    last = rest[0] if rest else first
    start, stop = {
        "bare": (first, first + 1),
        "range": (first, last + 1),
        "half-open": (first, last),
        "left-open": (first + 1, last + 1),
        "from": (first, math.inf),
        "above": (first + 1, math.inf),
        "under": (0, first),
        "up to": (0, first + 1),
    }[form]
    if not start < stop or start > OLDEST:
        return None
    return Span(start, math.inf if stop > 110 and stop > start + 1 else stop)


def _date_readings(label: str) -> set[Span]:
    """The age groups that a spreadsheet could have turned into this date."""
    text = label.casefold().removesuffix(" 00:00:00").removesuffix(" 00:00:00.000000")
    parts = re.split(r"[-/. ]+", text.strip(". "))
    named = [part[:3] in _MONTHS for part in parts]
    if len(parts) != 3 and not (len(parts) == 2 and any(named)):
        return set()
    if not all(
        name or re.fullmatch(r"[0-9]{1,4}", p) for p, name in zip(parts, named, strict=True)
    ):
        return set()
    numbers = [
        _MONTHS.index(part[:3]) + 1 if name else int(part) % 100
        for part, name in zip(parts, named, strict=True)
    ]
    return {Span(a, b + 1) for a, b in itertools.permutations(numbers, 2) if a < b and a <= 12}


def _restore_dates(dates: dict[str, set[Span]], others: list[Span]) -> dict[str, Span] | None:
    """The one choice of readings that leaves no gap and no overlap, if there is just one."""
    if len(dates) > 5 or not others:
        return None
    fitting = []
    for choice in itertools.product(*dates.values()):
        pairs = itertools.pairwise(sorted([*set(others), *choice]))
        if all(a.stop == b.start for a, b in pairs if a in choice or b in choice):
            fitting.append(choice)
    return dict(zip(dates, fitting[0], strict=True)) if len(fitting) == 1 else None


def _single_year(label: str) -> Span | None:
    """One person's age: `47`, `47.3`, `5 months`."""
    found = re.fullmatch(r"([0-9]{1,3}(?:[.,][0-9]+)?) ?(months?|mo|weeks?|days?)?", _tidy(label))
    if not found:
        return None
    in_a_year = {"m": 12, "w": 52.18, "d": 365.25}[found[2][0]] if found[2] else 1
    age = math.floor(float(found[1].replace(",", ".")) / in_a_year)
    return Span(age, age + 1) if age <= OLDEST else None


def read_ages(
    labels: Sequence[str], place: str, *, codes: str | None = None, of_persons: bool = False
) -> Ages:
    """Read all the labels of one column, each in the light of the others.

    `codes` is --age-codes. `of_persons` says that a number is one person's age in years.
    """
    known = [label for label in labels if not is_unknown(label) and label != "999"]
    bare = {label: f[1][0] for label in known if (f := _form(label)) and f[0] == "bare"}
    ages = Ages([])
    # One --age-codes serves all the tables, of which only some may be coded.
    coded = len(bare) == len(known) and all(n <= MOST_CODES or n == 99 for n in bare.values())
    if codes and codes.casefold() != "years" and bare and coded:
        found = _decode(bare, codes, place)
        return Ages([found.get(label) for label in labels])
    numbers = of_persons and not any(re.search(r"\d\s*(-|–|to)\s*\d", label) for label in known)
    read = {label: (numbers and _single_year(label)) or parse_span(label) for label in known}
    spans = {label: span for label, span in read.items() if span}
    if bare and not numbers:
        _read_bare(spans, bare, ages, place, single=(codes or "").casefold() == "years")
    if unread := [label for label in known if label not in spans]:
        _read_dates(spans, unread, ages, place)
    _settle_ends(spans, ages, place)
    ages.spans = [spans.get(label) for label in labels]
    return ages


def ask_for_codes(place: str, least: float, most: float) -> InputError:
    return InputError(
        f"{place} holds the bare numbers {least:g} to {most:g}, which look like codes of age "
        "groups, not years. Say where each group starts, as in `--age-codes 0,5,10,...,85`; or "
        "give `--age-codes years` if they are years, or --crude to use no ages."
    )


def _read_bare(
    spans: dict[str, Span], bare: dict[str, int], ages: Ages, place: str, single: bool
) -> None:
    """Bare numbers are single years, or else the ages at which groups start."""
    bare = {label: age for label, age in bare.items() if label in spans}
    if not bare:
        return
    others = [span for label, span in spans.items() if label not in bare]
    if set(bare.values()) == {1} and any(span.start == 1 for span in others):
        spans.update(dict.fromkeys(bare, Span(0, 1)))
        ages.warnings.append(f'{place}: "1" stands beside a group from 1, and is read as under 1.')
        return
    starts = sorted({span.start for span in spans.values()})
    steps = [b - a for a, b in itertools.pairwise(starts)]
    yearly = single or steps.count(1) * 2 > len(steps)
    low = [start for start in starts if start != 99] or starts
    if not single and not others and low[-1] <= MOST_CODES and (yearly or len(low) == 1):
        raise ask_for_codes(place, low[0], low[-1])
    if len(others) > 2 and not yearly:
        return
    following = dict(itertools.pairwise([*starts, math.inf]))
    for label, age in bare.items():
        last = age == starts[-1]
        if not yearly or (last and age >= 85):
            spans[label] = Span(age, following[age])
            ages.guessed_open |= last


def _read_dates(spans: dict[str, Span], unread: list[str], ages: Ages, place: str) -> None:
    dates = {label: _date_readings(label) for label in unread}
    if wrong := [label for label in unread if not dates[label]]:
        raise InputError(
            f"{place}: cannot read {listing(wrong, 4, quoted=True)} as an age group. Write ages "
            "as 0-4, <1 or 85+; or choose another column with --age, or none with --crude."
        )
    restored = _restore_dates(dates, list(spans.values()))
    if restored is None:
        raise InputError(
            f"{place}: {listing(unread, 4, quoted=True)} may be age groups that a spreadsheet "
            "turned into dates, but the other groups do not show which. Retype them as 5 to 9."
        )
    spans.update(restored)
    changes = [f"{quote(label)} as {span}" for label, span in restored.items()]
    ages.warnings.append(f"{place}: a spreadsheet turned ages into dates; read {listing(changes)}.")


def _settle_ends(spans: dict[str, Span], ages: Ages, place: str) -> None:
    """Settle the ends that neighbours share: `0-1` beside `1-4`, `>85` beside `80-84`."""
    forms = {label: (_form(label) or ("", []))[0] for label in spans}
    ordered = sorted(set(spans.values()))
    pairs = list(itertools.pairwise(ordered))
    stops = {span.stop for span in ordered}
    touching = [a for a, b in pairs if a.stop - 1 == b.start > a.start]
    closed = {
        span for label, span in spans.items() if forms[label] == "range" and span.stop < math.inf
    }
    if len(touching) > 1 and closed - {ordered[-1], *ordered[-2:-1]} <= set(touching):
        shorten = {one for one in closed if one in touching or one.stop - 1 > one.start}
        stops = {span.stop - (span in shorten) for span in ordered}
        ages.warnings.append(
            f"{place}: each age group ends where the next starts, so {touching[-1]} is read as "
            f"{Span(touching[-1].start, touching[-1].stop - 1)}, and the others likewise."
        )
    elif Span(0, 2) in touching:
        shorten = {Span(0, 2)}
        ages.warnings.append(f"{place}: 0-1 stands beside a group from 1, and is read as under 1.")
    else:
        shorten = set()
    for label, span in spans.items():
        if span in shorten:
            spans[label] = Span(span.start, span.stop - 1)
        elif forms[label] == "above" and span.start - 1 in stops and span.start not in stops:
            spans[label] = Span(span.start - 1, span.stop)


def parse_groups(text: str, flag: str) -> list[Span]:
    """`0,40,65`, `0,5,10,...,85` or `0-39,40-64,65+` as spans that follow one another."""
    items = [item.strip() for item in text.split(",")]
    while dots := [i for i, item in enumerate(items) if item in ("...", "…", "..")]:
        at = dots[0]
        around = [*items[max(at - 2, 0) : at], *items[at + 1 : at + 2]]
        if len(around) < 3 or not all(re.fullmatch("[0-9]{1,3}", one) for one in around):
            break
        before, last, end = map(int, around)
        if last <= before or (end - last) % (last - before):
            break
        items[at : at + 1] = map(str, range(2 * last - before, end, last - before))
    spans = [span for item in items if (span := parse_span(item))]
    if len(spans) == len(items):
        stops = [*(span.start for span in spans[1:]), math.inf]
        spans = [
            Span(span.start, stop) if item.isdigit() else span
            for item, span, stop in zip(items, spans, stops, strict=True)
        ]
        if all(a.start < a.stop == b.start for a, b in itertools.pairwise(spans)):
            return spans
    raise InputError(
        f"{flag} is {quote(text)}. Give the age at which each group starts, in rising order, as "
        "in 0,40,65 or 0,5,10,...,85."
    )


def _decode(bare: dict[str, int], codes: str, place: str) -> dict[str, Span]:
    """Codes count from 1, or from 0 where the column has a 0. Code 99 is an unknown age."""
    groups = parse_groups(codes, "--age-codes")
    first = 0 if 0 in bare.values() else 1
    coded = {label: code - first for label, code in bare.items() if code != 99}
    if beyond := [label for label, at in coded.items() if at >= len(groups)]:
        raise InputError(
            f"--age-codes names {len(groups)} groups, codes {first} to {len(groups) + first - 1}, "
            f"but {place} also holds {listing(beyond)}. Give a starting age for every code."
        )
    return {label: groups[at] for label, at in coded.items()}

"""The age groups of an analysis, and the standard's weight for each."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Floats
from spatialrr._data.ages import Span, parse_groups, parse_span
from spatialrr._errors import InputError
from spatialrr._phrases import listing, quote


@dataclass(frozen=True)
class Weights:
    """A standard population: groups that follow one another, and their sizes."""

    name: str
    spans: Sequence[Span]
    sizes: Sequence[float]


def parse_range(text: str) -> Span:
    """The value of --ages."""
    span = parse_span(text.replace(",", "-").removesuffix("..") + "+" * text.endswith(".."))
    if span is None:
        raise InputError(f"--ages is {quote(text)}. Give a span such as 40-74, 45+ or <20.")
    return span


def check_overlap(spans: Iterable[Span], place: str) -> None:
    for a, b in itertools.pairwise(sorted(set(spans))):
        if a.stop > b.start:
            raise InputError(
                f"{place}: the age groups {a} and {b} overlap at age {b.start:g}, so some people "
                'would count twice. Correct them, or drop a subtotal with `--where "age!=LABEL"`.'
            )


def check_gaps(spans: Iterable[Span], place: str) -> None:
    for a, b in itertools.pairwise(sorted(set(spans))):
        if a.stop < b.start:
            raise InputError(
                f"{place}: ages {Span(a.stop, b.start)} are missing between the age groups {a} "
                f"and {b}. Add their rows, or keep to one side of the gap with --ages."
            )


def cut_by(age: float, spans: Iterable[Span]) -> Span | None:
    """The group that a boundary at this age would split."""
    return next((span for span in spans if span.start < age < span.stop), None)


def within(spans: Iterable[Span], wanted: Span, place: str, flag: str) -> list[Span]:
    """The groups that lie inside `wanted`, which must split none."""
    spans = sorted(set(spans))
    for age in wanted:
        if split := cut_by(age, spans):
            raise InputError(
                f"{flag} has a boundary at age {age:g}, inside the group {split} of {place}. "
                f"Its groups start at {listing([f'{span.start:g}' for span in spans], 25)}."
            )
    return [span for span in spans if wanted.start <= span.start and span.stop <= wanted.stop]


def shared_groups(base: Sequence[Span], others: Iterable[Span]) -> list[Span]:
    """Join the groups of `base` wherever one of `others` lies across their boundary."""
    others = list(others)
    inner = [span.start for span in base[1:] if not cut_by(span.start, others)]
    return _between([base[0].start, *inner, base[-1].stop])


def regroup(spans: Sequence[Span], text: str, place: str) -> list[Span]:
    """Apply --age-groups to groups that follow one another."""
    start, stop = spans[0].start, spans[-1].stop
    wanted = parse_groups(text, "--age-groups")
    for one in wanted:
        within(spans, one, place, "--age-groups")
    return _between([start, *(one.start for one in wanted if start < one.start < stop), stop])


def fit_standard(spans: Sequence[Span], standard: Weights, place: str) -> tuple[list[Span], Floats]:
    """Add up groups that are finer than the standard's, and give each group its weight."""
    top = standard.spans[-1]
    if top.stop == math.inf and spans[-1].stop >= 100 and spans[-1].stop > top.start:
        # Few live past 99: a table that ends there has all of the standard's last group.
        spans = [*spans[:-1], Span(spans[-1].start, math.inf)]
    covered = Span(standard.spans[0].start, top.stop)
    if spans[0].start < covered.start or spans[-1].stop > covered.stop:
        raise InputError(
            f"The standard {standard.name} covers ages {covered}, but {place} has ages "
            f"{Span(spans[0].start, spans[-1].stop)}. Narrow them with --ages."
        )
    ends = (spans[0].start, spans[-1].stop)
    for span, age in ((one, end) for one in spans for end in one):
        split = cut_by(age, standard.spans)
        if split and (age in ends or span.start < split.start or span.stop > split.stop):
            raise InputError(
                f"The age group {span} of {place} has a boundary at age {age:g}, which cuts "
                f"through the group {split} of the standard {standard.name}. Regroup with "
                "--age-groups or --ages, or choose a finer --standard (us2000 has single years)."
            )
    groups = shared_groups(spans, standard.spans)
    starts, sizes = np.array([span.start for span in standard.spans]), np.array(standard.sizes)
    weights = np.array([sizes[(starts >= a) & (starts < b)].sum() for a, b in groups], float)
    if not weights.all():
        empty = groups[int(np.argmin(weights))]
        raise InputError(
            f"The standard {standard.name} gives no weight to ages {empty}. "
            "Leave them out with --ages, or join them to others with --age-groups."
        )
    return groups, weights / weights.sum()


def _between(boundaries: Sequence[float]) -> list[Span]:
    return [Span(a, b) for a, b in itertools.pairwise(boundaries)]

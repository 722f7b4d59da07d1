"""The age groups that all the tables and the standard share, and the standard's weights."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spatialrr._arrays import Floats
from spatialrr._errors import InputError
from spatialrr._io.age_spans import AgeSpan
from spatialrr._phrases import listing
from spatialrr._study.counts.cells import Cells
from spatialrr._study.counts.standard_file import StandardPopulation, load_standard
from spatialrr._study.log import InputLog
from spatialrr._study.reader import InputReader
from spatialrr._study.request import Request
from spatialrr._study.tidy import age_column
from spatialrr._study.tidy.age_column import age_place, extent, span_cut_at, spans_of, spans_within
from spatialrr._study.tidy.ages import parse_groups
from spatialrr._study.tidy.table import LongTable


def find_age_groups(
    cells: Cells,
    tables: list[LongTable],
    reference: LongTable | None,
    request: Request,
    reader: InputReader,
) -> Cells:
    """Give the cells their age groups and weights. A crude rate has one group."""
    options, log = request.options, reader.log
    people, others = tables[-1], []
    own, place = sorted(spans_of(people)), age_place(people)
    covered = extent(own)
    if len(tables) > 1:
        others = spans_of(tables[0])
        _check_cases_covered(tables[0], covered, people.name, log)
    if reference is not None:
        theirs = spans_within(spans_of(reference), covered, age_place(reference), people.name)
        if not theirs or extent(theirs) != covered:
            raise InputError(
                f"{reference.name} does not cover ages {covered}, as {people.name} does. "
                "Keep to the ages that both have with --ages."
            )
        others += theirs
    spans = _shared_groups(own, others)
    if len(spans) < len(own):
        log.remark(f"The tables share the age groups {listing(spans, 25)}.")
    if not request.adjusts_for_age:
        return replace(cells, spans=[covered])
    if options.age_groups:
        asked = parse_groups(options.age_groups, "--age-groups")
        for span in asked:
            spans_within(spans, span, place, "--age-groups")  # refuses one that splits a group
        spans = _split(covered, [one.start for one in asked if span_cut_at(one.start, [covered])])
    standard = load_standard(options, reader)
    fitted, weights = _fit_standard(spans, standard, place)
    if len(fitted) < len(spans):
        log.remark(f"Ages were added up to fit the groups of {standard.name}.")
    if (stated := people.dialect.standard) and stated != standard.name == "us2000":
        log.remark(f"To match the export's own adjusted rates, give `--standard {stated}`.")
    return Cells(cells.adjusted, fitted, weights, standard.name)


def _check_cases_covered(cases: LongTable, covered: AgeSpan, people: str, log: InputLog) -> None:
    spans = spans_of(cases)
    outside = np.array([span.start < covered.start or span.stop > covered.stop for span in spans])
    if outside.any():
        raise InputError(
            f"{cases.locate(outside[cases.age.codes].argmax())} has cases at ages that {people} "
            f"lacks: it covers {covered}. Keep to those with `--ages {covered}`."
        )
    is_grouped = not cases.is_line_list and any(span.stop - span.start > 1 for span in spans)
    if is_grouped and (held := extent(spans)) != covered:
        log.warn(
            f"{cases.name} has rows only for ages {held}, so the other ages of {people} count with "
            f"no cases. If they were not studied, give `--ages {held}`."
        )


def _split(span: AgeSpan, boundaries: Sequence[float]) -> list[AgeSpan]:
    return [AgeSpan(a, b) for a, b in itertools.pairwise([span.start, *boundaries, span.stop])]


def _shared_groups(spans: Sequence[AgeSpan], others: Sequence[AgeSpan]) -> list[AgeSpan]:
    """Join neighbouring groups wherever one of `others` lies across their boundary."""
    return _split(extent(spans), [s.start for s in spans[1:] if not span_cut_at(s.start, others)])


def _fit_standard(
    spans: list[AgeSpan], standard: StandardPopulation, place: str
) -> tuple[list[AgeSpan], Floats]:
    """Add up groups that are finer than the standard's, and give each group its weight."""
    top, last = standard.spans[-1], spans[-1]
    if top.stop == math.inf and last.stop >= age_column.LIFESPAN and last.stop > top.start:
        spans = [*spans[:-1], AgeSpan(last.start, math.inf)]
    ours, theirs = extent(spans), extent(standard.spans)
    if ours.start < theirs.start or ours.stop > theirs.stop:
        raise InputError(
            f"The standard {standard.name} covers ages {theirs}, but {place} has ages {ours}. "
            "Narrow them with --ages."
        )
    for span, age in ((one, end) for one in spans for end in one):
        cut = span_cut_at(age, standard.spans)
        if cut and (age in ours or span.start < cut.start or span.stop > cut.stop):
            raise InputError(
                f"The age group {span} of {place} has a boundary at age {age:g}, which cuts "
                f"through the group {cut} of the standard {standard.name}. Regroup with "
                "--age-groups or --ages, or choose a finer --standard (us2000 has single years)."
            )
    groups = _shared_groups(spans, standard.spans)
    starts, sizes = np.array([span.start for span in standard.spans]), np.array(standard.sizes)
    weights = np.array([sizes[(starts >= a) & (starts < b)].sum() for a, b in groups], float)
    if not weights.all():
        raise InputError(
            f"The standard {standard.name} gives no weight to ages {groups[weights.argmin()]}. "
            "Leave them out with --ages, or join them to others with --age-groups."
        )
    return groups, weights / weights.sum()

"""Give each row its age group, and find the groups that all the tables and the standard share."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._data import age_groups
from spatialrr._data.ages import MOST_CODES, Span, ask_for_codes, parse_groups, read_ages
from spatialrr._data.columns import Column, texts
from spatialrr._data.words import is_unknown
from spatialrr._errors import InputError
from spatialrr._options.inputs import InputOptions
from spatialrr._phrases import listing, quote
from spatialrr._study.request import Account
from spatialrr._study.rows import Rows
from spatialrr._study.standard import load_standard


@dataclass(frozen=True)
class AgeGroups:
    spans: Sequence[Span] | None  # None when ages are not used
    weights: Floats

    @property
    def labels(self) -> list[str]:
        return ["all ages"] if self.spans is None else [str(span) for span in self.spans]

    def of(self, age: Column) -> Ints:
        """The group of each label of a column that `read_spans` has tidied."""
        if self.spans is None:
            return np.zeros(len(age.labels), np.int64)
        starts = [span.start for span in self.spans]
        return np.searchsorted(starts, [span.start for span in spans_of(age)], side="right") - 1


NO_AGES = AgeGroups(None, np.ones(1))


def spans_of(age: Column) -> list[Span]:
    """The spans of tidied labels, which are written as `Span` prints them."""
    spans = []
    for label in age.labels:
        first, _, last = label.rstrip("+").partition("-")
        spans.append(Span(int(first), math.inf if label[-1] == "+" else int(last or first) + 1))
    return spans


def _place(rows: Rows) -> str:
    return f"{rows.name}, column {quote(rows.roles['age'])}"


def read_spans(
    rows: Rows, options: InputOptions, account: Account, like: Rows | None = None
) -> tuple[Rows, dict[str, str]]:
    """Tidy the age labels, and leave out unknown ages and those outside --ages.

    `like` holds the populations of a table of cases alone. Also gives each label's tidy form.
    """
    age, place = rows.age.compact(), _place(rows)
    labels = list(age.labels)
    codes = options.age_codes
    persons = rows.listed if like is None or codes else _are_years(rows, labels, like, options)
    read = read_ages(labels, place, codes=codes, of_persons=persons)
    account.warnings += read.warnings
    known = sorted({span for span in read.spans if span})
    if not known:
        raise InputError(f"{place} holds no known age. Choose another with --age, or give --crude.")
    spans = read.spans
    wanted = age_groups.parse_range(options.ages) if options.ages else Span(0, math.inf)
    if read.guessed_open and known[-1].start < wanted.stop < math.inf:
        spans = [Span(s.start, wanted.stop) if s == known[-1] and s else s for s in spans]
    elif read.guessed_open and wanted.stop == math.inf:
        notes = account.warnings if known[-1].start < 80 else account.remarks
        notes.append(
            f"{place}: the last age, {known[-1].start:g}, is read as {known[-1]}. If that group "
            "has an end, give it with --ages."
        )
    known = sorted({span for span in spans if span})
    if options.age_groups:
        asked = parse_groups(options.age_groups, "--age-groups")
        wanted = Span(max(wanted.start, asked[0].start), min(wanted.stop, asked[-1].stop))
    flag = "--ages" if options.ages else "--age-groups"
    inside = set(age_groups.within(known, wanted, place, flag))
    if not inside:
        raise InputError(
            f"{flag} asks for ages {wanted}, and {place} has only {listing(known, 25)}."
        )
    if rows.population is not None or not persons:
        age_groups.check_overlap(inside, place)
    if rows.population is not None:
        age_groups.check_gaps(inside, place)
        _check_reach(rows, sorted(inside), wanted, options, account)
    rows = replace(rows, age=age)
    if None in spans:
        unknown = np.array([span is None for span in spans])[age.codes]
        account.leave_out_cases(rows.name, rows.take(unknown).shown_cases(), "age")
    kept = np.array([span in inside for span in spans])
    tidy = texts(str(span) for span in spans)
    rows = replace(rows, age=age.relabel(tidy)).take(kept[age.codes])
    return replace(rows, age=rows.age.compact()), dict(
        zip(age.labels[kept], tidy[kept], strict=True)
    )


def _are_years(cases: Rows, labels: list[str], people: Rows, options: InputOptions) -> bool:
    """Whether the bare numbers of a table of cases are ages in years, and not groups' starts."""
    known = [label for label in labels if not is_unknown(label)]
    if not known or not all(re.fullmatch("[0-9]{1,3}", label) for label in known):
        return cases.listed
    ages, starts = set(map(int, known)), {span.start for span in spans_of(people.age)}
    if ages <= starts and len(starts) < 30 and not cases.listed and max(ages) > MOST_CODES:
        return False
    if max(ages) <= MOST_CODES < max(starts) and not options.ages:
        raise ask_for_codes(_place(cases), min(ages), max(ages))
    return True


def _check_reach(
    rows: Rows, spans: list[Span], wanted: Span, options: InputOptions, account: Account
) -> None:
    held = Span(spans[0].start, spans[-1].stop)
    if options.ages and (wanted.start < held.start or held.stop < min(wanted.stop, 100)):
        account.warnings.append(f"--ages asks for {wanted}, but {rows.name} has only ages {held}.")


def find_age_groups(
    people: Rows,
    cases: Rows | None,
    reference: Rows | None,
    options: InputOptions,
    account: Account,
) -> AgeGroups:
    place = _place(people)
    own = sorted(spans_of(people.age))
    whole = Span(own[0].start, own[-1].stop)
    others = []
    if cases is not None:
        others = spans_of(cases.age)
        _check_cases_inside(cases, others, whole, people.name, account)
    if reference is not None:
        theirs = age_groups.within(spans_of(reference.age), whole, _place(reference), people.name)
        if not theirs or (theirs[0].start, theirs[-1].stop) != whole:
            raise InputError(
                f"{reference.name} does not cover ages {whole}, as {people.name} does. "
                "Keep to the ages that both have with --ages."
            )
        others += theirs
    spans = age_groups.shared_groups(own, others)
    if len(spans) < len(own):
        account.remarks.append(f"The tables share the age groups {listing(spans, 25)}.")
    if options.crude or options.expected:
        return AgeGroups([whole], np.ones(1))
    if options.age_groups:
        spans = age_groups.regroup(spans, options.age_groups, place)
    standard = load_standard(options, account)
    fitted, weights = age_groups.fit_standard(spans, standard, place)
    if len(fitted) < len(spans):
        account.remarks.append(f"Ages were added up to fit the groups of {standard.name}.")
    account.facts["standard"] = standard.name
    stated = people.table.dialect.standard
    if stated and stated != standard.name == "us2000":
        account.remarks.append(
            f"To match the export's own adjusted rates, give `--standard {stated}`."
        )
    return AgeGroups(fitted, weights)


def _check_cases_inside(
    cases: Rows, spans: list[Span], whole: Span, people: str, account: Account
) -> None:
    assert cases.cases is not None
    outside = np.array([span.start < whole.start or span.stop > whole.stop for span in spans])
    if outside.any():
        raise InputError(
            f"{cases.place(outside[cases.age.codes].argmax())} has cases at ages that {people} "
            f"lacks: it covers {whole}. Keep to those with `--ages {whole}`."
        )
    held = Span(min(spans).start, max(span.stop for span in spans))
    grouped = any(span.stop - span.start > 1 for span in spans)
    if grouped and not cases.listed and (held.start > whole.start or held.stop < whole.stop):
        account.warnings.append(
            f"{cases.name} has rows only for ages {held}, so the other ages of {people} count with "
            f"no cases. If they were not studied, give `--ages {held}`."
        )

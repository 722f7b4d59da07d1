"""After the filters: check that the cases and the populations are of the same people."""

from dataclasses import replace

import numpy as np

from spatialrr._arrays import Texts
from spatialrr._errors import InputError
from spatialrr._io.coded import CodedColumn
from spatialrr._io.vocabulary import is_total, is_unknown
from spatialrr._phrases import counted, listing, quote
from spatialrr._study.request import Request
from spatialrr._study.tidy.filters import require_rows
from spatialrr._study.tidy.table import LongTable
from spatialrr._study.tidy.years import year_spans

# The cases are taken for those of a smaller region, and refused, if there are over 250, and more
# than 10 areas without any have over twice the people of the areas with some.
_MANY_CASES, _MANY_AREAS, _TIMES_THE_PEOPLE = 250, 10, 2
_SURPRISING_ZERO = 20  # areas without a case get a warning if they would expect more than this


def match_denominators(cases: LongTable, people: LongTable, request: Request) -> list[LongTable]:
    """Refuse a filter or a split that only one table allows, and pair the values of the rest."""
    asked = (*request.split_columns, *request.where_columns)
    if request.options.periods:
        asked += ("year",)
    cases, people = _without_lone_totals(cases), _without_lone_totals(people)
    if repeats := people.shared_denominator:
        first = people.keys(without=repeats).first_rows()
        people = people.take(np.sort(first[first >= 0])).without(repeats)
    shared = [name for name in cases.columns if name in people.columns]
    if (age := cases.column_mapping.get("age")) and age not in cases.find_all(asked):
        shared = [name for name in shared if name != age]
        cases = cases.without([age]) if cases.is_line_list else cases
    cases_only, people_only = (frozenset(t.columns) - set(shared) for t in (cases, people))
    for name in people.find_all(asked) & people_only:
        is_split = name in people.find_all(request.split_columns)
        if is_split or people.topic(name) not in ("year", "measure"):
            raise _one_sided(name, people, cases, "")
    for name in (cases.find_all(asked) & cases_only) - cases.find_all(request.options.same_people):
        if cases.topic(name) not in ("cause", "measure") and cases.columns[name].size > 1:
            fix = f" If its values share one population, give `--same-people {quote(name)}`."
            raise _one_sided(name, cases, people, fix)
    for name in (name for name in people_only if len(people.levels(name)) > 1):
        if name in people.not_additive:
            raise InputError(people.not_additive[name].text)
        if people.topic(name) == "year" and name not in people.find_all(asked):
            years = people.levels(name)
            raise InputError(
                f"{people.name} has populations for {counted(len(years), 'year')}, and "
                f"{cases.name} has no years. Name its column with --year, or say which years the "
                f"cases are from, as in `--where year={min(years)}..{max(years)}`."
            )
    people = replace(people, pooled=people_only)
    for name in shared:
        people = _pair_values(cases, people, name, request)
    cases = replace(cases, shared_denominator=cases_only - cases.pooled)
    return [require_rows(cases), _check_areas_covered(cases, require_rows(people))]


def _one_sided(name: str, has: LongTable, lacks: LongTable, fix: str) -> InputError:
    return InputError(
        f"{has.name} has the column {quote(name)} and {lacks.name} does not, so cases and "
        "population would not cover the same people. Add the column there, or do not select or "
        f"split by it.{fix}"
    )


def _without_lone_totals(table: LongTable) -> LongTable:
    """A column that says `Both sexes` on every row says nothing."""
    levels = {name: table.levels(name) for name in table.columns if table.topic(name) != "cause"}
    lone = (name for name, labels in levels.items() if len(labels) == 1)
    return table.without(name for name in lone if is_total(levels[name][0], table.topic(name)))


def _pair_values(cases: LongTable, people: LongTable, name: str, request: Request) -> LongTable:
    """Every value of the cases needs a population. A population may have no cases."""
    ours, column = cases.columns[name].compact().labels, people.columns[name].compact()
    is_year = cases.topic(name) == "year"
    years, column = column, _as_periods(column, ours) if is_year else column
    if column.size < years.size:
        # The single years stay, under a name of their own, to be added up within each period.
        people = replace(people.with_column(f"{name} ", years), pooled=people.pooled | {f"{name} "})
    if lacking := [label for label in set(ours) - set(column.labels) if not is_unknown(label)]:
        raise InputError(
            f"{cases.cite(name)} has {listing(sorted(lacking), 6, True)}, for which {people.name} "
            f"has no population: it has {listing(sorted(column.labels), 12, True)}. Spell them "
            "alike, add the populations, or leave those cases out with --where."
        )
    people, extra = people.with_column(name, column), set(column.labels) - set(ours)
    is_picked = name in cases.find_all(request.picked_columns)
    is_picked |= is_year and bool(request.options.periods)
    unstudied = set() if is_picked else {one for one in extra if not _was_studied(cases, name, one)}
    if unstudied:
        people = people.select(name, set(column.labels) - unstudied)
        people = (people.remark if is_year else people.warning)(
            f"{cases.cite(name)} has no row for {listing(sorted(unstudied), 6)}, so those rows of "
            f"{people.name} are left out. To count them, name them in --where."
        )
    if extra - unstudied:
        people = people.warning(
            f"{cases.cite(name)} has no row for {listing(sorted(extra - unstudied), 6)}. That "
            "population counts, with no cases. To leave it out, use --where."
        )
    return people


def _as_periods(years: CodedColumn, periods: Texts) -> CodedColumn:
    """Single years under the label of the cases' period, where they make up the whole of it."""
    labels = {label: label for label in years.labels}
    for period in (one for one in periods if one not in labels and "/" not in one):
        for first, last in year_spans([period]):
            inside = [str(year) for year in range(int(first), int(last) + 1)]
            if all(labels.get(year) == year for year in inside):
                labels |= dict.fromkeys(inside, period)
    return years.relabel(list(labels.values()))


def _was_studied(cases: LongTable, name: str, label: str) -> bool:
    """Whether a value that the cases lack had no cases, and was not simply outside the study."""
    if cases.topic(name) != "year":
        return cases.columns[name].size > 1  # a file of women alone says nothing of men
    spans = year_spans(cases.columns[name].labels)
    first, last = min((a for a, _ in spans), default=0), max((b for _, b in spans), default=0)
    # A table of counts for 2010 and 2020 says nothing of 2015; a line list may skip a year.
    is_run = cases.omits_empty_years or len(spans) * 2 > last - first + 1
    return is_run and any(first <= start <= last for start, _ in year_spans([label]))


def _check_areas_covered(cases: LongTable, people: LongTable) -> LongTable:
    """One state's cases must not be set against a nation's people."""
    assert cases.cases is not None and people.population is not None
    size, total = people.area.sum(np.nan_to_num(people.population)), np.nansum(cases.cases)
    caseless = ~cases.area.used & (size > 0)
    if not 0 < (count := int(caseless.sum())) < (size > 0).sum():
        return people
    ratio = size[caseless].sum() / size[~caseless].sum()
    text = (
        f"{counted(count, 'area')} of {people.name} "
        f"({listing(sorted(people.area.labels[caseless]), 5)}) "
        f"{'has' if count == 1 else 'have'} no row in {cases.name}"
    )
    if ratio > _TIMES_THE_PEOPLE and total > _MANY_CASES and count > _MANY_AREAS:
        raise InputError(
            f"{text}, though they hold most of its people. Keep only the areas that were studied "
            "with --where; or, if they truly had no cases, give each a row with a count of 0."
        )
    note = people.warning if total * ratio > _SURPRISING_ZERO else people.remark
    return note(f"{text}: zero cases are assumed.")

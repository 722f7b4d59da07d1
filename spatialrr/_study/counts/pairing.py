"""Give a table of populations the areas, columns and years of the table of cases."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from spatialrr._arrays import Ints, Texts
from spatialrr._errors import InputError
from spatialrr._io.coded import CodedColumn, distinct, texts
from spatialrr._io.vocabulary import find_column, label_key, normalise
from spatialrr._phrases import listing, quote
from spatialrr._study.areas.ids import suggest_nearest
from spatialrr._study.areas.matching import IdColumn, best_match, fill_blanks
from spatialrr._study.areas.source import SourceAreas
from spatialrr._study.detect.grouping import MOST_LABELS, one_spelling
from spatialrr._study.request import Request
from spatialrr._study.tidy.table import LongTable
from spatialrr._study.tidy.years import year_span

_MOST_YEARS = 200  # four-digit labels that span more are not taken as a run of years


def pair_tables(
    cases: LongTable, ours: SourceAreas, people: LongTable, theirs: SourceAreas, request: Request
) -> tuple[LongTable, LongTable, SourceAreas]:
    """The two tables, with their areas numbered alike."""
    if theirs.column and not ours.column and not request.requirements.area_column:
        people = replace(people.with_column("area", people.area), pooled=frozenset({"area"}))
        people = replace(people, area=CodedColumn.constant("all", len(people)))
        cases = cases.warning(
            f"{cases.name} has no areas, so all those of {people.name} are added."
        )
    elif bool(ours.column) != bool(theirs.column):
        has, lacks = (cases, people) if ours.column else (people, cases)
        raise InputError(f"{has.name} has areas, and {lacks.name} has none. Name them with --area.")
    else:
        cases, index = _match_areas(cases, ours, people.name, theirs, request)
        ours = _united(ours, theirs, index)
        cases = replace(cases, area=CodedColumn(index[cases.area.codes], ours.ids))
        people = replace(people, area=CodedColumn(people.area.codes, ours.ids))
    return cases, _with_years(cases, align_columns(people, cases), request), ours


def _match_areas(
    cases: LongTable, ours: SourceAreas, other: str, theirs: SourceAreas, request: Request
) -> tuple[LongTable, Ints]:
    """The position among `theirs` of each of `ours`. Any that are not there come after them."""
    columns = {name: fill_blanks(values) for name, values in theirs.attributes.items()}
    candidates = [IdColumn(str(theirs.column), theirs.ids, columns)]
    candidates += [IdColumn(name, columns[name], columns) for name in theirs.other_ids]
    found = best_match(ours, candidates, other)
    match, index, fix = found.match, found.match.index.copy(), "Use codes, or add the state."
    found.refuse_ambiguous(ours.ids[match.ambiguous], cases.name, other, fix)
    lost = np.sort(ours.ids[index < 0])
    if len(lost) and request.options.unmatched != "keep" and request.options.crosswalk is None:
        raise InputError(
            f"{len(lost):,} of the {len(index):,} areas in {cases.name} are not in {other}: "
            f"{listing(lost)}.{suggest_nearest(lost, theirs.ids)} Correct them, or keep them "
            "without a rate with `--unmatched keep`."
        )
    index[index < 0] = len(theirs.ids) + np.arange(len(lost))
    if set(match.ways) - {"exactly"}:
        cases = cases.remark(f"The areas of {cases.name} were matched to {other} {match.how()}.")
    return cases, index


def _united(ours: SourceAreas, theirs: SourceAreas, index: Ints) -> SourceAreas:
    ids = np.concatenate([theirs.ids, ours.ids[index >= len(theirs.ids)]])
    attributes: dict[str, Texts] = {}
    for areas, at in ((ours, index), (theirs, np.arange(len(theirs.ids)))):
        for name, values in areas.attributes.items():
            name = find_column(name, attributes) or name
            attributes.setdefault(name, np.full(len(ids), None, object))[at] = values
    other_ids = tuple(str(find_column(name, attributes)) for name in theirs.other_ids)
    region = theirs.region and find_column(theirs.region, attributes)
    return SourceAreas(ids, theirs.column, attributes, other_ids, region)


def align_columns(table: LongTable, cases: LongTable) -> LongTable:
    """Give a table's columns, and their values, the spelling that the cases have."""
    names: dict[str, str] = {}
    for name in table.columns:
        twin = _twin_column(table, name, cases)
        if twin and twin not in names.values() and (twin == name or twin not in table.columns):
            names[name] = twin
    columns = {names.get(name, name): column for name, column in table.columns.items()}
    for name in names.values():
        if columns[name].size + cases.columns[name].size < 2 * MOST_LABELS:
            topic = cases.topic(name)
            ours = one_spelling(cases.columns[name], topic).labels
            spelt = {label_key(label, topic): label for label in ours}
            labels = [spelt.get(label_key(label, topic), label) for label in columns[name].labels]
            columns[name] = columns[name].relabel(labels)
    mapping = {variable: names.get(name, name) for variable, name in table.column_mapping.items()}
    return replace(table, columns=columns, column_mapping=mapping)


def _twin_column(table: LongTable, name: str, cases: LongTable) -> str | None:
    """The cases' column for the same thing: by its variable, or its name or topic."""
    topic, twin = table.topic(name), find_column(name, cases.columns)
    if topic in ("year", "age") and name == table.column_mapping.get(topic):
        twin = cases.column_mapping.get(topic)
        return twin if twin in cases.columns else None
    if twin is None and topic in ("sex", "race", "ethnicity"):
        alike = [other for other in cases.columns if cases.topic(other) == topic]
        if len(alike) == 1 and not find_column(alike[0], table.columns):
            return alike[0]
    return twin


def _with_years(cases: LongTable, people: LongTable, request: Request) -> LongTable:
    """Populations for each of the cases' years, where the file has census years or none."""
    name = cases.year
    if name is None or name in cases.find_all(request.options.same_people):
        return people
    labels = list(cases.levels(name))
    years = [int(label) for label in labels if re.fullmatch("[0-9]{4}", label)]
    if years and max(years) - min(years) < _MOST_YEARS:
        wanted = [str(year) for year in range(min(years), max(years) + 1)]
    else:
        wanted = [label for label in labels if year_span(label)]
    if name in people.columns:
        return _interpolate(people, name, wanted) if people.dialect.census_years_only else people
    heading = normalise(people.column_mapping["population"])
    if re.search("years?|yrs|time|^py", heading) or len(wanted) < 2:  # already person-years
        return people
    if not cases.omits_empty_years:
        wanted = [label for label in wanted if label in labels]
    return _repeat(people, np.arange(len(people)), name, wanted).warning(
        f"{people.name} has no years, so its populations are used for each of the {len(wanted)} "
        f"years of {cases.name}. If they are already person-years over them all, give "
        f"`--same-people {quote(name)}`."
    )


def _repeat(people: LongTable, rows: Ints, name: str, years: list[str]) -> LongTable:
    year = CodedColumn(np.repeat(np.arange(len(years)), len(rows)), texts(years))
    people = people.take(np.tile(rows, len(years))).with_column(name, year)
    return replace(people, column_mapping={**people.column_mapping, "year": name})


def _interpolate(people: LongTable, name: str, years: list[str]) -> LongTable:
    """A straight line between an area's censuses, and a level one before and after them."""
    census = people.columns[name].compact()
    series, first = distinct([people.keys(without=[name])], len(people))
    counts = np.zeros((len(first), census.size))
    np.add.at(counts, (series.codes, census.codes), np.asarray(people.population))
    has_census = np.zeros((people.area.size, census.size), bool)
    has_census[people.area.codes, census.codes] = True
    counts[~has_census[people.area.codes[first]]] = np.nan
    times, wanted = census.labels.astype(float), np.array(years, float)
    table = pd.DataFrame(counts.T, index=times).groupby(level=0).sum(min_count=1)
    table = table.reindex(np.union1d(times, wanted)).interpolate("index", limit_direction="both")
    population = table.loc[wanted].to_numpy().ravel()
    return replace(_repeat(people, first, name, years), population=population).remark(
        f"{people.name}: populations of {listing(sorted(census.labels))} were interpolated to each "
        f"year from {years[0]} to {years[-1]}."
    )

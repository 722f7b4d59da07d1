"""Make a table of cases and a table of populations speak of the same people."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from spatialrr._arrays import Bools, Texts
from spatialrr._data import words
from spatialrr._data.columns import Column, distinct, positions, texts
from spatialrr._data.ids import nearest
from spatialrr._data.nesting import year_span
from spatialrr._data.selectors import find_column
from spatialrr._errors import InputError
from spatialrr._phrases import counted, listing, quote
from spatialrr._study.groups import about, one_spelling
from spatialrr._study.matching import match_units
from spatialrr._study.request import Account, Request
from spatialrr._study.rows import Rows
from spatialrr._study.units import Units


def align_columns(other: Rows, main: Rows) -> Rows:
    """Give the columns of `other`, and their values, the spelling that `main` has."""
    names: dict[str, str] = {}
    for name in other.columns:
        topic = about(other, name)
        twin = find_column(name, main.columns)
        if topic in ("year", "age") and name == other.roles.get(topic):
            twin = main.roles.get(topic) if main.roles.get(topic) in main.columns else None
        elif twin is None and topic in ("sex", "race", "ethnicity"):
            alike = [one for one in main.columns if about(main, one) == topic]
            if len(alike) == 1 and not find_column(alike[0], other.columns):
                twin = alike[0]
        if twin and twin not in names.values() and (twin == name or twin not in other.columns):
            names[name] = twin
    other = other.renamed(names)
    for name in names.values():
        topic, column = about(main, name), other.columns[name]
        if len(column.labels) + len(main.columns[name].labels) < 40_000:
            ours = one_spelling(main.columns[name], topic).labels
            spelt = {words.level_key(label, topic): label for label in ours}
            labels = [spelt.get(words.level_key(label, topic), label) for label in column.labels]
            other = other.with_column(name, column.relabel(labels))
    return other


def pair_units(
    cases: Rows, ours: Units, people: Rows, theirs: Units, request: Request, account: Account
) -> tuple[Rows, Rows, Units]:
    """Number the cases' areas as the populations' are."""
    if (ours.column is None) != (theirs.column is None):
        lacks, has = (cases, people) if ours.column is None else (people, cases)
        if ours.column is not None or request.need_area:
            raise InputError(
                f"{has.name} has areas, and {lacks.name} has no column of them. Name it with "
                "--area."
            )
        account.warnings.append(
            f"{cases.name} has no areas, so all those of {people.name} are added up."
        )
        people = replace(people.with_column("area", people.area), parts=people.parts | {"area"})
        return cases, replace(people, area=Column.constant("all", len(people))), ours
    index = match_units(ours, theirs, cases.name, people.name, account)
    ids, lost = theirs.ids, np.flatnonzero(index < 0)
    if len(lost):
        text = (
            f"{len(lost):,} of the {len(index):,} areas in {cases.name} are not in {people.name}: "
            f"{listing(sorted(ours.ids[lost]))}."
        )
        if request.options.unmatched != "keep" and not request.options.crosswalk:
            near = nearest(np.sort(ours.ids[lost]), ids)
            raise InputError(
                f"{text}{f' The nearest ids there are {listing(near)}.' * bool(near)} Correct "
                "them, or keep them without a rate with `--unmatched keep`."
            )
        index[lost] = len(ids) + np.arange(len(lost))
        ids = np.concatenate([ids, ours.ids[lost]])
    attributes: dict[str, Texts] = {}
    for units, at in ((ours, index), (theirs, np.arange(len(theirs.ids)))):
        for name, values in units.attributes.items():
            name = find_column(name, attributes) or name
            attributes.setdefault(name, np.full(len(ids), None, object))[at] = values
    spellings = tuple(str(find_column(name, attributes)) for name in theirs.spellings)
    region = theirs.region and find_column(theirs.region, attributes)
    units = Units(ids, theirs.column, attributes, spellings, region)
    cases = replace(cases, area=Column(index[cases.area.codes], ids))
    return cases, replace(people, area=Column(people.area.codes, ids)), units


def check_areas_covered(cases: Rows, people: Rows, account: Account) -> None:
    """One state's cases must not be set against a nation's people."""
    assert cases.cases is not None and people.population is not None
    size = np.bincount(people.area.codes, np.nan_to_num(people.population), len(people.area.labels))
    quiet = ~cases.area.used() & (size > 0)
    if not quiet.any() or quiet.sum() == (size > 0).sum():
        return
    expected = np.nansum(cases.cases) * size[quiet].sum() / size[~quiet].sum()
    text = (
        f"{counted(int(quiet.sum()), 'area')} of {people.name} "
        f"({listing(sorted(people.area.labels[quiet]), 5)}) "
        f"{'has' if quiet.sum() == 1 else 'have'} no row in {cases.name}"
    )
    if (
        size[quiet].sum() > 2 * size[~quiet].sum()
        and np.nansum(cases.cases) > 250
        and quiet.sum() > 10
    ):
        raise InputError(
            f"{text}, though they hold most of its people. Keep only the areas that were studied "
            "with --where; or, if they truly had no cases, give each a row with a count of 0."
        )
    (account.warnings if expected > 20 else account.remarks).append(
        f"{text}: zero cases are assumed."
    )


def with_years(cases: Rows, people: Rows, request: Request, account: Account) -> Rows:
    """Populations for each of the cases' years, where the file has other years or none."""
    name = cases.roles.get("year")
    if name is None or name in cases.keys_named(request.options.same_people):
        return people
    labels = list(cases.columns[name].compact().labels)
    years = [int(label) for label in labels if re.fullmatch("[0-9]{4}", label)]
    if years and max(years) - min(years) < 200:
        wanted = [str(year) for year in range(min(years), max(years) + 1)]
    else:
        wanted = [label for label in labels if year_span(label)]
    if name in people.columns:
        return (
            _interpolate(people, name, wanted, account)
            if people.table.dialect.interpolates
            else people
        )
    if re.search("years?|yrs|time|^py", words.plain(people.roles["population"])) or len(wanted) < 2:
        return people
    if not cases.listed and cases.table.dialect.name != "SaTScan":
        wanted = [label for label in wanted if label in labels]
    account.warnings.append(
        f"{people.name} has no years, so its populations are used for each of the {len(wanted)} "
        f"years of {cases.name}. If they are already person-years over them all, give "
        f"`--same-people {quote(name)}`."
    )
    return _repeat(people, np.arange(len(people)), name, wanted)


def _repeat(people: Rows, rows: np.ndarray, name: str, years: list[str]) -> Rows:
    year = Column(np.repeat(np.arange(len(years)), len(rows)), texts(years))
    people = people.take(np.tile(rows, len(years))).with_column(name, year)
    return replace(people, roles={**people.roles, "year": name})


def _interpolate(people: Rows, name: str, years: list[str], account: Account) -> Rows:
    """SaTScan's rule: a straight line between an area's censuses, and level beyond them."""
    census = people.columns[name].compact()
    others = [people.area, people.age, *(one for key, one in people.columns.items() if key != name)]
    series, first = distinct(others, len(people))
    counts = np.zeros((len(first), len(census.labels)))
    np.add.at(counts, (series, census.codes), people.population)  # type: ignore[arg-type]
    held = np.zeros((len(people.area.labels), len(census.labels)), bool)
    held[people.area.codes, census.codes] = True
    counts[~held[people.area.codes[first]]] = np.nan
    times, wanted = census.labels.astype(float), np.array(years, float)
    table = pd.DataFrame(counts.T, index=times).groupby(level=0).sum(min_count=1)
    table = table.reindex(np.union1d(times, wanted)).interpolate("index", limit_direction="both")
    account.remarks.append(
        f"{people.name}: populations of {listing(sorted(census.labels))} were interpolated to each "
        f"year from {years[0]} to {years[-1]}."
    )
    return replace(
        _repeat(people, first, name, years), population=table.loc[wanted].to_numpy().ravel()
    )


def same_people(cases: Rows, people: Rows, request: Request, account: Account) -> tuple[Rows, Rows]:
    """After --where: refuse what only one table was split by, and pair the values of the rest."""
    asked = (*request.splitting, *(one.column for one in request.where))
    asked += ("year",) * bool(request.options.periods)
    cases, people = (_without_lone_totals(rows) for rows in (cases, people))
    if people.kinds:
        people = _once(people)
    shared = [name for name in cases.columns if name in people.columns]
    if "age" in cases.roles and cases.roles["age"] not in cases.keys_named(asked):
        shared = [name for name in shared if name != cases.roles["age"]]
        cases = cases.without([cases.roles["age"]]) if cases.listed else cases
    for name in people.keys_named(asked) - set(shared):
        if about(people, name) not in ("year", "measure") or name in people.keys_named(
            request.splitting
        ):
            raise _one_sided(name, people, cases, "")
    kinds = set(cases.columns) - set(shared)
    for name in (cases.keys_named(asked) & kinds) - cases.keys_named(request.options.same_people):
        if about(cases, name) not in ("cause", "measure") and len(cases.columns[name].labels) > 1:
            raise _one_sided(
                name,
                cases,
                people,
                f" If its values share one population, give `--same-people {quote(name)}`.",
            )
    for name in set(people.columns) - set(shared):
        labels = people.columns[name].labels[people.levels(name)]
        if len(labels) > 1 and name in people.unaddable:
            raise InputError(people.unaddable[name])
        if (
            len(labels) > 1
            and about(people, name) == "year"
            and name not in people.keys_named(asked)
        ):
            raise InputError(
                f"{people.name} has populations for {counted(len(labels), 'year')}, and "
                f"{cases.name} has no years. Name its column with --year, or say which years the "
                f"cases are from, as in `--where year={min(labels)}..{max(labels)}`."
            )
    people = replace(people, parts=frozenset(people.columns) - set(shared))
    for name in shared:
        cases, people = _pair_values(cases, people, name, request, account)
    return replace(cases, kinds=frozenset(kinds) - cases.parts), people


def _one_sided(name: str, has: Rows, lacks: Rows, more: str) -> InputError:
    return InputError(
        f"{has.name} has the column {quote(name)} and {lacks.name} does not, so cases and "
        "population would not cover the same people. Add the column there, or do not select or "
        f"split by it.{more}"
    )


def _without_lone_totals(rows: Rows) -> Rows:
    """A column that says `Both sexes` on every row says nothing."""
    return rows.without(
        name
        for name, column in rows.columns.items()
        if len(labels := column.labels[rows.levels(name)]) == 1
        and words.is_total(labels[0], about(rows, name))
        and about(rows, name) != "cause"
    )


def _once(people: Rows) -> Rows:
    codes, size = people.key(without=people.kinds)
    first = distinct([Column(codes, np.empty(size, object))], len(people))[1]
    return people.take(np.sort(first)).without(people.kinds)


def _pair_values(
    cases: Rows, people: Rows, name: str, request: Request, account: Account
) -> tuple[Rows, Rows]:
    ours, theirs = cases.columns[name].compact(), people.columns[name].compact()
    topic = about(cases, name)
    if topic == "year":
        theirs = _as_periods(theirs, ours.labels)
        if len(theirs.labels) < len(people.columns[name].compact().labels):
            people = replace(
                people.with_column(f"{name} ", people.columns[name]),
                parts=people.parts | {f"{name} "},
            )
    lacking = [
        one
        for one in ours.labels[positions(ours.labels, theirs.labels) < 0]
        if not words.is_unknown(one)
    ]
    if lacking:
        raise InputError(
            f"{cases.name}, column {quote(name)} has {listing(sorted(lacking), 6, True)}, for "
            f"which {people.name} has no population: it has "
            f"{listing(sorted(theirs.labels), 12, True)}. Spell them alike, add the populations, "
            "or leave those cases out with --where."
        )
    people = people.with_column(name, theirs)
    extra = positions(theirs.labels, ours.labels) < 0
    picked = cases.keys_named(one.column for one in request.where if not one.drops)
    if request.options.periods and topic == "year":
        picked.add(name)
    unstudied = _unstudied(cases, name, theirs.labels) & extra & (name not in picked)
    if unstudied.any():
        (account.remarks if topic == "year" else account.warnings).append(
            f"{cases.name} has nothing for {quote(name)} "
            f"{listing(sorted(theirs.labels[unstudied]), 6)}, so those rows of {people.name} are "
            "left out; name them in --where to count them."
        )
        people = people.keep(name, ~unstudied)
    if (empty := extra & ~unstudied).any():
        account.warnings.append(
            f"{cases.name} has no row for {quote(name)} "
            f"{listing(sorted(theirs.labels[empty]), 6)}. That population counts, with no cases; "
            "--where leaves it out."
        )
    return cases, people


def _as_periods(years: Column, periods: Texts) -> Column:
    """Yearly populations under the label of the cases' period that they make up in whole."""
    labels = {label: label for label in years.labels}
    for period in periods:
        if period not in labels and (span := year_span(period)) and "/" not in period:
            inside = [str(year) for year in range(int(span[0]), int(span[1]) + 1)]
            if all(labels.get(year) == year for year in inside):
                labels |= dict.fromkeys(inside, period)
    return years.relabel(list(labels.values()))


def _unstudied(cases: Rows, name: str, theirs: Texts) -> Bools:
    """Years outside the cases' span; or all other values, where the whole file has only one."""
    if about(cases, name) != "year":
        return np.full(len(theirs), len(cases.columns[name].labels) == 1)
    spans = [span for label in cases.columns[name].labels if (span := year_span(label))]
    first, last = min((a for a, _ in spans), default=0), max((b for _, b in spans), default=0)
    # A table of counts for 2010 and 2020 says nothing of 2015; a list of cases may skip a year.
    sparse = (
        cases.listed or cases.table.dialect.name == "SaTScan" or len(spans) * 2 > last - first + 1
    )
    found = (year_span(label) for label in theirs)
    return np.array([not (sparse and span and first <= span[0] <= last) for span in found], bool)

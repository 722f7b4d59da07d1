"""Read the inputs, check them, and give one Study."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spatialrr._arrays import Ints
from spatialrr._data import limits
from spatialrr._data.columns import Column
from spatialrr._data.nesting import named_within, overlapping
from spatialrr._data.selectors import Selector, column_named
from spatialrr._errors import InputError
from spatialrr._messages import Diagnostic
from spatialrr._options.inputs import InputOptions
from spatialrr._phrases import quote
from spatialrr._study import filters, reference, strata
from spatialrr._study.books import Cells, adjusted_levels, keep_books, known_levels
from spatialrr._study.cells import NO_AGES, find_age_groups, read_spans
from spatialrr._study.duplicates import settle_duplicates
from spatialrr._study.groups import about
from spatialrr._study.pairing import check_areas_covered, same_people
from spatialrr._study.places import place_areas
from spatialrr._study.request import Account, Request
from spatialrr._study.review import review
from spatialrr._study.rows import Rows
from spatialrr._study.select import AreaColumns, Chooser
from spatialrr._study.sources import read_reference, read_sources
from spatialrr._study.study import InputDescription, Requirements, Study, SuppressedCells
from spatialrr._study.tally import Tally
from spatialrr._study.totals import Covers, drop_age_totals, settle_totals
from spatialrr._study.values import refuse_unsettled


def load_study(
    counts: Any, shapes: Any, options: InputOptions, requirements: Requirements
) -> Study:
    study = _load(counts, shapes, options, requirements)
    if requirements.all_years and study.years is not None and len(np.unique(study.years)) < 3:
        if isinstance(counts, str) and counts == "-":
            raise InputError(
                "`--dispersion years` reads the table again for its other years, which standard "
                "input does not allow. Give the table as a file, or give a number."
            )
        names = {"year", str(study.description.columns.get("year")).casefold()}
        where = [s for s in options.where if column_named(s).casefold() not in names]
        by = [column for column in options.by if column.casefold() not in names]
        wider = replace(options, where=tuple(where), by=tuple(by), periods=None, show=())
        return replace(study, all_years=_load(counts, shapes, wider, Requirements()))
    return study


def _described(facts: dict[str, Any]) -> InputDescription:
    return InputDescription(
        **{
            name: facts[name]
            for name in (
                "file",
                "format",
                "rows",
                "columns",
                "age_groups",
                "weights",
                "adjusted_for",
                "added_over",
                "cases_shown",
                "population",
            )
        },
        population_file=facts.get("population_file"),
        standard=facts.get("standard"),
        parent_from_totals=bool(facts.get("parent_from_totals")),
        suppressed=SuppressedCells(**facts["suppressed"]) if "suppressed" in facts else None,
        cases_left_out={
            key.removesuffix("_cases").replace("_", " "): count
            for key, count in facts.get("left_out", {}).items()
            if key.endswith("_cases") and count
        },
        _facts=facts,
    )


def _load(counts: Any, shapes: Any, options: InputOptions, requirements: Requirements) -> Study:
    """`selectors` are the texts that `Study.select` will be given, whose columns must survive.

    Throughout, `tables` is the cases and then the populations, or one table that holds both.
    """
    _check_options(options)
    selectors = requirements.selectors + (f"{options.year or 'year'}=*",) * requirements.years_apart
    request, account = Request.of(options, selectors, requirements.area_column), Account()
    tables, units, layer, own = read_sources(
        counts, shapes, request, account, requirements.centroids
    )
    source = tables[0].name
    tables, on_areas, on_ages = _filter_rows(tables, request)
    used = np.logical_or.reduce([rows.area.used() for rows in tables])
    others = tuple(name for rows in tables for name in (*rows.columns, *rows.aliases))
    areas, columns, area_of = place_areas(
        units, used, on_areas, layer, own, source, others, request, account
    )
    tables = [filters.keep_areas(rows, area_of) for rows in tables]
    tables, sums, tidy = _settle(tables, on_ages, request, account)
    tables = _by_area_columns(tables, columns, area_of, request)
    cases, people = tables[0], tables[-1]
    outside_rows, parent_of = read_reference(cases, areas, request, account)

    ages = NO_AGES
    if request.uses_ages:
        ages = find_age_groups(
            people, cases if len(tables) > 1 else None, outside_rows, options, account
        )
    cells = Cells(
        ages,
        adjusted_levels(
            cases, people, _columns(cases, options.adjust_for, "--adjust-for", columns)
        ),
    )
    limits.check_limit(len(areas.ids) * cells.count, limits.CELLS_AT_ONCE, "areas × ages", source)
    cases = known_levels(cases, cells, account)
    apart = known_levels(people, cells, None) if len(tables) > 1 else None
    books = keep_books(cases, apart, cells, area_of, len(areas.ids), account)
    count, year = len(books.ledger.people_of), cases.roles.get("year")
    groups = strata.with_aliases(books.groups, cases.aliases)
    by = [str(cases.find(name) or columns.own_name(name)) for name in options.by]
    if clash := [name for name in by + [year] * bool(options.periods) if name not in groups]:
        raise InputError(
            f"The column {quote(clash[0])} cannot both split the study and be adjusted for or "
            "added over. Use it once."
        )
    found = strata.find_strata(
        groups, count, list(dict.fromkeys(by)), options.periods, year, source, account
    )
    limits.check_limit(
        len(found) * len(areas.ids) * cells.count, limits.CELLS, "areas × ages × strata", source
    )

    outside: reference.Outside | None
    if outside_rows is not None:
        outside_rows = reference.within_ages(outside_rows, cells)
        outside = reference.from_file(
            outside_rows, parent_of, cases, books, cells, areas, request, account
        )
    else:
        outside = reference.from_totals(units, used, cases, tidy, area_of, books, cells, areas)
    dialect = cases.table.dialect
    lenient = not (dialect.hides_suppressed or dialect.hides_zeros) and (
        len(tables) > 1 or cases.shows_zeros
    )
    shapeless = (
        np.zeros(len(areas.ids), bool) if areas.lonlat is None else np.isnan(areas.lonlat[:, 0])
    )
    tally = Tally(
        books,
        cells,
        year,
        _unaddable(cases, options),
        lenient,
        not options.expected,
        shapeless,
        outside,
    )
    account.facts |= {
        "areas": len(areas.ids),
        "parents": len(areas.parent_names),
        "age_groups": ages.labels,
        "weights": ages.weights.tolist(),
        "adjusted_for": list(cells.adjusted),
    }
    review(cases, tally, found, areas, cases.keys_named(request.later), options, account)
    return Study(
        areas,
        cells.labels,
        strata.group_table(groups, count),
        strata.years_of(groups.get(str(year))),
        found,
        source,
        tuple(dict.fromkeys(account.files)),
        _described(account.facts),
        (
            *(Diagnostic("remark", text) for text in dict.fromkeys(account.remarks)),
            *(Diagnostic("warning", text) for text in dict.fromkeys(account.warnings)),
        ),
        tally,
        Chooser(columns, books.groups, count, cases.aliases, cases.roles, sums),
    )


def _check_options(options: InputOptions) -> None:
    clashes = (
        ("expected", "population"),
        ("expected", "population_file"),
        ("expected", "age_groups"),
        ("crude", "age_groups"),
    )
    for pair in clashes:
        if not any(
            getattr(options, name) is None or getattr(options, name) is False for name in pair
        ):
            first, second = ("--" + name.replace("_", "-") for name in pair)
            raise InputError(f"{first} leaves no use for {second}. Give one of them.")
    if options.reference_excludes and options.reference is None:
        raise InputError("--reference-excludes describes a reference. Give one with --reference.")


def _filter_rows(
    tables: list[Rows], request: Request
) -> tuple[list[Rows], list[Selector], list[Selector]]:
    """Apply the selectors that speak of groups. Also gives those of areas, and those of ages."""
    on_areas, on_ages = [], []
    for selector in request.where:
        if filters.names_age(tables[0], selector.column):
            on_ages.append(selector)
        elif filtered := filters.filter_groups(tables, selector):
            tables = filtered
        elif request.options.reference is None or selector.column.casefold() != "year":
            on_areas.append(selector)
    if periods := request.options.periods:
        if "year" not in tables[0].roles:
            raise InputError(
                f"--periods needs years, and {tables[0].name} has no column of them. Name it with "
                "--year."
            )
        tables = [filters.filter_periods(rows, periods) for rows in tables]
    return _with_rows_left(tables), on_areas, on_ages


def _with_rows_left(tables: list[Rows]) -> list[Rows]:
    for rows in tables:
        if not len(rows) or (rows.counted is not None and not rows.counted.any()):
            raise InputError(
                f"No row of {rows.name} is left by --where, --periods and --ages together. Loosen "
                "them."
            )
    return tables


def _settle(
    tables: list[Rows], on_ages: list[Selector], request: Request, account: Account
) -> tuple[list[Rows], dict[str, Covers], dict[str, str]]:
    """Leave rows that can be added up. Also gives the totals left out, and the ages' tidy forms."""
    options = request.options
    tables = [filters.drop_flags(rows, request) for rows in tables]
    if request.uses_ages:
        tables = [drop_age_totals(rows, account) for rows in _with_rows_left(tables)]
    for selector in on_ages:
        tables = filters.filter_ages(tables, selector)
    settled = [settle_totals(rows, request, account) for rows in _with_rows_left(tables)]
    tables, sums = [rows for rows, _ in settled], settled[0][1]
    tables = [filters.drop_unknown_years(rows, account) for rows in tables]
    tidy = {"all": "all"}
    if request.uses_ages:
        people, tidy = read_spans(tables[-1], options, account)
        tables = [*(read_spans(rows, options, account, people)[0] for rows in tables[:-1]), people]
    tables = [
        settle_duplicates(refuse_unsettled(rows), options.duplicates, account)
        for rows in _with_rows_left(tables)
    ]
    if len(tables) > 1:
        tables = _with_rows_left(list(same_people(tables[0], tables[1], request, account)))
        check_areas_covered(tables[0], tables[1], account)
    return tables, sums, tidy


def _by_area_columns(
    tables: list[Rows], columns: AreaColumns, area_of: Ints, request: Request
) -> list[Rows]:
    """--by may name a column of the areas, such as their state."""
    for wanted in request.options.by:
        if filters.names_age(tables[0], wanted):
            raise InputError(
                "`--by age` leaves nothing to adjust for age. Give --crude as well, for each age "
                "group's own rate."
            )
        if not tables[0].find(wanted):
            values = Column.from_texts(columns.values(wanted, "--by")).take(area_of)
            name = str(columns.own_name(wanted))
            tables = [rows.with_column(name, values.take(rows.area.codes)) for rows in tables]
    return tables


def _columns(rows: Rows, wanted: Sequence[str], flag: str, columns: AreaColumns) -> list[str]:
    found: list[str] = []
    for one in wanted:
        if filters.names_age(rows, one):
            continue
        if not rows.find(one):
            columns.values(one, flag)
            raise InputError(
                f"{flag}: {quote(one)} has one value for each area, so there is nothing to "
                "adjust. Use --parent or --by for it."
            )
        found += rows.keys_named([one])
    return list(dict.fromkeys(found))


def _unaddable(rows: Rows, options: InputOptions) -> dict[str, str]:
    reasons = dict(rows.unaddable)
    for name, column in rows.columns.items():
        topic = about(rows, name)
        if topic not in ("year", "age", "cause") or name in rows.keys_named(options.same_people):
            continue
        labels = column.labels[rows.levels(name)].tolist()
        stated = topic == "cause" and rows.table.dialect.nested.get(name)
        pair = named_within(labels) if topic == "cause" else overlapping(labels, topic)
        if pair and not stated and not rows.listed:
            reasons[name] = (
                f"{rows.name}, column {quote(name)}: {quote(pair[0])} and {quote(pair[1])} seem "
                "to overlap, so their rows cannot be added up. Choose among them with --where, "
                "or split with --by."
            ) + f" If they do not, give `--same-people {quote(name)}`." * (topic == "cause")
    return reasons

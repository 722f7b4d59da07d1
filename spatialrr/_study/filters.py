"""--where and --periods on the rows of one table, or of two that belong together."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spatialrr._data.columns import is_unique, positions, texts
from spatialrr._data.nesting import year_span
from spatialrr._data.selectors import Selector
from spatialrr._data.words import topic
from spatialrr._errors import InputError
from spatialrr._phrases import quote
from spatialrr._study.request import Account, Request, resolve
from spatialrr._study.rows import Rows, where_label
from spatialrr._study.select import level_spellings


def names_age(rows: Rows, wanted: str) -> bool:
    age = rows.roles.get("age")
    return (
        age is not None
        and age not in rows.columns
        and resolve(wanted, [age], rows.roles) is not None
    )


def filter_groups(tables: Sequence[Rows], selector: Selector) -> list[Rows] | None:
    """Apply a selector to every table that has its column. None if no table has."""
    holder = next((rows for rows in tables if rows.find(selector.column)), None)
    if holder is None:
        return None
    name = str(holder.find(selector.column))
    (key,) = holder.keys_named([name])
    having = [rows for rows in tables if key in rows.columns]
    labels = texts(dict.fromkeys(label for rows in having for label in rows.columns[key].labels))
    aliases = {name: alias for rows in having[::-1] for name, alias in rows.aliases.items()}
    kept = selector.keeps(*level_spellings(labels, name, key, aliases))
    return [
        rows.keep(key, kept[positions(rows.columns[key].labels, labels)])
        if key in rows.columns
        else rows
        for rows in tables
    ]


def filter_ages(tables: Sequence[Rows], selector: Selector) -> list[Rows]:
    """Ages are selected by their labels, which the populations, the last table, must have."""
    found = []
    for rows in tables:
        try:
            found.append(rows.take(selector.keeps(rows.age.labels)[rows.age.codes]))
        except InputError as error:
            if rows is tables[-1]:
                raise InputError(f"{error._message} --ages selects a span of ages.") from None
            found.append(rows)
    return found


def parse_periods(text: str) -> dict[str, tuple[float, float]]:
    periods = {item.strip(): year_span(item.strip()) for item in text.split(",")}
    if None in periods.values():
        raise InputError(
            f"--periods is {quote(text)}. Give spans of years, as in 2010..2014,2015..2019."
        )
    return {label: span for label, span in periods.items() if span}


def in_period(label: str, period: tuple[float, float]) -> bool:
    span = year_span(label)
    return span is not None and period[0] <= span[0] and span[1] <= period[1]


def filter_periods(rows: Rows, text: str) -> Rows:
    year = rows.roles.get("year")
    if year not in rows.columns:
        return rows
    periods = parse_periods(text).values()
    kept = where_label(
        rows.columns[year], lambda label: any(in_period(label, one) for one in periods)
    )
    return rows.keep(year, kept)


def drop_flags(rows: Rows, request: Request) -> Rows:
    """A column that --where used to pick rows, but that tells none apart, makes no groups."""
    if rows.cases is None or rows.population is None:
        return rows
    flags = rows.keys_named(one.column for one in request.where) - rows.keys_named(
        request.splitting
    )
    for name in sorted(flags - rows.kinds - set(rows.roles.values())):
        if (
            rows.levels(name).sum() > 1
            and topic(name) != "sex"
            and is_unique(*rows.key(without=[name]))
        ):
            rows = rows.without([name])
    return rows


def drop_unknown_years(rows: Rows, account: Account) -> Rows:
    year = rows.roles.get("year")
    if year not in rows.columns:
        return rows
    column = rows.columns[year]
    unknown = (column.labels == "Unknown")[column.codes]
    if unknown.all():
        return replace(
            rows.without([year]), roles={r: n for r, n in rows.roles.items() if r != "year"}
        )
    if not unknown.any():
        return rows
    if rows.population is not None and (peopled := unknown & (rows.population > 0)).any():
        raise InputError(
            f"{rows.place(peopled.argmax())}, column {quote(year)}: the year is missing. Fill it "
            "in, or remove the row if it is a total."
        )
    account.leave_out_cases(rows.name, rows.take(unknown).shown_cases(), "year")
    return rows.take(~unknown)


def keep_areas(rows: Rows, area_of: np.ndarray) -> Rows:
    return rows if area_of.min() >= 0 else rows.take((area_of >= 0)[rows.area.codes])

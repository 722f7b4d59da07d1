"""--where and --periods on the rows of one table, or of two that belong together."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from spatialrr._data.columns import positions, texts
from spatialrr._data.nesting import year_span
from spatialrr._data.phrases import quote
from spatialrr._data.selectors import Selector
from spatialrr._errors import InputError
from spatialrr._study.request import resolve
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
                raise InputError(f"{error} --ages selects a span of ages.") from None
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


def keep_areas(rows: Rows, area_of: np.ndarray) -> Rows:
    return rows if area_of.min() >= 0 else rows.take((area_of >= 0)[rows.area.codes])

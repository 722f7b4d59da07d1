"""The areas that a table speaks of, told from its rows of totals."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from spatialrr._arrays import Bools, Ints, Texts
from spatialrr._data import words
from spatialrr._data.columns import (
    Column,
    determines,
    distinct,
    positions,
    sums,
    texts,
    value_by_label,
)
from spatialrr._data.ids import code_key, fits, pad_fips, unwrap
from spatialrr._errors import InputError
from spatialrr._phrases import counted, listing, quote
from spatialrr._study import area_column
from spatialrr._study.area_column import AreaColumn
from spatialrr._study.area_totals import find_totals, members_by_label
from spatialrr._study.request import Account, Request
from spatialrr._study.rows import Rows, where_label


class InLayer(Protocol):
    """Says which of some ids the layer has."""

    def __call__(self, ids: Texts, exact: bool = False) -> Bools: ...


@dataclass(frozen=True)
class Units:
    """A table's areas, before a crosswalk merges them or a layer respells them."""

    ids: Texts
    column: str | None  # None for a table without areas
    attributes: dict[str, Texts]  # columns with one value an area; None where it is not known
    spellings: tuple[str, ...] = ()  # the attributes that may identify an area as well
    region: str | None = None  # the attribute that names its state or the like
    totals: Rows | None = None  # the rows of totals over areas; their `area` indexes `members`
    members: list[Ints] = field(default_factory=list)  # the units that each total takes in


def find_units(
    rows: Rows, request: Request, account: Account, in_layer: InLayer | None, strict: bool
) -> tuple[Rows, Units]:
    """Give the rows their area, and move the columns that describe areas out of them."""
    rows = area_column.with_tract_codes(rows)
    chosen = area_column.choose_area(rows, request.options.area, strict, in_layer)
    if chosen is None:
        return rows, Units(texts(["all"]), None, {})
    rows = _fill_down(rows, chosen, account)
    is_total, is_unknown = _odd_rows(rows, chosen)
    _leave_out_unknown(rows, chosen, is_unknown, account)
    totals, rows = rows.take(is_total), rows.take(~is_total & ~is_unknown)
    if not len(rows):
        raise InputError(
            f"{rows.name}, column {quote(chosen.name)} holds only totals. Choose another with "
            "--area."
        )
    area = _ids(rows, chosen, in_layer)
    about = {name: rows.columns[name] for name in (chosen.name, chosen.region) if name}
    for name in [name for name in rows.columns if name not in about]:
        if column := _as_attribute(rows, name, area, request):
            about[name] = column
    _refuse_shared_names(rows, chosen, area, about)
    attributes = {
        name: area.labels
        if (name, None) == (chosen.name, chosen.region)
        else value_by_label(area, column)
        for name, column in about.items()
    }
    places = [name for name in about if words.is_place(name) or words.may_be_place(name)]
    uppers = [name for name in places if words.is_upper_place(name) and name != chosen.name]
    rows = replace(rows.without(about), area=area)
    stated, members = members_by_label(totals, attributes)
    found = find_totals(rows, chosen.name, attributes, uppers, in_layer, account)
    totals = replace(totals.without(about), area=stated)
    if found:
        totals, members, real = _move_totals(rows, found)
        rows = rows.take(real[rows.area.codes])
        rows = replace(rows, area=rows.area.compact())
        attributes = {name: values[real] for name, values in attributes.items()}
    if members:
        names = sorted(set(totals.area.labels))
        account.leave_out("area_totals", names)
        account.remarks.append(
            f"{rows.name}: the rows for {listing(names, 4, True)} are totals, not areas."
        )
    label = chosen.name if chosen.region is None else f"{chosen.region},{chosen.name}"
    lowers = [name for name in places if (name in uppers) == words.is_upper_place(chosen.name)]
    spellings = tuple(dict.fromkeys([*[chosen.name] * bool(chosen.region), *lowers]))
    region = chosen.region or next((name for name in uppers if name not in spellings), None)
    spellings = tuple(name for name in spellings if name != label)
    units = Units(rows.area.labels, label, attributes, spellings, region, totals, members)
    return replace(rows, roles={**rows.roles, "area": label}), units


def _fill_down(rows: Rows, chosen: AreaColumn, account: Account) -> Rows:
    """Merged cells leave an area's name on only the first of its rows."""
    column = rows.columns[chosen.name]
    if "" not in column.labels or rows.listed:
        return rows
    named = (column.labels != "")[column.codes]
    starts = np.flatnonzero(named)
    lengths = np.diff(starts, append=len(rows))
    if not named[0] or len(starts) < 2 or lengths.min() != lengths.max() or lengths[0] == 1:
        return rows
    for name, other in rows.columns.items():
        filled = (other.labels != "")[other.codes]
        if filled[0] and not (filled & ~named).any():
            above = np.maximum.accumulate(np.where(filled, np.arange(len(rows)), 0))
            rows = rows.with_column(name, other.take(above))
    account.warnings.append(
        f"{rows.name}, column {quote(chosen.name)}: each area is named on the first of its "
        f"{lengths[0]} rows only, and the blank cells below are read as the same area."
    )
    return rows


def _odd_rows(rows: Rows, chosen: AreaColumn) -> tuple[Bools, Bools]:
    """Rows that are totals over areas, and rows whose area is not known."""
    column = rows.columns[chosen.name]
    unknown = area_column.unknown_labels(column)[column.codes]
    total = area_column.total_labels(column)[column.codes]
    if chosen.region:
        region = rows.columns[chosen.region]
        total |= area_column.total_labels(region)[region.codes]
    if "" in column.labels:
        blank = (column.labels == "")[column.codes]
        for other in (rows.age, *rows.columns.values()):
            if len(other.labels) < 10_000 and other.labels[0] != "all":
                total |= blank & where_label(other, words.is_total)[other.codes]
    if rows.population is not None and unknown.any():
        # A place with a name and people is a place, however it is called.
        peopled = sums(column.codes, rows.population > 0, len(column.labels)) > 0
        unknown &= ~(peopled & (column.labels != ""))[column.codes]
    return total, unknown & ~total


def _leave_out_unknown(rows: Rows, chosen: AreaColumn, unknown: Bools, account: Account) -> None:
    if not unknown.any():
        return
    if rows.population is not None and (peopled := unknown & (rows.population > 0)).any():
        raise InputError(
            f"{rows.place(peopled.argmax())}, column {quote(chosen.name)}: the area is missing "
            f"({counted(int(peopled.sum()), 'row')} in all). Fill it in, or remove the row if it "
            "is a total."
        )
    account.leave_out_cases(rows.name, rows.take(unknown).shown_cases(), "area")


def _ids(rows: Rows, chosen: AreaColumn, in_layer: InLayer | None) -> Column:
    """The ids, with two spellings of one (`1001`, `01001`) made the same."""
    area = rows.columns[chosen.name].compact()
    if chosen.region:
        area = area_column.join_pair(chosen.name, area, rows.columns[chosen.region])
    ids = pad_fips(unwrap(area.labels), words.is_fips(chosen.name))
    if len(ids) > 1000 and fits(ids, rf"\d{{{min(len(ids[0]), 99)}}}").all():
        return area if ids is area.labels else area.relabel(ids)
    keys = Column.from_texts(code_key(ids))
    if len(keys.labels) < len(ids):
        twins = np.flatnonzero(np.bincount(keys.codes)[keys.codes] > 1)
        # Spellings that each have a full set of rows, and a shape, are different areas.
        if in_layer is None or not in_layer(area.labels[twins], exact=True).all():
            counts = np.bincount(area.codes)
            best = sorted(twins, key=lambda at: (len(ids[at]), counts[at], ids[at]))
            spelling = {keys.codes[at]: ids[at] for at in best}
            ids = ids.copy()
            ids[twins] = [spelling[keys.codes[at]] for at in twins]
        else:
            ids = area.labels
    return area if ids is area.labels else area.relabel(ids)


def _as_attribute(rows: Rows, name: str, area: Column, request: Request) -> Column | None:
    """The column, if it has one value for each area."""
    column, parent = rows.columns[name], request.options.parent
    of_places = words.is_place(name) or (parent is not None and rows.find(parent) == name)
    of_people = words.topic(name) in ("sex", "race", "ethnicity", "cause", "age", "measure")
    # In a short list each area's cases may share a value by chance.
    if name == rows.roles.get("year") or (not of_places and (rows.listed or of_people)):
        return None
    if determines(area, column):
        return column
    if not of_places:
        return None
    # A name may be left blank on some rows, or be typed in another case.
    filled = (column.labels != "")[column.codes]
    spelt = Column.from_texts(code_key(column.labels)).take(column.codes[filled])
    return _first_spelling(area, column, filled) if determines(area.take(filled), spelt) else None


def _first_spelling(area: Column, column: Column, filled: Bools) -> Column:
    spelling = np.full(len(area.labels), positions([""], column.labels)[0])
    spelling[area.codes[filled]] = column.codes[filled]
    return Column(spelling[area.codes], column.labels)


def _refuse_shared_names(
    rows: Rows, chosen: AreaColumn, area: Column, about: dict[str, Column]
) -> None:
    """Baltimore city and county must not be added up because both are called Baltimore."""
    if area_column.is_codes(area.labels):
        return
    for name, column in rows.columns.items():
        if name in about or not words.is_place(name) or rows.listed:
            continue
        first = distinct([area, column], len(rows))[1]
        split = np.bincount(area.codes[first]) > 1
        if split.mean() <= 0.5 and not words.is_upper_place(chosen.name):
            raise area_column.shared_name(rows, chosen.name, name, area.labels[split.argmax()])


def _move_totals(rows: Rows, found: dict[int, Ints]) -> tuple[Rows, list[Ints], Bools]:
    """Take the areas that turned out to be totals out of the units."""
    real = np.ones(len(rows.area.labels), bool)
    real[list(found)] = False
    renumbered = np.cumsum(real) - 1
    # Labelled totals above these, such as the nation's over the states', serve no parent here.
    totals = rows.take(~real[rows.area.codes])
    totals = replace(totals, area=totals.area.compact())
    members = [renumbered[found[at][real[found[at]]]] for at in sorted(found)]
    return totals, members, real

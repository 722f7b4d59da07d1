"""Open the counts, populations, layer and reference, and find their areas and groups."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from spatialrr._arrays import Ints
from spatialrr._data import words
from spatialrr._data.columns import Column
from spatialrr._errors import InputError
from spatialrr._io.layers import is_layer
from spatialrr._io.tables.frames import from_frame
from spatialrr._io.tables.raw import Dialect, RawTable
from spatialrr._io.tables.read import read_table
from spatialrr._study import filters, pairing
from spatialrr._study.area_column import no_area
from spatialrr._study.cells import read_spans
from spatialrr._study.duplicates import settle_duplicates, settle_listed_twice
from spatialrr._study.groups import find_groups
from spatialrr._study.reading import read_rows
from spatialrr._study.reference import find_parents
from spatialrr._study.request import Account, Request
from spatialrr._study.roles import Use
from spatialrr._study.rows import Rows
from spatialrr._study.shapes import Shapes, load_shapes
from spatialrr._study.study import Areas
from spatialrr._study.totals import drop_age_totals, settle_totals
from spatialrr._study.units import Units, find_units
from spatialrr._study.values import refuse_unsettled


def read_sources(
    counts: Any, shapes: Any, request: Request, account: Account, need_places: bool
) -> tuple[list[Rows], Units, Shapes | None, bool]:
    """The tables, their areas, the layer, and whether the counts are its attributes."""
    options = request.options
    own = shapes is None and is_layer(counts)
    layer = None
    if is_layer(counts):
        # --layer and --crs belong to the shapes where there are any.
        settings = options if own else replace(options, layer=None, crs=None, shape_id=None)
        layer = load_shapes(counts, settings, account, need_crs=need_places and own)
        table = _attributes(layer)
    else:
        table = read_table(counts, "the counts", sheet=options.sheet, encoding=options.encoding)
    account.has_read(table)
    account.facts |= {"file": table.name, "format": table.dialect.name, "rows": len(table)}
    apart = options.population_file is not None
    tables = _read_people(request, account) if apart else []
    reading = request
    if tables and table.dialect.name == "SaTScan" == tables[0].table.dialect.name:
        # Covariates have no names: the one that holds the ages is the same in both files.
        reading = replace(request, options=replace(options, age=tables[0].roles.get("age")))
    tables = read_rows(table, "cases" if apart else "both", reading, account) + tables
    del table
    # Arrow would keep the parsed file's memory to itself, and the arrays to come need as much.
    pa.default_memory_pool().release_unused()
    tables[0] = settle_listed_twice(tables[0], options.duplicates, account)
    if shapes is not None:
        layer = load_shapes(shapes, options, account, need_crs=True)
    if own and layer is not None and layer.id and not options.area:
        request = replace(request, options=replace(options, area=layer.id))
    found = [
        find_units(rows, request, account, layer.holds if layer else None, rows is tables[0])
        for rows in tables
    ]
    del tables
    cases, units = found[0]
    if units.column is None and (request.need_area or layer is not None):
        raise no_area(cases)
    account.facts["columns"] = {
        role: cases.roles.get(role) for role in ("area", "age", "cases", "population", "year")
    }
    if len(found) == 1:
        return [find_groups(cases, request, account)], units, layer, own
    people, theirs = found[1]
    account.facts["columns"]["population"] = people.roles["population"]
    account.facts["population_file"] = people.name
    cases, people, units = pairing.pair_units(cases, units, people, theirs, request, account)
    people = pairing.with_years(cases, pairing.align_columns(people, cases), request, account)
    shared = [name for name in cases.columns if name in people.columns]
    tables = [find_groups(rows, request, account, shared) for rows in (cases, people)]
    return tables, units, layer, own


def _attributes(layer: Shapes) -> RawTable:
    return replace(from_frame(layer.frame, layer.name), unit="feature", dialect=Dialect("layer"))


def _read_other(
    source: Any, what: str, use: Use, sheet: str | None, request: Request, account: Account
) -> list[Rows]:
    options = request.options
    if is_layer(source):
        plain = replace(options, layer=None, crs=None, shape_id=None)
        table = _attributes(load_shapes(source, plain, account, need_crs=False))
    else:
        table = read_table(
            source, what, sheet=sheet, sheet_flag="--population-sheet", encoding=options.encoding
        )
    return read_rows(account.has_read(table), use, request, account)


def _read_people(request: Request, account: Account) -> list[Rows]:
    options = request.options
    return _read_other(
        options.population_file,
        "the populations",
        "population",
        options.population_sheet,
        request,
        account,
    )


def read_reference(
    cases: Rows, areas: Areas, request: Request, account: Account
) -> tuple[Rows | None, Ints]:
    """The rows of --reference, and the parent of each of their areas."""
    options = request.options
    if options.reference is None:
        return None, np.zeros(0, np.int64)
    inner = Account(files=account.files, warnings=account.warnings)
    rows, *people = _read_other(
        options.reference, "the reference", "reference", None, request, inner
    )
    if people:
        raise InputError(
            f"--reference: {rows.name} needs its cases and population on the same rows. Reshape it."
        )
    rows = _without_area_totals(rows, request, inner)
    rows, parent_of = find_parents(rows, areas, request)
    rows = pairing.align_columns(filters.keep_areas(rows, parent_of), cases)
    shared = [name for name in rows.columns if name in cases.columns and not words.is_place(name)]
    on_groups = [
        one for one in request.where if (name := rows.find(one.column)) and not words.is_place(name)
    ]
    years = [one for one in request.where if one.column.casefold() == "year"]
    if years and not (rows.find("year") or "year" in cases.roles):
        raise InputError(
            f"{years[0]}: neither {cases.name} nor {rows.name} has years. Leave it out."
        )
    # Its totals serve wherever the study has no such column, so only the shared ones must split.
    own = replace(
        request,
        where=tuple(on_groups),
        later=tuple(shared),
        options=replace(options, by=(), parent=None, show=()),
    )
    rows = find_groups(rows, own, inner, shared)
    for selector in on_groups:
        if rows.keys_named([selector.column]).isdisjoint(shared):
            (rows,) = filters.filter_groups([rows], selector) or [rows]
    for name in set(shared) & set(rows.columns):
        ours = cases.columns[name].labels[cases.levels(name)]
        if (wanted := np.isin(rows.columns[name].labels, ours)).any():
            rows = rows.keep(name, wanted)
    if request.uses_ages:
        rows = drop_age_totals(rows, inner)
    rows = settle_totals(rows, own, inner)[0]
    if request.uses_ages:
        rows = read_spans(rows, options, inner)[0]
    if (
        rows.roles.get("year") in set(rows.columns) - set(shared)
        and rows.levels(rows.roles["year"]).sum() > 1
    ):
        account.warnings.append(
            f"{cases.name} has no years, so all those of {rows.name} are added up. Choose among "
            "them with `--where year=YEAR`."
        )
    return settle_duplicates(refuse_unsettled(rows), options.duplicates, inner), parent_of


def _without_area_totals(rows: Rows, request: Request, account: Account) -> Rows:
    """A reference may list areas of its own, to be added up; their total must not be added too."""
    places = [
        name for name, one in rows.columns.items() if words.is_place(name) and len(one.labels) > 1
    ]
    if not places:
        return rows
    found, units = find_units(rows, request, account, None, strict=False)
    columns = {
        name: Column.from_texts(values).take(found.area.codes)
        for name, values in units.attributes.items()
    }
    return replace(found, area=Column.constant("all", len(found)), columns=columns | found.columns)

"""From a table of any shape to long rows."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from spatialrr._data.columns import Column, distinct
from spatialrr._data.numbers import Mark, Numbers
from spatialrr._data.selectors import find_column
from spatialrr._data.words import is_derived, is_place, is_unknown, plain, role_rank, topic
from spatialrr._errors import InputError
from spatialrr._io.tables.raw import RawTable
from spatialrr._phrases import listing, quote
from spatialrr._study import values
from spatialrr._study.request import Account, Request
from spatialrr._study.roles import Use, find_roles, missing_role
from spatialrr._study.rows import Rows, where_label
from spatialrr._study.wide import Wide, find_wide

_MEASURES = ("cases", "population")
_YEAR_IN = (
    r"(\d{4})(?:\.0|\s*\(.*\)|\*+)",
    r"(\d{4})[-/.]\d\d?[-/.]\d\d?(?:[ T].*)?",
    r"\d\d?(?:[-/.]\d\d?[-/.]|[- ]?[A-Za-z]{3,9}[- ]?)(\d{4})(?: .*)?",
    r"[A-Za-z]{3,9}\.? \d\d?, (\d{4})",
    r"((?:19|20)\d\d)(?:0[1-9]|1[0-2])[0-3]\d",
)


def read_rows(table: RawTable, use: Use, request: Request, account: Account) -> list[Rows]:
    """One set of rows; or two, cases then people, if the table holds them apart."""
    options = request.options
    wanted = (use,) if use in _MEASURES else _MEASURES
    wide = _as_wide(table, wanted, request)
    if wide is None:
        roles = find_roles(table, use, request)
        value = next((n for n in table.columns if plain(n) in ("value", "obs value", "val")), None)
        if value and not {*_MEASURES, "rate"} & set(roles):
            wide = Wide({}, {"value": [value]})
    if wide is None:
        return [_long(table, roles, use, request, account)]
    stems = replace(request, options=replace(options, cases=None, population=None))
    used = {name for names in wide.columns.values() for name in names}
    rest = replace(
        table,
        columns={n: v for n, v in table.columns.items() if n not in used and not _is_measure(n)},
    )
    roles = find_roles(rest, use, stems) | {axis: axis for axis in wide.keys if axis != "sex"}
    if "value" in wide.columns:
        parts = _by_measure(table, rest, wide, wanted)
    elif missing := [role for role in wanted if role not in wide.columns]:
        raise missing_role(table, missing[0], use)
    elif all(None not in names for names in wide.columns.values()):
        parts = [(table, wide)]
    else:
        parts = [(table, _one_role(wide, role)) for role in wanted]
    if "age" not in roles and request.uses_ages:
        raise missing_role(table, "age", use)
    others = [name for name in rest.columns if all(name in part.columns for part, _ in parts)]
    return [_melt(part, layout, others, roles, request, account) for part, layout in parts]


def _is_measure(name: str) -> bool:
    return any(role_rank(role, name) == 0 for role in _MEASURES)


def _as_wide(table: RawTable, wanted: tuple[str, ...], request: Request) -> Wide | None:
    options = request.options
    names = list(table.columns)
    given = [one for role in wanted if (one := getattr(options, role))]
    if options.expected or any(find_column(one, names) for one in given if one[-1] != "*"):
        return None
    has_ages = any(role_rank("age", name) == 0 for name in names)
    has_measures = all(any(role_rank(role, name) == 0 for name in names) for role in wanted)
    if has_measures and not given and (has_ages or not request.uses_ages):
        return None
    wide = find_wide(table, options, wanted)
    clash = wide and any(topic(name) in wide.keys and plain(name) in wide.keys for name in names)
    return None if clash or (wide and has_measures and "age" not in wide.keys) else wide


def _one_role(wide: Wide, role: str) -> Wide:
    held = [at for at, name in enumerate(wide.columns[role]) if name]
    keys = {axis: [labels[at] for at in held] for axis, labels in wide.keys.items()}
    return Wide(keys, {role: [wide.columns[role][at] for at in held]})


def _by_measure(
    table: RawTable, rest: RawTable, wide: Wide, wanted: tuple[str, ...]
) -> list[tuple[RawTable, Wide]]:
    """Rows of cases and rows of people under the same columns, which some column tells apart."""
    for name in rest.columns:
        column = rest.text(name)
        if len(column.labels) > 20:
            continue
        rows = {r: where_label(column, lambda one, r=r: role_rank(r, one) == 0) for r in wanted}  # type: ignore[misc]
        if all(found.sum() == 1 for found in rows.values()):
            table = replace(table, columns={n: v for n, v in table.columns.items() if n != name})
            return [
                (table.keep(found[column.codes]), Wide(wide.keys, {role: wide.columns["value"]}))
                for role, found in rows.items()
            ]
    if len(wanted) > 1:
        raise missing_role(table, "population" if wide.keys else "cases", "both")
    return [(table, Wide(wide.keys, {wanted[0]: wide.columns["value"]}))]


def _melt(
    table: RawTable,
    wide: Wide,
    others: list[str],
    roles: dict[str, str],
    request: Request,
    account: Account,
) -> Rows:
    names = {role: [str(name) for name in found] for role, found in wide.columns.items()}
    every = [name for found in names.values() for name in found]
    decimal = values.decimal_mark(table, every, request.options, account, large=True)
    numbers = {
        role: _stack([values.read_numbers(table, name, decimal) for name in found])
        for role, found in names.items()
    }
    blocks = len(every) // len(names)
    source = np.tile(np.arange(len(table), dtype=np.int32), blocks)
    columns = {name: one.take(source) for name, one in _texts(table, others, request).items()}
    for axis, labels in wide.keys.items():
        block = Column.from_texts(labels)
        columns[axis] = Column(np.repeat(block.codes, len(table)), block.labels)
    roles = {role: name for role, name in roles.items() if role not in _MEASURES}
    for role, found in names.items():
        roles[role] = found[0] + f" to {found[-1]}" * (len(found) > 1)
    return _assemble(table, roles, source, columns, numbers, request)


def _stack(parts: list[Numbers]) -> Numbers:
    size = len(parts[0].values)
    marks = bounds = None
    if any(part.marks is not None for part in parts):
        marks = np.concatenate(
            [np.zeros(size, np.int8) if p.marks is None else p.marks for p in parts]
        )
    if any(part.bounds is not None for part in parts):
        blank = np.full((size, 2), np.nan)
        bounds = np.concatenate([blank if part.bounds is None else part.bounds for part in parts])
    return Numbers(np.concatenate([part.values for part in parts]), marks, bounds)


def _texts(table: RawTable, names: list[str], request: Request) -> dict[str, Column]:
    """The columns that may label or group the rows."""
    options = request.options
    asked = (
        *request.named,
        *(options.area or "").split(","),
        options.age or "",
        options.year or "",
    )
    named = {find_column(one, names) for one in asked}
    return {
        name: table.text(name)
        for name in names
        if name in named or not (is_derived(name) or _is_measure(name)) or _names_rows(table, name)
    }


def _names_rows(table: RawTable, name: str) -> bool:
    """R and pandas write the rows' names, which may be the areas, under an empty heading."""
    first = name == next(iter(table.columns)) and re.fullmatch(r"column 1|Unnamed: 0", name)
    return bool(first) and not any(map(is_place, table.columns))


def _long(
    table: RawTable, roles: dict[str, str], use: Use, request: Request, account: Account
) -> Rows:
    if "age" not in roles and request.uses_ages and table.dialect.name == "SaTScan":
        covariates = [name for name in table.columns if name.startswith("covariate")]
        if covariates:
            roles["age"] = max(covariates, key=lambda name: len(table.text(name).labels))
    needed = {"cases": (), "population": ("population",)}.get(use, _MEASURES)
    for role in (*needed * ("rate" not in roles), *["age"] * request.uses_ages):
        if role not in roles:
            raise missing_role(table, role, use)
    counted = {role: roles[role] for role in (*_MEASURES, "rate") if role in roles}
    large = not request.options.expected and "rate" not in roles
    decimal = values.decimal_mark(table, list(counted.values()), request.options, account, large)
    numbers = {role: values.read_numbers(table, name, decimal) for role, name in counted.items()}
    if "rate" in numbers:
        numbers = {"cases": numbers["rate"], "population": Numbers(np.ones(len(table)))}
    others = [name for name in table.columns if name not in counted.values()]
    columns = _texts(table, others, request) | {
        name: table.text(name)
        for role, name in roles.items()
        if role not in counted and is_derived(name)
    }
    listed = use == "cases" and "cases" not in roles
    if listed:
        _check_list(table, columns, roles)
        numbers = {"cases": Numbers(np.ones(len(table)))}
        roles |= _date_as_year(columns, roles)
    source = np.arange(len(table), dtype=np.int32)
    return replace(_assemble(table, roles, source, columns, numbers, request), listed=listed)


def _check_list(table: RawTable, columns: dict[str, Column], roles: dict[str, str]) -> None:
    """A table of counts under an unusual name must not pass for a list of single cases."""
    numeric = [
        name
        for name, column in columns.items()
        if name not in roles.values()
        and not is_place(name)
        and topic(name) in (None, "cause")
        and not re.search(r"\b(id|no|number|code|lat\w*|lon\w*|x|y)$|id$", plain(name))
        and np.mean([label.isdigit() for label in column.labels[:200]]) > 0.5
    ]
    keys = [column for name, column in columns.items() if name not in numeric]
    possible = np.prod(
        [float(len(column.labels)) for column in keys if not _labels_area(column, keys)]
    )
    full = len(distinct(keys, len(table))[1]) == len(table) > 0.5 * possible
    if (numeric and full) or any(role_rank("population", name) == 0 for name in table.columns):
        raise InputError(
            f"{table.name} has no column of cases under a usual name, and does not look like a "
            "list with one row a case. Name the column "
            f"({listing(numeric, quoted=True) or 'if any'}) with --cases, or remove it if each "
            "row is one case."
        )


def _labels_area(column: Column, columns: list[Column]) -> bool:
    """Whether an earlier column says the same."""
    earlier = columns[: [one is column for one in columns].index(True)]
    return any(np.array_equal(one.codes, column.codes) for one in earlier)


def _date_as_year(columns: dict[str, Column], roles: dict[str, str]) -> dict[str, str]:
    dates = [
        n
        for n in columns
        if re.search(r"date|onset|\bdod\b", plain(n))
        and not re.search("birth|dob|update", plain(n))
    ]
    return {"year": dates[0]} if len(dates) == 1 and "year" not in roles else {}


def _assemble(
    table: RawTable,
    roles: dict[str, str],
    source: np.ndarray,
    columns: dict[str, Column],
    numbers: dict[str, Numbers],
    request: Request,
) -> Rows:
    none = Column.constant("all", len(source))
    age = columns.pop(roles["age"]) if request.uses_ages else none
    if "year" in roles:
        year = columns[roles["year"]]
        columns[roles["year"]] = year.relabel([_year_label(label) for label in year.labels])
    rows = Rows(replace(table, columns={}), roles, source, none, age, columns)
    if "cases" in numbers:
        dialect = values.with_usual_rule(table, roles.get("cases", ""), numbers["cases"])
        cases, spread, unsettled = values.read_cases(numbers["cases"], dialect, request.options)
        rows = replace(
            rows, table=replace(rows.table, dialect=dialect), shows_zeros=bool((cases == 0).any())
        )
        rows = replace(rows, cases=cases, spread=spread, unsettled=unsettled)
    if "population" in numbers:
        people = numbers["population"]
        rows = replace(rows, population=people.values)
        if people.marks is not None and (people.marks != Mark.NUMBER).all():
            raise InputError(
                f"{table.name}, column {quote(roles['population'])} holds no numbers. "
                "Name another with --population, or give --population-file."
            )
    return rows


def _year_label(label: str) -> str:
    """A date, or `2023 (provisional)`, as its year. A span of years stays as it is."""
    for pattern in _YEAR_IN:
        if found := re.fullmatch(pattern, label):
            return found[1]
    return "Unknown" if is_unknown(label) else label

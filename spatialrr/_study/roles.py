"""Which columns hold the ages, cases, populations and years."""

from __future__ import annotations

import re
from typing import Literal

import numpy as np

from spatialrr._data.columns import determines
from spatialrr._data.selectors import find_column
from spatialrr._data.words import is_derived, plain, role_rank
from spatialrr._errors import InputError
from spatialrr._io.tables.raw import RawTable
from spatialrr._phrases import listing, quote
from spatialrr._study.request import Request

# What a table is read for: cases with their populations, either alone, or the parent's.
Use = Literal["both", "cases", "population", "reference"]


def no_such_column(flag: str, wanted: str, name: str, columns: list[str]) -> InputError:
    return InputError(
        f"{flag} names the column {quote(wanted)}, which is not in {name}. "
        f"The columns are {listing(columns, 25, quoted=True)}."
    )


def find_roles(table: RawTable, use: Use, request: Request) -> dict[str, str]:
    """The roles that are filled. A role that is needed and is not found is left to the caller."""
    options = request.options
    names = list(table.columns)
    given = {"cases": options.cases, "population": options.expected or options.population}
    given |= {"age": options.age, "year": options.year}
    if use in ("cases", "population"):
        del given["cases" if use == "population" else "population"]
    roles = {}
    for role, wanted in given.items():
        if wanted and (found := find_column(wanted, names)):
            roles[role] = found
        elif wanted and (use in ("both", "cases") or role == use):
            flag = "--expected" if role == "population" and options.expected else f"--{role}"
            raise no_such_column(flag, wanted, table.name, names)
    if len(set(roles.values())) < len(roles):
        raise InputError(
            f"One column of {table.name} is named for two roles: {roles}. Give each its own."
        )
    taken = {find_column(one, names) for one in (options.area or "").split(",")}
    # Sure names go first, so that `n` is the population beside `deaths`, and cases beside `pop`.
    for rank in (0, 1):
        for role in ("population", "cases", "age", "year") if use == "both" else given:
            free = [name for name in names if name not in {*roles.values(), *taken}]
            likely = [
                name
                for name in free
                if role_rank(role, name) == rank and _may_fill(table, role, name, rank)
            ]
            if rank and role == "population" and "cases" not in roles and use != "population":
                counts = [name for name in free if role_rank("cases", name) == 1]
                likely = [name for name in likely if counts != [name]]
            if likely and role not in roles:
                roles[role] = _only(table, role, likely)
    rates = [name for name in names if role_rank("rate", name) == 0]
    if use == "reference" and rates and not {"cases", "population"} <= set(roles):
        roles = {role: name for role, name in roles.items() if role in ("age", "year")}
        roles["rate"] = _only(table, "rate", rates)
    return roles


def _may_fill(table: RawTable, role: str, name: str, rank: int) -> bool:
    if role == "cases" and plain(name) == "y":
        return not find_column("x", table.columns)
    if role == "cases" and plain(name) in ("case", "event", "number", "num", "n"):
        # In a list of cases such a column may number them.
        labels = table.text(name).labels
        if len(labels) == len(table) > 5 and all(label.isdecimal() for label in labels[:50]):
            alone = not any(
                role_rank("population", other) is not None
                for other in table.columns
                if other != name
            )
            rising = (np.diff([int(label[:15]) for label in labels[:50]]) > 0).all()
            return not (alone and (rising or len(table) > 500))
        return any(label[:1].isdigit() for label in labels[:50])
    if role == "year" and rank:
        return any(re.search(r"\b(19|20)\d\d\b", label) for label in table.text(name).labels[:50])
    return not (rank and is_derived(name))


def _only(table: RawTable, role: str, likely: list[str]) -> str:
    """One column, or a label with its code beside it."""
    if len(likely) > 1 and role in ("age", "year"):
        columns = {name: table.text(name) for name in likely}
        first = columns[likely[0]]
        if all(determines(first, one) and determines(one, first) for one in columns.values()):
            worded = [n for n in likely if not all(map(str.isdigit, columns[n].labels))]
            return (worded if worded and role == "age" else likely)[0]
    if len(likely) > 1:
        fix = "Remove all but one" if role == "rate" else f"Choose one with --{role}"
        raise InputError(
            f"{table.name}: the columns {listing(likely, quoted=True)} could each hold the "
            f"{role}. {fix}."
        )
    return likely[0]


def missing_role(table: RawTable, role: str, use: Use) -> InputError:
    fixes = {
        "age": "Name it with --age, or give --crude to use no ages",
        "cases": "Name it with --cases"
        + ". If each row is one case, give --population-file" * (use == "both"),
        "population": "Name it with --population"
        + ", or give --population-file or --expected" * (use == "both"),
    }
    what = {"age": "ages", "cases": "cases", "population": "populations"}[role]
    return InputError(
        f"{table.name} has no column of {what} under a usual name: its columns are "
        f"{listing(list(table.columns), 25, quoted=True)}. {fixes[role]}."
    )

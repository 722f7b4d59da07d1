"""Exports of CDC WONDER: a Notes column, Total rows, and a footer that states the query."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spatialrr._data.columns import as_text
from spatialrr._data.words import plain, topic
from spatialrr._io.tables.raw import RawTable

_STANDARDS = {"2000 U.S. Std. Million": "us2000-million", "2000 U.S. Std. Population": "us2000"}


def is_wonder(table: RawTable) -> bool:
    stated = any(line.startswith("Query Parameters") for line in table.footer)
    names = set(map(plain, table.columns))
    return stated or (bool(_codes(table)) and bool({"notes", "crude rate"} & names))


def _codes(table: RawTable) -> dict[str, str]:
    """Each column of labels, and the column of codes beside it."""
    names = {plain(name): name for name in table.columns}
    return {name: names[f"{key} code"] for key, name in names.items() if f"{key} code" in names}


def _notes(table: RawTable) -> str | None:
    return next((name for name in table.columns if plain(name) == "notes"), None)


def as_wonder(table: RawTable) -> RawTable:
    """Label the Total rows, and take the export's rules from its footer."""
    table = _split_footer(table)
    columns = dict(table.columns)
    codes = _codes(table)
    if notes := _notes(table):
        total = pc.equal(pc.utf8_lower(as_text(columns.pop(notes))), "total")
        paired = {*codes, *codes.values()}
        for name in paired if pc.any(total).as_py() else ():
            text = as_text(columns[name])
            columns[name] = pc.if_else(pc.and_(total, pc.equal(text, "")), "Total", text)
    # The labels say more than the codes: code 1 is "< 1 year".
    for name, code in codes.items():
        if topic(name) == "age":
            del columns[code]
    stated = dict(line.split(": ", 1) for line in reversed(table.footer) if ": " in line)
    cancer = "Cancer Statistics" in stated.get("Dataset", "") or (
        "Dataset" not in stated and any("cancer sites" in plain(name) for name in columns)
    )
    rule = (
        (1, 15) if cancer else (1, 9) if {"deaths", "births"} & set(map(plain, columns)) else None
    )
    if fewer := re.search(
        r"suppressed if the figures represent fewer than (\d{1,2}) ", " ".join(table.footer)
    ):
        rule = (1, int(fewer[1]) - 1)
    dialect = replace(
        table.dialect,
        name="CDC WONDER",
        suppressed=rule,
        hides_suppressed=stated.get("Show Suppressed", "").strip().lower() == "false",
        hides_zeros=stated.get("Show Zero Values", "").strip().lower() == "false",
        standard=_STANDARDS.get(stated.get("Standard Population", "").strip()),
    )
    cautions = []
    by_race = any(topic(name) in ("race", "ethnicity") for name in columns) or any(
        stated.get(name, "All") != "All" for name in ("Race", "Ethnicity")
    )
    if (
        cancer
        and by_race
        and any(pa.scalar("Suppressed") in pc.unique(as_text(v)) for v in columns.values())
    ):
        cautions.append(
            f"{table.name}: some states withhold a race or ethnicity whatever its count, and the "
            "bounds of a suppressed count do not hold for those. See the export's caveats."
        )
    return replace(
        table, columns=columns, dialect=dialect, remarks=(), warnings=(*table.warnings, *cautions)
    )


def _split_footer(table: RawTable) -> RawTable:
    """A DataFrame that was read from an export has the footer in its Notes column."""
    name = _notes(table)
    if table.footer or name is None:
        return table
    notes = as_text(table.columns[name])
    at = pc.index(notes, "---").as_py()
    if at < 0:
        return table
    return replace(table.keep(np.arange(len(table)) < at), footer=tuple(notes[at:].to_pylist()))

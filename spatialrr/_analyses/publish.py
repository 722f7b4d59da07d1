"""Which rows are reported, and which of them --hide-below blanks."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from spatialrr._analyses.layout import whole_if_possible
from spatialrr._analyses.result import Part
from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._study import Areas, Counts

# Columns that say nothing of an area's own count.
_HARMLESS = ("parent", "area", "population", "suppressed", "reliable")


def identity_columns(areas: Areas) -> dict[str, Any]:
    parent = np.array(areas.parent_names, dtype=object)[areas.parent_of]
    return {**({"parent": parent} if areas.has_parents else {}), "area": areas.ids}


def count_columns(counts: Counts) -> dict[str, Floats]:
    """Totals over the ages. Where nothing is known they are missing, not 0."""
    cases, population = counts.cases.sum(axis=1), counts.population.sum(axis=1)
    unknown = ~counts.usable & (population == 0)
    return {
        "cases": np.where(unknown & (cases == 0), np.nan, cases),
        "population": np.where(unknown, np.nan, population),
    }


def reliable(counts: Counts, min_cases: int) -> Bools:
    least = counts.cases if counts.suppressed is None else counts.suppressed.cases_min
    return counts.usable & (least.sum(axis=1) >= min_cases)


def small_counts(cases: Floats, present: Bools, parent_of: Ints, below: int | None) -> Bools:
    """The areas to blank: those below the limit, and what keeps subtraction from finding them.

    A parent's total follows from its rate. So where one area alone is small, or the small ones'
    sum leaves them one possible value each, the parent's next smallest area is blanked too.
    """
    if below is None:
        return np.zeros(len(cases), dtype=bool)
    small = present & (cases < below)
    parents = int(parent_of.max()) + 1
    number = np.bincount(parent_of, small, parents)
    total = np.bincount(parent_of, np.where(small, cases, 0), parents)
    exposed = (number == 1) | ((number > 0) & ((total == 0) | (total == number * (below - 1))))
    others = np.flatnonzero(present & (cases >= below) & exposed[parent_of])
    others = others[np.argsort(cases[others], kind="stable")]
    small[others[np.unique(parent_of[others], return_index=True)[1]]] = True
    return small


def bare_parents(cases: Floats, hidden: Bools, parent_of: Ints, below: int | None) -> Bools:
    """The parents whose own rate would give a small count away."""
    parents = int(parent_of.max()) + 1
    if below is None:
        return np.zeros(parents, dtype=bool)
    total = np.bincount(parent_of, np.nan_to_num(cases), parents)
    shown = np.bincount(parent_of, np.where(hidden, 0, np.nan_to_num(cases)), parents)
    number = np.bincount(parent_of, hidden, parents)
    return (total < below) | ((shown == 0) & (total == number * (below - 1)))


def area_part(
    key: dict[str, str],
    columns: dict[str, Any],
    counts: Counts,
    areas: Areas,
    below: int | None,
    parents: list[dict[str, Any]],
) -> Part:
    """The reported rows of `columns`, which has one value an area, and the parents' facts."""
    cases = columns["cases"]
    hidden = small_counts(cases, counts.present, areas.parent_of, below)
    bare = bare_parents(cases, hidden, areas.parent_of, below)
    rows = np.flatnonzero(counts.present & areas.shown)
    shown = {name: values[rows] for name, values in columns.items()}
    if hidden.any():
        _blank(shown, hidden[rows], bare[areas.parent_of[rows]], below)
    for name in ("cases", "population"):
        shown[name] = whole_if_possible(shown[name])
    reported = np.unique(areas.parent_of[rows])
    blank = {"cases": None, "rate": None}
    facts = {"parents": [parents[p] | blank if bare[p] else parents[p] for p in reported]}
    return Part(key, pd.DataFrame(shown), rows, facts, hidden=hidden[rows] if below else None)


def blanked(name: str, values: Any, where: Bools, below: int | None) -> Any:
    """A column with these rows hidden. Their note says why."""
    if name == "note":
        text = f"hidden: fewer than {below} cases, or it would give such a count away"
        return np.where(where, text, values).astype(object)
    return np.where(where, {"b": False, "O": None}.get(values.dtype.kind, np.nan), values)


def _blank(columns: dict[str, Any], hidden: Bools, bare: Bools, below: int | None) -> None:
    for name, values in columns.items():
        if name in ("ref_rate", "expected"):
            columns[name] = blanked(name, values, bare, below)
        elif name not in _HARMLESS:
            columns[name] = blanked(name, values, hidden, below)
    # Left true, it would tell the area that is blanked for cover from the small ones.
    columns["reliable"] = columns["reliable"] & ~hidden

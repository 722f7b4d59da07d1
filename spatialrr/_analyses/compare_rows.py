"""The rows that `compare` and `trends` report: one, or one an area."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from spatialrr._analyses.compare_sides import Sides
from spatialrr._analyses.publish import identity_columns
from spatialrr._analyses.result import Part
from spatialrr._arrays import Bools
from spatialrr._study.study import Areas


def rows_part(
    key: dict[str, str],
    columns: dict[str, Any],
    sides: Sides,
    areas: Areas,
    present: Bools,
    hidden: Bools,
    below: int | None,
) -> Part:
    """The reported rows of `columns`, with the `hidden` ones blanked."""
    if hidden.any():
        columns = {
            name: np.where(hidden, {"b": False, "O": None}.get(values.dtype.kind, np.nan), values)
            for name, values in columns.items()
        }
        columns["note"][hidden] = (
            f"hidden: fewer than {below} cases, or it would give such a count away"
        )
    a, b = sides.labels
    lead = "In each area" if sides.within_areas else "Compared"
    facts: dict[str, Any] = {"a": a, "b": b, "findings": [f"{lead}: {a} against {b}"]}
    if not sides.regions.each:
        return Part(key, pd.DataFrame(columns), None, facts, hidden=hidden if below else None)
    rows = np.flatnonzero(present & sides.a.areas & areas.shown)
    named = identity_columns(areas) | columns
    table = pd.DataFrame({name: values[rows] for name, values in named.items()})
    found = columns["verdict"][rows]
    facts["areas"] = len(rows)
    facts |= {word: int((found == word).sum()) for word in ("higher", "lower", "unclear")}
    return Part(key, table, rows, facts, hidden=hidden[rows] if below else None)

"""The rows that `compare` and `trends` report: one, or one an area."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from spatialrr._analyses.compare_sides import Sides
from spatialrr._analyses.layout import verdict_counts
from spatialrr._analyses.publish import blanked, identity_columns
from spatialrr._analyses.result import Part
from spatialrr._arrays import Bools
from spatialrr._study import Areas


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
        columns = {name: blanked(name, one, hidden, below) for name, one in columns.items()}
    a, b = sides.labels
    lead = "In each area" if sides.within_areas else "Compared"
    facts: dict[str, Any] = {"a": a, "b": b, "findings": [f"{lead}: {a} against {b}"]}
    if not sides.regions.row_per_area:
        return Part(key, pd.DataFrame(columns), None, facts, hidden=hidden if below else None)
    rows = np.flatnonzero(present & sides.a.areas & areas.shown)
    named = identity_columns(areas) | columns
    table = pd.DataFrame({name: values[rows] for name, values in named.items()})
    facts |= verdict_counts(table)
    return Part(key, table, rows, facts, hidden=hidden[rows] if below else None)

"""Rows for what has no counts, so that it stays in the table and on the map, empty."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from spatialrr._arrays import Texts
from spatialrr._study import Areas

if TYPE_CHECKING:
    from spatialrr._analyses.result import Part


def mark_gaps(areas: Areas, parts: Sequence[Part]) -> None:
    """Tell each stratum which areas it lacks, and whether it shows the shapes without counts.

    A column with one value an area, such as its state, puts the other areas in other strata:
    they are not lacking. The shapes without counts then belong to no stratum.
    """
    reported = np.zeros((len(parts), len(areas.ids)), dtype=bool)
    for row, part in zip(reported, parts, strict=True):
        if part.rows is None:
            return
        row[part.rows] = True
    belongs = np.broadcast_to(reported.any(axis=0), reported.shape)
    splits_map = False
    for column in parts[0].key:
        values, value_of = np.unique([part.key[column] for part in parts], return_inverse=True)
        has = np.array([reported[value_of == k].any(axis=0) for k in range(len(values))])
        if len(values) > 1 and has.sum(axis=0).max() == 1:
            belongs, splits_map = belongs & has[value_of], True
    for part, lacking in zip(parts, belongs & ~reported, strict=True):
        part.lacking = np.flatnonzero(lacking)
        part.with_bare_shapes = bool(areas.shown.all()) and not splits_map
        if lacking.any():
            part.warnings.append(
                "Some areas have no rows in this stratum, so they are empty and no part of its "
                "parent; see their notes."
            )


def empty_rows(like: pd.DataFrame, ids: Texts, note: str, parents: Any = None) -> pd.DataFrame:
    """Rows with the columns of `like`, holding only their ids and why."""
    columns: dict[str, Any] = {}
    for name, column in like.items():
        if pd.api.types.is_bool_dtype(column):
            columns[str(name)] = np.zeros(len(ids), dtype=bool)
        else:
            kind = float if pd.api.types.is_numeric_dtype(column) else column.dtype
            columns[str(name)] = pd.Series([None] * len(ids), dtype=kind)
    known = {"area": ids, "note": [note] * len(ids), "parent": parents}
    for name, values in known.items():
        if name in columns and values is not None:
            columns[name] = pd.Series(values, dtype=like[name].dtype)
    return pd.DataFrame(columns)

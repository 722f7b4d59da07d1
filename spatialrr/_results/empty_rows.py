"""Empty rows for areas and shapes without counts, which keep them in the table and on the map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from spatialrr._arrays import Texts
from spatialrr._results.stratum import StratumResult
from spatialrr._study import Areas


def mark_absent_areas(areas: Areas, strata: Sequence[StratumResult]) -> None:
    """Tell each stratum which areas it lacks, and whether it lists the shapes without counts.

    --by may split the map itself, as a column of states does. An area is then not absent from
    the other states' strata, and the shapes without counts belong to no stratum.
    """
    reported = np.zeros((len(strata), len(areas.ids)), dtype=bool)
    for row, stratum in zip(reported, strata, strict=True):
        if stratum.rows is None:
            return
        row[stratum.rows] = True
    belongs = np.broadcast_to(reported.any(axis=0), reported.shape)
    splits_map = False
    for column in strata[0].key:
        values, value_of = np.unique(
            [stratum.key[column] for stratum in strata], return_inverse=True
        )
        has = np.array([reported[value_of == k].any(axis=0) for k in range(len(values))])
        if len(values) > 1 and has.sum(axis=0).max() == 1:
            belongs, splits_map = belongs & has[value_of], True
    for stratum, lacking in zip(strata, belongs & ~reported, strict=True):
        stratum.absent_areas = np.flatnonzero(lacking)
        stratum.lists_shapes_without_counts = bool(areas.shown.all()) and not splits_map
        if lacking.any():
            stratum.warnings.append(
                "Some areas have no rows in this stratum, so they are empty and no part of its "
                "parent; see their notes."
            )


def empty_rows(like: pd.DataFrame, ids: Texts, note: str, parents: Any = None) -> pd.DataFrame:
    """Rows with the columns of `like`, which hold only their ids, their parents and the note."""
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

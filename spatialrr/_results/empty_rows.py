"""Empty rows for areas and shapes without counts, which keep them in the table and on the map."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from spatialrr._results.stratum import StratumResult
from spatialrr._study import Areas


def mark_absent_areas(areas: Areas, strata: Sequence[StratumResult]) -> None:
    """Tell each stratum which areas it lacks, and whether it covers the whole map.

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
        stratum.covers_map = not splits_map
        if lacking.any():
            stratum.warnings.append(
                "Some areas have no rows in this stratum, so they are empty and no part of its "
                "parent; see their notes."
            )


def empty_rows(like: pd.DataFrame, **known: Any) -> pd.DataFrame:
    """Rows with the columns of `like`. They hold only what is `known`, such as `area=ids`."""
    rows = like.iloc[:0].reindex(range(len(known["area"])))
    rows[like.select_dtypes(bool).columns] = False
    for name in known.keys() & set(like):
        rows[name] = pd.Series(known[name], rows.index, like[name].dtype)
    return rows

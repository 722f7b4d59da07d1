"""The rows that a comparison reports: one in all, or one for each area."""

from typing import Any

import numpy as np
import pandas as pd

from spatialrr._analyses.common.sides import Sides
from spatialrr._arrays import Bools
from spatialrr._results.area_rows import identity_columns
from spatialrr._results.small_counts import blanked
from spatialrr._results.stratum import StratumResult
from spatialrr._study import Areas


def comparison_rows(
    key: dict[str, str],
    columns: dict[str, Any],
    sides: Sides,
    areas: Areas,
    present: Bools,
    hidden: Bools,
    hide_below: int | None,
) -> StratumResult:
    """The reported rows of `columns`, with the `hidden` ones blanked."""
    if hidden.any():
        columns = {name: blanked(name, one, hidden, hide_below) for name, one in columns.items()}
    if not sides.regions.row_per_area:
        return StratumResult(key, pd.DataFrame(columns), None, hidden, sides=sides.labels)
    rows = np.flatnonzero(present & sides.a.areas & areas.shown)
    named = identity_columns(areas) | columns
    table = pd.DataFrame({name: values[rows] for name, values in named.items()})
    return StratumResult(key, table, rows, hidden[rows], sides=sides.labels)

"""The columns that a reader is shown: which, under what heading, and rounded how."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from spatialrr._arrays import Floats
from spatialrr._views import measure as words

if TYPE_CHECKING:
    from spatialrr._analyses.result import Part, Result

P_VALUES = ("p_value", "q_value")
_SHOWN = {
    "ratios": "parent ratio ratio_lo ratio_hi verdict nonsp_lo nonsp_hi p_value q_value sens_lo "
    "sens_hi survives rank rank_lo rank_hi rank_slo rank_shi cases rate rate_lo rate_hi "
    "population ref_rate suppressed",
    "rates": "parent cases population rate rate_lo rate_hi crude sir sir_lo sir_hi suppressed",
    "compare": "parent rate_a rate_b ratio ratio_lo ratio_hi verdict nonsp_lo nonsp_hi diff "
    "diff_lo diff_hi p_value",
    "trends": "parent apc apc_lo apc_hi ref_apc verdict p_value change dispersion",
    "variogram": "direction lag_km lag_lo lag_hi pairs gamma fitted",
    "simulate": "parent method true_ratio coverage coverage_se length power power_se higher",
}
_HEADINGS = {
    "apc": "Change a year, %",
    "change": "Whole change, %",
    "coverage_se": "Its Monte Carlo error",
    "crude": "Crude rate",
    "diff": "Difference",
    "direction": "Direction, ° from north",
    "gamma": "Semivariance",
    "higher": "Called higher",
    "lag_km": "Mean distance, km",
    "p_value": "p",
    "power_se": "Its Monte Carlo error",
    "q_value": "q",
    "rate_a": "First side",
    "rate_b": "Second side",
    "ref_apc": "Other side's, %",
    "ref_rate": "Parent's rate",
    "sir": "Observed / expected",
    "suppressed": "Suppressed cells",
    "survives": "Verdict survives",
}
# Columns that are read side by side share their number of decimals.
_SCALES = (
    ("ratio", "nonsp", "sens"),
    ("rate", "ref_rate", "crude", "diff"),
    ("apc", "ref_apc"),
    ("lag",),
    ("gamma", "fitted"),
    ("sir",),
)
_FIXED = {"p_value": 4, "q_value": 4, "coverage": 3, "power": 3, "higher": 3, "change": 1}


def shown_columns(result: Result) -> list[str]:
    parts = result._parts
    names = [name for name in _SHOWN[result._run.command].split() if name in parts[0].table]
    if not any(words.is_spatial(p) or p.facts.get("method") == "independent" for p in parts):
        names = [name for name in names if not name.startswith("nonsp")]
    return [name for name in names if any(part.table[name].notna().any() for part in parts)]


def heading(result: Result, name: str) -> str:
    if name == "ref_apc" and result._parts[0].facts["b"] == "the parent":
        return "Parent's, %"
    if name == "population" and result._run.settings.get("expected"):
        return "Expected cases"
    return _HEADINGS.get(name, name.replace("_", " ").capitalize())


def is_number(part: Part, name: str) -> bool:
    column = part.table[name]
    return pd.api.types.is_numeric_dtype(column) and not pd.api.types.is_bool_dtype(column)


def decimals(result: Result, name: str) -> int:
    """The same for every stratum: three figures of a typical value, and two of a typical width."""
    if name.removesuffix("_se") in _FIXED:
        return _FIXED[name.removesuffix("_se")]
    family = next((one for one in _SCALES if name.startswith(one)), (name,))
    table = result._parts[0].table
    lead = next(column for column in table if column.startswith(family))

    value, lo, hi = (
        np.concatenate([words.numbers(part, lead + end) for part in result._parts])
        for end in ("", "_lo", "_hi")
    )
    if family == (name,) and np.array_equal(value, value.round(), equal_nan=True):
        return 0
    places = 1 if family[0] == "apc" else 2
    if family[0] not in ("ratio", "sir", "apc"):
        # The smallest tenth keep two figures too: strata can be a common and a rare disease.
        places = max(2 - _magnitude(value, 0.5, 1), 1 - _magnitude(value, 0.1, 1))
    places = max(places, 1 - _magnitude(hi - lo, 0.5, 99))
    return min(max(places, 0), 12)


def _magnitude(values: Floats, share: float, otherwise: int) -> int:
    sizes = np.abs(values[np.isfinite(values) & (values != 0)])
    return math.floor(math.log10(np.quantile(sizes, share))) if len(sizes) else otherwise


def rounded(value: float, places: int) -> str:
    if math.isnan(value):
        return ""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    return f"{value:z,.{places}f}".replace("-", "−")


def texts(result: Result, name: str, part: Part, most: int = 300) -> list[str]:
    """The first cells of a column, as they are read."""
    column = part.table[name].iloc[:most]
    if not is_number(part, name):
        return list(labels(column))
    places = decimals(result, name)
    values = column.to_numpy(dtype=float, na_value=np.nan)
    return [
        "<0.0001" if name in P_VALUES and one < 1e-4 else rounded(one, places) for one in values
    ]


def labels(column: pd.Series) -> pd.Series:
    if pd.api.types.is_bool_dtype(column):
        return column.map({True: "yes", False: ""}).fillna("")
    return column.astype(object).where(column.notna(), "").astype(str)

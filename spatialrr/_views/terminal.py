"""Results as text: the terminal's table, the findings under it, and the short `repr`."""

from __future__ import annotations

import math
import re
from typing import TYPE_CHECKING, Any

import pandas as pd

if TYPE_CHECKING:
    from spatialrr._analyses.result import Part, Result

# A terminal has room for few columns; files hold them all.
_SHOWN = {
    "ratios": "cases rate ratio ratio_lo ratio_hi p_value verdict fragile sens_lo sens_hi "
    "survives rank rank_lo rank_hi",
    "rates": "cases population rate rate_lo rate_hi crude sir sir_lo sir_hi",
    "compare": "rate_a rate_b ratio ratio_lo ratio_hi diff diff_lo diff_hi p_value verdict",
    "trends": "apc apc_lo apc_hi ref_apc p_value verdict dispersion",
    "simulate": "method coverage coverage_se length power true_ratio",
}
_MOST_STRATA = 6


def number(value: Any, digits: int = 4) -> str:
    """A figure for reading: about `digits` significant ones, and no exponent unless it is tiny."""
    if value is None or pd.isna(value):
        return ""
    if value == 0 or not math.isfinite(value) or abs(value) < 1e-4:
        return f"{value:.2g}"
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(value))), 0)}f}"


def table_text(result: Result) -> str:
    return "\n\n".join(
        (f"{_safe(part.label)}\n" if part.key else "") + _part_table(result, part)
        for part in result._parts
    )


def _part_table(result: Result, part: Part, most_rows: int | None = None) -> str:
    table, run = part.table.iloc[:most_rows], result._run
    names = list(table.columns)
    if run.command in _SHOWN:
        wanted = {"parent", "area", "note", *_SHOWN[run.command].split()}
        names = [name for name in names if name in wanted]
    columns = {name: _cells(name, table[name]) for name in names}
    if part.rows is not None and "area" in columns:
        rows = part.rows[:most_rows]
        if (run.areas.names[rows] != run.areas.ids[rows]).any():
            names.insert(names.index("area") + 1, "name")
            columns["name"] = ([_safe(name)[:24] for name in run.areas.names[rows]], "<")
    if "note" in columns and not any(columns["note"][0]):
        names.remove("note")
    padded = []
    for name in names:
        cells, side = columns[name]
        width = max(map(len, [name, *cells]))
        padded.append([f"{cell:{side}{width}}" for cell in [name, *cells]])
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def _cells(name: str, column: pd.Series) -> tuple[list[str], str]:
    """A column's texts, and the side that they align to."""
    if pd.api.types.is_bool_dtype(column):
        return ["yes" if value else "" for value in column.fillna(False)], "<"
    if not pd.api.types.is_numeric_dtype(column):
        return ["" if pd.isna(value) else _safe(value) for value in column], "<"
    known = column.dropna().abs()
    if name in ("p_value", "q_value"):
        return ["<0.0001" if p < 1e-4 else "" if pd.isna(p) else f"{p:.4f}" for p in column], ">"
    typical = known[(known > 0) & (known < math.inf)].median()
    places = 0
    if not (known == known.round()).all():
        places = min(max(2 - math.floor(math.log10(typical)), 0), 9)
        places = max(places, 3 if name.startswith(("ratio", "sir", "sens")) else 0)
    return ["" if pd.isna(value) else f"{value:,.{places}f}" for value in column], ">"


def _safe(text: Any) -> str:
    """Users' text without the control characters that would steer a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(text))


def findings(result: Result) -> str:
    """What was read, and each stratum's parent rate, variogram, noise check and verdicts."""
    lines = [_safe(remark) for remark in result._run.remarks]
    for part in result._parts[:_MOST_STRATA]:
        found = part_findings(result, part)
        if part.key and found:
            found = [part.label + ":", *(f"  {line}" for line in found)]
        lines += map(_safe, found)
    if len(result._parts) > _MOST_STRATA:
        lines.append(f"--summary has all {len(result._parts):,} strata.")
    return "\n".join(lines)


def part_findings(result: Result, part: Part) -> list[str]:
    facts, settings = part.facts, result._run.settings
    lines = []
    parents = facts.get("parents", [])
    if len(parents) > 1:
        lines.append(f"Parents: {len(parents):,}")
    elif parents and number(parents[0]["rate"]):
        lines.append(f"Parent rate: {number(parents[0]['rate'])} per {settings['per']:,.10g}")
    if model := facts.get("variogram"):
        origin = f"fitted to the {model['fitted_to']}" if model["fitted_to"] else "given"
        lines.append(
            f"Variogram ({model['model']}, {origin}): nugget {number(model['nugget'], 3)}, "
            f"partial sill {number(model['partial_sill'], 3)}, "
            f"range {number(model['range_km'], 3)} km, strength {model['strength']:.2f}"
        )
    if noise := facts.get("noise_check"):
        found = f"correlate at {noise['correlation']:.2f}"
        lines.append(
            f"Noise check: neighbours {found if noise['correlated'] else 'do not correlate'} "
            f"(p = {noise['p_value']:.3f}), the variogram assumes "
            f"{noise['model_correlation']:.2f}; dispersion {number(noise['dispersion'], 3)}"
        )
    elif facts.get("method") == "spatial" and result._run.command == "ratios":
        lines.append(
            "Noise check: not possible; it needs 15 areas with cases, and two age groups, years "
            "or strata."
        )
    if settings.get("dispersion", 1) != 1 and "dispersion" in facts:
        lines.append(f"Dispersion: variances are multiplied by {facts['dispersion']:.2f}")
    if not facts.get("accuracy", {"exact": True})["exact"]:
        error = max(facts["accuracy"]["product_error"], facts["accuracy"]["bins_error"])
        lines.append(f"Near-linear path: within {error:.1g} of the exact one where checked")
    if grid := facts.get("sensitivity"):
        lines.append(
            f"Sensitivity: strengths 0 to {max(grid['strengths'])}, ranges "
            f"{', '.join(number(km, 3) for km in grid['ranges_km'])} km; "
            f"{part.table['survives'].sum()} verdicts survive"
        )
    if "higher" in facts:
        words = [word for word in ("higher", "lower", "unclear", "fragile") if word in facts]
        counted = ", ".join(f"{facts[word]:,} {word}" for word in words)
        lines.append(f"Of {len(part.table):,} areas: {counted}")
    return lines + list(facts.get("findings", []))


def brief(result: Result) -> str:
    """A few lines, whatever the size of the result."""
    parts = result._parts
    rows = sum(len(part.table) for part in parts)
    lines = [f"spatialrr {result._run.command}: {rows:,} rows in .table"]
    if len(parts) > 1:
        lines.append(f"{len(parts):,} strata in .strata, from {_safe(parts[0].label)}")
    else:
        lines += map(_safe, part_findings(result, parts[0]))
        lines.append(_part_table(result, parts[0], 5))
    if result.warnings:
        lines.append(f"{len(result.warnings)} caution(s) in .warnings")
    return "\n".join(lines)

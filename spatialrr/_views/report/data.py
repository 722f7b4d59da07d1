"""What the page's script is given: the table as it is read, and the map as whole numbers.

The strata share the map, and any column that they have in common.
"""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from spatialrr._arrays import Floats, Ints
from spatialrr._views import axis, columns
from spatialrr._views import measure as words
from spatialrr._views.colours import (
    NO_DATA,
    VERDICT_COLOURS,
    Classes,
    value_classes,
    verdict_classes,
)
from spatialrr._views.maps.sheet import Rings, Sheet, on_map

if TYPE_CHECKING:
    from spatialrr._analyses.result import Part, Result

_GRID = 10  # map units to a thousandth of the map
_PAIR_HEADINGS = {
    "nonsp_lo": "Overlap-only interval",
    "sens_lo": "Widest interval",
    "rank_slo": "All ranks at once",
    "lag_lo": "Bin, km",
}
# These are shown for the chosen area only, to keep the table narrow.
_IN_DETAIL = {"ratios": ("population", "ref_rate", "rate_lo", "q_value", "rank_slo", "suppressed")}


class _Pool:
    """Arrays by number, each stored once."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}

    def add(self, values: Any) -> int:
        text = _json(
            values if isinstance(values, list | dict) else np.asarray(values).astype(int).tolist()
        )
        return self.numbers.setdefault(text, len(self.numbers))


def page_data(result: Result, sheet: Sheet | None) -> str:
    """JSON that is safe inside a script element."""
    run, parts, pool = result._run, result._parts, _Pool()
    measure, names = words.measure_of(result), columns.shown_columns(result)
    places = {
        name: columns.decimals(result, name) for name in names if columns.is_number(parts[0], name)
    }
    data: dict[str, Any] = {"columns": table_columns(result), "places": places, "areas": None}
    # Only the areas that are reported or drawn are named.
    rows = [part.rows for part in parts if part.rows is not None]
    rows += [] if sheet is None else [np.flatnonzero(on_map(run.areas))]
    kept = np.unique(np.concatenate([np.zeros(0, int), *rows]))
    if parts[0].rows is not None:
        ids, labels = run.areas.ids[kept], words.area_labels(run)[kept]
        data["areas"] = {
            "ids": list(ids),
            "labels": None if (ids == labels).all() else list(labels),
        }
    layers: list[Classes] = []
    if measure is not None and sheet is not None:
        layers = [value_classes(measure, parts)]
        layers += [verdict_classes(parts)] * (run.command == "ratios")
        data["map"] = _map(sheet, kept, len(run.areas.ids)) | {
            "layers": [
                {"title": one.title, "labels": one.labels, "colours": one.colours} for one in layers
            ],
            "noData": NO_DATA,
            "blank": words.blank_text(run),
        }
    if measure is not None and measure.column in names:
        data["measure"] = _measure(result, measure)
    data["strata"] = [
        {
            "label": words.stratum_label(part),
            "length": len(part.table),
            "area": None if part.rows is None else pool.add(np.searchsorted(kept, part.rows)),
            "classes": [pool.add(one.of_parts[number]) for one in layers],
            "cells": {
                name: pool.add(values) for name, values in _cells(part, names, places).items()
            },
        }
        for number, part in enumerate(parts)
    ]
    text = f'{_json(data)[:-1]},"pool":[{",".join(pool.numbers)}]}}'
    return text.replace("<", "\\u003c").replace(">", "\\u003e").replace("&", "\\u0026")


def table_columns(result: Result) -> list[dict[str, Any]]:
    """The table's columns as the page has them: the two limits of an interval share one."""
    names, found = columns.shown_columns(result), []
    level, in_detail = words.level_text(result._run), _IN_DETAIL.get(result._run.command, ())
    for name in names:
        if name.endswith(("_hi", "_shi")):
            continue
        column: dict[str, Any] = {"name": name, "heading": columns.heading(result, name)}
        column["number"] = columns.is_number(result._parts[0], name)
        if name.endswith(("_lo", "_slo")):
            column["to"] = name[:-2] + "hi" if name[:-2] + "hi" in names else name
            column["heading"] = _PAIR_HEADINGS.get(name, f"{level} interval")
        found.append(column | {"inTable": name not in in_detail})
    return found


def _cells(part: Part, names: list[str], places: dict[str, int]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name in names:
        if name in places:
            found[name] = _whole(words.numbers(part, name), places[name], name in columns.P_VALUES)
        else:
            found[name] = _coded(columns.labels(part.table[name]))
    if "note" in part.table:
        found["note"] = _coded(columns.labels(part.table["note"]))
    known = ~np.isnan(
        words.numbers(part, next((n for n in ("ratio", "apc", "rate") if n in part.table), ""))
    )
    found["flags"] = words.flags(part, "fragile") + 2 * (
        known & ~words.flags(part, "reliable", True)
    )
    return found


def _whole(values: Floats, places: int, is_p: bool) -> list[Any]:
    """In units of the last decimal shown, so that the page does no rounding of its own."""
    finite = np.isfinite(values)
    digits = (
        np.char.replace(np.char.mod(f"%.{places}f", np.where(finite, values, 0)), ".", "")
        if len(values)
        else values
    )
    scaled = np.where(is_p & (values < 1e-4), 0, digits.astype(float)).clip(-9e18, 9e18)
    found = scaled.astype(np.int64).astype(object)
    found[np.isnan(values)] = None
    found[np.isinf(values)] = np.where(values[np.isinf(values)] > 0, "Infinity", "-Infinity")
    return list(found)


def _coded(texts: pd.Series) -> dict[str, Any]:
    codes, levels = pd.factorize(texts)
    return {"levels": list(levels), "codes": codes.tolist() if len(levels) > 1 else None}


def _measure(result: Result, measure: words.Measure) -> dict[str, Any]:
    value, lo, hi = np.hstack([np.array(measure.of(part)) for part in result._parts])
    reach = axis.reach(value, np.append(lo, hi), measure.null, measure.log)
    ticks, labels = axis.ticks(*reach, measure.log)
    return {
        "column": measure.column,
        "label": measure.label,
        "null": measure.null,
        "log": measure.log,
        "reach": reach,
        "ticks": list(zip(ticks, labels, strict=True)),
        "colours": VERDICT_COLOURS,
        "minCases": result._run.settings["min_cases"],
    }


def _map(sheet: Sheet, kept: Ints, areas: int) -> dict[str, Any]:
    top = sheet.height
    anchors = np.nan_to_num((sheet.anchors[kept] * (1, -1) + (0, top)) * _GRID, nan=-1)
    return {
        "width": round(sheet.width * _GRID),
        "height": round(top * _GRID),
        "shapes": _outlines(Rings.of(sheet.shapes[kept]), top),
        "gaps": _outlines(Rings.of(sheet.shapes[areas:]), top),
        "borders": _outlines(Rings.of(sheet.borders), top),
        "dots": np.flatnonzero(sheet.dots[kept]).tolist(),
        "anchors": anchors.round().astype(int).ravel().tolist(),
        "labels": [
            (text, round(x * _GRID), round((top - y) * _GRID)) for text, x, y in sheet.labels
        ],
    }


def _outlines(rings: Rings, top: float) -> dict[str, list[int]]:
    """Each ring's owner and length, and the steps from vertex to vertex, with y running down."""
    xy = ((rings.xy * (1, -1) + (0, top)) * _GRID).round().astype(int)
    keep = ~np.roll(rings.starts, -1)
    starts = np.flatnonzero(rings.starts[keep])
    return {
        "owners": rings.owner[rings.starts].tolist(),
        "lengths": np.diff(starts, append=keep.sum()).tolist(),
        "steps": np.diff(xy[keep], axis=0, prepend=[[0, 0]]).ravel().tolist(),
    }


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"), allow_nan=False, ensure_ascii=False)

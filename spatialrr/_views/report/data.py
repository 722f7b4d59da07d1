"""What the page's script is given: the table as it is read, and the map as whole numbers.

The strata share the map, and any column that they have in common.
"""

import json
from typing import Any

import numpy as np
import pandas as pd

from spatialrr._arrays import Floats, Ints
from spatialrr._results.data import ResultData
from spatialrr._results.stratum import StratumResult
from spatialrr._views import axis, columns
from spatialrr._views.colours import (
    NO_DATA,
    VERDICT_COLOURS,
    Classes,
    value_classes,
    verdict_classes,
)
from spatialrr._views.figures.catalogue import VERDICTS
from spatialrr._views.maps.layout import MapLayout, Rings, on_map
from spatialrr._views.text import wording

_GRID = 10  # map units to a thousandth of the map


class _Pool:
    """Arrays by number, each stored once."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}

    def add(self, values: Any) -> int:
        text = _json(
            values if isinstance(values, list | dict) else np.asarray(values).astype(int).tolist()
        )
        return self.numbers.setdefault(text, len(self.numbers))


def page_data(data: ResultData, layout: MapLayout | None) -> str:
    """JSON that is safe inside a script element."""
    strata, pool, names = data.strata, _Pool(), [one.name for one in columns.shown_columns(data)]
    places = {
        name: columns.decimals(data, name)
        for name in names
        if columns.is_number(strata[0].table[name])
    }
    page: dict[str, Any] = {"columns": table_columns(data), "places": places, "areas": None}
    page["pValues"] = [name for name in names if data.columns[name].kind == "p-value"]
    # Only the areas that are reported or drawn are named.
    rows = [stratum.rows for stratum in strata if stratum.rows is not None]
    rows += [] if layout is None else [np.flatnonzero(on_map(data.areas))]
    kept = np.unique(np.concatenate([np.zeros(0, int), *rows]))
    if strata[0].rows is not None:
        ids, labels = data.areas.ids[kept], data.area_labels[kept]
        page["areas"] = {
            "ids": list(ids),
            "labels": None if (ids == labels).all() else list(labels),
        }
    layers: list[Classes] = []
    if data.analysis.measure and layout is not None:
        layers = [value_classes(data)]
        if VERDICTS in data.analysis.figures:
            layers.append(verdict_classes(strata))
        page["map"] = _map(layout, kept, len(data.areas.ids)) | {
            "layers": [
                {
                    "title": one.title,
                    "labels": one.labels,
                    "colours": one.colours,
                    "fragile": one.fragile,
                }
                for one in layers
            ],
            "noData": NO_DATA,
            "blank": wording.blank_label(data),
        }
    if data.analysis.measure and data.measure.column in names:
        page["measure"] = _measure(data)
    page["strata"] = [
        {
            "label": wording.stratum_label(stratum),
            "length": len(stratum.table),
            "area": None if stratum.rows is None else pool.add(np.searchsorted(kept, stratum.rows)),
            "classes": [pool.add(one.of_strata[number]) for one in layers],
            "cells": {
                name: pool.add(values)
                for name, values in _cells(data, stratum, names, places).items()
            },
        }
        for number, stratum in enumerate(strata)
    ]
    text = f'{_json(page)[:-1]},"pool":[{",".join(pool.numbers)}]}}'
    return text.replace("<", "\\u003c").replace(">", "\\u003e").replace("&", "\\u0026")


def table_columns(data: ResultData) -> list[dict[str, Any]]:
    """The table's columns as the page has them: the two limits of an interval share one."""
    shown, found = columns.shown_columns(data), []
    names, uppers = {one.name for one in shown}, {one.upper for one in shown}
    for column in shown:
        if column.name in uppers:
            continue
        entry = {
            "name": column.name,
            "heading": column.heading or column.label,
            "number": columns.is_number(data.strata[0].table[column.name]),
            "inTable": column.name not in data.analysis.detail_columns.split(),
        }
        if column.upper:
            entry["to"] = column.upper if column.upper in names else column.name
            entry["heading"] = column.heading or f"{wording.level_text(data)} interval"
        found.append(entry)
    return found


def _cells(
    data: ResultData, stratum: StratumResult, names: list[str], places: dict[str, int]
) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name in names:
        if name in places:
            found[name] = _whole(
                stratum.numbers(name), places[name], data.columns[name].kind == "p-value"
            )
        else:
            found[name] = _coded(columns.as_text(stratum.table[name]))
    if "note" in stratum.table:
        found["note"] = _coded(columns.as_text(stratum.table["note"]))
    measure = data.analysis.measure
    known = ~np.isnan(stratum.numbers(measure.column if measure else ""))
    found["flags"] = stratum.flags("fragile") + 2 * (known & ~stratum.reliable)
    return found


def _whole(values: Floats, places: int, is_p: bool) -> list[Any]:
    """In units of the last decimal shown, so that the page does no rounding of its own."""
    finite = np.isfinite(values)
    digits = (
        np.char.replace(np.char.mod(f"%.{places}f", np.where(finite, values, 0)), ".", "")
        if len(values)
        else values
    )
    scaled = np.where(is_p & (values < columns.LEAST_P_VALUE), 0, digits.astype(float)).clip(
        -9e18, 9e18
    )
    found = scaled.astype(np.int64).astype(object)
    found[np.isnan(values)] = None
    found[np.isinf(values)] = np.where(values[np.isinf(values)] > 0, "Infinity", "-Infinity")
    return list(found)


def _coded(texts: pd.Series) -> dict[str, Any]:
    codes, levels = pd.factorize(texts)
    return {"levels": list(levels), "codes": codes.tolist() if len(levels) > 1 else None}


def _measure(data: ResultData) -> dict[str, Any]:
    measure = data.measure
    value, lo, hi = np.hstack(
        [np.array(stratum.with_limits(measure.column)) for stratum in data.strata]
    )
    reach = axis.reach(value, np.append(lo, hi), measure.null, measure.log)
    ticks, labels = axis.ticks(*reach, measure.log)
    return {
        "column": measure.column,
        "label": wording.measure_label(data),
        "null": measure.null,
        "log": measure.log,
        "reach": reach,
        "ticks": list(zip(ticks, labels, strict=True)),
        "clearLabel": measure.clear_label,
        "colours": VERDICT_COLOURS,
        "minCases": data.publishing.min_cases,
    }


def _map(layout: MapLayout, kept: Ints, areas: int) -> dict[str, Any]:
    top = layout.height
    anchors = np.nan_to_num((layout.anchors[kept] * (1, -1) + (0, top)) * _GRID, nan=-1)
    return {
        "width": round(layout.width * _GRID),
        "height": round(top * _GRID),
        "shapes": _outlines(Rings.of(layout.shapes[kept]), top),
        "gaps": _outlines(Rings.of(layout.shapes[areas:]), top),
        "borders": _outlines(Rings.of(layout.borders), top),
        "dots": np.flatnonzero(layout.dots[kept]).tolist(),
        "anchors": anchors.round().astype(int).ravel().tolist(),
        "labels": [
            (text, round(x * _GRID), round((top - y) * _GRID)) for text, x, y in layout.labels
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

"""What GDAL skips in a GeoJSON file without a word: malformed features, and numeric ids."""

import json
import re
from pathlib import Path
from typing import Any

import geopandas
import pandas as pd

from spatialrr._errors import InputError

_ID = re.compile(r'"id"\s*:')
_GEOMETRY = re.compile(r'"geometry"\s*:\s*\{')
_NEXT_VALUE = re.compile(r"[^\s\x1e]")  # \x1e separates the features of a sequence


def check_geojson(frame: geopandas.GeoDataFrame, file: Path, name: str) -> geopandas.GeoDataFrame:
    """Refuse malformed features, which GDAL skips, and add numeric ids, which it renumbers."""
    text = file.read_text(encoding="utf-8-sig", errors="replace")
    present = ~frame.geometry.isna().to_numpy()
    lacks_ids = "id" not in frame and _ID.search(text) is not None
    if not lacks_ids and len(_GEOMETRY.findall(text)) <= present.sum():
        return frame
    features = _features(text)
    if len(features) > len(frame):
        raise InputError(
            f"{name}: only {len(frame):,} of its {len(features):,} features are valid GeoJSON. "
            'Each needs "type": "Feature". Correct the file, or export it again.'
        )
    if len(features) < len(frame):
        return frame
    for number, (_, has_shape) in enumerate(features):
        if has_shape and not present[number]:
            raise InputError(
                f"{name}, feature {number + 1:,}: its geometry has an unknown type, or "
                "coordinates that are not numbers. Correct the file, or export it again."
            )
    ids = [value for value, _ in features]
    if lacks_ids and any(value is not None for value in ids):
        frame.insert(0, "id", pd.array(ids))
    return frame


def _features(text: str) -> list[tuple[Any, bool]]:
    """Each feature's id, and whether it has coordinates. No more is kept in memory."""

    def summary(member: dict[str, Any]) -> Any:
        if isinstance(member.get("features"), list):
            return [each for each in member["features"] if isinstance(each, tuple)]
        if "geometry" in member:
            return member.get("id"), member["geometry"] is True
        return bool(member.get("coordinates"))

    decoder = json.JSONDecoder(object_hook=summary, strict=False)
    features: list[tuple[Any, bool]] = []
    end = 0
    while start := _NEXT_VALUE.search(text, end):
        value, end = decoder.raw_decode(text, start.start())
        if isinstance(value, list | tuple):  # a collection, or one feature of a sequence
            features += value if isinstance(value, list) else [value]
    return features

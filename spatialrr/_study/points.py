"""A table of coordinates as a layer of points: SaTScan's .geo file, or id, lon and lat."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np
import pyarrow.compute as pc

from spatialrr._arrays import Floats
from spatialrr._data.columns import as_text
from spatialrr._data.numbers import Mark, parse_numbers
from spatialrr._data.words import plain
from spatialrr._errors import InputError
from spatialrr._io.layers import read_layer
from spatialrr._io.tables.raw import RawTable
from spatialrr._options.inputs import InputOptions
from spatialrr._phrases import listing, quote
from spatialrr._study.request import Account

if TYPE_CHECKING:
    import geopandas

_AXES = (r"(intpt)?(lon|long|lng|longitude)|x|easting", r"(intpt)?(lat|latitude)|y|northing")


def read_points(table: RawTable, options: InputOptions, account: Account) -> geopandas.GeoDataFrame:
    import geopandas

    found = [[name for name in table.columns if re.fullmatch(axis, plain(name))] for axis in _AXES]
    if not all(found):
        raise InputError(
            f"--shapes: {table.name} is a table without shapes. Give a layer, or a table with the "
            f"columns lon and lat; it has {listing(list(table.columns), quoted=True)}."
        )
    names = [found[0][0], found[1][0]]
    crs = options.crs
    in_degrees = plain(names[1]).startswith(("lat", "intpt"))
    if table.dialect.name == "SaTScan" and crs is not None:
        import pyproj

        # SaTScan puts latitude first, but x before y.
        try:
            in_degrees = pyproj.CRS.from_user_input(crs).is_geographic
        except pyproj.exceptions.CRSError:
            in_degrees = True
        names = names if in_degrees else names[::-1]
    x, y = (_coordinates(table, name) for name in names)
    if crs is None and in_degrees:
        crs = "EPSG:4326"
        if (beyond := (np.abs(y) > 90) | (np.abs(x) > 360)).any():
            raise InputError(
                f"{table.place(int(beyond.argmax()))}: latitude {y[beyond][0]:g} and longitude "
                f"{x[beyond][0]:g} are not on the globe. Put them in order, or give their --crs."
            )
    others = {name: table.text(name).values() for name in table.columns if name not in names}
    points = geopandas.points_from_xy(x, y)
    points[np.isnan(x + y)] = None
    layer = read_layer(geopandas.GeoDataFrame(others, geometry=points), crs=crs)
    account.warnings += layer.warnings
    return layer.frame


def _coordinates(table: RawTable, name: str) -> Floats:
    text = pc.replace_substring(as_text(table.columns[name]), ",", ".")
    numbers = parse_numbers(text)
    if numbers.marks is not None:
        wrong = (numbers.marks != Mark.BLANK) & ~np.isfinite(numbers.values)
        if wrong.any():
            row = int(wrong.argmax())
            raise InputError(
                f"{table.place(row)}, column {quote(name)}: {quote(text[row])} is not a number. "
                "Correct it."
            )
    return numbers.values

"""The layer, as far as the table's areas are concerned: its id columns, and the join."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from spatialrr._arrays import Bools, Ints, Texts
from spatialrr._data import words
from spatialrr._data.columns import Column, determines, distinct, value_by_label
from spatialrr._data.ids import code_key, match_ids
from spatialrr._data.selectors import find_column
from spatialrr._errors import InputError
from spatialrr._io.layers import is_layer, read_layer
from spatialrr._io.tables.frames import to_arrow
from spatialrr._io.tables.read import read_table
from spatialrr._options.inputs import InputOptions
from spatialrr._study.area_column import is_codes
from spatialrr._study.crosswalk import Crosswalk
from spatialrr._study.matching import Found, Known, best_match
from spatialrr._study.points import read_points
from spatialrr._study.request import Account, Request
from spatialrr._study.roles import no_such_column
from spatialrr._study.units import Units

if TYPE_CHECKING:
    import geopandas


def column_of(frame: pd.DataFrame, name: Any) -> Column:
    values = frame[name]
    return Column.from_arrow(to_arrow(values.iloc[:, 0] if values.ndim > 1 else values))


def attribute_names(frame: geopandas.GeoDataFrame) -> dict[str, Any]:
    return {str(name): name for name, kind in frame.dtypes.items() if kind.name != "geometry"}


@dataclass(frozen=True)
class Join:
    found: Found
    shape_of_row: Ints  # the layer's rows, as indices into `found.known.ids`; -1 if set aside


class Shapes:
    def __init__(self, frame: geopandas.GeoDataFrame, name: str, shape_id: str | None) -> None:
        self.frame, self.name = frame, name
        self.names = attribute_names(frame)
        self.id = shape_id and find_column(shape_id, self.names)
        if shape_id and not self.id:
            raise no_such_column("--shape-id", shape_id, name, list(self.names))

    @functools.cached_property
    def columns(self) -> dict[str, Column]:
        """The columns that could hold ids."""
        return {
            name: column_of(self.frame, label)
            for name, label in self.names.items()
            if name == self.id or words.is_place(name) or not _holds_measures(self.frame[label])
        }

    def holds(self, ids: Texts, exact: bool = False) -> Bools:
        """Which of a few ids the layer has, in the column that has most of them."""
        names = [self.id] if self.id else [n for n in self.columns if not words.is_row_number(n)]
        found = (match_ids(ids, self.columns[name].labels, exact=exact) for name in names)
        masks = [(one.index >= 0) | one.ambiguous for one in found]
        return max(masks, key=np.sum, default=np.zeros(len(ids), bool))

    def join(self, units: Units, request: Request, crosswalk: Crosswalk | None, own: bool) -> Join:
        """`own` says that the counts are this layer's attributes."""
        joined = self._join(units, np.ones(len(self.frame), bool), crosswalk, own)
        if joined.found.match.ambiguous.any():
            # One state's county names are clear once --where has set the other states aside.
            rows = np.ones(len(self.frame), bool)
            for selector in request.where:
                if name := find_column(selector.column, self.columns):
                    rows &= selector.keeps(self.columns[name].labels)[self.columns[name].codes]
            if rows.any() and not rows.all():
                return self._join(units, rows, crosswalk, own)
        return joined

    def _join(self, units: Units, rows: Bools, crosswalk: Crosswalk | None, own: bool) -> Join:
        columns = {n: c if rows.all() else c.take(rows).compact() for n, c in self.columns.items()}
        chosen = self.id or (units.column if own and units.column in columns else None)
        names = [chosen] if chosen else list(columns)
        if not names:
            raise InputError(
                f"{self.name} has no column of ids. Add one, and name it with --shape-id."
            )
        shapes = {name: _shapes_by(name, columns, bool(chosen), crosswalk) for name in names}
        candidates = [
            Known(name, ids, _Others(columns, shape, name)) for name, (shape, ids) in shapes.items()
        ]
        found = best_match(units, candidates, self.name)
        shape_of_row = np.full(len(rows), -1)
        shape_of_row[rows] = shapes[found.known.column][0].codes
        return Join(found, shape_of_row)


def _holds_measures(values: pd.Series) -> bool:
    if values.ndim > 1 or values.dtype.kind not in "iuf":
        return values.ndim > 1
    sample = values.iloc[:20_000].dropna()
    return bool((sample % 1 != 0).any()) or (len(sample) == 20_000 and sample.nunique() < 10_000)


class _Others(Mapping[str, Texts]):
    """The layer's other columns, shape by shape. Made when needed: most joins need none."""

    def __init__(self, columns: dict[str, Column], shape: Column, name: str) -> None:
        self._columns = {key: column for key, column in columns.items() if key != name}
        self._shape = shape

    def __getitem__(self, name: str) -> Texts:
        return value_by_label(self._shape, self._columns[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


def _shapes_by(
    name: str, columns: dict[str, Column], chosen: bool, crosswalk: Crosswalk | None
) -> tuple[Column, Texts]:
    """The shapes that a column makes of the layer's rows, and their ids, which may repeat.

    Rows with one id are parts of one area, unless another id column shows that they are not.
    """
    column = columns[name]
    shape, ids = column, column.labels
    if len(ids) < len(column.codes):
        repeated = np.bincount(column.codes) > 1
        # Where the user names a column that most shapes share, they make up larger areas.
        larger = (
            chosen
            and repeated.mean() > 0.5
            and not words.plain(name).startswith(("county", "name"))
        )
        telling = [
            other
            for key, other in columns.items()
            if key != name and not larger and _tells_apart(key, other, column)
        ]
        if telling:
            codes, first = distinct([column, *telling], len(column.codes))
            shape, ids = (
                Column(codes, np.empty(len(first), object)),
                column.labels[column.codes[first]],
            )
    if crosswalk is not None:
        new = crosswalk.apply(ids)
        # Only ids that the crosswalk speaks of are merged; namesakes stay apart.
        listed = (
            np.isin(code_key(ids), crosswalk.old)
            & ~pd.Series(ids).duplicated(keep=False).to_numpy()
        )
        merged = Column.from_texts(
            np.where(listed, new, "\t" + np.arange(len(ids)).astype(str).astype(object))
        )
        ids = np.empty(len(merged.labels), object)
        ids[merged.codes] = new
        shape = Column(merged.codes[shape.codes], ids)
    return shape, ids


def _tells_apart(name: str, other: Column, column: Column) -> bool:
    if words.is_place(name):
        return not determines(column, other)
    if not words.may_be_place(name) or determines(column, other):
        return False
    # A plain `id` often numbers the parts of areas; beside names, it is the areas' code.
    return not is_codes(column.labels) or not is_codes(other.labels)


def load_shapes(source: Any, options: InputOptions, account: Account, need_crs: bool) -> Shapes:
    table_like = isinstance(source, str | Path) and Path(source).suffix.lower() in (
        ".geo",
        ".csv",
        ".txt",
        ".tsv",
        ".xlsx",
    )
    if table_like or (isinstance(source, pd.DataFrame) and not is_layer(source)):
        table = account.has_read(read_table(source, "the shapes", encoding=options.encoding))
        return Shapes(read_points(table, options, account), table.name, options.shape_id)
    layer = read_layer(source, layer=options.layer, crs=options.crs, need_crs=need_crs)
    account.files += layer.files
    account.warnings += layer.warnings
    return Shapes(layer.frame, Path(layer.name).name or layer.name, options.shape_id)

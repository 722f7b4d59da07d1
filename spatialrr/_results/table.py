"""From the strata's own columns to the one table that users get."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from spatialrr._arrays import Bools, Ints
from spatialrr._results.empty_rows import empty_rows
from spatialrr._results.stratum import StratumResult
from spatialrr._study import Areas


class _Block(NamedTuple):
    """Some rows of the table."""

    key: dict[str, str]
    table: pd.DataFrame
    shapes: Ints | None  # rows of the areas' layer, followed by the shapes without counts
    hidden: Bools | None = None


def assemble(areas: Areas, strata: Sequence[StratumResult], whole_run: bool) -> pd.DataFrame:
    """The keys first, then our columns, then the layer's attributes and shapes."""
    blocks = list(_blocks(areas, strata, whole_run))
    table = pd.concat([block.table for block in blocks], ignore_index=True)
    taken = {name.lower() for name in table.columns} | {"geometry"}
    lengths = [len(block.table) for block in blocks]
    keys = list(strata[0].key)
    for place, (column, name) in enumerate(zip(keys, _free_names(keys, taken), strict=True)):
        values = np.array([block.key.get(column) for block in blocks], dtype=object)
        table.insert(place, name, np.repeat(values, lengths))
    rows = [block.shapes for block in blocks if block.shapes is not None]
    if areas.layer is None or len(rows) < len(blocks):
        return table
    import geopandas

    layer = (
        areas.layer
        if areas.shapes_without_counts is None
        else pd.concat([areas.layer, areas.shapes_without_counts])
    )
    layer = layer.iloc[np.concatenate(rows)].reset_index(drop=True)
    attributes = pd.DataFrame(layer.drop(columns=layer.geometry.name))
    attributes.columns = pd.Index(_free_names(attributes.columns, taken))
    hidden = [np.zeros(len(b.table), bool) if b.hidden is None else b.hidden for b in blocks]
    attributes = _without_numbers(attributes, np.concatenate(hidden), table["area"])
    whole = pd.concat([table, attributes], axis=1)
    return geopandas.GeoDataFrame(whole, geometry=layer.geometry.array)


def _blocks(areas: Areas, strata: Sequence[StratumResult], whole_run: bool) -> Iterator[_Block]:
    """Each stratum's results, and after them its empty rows."""

    def rows_of_shapes(key: dict[str, str]) -> Iterator[_Block]:
        if areas.shapes_without_counts is not None:
            ids = areas.shapes_without_counts.index.to_numpy()
            rows = empty_rows(
                strata[0].table, ids, "no counts: the table has no rows for this shape"
            )
            yield _Block(key, rows, len(areas.ids) + np.arange(len(ids)))

    for stratum in strata:
        yield _Block(stratum.key, stratum.table, stratum.rows, stratum.hidden)
        if stratum.absent_areas is not None and len(stratum.absent_areas):
            parents = np.array(areas.parent_names, dtype=object)[
                areas.parent_of[stratum.absent_areas]
            ]
            note = "no counts: the table has no rows for this area in this stratum"
            rows = empty_rows(stratum.table, areas.ids[stratum.absent_areas], note, parents)
            yield _Block(stratum.key, rows, stratum.absent_areas)
        if stratum.lists_shapes_without_counts:
            yield from rows_of_shapes(stratum.key)
    first = strata[0]
    if (
        whole_run
        and first.absent_areas is not None
        and not first.lists_shapes_without_counts
        and areas.shown.all()
    ):
        yield from rows_of_shapes({})


def _free_names(names: Iterable[Any], taken: set[str]) -> list[str]:
    """The names, with a suffix where one is taken in any letter case. Adds them to `taken`."""
    texts = [str(name) for name in names]
    own = {text.lower() for text in texts}
    found = []
    for text in texts:
        name, number = text, 0
        while name.lower() in taken or (number and name.lower() in own):
            number += 1
            name = f"{text[: max(9 - len(str(number)), len(text) * (len(text) > 10))]}_{number}"
        taken.add(name.lower())
        found.append(name)
    return found


def _without_numbers(attributes: pd.DataFrame, hidden: Bools, ids: pd.Series) -> pd.DataFrame:
    """Blank a hidden area's attributes that could be its counts, or rates made from them."""
    if not hidden.any():
        return attributes
    id_numbers = pd.to_numeric(ids[hidden], errors="coerce")
    for name in attributes.columns:
        column = attributes[name]
        if pd.api.types.is_bool_dtype(column):
            continue
        text = column[hidden].astype(str).str.replace(",", ".")
        numbers = pd.to_numeric(text, errors="coerce")
        if numbers.notna().any() and not (numbers == id_numbers).all():
            whole = pd.api.types.is_integer_dtype(column)
            attributes[name] = (column.astype("Int64") if whole else column).mask(hidden)
    return attributes

"""What a selector names: areas, by a column of the table or the layer, or groups of rows."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from spatialrr._arrays import Bools, Ints, Texts
from spatialrr._data import words
from spatialrr._data.columns import Column, positions, texts
from spatialrr._data.ids import pad_fips
from spatialrr._data.selectors import Selector, find_column
from spatialrr._errors import InputError
from spatialrr._phrases import listing, quote
from spatialrr._study.area_column import is_codes
from spatialrr._study.request import resolve
from spatialrr._study.roles import no_such_column
from spatialrr._study.rows import Alias
from spatialrr._study.shapes import attribute_names, column_of

if TYPE_CHECKING:
    import geopandas


@dataclass(frozen=True)
class AreaColumns:
    """All that the table and the layer say of each area."""

    source: str
    ids: Texts
    table_ids: Texts
    column: str | None
    attributes: dict[str, Texts]
    layer: geopandas.GeoDataFrame | None = None
    layer_name: str | None = None
    row_columns: tuple[str, ...] = ()

    def take(self, areas: Ints) -> AreaColumns:
        return replace(
            self,
            ids=self.ids[areas],
            table_ids=self.table_ids[areas],
            attributes={name: values[areas] for name, values in self.attributes.items()},
            layer=None if self.layer is None else self.layer.iloc[areas].reset_index(drop=True),
        )

    def _layer_names(self) -> dict[str, object]:
        return {} if self.layer is None else attribute_names(self.layer)

    def own_name(self, wanted: str) -> str | None:
        found = find_column(wanted, self.attributes)
        if found is None and wanted.casefold() == "area" and self.column:
            return self.column
        # WONDER calls its column of states "States and Puerto Rico".
        states = (one for one in self.attributes if words.plain(one).startswith("states"))
        alike = min(states, key=len, default=None) if wanted.casefold() == "state" else None
        return found or find_column(wanted, self._layer_names()) or alike

    def is_layers(self, wanted: str) -> bool:
        return self.own_name(wanted) not in (*self.attributes, self.column)

    def _spellings(self, wanted: str, flag: str) -> list[Texts]:
        name = self.own_name(wanted)
        if name is None:
            where = self.source + f" or {self.layer_name}" * (
                self.layer_name not in (None, self.source)
            )
            names = [*self.attributes, *self.row_columns, *self._layer_names()]
            if split := find_column(wanted, self.row_columns):
                raise InputError(
                    f"{flag} needs a column with one value for each area, and {quote(split)} of "
                    f"{self.source} has several. Choose another, or use --where or --by for it."
                )
            raise no_such_column(flag, wanted, where, list(dict.fromkeys(names)))
        found = [self.ids, self.table_ids] if name == self.column else []
        twins = (name, f"{name} Code", name.removesuffix(" Code"))
        found += [self.attributes[one] for one in dict.fromkeys(twins) if one in self.attributes]
        if name != self.column and (label := find_column(wanted, self._layer_names())):
            found.append(column_of(self.layer, self._layer_names()[label]).values())
        # An area that only the population file has takes the layer's value, if there is one.
        if (unknown := pd.isna(found[0])).any() and pd.isna(found[-1]).any():
            raise InputError(
                f"{flag}: the column {quote(name)} says nothing of {listing(self.ids[unknown])}. "
                "Add it to the table of populations, or to the layer."
            )
        found = [np.where(pd.isna(values), found[-1], values) for values in found]
        return [*found, self.names()] if name == self.column else found

    def values(self, wanted: str, flag: str) -> Texts:
        return self._spellings(wanted, flag)[0]

    def keeps(self, selector: Selector) -> Bools:
        spellings = self._spellings(selector.column, selector.flag)
        if selector.value.endswith("*") or "*," in selector.value:
            # 01* must find the county 1001, and 10* must not.
            spellings = [pad_fips(one, words.is_fips(selector.column)) for one in spellings]
        return selector.keeps(*spellings)

    def names(self) -> Texts:
        """A name for people to read, from the layer or the table, else the id."""
        if not is_codes(self.ids):
            return self.ids
        names = self.ids
        layer = {name: label for name, label in self._layer_names().items() if _may_name(name)}
        found = [values for name, values in self.attributes.items() if _may_name(name)]
        found += [column_of(self.layer, label).values() for label in reversed(layer.values())]
        for values in found:
            values = np.where(pd.isna(values), "", values)
            sample = values[:2000][values[:2000] != ""]
            if len(sample) and len(set(sample)) * 3 > len(sample) and not _are_numbers(sample):
                names = np.where(values == "", names, values)
        return names


def _may_name(name: str) -> bool:
    return words.is_place(name) or re.search(r"name|^nom|nm$", words.plain(name)) is not None


def _are_numbers(values: Texts) -> bool:
    return is_codes(values) and not any(" " in value for value in values[:20])


def level_spellings(
    labels: Texts, name: str, key: str, aliases: Mapping[str, Alias]
) -> list[Texts]:
    """A column's labels as the column `name` has them, then as its code or label has."""
    own = {key: labels} | {
        alias: one.spell(labels) for alias, one in aliases.items() if one.of == key
    }
    twins = (name, f"{name} Code", name.removesuffix(" Code"))
    return [own[one] for one in dict.fromkeys(twins) if one in own]


@dataclass(frozen=True)
class Chooser:
    areas: AreaColumns
    groups: dict[str, Column]  # a row a group
    count: int
    aliases: Mapping[str, Alias]
    roles: dict[str, str]
    sums: Mapping[str, Mapping[str, frozenset[str]]]  # totals that were left out, and their parts

    def select(self, selectors: Sequence[str], flag: str) -> tuple[Bools, Bools]:
        areas, groups = np.ones(len(self.areas.ids), bool), np.ones(self.count, bool)
        for text in [selectors] if isinstance(selectors, str) else selectors:
            selector = Selector.parse(text, flag, bare_ids=True)
            name = resolve(selector.column, [*self.groups, *self.aliases], self.roles)
            if (
                name
                and "=" in text
                and self.areas.own_name(selector.column) not in self.areas.attributes
            ):
                groups &= self._groups(selector, name)
            elif resolve(selector.column, [self.roles.get("age", "")], self.roles):
                raise InputError(
                    f"{selector}: rates that are adjusted for age cannot be split by it. Give "
                    "--crude, or use --ages."
                )
            else:
                areas &= self.areas.keeps(selector)
        if not (areas.any() and groups.any()):
            raise InputError(f"{flag} {listing(selectors, quoted=True)} leaves no rows. Loosen it.")
        return areas, groups

    def _groups(self, selector: Selector, name: str) -> Bools:
        key = self.aliases[name].of if name in self.aliases else name
        column = self.groups[key].compact()
        sums = self.sums.get(key, {})
        labels = texts(dict.fromkeys([*column.labels, *sums]))
        named = replace(selector, drops=False).keeps(
            *level_spellings(labels, name, key, self.aliases)
        )
        for label in labels[named]:
            parts = positions(list(sums.get(label, ())), labels)
            named[parts[parts >= 0]] = True
        return named[column.codes] != selector.drops

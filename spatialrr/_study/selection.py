"""What an analysis's selectors name, in a study that is already loaded."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from spatialrr._arrays import Bools
from spatialrr._errors import InputError
from spatialrr._io.coded import texts
from spatialrr._phrases import listing
from spatialrr._study.areas.attributes import AreaAttributes
from spatialrr._study.counts.store import CountStore
from spatialrr._study.selectors import Selector
from spatialrr._study.tidy.filters import label_spellings
from spatialrr._study.tidy.table import Alias, LongTable, resolve


@dataclass(frozen=True)
class Selection:
    """The rows that some selectors name: these groups, in these areas."""

    areas: Bools
    groups: Bools


@dataclass(frozen=True)
class SelectionIndex:
    areas: AreaAttributes
    store: CountStore
    aliases: Mapping[str, Alias]
    column_mapping: dict[str, str]
    totals: Mapping[str, Mapping[str, frozenset[str]]]  # by column: a total's label, and its parts

    @classmethod
    def of(cls, cases: LongTable, areas: AreaAttributes, store: CountStore) -> Self:
        totals = {one.column: one.parts for one in cases.column_totals if one.adds_up}
        return cls(areas, store, cases.aliases, cases.column_mapping, totals)

    def select(self, selectors: Sequence[str], flag: str) -> Selection:
        areas, groups = np.ones(self.store.areas, bool), np.ones(self.store.group_count, bool)
        mapping = self.column_mapping
        for text in [selectors] if isinstance(selectors, str) else selectors:
            selector = Selector.parse(text, flag, bare_ids=True)
            name = resolve(selector.column, [*self.store.groups, *self.aliases], mapping)
            if name and "=" in text and self.areas.find(selector.column) not in self.areas.of_table:
                groups &= self._groups(selector, name)
            elif resolve(selector.column, [mapping.get("age", "")], mapping):
                raise InputError(
                    f"{selector}: rates that are adjusted for age cannot be split by it. Give "
                    "--crude, or use --ages."
                )
            else:
                areas &= self.areas.keeps(selector)
        if not (areas.any() and groups.any()):
            raise InputError(f"No row passes {listing(selectors, quoted=True)}. Loosen {flag}.")
        return Selection(areas, groups)

    def _groups(self, selector: Selector, name: str) -> Bools:
        """A total that was left out, such as `Both sexes`, still names its parts."""
        key = self.aliases[name].of if name in self.aliases else name
        column, totals = self.store.groups[key].compact(), self.totals.get(key, {})
        labels = texts(dict.fromkeys([*column.labels, *totals]))
        spellings = label_spellings(labels, name, key, self.aliases)
        named = labels[replace(selector, drops=False).keeps(*spellings)]
        parts = (part for label in named for part in totals.get(label, ()))
        return column.rows_with([*named, *parts]) != selector.drops

"""Old ids and the new ones that they are merged into."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from spatialrr._arrays import Ints, Texts
from spatialrr._errors import InputError
from spatialrr._io.coded import CodedColumn, matches, positions, texts
from spatialrr._io.vocabulary import normalise
from spatialrr._phrases import counted, listing, quote
from spatialrr._study.areas.source import SourceAreas
from spatialrr._study.log import InputLog
from spatialrr._study.reader import InputReader
from spatialrr._study.spelling import code_key, pad_fips, unwrap

_OLD, _NEW = r"\b(old|from|source|former)", r"\b(new|to\b|target|into|merged)"  # in headings


@dataclass(frozen=True)
class CrosswalkSummary:
    file: str
    ids_changed: int


@dataclass(frozen=True)
class Crosswalk:
    name: str
    old: Texts  # as `code_key` gives them; each new id is here too, and leads to itself
    new: Texts

    def apply(self, ids: Texts) -> Texts:
        """The new ids, in the spelling of `ids` where a new id is among them."""
        keys = code_key(ids)
        at = positions(keys, self.old)
        held = positions(code_key(self.new), keys)
        new = np.where(held >= 0, ids[held], self.new)
        result = np.where(at >= 0, new[at], ids)
        return pad_fips(result, False) if matches(ids, r"0\d+").any() else result

    def merge(
        self, areas: SourceAreas, log: InputLog
    ) -> tuple[SourceAreas, Ints, CrosswalkSummary]:
        """The merged areas, and the one that each of the table's went into."""
        new = CodedColumn.of(self.apply(areas.ids))
        changed = int((new.values() != areas.ids).sum())
        log.remark(
            f"{self.name} changed {counted(changed, 'id')}: {len(areas.ids):,} areas are now "
            f"{new.size:,}."
        )
        attributes = {}
        for name, values in areas.attributes.items():
            known = pd.notna(values)
            merged = new.take(known).look_up(CodedColumn.of(values[known]))
            attributes[name] = new.labels if name == areas.column else merged
        areas = replace(areas, ids=new.labels, attributes=attributes, other_ids=())
        return areas, new.codes, CrosswalkSummary(self.name, changed)


def load_crosswalk(source: Any, reader: InputReader) -> Crosswalk | None:
    if source is None:
        return None
    if isinstance(source, dict):
        source = pd.DataFrame(list(source.items()), columns=["old", "new"])
    table = reader.table(source, "the crosswalk")
    names = list(table.columns)
    olds, news = ([n for n in names if re.search(word, normalise(n))] for word in (_OLD, _NEW))
    if len(names) == 2 and not (olds and news):
        flipped = olds == names[1:] or news == names[:1]
        olds, news = ([name] for name in (names[::-1] if flipped else names))
    if not olds or not news or any(name[:1].isdigit() for name in (olds[0], news[0])):
        raise InputError(
            f"As a crosswalk, {table.name} needs a header with the columns old and new. "
            f"It has {listing(names, quoted=True)}."
        )
    old, new = (unwrap(table.coded(name).values()) for name in (olds[0], news[0]))
    if (blank := (old == "") | (new == "")).any():
        raise InputError(f"{table.locate(blank.argmax())} lacks an id. Give both ids.")
    new = pad_fips(np.concatenate([old, new]), False)[len(old) :]
    steps: dict[str, str] = {}
    for row, (start, end) in enumerate(zip(code_key(old), code_key(new), strict=True)):
        if steps.setdefault(start, end) != end:
            raise InputError(
                f"{table.locate(row)}: {quote(old[row])} goes to more than one new id. Counts "
                "cannot be split; send all the ids that it overlaps to one new id."
            )
    spelling = dict(zip(code_key(new), new, strict=True))
    keys = list(dict.fromkeys([*steps, *spelling]))
    ends = (spelling[_follow(key, steps, table.name)] for key in keys)
    return Crosswalk(table.name, texts(keys), texts(ends))


def _follow(key: str, steps: dict[str, str], name: str) -> str:
    """Follow a chain of changes to its end."""
    seen = {key}
    while steps.get(key, key) != key:
        key = steps[key]
        if key in seen:
            raise InputError(
                f"{name}: the ids {listing(sorted(seen))} lead to one another. Send them to one id."
            )
        seen.add(key)
    return key

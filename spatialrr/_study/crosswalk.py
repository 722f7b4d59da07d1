"""Old ids and the new ones that they are merged into."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from spatialrr._arrays import Texts
from spatialrr._data.columns import positions, texts
from spatialrr._data.ids import code_key, fits, pad_fips, unwrap
from spatialrr._data.words import plain
from spatialrr._errors import InputError
from spatialrr._io.tables.read import read_table
from spatialrr._phrases import listing, quote
from spatialrr._study.request import Account


@dataclass(frozen=True)
class Crosswalk:
    name: str
    old: Texts  # as `code_key` gives them; each new id is here too, and leads to itself
    new: Texts

    def apply(self, ids: Texts) -> Texts:
        """The new ids, spelt as `ids` spell them where these hold them too."""
        keys = code_key(ids)
        at = positions(keys, self.old)
        held = positions(code_key(self.new), keys)
        new = np.where(held >= 0, ids[held], self.new)
        result = np.where(at >= 0, new[at], ids)
        return pad_fips(result, False) if fits(ids, r"0\d+").any() else result


def load_crosswalk(source: Any, encoding: str | None, account: Account) -> Crosswalk:
    if isinstance(source, dict):
        source = pd.DataFrame(list(source.items()), columns=["old", "new"])
    table = account.has_read(read_table(source, "the crosswalk", encoding=encoding))
    names = list(table.columns)
    olds = [name for name in names if re.search(r"\b(old|from|source|former)", plain(name))]
    news = [name for name in names if re.search(r"\b(new|to\b|target|into|merged)", plain(name))]
    if len(names) == 2 and not (olds and news):
        flipped = olds == names[1:] or news == names[:1]
        olds, news = ([name] for name in (names[::-1] if flipped else names))
    if not olds or not news or any(name[:1].isdigit() for name in (olds[0], news[0])):
        raise InputError(
            f"--crosswalk: {table.name} needs a header, with the columns old and new. "
            f"It has {listing(names, quoted=True)}."
        )
    old, new = (unwrap(table.text(name).values()) for name in (olds[0], news[0]))
    if (blank := (old == "") | (new == "")).any():
        raise InputError(
            f"{table.place(int(blank.argmax()))} lacks an id. Give the old and the new one."
        )
    new = pad_fips(np.concatenate([old, new]), False)[len(old) :]
    steps: dict[str, str] = {}
    for row, (start, end) in enumerate(zip(code_key(old), code_key(new), strict=True)):
        if steps.setdefault(start, end) != end:
            raise InputError(
                f"{table.place(row)}: {quote(old[row])} goes to more than one new id. Counts "
                "cannot be split; send all the ids that it overlaps to one new id."
            )
    spelling = dict(zip(code_key(new), new, strict=True))
    keys = list(dict.fromkeys([*steps, *spelling]))
    return Crosswalk(
        table.name, texts(keys), texts(spelling[_end(key, steps, table.name)] for key in keys)
    )


def _end(key: str, steps: dict[str, str], name: str) -> str:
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

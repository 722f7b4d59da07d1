"""`COLUMN=VALUE`, as --where, --show and the regions of a comparison are written."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from spatialrr._arrays import Bools, Texts
from spatialrr._data.columns import texts
from spatialrr._data.ids import code_key, name_key
from spatialrr._data.words import natural_key, plain, sex_of, topic
from spatialrr._errors import InputError
from spatialrr._phrases import listing, quote

_NUMBER = r"-?\d+(?:\.\d+)?"


@dataclass(frozen=True)
class Selector:
    column: str
    value: str
    drops: bool
    flag: str

    @classmethod
    def parse(cls, text: str, flag: str, bare_ids: bool = False) -> Selector:
        """`bare_ids` lets a text without `=` be a list of area ids."""
        if bare_ids and "=" not in text:
            return cls("area", text.strip(), False, flag)
        found = re.fullmatch(r"([^=]*?[^=<>!\s])\s*(!=|==?)(.*)", text, re.DOTALL)
        if not found:
            raise InputError(
                f"{flag} is {quote(text)}. Write COLUMN=VALUE or COLUMN!=VALUE, as in sex=female, "
                "year=2010..2014, year=2010.. or fips=42*."
            )
        return cls(found[1].strip(), found[3].strip(), found[2] == "!=", flag)

    def __str__(self) -> str:
        return f"{self.flag} {quote(self.column + ('!=' if self.drops else '=') + self.value)}"

    def keeps(self, *spellings: Texts) -> Bools:
        """Which labels pass. Each array spells the same things, and the first to fit serves."""
        pieces = self.value.split(",")
        named = np.zeros(len(spellings[0]), bool)
        start = 0
        while start < len(pieces):
            # A value may hold commas itself, so the longest run of pieces is tried first.
            ends = [len(pieces)] * (start == 0) + list(
                range(min(start + 4, len(pieces)), start, -1)
            )
            for end in ends:
                item = ",".join(pieces[start:end]).strip()
                found = _find(item, spellings, alone=end == start + 1)
                if found is not None:
                    break
            else:
                values = sorted(set(spellings[0][:5000]) - {"", None}, key=natural_key)
                raise InputError(
                    f"{self}: no row has {quote(item)} there. "
                    f"The column holds {listing(values, 12, quoted=True) or 'nothing'}."
                )
            named |= found
            start = end
        return named != self.drops


def _find(item: str, spellings: Sequence[Texts], alone: bool) -> Bools | None:
    """`alone` says that the item holds no comma, and so may be a span or a prefix."""
    for test in (_same, _alike, _pattern)[: 2 + alone]:
        for labels in spellings:
            if (found := test(item, labels)).any():
                return found
    return None


def _same(item: str, labels: Texts) -> Bools:
    return labels == item


def _alike(item: str, labels: Texts) -> Bools:
    item = item.strip("\"'")
    found = code_key(labels) == code_key(texts([item]))[0]
    if found.any() or re.search(r"[\d*]", item) or not plain(item):
        return found
    if sex_of(item) and len(labels) < 10:
        return np.array([sex_of(label) == sex_of(item) for label in labels], bool)
    return name_key(labels) == name_key(texts([item]))[0]


def _pattern(item: str, labels: Texts) -> Bools:
    column = pd.Series(labels, dtype="string[pyarrow]")
    if item.endswith("*"):
        return column.str.lower().str.startswith(item[:-1].lower()).to_numpy(bool)
    if span := re.fullmatch(rf"({_NUMBER})?\s*\.\.\s*({_NUMBER})?", item):
        # A label such as 2010-2014 is inside a span when both of its ends are.
        ends = column.str.extract(rf"^({_NUMBER})(?:\s*[-–]\s*(\d+))?(\+)?(?:\s.*)?$")
        first = ends[0].astype("Float64").to_numpy(float, na_value=np.nan)
        last = np.fmax(first, ends[1].astype("Float64").to_numpy(float, na_value=np.nan))
        last[ends[2].fillna("").to_numpy(object) == "+"] = math.inf
        return (first >= float(span[1] or "-inf")) & (last <= float(span[2] or "inf"))
    if span := re.fullmatch(r"([A-Za-z]+\d+)\.\.([A-Za-z]+\d+)", item):
        start = column.str.upper().str.slice(0, len(span[2]))
        return ((start >= span[1].upper()) & (start <= span[2].upper())).to_numpy(bool)
    return np.zeros(len(labels), bool)


def find_column(wanted: str, names: Iterable[str]) -> str | None:
    """The column of this name: as typed, or else in any letter case and spacing."""
    names = list(names)
    if wanted in names:
        return wanted
    for key in (str.casefold, lambda name: plain(name).replace(" ", "")):
        if key(wanted) and (found := [name for name in names if key(name) == key(wanted)]):
            return found[0]
    if plain(wanted) in ("sex", "gender"):
        return next((name for name in names if topic(name) == "sex"), None)
    return None


def column_named(text: str) -> str:
    """The column in `COLUMN=VALUE` or `COLUMN!=VALUE`, without checking the rest."""
    return text.split("=")[0].rstrip("! ").strip()

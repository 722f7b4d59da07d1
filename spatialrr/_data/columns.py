"""Columns held as codes into their distinct labels, so that each label is parsed once."""

from __future__ import annotations

import functools
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from spatialrr._arrays import Bools, Floats, Ints, Texts

# Rows taken at a time where a copy of a whole column would cost more than the work itself.
_STRETCH = 2**15


def texts(values: Iterable[Any]) -> Texts:
    return np.array(list(values), dtype=object)


def as_text(values: Any) -> Any:
    """An Arrow array as trimmed text. A null is "", and 1001.0 is "1001"."""
    if pa.types.is_floating(values.type):
        values = values.cast(pa.float64())
        whole = pc.and_(pc.equal(pc.floor(values), values), pc.less(pc.abs(values), 2.0**62))
        digits = pc.if_else(whole, values, 0.0).cast(pa.int64(), safe=False).cast(pa.string())
        plain = pc.if_else(pc.is_nan(values), "", values.cast(pa.string()))
        values = pc.if_else(whole, digits, plain)
    try:
        values = values.cast(pa.string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        values = pa.array(["" if one is None else str(one) for one in values.to_pylist()])
    return pc.utf8_trim(values.fill_null(""), " \t\r\n\xa0\u200b\ufeff")


def _composed(text: Any) -> Any:
    """One form for each accented letter; a Mac writes the accent as a character of its own."""
    if pc.all(pc.string_is_ascii(text)).as_py() is not False:
        return text
    return pa.array([unicodedata.normalize("NFC", one) for one in text.to_pylist()], pa.string())


@dataclass(frozen=True)
class Column:
    """Row `i` holds `labels[codes[i]]`. The labels are distinct; some may be unused."""

    codes: Ints
    labels: Texts

    @classmethod
    def from_arrow(cls, values: Any) -> Column:
        if pa.types.is_dictionary(values.type) and values.null_count:
            values = values.cast(values.type.value_type)
        if pa.types.is_nested(values.type) or pa.types.is_null(values.type):
            values = as_text(values)
        coded = values
        if not pa.types.is_dictionary(values.type):
            coded = pc.dictionary_encode(values, null_encoding="encode")
        if isinstance(coded, pa.ChunkedArray):
            coded = coded.combine_chunks()
        labels = pc.dictionary_encode(_composed(as_text(coded.dictionary)))
        codes = coded.indices.to_numpy()
        if len(labels.dictionary) < len(labels):
            codes = labels.indices.to_numpy()[codes]
        return cls(codes, labels.dictionary.to_numpy(zero_copy_only=False)).compact()

    @classmethod
    def from_texts(cls, values: Sequence[str] | Texts) -> Column:
        coded = pc.dictionary_encode(pa.array(values, pa.string()))
        return cls(coded.indices.to_numpy(), coded.dictionary.to_numpy(zero_copy_only=False))

    @classmethod
    def constant(cls, label: str, rows: int) -> Column:
        return cls(np.broadcast_to(np.int32(0), rows), texts([label]))

    def take(self, rows: Ints | Bools) -> Column:
        return Column(self.codes[rows], self.labels)

    def relabel(self, labels: Sequence[str] | Texts) -> Column:
        """Give each label a new text. Those that become equal are merged."""
        new = Column.from_texts(labels)
        return (
            new.take(self.codes)
            if len(new.labels) < len(labels)
            else Column(self.codes, new.labels)
        )

    def used(self) -> Bools:
        """Which labels some row holds."""
        return self._used.copy()

    @functools.cached_property
    def _used(self) -> Bools:
        used = np.zeros(len(self.labels), bool)
        used[self.codes[:: len(self.codes) // 20_000 * 2 + 1]] = True
        if not used.all():
            used[self.codes] = True
        return used

    @functools.cached_property
    def worded(self) -> Bools:
        """Which labels are anything but plain digits."""
        return ~np.asarray(pc.ascii_is_decimal(pa.array(self.labels, pa.string())))

    def compact(self) -> Column:
        used = self.used()
        if used.all():
            return self
        return Column((np.cumsum(used, dtype=np.int32) - 1)[self.codes], self.labels[used])

    def values(self) -> Texts:
        return self.labels[self.codes]


def combine(columns: Iterable[Column], rows: int) -> tuple[Ints, int]:
    """One code a row, equal where all the columns are, and a bound on the codes.

    The bound is at most a few times `rows`, so an array of that length is affordable.
    """
    codes, size = np.zeros(rows, np.int64), 1
    for column in columns:
        if len(column.labels) < 2:
            continue
        if size * len(column.labels) >= 2**62:
            codes, size = _renumber(codes)
        codes *= len(column.labels)
        codes += column.codes
        size *= len(column.labels)
    return _renumber(codes) if size > 3 * rows + 1000 else (codes, size)


def _renumber(codes: Ints) -> tuple[Any, int]:
    new, found = pd.factorize(codes)
    return new, len(found)


def count_distinct(codes: Ints, size: int) -> int:
    seen = np.zeros(size, bool)
    seen[codes] = True
    return int(seen.sum())


def is_unique(codes: Ints, size: int) -> bool:
    return count_distinct(codes, size) == len(codes)


def first_rows(codes: Ints, size: int) -> Ints:
    """The first row that holds each code, or -1."""
    first = np.full(size, -1, np.int64)
    # Of several assignments to one place the last stands.
    for start in reversed(range(0, len(codes), _STRETCH)):
        some = codes[start : start + _STRETCH]
        first[some[::-1]] = np.arange(start + len(some) - 1, start - 1, -1)
    return first


def distinct(columns: Iterable[Column], rows: int) -> tuple[Ints, Ints]:
    """Number the combinations that occur from 0. Also gives the first row of each."""
    codes, size = combine(columns, rows)
    first = first_rows(codes, size)
    found = first >= 0
    return (codes if found.all() else (np.cumsum(found) - 1)[codes]), first[found]


def determines(one: Column, other: Column) -> bool:
    """Whether rows that agree in `one` always agree in `other`."""
    seen = np.zeros(len(one.labels), other.codes.dtype)
    # Most pairs fail on a thin sample, which spares the pass over all rows.
    for step in (len(one.codes) // 200_000 * 2 + 1, 1):
        keys, values = one.codes[::step], other.codes[::step]
        seen[keys] = values
        if (seen[keys] != values).any():
            return False
    return True


def value_by_label(one: Column, other: Column) -> Texts:
    """For each label of `one`, the label of `other` on its rows; "" where they disagree."""
    seen = np.full(len(one.labels), -1, np.int64)
    seen[one.codes] = other.codes
    seen[one.codes[seen[one.codes] != other.codes]] = -1
    return np.append(other.labels, "")[seen]


def sums(codes: Ints, values: Floats | Bools | None, size: int) -> Floats:
    """The sum of the values, or the number of rows, for each code."""
    out = np.zeros(size)
    for start in range(0, len(codes), _STRETCH):
        some = slice(start, start + _STRETCH)
        added = 1.0 if values is None else values[some].astype(float, copy=False)
        np.add.at(out, codes[some].astype(np.intp, copy=False), added)
    return out


def positions(wanted: Sequence[str] | Texts, among: Sequence[str] | Texts) -> Ints:
    """Where each wanted text first stands in `among`, or -1."""
    found = pc.index_in(pa.array(wanted, pa.string()), pa.array(among, pa.string()))
    return found.fill_null(-1).to_numpy().astype(np.int64)

"""Counts as people write them: decimal marks, thousands separators, and marks for no number."""

from __future__ import annotations

import re
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spatialrr._arrays import Floats, Ints
from spatialrr._data.columns import as_text

GREATEST = 1e15


class Mark(IntEnum):
    """What a cell holds."""

    NUMBER = 0
    BLANK = 1  # nothing, or a sign that may mean zero as well as unknown
    MISSING = 2  # said to be unknown
    SUPPRESSED = 3
    INVALID = 4


@dataclass(frozen=True)
class Numbers:
    """A parsed column. `values` is NaN wherever `marks` is not NUMBER."""

    values: Floats
    marks: Ints | None = None  # None when all are numbers
    bounds: Floats | None = None  # rows × 2, where a suppressed cell states them, as `<5` does


_BLANK = re.compile(r"|na|n/a|n\.a\.?|#n/a|nan|null|none|<na>|\.|[-–—]")
_MISSING = re.compile(r"missing|not (applicable|available)|unknown|no data|:|\.\.\.?|…")
_SUPPRESSED = re.compile(
    r"[\[(]?(suppressed|supp?r?\.?|censored|confidential|masked|redacted|withheld|hidden"
    r"|[*^~†‡#]+|--+|[xcsd]|ds|np|n\.p\.?)[\])]?"
)
_BELOW = re.compile(r"(<=|≤|<|less than|fewer than|under) ?([0-9]{1,4})")
_BETWEEN = re.compile(r"([0-9]{1,2}) ?(?:-|–|to|\.\.) ?([0-9]{1,3})")
_SPACES = " \xa0\u202f\u2009'’"


def _grammar(decimal: str) -> str:
    point, other = (r"\.", ",") if decimal == "." else (",", ".")
    grouped = rf"[1-9]\d{{0,2}}([{other}{_SPACES}]\d{{3}})+"
    indian = rf"[1-9]\d?([{other}]\d\d)+[{other}]\d{{3}}"  # 12,34,567
    return rf"^[+-]?((\d+|{grouped}|{indian})({point}\d*)?|{point}\d+)([eE][+-]?\d{{1,3}})?$"


def _is_text(values: Any) -> bool:
    kind = values.type
    return not (pa.types.is_integer(kind) or pa.types.is_floating(kind))


def _all_digits(values: Any) -> bool:
    if not (pa.types.is_string(values.type) or pa.types.is_large_string(values.type)):
        return False
    return not values.null_count and bool(pc.all(pc.ascii_is_decimal(values)).as_py())


def decimal_marks(columns: Iterable[Any]) -> tuple[set[str], str | None]:
    """The decimal marks under which all the columns can be read.

    Also gives a value such as `1.234` that the two marks would read differently, if there is one.
    """
    possible, doubtful = {".", ","}, None
    for values in columns:
        if not _is_text(values) or _all_digits(values):
            continue
        text = as_text(values)
        if len(text) > 200_000:
            text = text.take(np.arange(0, len(text), len(text) // 100_000))
        fits = {mark: pc.match_substring_regex(text, _grammar(mark)) for mark in ".,"}
        only = {
            mark: pc.sum(pc.and_not(fits[mark], fits[other])).as_py() or 0
            for mark, other in (".,", ",.")
        }
        both = text.filter(pc.match_substring_regex(text, r"^[1-9]\d{0,2}[.,]\d{3}$"))
        if any(only.values()):
            # The rarer form is then refused where it stands.
            possible &= {max(only, key=lambda mark: only[mark])}
        elif len(both):
            doubtful = doubtful or both[0].as_py()
    return possible, doubtful


def parse_numbers(values: Any, decimal: str = ".") -> Numbers:
    """Read an Arrow column. Negative and infinite numbers are marked invalid."""
    marks = bounds = None
    if pa.types.is_integer(values.type) and not values.null_count and len(values):
        chunks = values.chunks if isinstance(values, pa.ChunkedArray) else [values]
        numbers = np.concatenate([chunk.to_numpy() for chunk in chunks], dtype=float)
    elif not _is_text(values) or _all_digits(values):
        numbers = values.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
        if np.isnan(numbers).any():
            marks = np.isnan(numbers).astype(np.int8) * np.int8(Mark.BLANK)
    else:
        numbers, marks, bounds = _parse_text(as_text(values), decimal)
    wrong = (numbers < 0) | (numbers > GREATEST)
    if wrong.any():
        marks = np.where(wrong, Mark.INVALID, 0 if marks is None else marks).astype(np.int8)
    return Numbers(numbers, marks, bounds)


def _parse_text(text: Any, decimal: str) -> tuple[Floats, Ints | None, Floats | None]:
    if decimal == ".":
        try:
            quick = text.cast(pa.float64()).to_numpy(zero_copy_only=False)
            if np.isfinite(quick).all():
                return quick, None, None
        except pa.ArrowInvalid:
            pass
    coded = pc.dictionary_encode(text)
    if isinstance(coded, pa.ChunkedArray):
        coded = coded.combine_chunks()
    codes = coded.indices.to_numpy()
    labels = pc.replace_substring_regex(coded.dictionary, r"\s*\(Unreliable\)$", "")
    fits = pc.match_substring_regex(labels, _grammar(decimal))
    digits = pc.replace_substring_regex(labels, f"[{_SPACES}{',' if decimal == '.' else '.'}]", "")
    digits = pc.if_else(fits, pc.replace_substring(digits, ",", "."), "nan")
    numbers = digits.cast(pa.float64()).to_numpy(zero_copy_only=False)
    others = np.flatnonzero(np.isnan(numbers))
    if not len(others):
        return numbers[codes], None, None
    marks = np.zeros(len(labels), np.int8)
    bounds = np.full((len(labels), 2), np.nan)
    marks[others] = Mark.INVALID
    # A column of prose has a label a row; its first few are enough to refuse it.
    for at, label in zip(others[:1000], labels.take(others[:1000]).to_pylist(), strict=True):
        marks[at], bounds[at] = _mark(label.casefold(), bool((numbers == 0).any()))
    return numbers[codes], marks[codes], None if np.isnan(bounds).all() else bounds[codes]


def _mark(label: str, zeros_shown: bool) -> tuple[Mark, tuple[float, float]]:
    if below := _BELOW.fullmatch(label):
        most = int(below[2]) - (below[1] not in ("<=", "≤"))
        if most >= 0:
            return Mark.SUPPRESSED, (min(int(zeros_shown), most), most)
    if span := parse_bounds(label):
        return Mark.SUPPRESSED, span
    kinds = ((_BLANK, Mark.BLANK), (_MISSING, Mark.MISSING), (_SUPPRESSED, Mark.SUPPRESSED))
    found = (mark for pattern, mark in kinds if pattern.fullmatch(label))
    return next(found, Mark.INVALID), (np.nan, np.nan)


def parse_bounds(text: str) -> tuple[float, float] | None:
    """`1-9` as (1, 9)."""
    span = _BETWEEN.fullmatch(text.strip())
    return (int(span[1]), int(span[2])) if span and int(span[1]) <= int(span[2]) else None

"""Match two spellings of the same areas, and never join two different areas."""

from __future__ import annotations

import difflib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from spatialrr._arrays import Bools, Ints, Texts
from spatialrr._data.columns import Column, positions

_KINDS = (
    "city and borough|census area|planning region|county|parish|borough|municipality|municipio"
    "|district|province|city|co"
)


def _replace(ids: Any, *rules: tuple[str, str]) -> Any:
    ids = pa.array(ids, pa.string())
    for pattern, replacement in rules:
        ids = pc.replace_substring_regex(ids, pattern, replacement)
    return ids


def _numpy(ids: Any) -> Texts:
    return ids.to_numpy(zero_copy_only=False)


def fits(ids: Texts, pattern: str) -> Bools:
    found = pc.match_substring_regex(pa.array(ids, pa.string()), f"^(?:{pattern})$")
    return found.to_numpy(zero_copy_only=False)


def unwrap(ids: Texts) -> Texts:
    """Codes without what programs put round them: `1001.0`, `0500000US01001`, `="01001"`."""
    if fits(ids, r"\d*").all():
        return ids
    return _numpy(_replace(ids, (r"""^(?:\d{3}\w{2,4}US|'|=")?(\d+)(?:[.,]0+|")?$""", r"\1")))


def code_key(ids: Texts) -> Texts:
    """Equal for codes that differ only in wrapping, leading zeros or letter case."""
    return _numpy(pc.utf8_lower(_replace(unwrap(ids), (r"^0+(\d+)$", r"\1"), (r"\s\s+", " "))))


def _words(ids: Texts) -> Any:
    text = pc.utf8_lower(pc.utf8_normalize(pa.array(ids, pa.string()), "NFKD"))
    return _replace(
        text,
        (r"\pM", ""),
        ("ß", "ss"),
        ("ø", "o"),
        ("ł", "l"),
        ("&", " and "),
        (r"[^\pL\pN]+", " "),
        (r"\bsaint(e?)\b", r"st\1"),
        (r"^ | $", ""),
        (rf"^({_KINDS}) of (.+)", r"\2 \1"),
    )


def _joined(words: Any) -> Texts:
    # 1.11 and 11.1 are different codes, but De Kalb is DeKalb.
    return _numpy(_replace(words, (r"(\d) (\d)", r"\1.\2"), (r"(\d) (\d)", r"\1.\2"), (" ", "")))


def name_key(ids: Texts) -> Texts:
    """Equal for names that differ only in case, accents, spaces or punctuation."""
    return _joined(_words(ids))


def _stem_key(ids: Texts) -> Texts:
    return _joined(_replace(_words(ids), (rf" ({_KINDS})$", "")))


def kind_of(ids: Texts) -> Texts:
    """The suffix of each name: "county", "city", or ""."""
    rules = ((rf"^.+? ({_KINDS})$|^.*$", r"\1"), ("^co$", "county"))
    return _numpy(_replace(_words(ids), *rules))


_SUFFIX = "ignoring a suffix such as County"
# How it is told, the key of an id, and the key of a known id.
_TIERS: tuple[tuple[str, Callable[[Texts], Texts], Callable[[Texts], Texts]], ...] = (
    ("exactly", np.asarray, np.asarray),
    ("ignoring leading zeros, .0, a Census prefix or letter case", code_key, code_key),
    ("ignoring accents, spaces and punctuation", name_key, name_key),
    (_SUFFIX, _stem_key, _stem_key),
    # James City County is James City, and not James.
    (_SUFFIX, _stem_key, name_key),
    (_SUFFIX, name_key, _stem_key),
)


@dataclass(frozen=True)
class Match:
    index: Ints  # into the known ids; -1 where there is none
    ambiguous: Bools  # fits several, or shares its only fit with another id
    ways: dict[str, int]  # how many were matched in each way

    @property
    def count(self) -> int:
        return int((self.index >= 0).sum())

    def how(self) -> str:
        if len(self.ways) == 1:
            return next(iter(self.ways))
        return ", ".join(f"{count:,} {way}" for way, count in self.ways.items())


def match_ids(
    ids: Texts, known: Texts, regions: tuple[Texts, Texts] | None = None, exact: bool = False
) -> Match:
    """Find each id among the known ones, by ever looser spellings. No known id is given twice.

    `regions` holds the state, or the like, of each id and of each known id: these must agree.
    """
    index = np.full(len(ids), -1, np.int64)
    ambiguous, free = np.zeros(len(ids), bool), known != ""
    ways: dict[str, int] = {}
    for way, key, their_key in _TIERS[: 1 if exact else None]:
        left, right = np.flatnonzero((index < 0) & ~ambiguous), np.flatnonzero(free)
        if not len(left) or not len(right):
            break
        ours, theirs = key(ids[left]), their_key(known[right])
        blank = ours == ""
        if regions is not None:
            ours, theirs = ours + "\t" + regions[0][left], theirs + "\t" + regions[1][right]
        keys = Column.from_texts(theirs)
        at = positions(ours, keys.labels)
        found = (at >= 0) & ~blank
        left, at = left[found], at[found]
        alone = (np.bincount(keys.codes)[at] == 1) & (np.bincount(at)[at] == 1)
        ambiguous[left[~alone]] = True
        row_of = np.empty(len(keys.labels), np.int64)
        row_of[keys.codes] = right
        left, partner = left[alone], row_of[at[alone]]
        if key is their_key is _stem_key:
            # Baltimore city is not Baltimore County.
            a, b = kind_of(ids[left]), kind_of(known[partner])
            agree = (a == b) | (a == "") | (b == "")
            left, partner = left[agree], partner[agree]
        index[left], free[partner] = partner, False
        if len(left):
            ways[way] = ways.get(way, 0) + len(left)
    return Match(index, ambiguous, ways)


def pad_fips(ids: Texts, named_fips: bool) -> Texts:
    """Put back the zero that a state's, county's, tract's or block group's code lost."""
    if not len(ids) or not fits(ids, r"\d+").all():
        return ids
    text = pa.array(ids, pa.string())
    lengths = set(pc.unique(pc.utf8_length(text)).to_pylist())
    for width in (2, 5, 11, 12):
        if lengths <= {width - 1, width}:
            sure = named_fips or (len(lengths) == 2 and width > 2)
            return _numpy(pc.utf8_lpad(text, width, "0")) if sure else ids
    return ids


def nearest(ids: Texts, known: Texts) -> list[str]:
    """For each of the first few ids, a known one that looks most like it."""
    ordered = np.sort(known[known != ""])
    found = []
    for one in ids[:8]:
        at = int(np.searchsorted(ordered, one))
        around = list(ordered[max(at - 2000, 0) : at + 2000])
        close = difflib.get_close_matches(one[:100], around, n=1, cutoff=0.4)
        found += close
        ordered = ordered[~np.isin(ordered, close)]
    return found

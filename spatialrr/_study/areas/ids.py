"""Match two spellings of the same areas, and never join two different areas."""

import difflib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Bools, Ints, Texts
from spatialrr._io.coded import CodedColumn, positions
from spatialrr._phrases import listing
from spatialrr._study.spelling import code_key, name_key, stem_key, suffix_of

_NEAR_IDS = 2000  # a like id is looked for among this many on each side, in sorted order
_LEAST_LIKENESS = 0.4  # by difflib's ratio
_SUFFIX = "ignoring a suffix such as County"
# From the strictest to the loosest: its description, the key of an id, the key of a known id.
_TIERS: tuple[tuple[str, Callable[[Texts], Texts], Callable[[Texts], Texts]], ...] = (
    ("exactly", np.asarray, np.asarray),
    ("ignoring leading zeros, .0, a Census prefix or letter case", code_key, code_key),
    ("ignoring accents, spaces and punctuation", name_key, name_key),
    (_SUFFIX, stem_key, stem_key),
    # James City County is James City, and not James.
    (_SUFFIX, stem_key, name_key),
    (_SUFFIX, name_key, stem_key),
)


@dataclass(frozen=True)
class Match:
    index: Ints  # into the known ids; -1 where there is none
    ambiguous: Bools  # matches several, or shares its only match with another id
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
        keys = CodedColumn.of(theirs)
        at = positions(ours, keys.labels)
        found = (at >= 0) & ~blank
        left, at = left[found], at[found]
        alone = (keys.sum()[at] == 1) & (np.bincount(at)[at] == 1)
        ambiguous[left[~alone]] = True
        row_of = np.empty(keys.size, np.int64)
        row_of[keys.codes] = right
        left, partner = left[alone], row_of[at[alone]]
        if key is their_key is stem_key:
            # Baltimore city is not Baltimore County.
            a, b = suffix_of(ids[left]), suffix_of(known[partner])
            agree = (a == b) | (a == "") | (b == "")
            left, partner = left[agree], partner[agree]
        index[left], free[partner] = partner, False
        if len(left):
            ways[way] = ways.get(way, 0) + len(left)
    return Match(index, ambiguous, ways)


def suggest_nearest(ids: Texts, known: Texts) -> str:
    """A sentence with the known id that looks most like each of the first few ids, or ""."""
    ordered = np.sort(known[known != ""])
    found = []
    for one in ids[:8]:
        at = int(np.searchsorted(ordered, one))
        around = list(ordered[max(at - _NEAR_IDS, 0) : at + _NEAR_IDS])
        close = difflib.get_close_matches(one[:100], around, n=1, cutoff=_LEAST_LIKENESS)
        found += close
        ordered = ordered[~np.isin(ordered, close)]
    return f" The nearest ids there are {listing(found)}." if found else ""

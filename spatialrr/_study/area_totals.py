"""Rows that stand for several areas: `Total`, a state among its counties."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from spatialrr._arrays import Bools, Floats, Ints, Texts
from spatialrr._data.columns import Column, distinct, positions, sums, texts
from spatialrr._data.ids import fits, name_key
from spatialrr._data.us import state_code
from spatialrr._data.words import is_fips, is_place, plain
from spatialrr._phrases import quote
from spatialrr._study.request import Account
from spatialrr._study.rows import Rows

_NATION = ("united states", "us", "usa", "u s", "united states of america", "0", "00", "00000")
_ROUNDING = 0.002  # published populations are rounded, and their totals separately


def members_by_label(totals: Rows, attributes: dict[str, Texts]) -> tuple[Column, list[Ints]]:
    """Number the rows labelled as totals by what they cover: all areas, or one state's."""
    if not len(totals):
        return Column(np.zeros(0, np.int32), texts([])), []
    names = [name for name in attributes if is_place(name) or name == next(iter(attributes))]
    codes, first = distinct([totals.columns[name] for name in names], len(totals))
    size = len(next(iter(attributes.values())))
    labels = texts(["Total"] * len(first))
    members: list[Ints] = [np.arange(size)] * len(first)
    for name in names:
        stated = totals.columns[name].take(first).values()
        inside = _groups(attributes[name])
        for at, value in enumerate(stated):
            if value and value in inside and len(inside[value]) < len(members[at]):
                labels[at], members[at] = f"Total of {value}", inside[value]
    return Column(codes, labels), members


def _groups(values: Texts | Ints) -> dict[Any, Ints]:
    return pd.Series(values).groupby(values, sort=False).indices


class _Sizes:
    """Each area's people and cases, by which a total is known."""

    def __init__(self, rows: Rows) -> None:
        self._rows, self.has_people = rows, rows.population is not None
        self.size = self._by_area(rows.population if self.has_people else rows.cases)

    def _by_area(self, values: Floats | None) -> Floats:
        area = self._rows.area
        if values is None:
            return np.zeros(len(area.labels))
        known = np.nan_to_num(values) if np.isnan(values).any() else values
        return sums(area.codes, known, len(area.labels))

    @functools.cached_property
    def _cases(self) -> tuple[Floats, Floats]:
        return self._by_area(self._rows.cases), self._by_area(self._rows.spread)

    def equals(self, at: int, others: Ints) -> bool:
        whole, parts = self.size[at], self.size[others].sum()
        if not whole or (self.has_people and abs(whole - parts) > _ROUNDING * whole):
            return False
        cases, spread = self._cases
        slack = spread[others].sum() + spread[at] + 1e-6
        # A total may hold a few cases whose county is not known.
        extra = 0.02 * cases[at] * self.has_people
        return bool(-slack <= cases[at] - cases[others].sum() <= slack + extra)

    def holds(self, at: int, others: Ints) -> bool:
        return bool(self.size[at] >= (1 - 10 * _ROUNDING) * self.size[others].sum())


def find_totals(
    rows: Rows,
    column: str,
    attributes: dict[str, Texts],
    uppers: list[str],
    in_layer: Callable[[Texts], Bools] | None,
    account: Account,
) -> dict[int, Ints]:
    """The areas whose rows are the sums of others', and those others."""
    ids = rows.area.labels
    if rows.listed or len(ids) < 3:
        return {}
    sizes, found = _Sizes(rows), {}
    real = np.ones(len(ids), bool)

    def off_map(at: int) -> bool:
        return in_layer is not None and not in_layer(ids[at : at + 1])[0]

    for label, inner in rows.table.dialect.nested.get(column, {}).items():
        at, *held = positions([label, *inner], ids)
        if at >= 0 and max(held, default=-1) >= 0:
            found[int(at)], real[at] = np.array([one for one in held if one >= 0]), False
    for at, others in _states_by_code(ids):
        sure = is_fips(column) or off_map(at)
        if (sure and sizes.holds(at, others)) or (len(others) > 1 and sizes.equals(at, others)):
            found[at], real[at] = others, False
    found |= _by_prefix(ids, real, sizes)
    names = [values for name, values in attributes.items() if name not in uppers and is_place(name)]
    for region in (*(attributes[name] for name in uppers), None):
        inside = {"": np.arange(len(ids))} if region is None else _groups(region)
        for value, units in inside.items():
            units = units[real[units]]
            at = int(units[sizes.size[units].argmax()]) if len(units) > 1 else -1
            others = units[units != at]
            if at < 0 or not sizes.holds(at, others):
                continue
            called = [ids[at], *(values[at] for values in names)]
            named = _is_region(called, value, ids[others])
            equal = len(others) > 1 and sizes.equals(at, others)
            on_map = in_layer is not None and not off_map(at)
            # Its sums prove a total; so does a region's name, where no shape has it.
            evident = named or off_map(at) or (len(others) > 2 and sizes.has_people)
            nation = plain(ids[at]) in _NATION and any(map(state_code, ids[others[:5]]))
            if not on_map and ((equal and evident) or (named and off_map(at)) or nation):
                found[at], real[at] = others, False
            elif equal and not on_map:
                account.warnings.append(
                    f"{rows.name}: the area {quote(ids[at])} equals the sum of {len(others)} "
                    "others. "
                    f'If it is their total, drop it with `--where "area!={ids[at]}"`.'
                )
    return found


def _is_region(names: list[str], region: str, others: Texts) -> bool:
    """Whether an area is called as its state is, or as a state or the nation among lesser areas."""
    if region and name_key(texts([region]))[0] in name_key(texts(names)):
        return True
    if any(plain(name) in _NATION for name in names):
        return True
    states = [name for name in names if not name.isdigit() and len(name) > 2 and state_code(name)]
    return bool(states) and sum(bool(state_code(one)) for one in others[:100]) * 2 < len(
        others[:100]
    )


def _states_by_code(ids: Texts) -> Iterator[tuple[int, Ints]]:
    """Among counties' FIPS codes, 42000 and 42 are Pennsylvania."""
    if len(ids) > 10_000 or not (digits := fits(ids, r"\d{1,5}")).any():
        return
    numbers = np.where(digits, ids, "-1").astype(int)
    counties = (numbers > 1000) & (numbers % 1000 > 0)
    for at in np.flatnonzero((numbers >= 0) & ((numbers < 79) | (numbers % 1000 == 0))):
        state = numbers[at] if numbers[at] < 79 else numbers[at] // 1000
        others = np.flatnonzero(counties & ((numbers // 1000 == state) | (state == 0)))
        if len(others) and (state == 0 or state_code(str(state))):
            yield int(at), others


def _by_prefix(ids: Texts, real: Bools, sizes: _Sizes) -> dict[int, Ints]:
    """Codes that nest, as DE, DE1 and DE11 do. Those found are cleared in `real`."""
    text = pd.Series(ids, dtype="string[pyarrow]")
    lengths = text.str.len().to_numpy(int)
    found: dict[int, Ints] = {}
    for length in np.unique(lengths)[-2::-1][:20]:
        short = np.flatnonzero((lengths == length) & real)
        longer = np.flatnonzero((lengths > length) & real)
        owner = positions(text.iloc[longer].str.slice(0, length).to_numpy(object), ids[short])
        longer, owner = longer[owner >= 0], owner[owner >= 0]
        held = sums(owner, sizes.size[longer], len(short))
        close = np.abs(held - sizes.size[short]) <= (_ROUNDING if sizes.has_people else 0.5) * held
        # Among ids 1, 2, ... 10, 11 a few sums agree by chance; in a hierarchy most do.
        if close[held > 0].sum() * 2 <= (held > 0).sum():
            continue
        inside = _groups(owner[close[owner]])
        longer = longer[close[owner]]
        members = {int(short[k]): longer[at] for k, at in inside.items()}
        members = {at: others for at, others in members.items() if sizes.equals(at, others)}
        if any(len(others) > 1 for others in members.values()):
            found |= members
            real[list(members)] = False
    return found

"""Areas whose rows are the sums of other areas': a state among its counties."""

import functools
from dataclasses import replace

import numpy as np
import pandas as pd

from spatialrr._arrays import Floats, Ints, Texts
from spatialrr._io import vocabulary
from spatialrr._io.coded import matches, mostly, positions, sum_codes, texts
from spatialrr._phrases import listing, quote
from spatialrr._study.areas.column import InLayer
from spatialrr._study.areas.source import SourceAreas, group_positions
from spatialrr._study.areas.us import state_code
from spatialrr._study.log import Action, Decision, Rule
from spatialrr._study.spelling import name_key
from spatialrr._study.tidy.table import AreaTotals, LongTable

Members = dict[int, Ints]  # each area that is a total, and the areas in it
_NATION = ("united states", "us", "usa", "u s", "united states of america", "0", "00", "00000")
ROUNDING = 0.002  # a total's population may differ so much from its parts', as each is rounded
_SHORTFALL = 0.02  # a total that is known by its code or name may have so many fewer people
_UNPLACED_CASES = 0.02  # a total may hold this share of cases whose county is not known
_CASES_TOLERANCE = 0.5  # without populations, a prefix is a candidate if its cases are this close
_GREATEST_STATE_CODE = 78
_MOST_COUNTIES = 10_000  # more ids than this are not those of US counties
_EVIDENCE: dict[Rule, str] = {
    "label": "labelled as totals",
    "dialect": "totals, as the export shows",
    "codes": "totals, as their codes and sums show",
    "sums": "totals, as their sums or names show",
}


def set_aside_area_totals(
    table: LongTable, areas: SourceAreas, in_layer: InLayer | None
) -> tuple[LongTable, SourceAreas]:
    """Move the rows of areas that prove to be totals to `table.area_totals`."""
    for labelled in table.area_totals:
        table = _left_out(table, "label", labelled.rows.area.labels)
    if table.is_line_list or len(areas.ids) < 3:
        return table, areas
    search = _Search(table, areas, in_layer)
    search.by_dialect()
    search.by_state_codes()
    search.by_prefixes()
    search.by_regions()
    table, found, is_area = table.noting(*search.doubts), search.found, search.is_area
    if not found:
        return table, areas
    for rule, at in search.by_rule.items():
        table = _left_out(table, rule, areas.ids[at])
    rows, table = table.take(~is_area[table.area.codes]), table.take(is_area[table.area.codes])
    renumbered = np.cumsum(is_area) - 1
    members = [renumbered[found[at][is_area[found[at]]]] for at in sorted(found)]
    totals = AreaTotals(replace(rows, area=rows.area.compact()), areas.ids[is_area], members)
    table = replace(table, area=table.area.compact(), area_totals=(*table.area_totals, totals))
    attributes = {name: values[is_area] for name, values in areas.attributes.items()}
    return table, replace(areas, ids=table.area.labels, attributes=attributes)


def _left_out(table: LongTable, rule: Rule, labels: Texts) -> LongTable:
    evidence = f"the rows for {listing(sorted(set(labels)), 4, True)} are {_EVIDENCE[rule]}"
    return table.deciding(table.column_mapping["area"], rule, evidence, Action.TOTAL_LEFT_OUT)


class _Search:
    """The rules that find totals. Each looks among the areas that the earlier ones left."""

    def __init__(self, table: LongTable, areas: SourceAreas, in_layer: InLayer | None) -> None:
        self._table, self._areas, self._in_layer = table, areas, in_layer
        self._ids, self._id_column = areas.ids, next(iter(areas.attributes))
        self._has_people = table.population is not None
        self._size = self._by_area(table.population if self._has_people else table.cases)
        self.is_area = np.ones(len(areas.ids), bool)
        self.found: Members = {}
        self.by_rule: dict[Rule, list[int]] = {}
        self.doubts: list[Decision] = []

    def by_dialect(self) -> None:
        for label, parts in self._table.dialect.subtotals.get(self._id_column, {}).items():
            at, inside = positions([label], self._ids)[0], positions(list(parts), self._ids)
            if at >= 0 and (inside >= 0).any():
                self._accept("dialect", at, inside[inside >= 0])

    def by_state_codes(self) -> None:
        """Among counties' FIPS codes, 42000 and 42 are Pennsylvania, and 0 is the nation."""
        if len(self._ids) > _MOST_COUNTIES:
            return
        codes = np.where(matches(self._ids, r"\d{1,5}"), self._ids, "-1").astype(int)
        is_county = (codes > 1000) & (codes % 1000 > 0)
        states = np.where(codes <= _GREATEST_STATE_CODE, codes, codes // 1000)
        for at in np.flatnonzero((codes >= 0) & ((codes == states) | (codes % 1000 == 0))).tolist():
            state = states[at]
            inside = np.flatnonzero(is_county & ((states == state) | (state == 0)))
            if len(inside) and (state == 0 or state_code(str(state))):
                is_fips = vocabulary.names_fips(self._id_column) or self._has_shape(at) is False
                is_sum = len(inside) > 1 and self._is_sum(at, inside)
                if is_sum or (is_fips and self._could_hold(at, inside)):
                    self._accept("codes", at, inside)

    def by_prefixes(self) -> None:
        """Codes that nest, as DE, DE1 and DE11 do, from the longest prefixes up."""
        text = pd.Series(self._ids, dtype="string[pyarrow]")
        lengths = text.str.len().to_numpy(int)
        tolerance = ROUNDING if self._has_people else _CASES_TOLERANCE
        for length in np.unique(lengths)[-2::-1][:20]:
            short = np.flatnonzero((lengths == length) & self.is_area)
            longer = np.flatnonzero((lengths > length) & self.is_area)
            prefixes = text.iloc[longer].str.slice(0, length).to_numpy(object)
            owner = positions(prefixes, self._ids[short])
            longer, owner = longer[owner >= 0], owner[owner >= 0]
            sums = sum_codes(owner, self._size[longer], len(short))
            is_close = np.abs(sums - self._size[short]) <= tolerance * sums
            # Among ids 1, 2, ... 10, 11 a few sums agree by chance; in a hierarchy most do.
            if not mostly(is_close[sums > 0]):
                continue
            longer, owner = longer[is_close[owner]], owner[is_close[owner]]
            members = {short[k]: longer[at] for k, at in group_positions(owner).items()}
            members = {at: inside for at, inside in members.items() if self._is_sum(at, inside)}
            if any(len(inside) > 1 for inside in members.values()):
                for at, inside in members.items():
                    self._accept("codes", at, inside)

    def by_regions(self) -> None:
        """The largest area of each region, and then of the whole table, may be its total."""
        columns = {n: v for n, v in self._areas.attributes.items() if vocabulary.names_areas(n)}
        regions = [n for n in columns if vocabulary.names_regions(n) and n != self._id_column]
        names = [self._ids, *(values for name, values in columns.items() if name not in regions)]
        groups = [pair for name in regions for pair in group_positions(columns[name]).items()]
        for region, inside in (*groups, ("", np.arange(len(self._ids)))):
            inside = inside[self.is_area[inside]]
            if len(inside) > 1:
                at = inside[self._size[inside].argmax()]
                self._try_largest(at, inside[inside != at], [one[at] for one in names], str(region))

    def _try_largest(self, at: int, others: Ints, names: list[str], region: str) -> None:
        if not self._could_hold(at, others) or (has_shape := self._has_shape(at)):
            return
        is_off_map, is_named = has_shape is False, _is_region(names, region, self._ids[others])
        is_sum = len(others) > 1 and self._is_sum(at, others)
        # A sum of cases alone, or of just two areas, may be chance, and needs a second sign.
        is_proved = is_sum and (is_named or is_off_map or (len(others) > 2 and self._has_people))
        is_nation = vocabulary.normalise(names[0]) in _NATION
        is_nation &= any(map(state_code, self._ids[others[:5]]))
        if is_proved or is_nation or (is_named and is_off_map):
            self._accept("sums", at, others)
        elif is_sum:
            evidence = f"the area {quote(names[0])} equals the sum of {len(others)} others"
            override = f'If it is their total, drop it with `--where "area!={names[0]}"`.'
            kept = Decision(self._table.name, None, "sums", evidence, Action.KEPT_AS_AREA, override)
            self.doubts.append(replace(kept, severity="warning"))

    def _accept(self, rule: Rule, at: int, inside: Ints) -> None:
        self.found[at], self.is_area[at] = inside, False
        self.by_rule.setdefault(rule, []).append(at)

    def _has_shape(self, at: int) -> bool | None:
        """None without a layer."""
        return bool(self._in_layer(self._ids[at : at + 1])[0]) if self._in_layer else None

    def _could_hold(self, at: int, others: Ints) -> bool:
        return bool(self._size[at] >= (1 - _SHORTFALL) * self._size[others].sum())

    def _is_sum(self, at: int, others: Ints) -> bool:
        whole, parts = self._size[at], self._size[others].sum()
        if not whole or (self._has_people and abs(whole - parts) > ROUNDING * whole):
            return False
        cases, halfwidth = self._cases
        slack = halfwidth[others].sum() + halfwidth[at] + 1e-6
        unplaced = _UNPLACED_CASES * cases[at] if self._has_people else 0
        return bool(-slack <= cases[at] - cases[others].sum() <= slack + unplaced)

    @functools.cached_property
    def _cases(self) -> tuple[Floats, Floats]:
        return self._by_area(self._table.cases), self._by_area(self._table.suppressed_halfwidth)

    def _by_area(self, values: Floats | None) -> Floats:
        if values is None:
            return np.zeros(len(self._ids))
        return self._table.area.sum(np.nan_to_num(values) if np.isnan(values).any() else values)


def _is_region(names: list[str], region: str, others: Texts) -> bool:
    """Whether an area is called as its region is, or as a state or nation among lesser areas."""
    if region and name_key(texts([region]))[0] in name_key(texts(names)):
        return True
    if any(vocabulary.normalise(name) in _NATION for name in names):
        return True
    is_state = any(not name.isdigit() and len(name) > 2 and state_code(name) for name in names)
    return is_state and mostly([not state_code(other) for other in others[:100]])

"""Which column, or pair of columns, identifies the areas."""

import re
from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from spatialrr._arrays import Bools, Texts
from spatialrr._errors import InputError
from spatialrr._io import vocabulary
from spatialrr._io.coded import SAMPLE, CodedColumn, distinct, matches, mostly, positions, texts
from spatialrr._io.vocabulary import find_column, names_fips, names_regions, normalise
from spatialrr._phrases import listing
from spatialrr._study.areas.us import MOST_STATES, state_code
from spatialrr._study.spelling import are_codes, code_key, unwrap
from spatialrr._study.tidy.columns import no_such_column
from spatialrr._study.tidy.table import LongTable

InLayer = Callable[..., Bools]  # `Shapes.holds`: which of some ids the layer has
# Two columns contradict each other if they share 90% of their codes, and differ on over 10%.
_SHARED_CODES, _DIFFERING_CODES = 0.9, 0.1


class AreaColumn(NamedTuple):
    name: str
    region: str | None = None  # a second column that is needed to tell the areas apart


def total_labels(column: CodedColumn) -> Bools:
    hint = ".*(total|all|wide|nation).*"
    return _labels_that(column, hint, lambda label: vocabulary.is_total(label, "area"))


def unknown_labels(column: CodedColumn) -> Bools:
    hint = r"|.*(unk|unsp|not |missing).*|n/a|nan|null"  # but not NA, which is Namibia
    return _labels_that(column, hint, vocabulary.is_unknown)


def _labels_that(column: CodedColumn, hint: str, test: Callable[[str], bool]) -> Bools:
    """Which labels pass a slow test. Only words that match the pattern `hint` are tried."""
    found = column.non_numeric.copy()
    found[found] = matches(column.labels[found], f"(?is){hint}")
    found[found] = [test(label) for label in column.labels[found]]
    return found


def choose_area_column(
    table: LongTable, wanted: str | None, required: bool, in_layer: InLayer | None
) -> AreaColumn | None:
    """`wanted` is --area, which this table must have if `required`. None if it has no areas."""
    given = _given_columns(table, wanted, required)
    if len(given) == 2:
        return AreaColumn(given[1], given[0])
    names = [name for name in table.columns if vocabulary.names_areas(name) and name != table.year]
    if not given and not names:
        names = _unnamed_columns(table.columns, in_layer)
    columns = _ordinary_rows(table, names, given)
    if not columns:
        return None
    regions = [name for name in columns if names_regions(name) and name not in given]
    candidates = given or [name for name in columns if name not in regions] or regions

    def is_finest(column: CodedColumn) -> bool:
        return all(column is columns[c] or column.determines(columns[c]) for c in candidates)

    finest = [name for name in candidates if is_finest(columns[name])]
    if not finest and regions:
        # A county's name and its code within the state are the same thing once the state is known.
        state = columns[regions[0]]
        pairs = {name: distinct([state, columns[name]], len(state.codes)) for name in candidates}
        finest = [name for name in candidates if is_finest(pairs[name][0])]
    if not finest or any(_contradict(columns[a], columns[b]) for a, b in combinations(finest, 2)):
        raise InputError(
            f"{table.name}: the columns {listing(candidates, quoted=True)} could each hold the "
            "areas. Choose one with --area."
        )
    name = max(finest, key=lambda one: (are_codes(columns[one].labels), names_fips(one)))
    area = columns[name]
    regions = sorted(set(regions) - {name}, key=lambda region: (-columns[region].size, region))
    for region in regions:
        if _are_county_codes(name, area, columns[region]):
            return AreaColumn(name, region)
    # A region tells namesakes apart, unless it lies inside the areas that --area names.
    for region in (region for region in regions if not area.determines(columns[region])):
        is_inside = columns[region].size > area.size > 1 and columns[region].determines(area)
        return AreaColumn(name, None if given and is_inside else region)
    return AreaColumn(name)


def _ordinary_rows(table: LongTable, names: list[str], given: list[str]) -> dict[str, CodedColumn]:
    """The columns, on the rows that are no total and no unknown area. Some have no such rows."""
    names, ordinary = list(dict.fromkeys([*names, *given])), np.ones(len(table), bool)
    for name in list(names):
        column = table.columns[name]
        special = total_labels(column) | unknown_labels(column)
        if special.all() and name not in given and (len(names) > 1 or "" not in column.labels):
            names.remove(name)
        elif special.any() and (remaining := ordinary & ~special[column.codes]).any():
            ordinary = remaining
    if ordinary.all():
        return {name: table.columns[name] for name in names}
    return {name: table.columns[name].take(ordinary).compact() for name in names}


def _contradict(one: CodedColumn, other: CodedColumn) -> bool:
    """Two columns of the same codes, on different rows: residence and occurrence, say."""
    ours, theirs = code_key(one.labels[:5000]), code_key(one.look_up(other)[:5000])
    shared = (positions(ours, theirs) >= 0).mean()
    return bool(shared > _SHARED_CODES and (ours != theirs).mean() > _DIFFERING_CODES)


def _given_columns(table: LongTable, wanted: str | None, required: bool) -> list[str]:
    if not wanted:
        return []
    if whole := find_column(wanted, table.columns):
        return [whole]
    parts = wanted.replace("+", ",").split(",")
    found = [name for part in parts if (name := find_column(part.strip(), table.columns))]
    if len(found) == len(parts) == 2:
        return found
    if required:
        every = [*table.columns, *table.column_mapping.values()]
        raise no_such_column("--area", wanted, table.name, list(dict.fromkeys(every)))
    return []


def _unnamed_columns(columns: dict[str, CodedColumn], in_layer: InLayer | None) -> list[str]:
    """With no column under a usual name: one whose values are the layer's, or one called `id`."""
    free = {name: one.labels for name, one in columns.items() if not vocabulary.topic_of(name)}

    def likelihood(name: str) -> tuple[int, bool, bool]:
        is_text = not matches(free[name][:SAMPLE], r"[\d.]*").all()
        return len(free[name]), vocabulary.names_ids(name), is_text

    if in_layer and (known := [name for name in free if mostly(in_layer(free[name][:SAMPLE]))]):
        return [max(known, key=likelihood)]
    row_names = [n for n in free if vocabulary.numbers_rows(n) and not are_codes(free[n])]
    return [name for name in free if vocabulary.names_ids(name)] or row_names


def _are_county_codes(name: str, counties: CodedColumn, states: CodedColumn) -> bool:
    """Whether these are the last three digits of FIPS codes, and not the states' own two."""
    return (
        (names_fips(name) or normalise(name).startswith(("county", "cnty")))
        and not names_regions(name)
        and states.size <= MOST_STATES
        and all(map(state_code, states.labels))
        and bool(matches(unwrap(counties.labels), r"\d{1,3}").all())
        and [*map(state_code, states.labels)] != [*map(state_code, states.look_up(counties))]
    )


def with_tract_codes(table: LongTable) -> LongTable:
    """The Census Bureau gives a tract's code in three columns: state, county and tract."""
    named = {normalise(name).replace(" ", ""): name for name in table.columns}
    forms = (r"state(fp|fips|code)?\d*", r"county(fp|fips|code)?\d*", r"tract(ce|code)?\d*")
    names = [next((named[one] for one in named if re.fullmatch(form, one)), "") for form in forms]
    if not all(names):
        return table
    columns = [table.columns[name] for name in names]
    tracts, first = distinct(columns, len(table))
    ids = np.full(len(first), "", object)
    for column, width in zip(columns, (2, 3, 6), strict=True):
        if not matches(column.labels, rf"\d{{1,{width}}}").all():
            return table
        ids += texts(label.zfill(width) for label in column.labels)[column.codes[first]]
    return table.with_column(names[2], tracts.relabel(ids))


def join_with_region(name: str, area: CodedColumn, region: CodedColumn) -> CodedColumn:
    """One id from two columns: a five-digit FIPS code where they make one, else `Adams, PA`."""
    pairs, first = distinct([region, area], len(area.codes))
    areas: Texts = unwrap(area.labels)[area.codes[first]]
    states = texts(map(state_code, region.labels))[region.codes[first]]
    ids = areas + ", " + region.take(first).values()
    is_fips = matches(areas, r"\d{1,3}") & states.astype(bool)
    if mostly(is_fips) and (names_fips(name) or normalise(name).startswith(("co", "cnty"))):
        ids[is_fips] = states[is_fips] + texts(one.zfill(3) for one in areas[is_fips])
    return pairs.relabel(ids)

"""Totals beside their parts: `Both sexes`, `All ages`, `All sites` beside `Lung`."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from spatialrr._arrays import Bools, Floats
from spatialrr._errors import InputError
from spatialrr._io.coded import CodedColumn
from spatialrr._io.vocabulary import is_total, normalise
from spatialrr._phrases import listing, quote
from spatialrr._study.detect.nesting import find_nested, is_everything
from spatialrr._study.log import Action, Rule, Severity
from spatialrr._study.request import Request
from spatialrr._study.tidy.table import ColumnTotals, LongTable

Parts = dict[str, frozenset[str]]  # each total's label, and the labels that it includes
PEOPLE_SHARE, PEOPLE_SLACK = 0.005, 10  # rounding may put a total out by 0.5%, or by 10 people
_BLANK_AGE_TOLERANCE = 0.01  # a blank age this close to all the others' population is their total
_UNLABELLED_TOLERANCE = 0.05  # a value this close to the others' sum is compared cell by cell
_MOST_FIXED_SHARES = 3  # a part that is always a half, a third or a sixth adds up by design
_MOST_LABELS = 1000  # a column with more is not searched for an unlabelled total
_IF_KEPT: dict[Rule, Severity | None] = {"label": None, "sums": "warning"}  # the message, by rule


@dataclass(frozen=True)
class _Comparison:
    agrees: bool  # the parts add up to the total wherever both are given
    covers_all: bool  # there is a total wherever there is a part
    is_exceeded: bool  # somewhere the parts have more cases than the total
    lacks_parts: bool  # some total with cases has no parts


def set_aside_age_totals(table: LongTable) -> LongTable:
    """The age groups are always used, and never their total."""
    age, name = table.age, table.column_mapping["age"]
    total = age.used & (age.labels_where(is_total) | ((age.labels == "0+") & (age.used.sum() > 2)))
    if table.population is not None and "" in age.labels:
        sizes = np.where(total, 0, age.sum(np.nan_to_num(table.population)))
        is_half = np.isclose(2 * sizes, sizes.sum(), rtol=_BLANK_AGE_TOLERANCE) & (sizes > 0)
        total |= (age.labels == "") & is_half
    if not total.any():
        return table
    if not (parts := frozenset(age.labels[age.used & ~total])):
        raise InputError(f"{table.cite(name)} holds only totals. Give --crude to use no ages.")
    labels, used = list(age.labels[total]), table.selected_only()
    keys, is_part = used.keys(by_age=False), used.age.rows_with(parts)
    agrees = _compare(used, keys, used.age.rows_with(labels[:1]), is_part, of_people=False).agrees
    totals = ColumnTotals(name, used.take(~is_part), dict.fromkeys(labels, parts), agrees)
    mismatched = [] if agrees or table.dialect.omits_suppressed else labels[:1]
    return _left_out(table.take(~total[age.codes]), totals, "label", mismatched)


def set_aside_totals(table: LongTable, request: Request) -> LongTable:
    """In each column, keep a total or its parts, never both."""

    def total_rows(name: str) -> int:
        totals = _by_label(table, name)
        return int(table.columns[name].rows_with(totals).sum()) if totals else len(table)

    # A total over the outer column is often blank in the inner ones, so it goes first.
    for name in sorted(table.without(table.pooled).columns, key=total_rows):
        if parts := _by_label(table, name):
            table = _choose(table, name, parts, "label", request)
        elif parts := _by_sums(table, name):
            table = _choose(table, name, parts, "sums", request)
    return table


def _by_label(table: LongTable, name: str) -> Parts:
    stated = table.dialect.subtotals.get(name, {})
    return find_nested(list(table.levels(name)), table.topic(name), stated)


def _by_sums(table: LongTable, name: str) -> Parts:
    """A value under any label, such as sex 0, that is the sum of the others in every cell."""
    column, topic = table.columns[name], table.topic(name)
    if table.is_line_list or topic == "year" or not 2 < column.size < _MOST_LABELS:
        return {}
    of_people = name not in table.shared_denominator
    values = table.population if of_people and table.population is not None else table.cases
    if values is None:
        return {}
    if table.selected is not None:
        column, values = column.take(table.selected), values[table.selected]
    sizes = column.sum(np.nan_to_num(values))
    largest, second = sizes.argmax(), np.argsort(sizes)[-2]
    gap = abs(2 * sizes[largest] - sizes.sum())
    if (sizes > 0).sum() < 3 or gap > _UNLABELLED_TOLERANCE * sizes[largest]:
        return {}
    used, is_largest, label = table.selected_only(), column.codes == largest, column.labels[largest]
    keys = used.keys(without=[name])
    found = _compare(used, keys, is_largest, ~is_largest, of_people)
    whole, part = _sum(keys, values, is_largest), _sum(keys, values, column.codes == second)
    shares = np.unique(np.round(part[whole > 0] / whole[whole > 0], 6))
    is_sex_code = topic == "sex" and re.fullmatch(r"\d*", label)
    if found.agrees and found.covers_all and (is_sex_code or len(shares) > _MOST_FIXED_SHARES):
        return {label: frozenset(table.levels(name)) - {label}}
    return {}


def _choose(table: LongTable, name: str, parts: Parts, rule: Rule, request: Request) -> LongTable:
    """Keep the parts where they add up to their total, or must stay apart; else the total."""
    used, of_people = table.selected_only(), name not in table.shared_denominator
    column, keys = used.columns[name], used.keys(without=[name])
    inner = frozenset().union(*parts.values())
    leaves = {total: labels - set(parts) for total, labels in parts.items()}
    found = {
        top: _compare(used, keys, column.rows_with([top]), column.rows_with(leaves[top]), of_people)
        for top in sorted(set(parts) - inner)
    }
    del keys  # as large as a column, and the table is about to be copied
    mismatched = [t for t, c in found.items() if not c.agrees or (c.lacks_parts and c.covers_all)]
    is_stratified = not {name, f"{name} Code"}.isdisjoint(map(table.find, request.options.by))
    if table.topic(name) == "cause" and not is_stratified:
        _refuse_partial_causes(table, name, {top: found[top] for top in mismatched})
    kept: list[str] = []  # the totals that are used in place of their parts
    if is_stratified:
        # Each value is analysed on its own, so a total that says more than its parts may stay.
        if mismatched or name in table.find_all(request.picked_columns):
            evidence = f"{listing(sorted(parts), 4, True)} includes other values"
            return table.deciding(name, rule, evidence, Action.TOTAL_KEPT, "", _IF_KEPT[rule])
    elif name in table.find_all(request.split_columns) or table.topic(name) == "year":
        is_asked = len(parts) == 1 and name in table.find_all(request.analysis_columns)
        if is_asked and mismatched and (reduced := _reduce(table, name, parts, rule, of_people)):
            return reduced
    elif kept := [top for top in mismatched if found[top].covers_all]:
        evidence = f"the other values do not add up to {listing(kept, 3, True)}"
        override = "To use a part, choose it with --where or --by."
        table = table.deciding(name, rule, evidence, Action.TOTAL_USED, override, "warning")
    dropped = (set(parts) - set(kept)).union(*(parts[top] for top in kept))
    if labels := sorted(dropped & set(parts)):
        rows = used.take(column.rows_with(labels))
        totals = ColumnTotals(name, rows, {one: leaves[one] for one in labels}, not mismatched)
        table = _left_out(table, totals, rule, [top for top in mismatched if top in dropped])
    return table.select(name, set(column.labels) - dropped)


def _refuse_partial_causes(table: LongTable, name: str, found: dict[str, _Comparison]) -> None:
    """`All cancers` beside `Stroke` is neither the sum of the other causes nor apart from them."""
    all_are_cancers = re.search("site|cancer", normalise(name))
    for top, comparison in found.items():
        if comparison.is_exceeded or not (is_everything(top) or all_are_cancers):
            raise InputError(
                f"{table.cite(name)}: {quote(top)} may include some of the other values, but is "
                "not their sum, so cases could count twice. Choose values that do not overlap "
                "with --where, or split with --by; if none overlap, rename it."
            )


def _left_out(
    table: LongTable, totals: ColumnTotals, rule: Rule, mismatched: Collection[str]
) -> LongTable:
    labels = listing(list(totals.parts), 4, True)
    evidence = f"the rows for {labels} are totals of other rows"
    if mismatched:
        evidence = f"the other values do not add up to {listing(list(mismatched), 3, True)}"
    elif rule == "sums":
        evidence = f"{labels} is the sum of the other values in every cell"
    severity: Severity = "warning" if mismatched or rule == "sums" else "remark"
    table = replace(table, column_totals=(*table.column_totals, totals))
    override = "To use a total, choose it with --where." if totals.column in table.columns else ""
    return table.deciding(totals.column, rule, evidence, Action.TOTAL_LEFT_OUT, override, severity)


def _reduce(
    table: LongTable, name: str, parts: Parts, rule: Rule, of_people: bool
) -> LongTable | None:
    """Turn a total into what its parts leave over, so that the groups share no cases."""
    if table.cases is None or table.suppressed_halfwidth is not None:
        return None
    (label,), keys = parts, table.keys(without=[name])
    is_whole = table.columns[name].rows_with([label])
    is_part = ~is_whole if table.selected is None else ~is_whole & table.selected

    def remainder(values: Floats) -> Floats:
        return np.where(is_whole, values - _sum(keys, values, is_part)[keys.codes], values)

    cases, people = remainder(table.cases), table.population
    if of_people and people is not None:
        people = remainder(people)
    if not np.all(cases >= 0) or (of_people and people is not None and not np.all(people >= 0)):
        return None
    own = {label: parts[label] | {label}}  # the remainder keeps the total's label
    totals = ColumnTotals(name, table.take(is_whole), own, adds_up=True, is_left_out=False)
    table = replace(table, column_totals=(*table.column_totals, totals))
    table = replace(table, cases=cases, population=people)
    evidence = f"{quote(label)} is more than the sum of the other values"
    return table.deciding(name, rule, evidence, Action.TOTAL_REDUCED, "", _IF_KEPT[rule])


def _sum(keys: CodedColumn, values: Floats | Bools, rows: Bools) -> Floats:
    return keys.take(rows).sum(values[rows])


def _compare(
    table: LongTable, keys: CodedColumn, is_whole: Bools, is_part: Bools, of_people: bool
) -> _Comparison:
    """Compare a total with its parts in each cell, allowing for suppression and rounding."""
    has_whole, has_parts = keys.take(is_whole).used, keys.take(is_part).used
    is_short, is_over = np.zeros((2, keys.size), bool)
    lacks_parts = has_whole & ~has_parts
    if table.cases is not None:
        least = most = table.cases
        if (halfwidth := table.suppressed_halfwidth) is not None:
            # Some sources suppress zeros too, and a filled count may be far from the true one.
            upper = np.where(halfwidth > 0, table.cases + halfwidth, np.inf)
            least = np.where(np.isnan(halfwidth), table.cases, 0)
            most = np.where(np.isnan(halfwidth), table.cases, upper)
        is_short |= _sum(keys, most, is_part) < _sum(keys, least, is_whole) - 1e-6
        is_over |= _sum(keys, least, is_part) > _sum(keys, most, is_whole) + 1e-6
        lacks_parts &= _sum(keys, least, is_whole) > 0
    if table.population is not None and of_people:
        total = _sum(keys, table.population, is_whole)
        gap = np.abs(total - _sum(keys, np.nan_to_num(table.population), is_part))
        is_short |= gap > np.maximum(PEOPLE_SHARE * total, PEOPLE_SLACK)
    has_both = has_whole & has_parts
    return _Comparison(
        agrees=not ((is_short | is_over) & has_both).any(),
        covers_all=not (has_parts & ~has_whole).any(),
        is_exceeded=bool((is_over & has_both).any()),
        lacks_parts=bool(lacks_parts.any()),
    )

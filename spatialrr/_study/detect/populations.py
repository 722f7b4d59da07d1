"""Whether a column's values each have their own people, as sexes do, or share them, as causes."""

from dataclasses import replace

import numpy as np

from spatialrr._io.vocabulary import DEMOGRAPHIC
from spatialrr._options.inputs import InputOptions
from spatialrr._phrases import listing, quote
from spatialrr._study.detect.nesting import named_within, overlapping
from spatialrr._study.log import Action, Decision, Rule
from spatialrr._study.tidy.table import LongTable

_SAMPLE_ABOVE = 200_000  # rows; in a larger table, sexes and races are checked in 1% of the areas
_LEAST_REPEATS = 3  # cells; in fewer, equal populations of two sexes may be chance


def find_shared_populations(table: LongTable, options: InputOptions) -> LongTable:
    """Fill in `shared_denominator` and `not_additive`."""
    same = table.find_all(options.same_people)
    settled = table.find_all(options.different_people) | table.pooled
    for name, column in table.columns.items():
        topic = table.topic(name)
        if name in same:
            table = _share(table, name, "option", "its values share one population")
        elif name in settled or column.size == 1 or topic in ("year", "age"):
            continue
        elif topic == "measure":
            evidence = "its values seem to be different measures of the same people"
            table = _not_additive(table, name, "label", evidence, _say_how(name))
        elif table.population is not None and "rate" not in table.column_mapping:
            table = _by_repeats(table, name, are_people=not options.expected)
    return table


def _by_repeats(table: LongTable, name: str, are_people: bool) -> LongTable:
    """Judge a column by its topic, and by whether the population repeats across its values."""
    topic = table.topic(name)
    compared, repeated = _count_repeats(table, name, may_sample=topic in DEMOGRAPHIC)
    evidence = "the population is the same for each of its values"
    if topic in DEMOGRAPHIC:
        if repeated == compared >= _LEAST_REPEATS and are_people:
            override = f"If that is everyone's, repeated, give `--same-people {quote(name)}`."
            action = Action.ROWS_ADDED
            return table.deciding(name, "equal populations", evidence, action, override, "warning")
    elif topic == "cause" and repeated == compared:
        return _share(table, name, "equal populations", evidence)
    elif (topic == "cause" and are_people) or repeated * 2 > compared:
        if repeated < compared:
            evidence = "the population is not always the same for each of its values"
        elif table.cases is not None:
            table = replace(table, shared_denominator=table.shared_denominator | {name})
        evidence += ", so people may count twice"
        return _not_additive(table, name, "equal populations", evidence, _say_how(name))
    elif topic == "month":
        return table.warning(
            f"{table.name}: populations are added over {quote(name)}, so the rates are for one "
            "such period, not for a year."
        )
    return table


def _count_repeats(table: LongTable, name: str, may_sample: bool) -> tuple[int, int]:
    """How many cells have several values of this column, and in how many the population repeats."""
    assert table.population is not None
    rows = table.population > 0
    if may_sample and len(table) > _SAMPLE_ABOVE:
        rows &= table.area.codes < max(table.area.size // 100, 1)
    table = table.take(rows)
    keys, values, people = table.keys(without=[name]), table.columns[name].codes, table.population
    assert people is not None
    first = keys.first_rows()[keys.codes]
    compared = keys.take(values != values[first]).used
    differs = keys.take(np.abs(people - people[first]) > 1e-9 * people).used
    return int(compared.sum()), int((compared & ~differs).sum())


def _share(table: LongTable, name: str, rule: Rule, evidence: str) -> LongTable:
    table = replace(table, shared_denominator=table.shared_denominator | {name})
    override = f"If each has its own, give `--different-people {quote(name)}`."
    return table.deciding(name, rule, evidence, Action.POPULATION_SHARED, override, None)


def _not_additive(table: LongTable, name: str, rule: Rule, evidence: str, fix: str) -> LongTable:
    """The decision's text becomes an error only if an analysis asks for such a sum."""
    values = listing(sorted(table.columns[name].labels[:50]), 5, True)
    override = f"Choose among its values ({values}) with --where, or split with --by.{fix}"
    decision = Decision(table.name, name, rule, evidence, Action.NOT_ADDITIVE, override, None)
    return replace(table.noting(decision), not_additive={**table.not_additive, name: decision})


def _say_how(name: str) -> str:
    return (
        f" Or give `--same-people {quote(name)}` if they share one population, or "
        f"`--different-people {quote(name)}` if each has its own."
    )


def find_overlaps(table: LongTable, options: InputOptions) -> LongTable:
    """Years, ages and causes that overlap cannot be added up either: `Cancer`, `Lung cancer`."""
    for name in () if table.is_line_list else table.columns:
        topic = table.topic(name)
        if topic not in ("year", "age", "cause") or name in table.find_all(options.same_people):
            continue
        labels = list(table.levels(name))
        pair, fix = overlapping(labels, topic), ""
        if topic == "cause" and not table.dialect.subtotals.get(name):
            pair = named_within(labels)
            fix = f" If they do not overlap, give `--same-people {quote(name)}`."
        if pair:
            evidence = f"{listing(pair, quoted=True)} seem to overlap"
            table = _not_additive(table, name, "label", evidence, fix)
    return table

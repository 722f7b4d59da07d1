"""The columns that split an area's rows into groups, and whether their values share people."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from spatialrr._data import words
from spatialrr._data.columns import Column, count_distinct, determines, first_rows, value_by_label
from spatialrr._phrases import listing, quote
from spatialrr._study.request import Account, Request
from spatialrr._study.rows import Alias, Rows

_MOST_LABELS = 20_000


def about(rows: Rows, name: str) -> str | None:
    """The topic of a column, by its role, its name or its alias's name."""
    for role in ("year", "age"):
        if rows.roles.get(role) == name:
            return role
    names = [name, *(alias for alias, one in rows.aliases.items() if one.of == name)]
    return next(filter(None, map(words.topic, names)), None)


def find_groups(
    rows: Rows, request: Request, account: Account, shared: Collection[str] = ()
) -> Rows:
    """Keep the columns that tell rows apart, or that an option or the other table needs."""
    named = rows.keys_named(request.named) | set(shared)
    named |= {rows.roles[role] for role in ("year", "age") if rows.roles.get(role) in rows.columns}
    columns = {
        name: one_spelling(column, about(rows, name))
        for name, column in rows.columns.items()
        if name in named or not (rows.listed or _is_measure(name, column, len(rows)))
    }
    rows = _with_aliases(replace(rows, columns=columns), shared)
    kept = rows.keys_named(named)
    kept |= {
        name
        for name, one in rows.columns.items()
        if len(one.labels) == 1 or (about(rows, name) == "sex" and len(one.labels) < 6)
    }
    rows = rows.without(set(rows.columns) - _needed(rows, kept))
    parts = [name for name in rows.columns if name not in kept and _splits_areas(rows, name)]
    rows = replace(rows, parts=frozenset(parts))
    return _with_natures(rows, request, account)


def _is_measure(name: str, column: Column, rows: int) -> bool:
    """A column of measurements, or one that numbers the rows, groups nothing."""
    if words.is_place(name):
        return False
    decimals = any("." in one and one.replace(".", "", 1).isdigit() for one in column.labels[:50])
    many = len(column.labels) > max(rows // 2, 12) and words.topic(name) != "cause"
    return many or (decimals and words.topic(name) != "cause")


def one_spelling(column: Column, topic: str | None) -> Column:
    if len(column.labels) > _MOST_LABELS:
        return column
    spelling: dict[str, str] = {}
    keys = {label: words.level_key(label, topic) for label in sorted(column.labels)}
    for label, key in keys.items():
        if len(label) > len(spelling.setdefault(key, label)):
            spelling[key] = label
    return column.relabel([spelling[keys[label]] for label in column.labels])


def _with_aliases(rows: Rows, shared: Collection[str]) -> Rows:
    """Set aside each column that follows from another: a code, a cause's chapter, a decade."""
    columns, aliases = dict(rows.columns), {}
    roles = set(rows.roles.values())

    def preference(name: str) -> tuple[bool, bool]:
        return words.topic(name) is not None, not words.plain(name).endswith("code")

    def may_follow(name: str, other: str) -> bool:
        if words.plain(name) == f"{words.plain(other)} code":
            return True
        # In a short list, one column may follow from another by chance.
        if rows.listed or name in shared or name == other or words.is_place(other):
            return False
        sizes = 1 < len(columns[name].labels) <= len(columns[other].labels) < _MOST_LABELS
        return sizes and about(rows, name) in (None, about(rows, other))

    for name in sorted(set(columns) - roles, key=lambda name: (preference(name), name)):
        for other in columns if len(columns) < 40 else ():
            if may_follow(name, other) and determines(columns[other], columns[name]):
                aliases[name] = other
                del columns[name]
                break
    found = {}
    for name, other in aliases.items():
        while other in aliases:
            other = aliases[other]
        values = value_by_label(columns[other], rows.columns[name])
        found[name] = Alias(other, dict(zip(columns[other].labels, values, strict=True)))
    return replace(rows, columns=columns, aliases=found)


def _needed(rows: Rows, kept: set[str]) -> set[str]:
    """`kept`, and as few other columns as tell the rows apart."""

    def count(names: Collection[str]) -> int:
        return count_distinct(*rows.key(without=set(rows.columns) - set(names)))

    others = sorted(
        set(rows.columns) - kept,
        key=lambda name: (about(rows, name) is None, len(rows.columns[name].labels), name),
    )
    added: list[str] = []
    best = count(kept) if others else 0
    for name in others:
        if best < len(rows) and (better := count([*kept, *added, name])) > best:
            added.append(name)
            best = better
    for name in added[-2::-1]:
        if count([*kept, *(one for one in added if one != name)]) == best:
            added.remove(name)
    return kept | set(added)


def _splits_areas(rows: Rows, name: str) -> bool:
    """Tracts within counties."""
    column = rows.columns[name]
    if words.is_place(name):
        return True
    return (
        about(rows, name) is None
        and len(column.labels) > len(rows.area.labels) > 1
        and determines(column, rows.area)
    )


def _with_natures(rows: Rows, request: Request, account: Account) -> Rows:
    options = request.options
    same, different = (
        rows.keys_named(options.same_people),
        rows.keys_named(options.different_people),
    )
    kinds, unaddable = set(), {}
    for name, column in rows.columns.items():
        topic = about(rows, name)
        choose = (
            f"Keep one of its values ({listing(sorted(column.labels[:50]), 5, True)}) with "
            "--where, or split by it with --by"
        )
        start = f"{rows.name}: the rows of the column {quote(name)} cannot be added up"
        if name in same:
            kinds.add(name)
        elif name in different or name in rows.parts or len(column.labels) == 1:
            continue
        elif topic == "measure":
            unaddable[name] = (
                f"{start}, as they seem to be different measures of the same people. {choose}. If "
                "they can be, say how with --same-people or --different-people."
            )
        elif rows.population is None or "rate" in rows.roles or topic in ("year", "age"):
            continue
        else:
            compared, repeated = _repeats(rows, name, sample=topic in words.SPLITS_PEOPLE)
            if topic in words.SPLITS_PEOPLE:
                if repeated == compared > 2 and not options.expected:
                    account.warnings.append(
                        f"{rows.name}: every value of {quote(name)} has the same population, and "
                        f"these are added up. If that is everyone's, repeated, give --same-people."
                    )
            elif topic == "cause" and repeated == compared:
                kinds.add(name)
            elif (topic == "cause" and not options.expected) or repeated * 2 > compared:
                how = "the same" if repeated == compared else "not always the same"
                unaddable[name] = (
                    f"{start}: the population is {how} for each of its values, so people may count "
                    f"twice. {choose}. Or give `--same-people {quote(name)}` if its values share "
                    f"one population, or `--different-people {quote(name)}` if each has its own."
                )
                kinds |= {name} if repeated == compared and rows.cases is not None else set()
            elif topic == "month":
                account.warnings.append(
                    f"{rows.name}: populations are added over {quote(name)}, so the rates are for "
                    "one such period, not for a year."
                )
    return replace(rows, kinds=frozenset(kinds), unaddable=unaddable)


def _repeats(rows: Rows, name: str, sample: bool) -> tuple[int, int]:
    """How many cells have several values of this column, and in how many the population repeats."""
    assert rows.population is not None
    peopled = rows.population > 0
    if sample and len(rows) > 200_000:
        peopled &= rows.area.codes < max(len(rows.area.labels) // 100, 1)
    rows = rows.take(peopled)
    assert rows.population is not None
    codes, size = rows.key(without=[name])
    first = first_rows(codes, size)[codes]
    column = rows.columns[name].codes
    compared, differs = np.zeros(size, bool), np.zeros(size, bool)
    compared[codes[column != column[first]]] = True
    differs[codes[np.abs(rows.population - rows.population[first]) > 1e-9 * rows.population]] = True
    return int(compared.sum()), int((compared & ~differs).sum())

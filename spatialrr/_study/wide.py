"""Wide tables: a column for each age group or year, perhaps by sex, of cases and of people."""

from __future__ import annotations

import re
from dataclasses import dataclass

from spatialrr._data.ages import parse_span
from spatialrr._data.words import is_derived, is_place, is_unknown, plain, role_rank, sex_of
from spatialrr._errors import InputError
from spatialrr._io.tables.raw import RawTable
from spatialrr._options.inputs import InputOptions
from spatialrr._phrases import listing

_LETTERS = {"cases": ("c", "d", "dth", "cas"), "population": ("p", "n", "po")}
_FILLERS = ("age", "ages", "aged", "years", "yrs", "of", "in")
_UNKNOWN = r"(?:unknown|unk|not[ _]?stated|ns)"


@dataclass(frozen=True)
class Wide:
    """`cases[i]` and `population[i]` are columns of the people that `keys[...][i]` describe."""

    keys: dict[str, list[str]]  # "age", "year" and "sex", as far as the names hold them
    columns: dict[str, list[str | None]]  # "cases" and "population", or only "value"


def _split_age(name: str) -> tuple[str, str] | None:
    """A name as its stem and its longest part that is an age label."""
    if len(name) > 80:
        return None
    edges = [
        found.start()
        for found in re.finditer(r"(?<![^\W\d_])|(?![^\W\d_])|(?<=[a-z])(?=[A-Z])", name)
    ]
    edges = [
        at for at in edges if not (name[at - 1 : at].isdigit() and name[at : at + 1].isdigit())
    ]
    parts = sorted(((a, b) for a in edges for b in edges if a < b), key=lambda p: p[0] - p[1])
    for start, stop in parts:
        rest, label = f"{name[:start]} {name[stop:]}", name[start:stop].strip("_ ")
        if not re.search(r"\d", rest) and (
            parse_span(label) or re.fullmatch(_UNKNOWN, label, re.I)
        ):
            return rest, label
    return None


def _describe(name: str) -> tuple[str, dict[str, str]]:
    """A column's stem, and the age, year and sex that its name holds."""
    keys = {}
    if year := re.search(r"(?<!\d)(19[3-9]\d|20\d\d)(?!\d)", name):
        rest = name.replace(year[1], " ", 1)
        if re.search(r"\d", rest) or not parse_span(year[1]):
            keys["year"], name = year[1], rest
    if re.search(rf"\d|{_UNKNOWN}", name, re.I) and (found := _split_age(name)):
        name, keys["age"] = found
    words = [word for word in plain(name).split() if word not in _FILLERS]
    if sexes := [word for word in words if sex_of(word)]:
        words.remove(sexes[0])
        keys["sex"] = str(sex_of(sexes[0]))
    return " ".join(words), keys


def find_wide(table: RawTable, options: InputOptions, wanted: tuple[str, ...]) -> Wide | None:
    """The layout of a wide table, or None if it is not one. `wanted` are the roles to fill."""
    described = {n: _describe(n) for n in table.columns if not is_derived(n) and not is_place(n)}
    # 2024 is ages 20-24 beside 1519, and a year beside 2023.
    ages = [keys.get("age", "") for _, keys in described.values()]
    packed = any(re.fullmatch(r"[013-9]\d{3}", age) for age in ages)
    for _, keys in described.values():
        if not packed and re.fullmatch(r"20\d\d", keys.get("age", "")):
            keys["year"] = keys.pop("age")
    for axis in ("age", "year", "sex"):
        families: dict[str, list[str]] = {}
        for name, (stem, keys) in described.items():
            if axis in keys:
                families.setdefault(stem, []).append(name)
        families = {
            stem: names
            for stem, names in families.items()
            if len({described[name][1][axis] for name in names}) > 1
        }
        # cause1, cause2 and cause3 are not ages.
        numbered = [
            stem
            for stem, names in families.items()
            if {described[name][1][axis] for name in names} <= set("123456789")
        ]
        families = {stem: names for stem, names in families.items() if stem not in numbered}
        if chosen := _assign(families, options, wanted, table.name):
            return _align(
                {r: {n: described[n][1] for n in names} for r, names in chosen.items()}, table.name
            )
    return None


def _assign(
    families: dict[str, list[str]], options: InputOptions, wanted: tuple[str, ...], name: str
) -> dict[str, list[str]]:
    chosen = {}
    for role in wanted:
        given = getattr(options, role)
        if given:
            likely = [stem for stem in families if stem == _describe(given.rstrip("*"))[0]]
        else:
            likely = [stem for stem in families if role_rank(role, stem) == 0] or [
                stem
                for stem in families
                if stem in _LETTERS[role] or (role_rank(role, stem) == 1 and stem != "n")
            ]
        if len(likely) > 1:
            raise InputError(
                f"{name}: the columns that start with {listing(likely, quoted=True)} could each "
                f"hold the {role}. Choose one with --{role}."
            )
        if likely:
            chosen[role] = families[likely[0]]
    if not chosen and "" in families:
        return {"value": families[""]}
    if not chosen and len(families) == 1 and len(wanted) == 1:
        return {"value": next(iter(families.values()))}
    if len(chosen) == 1 < len(wanted):
        missing = next(role for role in wanted if role not in chosen)
        others = [names for names in families.values() if names not in chosen.values()]
        if others:
            raise InputError(
                f"{name} has a set of columns for the {next(iter(chosen))}, but none is known to "
                f"hold the {missing}. Give --{missing} the start of their names, which may be "
                f"like {listing([names[0] for names in others], quoted=True)}."
            )
    return chosen


def _align(chosen: dict[str, dict[str, dict[str, str]]], name: str) -> Wide:
    axes = sorted({axis for one in chosen.values() for keys in one.values() for axis in keys})
    labels: dict[tuple[str, ...], list[str]] = {}
    found: dict[str, dict[tuple[str, ...], str]] = {role: {} for role in chosen}
    for role, columns in chosen.items():
        for column, keys in columns.items():
            spelt = [keys.get(axis, "Total") for axis in axes]
            key = tuple(
                "unknown" if is_unknown(one) else str(parse_span(one) if axis == "age" else one)
                for axis, one in zip(axes, spelt, strict=True)
            )
            if key in found[role]:
                raise InputError(
                    f"{name}: the columns {listing([found[role][key], column], quoted=True)} "
                    "stand for the same people. Remove or rename one."
                )
            found[role][key] = column
            labels.setdefault(key, spelt)
    return Wide(
        {axis: [spelt[at] for spelt in labels.values()] for at, axis in enumerate(axes)},
        {role: [columns.get(key) for key in labels] for role, columns in found.items()},
    )

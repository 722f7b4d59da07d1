"""Wide tables: a column for each age group or year, perhaps by sex, of cases and of people."""

import re
from collections import defaultdict
from dataclasses import dataclass

from spatialrr._errors import InputError
from spatialrr._io import vocabulary
from spatialrr._io.age_spans import parse_span
from spatialrr._io.tables.raw import RawTable
from spatialrr._io.vocabulary import is_usual_name, name_rank, normalise, sex_of
from spatialrr._phrases import listing
from spatialrr._study.request import Request

Headings = dict[str, dict[str, str]]  # each column, and the age, year and sex in its heading
_LONGEST_HEADING = 80
_ABBREVIATIONS = {"cases": ("c", "d", "dth", "cas"), "population": ("p", "n", "po")}
_FILLERS = ("age", "ages", "aged", "years", "yrs", "of", "in")
_UNKNOWN = r"(?:unknown|unk|not[ _]?stated|ns)"


@dataclass(frozen=True)
class WideLayout:
    """`columns["cases"][i]` is the column for the age `labels["age"][i]`, and so on."""

    labels: dict[str, list[str]]  # "age", "year" and "sex", as far as the headings hold them
    columns: dict[str, list[str | None]]  # "cases" and "population", or only "value"

    def of_measure(self, measure: str) -> "WideLayout":
        held = [at for at, name in enumerate(self.columns[measure]) if name]
        labels = {axis: [values[at] for at in held] for axis, values in self.labels.items()}
        return WideLayout(labels, {measure: [self.columns[measure][at] for at in held]})


def find_wide_layout(raw: RawTable, wanted: tuple[str, ...], request: Request) -> WideLayout | None:
    """The layout of a wide table, or None for a long one. `wanted` are the measures to find."""
    names = list(raw.columns)
    given = {one: stem for one in wanted if (stem := getattr(request.options, one))}
    whole_names = (stem for stem in given.values() if not stem.endswith("*"))
    if request.options.expected or any(vocabulary.find_column(one, names) for one in whole_names):
        return None
    has_measures = all(is_usual_name(measure, *names) for measure in wanted)
    if has_measures and not given and (is_usual_name("age", *names) or not request.uses_ages):
        return None
    headings = _parse_headings(names)
    for axis in ("age", "year", "sex"):
        if measures := _assign_measures(_families(headings, axis), wanted, given, raw.name):
            layout = _pair_columns(measures, raw.name)
            has_own_column = any(normalise(name) in layout.labels for name in names)
            is_long = has_own_column or (has_measures and "age" not in layout.labels)
            return None if is_long else layout
    return None


def _split_age(name: str) -> tuple[str, str] | None:
    """A heading as its stem, and its longest part that is an age label."""
    if len(name) > _LONGEST_HEADING:
        return None
    boundaries = re.finditer(r"(?<![^\W\d_])|(?![^\W\d_])|(?<=[a-z])(?=[A-Z])", name)
    edges = [one.start() for one in boundaries]
    edges = [i for i in edges if not (name[i - 1 : i].isdigit() and name[i : i + 1].isdigit())]
    parts = sorted(((a, b) for a in edges for b in edges if a < b), key=lambda p: p[0] - p[1])
    for start, stop in parts:
        stem, label = f"{name[:start]} {name[stop:]}", name[start:stop].strip("_ ")
        is_age = parse_span(label) or re.fullmatch(_UNKNOWN, label, re.I)
        if is_age and not re.search(r"\d", stem):
            return stem, label
    return None


def _parse_heading(name: str) -> dict[str, str]:
    """`deaths_f_2010_0_4` as its "stem", and any "year", "age" and "sex"."""
    parts = {}
    if year := re.search(r"(?<!\d)(19[3-9]\d|20\d\d)(?!\d)", name):
        rest = name.replace(year[1], " ", 1)
        if re.search(r"\d", rest) or not parse_span(year[1]):
            parts["year"], name = year[1], rest
    if re.search(rf"\d|{_UNKNOWN}", name, re.I) and (found := _split_age(name)):
        name, parts["age"] = found
    words = [word for word in normalise(name).split() if word not in _FILLERS]
    if sexes := [word for word in words if sex_of(word)]:
        words.remove(sexes[0])
        parts["sex"] = str(sex_of(sexes[0]))
    return parts | {"stem": " ".join(words)}


def _parse_headings(names: list[str]) -> Headings:
    names = [n for n in names if not (vocabulary.is_derived(n) or vocabulary.names_areas(n))]
    headings = {name: _parse_heading(name) for name in names}
    # 2024 is ages 20-24 beside 1519, and otherwise a year.
    if not any(re.fullmatch(r"[013-9]\d{3}", one.get("age", "")) for one in headings.values()):
        for parts in headings.values():
            if re.fullmatch(r"20\d\d", parts.get("age", "")):
                parts["year"] = parts.pop("age")
    return headings


def _families(headings: Headings, axis: str) -> dict[str, Headings]:
    """For each stem, its columns, if they differ in age (or in year, or sex)."""
    families: dict[str, Headings] = defaultdict(dict)
    for name, parts in headings.items():
        if axis in parts:
            families[parts["stem"]][name] = parts
    for stem, family in list(families.items()):
        labels = {parts[axis] for parts in family.values()}
        if len(labels) < 2 or labels <= set("123456789"):  # cause1 and cause2 are not ages
            del families[stem]
    return families


def _assign_measures(
    families: dict[str, Headings], wanted: tuple[str, ...], given: dict[str, str], table: str
) -> dict[str, Headings]:
    """The family of each measure; or one family as "value", if no stem says what it holds."""
    chosen = {}
    for measure in wanted:
        usual = [stem for stem in families if is_usual_name(measure, stem)]
        possible = [stem for stem in families if name_rank(measure, stem) == 1 and stem != "n"]
        likely = usual or [s for s in families if s in (*possible, *_ABBREVIATIONS[measure])]
        if measure in given:
            likely = list(families.keys() & {_parse_heading(given[measure].rstrip("*"))["stem"]})
        if len(likely) > 1:
            raise InputError(
                f"{table}: the columns that start with {listing(likely, quoted=True)} could each "
                f"hold the {measure}. Choose one with --{measure}."
            )
        if likely:
            chosen[measure] = families[likely[0]]
    if not chosen and "" in families:
        return {"value": families[""]}
    if not chosen and len(families) == 1 == len(wanted):
        return {"value": next(iter(families.values()))}
    others = [next(iter(family)) for family in families.values() if family not in chosen.values()]
    if len(chosen) == 1 < len(wanted) and others:
        (missing,) = set(wanted) - set(chosen)
        raise InputError(
            f"{table} has a set of columns for the {next(iter(chosen))}, but it is unclear which "
            f"hold the {missing}. Name the start of their headings with --{missing}; other sets "
            f"begin at {listing(others, quoted=True)}."
        )
    return chosen


def _pair_columns(measures: dict[str, Headings], table: str) -> WideLayout:
    """Set each column of cases beside the population's column for the same age, year and sex."""
    found = {axis for family in measures.values() for parts in family.values() for axis in parts}
    axes = sorted(found - {"stem"})
    labels: dict[tuple[str, ...], list[str]] = {}
    columns: dict[str, dict[tuple[str, ...], str]] = {measure: {} for measure in measures}
    for measure, family in measures.items():
        for name, parts in family.items():
            own = [parts.get(axis, "Total") for axis in axes]
            key = tuple(map(_label_key, axes, own))
            if (earlier := columns[measure].setdefault(key, name)) != name:
                raise InputError(
                    f"{table}: the columns {listing([earlier, name], quoted=True)} stand for the "
                    "same people. Remove or rename one."
                )
            labels.setdefault(key, own)
    return WideLayout(
        {axis: [own[at] for own in labels.values()] for at, axis in enumerate(axes)},
        {measure: [names.get(key) for key in labels] for measure, names in columns.items()},
    )


def _label_key(axis: str, label: str) -> str:
    if vocabulary.is_unknown(label):
        return "unknown"
    return str(parse_span(label)) if axis == "age" else label

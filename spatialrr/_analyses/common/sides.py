"""What --a and --b name: the two sides of a comparison."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from spatialrr._arrays import Bools, Ints
from spatialrr._errors import InputError
from spatialrr._options.sides import SidesOptions
from spatialrr._phrases import listing, quote
from spatialrr._stats.regions import RegionLayout
from spatialrr._study import Selection, Study, column_named, find_column


@dataclass(frozen=True)
class Sides:
    """Two selections, and how they make up the rows of the table."""

    a: Selection
    b: Selection
    regions: RegionLayout
    parent: Ints  # rows: the parent that gives the weights and any reference
    from_reference: str  # "all" or "rest" where side b comes from the parent's own counts, else ""
    swapped: bool  # `a` is the user's --b, because only side b can be "all" or "rest"
    labels: tuple[str, str]  # of the user's sides

    @property
    def within_areas(self) -> bool:
        """Each row compares two groups of one area."""
        return self.regions.row_per_area and self.regions.pool_of is None

    @property
    def names(self) -> tuple[str, str]:
        """What the notes call `a` and `b`."""
        if self.regions.row_per_area and self.labels[1] == "the parent":
            return "the area", "the parent"
        return ("side b", "side a") if self.swapped else ("side a", "side b")

    def within(self, groups: Bools) -> Sides:
        a, b = (Selection(side.areas, side.groups & groups) for side in (self.a, self.b))
        return replace(self, a=a, b=b)


def selectors_of(options: SidesOptions) -> list[str]:
    """The texts that `Study.select` will be given."""
    return [*_parse(options.a, "--a")[0], *_parse(options.b, "--b")[0]]


def _parse(texts: tuple[str, ...], flag: str) -> tuple[list[str], str]:
    """The selectors, with the lists of ids joined into one, and the word all or rest."""
    if any(not text.strip(", ") for text in texts):
        raise InputError(f"{flag} is empty. Give area ids, or COLUMN=VALUE as in sex=female.")
    words = {text.strip().lower() for text in texts} & {"all", "rest"}
    if len(words) > 1:
        raise InputError(f"{flag} is both all and rest. Give one of them.")
    others = [text for text in texts if text.strip().lower() not in words]
    ids = ",".join(text for text in others if "=" not in text)
    return ([ids] if ids else []) + [text for text in others if "=" in text], "".join(words)


def resolve_sides(study: Study, options: SidesOptions, each: bool, totals: bool = True) -> Sides:
    """`each` asks for a row an area. `totals` lets "all" be a file's own totals."""
    (first, first_word), (second, word) = (
        _parse(options.a, "--a"),
        _parse(options.b or ("all",), "--b"),
    )
    for text in first + second:
        column = column_named(text)
        if "=" in text and find_column(column, options.adjust_for):
            raise InputError(
                f"`--adjust-for {column}` weighs that column's values together, and {quote(text)} "
                "picks among them. Leave out --adjust-for."
            )
    swapped = bool(first_word) and not word and not each
    flags = ("--b", "--a") if swapped else ("--a", "--b")
    if swapped:
        first, second, word = second, first, first_word
    elif first_word == "rest":
        raise InputError("`--a rest` needs one region or group in --b. Otherwise use `--b rest`.")
    a, b = (_select(study, *side) for side in zip((first, second), flags, strict=True))
    areas = study.areas
    narrowed = not b.areas.all()
    # Where side a is some of the groups, as sex=male is, "all" and "rest" mean all or the other
    # groups. Otherwise they mean all or the other areas.
    fewer_groups = bool((b.groups & ~a.groups).any() and (b.groups & a.groups).any())
    same_groups = np.array_equal(a.groups, b.groups)
    parent = areas.parent_of
    if each:
        covers = not narrowed or np.array_equal(a.areas, b.areas)
        within = covers and (fewer_groups if word else not same_groups)
        pool_of = parent if word else np.zeros_like(parent)
        regions = RegionLayout(True, None if within else pool_of, word == "rest" and not within)
        over_areas = bool(word) and not within
    else:
        regions = RegionLayout()
        parent = _parent_of(study, a, word, flags)
        b = Selection(b.areas & (areas.parent_of == parent[0]), b.groups) if word else b
        over_areas = word == "all" or (bool(word) and not fewer_groups)
    if word == "rest" and fewer_groups:
        if over_areas or (not each and (b.areas & ~a.areas).any()):
            raise InputError(
                f"{flags[0]} names some areas and some groups, so `{flags[1]} rest` could mean the "
                f"other areas or the other groups. For the areas, add {flags[0]}'s groups to "
                f"{flags[1]} as well; for the groups, add its areas."
            )
        b = Selection(b.areas, b.groups & ~a.groups)
    elif word == "rest" and not each:
        b = Selection(b.areas & ~a.areas, b.groups)

    is_parent = over_areas and not narrowed and (word == "all" or same_groups)
    _refuse_unused(study, options, regions, word, is_parent)
    # "rest" never uses a file's totals: a total less side a could reveal a suppressed count.
    from_reference = is_parent and (options.reference is not None or (totals and word == "all"))
    labels = _labels(first, second, word, regions, over_areas and (each or areas.has_parents))
    labels = labels[::-1] if swapped else labels
    return Sides(a, b, regions, parent, word if from_reference else "", swapped, labels)


def _select(study: Study, selectors: list[str], flag: str) -> Selection:
    if selectors:
        return study.select(selectors, flag)
    return Selection(np.ones(len(study.areas.ids), bool), np.ones(len(study.groups), bool))


def _parent_of(study: Study, a: Selection, word: str, flags: tuple[str, str]) -> Ints:
    found = np.unique(study.areas.parent_of[a.areas])
    if len(found) > 1 and word:
        names = listing([study.areas.parent_names[one] for one in found], 4)
        raise InputError(
            f"{flags[0]} lies in {len(found):,} parents ({names}), so `{flags[1]} {word}` has no "
            "one meaning. Add --each-area, or leave out --parent and --parent-prefix."
        )
    return found[:1] if len(found) else np.zeros(1, int)


def _refuse_unused(
    study: Study, options: SidesOptions, regions: RegionLayout, word: str, is_parent: bool
) -> None:
    if options.show and not regions.row_per_area:
        raise InputError(
            "--show chooses among the areas' rows, and this comparison has one row. "
            "Add --each-area, or leave out --show."
        )
    if (
        study.areas.has_parents
        and not word
        and not (regions.row_per_area and regions.pool_of is None)
    ):
        raise InputError(
            "--parent and --parent-prefix say what `--b all` and `--b rest` mean, and --b is "
            "neither. Leave them out, or use one of those."
        )
    if options.reference is not None and not is_parent:
        raise InputError(
            "--reference stands for the whole parent, and --b names something else. "
            "Leave out --reference, or compare areas with `--b all` or `--b rest`."
        )


def _labels(
    first: list[str], second: list[str], word: str, regions: RegionLayout, parent: bool
) -> tuple[str, str]:
    words = {"all": "the parent", "rest": "the rest of the parent"} if parent else {}
    lead = [words.get(word, "the rest" if word == "rest" else word)] if word else []
    a, b = (", ".join(quote(text)[1:-1] for text in texts) for texts in (first, lead + second))
    if not regions.row_per_area or regions.pool_of is None:
        return a or "all", b
    return f"each area ({a})" if a else "each area", b


def empty_side(study: Study, options: SidesOptions, sides: Sides, which: int) -> InputError:
    """`which` is 0 for `sides.a`, and 1 for `sides.b`."""
    which ^= sides.swapped
    hint = ", --by or --periods" if options.by or options.periods else ""
    return InputError(
        f'{study.source}: {("--a", "--b")[which]} ("{sides.labels[which]}") is empty: no people '
        "are "
        f"in it. Its selectors must all hold at once, and --where{hint} must leave it some rows."
    )


def identical_sides(study: Study, sides: Sides) -> InputError:
    return InputError(
        f'{study.source}: --a ("{sides.labels[0]}") and --b ("{sides.labels[1]}") are identical: '
        "they "
        "hold the same rows, so there is nothing to compare. Change one of them."
    )

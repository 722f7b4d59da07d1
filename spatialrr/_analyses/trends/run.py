"""Runs `trends` on a study."""

import numpy as np

from spatialrr._analyses.common.sides import (
    Sides,
    empty_side,
    identical_sides,
    resolve_sides,
    selectors_of,
)
from spatialrr._analyses.trends.options import TrendsOptions
from spatialrr._analyses.trends.series import YearlyRates, gather_years
from spatialrr._analyses.trends.table import trends_of_stratum
from spatialrr._errors import InputError
from spatialrr._phrases import counted, listing, quote
from spatialrr._results.data import Outcome
from spatialrr._results.empty_rows import mark_absent_areas
from spatialrr._results.stratum import key_label
from spatialrr._stats.trends import LEAST_YEARS
from spatialrr._study import Requirements, Study


def requirements(options: TrendsOptions) -> Requirements:
    return Requirements(selectors=tuple(selectors_of(options)), years_apart=True)


def run(study: Study, options: TrendsOptions) -> Outcome:
    if study.years is None and (column := study.description.columns.get("year")):
        raise InputError(
            f"{study.source}, column {quote(column)}: some of its values are not years. "
            "Leave those rows out with --where, or name another column with --year."
        )
    if study.years is None:
        raise InputError(
            f"{study.source} has no column of years, and a trend needs at least {LEAST_YEARS} "
            "years. Name the column with --year."
        )
    sides = resolve_sides(study, options, options.each_area or not options.a)
    _refuse_few_years(study, options, sides)
    strata, found, empty = [], [], []
    for stratum in study.strata:
        here = sides.within(stratum.groups)
        if (here.a.groups | here.b.groups).any():
            yearly = gather_years(study, here, options.reference is not None, options.hide_below)
            found.append(_find_sides(yearly))
            strata.append(trends_of_stratum(study, stratum.key, here, yearly, options))
        else:
            empty.append(key_label(stratum.key))
    has_a, has_b, same = np.array(found).T
    if options.a or options.b:
        for which, has in enumerate((has_a, has_a & has_b)):
            if not has.any():
                raise empty_side(study, options, sides, which ^ sides.swapped)
        if same.all():
            raise identical_sides(study, sides)
    if not options.a:
        mark_absent_areas(study.areas, strata)
    warnings = (
        [f"Neither side has rows with {listing(empty)}, so the table has none."] if empty else []
    )
    headings = {"ref_apc": "Parent's, %"} if sides.labels[1] == "the parent" else {}
    return Outcome(strata, warnings, headings=headings)


def _find_sides(yearly: YearlyRates) -> tuple[bool, bool, bool]:
    """Whether any row has a side a, and a side b, and whether the two are the same in all."""
    a_only, both, b_only = (bool(one.any()) for one in yearly.occupied)
    a, b = (excluded is not None and bool(excluded.areas.any()) for excluded in yearly.exclusions)
    return a_only or both or a, b_only or both or b, not (a_only or b_only or a or b)


def _refuse_few_years(study: Study, options: TrendsOptions, sides: Sides) -> None:
    """One stratum with too few years gets a note; if they all have too few, that is an error."""
    assert study.years is not None
    for which, side in enumerate((sides.a, sides.b)):
        each = [np.unique(study.years[side.groups & stratum.groups]) for stratum in study.strata]
        years = max(each, key=len)
        if not len(years) or not side.areas.any():
            raise empty_side(study, options, sides, which)
        if len(years) < LEAST_YEARS:
            flag = ("--a", "--b")[which ^ sides.swapped]
            what = f"{study.source}: {flag}" if not side.groups.all() else study.source
            where, fix = "", "Give more years"
            if len(study.strata) > 1:
                where, fix = " in a stratum at most", f"{fix}, and keep them out of --by"
            raise InputError(
                f"{what} has {counted(len(years), 'year')} ({listing([f'{y:g}' for y in years])})"
                f"{where}, and a trend needs at least {LEAST_YEARS} years. {fix}."
            )

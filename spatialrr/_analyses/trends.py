"""Annual percent change, and whether two trends differ."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from spatialrr._analyses.compare_sides import (
    Sides,
    empty_side,
    identical_sides,
    selectors_of,
    sides_of,
)
from spatialrr._analyses.empty_rows import mark_gaps
from spatialrr._analyses.entry import takes
from spatialrr._analyses.result import Result, Run
from spatialrr._analyses.trend_series import Yearly, gather_years
from spatialrr._analyses.trend_table import trend_part
from spatialrr._errors import InputError
from spatialrr._messages import with_flags
from spatialrr._options.compare import TrendsOptions
from spatialrr._phrases import counted, listing, quote
from spatialrr._stats.trends import LEAST_YEARS
from spatialrr._study import Requirements, Study, load_study


@takes(TrendsOptions)
def trends(counts: Any, shapes: Any = None, **keywords: Any) -> Result:
    """Each area's annual percent change (APC), tested against its parent's.

    With `a` and `b`, as in `compare`, it tests two regions, groups or periods, which may overlap
    (Walters, Li, Tiwari and Zou 2011). `counts` is a path or a DataFrame with a column of years;
    without an area column it is one region. `shapes` is needed only for a map.

    >>> import pandas as pd
    >>> table = pd.DataFrame({"year": [2001, 2002, 2003], "cases": [400, 440, 484]})
    >>> trends(table.assign(population=1e6), crude=True).table["apc"].round(6).tolist()
    [10.0]
    """
    options = TrendsOptions.from_keywords(keywords)
    # The years are kept apart, as the columns of the selectors are.
    study = load_study(
        counts,
        shapes,
        options,
        Requirements(selectors=tuple(selectors_of(options)), years_apart=True),
    )
    # An area that lacks a year has no rate over all of them, but it may well have a trend.
    cautions = [with_flags(one.text) for one in study.diagnostics if one.severity == "warning"]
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
    sides = sides_of(study, options, options.each_area or not options.a)
    _refuse_few_years(study, options, sides)
    parts, found, empty = [], [], []
    for stratum in study.strata:
        here = sides.within(stratum.groups)
        if (here.a.groups | here.b.groups).any():
            yearly = gather_years(study, here, options.reference is not None, options.hide_below)
            found.append(_state(yearly))
            parts.append(trend_part(study, stratum.key, here, yearly, options))
        else:
            empty.append(", ".join(f"{column}={value}" for column, value in stratum.key.items()))
    if empty:
        cautions.append(f"Neither side has rows with {listing(empty)}, so the table has none.")

    has_a, has_b, same = np.array(found).T
    if options.a or options.b:
        for which, has in enumerate((has_a, has_a & has_b)):
            if not has.any():
                raise empty_side(study, options, sides, which ^ sides.swapped)
        if same.all():
            raise identical_sides(study, sides)
    run = Run.of("trends", counts, shapes, options, study)
    if not options.a:
        mark_gaps(study.areas, parts)
    return Result(replace(run, warnings=tuple(cautions)), parts)


def _state(yearly: Yearly) -> tuple[bool, bool, bool]:
    """Whether any row has a side a, and a side b, and whether the two are the same in all."""
    a_only, both, b_only = (bool(one.any()) for one in yearly.occupied)
    a, b = (panel is not None and bool(panel.areas.any()) for panel in yearly.panels)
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
            split = len(study.strata) > 1
            raise InputError(
                f"{what} has {counted(len(years), 'year')} ({listing([f'{y:g}' for y in years])})"
                f"{' in a stratum at most' * split}, and a trend needs at least {LEAST_YEARS} "
                f"years. Give more years{', and keep them out of --by' * split}."
            )

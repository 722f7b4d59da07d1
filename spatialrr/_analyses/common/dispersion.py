"""The factor on every variance that --dispersion states or estimates."""

from dataclasses import replace

import numpy as np

from spatialrr._analyses.common.parents import expected_cases, pool
from spatialrr._analyses.common.replicates import by_age
from spatialrr._arrays import Bools
from spatialrr._errors import InputError
from spatialrr._options.common import DispersionOptions
from spatialrr._options.inputs import InputOptions
from spatialrr._phrases import counted
from spatialrr._stats.dispersion import trend_dispersion
from spatialrr._stats.quantiles import divide
from spatialrr._study import Stratum, Study

_LEAST_YEARS = 3


def dispersions(study: Study, options: DispersionOptions) -> list[float]:
    """Each stratum's variance factor: the stated one, or the one that its years give, from 1 up.

    Strata that differ only in time share one estimate. A study of one or two years borrows the
    table's other years.
    """
    if (fixed := options.fixed_dispersion) is not None:
        return [fixed] * len(study.strata)
    if study.years is None:
        raise InputError(
            f"`--dispersion years` needs a column of years, and {study.source} has none. "
            "Name it with --year, or give a number."
        )
    times = {"year", str(study.description.columns.get("year")).casefold()}
    if isinstance(options, InputOptions) and options.periods:
        times.add("period")
    every_year = study.all_years or study

    def besides_time(stratum: Stratum) -> tuple[tuple[str, str], ...]:
        return tuple(pair for pair in stratum.key.items() if pair[0].casefold() not in times)

    joined: dict[tuple[tuple[str, str], ...], Bools] = {}
    for one in every_year.strata:
        joined[besides_time(one)] = one.groups | joined.get(besides_time(one), False)
    found = {key: _estimate(every_year, Stratum(dict(key), joined[key])) for key in joined}
    return [found[besides_time(one)] for one in study.strata]


def _estimate(study: Study, stratum: Stratum) -> float:
    assert study.years is not None
    years = np.unique(study.years[stratum.groups])
    parent_of, overall = study.areas.parent_of, study.counts(stratum.groups)
    alone = np.bincount(parent_of)[parent_of] == 1  # the area is the whole of its parent
    cases, expected = np.zeros((2, len(parent_of), len(years)))
    for k, year in enumerate(years):
        counts = study.counts(stratum.groups & (study.years == year))
        known = by_age(counts)
        cases[:, k] = known.cases.sum(axis=1)
        if alone.all():
            # No parent has yearly rates that could be taken out, so one set of rates serves.
            rates = divide(overall.cases, overall.population, 0.0)
            expected[:, k] = (known.population * rates).sum(axis=1)
        else:
            summed = replace(counts, population=known.population, reference=None)
            expected[:, k] = expected_cases(pool(summed, study.areas), known.cases) * ~alone
    found = np.nan
    if len(years) >= _LEAST_YEARS:
        found = trend_dispersion(cases, expected, years, len(np.unique(parent_of[~alone])))
    if np.isnan(found):
        which = "".join(f", {column}={value}" for column, value in stratum.key.items())
        raise InputError(
            f"{study.source}{which}: `--dispersion years` needs areas with at least 3 years of "
            f"about 2 cases or more, and there are too few in its "
            f"{counted(len(years), 'year')}. Give a number."
        )
    return max(found, 1.0)

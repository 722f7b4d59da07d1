"""Years and strata as repeated looks at the noise: its residuals, and its dispersion."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from spatialrr._analyses.pooling import expected_cases, pool
from spatialrr._arrays import Bools
from spatialrr._errors import InputError
from spatialrr._stats.dispersion import trend_dispersion
from spatialrr._stats.quantiles import divide
from spatialrr._stats.residuals import ReplicateCounts
from spatialrr._study import Counts, Stratum, Study

_MOST_REPLICATES = 40
_MOST_CELLS = 4_000_000
_LEAST_YEARS = 3


class Looks:
    """Lays out each stratum's counts so that they tell the most about the noise."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._across_strata: list[ReplicateCounts] | None = None

    def of(self, stratum: Stratum, counts: Counts) -> list[ReplicateCounts]:
        """Age groups; or those of each year or group; or, lacking ages, the years or strata."""
        layouts = [[_by_age(counts)]]
        if masks := self._split(stratum.groups):
            parts = [_by_age(self._study.counts(mask)) for mask in masks]
            layouts += [parts, [_side_by_side(parts)]]
            layouts.sort(key=lambda blocks: -sum(block.information for block in blocks))
        if any(block.replicates.any() for block in layouts[0]) or len(self._study.strata) == 1:
            return layouts[0]
        if self._across_strata is None:
            masks = self._capped([one.groups for one in self._study.strata])
            parts = [_by_age(self._study.counts(mask)) for mask in masks]
            self._across_strata = [_side_by_side(parts)]
        return self._across_strata

    def _split(self, groups: Bools) -> list[Bools]:
        """The stratum by years, or by its other groups where it has one year."""
        years = self._study.years
        if years is not None and len(distinct := np.unique(years[groups])) > 1:
            return self._capped([groups & (years == year) for year in distinct])
        members = np.flatnonzero(groups)[:_MOST_REPLICATES]
        if len(members) < 2:
            return []
        return self._capped([np.arange(len(groups)) == member for member in members])

    def _capped(self, masks: list[Bools]) -> list[Bools]:
        cells = len(self._study.areas.ids) * len(self._study.cell_labels)
        return masks[: int(np.clip(_MOST_CELLS // cells, 2, _MOST_REPLICATES))]


def _by_age(counts: Counts) -> ReplicateCounts:
    """A suppressed cell's midpoint is no draw of the noise, so the cell is left out."""
    known = counts.usable[:, None]
    if counts.suppressed is not None:
        known = known & (counts.suppressed.cases_min == counts.suppressed.cases_max)
    return ReplicateCounts.of(counts.cases, counts.population, known)


def _side_by_side(parts: list[ReplicateCounts]) -> ReplicateCounts:
    """One look a part: its cases against those expected at its own age-specific rates."""
    rates = [divide(part.cases.sum(axis=0), part.population.sum(axis=0), 0.0) for part in parts]
    return ReplicateCounts(
        np.column_stack([part.cases.sum(axis=1) for part in parts]),
        np.column_stack([part.population @ r for part, r in zip(parts, rates, strict=True)]),
    )


def dispersions(study: Study, options: Any, counts: Any, shapes: Any) -> list[float]:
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
    names = {"year", str(study.description.columns.get("year")).casefold()}
    whole = study.all_years or study

    def besides_time(stratum: Stratum) -> tuple[tuple[str, str], ...]:
        timely = names | ({"period"} if options.periods else set())
        return tuple(pair for pair in stratum.key.items() if pair[0].casefold() not in timely)

    joined: dict[tuple[tuple[str, str], ...], Bools] = {}
    for one in whole.strata:
        joined[besides_time(one)] = one.groups | joined.get(besides_time(one), False)
    found = {key: _estimate(whole, Stratum(dict(key), groups)) for key, groups in joined.items()}
    return [found[besides_time(one)] for one in study.strata]


def _estimate(study: Study, stratum: Stratum) -> float:
    assert study.years is not None
    years = np.unique(study.years[stratum.groups])
    yearly = [study.counts(stratum.groups & (study.years == year)) for year in years]
    parent_of = study.areas.parent_of
    alone = np.bincount(parent_of)[parent_of] == 1
    cases, expected = [], []
    if alone.all():
        # With no other area to share a year's ups and downs with, they are all scatter.
        overall = study.counts(stratum.groups)
        rates = divide(overall.cases, overall.population, 0.0)
    for one in yearly:
        block = _by_age(one)
        if alone.all():
            in_year = (block.population * rates).sum(axis=1)
        else:
            parents = pool(replace(one, population=block.population, reference=None), study.areas)
            in_year = expected_cases(parents, block.cases) * ~alone
        cases.append(block.cases.sum(axis=1))
        expected.append(in_year)
    shared = len(np.unique(parent_of[~alone]))
    found = np.nan
    if len(years) >= _LEAST_YEARS:
        found = trend_dispersion(np.column_stack(cases), np.column_stack(expected), years, shared)
    if np.isnan(found):
        which = "".join(f", {column}={value}" for column, value in stratum.key.items())
        raise InputError(
            f"{study.source}{which}: `--dispersion years` needs areas with at least 3 years of "
            f"about 2 cases or more, and there are too few in its {len(years)} year(s). "
            "Give a number."
        )
    return max(found, 1.0)

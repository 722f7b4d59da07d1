"""The groups as a table, their years, and the strata of --by and --periods."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from spatialrr._arrays import Floats
from spatialrr._data import limits
from spatialrr._data.columns import Column, distinct
from spatialrr._data.nesting import year_span
from spatialrr._data.words import natural_key
from spatialrr._errors import InputError
from spatialrr._phrases import listing
from spatialrr._study.filters import in_period, parse_periods
from spatialrr._study.request import Account
from spatialrr._study.rows import Alias, where_label
from spatialrr._study.study import Stratum


def with_aliases(groups: dict[str, Column], aliases: Mapping[str, Alias]) -> dict[str, Column]:
    return groups | {
        name: groups[alias.of].relabel(alias.spell(groups[alias.of].labels))
        for name, alias in aliases.items()
        if alias.of in groups
    }


def group_table(groups: dict[str, Column], count: int) -> pd.DataFrame:
    return pd.DataFrame(
        {name: column.values() for name, column in groups.items()}, index=range(count)
    )


def years_of(year: Column | None) -> Floats | None:
    """Each group's year; a period's is its middle. None unless all are known."""
    if year is None:
        return None
    year = year.compact()
    spans = [span for label in year.labels if (span := year_span(label))]
    return np.mean(spans, axis=1)[year.codes] if len(spans) == len(year.labels) else None


def find_strata(
    groups: dict[str, Column],
    count: int,
    by: Sequence[str],
    periods: str | None,
    year: str | None,
    source: str,
    account: Account,
) -> tuple[Stratum, ...]:
    codes, first = distinct((groups[name] for name in by), count)
    limits.check_limit(len(first), limits.STRATA, "strata", source)
    limits.check_limit(len(first) * count, limits.CELLS, "strata × groups", source)
    keys = [{name: groups[name].labels[groups[name].codes[at]] for name in by} for at in first]
    order = sorted(range(len(keys)), key=lambda at: [natural_key(one) for one in keys[at].values()])
    strata = [Stratum(keys[at], codes == at) for at in order]
    if periods is None:
        return tuple(strata)
    column = groups[str(year)].compact()
    name = "period" if "period" not in by else "periods"
    masks = {}
    for label, period in parse_periods(periods).items():
        inside = where_label(column, lambda one, period=period: in_period(one, period))  # type: ignore[misc]
        if not inside.any():
            raise InputError(
                f"--periods: {source} has no rows for {label}. Choose years that it has."
            )
        spans = [span for one in column.labels[inside] if (span := year_span(one))]
        years = range(int(period[0]), int(period[1]) + 1)
        if lacking := [one for one in years if not any(a <= one <= b for a, b in spans)]:
            account.warnings.append(
                f"--periods: {source} has no rows for {listing(lacking)} of {label}."
            )
        masks[label] = inside[column.codes]
    return tuple(
        Stratum({**stratum.key, name: label}, stratum.groups & mask)
        for stratum in strata
        for label, mask in masks.items()
        if (stratum.groups & mask).any()
    )

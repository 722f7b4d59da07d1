"""Rows that no column tells apart."""

import pandas as pd
from support.simulated_tables import (
    assert_counts,
    by_cause,
    load,
    refused,
    table,
    warnings_of,
    with_total,
)

CLEAN = table()
FULL = table(year=[2010, 2011, 2012], sex=["female", "male"])


def test_duplicates():
    twice = pd.concat([CLEAN, CLEAN[3:4]])
    refused('row 43 is a duplicate of row 4.*"01001" and "15-39"', twice)
    refused("duplicate", twice.assign(id=range(43)))
    refused("duplicate", pd.concat([CLEAN, CLEAN]))
    refused("duplicate", pd.concat([CLEAN, table(1)[:1]]), duplicates="drop")
    refused("duplicate", by_cause()[0].drop(columns="cause"))
    refused("duplicate", with_total(table(sex="mf"), "sex").drop(columns="sex"))
    assert_counts(load(twice, duplicates="drop"), CLEAN)
    assert_counts(load(twice, duplicates="add"), twice)
    study = load(FULL.drop(columns="sex"))
    assert_counts(study, FULL)
    assert "no column tells them apart" in warnings_of(study)[0]

"""Totals over areas."""

import numpy as np
import pandas as pd
import pytest
from support.simulated_tables import (
    IDS,
    assert_counts,
    counts_of,
    layer,
    load,
    pivot,
    table,
    with_total,
)

CLEAN = table()


@pytest.mark.parametrize("label", ["Total", "All counties", "Statewide", "Dixie", "00000"])
def test_a_total_among_the_areas(label):
    study = load(with_total(CLEAN, "fips", label))
    assert list(study.areas.ids) == IDS
    assert_counts(study, CLEAN)
    np.testing.assert_array_equal(
        counts_of(study).reference.cases[0], pivot(CLEAN, "cases").sum(axis=0)
    )


@pytest.mark.parametrize("code", ["{}000", "{}"])
def test_states_among_their_counties(code):
    states = CLEAN.assign(fips=CLEAN["fips"].str[:2].map(code.format))
    states = states.groupby(["fips", "age"], as_index=False).sum()
    frame = pd.concat([states, CLEAN])
    study = load(frame, layer(), parent_prefix=2)
    assert_counts(study, CLEAN)
    np.testing.assert_array_equal(counts_of(study).reference.cases, pivot(states, "cases"))
    assert counts_of(load(frame)).reference is None
    assert (
        counts_of(load(frame, where="fips=35*")).reference.cases.sum() == CLEAN["cases"][21:].sum()
    )
    assert counts_of(load(frame, where="fips=35013,35049")).reference is None


def test_nested_codes():
    leaves = table(ids=["DE11", "DE12", "DE21", "DE22", "DE30"])
    upper = [
        leaves.assign(fips=leaves["fips"].str[:n]).groupby(["fips", "age"], as_index=False).sum()
        for n in (2, 3)
    ]
    assert_counts(load(pd.concat([*upper, leaves]).rename(columns={"fips": "geo"})), leaves)


def test_a_large_area_is_not_a_total():
    frame = with_total(CLEAN[:21], "fips", "35013")
    assert_counts(load(frame, layer()), frame)
    alike = table(ids=[str(n) for n in range(1, 13)]).assign(cases=5, population=1000)
    assert len(load(alike.rename(columns={"fips": "area"})).areas.ids) == 12

"""The parents' own counts, from --reference."""

import numpy as np
import pandas as pd
from support.simulated_tables import (
    AGES,
    counts_of,
    load,
    pivot,
    refused,
    table,
    with_total,
)

CLEAN = table()
FULL = table(year=[2010, 2011, 2012], sex=["female", "male"])
NATION = table(5, ids=["US"], year=[2010, 2011, 2012, 2013], sex=["F", "M"])
NATION[["cases", "population"]] *= 1000


def test_where_picks_the_years_of_a_reference():
    found = counts_of(load(CLEAN, reference=NATION, where="year=2013")).reference
    np.testing.assert_array_equal(found.cases, pivot(NATION.query("year == 2013"), "cases"))
    refused("has years", CLEAN, reference=CLEAN, where="year=2013")


def test_reference_follows_the_strata():
    study = load(FULL, reference=NATION.drop(columns="fips"), by="sex", where="year!=2010")
    expected = NATION.query("sex == 'M' and year in (2011, 2012)")
    found = counts_of(study, 1).reference
    np.testing.assert_array_equal(found.cases, pivot(expected, "cases"))
    np.testing.assert_array_equal(found.population, pivot(expected, "population"))
    refused("no rows for year 2012", FULL, reference=NATION.query("year < 2012"))


def test_reference_with_totals_and_areas_of_its_own():
    nation = table(5, sex="FM").assign(
        cases=lambda f: f["cases"] * 99, population=lambda f: f["population"] * 99
    )
    frame = with_total(with_total(nation, "fips"), "sex")
    found = counts_of(load(CLEAN, reference=frame, where="fips=01*", ages="15+")).reference
    np.testing.assert_array_equal(found.cases[0], pivot(nation, "cases").sum(axis=0)[3:])


def test_reference_must_hold_its_areas():
    small = table(5, ids=["US"])
    refused("fewer cases or people.*--reference-excludes", CLEAN, reference=small)
    assert counts_of(load(CLEAN, reference=small, reference_excludes=True)).reference.excludes
    refused("does not cover", CLEAN, reference=small[2:], reference_excludes=True)


def test_reference_for_each_parent():
    states = table(5, ids=["35", "48", "01"]).assign(
        cases=lambda f: f["cases"] * 99, population=lambda f: f["population"] * 99
    )
    found = counts_of(
        load(CLEAN, reference=states.rename(columns={"fips": "state"}), parent_prefix=2)
    )
    np.testing.assert_array_equal(found.reference.cases, pivot(states, "cases")[:2])
    refused("no column", CLEAN, reference=states[:7].drop(columns="fips"), parent_prefix=2)


def test_reference_of_rates():
    rates = pd.DataFrame({"age": AGES, "rate": np.arange(7) + 0.5})
    found = counts_of(load(FULL, reference=rates)).reference
    assert found.rates_only
    np.testing.assert_array_equal(found.cases / found.population, [rates["rate"]])
    refused("cannot be added", FULL, reference=rates, age_groups="0,40")

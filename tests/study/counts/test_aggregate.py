"""Which areas get a rate, and the notes of those that do not."""

import numpy as np
import pandas as pd
from support.simulated_tables import (
    IDS,
    assert_counts,
    counts_of,
    load,
    refused,
    said,
    table,
    warnings_of,
)

CLEAN = table()
FULL = table(year=[2010, 2011, 2012], sex=["female", "male"])


def test_expected_counts():
    frame = pd.DataFrame({"area": IDS, "observed": range(6), "E": [0.5, 1.125, 2, 3, 4, 5]})
    found = counts_of(load(frame, expected="e"))
    np.testing.assert_array_equal(found.population[:, 0], frame["E"])


def test_a_missing_population_is_no_rate():
    frame = CLEAN.astype({"population": float})
    frame.loc[1, ["cases", "population"]] = 10, np.nan
    frame.loc[8, ["cases", "population"]] = 0, 0
    frame.loc[15, ["cases", "population"]] = 3, 0
    found = counts_of(load(frame))
    assert list(found.usable) == [0, 1, 0, 1, 1, 1]
    assert (found.cases[0, 1], found.population[0, 1], found.cases[2, 1]) == (10, 0, 3)
    assert list(found.notes[:4]) == [
        "the population is missing at ages 5-9",
        "no population at ages 5-9",
        "cases but no population at ages 5-9",
        "",
    ]


def test_more_cases_than_people():
    study = load(CLEAN.assign(cases=CLEAN["cases"].mask(CLEAN.index == 1, 100_000)))
    assert counts_of(study).notes[0] == "more cases than people at ages 5-9"
    assert "01001" in warnings_of(study)[0]


def test_a_misspelt_or_missing_value():
    assert '"femal" in the column "sex"' in said(
        load(FULL.assign(sex=FULL["sex"].mask(FULL.index == 0, "femal")))
    )
    refused('row 4, column "year"', FULL.assign(year=FULL["year"].mask(FULL.index == 3)))
    assert_counts(load(CLEAN.assign(year=None)), CLEAN)


def test_absent_rows():
    found = counts_of(load(CLEAN.drop(index=[0, 1])))
    assert not found.usable[0]
    assert found.notes[0] == "rows are absent at ages 0-9; with --ages 10+ the data are complete"
    study = load(FULL.query("fips != '01003' or year != 2011"))
    assert counts_of(study).notes[1] == "no rows for 2011"
    assert list(study.counts(study.years == 2011).present) == [1, 0, 1, 1, 1, 1]


def test_cases_of_unknown_sex_count():
    extra = pd.DataFrame([["01001", 2010, "Unknown", "5-9", 2, None]], columns=FULL.columns)
    assert_counts(load(pd.concat([FULL, extra])), pd.concat([FULL, extra.assign(population=0)]))
    assert "2 cases of unknown" in said(load(pd.concat([FULL, extra]), adjust_for="sex"))

"""Strata, and the cells of --adjust-for."""

import numpy as np
from support.simulated_tables import (
    assert_counts,
    by_cause,
    counts_of,
    load,
    pivot,
    refused,
    said,
    table,
)

FULL = table(year=[2010, 2011, 2012], sex=["female", "male"])


def test_strata_and_periods():
    study = load(FULL, by="Sex", periods="2010..2011,2011..2012")
    assert study.strata[3].key == {"sex": "male", "period": "2011..2012"}
    assert_counts(counts_of(study, 3), FULL.query("sex == 'male' and year > 2010"))
    refused("no rows for 2020", FULL, periods="2010..2011,2020")
    assert "2013" in said(load(FULL, periods="2010..2013"))
    assert [one.key["g"] for one in load(table(g=["10", "9"]), by="g").strata] == ["9", "10"]


def test_adjusting_for_sex():
    study = load(FULL, adjust_for="sex")
    found = counts_of(study)
    assert study.cell_labels[:3] == ("0-4, female", "0-4, male", "5-9, female")
    np.testing.assert_array_equal(found.cases[:, 1::2], pivot(FULL.query("sex == 'male'"), "cases"))
    np.testing.assert_array_equal(found.age_of, np.repeat(range(7), 2))
    refused("a population for each", by_cause()[0], adjust_for="cause")
    refused("once", FULL, adjust_for="sex", by="sex")

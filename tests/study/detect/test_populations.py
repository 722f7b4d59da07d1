"""Nobody is counted twice: which columns share a population, and which have their own."""

import pytest
from support.simulated_tables import (
    assert_counts,
    by_cause,
    load,
    refused,
    said,
    table,
)

CLEAN = table()
FULL = table(year=[2010, 2011, 2012], sex=["female", "male"])


def test_sexes_and_years_are_added():
    study = load(FULL.sample(frac=1, random_state=1))
    assert_counts(study, FULL)
    assert study.description.as_json()["added_over"] == ["year", "sex"]
    assert_counts(study.counts(study.years == 2011), FULL.query("year == 2011"))


def test_equal_populations_are_still_other_people():
    for name, values in (("year", [2010, 2011]), ("sex", ["m", "f"])):
        frame, _ = by_cause(name=name, causes=values)
        assert_counts(load(frame), frame)
    assert "--same-people" in said(load(frame))
    assert_counts(load(frame, same_people="sex"), frame, CLEAN)


@pytest.mark.parametrize("name", ["cause", "Cancer site", "stage"])
def test_one_population_for_every_cause(name):
    frame, people = by_cause(name=name, sex=["f", "m"])
    study = load(frame)
    assert_counts(study, frame, people)
    heart = study.select([f"{name}=heart", "sex=m"], "--a").groups
    assert_counts(study.counts(heart), frame[(frame[name] == "heart") & (frame["sex"] == "m")])


def test_a_cause_without_a_row_has_no_cases_and_all_its_people():
    frame, people = by_cause(year=[2010, 2011])
    frame = frame[(frame["cause"] != "heart") | ((frame["age"] > "4") & (frame["year"] == 2010))]
    heart = frame.assign(cases=frame["cases"] * (frame["cause"] == "heart"))
    assert_counts(load(frame, where="cause=heart"), heart, people)
    assert_counts(load(frame, by="cause"), heart, people)


def test_a_cancer_of_one_sex():
    frame, _ = by_cause(name="site", causes=["cervix", "lung"], sex=["female", "male"])
    frame = frame.query("site == 'lung' or sex == 'female'")
    assert_counts(load(frame, by="site"), frame.query("site == 'cervix'"))
    assert_counts(load(frame, where="site=cervix"), frame.query("site == 'cervix'"))


def test_columns_that_may_not_be_added():
    frame, people = by_cause(name="wave")
    refused("--same-people.*--different-people", frame)
    assert_counts(load(frame, same_people="wave"), frame, people)
    assert_counts(load(frame, different_people="wave"), frame)
    assert_counts(load(frame, by="wave"), frame.query("wave == 'heart'"))
    assert_counts(load(table(wave="ab")), table(wave="ab"))
    refused("--where", table(scenario=["low", "high"]))
    refused("not always the same", table(site=["lung", "cervix"]))
    refused("overlap", table(year=["2010-2012", "2011-2013"]))

"""Nobody is counted twice, and nobody is lost."""

import numpy as np
import pandas as pd
import pytest
from support.simulated_tables import (
    AGES,
    IDS,
    assert_counts,
    by_cause,
    counts_of,
    layer,
    load,
    pivot,
    refused,
    said,
    table,
    warnings_of,
    with_total,
)

from spatialrr import InputError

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


@pytest.mark.parametrize(
    ("where", "query"),
    [
        ("YEAR=2011", "year == 2011"),
        ("year=2010,2012", "year != 2011"),
        ("year=2011..2015", "year > 2010"),
        ("year=..2011", "year < 2012"),
        ("year!=2010..2011", "year == 2012"),
        (["sex=F", "fips=35*"], "sex == 'female' and fips > '35'"),
        ("area=1001,35049", "fips in ('01001', '35049')"),
        ({"sex": "Male", "year": [2010, 2011]}, "sex == 'male' and year < 2012"),
    ],
)
def test_where(where, query):
    assert_counts(load(FULL, where=where), FULL.query(query))


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("sex=mail", '"female" and "male"'),
        ("sex!=mail", "mail"),
        ("year=2010,2020", '"2020"'),
        ("colour=red", '"colour".*"sex"'),
        ("year>2010", "COLUMN=VALUE"),
        (["sex=male", "sex=female"], "No row"),
    ],
)
def test_where_that_names_nothing(where, message):
    refused(message, FULL, where=where)


def test_a_value_with_a_comma():
    frame = CLEAN.assign(county=np.repeat([f"{one} County, PA" for one in "ABCDEF"], 7))
    assert list(load(frame, where="county=B County, PA").areas.ids) == ["01003"]
    assert list(load(frame, where="county=A County, PA,C County, PA").areas.ids) == [
        "01001",
        "01005",
    ]


def test_strata_and_periods():
    study = load(FULL, by="Sex", periods="2010..2011,2011..2012")
    assert study.strata[3].key == {"sex": "male", "period": "2011..2012"}
    assert_counts(counts_of(study, 3), FULL.query("sex == 'male' and year > 2010"))
    refused("no rows for 2020", FULL, periods="2010..2011,2020")
    assert "2013" in said(load(FULL, periods="2010..2013"))
    assert [one.key["g"] for one in load(table(g=["10", "9"]), by="g").strata] == ["9", "10"]


def test_select():
    study = load(FULL, layer())
    chosen = study.select(["sex=male", "STATE=Alabama", "year=2011.."], "--a")
    assert list(chosen.areas) == [1, 1, 1, 0, 0, 0]
    assert_counts(study.counts(chosen.groups), FULL.query("sex == 'male' and year > 2010"))
    assert list(study.select(["1003,Santa Fe"], "--a").areas) == [0, 1, 0, 0, 1, 0]
    with pytest.raises(InputError, match=r"b=.*99999"):
        study.select(["99999"], "--b")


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


@pytest.mark.parametrize("label", ["Both sexes", "Total", "Male and female", "Persons", "T", "X"])
def test_totals_beside_their_parts(label):
    frame = with_total(
        with_total(with_total(FULL, "sex", label), "age", "All ages"), "year", "2010-2012"
    )
    study = load(frame)
    assert_counts(study, FULL)
    assert_counts(study.counts(study.select([f"sex={label}"], "--b").groups), FULL)
    assert_counts(load(frame, where=f"sex={label}"), FULL)
    assert len(load(frame, by="sex").strata) == 2
    assert counts_of(load(frame, crude=True)).cases.sum() == FULL["cases"].sum()


@pytest.mark.parametrize(
    ("causes", "total"), [(["Lung", "Colon"], "All sites"), (["C34", "C18.1"], "C00-C97")]
)
def test_nested_causes(causes, total):
    frame, people = by_cause(name="site", causes=causes)
    whole = with_total(frame, "site", total, people=False)
    assert_counts(load(whole), frame, people)
    short = whole[whole["site"] != causes[1]]
    study = load(short)
    assert_counts(study, frame, people)
    assert "only that total" in warnings_of(study)[0]
    assert_counts(load(short, where=f"site={causes[0]}"), frame[frame["site"] == causes[0]])
    assert len(load(short, by="site").strata) == 2
    study = load(short, selectors=[f"site={causes[0]}"])
    assert_counts(study, frame, people)
    part = study.select([f"site={causes[0]}"], "--share").groups
    assert_counts(study.counts(part), frame[frame["site"] == causes[0]])


def test_causes_that_may_overlap():
    frame, people = by_cause(causes=["All cancers", "Stroke"])
    refused('"All cancers" may include', frame)
    assert len(load(frame, by="cause").strata) == 2
    everything = frame[:42].assign(cause="All causes", cases=500)
    assert_counts(load(pd.concat([frame, everything])), everything)
    frame, people = by_cause(causes=["Cancer", "Lung cancer"])
    refused("seem to overlap", frame)
    assert_counts(load(frame, same_people="cause"), frame, people)
    assert_counts(load(by_cause(causes=["Hodgkin", "Non-Hodgkin"])[0]), frame, people)


def test_where_picks_the_years_of_a_reference():
    found = counts_of(load(CLEAN, reference=NATION, where="year=2013")).reference
    np.testing.assert_array_equal(found.cases, pivot(NATION.query("year == 2013"), "cases"))
    refused("has years", CLEAN, reference=CLEAN, where="year=2013")


def test_a_code_beside_its_label():
    frame = FULL.assign(**{"sex code": FULL["sex"].map({"female": 2, "male": 1})})
    assert_counts(load(frame, where="sex code=2"), FULL.query("sex == 'female'"))
    assert load(frame).description.as_json()["added_over"] == ["year", "sex"]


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


def test_adjusting_for_sex():
    study = load(FULL, adjust_for="sex")
    found = counts_of(study)
    assert study.cell_labels[:3] == ("0-4, female", "0-4, male", "5-9, female")
    np.testing.assert_array_equal(found.cases[:, 1::2], pivot(FULL.query("sex == 'male'"), "cases"))
    np.testing.assert_array_equal(found.age_of, np.repeat(range(7), 2))
    refused("a population for each", by_cause()[0], adjust_for="cause")
    refused("once", FULL, adjust_for="sex", by="sex")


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


def test_where_on_a_flag():
    frame = FULL.assign(quality=np.where(FULL.index % 5, "good", "fair"))
    assert_counts(load(frame, where="quality=good,fair"), FULL)


@pytest.mark.parametrize("label", ["0+", "", "TOTAL"])
def test_other_names_for_all_ages(label):
    study = load(with_total(CLEAN, "age", label))
    assert_counts(study, CLEAN)
    assert not warnings_of(study)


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


NATION = table(5, ids=["US"], year=[2010, 2011, 2012, 2013], sex=["F", "M"])
NATION[["cases", "population"]] *= 1000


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

"""Totals beside their parts."""

import pandas as pd
import pytest
from support.simulated_tables import (
    assert_counts,
    by_cause,
    counts_of,
    load,
    refused,
    table,
    warnings_of,
    with_total,
)

CLEAN = table()
FULL = table(year=[2010, 2011, 2012], sex=["female", "male"])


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


@pytest.mark.parametrize("label", ["0+", "", "TOTAL"])
def test_other_names_for_all_ages(label):
    study = load(with_total(CLEAN, "age", label))
    assert_counts(study, CLEAN)
    assert not warnings_of(study)

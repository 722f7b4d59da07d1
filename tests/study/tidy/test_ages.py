"""Columns of ages, their groups, and the standard's weights."""

import numpy as np
import pandas as pd
import pytest
from support.simulated_tables import (
    AGES,
    assert_counts,
    counts_of,
    load,
    pivot,
    refused,
    said,
    table,
    warnings_of,
    written,
)

CLEAN = table()
# The US 2000 standard million (Anderson and Rosenberg 1998) in the groups of AGES.
MILLION = np.array([69135, 72533, 73032, 354982, 303932, 110878, 15508])


def relabelled(labels, frame=CLEAN, ages=AGES):
    return frame.assign(age=frame["age"].map(dict(zip(ages, labels, strict=True))))


@pytest.mark.parametrize(
    "labels",
    [
        [0, 5, 10, 15, 40, 65, 85],
        [0.0, 5.0, 10.0, 15.0, 40.0, 65.0, 85.0],
        ["0", "5", "10", "15", "40", "65", "85+"],
        ["0-5", "5-10", "10-15", "15-40", "40-65", "65-85", "85+"],
        ["0-4", "5-Sep", "Oct-14", "15-39", "40-64", "65-84", ">85"],
        ["0-4", "09-May", "2014-10-01", "15-39", "40-64", "65-84", ">84"],
        ["0-4", "5/9/2024", "10/14/2024", "15-39", "40-64", "65-84", "85-120"],
    ],
)
def test_columns_of_labels(labels):
    study = load(relabelled(labels), standard="us2000-million")
    assert study.cell_labels == tuple(AGES)
    assert_counts(study, CLEAN)
    np.testing.assert_allclose(counts_of(study).age_weights, MILLION / 1e6)


def test_dates_warn_or_are_refused():
    assert "as 5-9" in warnings_of(load(CLEAN.replace({"5-9": "5-Sep"})))[0]
    refused("dates", CLEAN.replace({"5-9": "5-Aug"}))
    refused('cannot read "young"', CLEAN.replace({"5-9": "young"}))


def test_weights_follow_the_ages_not_the_rows():
    study = load(CLEAN.sort_values("age"), standard="us2000-million")
    assert_counts(study, CLEAN)
    np.testing.assert_allclose(counts_of(study).age_weights, MILLION / 1e6)


def test_an_open_last_group_takes_all_above_it():
    study = load(table(ages=["0-79", "80+"]), standard="us2000-million")
    assert counts_of(study).age_weights[1] == pytest.approx((17842 + 15508) / 1e6)


@pytest.mark.parametrize("first", ["0-1", "1"])
def test_an_age_counted_twice(first):
    study = load(table(ages=[first, "1-4", "5+"]), standard="us2000-million")
    assert study.cell_labels == ("0", "1-4", "5+")
    assert counts_of(study).age_weights[0] == pytest.approx(0.013818)
    assert "under 1" in warnings_of(study)[0]


def test_codes_are_not_years():
    for first in (0, 1):
        coded = relabelled(range(first, first + 7))
        refused("--age-codes", coded)
        assert_counts(load(coded, age_codes="0,5,10,15,40,65,85"), CLEAN)
    refused("also holds 7", coded, age_codes="0,5,...,25")
    assert load(coded, age_codes="years").cell_labels == tuple("1234567")
    assert counts_of(load(coded, crude=True)).cases.sum() == CLEAN["cases"].sum()


@pytest.mark.parametrize(
    ("ages", "options", "message"),
    [
        (["0-39", "40-59", "50+"], {}, "overlap at age 50"),
        (["0-39", "45-59", "60+"], {}, "ages 40-44 are missing"),
        (["0-17", "18-64", "65+"], {"standard": "who2000"}, "age 18.*15-19"),
        (["15-17", "18-20", "21-24"], {"standard": "segi"}, "age 18"),
        (AGES, {"ages": "45+"}, "age 45, inside the group 40-64"),
        (AGES, {"age_groups": "0,50"}, "age 50, inside the group 40-64"),
        (AGES, {"age_groups": "40,0"}, "rising order"),
        (AGES, {"ages": "old"}, "--ages"),
        (AGES, {"standard": "us200"}, "Did you mean us2000"),
    ],
)
def test_boundaries_are_named(ages, options, message):
    refused(message, table(ages=ages), **options)


def test_regrouping_and_truncating():
    study = load(CLEAN, ages="15-84", age_groups="15,65", standard="us2000-million")
    assert study.cell_labels == ("15-64", "65-84")
    joined = CLEAN.replace({"15-39": "15-64", "40-64": "15-64"})
    assert_counts(study, joined, ages=["15-64", "65-84"])
    np.testing.assert_allclose(counts_of(study).age_weights, np.array([658914, 110878]) / 769792)
    crude = counts_of(load(CLEAN, ages="40+", crude=True))
    np.testing.assert_array_equal(crude.cases[:, 0], pivot(CLEAN, "cases")[:, 4:].sum(axis=1))


def test_single_years_are_added_up_to_the_standard():
    frame = table(ages=range(101))
    study = load(frame, standard="europe2013")
    assert len(study.cell_labels) == 19
    assert counts_of(study).cases[:, -1].sum() == frame.loc[frame["age"] >= 85, "cases"].sum()
    assert len(load(frame).cell_labels) == 101


def test_a_standard_of_ones_own(tmp_path):
    path = written(
        tmp_path, "Age group;Weight\n40+;0,25\n0-14;0,5\n15-39;0,25\nTotal;1\n", "std.csv"
    )
    study = load(CLEAN, standard=path)
    assert study.cell_labels == ("0-14", "15-39", "40+")
    assert list(counts_of(study).age_weights) == [0.5, 0.25, 0.25]
    assert path in study.files
    own = pd.DataFrame({"standard": "x", "from_age": [0, 40], "population": [3000, 1000]})
    assert list(counts_of(load(CLEAN, standard=own)).age_weights) == [0.75, 0.25]
    refused("covers ages 40", CLEAN, standard=own[1:].assign(from_age="40+"))
    refused("one row", CLEAN, standard=pd.concat([own, own]))
    refused("negative", CLEAN, standard=own.assign(population=-1))


def test_unknown_ages_are_left_out_and_counted():
    extra = pd.DataFrame({"fips": ["01001"], "age": "Not stated", "cases": 4, "population": None})
    frame = pd.concat([CLEAN, extra])
    study = load(frame)
    assert_counts(study, CLEAN)
    assert study.description.as_json()["left_out"]["unknown_age_cases"] == 4
    assert "4 cases of unknown age" in said(study)
    crude = counts_of(load(frame, crude=True))
    assert crude.usable.all()
    assert crude.cases.sum() == CLEAN["cases"].sum() + 4


def test_a_subtotal_can_be_dropped():
    frame = table(ages=[*AGES, "0-14"])
    refused("overlap", frame)
    refused("overlap", frame, crude=True)
    assert_counts(load(frame, where="age!=0-14"), frame)

"""Long and wide layouts, and the names by which columns are found."""

import numpy as np
import pandas as pd
import pytest
from support.simulated_tables import (
    AGES,
    NAMES,
    assert_counts,
    counts_of,
    layer,
    load,
    refused,
    said,
    table,
)

CLEAN = table()


def wide(frame, column, name):
    spread = frame.pivot(index="fips", columns="age", values=column)[AGES]
    return spread.rename(columns=name)


@pytest.mark.parametrize(
    ("cases", "people"),
    [
        ("cases_{}".format, "pop_{}".format),
        ("Deaths, age {}".format, "Population ({} years)".format),
        ("{} deaths".format, "{} population".format),
        (
            lambda age: "d" + age.replace("-", "_").replace("+", "plus"),
            lambda age: "n" + age.replace("-", "_").replace("+", "plus"),
        ),
        (
            lambda age: "C" + age.replace("-", "_").rstrip("+"),
            lambda age: "P" + age.replace("-", "_").rstrip("+"),
        ),
        (
            lambda age: "cas" + age.split("-")[0].rstrip("+"),
            lambda age: "pop" + age.split("-")[0].rstrip("+"),
        ),
    ],
)
def test_wide(cases, people):
    frame = wide(CLEAN, "cases", cases).join(wide(CLEAN, "population", people)).reset_index()
    assert_counts(load(frame), CLEAN)
    frame["cases"], frame["population"] = 1, 1
    shapes = layer(**frame)
    study = load(shapes)
    assert_counts(study, CLEAN)
    assert list(study.areas.layer.columns) == list(shapes.columns)


def test_wide_by_measure_file_sex_and_year():
    cases, people = wide(CLEAN, "cases", str), wide(CLEAN, "population", str)
    assert_counts(load(cases.reset_index(), population_file=people.reset_index()), CLEAN)
    both = pd.concat({"Deaths": cases, "Population": people}, names=["measure"]).reset_index()
    assert_counts(load(both), CLEAN)
    assert_counts(load(CLEAN.melt(["fips", "age"])), CLEAN)
    refused("--cases", cases.add_prefix("lung_").join(people.add_prefix("pop_")).reset_index())
    frame = cases.add_prefix("lung_").join(people.add_prefix("pop_")).reset_index()
    assert_counts(load(frame, cases="lung_"), CLEAN)
    for name, values in (("sex", ["female", "male"]), ("year", [2023, 2024])):
        long = table(**{name: values})
        for index in (["fips"], ["fips", "age"]):
            frame = long.pivot(index=index, columns=[name, "age"][: 3 - len(index)])
            frame.columns = ["_".join(map(str, parts)) for parts in frame.columns]
            found = counts_of(load(frame.reset_index(), by=name), 1)
            assert_counts(found, long[long[name] == values[1]])


@pytest.mark.parametrize(
    "names",
    [
        ["GEOID", "Age Group", "Deaths", "Person-years"],
        ["COUNTY_FIPS", "AGEGRP", "COUNT", "POP"],
        ["area", "age_band", "observed", "n"],
        ["id", "Age (years)", "n", "denominator"],
    ],
)
def test_usual_names(names):
    assert_counts(load(CLEAN.set_axis(names, axis=1)), CLEAN)


def test_columns_that_are_unclear():
    refused('"cases" and "deaths".*--cases', CLEAN.assign(deaths=1))
    assert_counts(load(CLEAN.assign(deaths=1), cases="CASES"), CLEAN)
    refused("--crude", CLEAN.drop(columns="age"))
    refused("--population-file", CLEAN.drop(columns="population"))
    refused('--cases names the column "x"', CLEAN, cases="x")
    refused('"fips" and "district".*--area', CLEAN.assign(district=np.arange(42) % 5))


def test_labels_and_derived_columns_are_not_groups():
    frame = CLEAN.assign(
        county=np.repeat(NAMES, 7), rate=CLEAN["cases"] / 7, x=np.arange(42), flag=["", "*"] * 21
    )
    study = load(frame.reset_index())
    assert_counts(study, CLEAN)
    assert study.groups.shape == (1, 0)
    assert list(study.areas.names) == NAMES
    assert "added over" not in said(study)

import pandas as pd
import pytest

import spatialrr
from spatialrr._study import STANDARDS


def test_every_standard_equals_an_independent_copy_of_seers_tables(shared):
    check = pd.read_csv(shared / "standards.csv")
    assert set(check["standard"]) == set(STANDARDS)
    for name, rows in check.groupby("standard"):
        assert STANDARDS[name].from_ages == tuple(rows["from_age"]), name
        assert STANDARDS[name].population == tuple(rows["population"]), name


@pytest.mark.parametrize("name", STANDARDS)
def test_totals_are_the_published_ones(name):
    standard = STANDARDS[name]
    total = {"us2000": 274_633_642, "canada2011": 34_342_780}.get(name, 1_000_000)
    assert sum(standard.population) == total
    assert len(standard.population) == len(standard.from_ages)
    assert list(standard.from_ages) == sorted(set(standard.from_ages))


def test_us2000_adds_up_to_the_weights_of_nchs():
    # Anderson and Rosenberg 1998, National Vital Statistics Reports 47(3), in thousands.
    published = [3795, 15192, 39977, 38077, 37233, 44659, 37030, 23961, 18136, 12315, 4259]
    edges = [0, 1, *range(5, 95, 10), 101]
    years = STANDARDS["us2000"].population
    sums = [sum(years[edges[i] : edges[i + 1]]) / 1000 for i in range(11)]
    assert sums == pytest.approx(published, abs=1)


def test_the_list_names_each_standard_with_its_source():
    listed = spatialrr.standards()
    assert list(listed) == ["name", "title", "groups", "source"]
    assert len(listed) == listed["name"].nunique() == 15
    assert listed["source"].str.contains("SEER").all()

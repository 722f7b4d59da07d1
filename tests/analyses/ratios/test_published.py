"""Against the peers' output and the 2016 paper, on real counts."""

import geopandas
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spatialrr

# Zhu, Pickle and Pearson (2016), Table 1: percent shorter, by strength and range in km.
TABLE_1 = {
    0.1: {500: 0.48, 1700: 1.7, 4000: 2.7},
    0.5: {500: 2.4, 1700: 9.2, 4000: 14.6},
    0.9: {500: 4.5, 1700: 17.7, 4000: 29.3},
}


@pytest.mark.parametrize("race", ["all", "other"])
def test_pennsylvania_rates_equal_asht(shared, race):
    peers = pd.read_csv(shared / "peers/pennsylvania-rates.csv")
    peers = peers[(peers["race"] == race) & (peers["interval"] == "tiwari")]
    table = spatialrr.rate_ratios(
        shared / "pennsylvania/lung.csv",
        shared / "pennsylvania/counties.shp",
        where=[] if race == "all" else ["race=other"],
    ).table
    assert table["area"].tolist() == peers["fips"].astype(str).tolist()
    assert_allclose(
        table[["rate", "rate_lo", "rate_hi"]], peers[["estimate", "lo", "hi"]], rtol=1e-8
    )


def test_the_states_give_the_papers_table_1(shared):
    raw = pd.read_csv(shared / "wonder/lung-state-age-year.csv", dtype=str)
    raw = raw.rename(columns={"States and Puerto Rico Code": "fips", "Age Groups Code": "age"})
    ages = [f"{age}-{age + 4}" for age in range(50, 85, 5)]
    raw = raw[(raw["Year"] == "2004") & raw["age"].isin(ages) & (raw["fips"] != "72")]
    counts = raw[["fips", "age"]].assign(
        cases=raw["Count"].astype(int), population=raw["Population"].astype(int)
    )
    states = geopandas.read_file(shared / "us/states-10m.json", layer="states").set_crs(4326)
    for strength, row in TABLE_1.items():
        for range_km, printed in row.items():
            model = spatialrr.Variogram(1 - strength, strength, range_km)
            table = spatialrr.rate_ratios(counts, states, variogram=model, interval="normal").table
            assert table["reduction"].count() == 51
            assert np.mean(table["reduction"]) == pytest.approx(printed, rel=0.05)

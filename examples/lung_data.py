"""The two real lung cancer studies that the other scripts start from.

They are not part of the project. The folder that is given must hold:

    wonder/lung-state-age-year.csv   CDC WONDER's lung cancer incidence by year, state and age
    us/states-10m.json               the states, from the npm package us-atlas
    pennsylvania/lung.csv            R's SpatialEpi::pennLC: fips, race, sex, age, cases, population
    pennsylvania/counties.shp        Pennsylvania's counties, with their FIPS codes
"""

from pathlib import Path

import geopandas
import pandas as pd

Study = tuple[pd.DataFrame, geopandas.GeoDataFrame]


def states(folder: Path, first_age: int, last_age: int) -> Study:
    """The 50 states and DC in 2004, by the age groups that start in this span.

    A suppressed cell, which holds 1 to 15 cases, is set to 8.
    """
    export = pd.read_csv(folder / "wonder" / "lung-state-age-year.csv", dtype=str)
    export = export.rename(
        columns={"States and Puerto Rico Code": "fips", "Age Groups Code": "age"}
    )
    export = export[(export["Year"] == "2004") & (export["fips"] != "72")]
    start = export["age"].str.extract(r"(\d+)")[0].astype(int)
    export = export[start.between(first_age, last_age)]
    counts = export[["fips", "age"]].assign(
        cases=export["Count"].replace("Suppressed", "8").astype(int),
        population=export["Population"].astype(int),
    )
    layer = geopandas.read_file(folder / "us" / "states-10m.json", layer="states")
    return counts, layer[layer["id"].isin(counts["fips"])].set_crs(4326)


def counties(folder: Path) -> Study:
    """Pennsylvania's 67 counties in 2002, by four age groups."""
    counts = pd.read_csv(folder / "pennsylvania" / "lung.csv", dtype={"fips": str})
    counts = counts.groupby(["fips", "age"], as_index=False)[["cases", "population"]].sum()
    return counts, geopandas.read_file(folder / "pennsylvania" / "counties.shp")


def markdown(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(
        "| " + " | ".join(row) + " |" for row in [header, ["---"] * len(header), *rows]
    )

"""Simulated tables, and a second implementation that works on their rows, one by one."""

import itertools

import geopandas
import numpy as np
import pandas as pd
from pyproj import Geod
from scipy import stats

AGES = {"0-39": 0.55, "40-64": 0.3, "65+": 0.15}
STANDARD = pd.DataFrame({"age": list(AGES), "weight": list(AGES.values())})
VARIOGRAM = {"nugget": 0.3, "partial_sill": 0.7, "range_km": 150}
Z = stats.norm.ppf(0.975)


def simulated(areas=5, seed=0, risk=1.0, shared=("stage",), **groups):
    """A row for each area, age and group. The `shared` columns split cases and not people."""
    random = np.random.default_rng(seed)
    ids = [f"a{k:02}" for k in range(areas)]
    table = pd.DataFrame(
        itertools.product(ids, AGES, *groups.values()), columns=["area", "age", *groups]
    )
    people = table.groupby(["area", "age", *(one for one in groups if one not in shared)]).ngroup()
    table["population"] = random.integers(20_000, 90_000, people.max() + 1)[people]
    table["mean"] = table["population"] * table["age"].map(dict(zip(AGES, [1, 2, 5], strict=True)))
    table["cases"] = random.poisson(table.pop("mean") * 1e-3 * risk)
    return table


def points(table, seed=0):
    ids = table["area"].unique()
    lon, lat = np.random.default_rng(seed).uniform(0, 4, (2, len(ids)))
    geometry = geopandas.points_from_xy(lon - 80, lat + 38)
    return geopandas.GeoDataFrame({"area": ids}, geometry=geometry, crs=4326)


def per_case(table, query, shared=("stage",)):
    """What one case in each row adds to the rate of the rows that the query names."""
    inside = table.eval(query).to_numpy()
    people = table[inside].drop_duplicates([c for c in table if c not in (*shared, "cases")])
    population = people.groupby("age")["population"].sum()
    return (table["age"].map(AGES) / table["age"].map(population)).to_numpy() * inside


def correlation(layer):
    """Between the areas, by VARIOGRAM, on pyproj's geodesics."""
    x, y = layer.geometry.x.to_numpy(), layer.geometry.y.to_numpy()
    first, second = np.indices((len(x),) * 2)
    km = Geod(ellps="WGS84").inv(x[first], y[first], x[second], y[second])[2] / 1000
    found = np.where(first == second, 1, 0.7 * np.exp(-km / 150))
    return pd.DataFrame(found, index=layer["area"], columns=layer["area"])


def covariance(table, layer=None):
    """Of the rows' counts. Rows of one age and one group are correlated across the areas."""
    root = np.sqrt(table["cases"].to_numpy(float))
    if layer is None:
        return np.diag(root**2)
    kind = table.groupby([c for c in table if c not in ("area", "cases", "population")]).ngroup()
    between = correlation(layer).loc[table["area"], table["area"]].to_numpy()
    return between * np.equal.outer(*[kind.to_numpy()] * 2) * np.outer(root, root)


def delta(function, table, layer=None):
    """A function of the counts, and its variance from a numerical gradient."""
    cases = table["cases"].to_numpy(float)
    gradient = np.array([function(cases + 1e-20j * e).imag / 1e-20 for e in np.eye(len(cases))])
    return function(cases), gradient @ covariance(table, layer) @ gradient


def one_row(result):
    (row,) = result.table.to_dict("records")
    return row

"""Results to draw: the bundled examples, and simulated counts on made-up maps."""

import functools
import json
import re

import geopandas
import numpy as np
import pandas as pd
import shapely

import spatialrr

HOSTILE = [
    "</script><b>bold</b>",
    '<img src=x onerror="document.title=1">',
    "$\\frac{$ & $x^2$",
    "<!-- <script>",
    "{{ 7*7 }} 'a' \"b\"",
]
NEW_ENGLAND = "state=Maine,Vermont,New Hampshire,Massachusetts,Connecticut"
SIDS = {"area": "FIPS", "cases": "SID74", "population": "BIR74", "crude": True}


def layer_of(shapes, names=None, crs="EPSG:4326"):
    ids = [f"{k:05d}" for k in range(len(shapes))]
    columns = {"id": ids, **({} if names is None else {"name": names})}
    return geopandas.GeoDataFrame(columns, geometry=list(shapes), crs=crs)


def grid(count, west=-100.0, south=35.0, width=12.0, names=None):
    """Squares, row by row from the south-west."""
    across = int(np.ceil(np.sqrt(count * 1.5)))
    side = width / across
    y, x = np.divmod(np.arange(count), across)
    x, y = west + x * side, south + y * side * 0.8
    return layer_of(shapely.box(x, y, x + side, y + side * 0.8), names)


def simulated(layer, strata=1, people=60_000):
    """Poisson counts in three age groups, round true rates that rise along the rows."""
    random, count = np.random.default_rng(1), len(layer)
    size = people * np.exp(random.normal(0, 1, count))
    truth = np.exp(np.linspace(-0.3, 0.3, count) + random.normal(0, 0.1, count))
    tables = []
    for year in range(2001, 2001 + strata):
        for age, share, rate in (("0-39", 0.5, 2e-4), ("40-64", 0.3, 1e-3), ("65+", 0.2, 4e-3)):
            population = np.ceil(size * share * (1 + (year - 2001) / 100))
            cases = random.poisson(population * rate * truth)
            row = {"year": year, "age": age, "cases": cases, "population": population}
            tables.append(pd.DataFrame({"area": layer["id"], **row}))
    return pd.concat(tables, ignore_index=True)


def ratios_on(layer, **keywords):
    return spatialrr.rate_ratios(simulated(layer), layer, **keywords)


@functools.cache
def roads(function="rate_ratios", **keywords):
    return getattr(spatialrr, function)(*spatialrr.load_example("roads"), **keywords)


@functools.cache
def sids(**keywords):
    return spatialrr.rate_ratios(*spatialrr.load_example("sids"), **SIDS, **keywords)


@functools.cache
def of_size(count, **keywords):
    names = [
        f"{'Prince of Wales-Outer Ketchikan' if k % 9 == 0 else 'Elk'} {k}" for k in range(count)
    ]
    return ratios_on(grid(count, names=names), **keywords)


@functools.cache
def hostile():
    layer = grid(20, names=HOSTILE + [f"Plain {k}" for k in range(15)])
    counts = simulated(layer, strata=2, people=400_000)
    counts["<i>kind"] = counts.pop("year").map({2001: HOSTILE[0], 2002: HOSTILE[2]})
    return spatialrr.rate_ratios(counts, layer, by="<i>kind")


def embedded(html):
    """The data that a report gives its script."""
    return json.loads(re.search(r'id="data">(.*?)</script>', html, re.DOTALL)[1])

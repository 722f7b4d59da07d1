import geopandas
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize
from support import naive
from support.simulated_maps import AGES, simulated

import spatialrr
from spatialrr._compute.pairs import distances_km
from spatialrr._stats.variogram_fit import fit_bins

LAGS = np.linspace(15, 300, 12)[None]
MODELS = ["exponential", "spherical", "gaussian", "matern"]


def points(lon, lat, cases, population=10_000):
    ids = [f"p{k:03d}" for k in range(len(cases))]
    layer = geopandas.GeoDataFrame(
        {"id": ids}, geometry=geopandas.points_from_xy(lon, lat), crs=4326
    )
    return pd.DataFrame({"area": ids, "cases": cases, "population": population}), layer


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("scale", [1, 1e12])
def test_a_planted_model_is_recovered_in_any_unit(model, scale):
    gamma = spatialrr.Variogram(0.2, 0.7, 60, model=model).semivariance(LAGS) * scale
    found = fit_bins(LAGS, gamma, np.ones_like(LAGS), 600, model=model)
    assert_allclose(np.ravel(found), [0.2 * scale, 0.7 * scale, 60, 0], rtol=1e-6)


@given(
    gamma=st.lists(st.floats(0.01, 2), min_size=12, max_size=12),
    pairs=st.lists(st.integers(1, 500), min_size=12, max_size=12),
    rising=st.booleans(),
)
def test_no_range_on_a_fine_grid_fits_better(gamma, pairs, rising):
    gamma, root = np.sort(gamma) if rising else np.array(gamma), np.sqrt(pairs)

    def design(range_km):
        return root[:, None] * np.column_stack([np.ones(12), 1 - np.exp(-LAGS[0] / range_km)])

    best = min(optimize.nnls(design(r), root * gamma)[1] for r in np.geomspace(5, 600, 400))
    nugget, partial, range_km, _ = np.ravel(fit_bins(LAGS, gamma[None], np.array([pairs]), 600))
    assert min(nugget, partial) >= 0
    assert 5 * (1 - 1e-12) <= range_km <= 600 * (1 + 1e-12)
    assert np.linalg.norm(design(range_km) @ [nugget, partial] - root * gamma) <= best + 1e-9


def test_the_bins_are_matherons_on_the_ratios():
    world = simulated(60)
    ratios = spatialrr.rate_ratios(world.counts, world.shapes)
    found = spatialrr.fit_variogram(world.counts, world.shapes)
    expected = naive.bins(
        distances_km(world.lonlat, world.lonlat), ratios.table["ratio"].to_numpy()
    )
    assert_allclose(found.table[["pairs", "lag_km", "gamma"]].T, expected, rtol=1e-10)
    assert found.variogram == ratios.variogram
    assert found.range_km == ratios.variogram.range_km
    again = spatialrr.rate_ratios(world.counts, world.shapes, variogram=found)
    assert_allclose(again.table["v_total"], ratios.table["v_total"])


def test_with_parents_only_pairs_that_share_one_count():
    world = simulated(60)
    region = np.where(world.lonlat[:, 1] > 39.5, "north", "south")
    counts = world.counts.assign(region=np.repeat(region, len(AGES)))
    ratios = spatialrr.rate_ratios(counts, world.shapes, parent="region").table["ratio"].to_numpy()
    expected = naive.bins(
        distances_km(world.lonlat, world.lonlat), ratios, keep=region[:, None] == region
    )
    found = spatialrr.fit_variogram(counts, world.shapes, parent="region").table
    assert_allclose(found[["pairs", "lag_km", "gamma"]].T, expected, rtol=1e-10)


def test_empty_bins_are_left_out():
    counts, layer = points(np.arange(16) / 111.3195, np.zeros(16), 20 + np.arange(16) ** 1.5 // 1)
    found = spatialrr.fit_variogram(counts, layer, crude=True, bins=20)
    assert found.table["pairs"].tolist() == [15, 14, 13, 12, 11, 10, 9]
    assert_allclose(found.table["lag_km"], np.arange(1, 8), rtol=1e-3)
    assert found.strength > 0.9


@pytest.mark.parametrize(
    ("cases", "options", "reason"),
    [
        (np.full(20, 30), {}, "ratios are all equal"),
        (np.arange(20) + 9, {"max_lag_km": 0.5}, "no two areas are nearer than the greatest lag"),
        (np.arange(20) // 6, {}, "fewer than 15 areas"),
        (np.arange(20) + 9, {"variogram_of": "residuals"}, "two replicates"),
    ],
)
def test_nothing_to_fit_is_said_in_a_sentence(cases, options, reason):
    counts, layer = points(np.arange(20) / 10, np.zeros(20), cases)
    with pytest.warns(spatialrr.SpatialRRWarning, match=f"{reason}.*falls back to overlap"):
        result = spatialrr.rate_ratios(counts, layer, crude=True, **options)
    assert result.variogram is None
    assert_allclose(result.table["ratio_hi"], result.table["nonsp_hi"])
    with pytest.raises(spatialrr.InputError, match=reason):
        spatialrr.fit_variogram(counts, layer, crude=True, **options)


def test_a_range_on_its_bound_is_reported():
    counts, layer = points(np.arange(30) / 10, np.zeros(30), 100 + 5 * np.arange(30))
    with pytest.warns(spatialrr.SpatialRRWarning, match="upper bound"):
        found = spatialrr.fit_variogram(counts, layer, crude=True)
    assert found.range_km == pytest.approx(2.9 * 111.3195, rel=1e-3)


def test_directions_show_anisotropy():
    lon, lat = (one.ravel() for one in np.meshgrid(np.arange(9) / 10, np.arange(9) / 10))
    counts, layer = points(lon, lat, np.rint(100 + 100 * lon))
    table = spatialrr.fit_variogram(counts, layer, crude=True, directions=4).table
    pairs = table.groupby("direction")["pairs"].sum()
    assert pairs.index.tolist() == [0, 45, 90, 135]
    assert pairs.sum() == table["pairs"][table["direction"].isna()].sum()
    gamma = table.groupby("direction")["gamma"].mean()
    assert gamma[90] > gamma[45] > 4 * gamma[0]


def test_robust_estimators_shrug_off_an_outlier():
    world = simulated(80, slope=0)
    options = [{"estimator": name} for name in ("matheron", "cressie", "dowd")]
    before = [spatialrr.fit_variogram(world.counts, world.shapes, **one) for one in options]
    world.cases[np.argmin(world.population.sum(axis=1))] += 60
    after = [spatialrr.fit_variogram(world.counts, world.shapes, **one) for one in options]
    growth = [
        b.table["gamma"].mean() / a.table["gamma"].mean()
        for a, b in zip(before, after, strict=True)
    ]
    assert growth[0] / 10 > growth[1] > growth[2]


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("range_km", [3000, 20_000])
def test_no_model_gives_a_negative_variance_on_the_whole_globe(model, range_km):
    random = np.random.default_rng(0)
    lon, lat = random.uniform(-180, 180, 150), np.degrees(np.arcsin(random.uniform(-1, 1, 150)))
    counts, layer = points(lon, lat, np.full(150, 50))
    variogram = spatialrr.Variogram(0, 1, range_km, model=model)
    result = spatialrr.rate_ratios(counts, layer, crude=True, variogram=variogram)
    assert (result.table[["v_indep", "v_overlap", "v_spatial"]].sum(axis=1) > 0).all()
    values = np.linalg.eigvalsh(result.covariance())
    assert values.min() > -1e-10 * values.max()

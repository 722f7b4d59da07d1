"""The tiled variances, the sparse matrices and a naive loop must be one thing."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from support import naive
from support.simulated_maps import AGES, STANDARD, WEIGHTS, simulated

import spatialrr
from spatialrr._compute.pairs import distances_km

MODEL = spatialrr.Variogram(0.2, 0.8, 150)
PARTS = ["v_indep", "v_overlap", "v_spatial"]


def run(world, **options):
    return spatialrr.rate_ratios(world.counts, world.shapes, standard=STANDARD, **options)


def naive_covariance(world, strength=0.8):
    p = naive.correlation_matrix(distances_km(world.lonlat, world.lonlat), strength, 150)
    return naive.rate_covariance(world.cases, world.population, WEIGHTS, p)


def test_tiles_sparse_product_and_fourfold_loop_agree():
    world = simulated(14)
    result = run(world, variogram=MODEL)
    expected = naive_covariance(world)
    rates = naive.rates_and_parent(world.cases, world.population, WEIGHTS)
    assert_allclose(result.table["v_total"], naive.log_ratio_variances(expected, rates), rtol=1e-10)
    assert_allclose(result.table[PARTS].sum(axis=1), result.table["v_total"], rtol=1e-12)

    m = result.matrices()
    assert all(isinstance(one, sparse.sparray) for one in (m.A, m.S, m.var_r))
    assert m.var_r.nnz <= 14 * 14 * 4
    assert_allclose(m.A @ (world.cases / world.population).ravel(), rates, rtol=1e-12)
    assert_allclose(m.S.diagonal(), (np.sqrt(world.cases) / world.population).ravel())
    assert_allclose((m.A @ m.var_r @ m.A.T).toarray(), expected, rtol=1e-10)

    covariance = result.covariance()
    assert list(covariance.index) == list(covariance.columns) == [*world.ids, "parent"]
    assert_allclose(covariance, expected * 1e10, rtol=1e-10)


def test_variances_hold_with_pyproj_distances():
    world = simulated(14)
    p = naive.correlation_matrix(naive.geodesics_km(world.lonlat), 0.8, 150)
    expected = naive.log_ratio_variances(
        naive.rate_covariance(world.cases, world.population, WEIGHTS, p),
        naive.rates_and_parent(world.cases, world.population, WEIGHTS),
    )
    assert_allclose(run(world, variogram=MODEL).table["v_total"], expected, rtol=1e-3)


@pytest.mark.parametrize("method", ["overlap", "independent"])
def test_methods_without_the_spatial_part(method):
    world = simulated(8)
    expected = naive_covariance(world, strength=0)
    if method == "independent":
        expected = np.diag(np.diag(expected))
    rates = naive.rates_and_parent(world.cases, world.population, WEIGHTS)
    result = spatialrr.rate_ratios(world.counts, standard=STANDARD, method=method, per=1)
    assert_allclose(result.table["v_total"], naive.log_ratio_variances(expected, rates), rtol=1e-10)
    assert_allclose(result.covariance(), expected, rtol=1e-10)
    assert (result.table["v_spatial"] == 0).all()
    assert (result.table["v_overlap"] == 0).all() == (method == "independent")
    assert result.variogram is None


@pytest.mark.parametrize("nugget", [0, 0.3])
def test_no_partial_sill_is_the_overlap_method(nugget):
    world = simulated(20, people=1500)
    flat = run(world, nugget=nugget, partial_sill=0, range_km=100).table
    pd.testing.assert_frame_equal(flat, run(world, method="overlap").table, check_exact=True)


def test_each_parent_is_a_study_of_its_own():
    world = simulated(24)
    counts = world.counts.assign(region=np.repeat(["north", "south", "west"] * 8, len(AGES)))
    options = {"standard": STANDARD, "variogram": MODEL}
    together = spatialrr.rate_ratios(counts, world.shapes, parent="region", **options)
    assert next(iter(together.table.columns)) == "parent"
    assert list(together.covariance().index[-3:]) == ["north", "south", "west"]
    m = together.matrices()
    assert_allclose(together.covariance(), (m.A @ m.var_r @ m.A.T).toarray() * 1e10, rtol=1e-10)
    for name, rows in together.table.groupby("parent"):
        alone = spatialrr.rate_ratios(counts, world.shapes, where=f"region={name}", **options).table
        columns = ["ref_rate", "ratio", "ratio_lo", "ratio_hi", "p_value", *PARTS]
        assert_allclose(rows[columns], alone[columns], rtol=1e-10)


@pytest.mark.parametrize("excludes", [False, True])
def test_a_reference_is_one_more_area_without_a_place(excludes):
    world = simulated(9)
    more_cases, more_people = np.array([90, 300, 250, 600]), np.array([5e5, 3e5, 1e5, 1e5])
    d, n = np.vstack([world.cases, more_cases]), np.vstack([world.population, more_people])
    p = np.eye(10)
    p[:9, :9] = naive.correlation_matrix(distances_km(world.lonlat, world.lonlat), 0.8, 150)
    covariance, rates = (
        naive.rate_covariance(d, n, WEIGHTS, p),
        naive.rates_and_parent(d, n, WEIGHTS),
    )
    keep = [*range(9), 9 if excludes else 10]
    covariance, rates = covariance[np.ix_(keep, keep)], rates[keep]
    rows = slice(9, None) if excludes else slice(None)
    reference = pd.DataFrame({"age": AGES, "cases": d[rows].sum(0), "population": n[rows].sum(0)})
    result = run(world, variogram=MODEL, reference=reference, reference_excludes=excludes, per=1)
    assert_allclose(result.table["ratio"], rates[:-1] / rates[-1], rtol=1e-12)
    assert_allclose(
        result.table["v_total"], naive.log_ratio_variances(covariance, rates), rtol=1e-10
    )
    assert_allclose(result.covariance(), covariance, rtol=1e-10)


def test_var_r_of_a_large_map_is_refused_while_a_and_s_are_given():
    m = run(simulated(3000), variogram=MODEL).matrices()
    assert m.A.shape == (3001, 12_000)
    with pytest.raises(spatialrr.InputError, match="36,000,000 entries"):
        _ = m.var_r


@given(
    seed=st.integers(0, 10_000),
    strength=st.floats(0, 1),
    range_km=st.floats(1, 1e5),
    people=st.sampled_from([300, 5000, 1e6]),
    interval=st.sampled_from(["modified-f", "log", "normal"]),
)
def test_any_map_gives_a_coherent_table(seed, strength, range_km, people, interval):
    model = spatialrr.Variogram(1 - strength, strength, range_km)
    table = run(simulated(7, seed, people), variogram=model, interval=interval).table
    table = table.dropna(subset="ratio_lo")
    assert (table["v_total"].dropna() >= 0).all()
    assert (table["ratio_lo"] >= 0).all()
    assert (table["ratio_lo"] <= table["ratio"]).all()
    assert (table["ratio"] <= table["ratio_hi"] * (1 + 1e-12)).all()
    leaves_out = (table["ratio_lo"] > 1) | (table["ratio_hi"] < 1)
    assert (leaves_out == (table["p_value"] < 0.05)).all()
    other = (table["nonsp_lo"] > 1) | (table["nonsp_hi"] < 1)
    assert (table["fragile"] == (leaves_out != other)).all()
    assert ((table["verdict"] != "unclear") == (leaves_out & other)).all()

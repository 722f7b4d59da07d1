"""`spatialrr.covariance`, against hand values, a loop over the cells, and `rate_ratios`."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from support import naive
from support.simulated_maps import STANDARD, WEIGHTS, simulated

from spatialrr import InputError, Variogram, covariance, geometry, rate_ratios

MAP = simulated(12)
MODEL = Variogram(0.2, 0.8, 150)
GOOD = {
    "cases": MAP.cases,
    "population": MAP.population,
    "weights": WEIGHTS,
    "lonlat": MAP.lonlat,
    "model": MODEL,
}


def naive_variance(study, p):
    arrays = study.cases, study.population, WEIGHTS
    return naive.log_ratio_variances(
        naive.rate_covariance(*arrays, p), naive.rates_and_parent(*arrays)
    )


def test_two_areas_on_one_spot_by_hand():
    """With 4 and 9 cases, ρ = 1/2: Var(d_1 + d_2) = 13 + 6, and Cov(d_i, d_1 + d_2) = d_i + 3."""
    arrays = [[4], [9]], [[10], [30]], [1], [[5, 5], [5, 5]], Variogram(1, 1, 50)
    parts = covariance.log_ratio_variance(*arrays)
    assert_allclose(parts.independent, [1 / 4 + 1 / 13, 1 / 9 + 1 / 13])
    assert_allclose(parts.overlap, [-2 / 13, -2 / 13])
    assert_allclose(parts.spatial, [6 / 169 - 6 / (4 * 13), 6 / 169 - 6 / (9 * 13)])
    assert_allclose(parts.total(), [1 / 4 + 19 / 169 - 14 / 52, 1 / 9 + 19 / 169 - 24 / 117])
    matrices = covariance.assemble(*arrays)
    assert_allclose(matrices.A.toarray(), [[1, 0], [0, 1], [1 / 4, 3 / 4]])
    assert_allclose(matrices.S.toarray(), [[0.2, 0], [0, 0.1]])
    assert_allclose(matrices.var_r.toarray(), [[0.04, 0.01], [0.01, 0.01]])


@given(st.integers(2, 9), st.integers(0, 999), st.floats(0, 1), st.floats(5, 3000))
def test_both_routes_equal_a_loop_over_the_cells(areas, seed, strength, range_km):
    study = simulated(areas, seed, people=200_000)
    model = Variogram(1 - strength, strength, range_km)
    arrays = study.cases, study.population, 1000 * WEIGHTS, study.lonlat, model
    p = naive.correlation_matrix(geometry.distances_km(study.lonlat), strength, range_km)
    parts = covariance.log_ratio_variance(*arrays)
    assert_allclose(parts.total(), naive_variance(study, p), rtol=1e-8)
    assert_allclose(parts.total("overlap"), naive_variance(study, np.eye(areas)), rtol=1e-9)
    m = covariance.assemble(*arrays)
    expected = naive.rate_covariance(study.cases, study.population, WEIGHTS, p)
    assert_allclose((m.A @ m.var_r @ m.A.T).toarray(), expected, rtol=1e-10, atol=1e-30)
    assert_allclose(m.rate_covariance(), expected, rtol=1e-10, atol=1e-30)
    rates = m.A @ (study.cases / study.population).ravel()
    assert_allclose(rates, naive.rates_and_parent(study.cases, study.population, WEIGHTS))


def test_true_geodesics_give_nearly_the_same():
    p = naive.correlation_matrix(naive.geodesics_km(MAP.lonlat), 0.8, 150)
    assert_allclose(covariance.log_ratio_variance(**GOOD).total(), naive_variance(MAP, p), 1e-3)


@pytest.mark.parametrize("model", [MODEL, Variogram(0, 1, 80, model="matern"), None])
def test_the_parts_are_the_columns_of_rate_ratios(model):
    study = simulated(25)
    study.cases[0] = 0
    study.cases[1, 0] = study.population[1, 0] = 0
    study.population[2, 3] = 0  # and it has cases there
    options = {"variogram": model} if model else {"method": "overlap"}
    table = rate_ratios(study.counts, study.shapes, standard=STANDARD, **options).table
    parts = covariance.log_ratio_variance(
        study.cases, study.population, WEIGHTS, study.lonlat, model
    )
    expected = table[["v_indep", "v_overlap", "v_spatial", "v_total"]].to_numpy().T
    assert_allclose([*parts, parts.total()], expected, rtol=1e-12)
    assert np.flatnonzero(np.isnan(parts.total())).tolist() == [0, 2]


def test_an_area_that_is_its_whole_parent_has_no_variance():
    assert np.isnan(covariance.log_ratio_variance([[5], [0]], [[100], [0]], [1])).all()


def test_data_frames_serve_and_later_changes_to_the_arrays_do_not_count():
    frames = {name: pd.DataFrame(GOOD[name]) for name in ("cases", "population", "lonlat")}
    frames["cases"] = frames["cases"].astype("Int64")
    found = covariance.log_ratio_variance(**GOOD | frames)
    assert_allclose(found, covariance.log_ratio_variance(**GOOD), rtol=1e-12)
    cases = MAP.cases.astype(float)
    matrices = covariance.assemble(**GOOD | {"cases": cases})
    cases[:] = 0
    assert_allclose(matrices.S.diagonal(), (np.sqrt(MAP.cases) / MAP.population).ravel())


def changed(name, index, value):
    array = GOOD[name].astype(float)
    array[index] = value
    return {name: array}


@pytest.mark.parametrize("function", [covariance.log_ratio_variance, covariance.assemble])
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (changed("cases", (3, 1), -1), r"cases\[3, 1\] is -1"),
        (changed("population", (0, 2), np.nan), r"population\[0, 2\] is nan"),
        (changed("population", np.s_[:, 2], 0), r"population\[:, 2\] is all 0"),
        (changed("lonlat", 4, np.nan), r"lonlat\[4\] is \(nan, nan\). Give every area a location"),
        ({"weights": WEIGHTS[:3]}, r"\(12, 4\), \(12, 4\) and \(3,\)"),
        ({"weights": np.zeros(4)}, "weights are all 0"),
        ({"cases": MAP.cases.T, "population": MAP.population.T}, "one value for each age group"),
        ({"cases": MAP.cases[0], "population": MAP.population[0]}, "areas × ages"),
        ({"population": MAP.population[:1]}, "areas × ages"),
        ({"lonlat": MAP.lonlat[1:]}, r"\(11, 2\), not \(12, 2\)"),
        ({"lonlat": MAP.lonlat[:, ::-1]}, "Latitude seems to come first"),
        ({"lonlat": None}, "Give lonlat too"),
        ({"model": "exponential"}, "model is a str"),
    ],
)
def test_bad_arrays_are_refused(function, change, message):
    with pytest.raises(InputError, match=message):
        function(**GOOD | change)


def test_a_misspelt_method_is_refused():
    with pytest.raises(InputError, match='method= is "spacial"'):
        covariance.log_ratio_variance(**GOOD).total("spacial")


def test_matrices_that_would_not_fit_are_refused():
    study = simulated(8001)
    matrices = covariance.assemble(study.cases, study.population, WEIGHTS, study.lonlat, MODEL)
    assert matrices.A.shape == (8002, 8001 * 4)
    with pytest.raises(InputError, match="256,064,004 entries"):
        _ = matrices.var_r
    with pytest.raises(InputError, match="8,001 areas is too large"):
        matrices.rate_covariance()

"""`spatialrr.variogram`, against a plain sum over pairs, SciPy's optimiser and `fit_variogram`."""

from typing import get_args, get_type_hints

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize
from support import naive
from support.simulated_maps import simulated

import spatialrr
from spatialrr import InputError, geometry, variogram
from spatialrr._options.spatial import VariogramOptions

MAP = simulated(60)
LINE = np.column_stack([np.arange(16.0), np.zeros(16)])
WAVE = [1.0, 1.1, 1.3, 1.2, 1.2, 1.0, 0.9, 0.7, 0.8, 0.9, 0.9, 1.1, 1.0, 1.2, 1.1, 0.9]


def test_three_points_on_the_equator_by_hand():
    """A degree of the equator is 111.32 km."""
    found = variogram.empirical([1, 2, 4], LINE[:3], bins=3, max_lag_km=300)
    assert_array_equal(found.edges_km, [0, 100, 200, 300])
    assert_array_equal(found.pairs, [0, 2, 1])
    assert_allclose(found.distance_km, [np.nan, 111.32, 222.64], rtol=1e-3)
    assert_allclose(found.semivariance, [np.nan, (1 + 4) / 4, 9 / 2])


@given(st.integers(5, 60), st.integers(3, 20), st.integers(0, 999))
def test_the_bins_equal_a_plain_sum_over_the_pairs_in_any_order(areas, bins, seed):
    random = np.random.default_rng(seed)
    lonlat, ratios = random.uniform([170, -30], [200, 10], (areas, 2)), random.random(areas)
    expected = naive.bins(geometry.distances_km(lonlat), ratios, bins)
    order = random.permutation(areas)
    found = variogram.empirical(ratios[order], lonlat[order], bins=bins)
    columns = np.array([found.pairs, found.distance_km, found.semivariance])
    assert_allclose(columns[:, found.pairs > 0], expected.reshape(3, -1), rtol=1e-10)


def test_the_fit_is_scipys_weighted_least_squares():
    found = variogram.empirical(WAVE, LINE)
    N, h, gamma = np.array([found.pairs, found.distance_km, found.semivariance])[:, found.pairs > 0]
    expected = optimize.least_squares(
        lambda p: np.sqrt(N) * (p[0] + p[1] * (1 - np.exp(-h / p[2])) - gamma),
        [0.01, 0.01, 200],
        bounds=(0, np.inf),
        x_scale=[0.01, 0.01, 100],
        gtol=1e-14,
        ftol=1e-14,
    ).x
    model = variogram.fit(found)
    assert isinstance(model, spatialrr.Variogram)
    assert_allclose([model.nugget, model.partial_sill, model.range_km], expected, 1e-5, 1e-9)


@pytest.mark.parametrize(
    ("binning", "fitting"),
    [
        ({}, {}),
        ({"bins": 7, "max_lag_km": 300, "estimator": "cressie"}, {"model": "spherical"}),
        ({"estimator": "dowd"}, {"model": "matern", "smoothness": 0.8}),
    ],
)
def test_it_is_the_very_model_of_fit_variogram(binning, fitting):
    ratios = spatialrr.rate_ratios(MAP.counts, method="overlap").table["ratio"]
    expected = spatialrr.fit_variogram(MAP.counts, MAP.shapes, **binning, **fitting)
    found = variogram.empirical(ratios, geometry.centroids(MAP.shapes), **binning)
    model = variogram.fit(found, **fitting)
    assert model == expected.variogram
    assert_allclose(found.semivariance, expected.table["gamma"], rtol=1e-12)
    assert_array_equal(model.to_skgstat().bin_count, expected.to_skgstat().bin_count)


def test_a_range_on_its_bound_is_said():
    with pytest.warns(spatialrr.SpatialRRWarning, match="upper bound"):
        model = variogram.fit(variogram.empirical(LINE[:, 0] + 1, LINE))
    assert model.range_km == pytest.approx(15 * 111.32, rel=1e-3)


def test_the_types_and_defaults_are_those_of_the_options():
    declared = {one.name: one for one in VariogramOptions.declared()}
    for function, choice in ((variogram.empirical, "estimator"), (variogram.fit, "model")):
        assert get_args(get_type_hints(function)[choice]) == declared[choice].choices
        defaults = function.__kwdefaults__
        assert defaults == {name: declared[name].default for name in defaults}


@pytest.mark.parametrize(
    ("ratios", "lonlat", "options", "message"),
    [
        ([1, np.nan, 1], LINE[:3], {}, r"ratios\[1\] is nan"),
        ([1, 1, -0.2], LINE[:3], {}, r"ratios\[2\] is -0.2"),
        (np.ones((16, 2)), LINE, {}, r"ratios has the shape \(16, 2\)"),
        (WAVE, LINE.T, {}, r"\(2, 16\), not \(16, 2\)"),
        ([], np.empty((0, 2)), {}, "one row for each area"),
        (WAVE, LINE * 0, {}, "No two areas of lonlat lie apart"),
        (WAVE, LINE, {"bins": 2}, 'bins= is "2"'),
        (WAVE, LINE, {"estimator": "mean"}, "Choose from matheron"),
        (WAVE[:14], LINE[:14], {}, "fewer than 15 areas"),
        (np.ones(16), LINE, {}, "the ratios are all equal"),
        (WAVE, LINE, {"max_lag_km": 50}, r"nearer than the greatest lag, 50 km \(max_lag_km=\)"),
        (WAVE, LINE, {"max_lag_km": 250}, "only 2 of the bins"),
    ],
)
def test_what_cannot_be_fitted_is_refused(ratios, lonlat, options, message):
    with pytest.raises(InputError, match=message):
        variogram.fit(variogram.empirical(ratios, lonlat, **options))


def test_fit_wants_the_bins_and_a_model_that_it_knows():
    with pytest.raises(InputError, match="result of empirical"):
        variogram.fit(WAVE)
    with pytest.raises(InputError, match="Choose from exponential"):
        variogram.fit(variogram.empirical(WAVE, LINE), model="cubic")

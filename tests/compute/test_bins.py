import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import naive_pairs as naive
from support.naive_pairs import PATHS, globe, towns

from spatialrr._compute.pairs import Effort, bin_pairs, cells, medians, pair_distances_km

ESTIMATORS = ["matheron", "cressie", "dowd"]
EDGES = np.linspace(0, 2400, 13)
KM_A_DEGREE = pair_distances_km([[0, 0]], [[1, 0]])[0]


def field(places, columns=1, missing=0.0, seed=0):
    rng = np.random.default_rng(seed)
    values = np.sin(places[:, :1] / 3) + rng.normal(size=(len(places), columns))
    return np.where(rng.random(values.shape) < missing, np.nan, values)


def stacked(bins):
    return np.array([bins.pairs, bins.distance_km, bins.semivariance])


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_bins_equal_scikit_gstat_on_planar_data(estimator, path):
    import skgstat

    # On the equator, a square of 1 km is flat to one part in 1e8.
    km = np.random.default_rng(0).uniform(0, 1, (200, 2))
    places = km / [KM_A_DEGREE, pair_distances_km([[0, 0]], [[0, 0.01]])[0] * 100]
    values = field(places * 1000)
    theirs = skgstat.Variogram(
        km, values[:, 0], estimator=estimator, n_lags=12, maxlag=None, fit_method=None
    )
    ours = bin_pairs(
        places, values, np.r_[0, theirs.bins], estimator=estimator, effort=Effort(path=path)
    )
    assert ours.pairs[0].tolist() == theirs.bin_count.tolist()
    np.testing.assert_allclose(ours.semivariance[0], theirs.experimental, rtol=1e-12)


@given(
    n=st.integers(0, 250),
    columns=st.sampled_from([1, 2, 9]),
    missing=st.sampled_from([0, 0.3, 1]),
    parents=st.sampled_from([1, 3, 60]),
    count=st.sampled_from([1, 12, 300]),
    whole_globe=st.booleans(),
    estimator=st.sampled_from(ESTIMATORS),
)
def test_bins_equal_a_list_of_pairs(n, columns, missing, parents, count, whole_globe, estimator):
    places = globe(n, n) if whole_globe else towns(n, n)
    values, groups = field(places, columns, missing), np.arange(n) * 7 % parents
    edges = np.linspace(0, 21_000 if whole_globe else 2000, count + 1)
    # The plain list has no rule for pairs on an edge, so give it edges that are already lowered.
    expected = naive.bins(places, values, edges - 1e-6 * edges[1], estimator, groups)
    for path in PATHS:
        effort = Effort(path=path)
        found = bin_pairs(places, values, edges, groups=groups, estimator=estimator, effort=effort)
        np.testing.assert_allclose(stacked(found), expected, rtol=1e-12)
        assert (found.exact, found.error) == (True, 0)


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("start", [0, -77.123, 179.95])
def test_a_pair_on_an_edge_falls_in_the_upper_bin(start, path):
    places = np.column_stack([start + np.arange(16) / KM_A_DEGREE, np.zeros(16)])
    found = bin_pairs(places, field(places), np.arange(21) / 2, effort=Effort(path=path))
    assert found.pairs[0, ::2].tolist() == [0, *range(15, 6, -1)]
    assert not found.pairs[0, 1::2].any()
    assert np.isnan(found.semivariance[0, 1::2]).all()


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("azimuth", [0, 45, 90, 135, 290])
def test_a_direction_keeps_the_pairs_with_that_bearing(azimuth, path):
    places, geod = towns(200), pyproj.Geod(ellps="WGS84")
    i, j = np.triu_indices(200, 1)
    start, _, metres = geod.inv(*places[i].T, *places[j].T)
    off_axis = np.abs((geod.fwd(*places[i].T, start, metres / 2)[2] - azimuth + 90) % 180 - 90)
    found = bin_pairs(
        places, field(places), [0, 9000], direction=(azimuth, 22.5), effort=Effort(path=path)
    )
    assert (off_axis < 22.4).sum() <= found.pairs[0, 0] <= (off_axis < 22.6).sum()


@pytest.mark.parametrize("path", PATHS)
def test_directions_on_a_cross(path):
    places, values = np.array([[0, 0], [1, 0], [0, 1.0]]), np.array([[0], [2], [6.0]])
    found = [
        bin_pairs(places, values, [0, 500], direction=way, effort=Effort(path=path))
        for way in [(90, 10), (0, 10), (135, 10), (17, 90)]
    ]
    assert [one.semivariance[0, 0] for one in found] == pytest.approx([2, 18, 8, 28 / 3])


@pytest.mark.parametrize("decimals", [0, 2, 15])
@pytest.mark.parametrize("held", [3000, 40_000])
def test_medians_of_more_pairs_than_are_held_are_still_exact(held, decimals, monkeypatch):
    monkeypatch.setattr(medians, "HELD", held)
    places = towns(600)
    values = field(places, 2, 0.1).round(decimals)
    found = bin_pairs(places, values, EDGES, estimator="dowd")
    expected = naive.bins(places, values, EDGES - 2e-4, "dowd")
    np.testing.assert_allclose(stacked(found), expected, rtol=1e-12)
    assert found.exact


LARGE = towns(16_000)
APPROXIMATE = {
    "cells": ({}, 0.01),
    "cells of parents": ({"groups": np.minimum(np.arange(16_000) % 40, 2)}, 0.03),
    "cressie": ({"estimator": "cressie"}, 0.02),
    "direction": ({"direction": (60, 30)}, 0.02),
    "dowd": ({"estimator": "dowd"}, 0.05),
}


@pytest.mark.parametrize("name", APPROXIMATE)
def test_near_linear_bins_are_within_their_error_in_any_row_order(name, monkeypatch):
    monkeypatch.setattr(medians, "HELD", 2_000_000)
    (keywords, tolerance), values = APPROXIMATE[name], field(LARGE, 1 + (name != "dowd"), 0.05)
    effort = Effort(path="near-linear", tolerance=tolerance)
    exact = bin_pairs(LARGE, values, EDGES, **keywords, effort=Effort(exact=True))
    found = bin_pairs(LARGE, values, EDGES, **keywords, effort=effort)
    assert not found.exact
    assert 0 < found.error <= tolerance
    np.testing.assert_allclose(found.semivariance, exact.semivariance, rtol=1.5 * found.error)
    np.testing.assert_allclose(found.distance_km, exact.distance_km, atol=200 * tolerance)
    np.testing.assert_allclose(found.pairs, exact.pairs, rtol=tolerance)

    order = np.random.default_rng(0).permutation(len(LARGE))
    keywords = {key: one[order] if key == "groups" else one for key, one in keywords.items()}
    shuffled = bin_pairs(LARGE[order], values[order], EDGES, **keywords, effort=effort)
    np.testing.assert_allclose(stacked(shuffled), stacked(found), rtol=1e-11)
    assert shuffled.error == pytest.approx(found.error)


@pytest.mark.parametrize("groups", [None, np.minimum(np.arange(16_000) % 41, 2)])
def test_outliers_do_not_spoil_the_cells(groups):
    values = field(LARGE)
    values[::4000] = 1000
    efforts = Effort(exact=True), Effort(path="near-linear", tolerance=0.05)
    exact, found = (bin_pairs(LARGE, values, EDGES, groups=groups, effort=e) for e in efforts)
    assert not found.exact
    np.testing.assert_allclose(found.semivariance, exact.semivariance, rtol=0.01)


@pytest.mark.parametrize("estimator", ["matheron", "cressie"])
def test_a_tolerance_out_of_reach_falls_back_to_every_pair(estimator):
    efforts = Effort(path="near-linear", tolerance=1e-9), Effort(path="compiled")
    found, exact = (
        bin_pairs(LARGE, field(LARGE), EDGES, estimator=estimator, effort=e) for e in efforts
    )
    assert found.exact
    np.testing.assert_array_equal(stacked(found), stacked(exact))


def test_exact_rows_catch_a_fault_that_doubling_the_cells_cannot_see(monkeypatch):
    build = cells._Cells.__init__

    def inflated(self, *arguments):
        build(self, *arguments)
        self.moments[:, 2] += 1

    monkeypatch.setattr(cells._Cells, "__init__", inflated)
    effort = Effort(path="near-linear", tolerance=0.01)
    assert bin_pairs(LARGE, field(LARGE), EDGES, effort=effort).exact


@pytest.mark.parametrize("path", PATHS)
def test_threads_change_nothing(path):
    places = towns(2000)
    one, three = (
        bin_pairs(places, field(places), EDGES, effort=Effort(path=path, jobs=j)) for j in (1, 3)
    )
    np.testing.assert_array_equal(stacked(one), stacked(three))

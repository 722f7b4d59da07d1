import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.naive_pairs import MODELS, globe, towns

from spatialrr._compute.correlation import Kernel
from spatialrr._compute.pairs import (
    correlations,
    diameter,
    distances_km,
    greatest_distance_km,
    pair_distances_km,
)

GEOD = pyproj.Geod(ellps="WGS84")


@pytest.mark.parametrize("metres", [(1, 100), (1e3, 1e6), (1e6, 1.99e7), (1.99e7, 2.001e7)])
def test_distances_are_within_a_thousandth_of_the_geodesic(metres):
    rng = np.random.default_rng(1)
    a = globe(20_000)
    a[:3000, 1] = rng.choice([-90, 0, 90], 3000)
    azimuth = np.where(rng.random(20_000) < 0.3, 90, rng.uniform(0, 360, 20_000))
    b = np.column_stack(GEOD.fwd(*a.T, azimuth, rng.uniform(*metres, 20_000))[:2])
    geodesic = GEOD.inv(*a.T, *b.T)[2] / 1000
    assert np.abs(pair_distances_km(a, b) / geodesic - 1).max() < 0.00085


@given(st.floats(-360, 360), st.floats(-90, 90), st.floats(-360, 360), st.floats(-90, 90))
def test_any_two_places(lon1, lat1, lon2, lat2):
    a, b = [[lon1, lat1]], [[lon2, lat2]]
    geodesic = GEOD.inv(lon1, lat1, lon2, lat2)[2] / 1000
    assert distances_km(a, b)[0, 0] == pytest.approx(geodesic, rel=1e-3, abs=1e-9)
    assert distances_km(a, b)[0, 0] == distances_km(b, a)[0, 0]


@pytest.mark.parametrize("model", MODELS)
def test_one_spot_correlates_at_one_however_it_is_written(model):
    a, b = [[180, 10], [5, 90], [-70, 40]], [[-180, 10], [99, 90], [290, 40]]
    assert correlations(a, b, Kernel(model, 1.0, 0.1)).diagonal().tolist() == [1, 1, 1]


@pytest.mark.parametrize("range_km", [300, 5_000, 20_000, 1e7])
@pytest.mark.parametrize("model", MODELS)
def test_correlations_are_positive_semidefinite_over_the_globe(model, range_km):
    half = globe(150)
    places = np.vstack([half, half * [1, -1] + [180, 0]])  # antipodes are the hardest case
    matrix = correlations(places, places, Kernel(model, range_km))
    assert np.linalg.eigvalsh(matrix).min() > -1e-12 * len(places)


def test_chords_are_straight_lines_between_points_on_the_ellipsoid():
    places = globe(50)
    to_space = pyproj.Transformer.from_crs(4979, 4978, always_xy=True)
    km = np.column_stack(to_space.transform(*places.T, np.zeros(50))) / 1000
    chords = np.linalg.norm(km[:, None] - km, axis=2)
    found = correlations(places, places, Kernel("gaussian", 4000))
    np.testing.assert_allclose(found, np.exp(-((chords / 6000) ** 2)), rtol=1e-12)


RING = np.column_stack([np.linspace(-180, 180, 900), np.full(900, 70.0)])


@pytest.mark.parametrize("few_pairs", [0, 10**7])
@pytest.mark.parametrize("parents", [1, 7, 400])
@pytest.mark.parametrize("places", [globe(900), towns(900), towns(900, size=(0.1, 0.1)), RING])
def test_greatest_distance_is_the_greatest_of_all(places, parents, few_pairs, monkeypatch):
    monkeypatch.setattr(diameter, "_FEW_PAIRS", few_pairs)
    groups = np.random.default_rng(0).integers(parents, size=900)
    expected = distances_km(places, places)[groups[:, None] == groups].max()
    assert greatest_distance_km(places, groups) == pytest.approx(expected, rel=1e-9)


def test_greatest_distance_without_pairs_that_lie_apart():
    assert greatest_distance_km(np.empty((0, 2))) == 0
    assert greatest_distance_km(np.ones((5, 2))) == 0
    assert greatest_distance_km(globe(5), np.arange(5)) == 0

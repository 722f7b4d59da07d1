import numpy as np
import pytest
import skgstat
from numpy.testing import assert_allclose
from support.simulated_maps import simulated

import spatialrr

WORLD = simulated(60)
LAGS = np.array([5.0, 40, 120, 260])


def theirs(coordinates, model="exponential"):
    ratios = spatialrr.rate_ratios(WORLD.counts, method="overlap").table["ratio"].to_numpy()
    return skgstat.Variogram(coordinates, ratios, model=model, use_nugget=True, maxlag="median")


def metres():
    return WORLD.shapes.to_crs(5070).get_coordinates().to_numpy()


@pytest.mark.parametrize("model", ["exponential", "spherical", "gaussian", "matern"])
def test_our_models_are_scikit_gstats_at_a_third_of_its_range(model):
    ours = spatialrr.Variogram(0.1, 0.6, 50, model=model, smoothness=0.8)
    shape = [0.8] if model == "matern" else []
    expected = getattr(skgstat.models, model)(LAGS, 150, 0.6, *shape, 0.1)
    # The chord under an arc of 260 km is 0.007% shorter.
    assert_allclose(ours.semivariance(LAGS), expected, rtol=1e-4)
    there = ours.to_skgstat(metres() / 1000, np.arange(60.0))
    assert_allclose(there.fitted_model(LAGS), expected, rtol=1e-12)
    back = spatialrr.Variogram.from_skgstat(there)
    assert_allclose(back.semivariance(LAGS), ours.semivariance(LAGS), rtol=1e-12)


def test_a_fitted_one_can_be_passed_in():
    fitted = theirs(metres() / 1000)
    result = spatialrr.rate_ratios(WORLD.counts, WORLD.shapes, variogram=fitted)
    assert result.variogram.range_km == pytest.approx(fitted.parameters[0] / 3)
    assert_allclose(result.variogram.semivariance(LAGS), fitted.fitted_model(LAGS), rtol=1e-10)


def test_ours_takes_its_data_along():
    ours = spatialrr.fit_variogram(WORLD.counts, WORLD.shapes)
    there = ours.to_skgstat()
    assert_allclose(there.fitted_model(LAGS), ours.variogram.semivariance(LAGS), rtol=1e-12)
    assert there.bin_count.sum() == pytest.approx(ours.table["pairs"].sum(), rel=0.01)
    with pytest.raises(spatialrr.InputError, match="needs data"):
        spatialrr.Variogram(0, 1, 10).to_skgstat()


def test_a_range_in_metres_or_degrees_is_refused():
    for coordinates in (metres(), WORLD.lonlat):
        with pytest.raises(spatialrr.InputError, match="not in km"):
            spatialrr.rate_ratios(WORLD.counts, WORLD.shapes, variogram=theirs(coordinates))
    fitted = theirs(metres())
    converted = spatialrr.Variogram.from_skgstat(fitted, km_per_unit=0.001)
    assert converted.range_km == pytest.approx(fitted.parameters[0] / 3000)


def test_a_model_that_we_lack_is_refused():
    with pytest.raises(spatialrr.InputError, match="cubic"):
        spatialrr.Variogram.from_skgstat(theirs(metres() / 1000, "cubic"))

"""A user's script, for mypy alone. It must reject just the lines that have a `type: ignore`."""

from typing import assert_type

import spatialrr
from spatialrr import covariance, geometry, variogram


def study(key: str) -> None:
    result = spatialrr.rate_ratios("a.csv", "a.shp", by="sex", level=0.9, method="overlap")
    assert_type(result.strata[key], spatialrr.RatiosResult)
    result.strata[key].covariance()
    result.plot("map", title="Ratios", path="map.png")
    spatialrr.compare("a.csv", a=["42003", 42007], where={"year": 2004}, dispersion=1.5)
    assert_type(spatialrr.fit_variogram("a.csv", "a.shp").range_km, float)
    lonlat = geometry.centroids(result.table)
    model = variogram.fit(variogram.empirical(result.table["ratio"], lonlat))
    covariance.log_ratio_variance([[1]], [[1]], [1], lonlat, model)

    spatialrr.rate_ratios("a.csv", levle=0.9)  # type: ignore[call-arg]
    spatialrr.rate_ratios("a.csv", method=3)  # type: ignore[arg-type]
    spatialrr.rate_ratios("a.csv", method="spatail")  # type: ignore[arg-type]
    spatialrr.rate_ratioz("a.csv")  # type: ignore[attr-defined]
    spatialrr.adjusted_rates("a.csv").covariance()  # type: ignore[attr-defined]

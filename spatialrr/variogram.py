"""The variogram of a map of rate ratios, as `fit_variogram` and `rate_ratios` estimate it."""

import warnings
from typing import Literal

from numpy.typing import ArrayLike

from spatialrr._errors import InputError, SpatialRRWarning
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.checks import checked_lonlat, checked_non_negative
from spatialrr._stats.empirical_variogram import (
    SAME_SPOT_KM,
    EmpiricalVariogram,
    VariogramSettings,
    bin_maps,
    fit_models,
    ratio_values,
    why_no_fit,
)
from spatialrr._stats.variogram import Variogram, checked_options

__all__ = ["EmpiricalVariogram", "Variogram", "empirical", "fit"]


def empirical(
    ratios: ArrayLike,
    lonlat: ArrayLike,
    *,
    bins: int = 12,
    max_lag_km: float | None = None,
    estimator: Literal["matheron", "cressie", "dowd"] = "matheron",
) -> EmpiricalVariogram:
    """Sort the pairs of areas into bins of distance, and estimate each bin's semivariance.

    Parameters
    ----------
    ratios : array_like, one value for each area
    lonlat : array_like, areas × 2
        The centroids' longitudes and latitudes, in degrees.
    bins, max_lag_km : int, float
        The number of equal bins, and where the last ends: by default at half the greatest distance.
    estimator : {"matheron", "cressie", "dowd"}
        Matheron's is half the mean squared difference (methods.md, eq. M20). The others resist
        outliers.

    Returns
    -------
    EmpiricalVariogram
        The bins' `edges_km`, and each one's `pairs`, mean `distance_km` and `semivariance`.

    Examples
    --------
    >>> found = empirical([1, 2, 4], [[0, 0], [1, 0], [2, 0]], bins=3, max_lag_km=300)
    >>> found.pairs, found.semivariance
    (array([0., 2., 1.]), array([ nan, 1.25, 4.5 ]))
    """
    settings = checked_options(bins=bins, max_lag_km=max_lag_km, estimator=estimator)
    values = checked_non_negative("ratios", ratios)
    if values.ndim != 1:
        raise InputError(f"ratios has the shape {values.shape}. Give one value for each area.")
    centroids = Centroids(checked_lonlat(lonlat, len(values)))
    if (greatest_km := centroids.greatest_km()) <= SAME_SPOT_KM:
        raise InputError("No two areas of lonlat lie apart. Give each area its own centroid.")
    maps = [ratio_values(values)]
    return bin_maps(centroids, maps, VariogramSettings(**settings), greatest_km)[0]


def fit(
    empirical: EmpiricalVariogram,
    *,
    model: Literal["exponential", "spherical", "gaussian", "matern"] = "exponential",
    smoothness: float = 1.5,
) -> Variogram:
    """Fit a model to the bins, by least squares weighted by their pairs (methods.md, eq. M21).

    Parameters
    ----------
    empirical : EmpiricalVariogram
        The result of `empirical`. It needs 15 areas with a ratio above 0, and 3 bins with pairs.
    model : {"exponential", "spherical", "gaussian", "matern"}
        The exponential is that of Zhu, Pickle and Pearson (2016, eq. 5).
    smoothness : float
        The Matérn model's smoothness.

    Returns
    -------
    Variogram
        The global optimum. A `SpatialRRWarning` says so if its range lies on a bound.

    Examples
    --------
    >>> ratios = [1.0, 1.1, 1.3, 1.2, 1.2, 1.0, 0.9, 0.7, 0.8, 0.9, 0.9, 1.1, 1.0, 1.2, 1.1, 0.9]
    >>> model = fit(empirical(ratios, [[east, 0] for east in range(16)]))
    >>> round(model.strength, 2), round(model.range_km)
    (1.0, 430)
    """
    settings = VariogramSettings(**checked_options(model=model, smoothness=smoothness))
    if not isinstance(empirical, EmpiricalVariogram) or empirical.sample is None:
        raise InputError("fit() takes the result of empirical(ratios, lonlat). Call that first.")
    lonlat, ratios, _ = empirical.sample
    found = fit_models([empirical], settings, sill=None)[0]
    reason = why_no_fit(Centroids(lonlat), ratio_values(ratios)) or found.reason
    if reason or found.variogram is None:
        raise InputError(f"There is no variogram to fit: {reason}.")
    if found.bound:
        side = "upper" if found.bound > 0 else "lower"
        text = f"The variogram's range ended on its {side} bound: the data do not determine it."
        warnings.warn(text, SpatialRRWarning, stacklevel=2)
    return found.variogram

"""From values on a map to empirical variograms (methods.md, eq. M20), and on to fitted models."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from spatialrr._arrays import Bools, Floats
from spatialrr._compute import pairs
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.quantiles import divide
from spatialrr._stats.variogram import Sample, Variogram, with_sample
from spatialrr._stats.variogram_fit import fit_bins

LEAST_AREAS = 15
SAME_SPOT_KM = 1e-6


@dataclass(frozen=True)
class VariogramSettings:
    """How to bin the pairs, and which model to fit."""

    model: str = "exponential"
    smoothness: float = 1.5
    estimator: str = "matheron"
    bins: int = 12
    max_lag_km: float | None = None


@dataclass(frozen=True)
class EmpiricalVariogram:
    """The semivariance in each bin of distances. An empty bin has 0 pairs, and otherwise NaN."""

    edges_km: Floats  # one more than there are bins
    pairs: Floats  # N_k
    distance_km: Floats  # h_k, the mean distance of the pairs
    semivariance: Floats  # γ_k
    error: float | None = None  # the relative error on a large map; None where it is exact
    greatest_km: float = np.nan  # the greatest distance on the map, which bounds the range
    sample: Sample | None = field(default=None, repr=False)  # None for residuals


@dataclass(frozen=True)
class VariogramFit:
    """A variogram, or the reason that there is none."""

    variogram: Variogram | None
    reason: str = ""
    empirical: EmpiricalVariogram | None = None
    bound: int = 0  # the range ended on its least (-1) or greatest (1) value


@dataclass(frozen=True)
class MapValues:
    """The values that one variogram is fitted to: ratios, or residuals."""

    values: Floats  # areas × replicates, NaN where there is none
    has_ratio: Bools  # these areas set the greatest distance
    has_cases: Bools
    sill: float | None = None  # the fit holds the sill at this value; None for ratios


def ratio_values(ratios: Floats) -> MapValues:
    return MapValues(ratios[:, None], ~np.isnan(ratios), ratios > 0)


def fit_variograms(
    centroids: Centroids, maps: Sequence[MapValues], settings: VariogramSettings
) -> list[VariogramFit]:
    """Fit a variogram to each map. Maps that have the same bins share one pass over the pairs."""
    fits: dict[int, VariogramFit] = {}
    greatest: dict[bytes, float] = {}
    batches: dict[tuple[float, float | None], list[int]] = defaultdict(list)
    for k, one in enumerate(maps):
        if reason := why_no_fit(centroids, one):
            fits[k] = VariogramFit(None, reason)
            continue
        key = np.packbits(one.has_ratio).tobytes()
        if key not in greatest:
            greatest[key] = centroids.subset(one.has_ratio).greatest_km()
        if greatest[key] > SAME_SPOT_KM:
            batches[greatest[key], one.sill].append(k)
        else:
            fits[k] = VariogramFit(None, "no two areas of one parent lie apart")
    for (greatest_km, sill), members in batches.items():
        empiricals = bin_maps(centroids, [maps[k] for k in members], settings, greatest_km)
        fits.update(zip(members, fit_models(empiricals, settings, sill), strict=True))
    return [fits[k] for k in range(len(maps))]


def why_no_fit(centroids: Centroids, one: MapValues) -> str:
    """Say why the map's values allow no fit, or return "" if they do allow one."""
    if np.count_nonzero(one.has_cases & centroids.located) < LEAST_AREAS:
        return f"fewer than {LEAST_AREAS} areas on the map have cases"
    if one.values.shape[1] == 0:
        return "the noise needs two replicates (age groups, years or strata) with one case per area"
    values = one.values[centroids.located]
    values = values[~np.isnan(values)]
    if not len(values) or np.ptp(values) <= 1e-9 * (np.abs(values).max() + (one.sill or 0)):
        return "the ratios are all equal" if one.sill is None else "the counts hold no noise"
    return ""


def bin_maps(
    centroids: Centroids, maps: Sequence[MapValues], settings: VariogramSettings, greatest_km: float
) -> list[EmpiricalVariogram]:
    """Compute empirical variograms that are ready to fit, in the bins of the `settings`."""
    edges_km = np.linspace(0, settings.max_lag_km or greatest_km / 2, settings.bins + 1)
    empiricals = empirical_variograms(centroids, maps, edges_km, settings.estimator)
    for k, one in enumerate(maps):
        used, sample = one.has_ratio & centroids.located, None
        if one.sill is None:
            sample = Sample(centroids.lonlat[used], one.values[used, 0], edges_km)
        empiricals[k] = replace(empiricals[k], greatest_km=greatest_km, sample=sample)
    return empiricals


def empirical_variograms(
    centroids: Centroids,
    maps: Sequence[MapValues],
    edges_km: Floats,
    estimator: str,
    direction: tuple[float, float] | None = None,
) -> list[EmpiricalVariogram]:
    """Compute each map's empirical variogram. Its replicates are pooled, weighted by their pairs.

    `direction` keeps only the pairs near one bearing: an azimuth and a half-width, in degrees.
    """
    values = np.hstack([one.values for one in maps])
    keep = centroids.located & ~np.isnan(values).all(axis=1)
    kept = centroids.subset(keep)
    bins = pairs.bin_pairs(
        kept.lonlat,
        values[keep],
        edges_km,
        groups=kept.groups,
        estimator=estimator,
        direction=direction,
        effort=kept.effort,
    )
    first_replicates = np.cumsum([0] + [one.values.shape[1] for one in maps[:-1]])
    N = np.add.reduceat(np.asarray(bins.pairs, dtype=float), first_replicates)
    h, gamma = (
        divide(np.add.reduceat(np.nan_to_num(one) * bins.pairs, first_replicates), N)
        for one in (bins.distance_km, bins.semivariance)
    )
    error = None if bins.exact else float(bins.error)
    return [EmpiricalVariogram(edges_km, *row, error) for row in zip(N, h, gamma, strict=True)]


def fit_models(
    empiricals: Sequence[EmpiricalVariogram], settings: VariogramSettings, sill: float | None
) -> list[VariogramFit]:
    """Fit empirical variograms that share their bins, with the `sill` held if it is given."""
    parameters = 3 if sill is None else 2
    fits = [VariogramFit(None, _why_too_few_bins(one, parameters), one) for one in empiricals]
    ready = {k: empiricals[k] for k, fit in enumerate(fits) if not fit.reason}
    if not ready:
        return fits
    model, smoothness, greatest_km = settings.model, settings.smoothness, empiricals[0].greatest_km
    h, gamma, N = np.stack([(e.distance_km, e.semivariance, e.pairs) for e in ready.values()], 1)
    found = fit_bins(h, gamma, N, greatest_km, model=model, smoothness=smoothness, sill=sill)
    for k, nugget, partial_sill, range_km, bound in zip(ready, *found, strict=True):
        variogram = Variogram(nugget, partial_sill, range_km, model=model, smoothness=smoothness)
        fits[k] = VariogramFit(with_sample(variogram, ready[k].sample), "", ready[k], int(bound))
    return fits


def _why_too_few_bins(empirical: EmpiricalVariogram, parameters: int) -> str:
    filled = np.count_nonzero(empirical.pairs)
    lag = f"the greatest lag, {empirical.edges_km[-1]:.4g} km (--max-lag-km)"
    if filled == 0:
        return f"no two areas are nearer than {lag}"
    if filled < parameters:
        return f"only {filled} of the bins up to {lag} hold pairs"
    if np.nanmax(empirical.semivariance) < 1e-24:
        return f"the values are all equal among areas nearer than {lag}"
    return ""

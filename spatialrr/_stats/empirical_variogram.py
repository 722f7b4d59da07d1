"""From values on a map to fitted variograms, many at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Bools, Floats
from spatialrr._compute import pairs
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.quantiles import divide
from spatialrr._stats.variogram import Sample, Variogram
from spatialrr._stats.variogram_fit import fit_bins

LEAST_AREAS = 15


@dataclass(frozen=True)
class VariogramSettings:
    """How to bin and what to fit."""

    model: str = "exponential"
    smoothness: float = 1.5
    estimator: str = "matheron"
    bins: int = 12
    max_lag_km: float | None = None


@dataclass(frozen=True)
class EmpiricalVariogram:
    """An empirical variogram. Empty bins hold NaN."""

    edges_km: Floats
    pairs: Floats
    distance_km: Floats
    semivariance: Floats
    error: float | None = None  # of the near-linear path, where it was taken


@dataclass(frozen=True)
class VariogramFit:
    """A variogram, or the reason that there is none."""

    variogram: Variogram | None
    reason: str = ""
    empirical: EmpiricalVariogram | None = None
    bound: int = 0  # the range ended on its least (-1) or greatest (1) value


@dataclass(frozen=True)
class MapValues:
    """What one variogram is fitted to."""

    values: Floats  # areas × looks, NaN where there is none; the looks are pooled
    mapped: Bools  # the areas that set the greatest distance
    with_cases: Bools
    sill: float | None = None  # held at this value


def ratio_values(ratios: Floats) -> MapValues:
    return MapValues(ratios[:, None], ~np.isnan(ratios), ratios > 0)


def fit_variograms(
    centroids: Centroids, fields: Sequence[MapValues], variogram_settings: VariogramSettings
) -> list[VariogramFit]:
    """Fit each field. Those with one greatest distance share one pass over the pairs."""
    fits: dict[int, VariogramFit] = {}
    greatest: dict[bytes, float] = {}
    batches: dict[tuple[float, float | None], list[int]] = defaultdict(list)
    located = centroids.located
    for k, field in enumerate(fields):
        if reason := _nothing_to_fit(field, located):
            fits[k] = VariogramFit(None, reason)
            continue
        key = np.packbits(field.mapped).tobytes()
        if key not in greatest:
            greatest[key] = centroids.subset(field.mapped).greatest_km()
        if greatest[key] > 1e-6:
            batches[greatest[key], field.sill].append(k)
        else:
            fits[k] = VariogramFit(None, "no two areas of one parent lie apart")
    for (greatest_km, _), members in batches.items():
        batch = _fit_batch(centroids, [fields[k] for k in members], variogram_settings, greatest_km)
        fits.update(zip(members, batch, strict=True))
    return [fits[k] for k in range(len(fields))]


def _nothing_to_fit(field: MapValues, located: Bools) -> str:
    enough = np.count_nonzero(field.with_cases & located)
    if enough < LEAST_AREAS:
        return f"fewer than {LEAST_AREAS} areas on the map have cases"
    if field.values.shape[1] == 0:
        return "the noise needs two looks (age groups, years or strata) with a case an area each"
    values = field.values[located]
    values = values[~np.isnan(values)]
    if not len(values) or np.ptp(values) <= 1e-9 * (np.abs(values).max() + (field.sill or 0)):
        return "the ratios are all equal" if field.sill is None else "the counts hold no noise"
    return ""


def empirical_variograms(
    centroids: Centroids,
    fields: Sequence[MapValues],
    edges_km: Floats,
    estimator: str,
    direction: tuple[float, float] | None = None,
) -> list[EmpiricalVariogram]:
    """The empirical variogram of each field, its looks pooled by their pairs."""
    values = np.hstack([field.values for field in fields])
    keep = centroids.located & ~np.isnan(values).all(axis=1)
    some = centroids.subset(keep)
    bins = pairs.bin_pairs(
        some.lonlat,
        values[keep],
        edges_km,
        groups=some.groups,
        estimator=estimator,
        direction=direction,
        effort=some.effort,
    )
    starts = np.cumsum([0] + [field.values.shape[1] for field in fields[:-1]])
    count = np.add.reduceat(np.asarray(bins.pairs, dtype=float), starts)
    distance, semivariance = (
        divide(np.add.reduceat(np.nan_to_num(one) * bins.pairs, starts), count)
        for one in (bins.distance_km, bins.semivariance)
    )
    error = None if bins.exact else float(bins.error)
    rows = zip(count, distance, semivariance, strict=True)
    return [EmpiricalVariogram(edges_km, *row, error) for row in rows]


def _fit_batch(
    centroids: Centroids,
    fields: Sequence[MapValues],
    variogram_settings: VariogramSettings,
    greatest_km: float,
) -> list[VariogramFit]:
    max_lag_km = variogram_settings.max_lag_km or greatest_km / 2
    edges = np.linspace(0, max_lag_km, variogram_settings.bins + 1)
    found = empirical_variograms(centroids, fields, edges, variogram_settings.estimator)
    sill = fields[0].sill
    fits = [VariogramFit(None, _too_few_bins(one, 3 if sill is None else 2), one) for one in found]
    ready = [k for k, fit in enumerate(fits) if not fit.reason]
    if not ready:
        return fits
    parameters = fit_bins(
        np.array([found[k].distance_km for k in ready]),
        np.array([found[k].semivariance for k in ready]),
        np.array([found[k].pairs for k in ready]),
        greatest_km,
        model=variogram_settings.model,
        smoothness=variogram_settings.smoothness,
        sill=sill,
    )
    for k, nugget, partial_sill, range_km, bound in zip(ready, *parameters, strict=True):
        sample = None
        if sill is None:
            used = fields[k].mapped & centroids.located
            sample = Sample(
                centroids.lonlat[used],
                fields[k].values[used, 0],
                variogram_settings.bins,
                max_lag_km,
            )
        variogram = Variogram(
            nugget,
            partial_sill,
            range_km,
            model=variogram_settings.model,
            smoothness=variogram_settings.smoothness,
            _sample=sample,
        )
        fits[k] = VariogramFit(variogram, "", found[k], int(bound))
    return fits


def _too_few_bins(found: EmpiricalVariogram, parameters: int) -> str:
    filled = np.count_nonzero(found.pairs)
    lag = f"the greatest lag, {found.edges_km[-1]:.4g} km (--max-lag-km)"
    if filled == 0:
        return f"no two areas are nearer than {lag}"
    if filled < parameters:
        return f"only {filled} of the bins up to {lag} hold pairs"
    if np.nanmax(found.semivariance) < 1e-24:
        return f"the values are all equal among areas nearer than {lag}"
    return ""

"""Which variogram each stratum uses, and what is said about it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from spatialrr._errors import InputError
from spatialrr._options.spatial import FitOptions, VariogramOptions
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.empirical_variogram import (
    MapValues,
    VariogramFit,
    VariogramSettings,
    ratio_values,
)
from spatialrr._stats.noise_check import NoiseCheck
from spatialrr._stats.parents import Parents
from spatialrr._stats.residuals import ReplicateCounts, residual_values
from spatialrr._stats.variogram import Variogram
from spatialrr._study import Counts


def variogram_settings_of(options: FitOptions) -> VariogramSettings:
    return VariogramSettings(
        **{name: getattr(options, name) for name in asdict(VariogramSettings())}
    )


def given_variogram(options: VariogramOptions, centroids: Centroids | None) -> Variogram | None:
    """The variogram that the user fixed, if any."""
    flags = ("--nugget", "--partial-sill", "--range-km")
    values = (options.nugget, options.partial_sill, options.range_km)
    missing = [flag for flag, value in zip(flags, values, strict=True) if value is None]
    given = options.variogram
    if given is not None and len(missing) < 3:
        raise InputError("Give variogram=, or nugget, partial_sill and range_km, but not both.")
    if 0 < len(missing) < 3:
        raise InputError(
            "A fixed variogram needs all of --nugget, --partial-sill and --range-km. "
            f"Add {' and '.join(missing)}, or leave them all out to have it fitted."
        )
    if not missing:
        nugget, partial_sill, range_km = np.array(values, dtype=float)
        return Variogram(
            nugget, partial_sill, range_km, model=options.model, smoothness=options.smoothness
        )
    if hasattr(given, "_parts"):
        given = given.variogram
    if given is None or isinstance(given, Variogram):
        return given
    from spatialrr._stats.variogram import check_units

    found = Variogram.from_skgstat(given)
    if centroids is not None:
        check_units(given, centroids.lonlat, Centroids(centroids.lonlat).greatest_km())
    return found


def field_of(
    counts: Counts, parents: Parents, blocks: Sequence[ReplicateCounts] | None
) -> MapValues:
    """The residuals of `blocks`, or without them the ratios."""
    ratios = np.where(counts.usable, parents.ratios(counts.cases), np.nan)
    if blocks is None:
        return ratio_values(ratios)
    return residual_values(blocks, ~np.isnan(ratios), ratios > 0)


def variogram_facts(fit: VariogramFit | None, of: str) -> dict[str, Any] | None:
    if fit is None or fit.variogram is None:
        return None
    names = ("model", "nugget", "partial_sill", "sill", "range_km", "strength")
    facts = {name: getattr(fit.variogram, name) for name in names}
    if fit.variogram.model == "matern":
        facts["smoothness"] = fit.variogram.smoothness
    facts["fitted_to"] = None if fit.empirical is None else of
    facts["range_on_bound"] = {-1: "least", 0: None, 1: "greatest"}[fit.bound]
    return facts


def fit_warnings(fit: VariogramFit | None, tolerance: float) -> list[str]:
    if fit is None:
        return []
    if fit.empirical is not None and (error := fit.empirical.error or 0) > tolerance:
        sampled = (
            f"The variogram's bins come from a sample of pairs, and may be off by {error:.1%}, "
            "which is more than --tolerance. --exact takes every pair."
        )
        return [sampled, *fit_warnings(fit, np.inf)]
    if fit.variogram is None:
        return [f"There is no variogram to fit: {fit.reason}. The method falls back to overlap."]
    if fit.bound:
        which = "upper bound, the greatest distance" if fit.bound > 0 else "lower bound"
        return [f"The variogram's range ended on its {which}: the data do not pin it down."]
    return []


def noise_facts(check: NoiseCheck | None, variogram: Variogram | None) -> dict[str, Any] | None:
    """The check beside the model. It supports a model of which it finds at least half."""
    if check is None:
        return None
    assumed = 0.0 if variogram is None else float(variogram.correlation(check.distance_km).mean())
    correlated = check.p_value <= 0.05
    return {
        "p_value": check.p_value,
        "correlated": correlated,
        "correlation": check.correlation,
        "model_correlation": assumed,
        "supports_model": assumed == 0 or (correlated and check.correlation >= assumed / 2),
        "dispersion": check.dispersion,
        "areas": check.areas,
        "looks": check.replicates,
        "replicates": check.simulations,
    }


def noise_warnings(facts: dict[str, Any] | None, of_residuals: bool) -> list[str]:
    if facts is None or facts["supports_model"]:
        return []
    found = (
        "is less than half as correlated as the variogram assumes"
        if facts["correlated"]
        else "shows no spatial correlation"
    )
    instead = "`--method overlap`" + ("" if of_residuals else " or `--variogram-of residuals`")
    return [
        f"The data do not support the shorter spatial intervals, because the noise in the counts "
        f"{found}: use {instead}."
    ]

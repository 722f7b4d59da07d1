"""The empirical variogram and its fit."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from spatialrr._analyses import model
from spatialrr._analyses.entry import takes
from spatialrr._analyses.pooling import centroids_of, pool, refuse_bare_rates
from spatialrr._analyses.replicates import Looks
from spatialrr._analyses.result import Part, Result, Run
from spatialrr._errors import InputError
from spatialrr._options.spatial import FitVariogramOptions
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.empirical_variogram import (
    EmpiricalVariogram,
    MapValues,
    VariogramFit,
    empirical_variograms,
    fit_variograms,
)
from spatialrr._stats.noise_check import check_noise
from spatialrr._study import Requirements, load_study

_OF_THE_MODEL = ("nugget", "partial_sill", "sill", "range_km", "strength", "to_skgstat")


class VariogramResult(Result):
    """A `Result` whose table has a row a bin. The variogram's parameters are its own too."""

    def __getattr__(self, name: str) -> Any:
        if name not in _OF_THE_MODEL:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return getattr(self.variogram, name)


@takes(FitVariogramOptions)
def fit_variogram(counts: Any, shapes: Any = None, **keywords: Any) -> VariogramResult:
    """The empirical variogram of the rate ratios, or of the noise, and the model that fits it.

    The table has `lag_lo`, `lag_hi` and `lag_km` (the pairs' mean distance), `pairs`, `gamma`
    and `fitted`; with `directions=`, also `direction`, in degrees clockwise from north.
    """
    options = FitVariogramOptions.from_keywords(keywords)
    study = load_study(counts, shapes, options, Requirements(True, True))
    centroids, looks = centroids_of(study, options), Looks(study)
    fields, checks = [], []
    for stratum in study.strata:
        found = study.counts(stratum.groups)
        refuse_bare_rates(found, "variogram")
        blocks = looks.of(stratum, found)
        of_noise = options.variogram_of == "residuals"
        fields.append(model.field_of(found, pool(found, study.areas), blocks if of_noise else None))
        checks.append(check_noise(centroids, blocks, options.seed))
    fits = fit_variograms(centroids, fields, model.variogram_settings_of(options))
    if all(fit.variogram is None for fit in fits):
        raise InputError(f"{study.source}: there is no variogram to fit: {fits[0].reason}.")
    parts = []
    for stratum, field, fit, check in zip(study.strata, fields, fits, checks, strict=True):
        facts = {
            "variogram": model.variogram_facts(fit, options.variogram_of),
            "noise_check": model.noise_facts(check, fit.variogram),
        }
        cautions = [f"There is no variogram to fit: {fit.reason}."]
        table = _table(centroids, field, fit, options)
        parts.append(
            Part(
                stratum.key,
                table,
                None,
                facts,
                model.fit_warnings(fit, options.tolerance) if fit.variogram else cautions,
                fit,
            )
        )
    return VariogramResult(Run.of("variogram", counts, shapes, options, study), parts)


def _table(
    centroids: Centroids, field: MapValues, fit: VariogramFit, options: FitVariogramOptions
) -> pd.DataFrame:
    """The filled bins, for all directions together and then for each."""
    nothing = np.empty(0)
    found = {np.nan: fit.empirical or EmpiricalVariogram(np.zeros(1), nothing, nothing, nothing)}
    if options.directions and fit.empirical is not None:
        width = 180 / options.directions
        for azimuth in np.arange(options.directions) * width:
            found[azimuth] = empirical_variograms(
                centroids, [field], fit.empirical.edges_km, options.estimator, (azimuth, width / 2)
            )[0]
    tables = [
        pd.DataFrame(
            {
                **({"direction": azimuth} if options.directions else {}),
                "lag_lo": bins.edges_km[:-1],
                "lag_hi": bins.edges_km[1:],
                "lag_km": bins.distance_km,
                "pairs": np.rint(bins.pairs).astype(np.int64),
                "gamma": bins.semivariance,
            }
        )[bins.pairs > 0]
        for azimuth, bins in found.items()
    ]
    table = pd.concat(tables, ignore_index=True)
    table["fitted"] = fit.variogram.semivariance(table["lag_km"]) if fit.variogram else np.nan
    return table

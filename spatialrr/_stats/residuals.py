"""The noise in the counts: what is left once the map and the age pattern are taken out."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spatialrr._arrays import Bools, Floats
from spatialrr._stats.empirical_variogram import MapValues
from spatialrr._stats.quantiles import divide
from spatialrr._stats.rates import dot


@dataclass(frozen=True)
class ReplicateCounts:
    """Counts that share one effect an area: areas × looks. A cell without people is left out."""

    cases: Floats
    population: Floats

    @classmethod
    def of(cls, cases: Floats, population: Floats, known: Bools) -> ReplicateCounts:
        known = known & (population > 0)
        return cls(np.where(known, cases, 0), np.where(known, population, 0))

    @cached_property
    def replicates(self) -> Bools:
        """The columns that average a case an area; none unless there are two."""
        enough = self.cases.sum(axis=0) >= max(self.population.any(axis=1).sum(), 1)
        return enough & (enough.sum() >= 2)

    @property
    def information(self) -> float:
        """Roughly how much it tells of correlation: a sparse cell says little of its neighbour."""
        replicates = self.replicates
        if not replicates.any():
            return 0.0
        fitted = fit_margins(self.cases, self.population, 1e-2)[:, replicates]
        return float(((fitted / (fitted + 2)).mean(axis=0) ** 2).sum() * (1 - 1 / replicates.sum()))


def fit_margins(cases: Floats, population: Floats, tolerance: float = 1e-10) -> Floats:
    """`m = n θ λ`, with the cases' row and column sums, by iterative proportional fitting.

    `cases` may have leading axes; `population` is areas × looks.
    """
    by_area, by_look = cases.sum(axis=-1), cases.sum(axis=-2)
    look = divide(by_look, population.sum(axis=0), 0.0)
    for _ in range(200):
        area = divide(by_area, look @ population.T, 0.0)
        look, before = divide(by_look, area @ population, 0.0), look
        if np.all(np.abs(look - before) <= tolerance * look):
            break
    return population * area[..., :, None] * look[..., None, :]


def standardise(cases: Floats, fitted: Floats) -> Floats:
    """Residuals of variance 1 under independent Poisson counts; NaN where the fit leaves none."""
    left = 1 - divide(fitted, fitted.sum(axis=-1, keepdims=True), 1.0)
    return _without_leak(
        divide(cases - fitted, np.sqrt(fitted * np.where(left > 1e-9, left, 0))), fitted
    )


def _without_leak(residuals: Floats, fitted: Floats) -> Floats:
    """Take each look's slope on √m out of its residuals.

    Fitting λ takes the noise that the areas share out of each in proportion to its √m. Where
    the noise is correlated that share is large, so big and small neighbours would seem to differ
    more than they do, and the strength would come out too low.
    """
    known = ~np.isnan(residuals)
    count = known.sum(axis=-2, keepdims=True)

    def total(values: Floats) -> Floats:
        return np.where(known, values, 0).sum(axis=-2, keepdims=True)

    size = np.sqrt(fitted)
    centred = size - divide(total(size), count, 0.0)
    spread = total(centred * centred)
    varies = (spread > 1e-12 * total(fitted)) & (count > 2)
    slope = divide(total(centred * residuals), spread * varies, 0.0)
    # The slope used up one of the count − 1 contrasts.
    return (residuals - slope * centred) * np.sqrt(divide(count - 1.0, (count - 2) * varies, 1.0))


def residual_values(
    blocks: Sequence[ReplicateCounts], mapped: Bools, with_cases: Bools
) -> MapValues:
    """The residuals of every look, to be fitted with the sill held at the Poisson variance."""
    columns = [np.empty((len(mapped), 0))]
    for block in blocks:
        if block.replicates.any():
            fitted = fit_margins(block.cases, block.population)
            columns.append(standardise(block.cases, fitted)[:, block.replicates])
    return MapValues(np.hstack(columns), mapped, with_cases, sill=1.0)


def noise_dispersion(blocks: Sequence[ReplicateCounts]) -> float:
    """Pearson's statistic over its degrees of freedom, in the looks."""
    pearson = df = 0.0
    for block in blocks:
        cases, population = block.cases[:, block.replicates], block.population[:, block.replicates]
        if cases.size:
            fitted = fit_margins(cases, population, 1e-6)
            pearson += dot(divide(cases - fitted, fitted, 0.0), cases - fitted).sum()
            filled = fitted > 0
            df += filled.sum() - filled.any(axis=0).sum() - filled.any(axis=1).sum() + 1
    return float(divide(pearson, df))

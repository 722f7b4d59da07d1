"""A simulated world: true rates fitted to real counts, and the noise round them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from spatialrr._arrays import Bools, Floats
from spatialrr._stats.draws import poisson_at, square_root
from spatialrr._stats.parents import Parents
from spatialrr._stats.quantiles import divide
from spatialrr._stats.rates import dot, sum_by
from spatialrr._stats.residuals import fit_margins


@dataclass(frozen=True)
class SimulatedCounts:
    """Replicates × areas × cells."""

    parents: Parents
    cases: Floats  # the map
    own: Floats  # each area's cases when it is the one under test; else the map's


@dataclass(frozen=True)
class SimulationModel:
    parents: Parents
    means: Floats
    own_means: Floats | None  # with a stated true ratio, which each area takes in turn
    beyond: Floats | None  # mean cases that a reference holds besides the areas'
    truth: Floats  # each area's true ratio; NaN where it has none
    root: Floats | None  # of the noise's correlation matrix

    @classmethod
    def fitted(
        cls,
        parents: Parents,
        cases: Floats,
        usable: Bools,
        true_ratio: float | None,
        correlation: Floats | None,
    ) -> SimulationModel:
        """True cases `n θ λ`. An area without cases gets half of one, or it would never miss."""
        population = parents.area_population
        peopled = np.where(population > 0, cases, 0)
        at_parent = population * divide(peopled.sum(axis=0), population.sum(axis=0), 0.0)
        pattern = divide(at_parent, at_parent.sum(axis=1, keepdims=True), 0.0)
        peopled = np.where(peopled.any(axis=1, keepdims=True), peopled, pattern / 2)
        means = np.where(population > 0, fit_margins(peopled, population), cases)
        beyond = None
        if parents.reference_cases is not None:
            inside = sum_by(cases, parents.parent_of, parents.count) * (not parents.excludes)
            beyond = np.maximum(parents.cases(cases) - inside, 0)
            parents = _with_beyond(parents, means, beyond)
        truth = np.where(usable & ~parents.is_whole_parent(), parents.ratios(means), np.nan)
        own_means = None
        if true_ratio is not None:
            # With X, C and Y as fitted, c X / (c C + Y) is the stated ratio at this c.
            part = dot(parents.u_parent, means) * (not parents.excludes)
            rest = dot(parents.u_parent, parents.rest(means, means))
            factor = divide(true_ratio * rest, dot(parents.u_area, means) - true_ratio * part)
            truth = np.where((factor > 0) & (factor < 1e6) & ~np.isnan(truth), true_ratio, np.nan)
            own_means = means * np.where(np.isnan(truth), 1, factor)[:, None]
        root = None if correlation is None else square_root(correlation)
        return cls(parents, means, own_means, beyond, truth, root)

    def draw(self, replicates: int, random: np.random.Generator) -> SimulatedCounts:
        shape = (replicates, *self.means.shape)
        if self.root is None:
            cases = own = random.poisson(self.means, shape).astype(float)
            if self.own_means is not None:
                own = random.poisson(self.own_means, shape).astype(float)
        else:
            scores = self.root @ random.standard_normal(shape)
            cases = own = poisson_at(scores, self.means)
            if self.own_means is not None:
                own = poisson_at(scores, self.own_means)
        parents = self.parents
        if self.beyond is not None:
            beyond = random.poisson(self.beyond, (replicates, *self.beyond.shape))
            parents = _with_beyond(parents, cases, beyond.astype(float))
        return SimulatedCounts(parents, cases, own)


def _with_beyond(parents: Parents, cases: Floats, beyond: Floats) -> Parents:
    inside = sum_by(cases, parents.parent_of, parents.count) * (not parents.excludes)
    return replace(parents, reference_cases=inside + beyond)

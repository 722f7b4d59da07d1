"""Areas pooled into their parents."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._stats.quantiles import divide
from spatialrr._stats.rates import case_weights, dot, remainder, spread_to, sum_by


@dataclass(frozen=True)
class Parents:
    """All that a ratio needs besides the areas' cases, which may carry leading axes."""

    parent_of: Ints  # areas
    area_population: Floats  # areas × cells
    population: Floats  # parents × cells
    weights: Floats  # parents × cells
    reference_cases: Floats | None = None  # parents × cells; NaN or None: the sum of the areas
    excludes: bool = False  # the areas are no part of the stated cases

    @property
    def count(self) -> int:
        return len(self.population)

    @cached_property
    def u_area(self) -> Floats:
        """What one case adds to its area's rate: areas × cells."""
        return case_weights(spread_to(self.weights, self.parent_of), self.area_population)

    @cached_property
    def u_parent(self) -> Floats:
        """What one case adds to the parent's rate; broadcasts to areas × cells."""
        return spread_to(case_weights(self.weights, self.population), self.parent_of)

    def total(self, values: Floats) -> Floats:
        """For each area, the sum of one value an area over its parent."""
        return spread_to(sum_by(values[..., None], self.parent_of, self.count), self.parent_of)[
            ..., 0
        ]

    def cases(self, cases: Floats) -> Floats:
        """The parents' cases: … × parents × cells."""
        pooled = sum_by(cases, self.parent_of, self.count)
        if self.reference_cases is None:
            return pooled
        return np.where(np.isnan(self.reference_cases), pooled, self.reference_cases)

    def rates(self, cases: Floats) -> Floats:
        """The parents' rates; NaN for one without people, or with cases in a cell without any."""
        pooled = self.cases(cases)
        stray = ((pooled > 0) & (self.population == 0)).any(axis=-1)
        rates = dot(case_weights(self.weights, self.population), pooled)
        return np.where(stray | ~self.population.any(axis=-1), np.nan, rates)

    def ratios(self, cases: Floats) -> Floats:
        """Each area's rate over its parent's."""
        return divide(dot(self.u_area, cases), self.rates(cases)[..., self.parent_of])

    def is_whole_parent(self) -> Bools:
        """The areas whose parent has no other people."""
        others = self.population.sum(axis=1)[self.parent_of] - self.area_population.sum(axis=1)
        return (others <= 1e-12 * self.area_population.sum(axis=1)) & (not self.excludes)

    def rest(self, own: Floats, others: Floats) -> Floats:
        """The parent's cases outside each area, when it has `own` and the others have `others`."""
        whole = spread_to(self.cases(others), self.parent_of)
        if self.excludes:
            return np.broadcast_to(whole, np.broadcast_shapes(whole.shape, own.shape))
        if self.reference_cases is not None:
            others = np.where(
                np.isnan(spread_to(self.reference_cases, self.parent_of)), others, own
            )
        return remainder(whole, others)

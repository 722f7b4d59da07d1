"""Areas pooled into their parent regions (methods.md, eq. M4; Zhu et al. 2016, eq. 2 and 3)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._stats.quantiles import divide
from spatialrr._stats.rates import case_weights, dot, has_rate, remainder, sum_by


@dataclass(frozen=True)
class Parents:
    """All that a ratio needs besides the areas' cases `d`, which may have leading axes."""

    parent_of: Ints  # the number of each area's parent
    area_population: Floats  # n_ij, areas × cells
    population: Floats  # n_j, parents × cells
    weights: Floats  # w_j, parents × cells
    reference_cases: Floats | None = None  # d_j, parents × cells; NaN or None: the areas' sum
    excludes: bool = False  # the reference does not include the areas' cases

    @property
    def count(self) -> int:
        return len(self.population)

    def by_area(self, values: Floats) -> Floats:
        """Give each area its parent's row. A single parent's row is left to broadcasting."""
        return values if self.count == 1 else values[..., self.parent_of, :]

    @cached_property
    def u_area(self) -> Floats:
        """`w_j / n_ij`, which one case adds to its area's rate."""
        return case_weights(self.by_area(self.weights), self.area_population)

    @cached_property
    def u_parent(self) -> Floats:
        """`w_j / n_j`, which one of the parent's cases adds to its rate."""
        return self.by_area(case_weights(self.weights, self.population))

    @property
    def u_overlap(self) -> Floats:
        """What one of an area's cases adds to the parent's rate: `u_parent`, or else nothing."""
        return np.zeros_like(self.u_parent) if self.excludes else self.u_parent

    def cases(self, d: Floats) -> Floats:
        """Return the parents' cases `d_j`, … × parents × cells."""
        pooled = sum_by(d, self.parent_of, self.count)
        if self.reference_cases is None:
            return pooled
        return np.where(np.isnan(self.reference_cases), pooled, self.reference_cases)

    def included(self, values: Floats) -> Floats:
        """Sum the areas' cases or people, as far as they are part of their parents'."""
        pooled = sum_by(values, self.parent_of, self.count)
        return np.zeros_like(pooled) if self.excludes else pooled

    def rates(self, d: Floats) -> Floats:
        """Return each parent's rate `R_Ω`, or NaN where it has none."""
        d_parent = self.cases(d)
        rates = dot(case_weights(self.weights, self.population), d_parent)
        return np.where(has_rate(d_parent, self.population), rates, np.nan)

    def ratios(self, d: Floats) -> Floats:
        """Return each area's ratio `R_i / R_Ω`."""
        return divide(dot(self.u_area, d), self.rates(d)[..., self.parent_of])

    def is_whole_parent(self) -> Bools:
        """Mark the areas whose parent has no other people."""
        others = self.population.sum(axis=1)[self.parent_of] - self.area_population.sum(axis=1)
        return (others <= 1e-12 * self.area_population.sum(axis=1)) & (not self.excludes)

    def rest(self, d: Floats, d_others: Floats) -> Floats:
        """Return the parent's cases outside each area.

        The area's cases are taken from `d` and the other areas' from `d_others`. The two differ
        when suppressed counts are set to opposite bounds.
        """
        d_parent = self.by_area(self.cases(d_others))
        if self.excludes:
            return np.broadcast_to(d_parent, np.broadcast_shapes(d_parent.shape, d.shape))
        if self.reference_cases is None:
            return remainder(d_parent, d_others)
        # A reference's total holds `d`, whatever the other areas have.
        is_pooled = np.isnan(self.by_area(self.reference_cases))
        return remainder(d_parent, np.where(is_pooled, d_others, d))

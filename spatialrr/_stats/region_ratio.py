"""The ratio and difference of two rates (Tiwari, Clegg and Zou 2006; Tiwari, Li and Zou 2010)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spatialrr._arrays import Bools, Floats
from spatialrr._stats.parents import Parents
from spatialrr._stats.quantiles import divide
from spatialrr._stats.rates import Rate, case_weights, remainder
from spatialrr._stats.ratio import Ratio, Variance
from spatialrr._stats.ratio_interval import Interval, delta_interval, modified_f
from spatialrr._stats.regions import B_ONLY, BOTH, PartitionedCases

# Past this relative gap between an age group's share and the overall one, the shares are unequal.
_EQUAL_SHARES = 0.05


@dataclass(frozen=True)
class ComparedPopulations:
    """All that two rates need besides their cases. The arrays are rows × cells."""

    weights: Floats
    population_a: Floats
    population_b: Floats
    occupied: Bools  # classes × rows: the class has people or cases

    @cached_property
    def per_a(self) -> Floats:
        """What one case adds to side a's rate."""
        return case_weights(self.weights, self.population_a)

    @cached_property
    def per_b(self) -> Floats:
        return case_weights(self.weights, self.population_b)

    @property
    def overlaps(self) -> Bools:
        return self.occupied[BOTH]

    @property
    def a_within_b(self) -> Bools:
        return self.overlaps & ~self.occupied[0]

    @property
    def b_within_a(self) -> Bools:
        return self.overlaps & ~self.occupied[-1]

    @property
    def identical(self) -> Bools:
        return self.a_within_b & self.b_within_a

    @property
    def unequal_shares(self) -> Bools:
        """The smaller side's share of the larger one's people differs between the cells."""
        part = np.minimum(self.population_a, self.population_b)
        whole = np.maximum(self.population_a, self.population_b)
        share = divide(part.sum(axis=1), whole.sum(axis=1))
        gap = np.abs(divide(part, whole * share[:, None], 1.0) - 1)
        return gap.max(axis=1) > _EQUAL_SHARES

    def swapped(self) -> ComparedPopulations:
        return ComparedPopulations(
            self.weights, self.population_b, self.population_a, self.occupied[::-1]
        )


@dataclass(frozen=True)
class TwoRates:
    frame: ComparedPopulations
    split: PartitionedCases

    @cached_property
    def a(self) -> Rate:
        return Rate.of(self.frame.per_a, self.split.a)

    @cached_property
    def b(self) -> Rate:
        return Rate.of(self.frame.per_b, self.split.b)

    @property
    def values(self) -> tuple[Floats, Floats]:
        return self.a.value, self.b.value

    @property
    def has_variance(self) -> Bools:
        """The delta method sees no uncertainty in a count of 0."""
        return (self.a.value > 0) & (self.b.value > 0)

    @cached_property
    def log_variance(self) -> Variance:
        a, b = (value[:, None] for value in self.values)
        return self.split.variance(divide(self.frame.per_a, a), -divide(self.frame.per_b, b))

    @property
    def difference_variance(self) -> Variance:
        return self.split.variance(self.frame.per_a, -self.frame.per_b)

    def interval(self, method: str, name: str, level: float, dispersion: float = 1.0) -> Interval:
        if name == "fay":
            return self._fay(level, dispersion)
        v_total = self.log_variance.total(method)
        frame = self.frame
        if name in ("log", "normal"):
            if method != "independent":
                # With all of the larger side's cases in the smaller, there seems to be no noise.
                beyond = self.split.cases[0].any(axis=1) | self.split.cases[-1].any(axis=1)
                v_total = np.where(beyond, v_total, np.nan)
            return delta_interval(divide(*self.values), v_total * dispersion, name, level)
        if method == "independent":
            return modified_f(self.a, self.b, level, factor=dispersion)
        settings = (method, name, level, dispersion)
        if frame.a_within_b.all():
            return self._nested(*settings)
        factor = divide(v_total, self.a.relative_variance + self.b.relative_variance, 1.0)
        found = modified_f(self.a, self.b, level, factor=factor * dispersion)
        found = found.only(np.full(len(v_total), name == "modified-f"))
        if frame.a_within_b.any():
            found = _choose(frame.a_within_b, self._nested(*settings), found)
        if frame.b_within_a.any():
            other = TwoRates(frame.swapped(), self.split.swapped())._nested(*settings)
            found = _choose(frame.b_within_a, _reciprocal(other), found)
        return found

    def _nested(self, method: str, name: str, level: float, dispersion: float) -> Interval:
        """For side a within side b."""
        frame, own, outside = self.frame, self.split.cases[BOTH], self.split.cases[B_ONLY]
        if name == "modified-f":
            rows = np.arange(len(own))
            parents = Parents(rows, frame.population_a, frame.population_b, frame.weights)
            ratio = replace(Ratio.of(parents, own, outside), v_spatial=self.log_variance.spatial)
            return ratio.interval(method, name, level, dispersion)
        people = remainder(frame.population_b, frame.population_a)
        rest = Rate.of(case_weights(frame.weights, people), outside)
        defined = people.any(axis=1) & ~((outside > 0) & (people == 0)).any(axis=1)
        others = divide(people.sum(axis=1), frame.population_b.sum(axis=1))  # 1 − p
        if name == "normal-2010":
            apart = self.a.relative_variance + rest.relative_variance
            variance = divide(others * rest.value, self.b.value) ** 2 * apart * dispersion
            return delta_interval(divide(*self.values), variance, "normal", level).only(defined)
        # φ / (p φ + 1 − p) is X / (p X + Y), with Y the rest's rate times 1 − p.
        scaled = Rate.of(case_weights(frame.weights, people) * others[:, None], outside)
        return modified_f(self.a, scaled, level, factor=dispersion, share=1 - others).only(defined)

    def _fay(self, level: float, dispersion: float) -> Interval:
        """One more case goes to the weightiest cell among those where the other side has any."""

        def continuity_corrected(rate: Rate, per_case: Floats, other_cases: Floats) -> Rate:
            most = (per_case * (other_cases > 0)).max(axis=1)
            return Rate(rate.value, rate.variance, rate.value + most, rate.variance + most**2)

        a = continuity_corrected(self.a, self.frame.per_a, self.split.b)
        b = continuity_corrected(self.b, self.frame.per_b, self.split.a)
        return modified_f(a, b, level, factor=dispersion)


def _reciprocal(interval: Interval) -> Interval:
    with np.errstate(divide="ignore"):
        return Interval(1 / interval.hi, 1 / interval.lo, interval.p_lower, interval.p_higher)


def _choose(where: Bools, first: Interval, second: Interval) -> Interval:
    pairs = zip(vars(first).values(), vars(second).values(), strict=True)
    return Interval(*(np.where(where, one, other) for one, other in pairs))

"""Two shares of cases, such as localised among all stages (Tiwari, Li and Zou 2010, appendix)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spatialrr._arrays import Bools, Floats
from spatialrr._stats.quantiles import divide
from spatialrr._stats.rates import dot
from spatialrr._stats.ratio import Variance
from spatialrr._stats.ratio_interval import Interval, delta_interval
from spatialrr._stats.region_ratio import ComparedPopulations
from spatialrr._stats.regions import PartitionedCases


@dataclass(frozen=True)
class TwoShares:
    """Each side's `L / (L + N)`: the rate of the cases in the share, over that of all its cases.

    L and N have no case in common, which takes the place of the appendix's covariances.
    """

    frame: ComparedPopulations
    inside: PartitionedCases
    outside: PartitionedCases

    @cached_property
    def _rates(self) -> tuple[Floats, Floats, Floats, Floats]:
        per_a, per_b = self.frame.per_a, self.frame.per_b
        return (
            dot(per_a, self.inside.a),
            dot(per_a, self.outside.a),
            dot(per_b, self.inside.b),
            dot(per_b, self.outside.b),
        )

    @property
    def values(self) -> tuple[Floats, Floats]:
        in_a, out_a, in_b, out_b = self._rates
        return divide(in_a, in_a + out_a), divide(in_b, in_b + out_b)

    @property
    def has_variance(self) -> Bools:
        """The delta method sees no uncertainty in a share of 0 or 1."""
        return np.all(np.array(self._rates) > 0, axis=0)

    @property
    def log_variance(self) -> Variance:
        a, b = self.values
        return self._variance(divide(1.0, a), -divide(1.0, b))

    @property
    def difference_variance(self) -> Variance:
        return self._variance(1.0, -1.0)

    def _variance(self, of_a: Floats | float, of_b: Floats | float) -> Variance:
        """Of `of_a` × a's share + `of_b` × b's share, by the delta method."""
        in_a, out_a, in_b, out_b = (rate[:, None] for rate in self._rates)
        per_a = self.frame.per_a * divide(np.reshape(of_a, (-1, 1)), (in_a + out_a) ** 2)
        per_b = self.frame.per_b * divide(np.reshape(of_b, (-1, 1)), (in_b + out_b) ** 2)
        inside = self.inside.variance(per_a * out_a, per_b * out_b)
        outside = self.outside.variance(-per_a * in_a, -per_b * in_b)
        return Variance(*(one + other for one, other in zip(inside, outside, strict=True)))

    def interval(self, method: str, name: str, level: float, dispersion: float = 1.0) -> Interval:
        variance = self.log_variance.total(method) * dispersion
        found = delta_interval(divide(*self.values), variance, name, level)
        return found.only(self.has_variance & (variance > 0))

"""A directly standardised rate as a weighted sum of Poisson counts (Tiwari et al. 2006)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._stats.quantiles import divide, gamma_quantile


@dataclass(frozen=True)
class Rate:
    """`R = Σ u d` and its variance, and the same with one more case spread over the cells."""

    value: Floats
    variance: Floats
    continuity_corrected: Floats
    corrected_variance: Floats

    @classmethod
    def of(cls, case_weights: Floats, cases: Floats) -> Rate:
        """Sum over the last axis, the cells."""
        squares = case_weights * case_weights
        value, variance = dot(case_weights, cases), dot(squares, cases)
        return cls(
            value, variance, value + case_weights.mean(axis=-1), variance + squares.mean(axis=-1)
        )

    @property
    def relative_variance(self) -> Floats:
        """The variance of ln R; NaN with no cases."""
        return divide(self.variance, self.value**2)


def dot(left: Floats, right: Floats) -> Floats:
    """Σ left × right over the last axis, with the others broadcast."""
    return np.einsum("...j,...j->...", left, right)


def case_weights(weights: Floats, population: Floats) -> Floats:
    """`u = w / n`, what one case adds to the rate; 0 in a cell without people."""
    return divide(weights, population, 0.0)


def poisson_limits(cases: Floats, level: float, dispersion: float = 1.0) -> tuple[Floats, Floats]:
    """The exact (Garwood) limits of a Poisson mean."""
    tail = (1 - level) / 2
    return (
        gamma_quantile(tail, cases, cases * dispersion),
        gamma_quantile(1 - tail, cases + 1, (cases + 1) * dispersion),
    )


def sum_by(values: Floats, group_of: Ints, groups: int) -> Floats:
    """Add up the areas (the last axis but one) of each group."""
    if groups == 1:
        return values.sum(axis=-2, keepdims=True)
    from scipy import sparse

    areas = len(group_of)
    member = sparse.csr_array((np.ones(areas), (group_of, np.arange(areas))), (groups, areas))
    first = np.moveaxis(values, -2, 0)
    sums = member @ first.reshape(areas, -1)
    return np.moveaxis(sums.reshape(groups, *first.shape[1:]), 0, -2)


def spread_to(values: Floats, group_of: Ints) -> Floats:
    """Give each area its group's row. One group is left to broadcasting, which saves the copy."""
    return values if values.shape[-2] == 1 else values[..., group_of, :]


def remainder(whole: Floats, part: Floats) -> Floats:
    """`whole − part`, without the crumb that counts which are not whole numbers leave."""
    rest = whole - part
    rest[rest <= 1e-12 * whole] = 0
    return rest

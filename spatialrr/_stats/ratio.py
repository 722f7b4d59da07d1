"""An area's rate against its parent's (Zhu, Pickle and Pearson 2016)."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spatialrr._arrays import Floats
from spatialrr._stats.parents import Parents
from spatialrr._stats.quantiles import divide
from spatialrr._stats.rates import Rate, dot
from spatialrr._stats.ratio_interval import Interval, delta_interval, modified_f


class Variance(NamedTuple):
    """The three parts of a variance, as in Zhu, Pickle and Pearson (2016)."""

    independent: Floats
    overlap: Floats
    spatial: Floats

    def total(self, method: str) -> Floats:
        if method == "independent":
            return self.independent
        total = self.independent + self.overlap
        # A quadratic form in a correlation matrix: below 0 by rounding only.
        return np.maximum(total + self.spatial if method == "spatial" else total, 0)


@dataclass(frozen=True)
class Ratio:
    """The ratio, the parts of Var ln(ratio), and the two independent rates behind it."""

    area: Rate
    rest: Rate  # what the other areas add to the parent's rate
    parent: Rate
    share: Floats  # κ: the parent's rate is κ × area + rest
    v_indep: Floats
    v_overlap: Floats
    v_spatial: Floats

    @classmethod
    def of(cls, parents: Parents, own: Floats, outside: Floats) -> Ratio:
        """Each area with the cases `own`, in a parent that has the cases `outside` besides."""
        area = Rate.of(parents.u_area, own)
        rest = Rate.of(parents.u_parent, outside)
        inside = parents.u_parent * (not parents.excludes)
        part = Rate.of(inside, own)
        parent = Rate(
            rest.value + part.value,
            rest.variance + part.variance,
            rest.continuity_corrected + part.value,
            rest.corrected_variance + part.variance,
        )
        shared = dot(parents.u_area * inside, own)
        v_indep = area.relative_variance + parent.relative_variance
        return cls(
            area,
            rest,
            parent,
            np.where(area.value > 0, divide(part.value, area.value), _share(parents, inside)),
            v_indep,
            0 - 2 * divide(shared, area.value * parent.value),
            v_indep * 0,
        )

    def with_spatial(
        self, parents: Parents, own: Floats, others: Floats | None, kb: Floats
    ) -> Ratio:
        """Add the spatial part (eq. 8, same-age pairs only). `pull` is `K b` of the others."""
        weighted = np.sqrt(own) * kb
        mine = dot(parents.u_parent, weighted)
        theirs = mine if others is None else dot(parents.u_parent, np.sqrt(others) * kb)
        within_parent = parents.total(theirs) + 2 * (mine - theirs)
        with_parent = dot(parents.u_area, weighted)
        v_spatial = divide(within_parent, self.parent.value**2) - 2 * divide(
            with_parent, self.area.value * self.parent.value
        )
        return replace(self, v_spatial=v_spatial)

    @property
    def value(self) -> Floats:
        return divide(self.area.value, self.parent.value)

    def v_total(self, method: str) -> Floats:
        return Variance(self.v_indep, self.v_overlap, self.v_spatial).total(method)

    def interval(
        self, method: str, name: str, level: float, dispersion: float = 1.0, *, tails: bool = True
    ) -> Interval:
        v_total = self.v_total(method)
        if name != "modified-f":
            # With all of the parent's cases in the area, the delta method sees no uncertainty.
            if method != "independent":
                v_total = np.where(self.rest.value > 0, v_total, np.nan)
            return delta_interval(self.value, v_total * dispersion, name, level)
        if method == "independent":
            return modified_f(self.area, self.parent, level, factor=dispersion, tails=tails)
        apart = self.area.relative_variance + self.rest.relative_variance
        factor = divide(v_total, divide(self.rest.value, self.parent.value) ** 2 * apart, 1.0)
        return modified_f(
            self.area, self.rest, level, factor=factor * dispersion, share=self.share, tails=tails
        )


def parent_errors(parents: Parents, cases: Floats) -> Floats:
    """`b`: each cell's standard error as it enters the parent's rate."""
    return parents.u_parent * (not parents.excludes) * np.sqrt(cases)


def _share(parents: Parents, inside: Floats) -> Floats:
    """κ for an area without cases: that of one case spread evenly over the cells."""
    u_area = parents.u_area.sum(axis=-1)
    share = divide(inside.sum(axis=-1), u_area)
    # Cells without people can lift that to 1, which no part of a parent has. Leave them out then.
    return np.where(share < 1, share, divide(dot(inside, np.sign(parents.u_area)), u_area))

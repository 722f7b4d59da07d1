"""The model that `simulate` draws from: true means fitted to real counts, and Poisson noise."""

from dataclasses import dataclass, replace

import numpy as np

from spatialrr._arrays import Bools, Floats
from spatialrr._stats.draws import poisson_at, square_root
from spatialrr._stats.parents import Parents
from spatialrr._stats.quantiles import divide
from spatialrr._stats.rates import dot
from spatialrr._stats.residuals import fit_margins


@dataclass(frozen=True)
class SimulationModel:
    """With a stated true ratio, each area in turn is tested at it while the others keep theirs."""

    parents: Parents
    means: Floats  # m, areas × cells
    tested_means: Floats | None  # each area's means while it has the stated true ratio
    outside_means: Floats | None  # of the cases that a reference holds besides the areas'
    truth: Floats  # each area's true ratio; NaN where it has none
    root_p: Floats | None  # L with L L′ = P; None for independent noise

    @classmethod
    def fitted(
        cls, parents: Parents, d: Floats, usable: Bools, true_ratio: float | None, P: Floats | None
    ) -> "SimulationModel":
        """Fit the true means `m = n θ λ` (methods.md, eq. M22) to the real cases `d`."""
        n = parents.area_population
        known = np.where(n > 0, d, 0)
        # An area without cases gets half of one. With a true rate of 0 it could never be missed.
        expected = n * divide(known.sum(axis=0), n.sum(axis=0), 0.0)
        half_a_case = divide(expected, expected.sum(axis=1, keepdims=True), 0.0) / 2
        known = np.where(known.any(axis=1, keepdims=True), known, half_a_case)
        m = np.where(n > 0, fit_margins(known, n), d)
        outside_means = tested_means = None
        if parents.reference_cases is not None:
            outside_means = np.maximum(parents.cases(d) - parents.included(d), 0)
            parents = replace(parents, reference_cases=parents.included(m) + outside_means)
        truth = np.where(usable & ~parents.is_whole_parent(), parents.ratios(m), np.nan)
        if true_ratio is not None:
            # With the area's means times c, its ratio is c X / (c κ X + Y) (eq. M13). Solve for c.
            X, Y = dot(parents.u_area, m), dot(parents.u_parent, parents.rest(m, m))
            c = divide(true_ratio * Y, X - true_ratio * dot(parents.u_overlap, m))
            truth = np.where((c > 0) & (c < 1e6) & ~np.isnan(truth), true_ratio, np.nan)
            tested_means = m * np.where(np.isnan(truth), 1, c)[:, None]
        root_p = None if P is None else square_root(P)
        return cls(parents, m, tested_means, outside_means, truth, root_p)

    def draw(self, replicates: int, random: np.random.Generator) -> tuple[Parents, Floats, Floats]:
        """Return the parents, the map's cases, and each area's cases while it is being tested."""
        shape, parents = (replicates, *self.means.shape), self.parents
        scores = None if self.root_p is None else self.root_p @ random.standard_normal(shape)

        def cases(m: Floats) -> Floats:
            if scores is None:
                return random.poisson(m, shape).astype(float)
            return poisson_at(scores, m)

        d = cases(self.means)
        d_tested = d if self.tested_means is None else cases(self.tested_means)
        if self.outside_means is not None:
            outside = random.poisson(self.outside_means, (replicates, *self.outside_means.shape))
            parents = replace(parents, reference_cases=parents.included(d) + outside)
        return parents, d, d_tested

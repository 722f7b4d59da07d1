"""The covariance of the rates, written out: for users who ask, for teaching and for tests.

The main job needs none of these matrices.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from spatialrr._arrays import Floats
from spatialrr._errors import InputError
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.parents import Parents
from spatialrr._stats.quantiles import divide
from spatialrr._stats.rates import case_weights, spread_to, sum_by
from spatialrr._stats.variogram import Variogram

# About 1 GB each, while they are built.
MOST_SPARSE_ENTRIES = 30_000_000
MOST_DENSE_AREAS = 8000


@dataclass(frozen=True)
class Matrices:
    """`A`, `S` and `Var(r)` of Zhu et al. (2016), so that `Var(R) = A Var(r) A′`, per person.

    `r` stacks the cell rates area by area. Where a reference holds more than the areas do, the
    remainder of each parent follows as one more area. `A` has a row for each area and then one
    for each parent.
    """

    _parents: Parents
    _cases: Floats
    _places: Centroids | None
    _variogram: Variogram | None
    _dispersion: float = 1.0

    def __repr__(self) -> str:
        return "<Matrices of {} areas by {} cells: .A, .S, .var_r>".format(*self._cases.shape)

    @cached_property
    def _cells(self) -> tuple[Floats, Floats]:
        """Cases and population of every row of cells. Stray cases get one person to carry them."""
        parents, cases, population = self._parents, self._cases, self._parents.area_population
        if parents.reference_cases is not None:
            inside = not parents.excludes
            more = (
                np.maximum(whole - inside * sum_by(part, parents.parent_of, parents.count), 0)
                for whole, part in ((parents.cases(cases), cases), (parents.population, population))
            )
            cases, population = np.vstack([cases, next(more)]), np.vstack([population, next(more)])
        return cases, np.where((population == 0) & (cases > 0), 1.0, population)

    @cached_property
    def A(self) -> sparse.csr_array:
        """From the cell rates to the age-adjusted rates."""
        parents, population = self._parents, self._cells[1]
        areas, cells = self._cases.shape
        parent_of = np.concatenate([parents.parent_of, np.arange(len(population) - areas)])
        u_parent = case_weights(parents.weights, parents.population)[parent_of] * population
        u_parent[:areas] *= not parents.excludes
        own = spread_to(parents.weights, parents.parent_of) * (parents.area_population > 0)
        rows = np.repeat(np.concatenate([np.arange(areas), areas + parent_of]), cells)
        columns = np.concatenate([np.arange(own.size), np.arange(u_parent.size)])
        values = np.concatenate([own.ravel(), u_parent.ravel()])
        return sparse.csr_array((values, (rows, columns)), (areas + parents.count, population.size))

    @cached_property
    def S(self) -> sparse.csr_array:
        """The cell rates' standard errors, on the diagonal."""
        cases, population = self._cells
        errors = divide(np.sqrt(cases * self._dispersion), population, 0.0)
        return sparse.diags_array(errors.ravel(), format="csr")

    @cached_property
    def var_r(self) -> sparse.csr_array:
        """`S (P ⊗ identity) S`: cells of different ages are independent."""
        if self._places is None or self._variogram is None or self._variogram.strength == 0:
            return self.S @ self.S
        areas, cells = self._cases.shape
        if areas * areas * cells > MOST_SPARSE_ENTRIES:
            raise InputError(
                f"Var(r) of {areas:,} areas by {cells} age groups has {areas**2 * cells:,} "
                f"entries, too many to hold in memory (the limit is {MOST_SPARSE_ENTRIES:,}). The "
                "table's variances and result.covariance() do not need it; or use fewer areas."
            )
        beyond = len(self._cells[0]) - areas
        blocks = [self._places.correlation_matrix(self._variogram)] + [np.eye(beyond)] * (
            beyond > 0
        )
        correlation = sparse.block_diag([sparse.csr_array(one) for one in blocks])
        same_age = sparse.kron(correlation, sparse.eye_array(cells), format="csr")
        return sparse.csr_array(self.S @ same_age @ self.S)

    def _of_rates(self, overlap: bool) -> Floats:
        """`A Var(r) A′` as a dense array, without `Var(r)`."""
        areas, cells = self._cases.shape
        if areas > MOST_DENSE_AREAS:
            raise InputError(
                f"The covariance of {areas:,} areas is too large to hold in memory (the limit is "
                f"{MOST_DENSE_AREAS:,} areas). The table holds each ratio's variance."
            )
        errors = self.A @ self.S
        out = (errors @ errors.T).toarray()
        if self._places is not None and self._variogram is not None:
            between = self._places.correlation_matrix(self._variogram)
            np.fill_diagonal(between, 0)
            own = errors[:areas].tocoo()
            a = np.zeros((areas, cells))
            a[own.row, own.col % cells] = own.data
            out[:areas, :areas] += between * (a @ a.T)
            b = errors[areas:][:, : a.size]
            for parent in range(self._parents.count):
                members = self._parents.parent_of == parent
                kb = between[:, members] @ b[[parent]].toarray().reshape(a.shape)[members]
                out[:areas, areas + parent] += (a * kb).sum(axis=1)
                out[areas:, areas + parent] += b @ kb.ravel()
            out[areas:, :areas] = out[:areas, areas:].T
        if not overlap:
            out[areas:, :areas] = out[:areas, areas:] = 0
        return out

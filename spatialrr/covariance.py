"""The covariance of the rates, `Var(R) = A·Var(r)·A′`, and the variance of each log ratio.

This is the method of Zhu, Pickle and Pearson (2016). `assemble` builds the paper's matrices.
`log_ratio_variance` gives what follows from them without building any, and so suits a map of any
size. The symbols and the equations M1, M2, ... are those of docs/methods.md.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from spatialrr._arrays import Floats
from spatialrr._errors import InputError
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.checks import checked_counts, checked_lonlat
from spatialrr._stats.parents import Parents
from spatialrr._stats.quantiles import divide
from spatialrr._stats.rates import case_weights, dot, has_rate
from spatialrr._stats.ratio import Variance, parent_errors
from spatialrr._stats.ratio_bounds import BoundedRatios
from spatialrr._stats.variogram import Variogram

__all__ = ["Matrices", "Variance", "assemble", "log_ratio_variance"]

# At either limit, building the matrix takes about 1 GB.
_MOST_SPARSE_ENTRIES = 30_000_000
_MOST_DENSE_AREAS = 8000


@dataclass(frozen=True)
class Matrices:
    """The sparse matrices of `Var(R) = A·Var(r)·A′` (eq. M5), for rates per person.

    `assemble` and `result.matrices()` return them. `r` stacks the cell rates `d_ij / n_ij` area by
    area, and what a reference holds beyond the areas follows as one more area for each parent.
    `R` holds the areas' age-adjusted rates, and then the parents'.
    """

    _parents: Parents
    _cases: Floats
    _centroids: Centroids | None
    _variogram: Variogram | None
    _dispersion: float = 1.0

    def __repr__(self) -> str:
        return "<Matrices of {} areas by {} cells: .A, .S, .var_r>".format(*self._cases.shape)

    @cached_property
    def A(self) -> sparse.csr_array:
        """The weights in `R = A r`: `w_j` for an area, `w_j n_ij / n_j` for its parent (eq. M4)."""
        parents, (_, n), (areas, cells) = self._parents, self._cells, self._cases.shape
        parent_of = np.concatenate([parents.parent_of, np.arange(len(n) - areas)])
        in_area = parents.by_area(parents.weights) * (parents.area_population > 0)
        in_parent = case_weights(parents.weights, parents.population)[parent_of] * n
        if parents.excludes:
            in_parent[:areas] = 0
        rows = np.repeat(np.concatenate([np.arange(areas), areas + parent_of]), cells)
        columns = np.concatenate([np.arange(in_area.size), np.arange(n.size)])
        values = np.concatenate([in_area.ravel(), in_parent.ravel()])
        return sparse.csr_array((values, (rows, columns)), (areas + parents.count, n.size))

    @cached_property
    def S(self) -> sparse.csr_array:
        """`diag(√d_ij / n_ij)`, the standard errors of the cell rates (eq. M6)."""
        d, n = self._cells
        errors = divide(np.sqrt(d * self._dispersion), n, 0.0)
        return sparse.diags_array(errors.ravel(), format="csr")

    @cached_property
    def var_r(self) -> sparse.csr_array:
        """`Var(r) = S (P ⊗ identity) S` (eq. M6): areas correlate by `P`, within one age group."""
        if self._centroids is None or self._variogram is None or self._variogram.strength == 0:
            return self.S @ self.S
        areas, cells = self._cases.shape
        if areas * areas * cells > _MOST_SPARSE_ENTRIES:
            raise InputError(
                f"Var(r) of {areas:,} areas by {cells} age groups has {areas**2 * cells:,} "
                f"entries, too many to hold in memory (the limit is {_MOST_SPARSE_ENTRIES:,}). "
                "log_ratio_variance(), rate_covariance() and result.covariance() do not need it."
            )
        P = sparse.csr_array(self._centroids.correlation_matrix(self._variogram))
        if beyond := len(self._cells[0]) - areas:
            P = sparse.block_diag([P, sparse.eye_array(beyond)])
        same_age = sparse.kron(P, sparse.eye_array(cells), format="csr")
        return sparse.csr_array(self.S @ same_age @ self.S)

    def rate_covariance(self, overlap: bool = True) -> Floats:
        """Compute `A @ var_r @ A.T` as a dense array, without building `var_r`.

        With `overlap=False`, the covariances between areas and parents are set to 0.
        """
        parents, areas = self._parents, len(self._cases)
        if areas > _MOST_DENSE_AREAS:
            raise InputError(
                f"The covariance of {areas:,} areas is too large to hold in memory (the limit is "
                f"{_MOST_DENSE_AREAS:,} areas). Each ratio's variance is in the table of "
                "rate_ratios(), and log_ratio_variance() gives it from arrays."
            )
        # P = identity + K (eq. M7). First comes the identity's part, and then that of K.
        AS = self.A @ self.S
        covariance = (AS @ AS.T).toarray()
        if self._centroids is not None and self._variogram is not None:
            K = self._centroids.correlation_matrix(self._variogram)
            np.fill_diagonal(K, 0)
            d = self._cases * self._dispersion
            a, b = parents.u_area * np.sqrt(d), parent_errors(parents, d)  # eq. M8
            covariance[:areas, :areas] += K * (a @ a.T)
            for parent in range(parents.count):
                members = parents.parent_of == parent
                kb = K[:, members] @ b[members]
                covariance[:areas, areas + parent] += dot(a, kb)
                covariance[areas:, areas + parent] += parents.included(b * kb).sum(axis=1)
            covariance[areas:, :areas] = covariance[:areas, areas:].T
        if not overlap:
            covariance[areas:, :areas] = covariance[:areas, areas:] = 0
        return covariance

    @cached_property
    def _cells(self) -> tuple[Floats, Floats]:
        """`d` and `n` of every cell in `r`."""
        parents, d, n = self._parents, self._cases, self._parents.area_population
        if parents.reference_cases is not None:
            d = np.vstack([d, np.maximum(parents.cases(d) - parents.included(d), 0)])
            n = np.vstack([n, np.maximum(parents.population - parents.included(n), 0)])
        # Cases in a cell without people still count in the parent. Any n above 0 lets them,
        # because n cancels between A and S.
        return d, np.where((n == 0) & (d > 0), 1.0, n)


def assemble(
    cases: ArrayLike,
    population: ArrayLike,
    weights: ArrayLike,
    lonlat: ArrayLike | None = None,
    model: Variogram | None = None,
) -> Matrices:
    """Build `A`, `S` and `Var(r)` (Zhu, Pickle and Pearson 2016, "Variance calculation").

    Parameters
    ----------
    cases, population, weights, lonlat, model
        As for `log_ratio_variance`.

    Returns
    -------
    Matrices
        The sparse `.A`, `.S` and `.var_r`. The last has areas² × ages entries, up to 30 million.

    Examples
    --------
    >>> m = assemble([[4], [9]], [[10], [10]], [1], [[0, 0], [0, 0]], Variogram(1, 1, 50))
    >>> (m.A @ m.var_r @ m.A.T).toarray()
    array([[0.04  , 0.03  , 0.035 ],
           [0.03  , 0.09  , 0.06  ],
           [0.035 , 0.06  , 0.0475]])
    """
    return Matrices(*_checked(cases, population, weights, lonlat, model), model)


def log_ratio_variance(
    cases: ArrayLike,
    population: ArrayLike,
    weights: ArrayLike,
    lonlat: ArrayLike | None = None,
    model: Variogram | None = None,
) -> Variance:
    """Compute the variance of each area's `ln(R_i / R_Ω)` (Zhu, Pickle and Pearson 2016, eq. 7).

    Parameters
    ----------
    cases, population : array_like, areas × ages
        The counts and the person-years. The parent Ω is all the areas together.
    weights : array_like, one value for each age group
        The standard population, on any scale.
    lonlat : array_like, areas × 2, optional
        The centroids' longitudes and latitudes, in degrees. A `model` needs them.
    model : Variogram, optional
        The spatial correlation. Without it the spatial part is 0.

    Returns
    -------
    Variance
        `.independent`, `.overlap` and `.spatial` (eq. M9 to M11), and their sum `.total()`. An
        area gets NaN if it has no cases, has cases in an age group without people, or has all of
        the parent's people.

    Examples
    --------
    >>> parts = log_ratio_variance([[10], [40]], [[1000], [3000]], [1])
    >>> parts.independent, parts.overlap, parts.total()
    (array([0.12 , 0.045]), array([-0.04, -0.04]), array([0.08 , 0.005]))
    """
    parents, d, centroids = _checked(cases, population, weights, lonlat, model)
    ratios = BoundedRatios.of(parents, d, None)
    if centroids is not None and model is not None:
        ratios = ratios.with_spatial(centroids, model)
    ratio = ratios.middle
    defined = has_rate(d, parents.area_population) & ~parents.is_whole_parent()
    return Variance(*np.where(defined, [ratio.v_indep, ratio.v_overlap, ratio.v_spatial], np.nan))


def _checked(
    cases: ArrayLike,
    population: ArrayLike,
    weights: ArrayLike,
    lonlat: ArrayLike | None,
    model: Variogram | None,
) -> tuple[Parents, Floats, Centroids | None]:
    d, n, w = checked_counts(cases, population, weights)
    if d.ndim != 2 or len(d) < 2 or n.shape != d.shape or w.ndim != 1:
        raise InputError(
            f"cases, population and weights have the shapes {d.shape}, {n.shape} and {w.shape}. "
            "Give the first two as areas × ages, for at least two areas, and one weight for each "
            "age group. For crude rates, give one column and the weights [1]."
        )
    if len(empty := np.flatnonzero(d.any(axis=0) & ~n.any(axis=0))):
        raise InputError(
            f"cases[:, {empty[0]}] holds cases, but population[:, {empty[0]}] is all 0, so the "
            "parent has no rate. Correct the population, or leave that age group out."
        )
    if model is not None and not isinstance(model, Variogram):
        raise InputError(f"model is a {type(model).__name__}. Give a spatialrr.Variogram, or None.")
    if model is not None and lonlat is None:
        raise InputError("A model needs the areas' centroids. Give lonlat too.")
    centroids = None if lonlat is None else Centroids(checked_lonlat(lonlat, len(d)))
    return Parents(np.zeros(len(d), int), n, n.sum(axis=0)[None], w[None]), d, centroids

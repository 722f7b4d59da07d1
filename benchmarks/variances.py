"""Every area's variance from K b, beside the explicit sparse product and a dense NumPy version."""

from typing import Any

import maps
import numpy as np
from measure import Report, agree, best_of, duration, figure, isolated, memory

from spatialrr import Variogram, covariance
from spatialrr._compute import pairs
from spatialrr._stats.centroids import Centroids
from spatialrr._stats.parents import Parents
from spatialrr._stats.ratio_bounds import BoundedRatios

MODEL = Variogram(0.3, 0.7, 400)
NAMES = {
    "compiled": "spatialrr, with the kernels forced",
    "sparse": "sparse `A Var(r) A′`",
    "dense": "dense NumPy",
}


def _inputs(n: int) -> tuple[Parents, np.ndarray, Centroids]:
    nation = maps.nation(n)
    population, weights = nation.population.astype(float), np.full((1, 19), 1 / 19)
    parents = Parents(np.zeros(n, int), population, population.sum(axis=0)[None], weights)
    return parents, nation.cases.astype(float), Centroids(nation.lonlat)


def ours(n: int, effort: pairs.Effort | None = None) -> tuple[float, Any]:
    parents, cases, centroids = _inputs(n)
    centroids = Centroids(centroids.lonlat, None, effort or pairs.Effort())

    def work() -> np.ndarray:
        found = BoundedRatios.of(parents, cases, None).with_spatial(centroids, MODEL)
        return found.middle.v_total("spatial")

    return best_of(work)


def compiled(n: int) -> tuple[float, Any]:
    return ours(n, pairs.Effort(path="compiled"))


def sparse(n: int) -> tuple[float, Any]:
    parents, cases, centroids = _inputs(n)
    n_ij, w = parents.area_population, parents.weights[0]

    def work() -> np.ndarray:
        matrices = covariance.assemble(cases, n_ij, w, centroids.lonlat, MODEL)
        var_rates = (matrices.A @ matrices.var_r @ matrices.A.T).toarray()
        rates = matrices.A @ (cases / n_ij).ravel()
        relative = var_rates.diagonal() / rates**2
        return relative[:n] + relative[n] - 2 * var_rates[:n, n] / (rates[:n] * rates[n])

    return best_of(work)


def dense(n: int) -> tuple[float, Any]:
    parents, cases, centroids = _inputs(n)

    def work() -> np.ndarray:
        distances = pairs.distances_km(centroids.lonlat, centroids.lonlat)
        correlation = MODEL.strength * np.exp(-distances / MODEL.range_km)
        np.fill_diagonal(correlation, 1)
        u_area = parents.weights / parents.area_population
        u_parent = parents.weights / parents.population
        a = u_area * np.sqrt(cases) / (u_area * cases).sum(axis=1, keepdims=True)
        b = u_parent * np.sqrt(cases) / (u_parent * cases).sum()
        pb = correlation @ b
        return (a * a).sum(axis=1) + (b * pb).sum() - 2 * (a * pb).sum(axis=1)

    return best_of(work)


def run(report: Report) -> None:
    rows = []
    small, large = report.size(500, 200), report.size(3143, 1000)
    for n, others in [(small, [compiled, sparse, dense]), (large, [dense])]:
        mine = isolated(ours, n)
        rows.append(
            [f"{n:,}", "spatialrr", duration(mine.seconds), "1.0", memory(mine.megabytes), ""]
        )
        for other in others:
            found = isolated(other, n)
            difference = agree(f"variances, {other.__name__}", mine.value, found.value, 1e-10)
            ratio = found.seconds / mine.seconds
            name = NAMES[other.__name__]
            cells = duration(found.seconds), figure(ratio), memory(found.megabytes)
            rows.append([f"{n:,}", name, *cells, f"{difference:.0e}"])
            if other is sparse:
                work, target = f"all variances, {n} areas", "100 × the sparse product"
                report.target(work, target, f"{figure(ratio)} ×", ratio >= 100)
    report.table("variances", ["areas", "way", "time", "× ours", "peak memory", "differs by"], rows)

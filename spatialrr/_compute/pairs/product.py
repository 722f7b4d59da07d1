"""K b, where K holds the correlations between different areas and is never stored (eq. M7)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._compute.correlation import Kernel
from spatialrr._compute.pairs.blocks import within_groups
from spatialrr._compute.pairs.distance import correlation_at, embed, lags_km
from spatialrr._compute.pairs.effort import Effort, Meter
from spatialrr._compute.pairs.paths import goes_compiled, goes_near_linear
from spatialrr._compute.pairs.tiles import Grouping, Tile, leave_out
from spatialrr._compute.threads import one_blas_thread, thread_map

# Kernels that share one tile of distances. More would only push each other out of the cache.
_KERNELS_A_PASS = 8
_WORTH_SORTING = 10_000_000


@dataclass(frozen=True)
class Product:
    """`values` is S × n × M. Unless `exact`, the rows `checked` were also summed pair by pair.

    `error` is the greatest error in those rows, relative to the value plus its column's mean b.
    The second part keeps a remote area, whose K b is next to nothing, from deciding it.
    """

    values: Floats
    exact: bool
    checked: Ints
    checked_values: Floats
    error: float


def correlate(
    lonlat: Floats,
    b: Floats,
    kernels: Sequence[Kernel],
    *,
    groups: Ints | None = None,
    effort: Effort = Effort(),  # noqa: B008 (frozen)
) -> Product:
    """K b at a strength of 1 with a zero diagonal, for S kernels and `b` of S × n × M."""
    lonlat, b = np.asarray(lonlat, dtype=float), np.asarray(b, dtype=float)
    if b.ndim != 3 or b.shape[:2] != (len(kernels), len(lonlat)):
        raise ValueError(f"b is {b.shape}, for {len(kernels)} kernels and {len(lonlat)} areas")
    grouping = Grouping.of(groups, len(lonlat))
    if not (grouping.pairs and b.size):
        return Product(np.zeros_like(b), True, np.arange(0), b[:, :0], 0.0)
    with effort.progress(len(kernels), "spatial variances") as meter:
        if goes_near_linear(effort, grouping.pairs, len(lonlat)):
            from spatialrr._compute.pairs.multipole import checked_product

            if found := checked_product(lonlat, b, kernels, grouping, effort, meter):
                values, rows, truth, error = found
                return Product(values, False, rows, truth, error)
        compiled = goes_compiled(effort, grouping.pairs, _gain_ns(kernels))
        order = None if groups is None else grouping.order
        if compiled and grouping.pairs > _WORTH_SORTING:
            from spatialrr._compute.pairs.tree import Tree

            # A distant pair puts its whole tile on the slower arcsine. Sorted, few tiles do.
            points = embed(lonlat[grouping.order], chords=False)
            order = grouping.order[Tree(points, grouping.labels).grow(256).order]
        if order is not None:
            lonlat, b = lonlat[order], b[:, order]
        path = _compiled if compiled else _by_tiles
        values = path(lonlat, b, kernels, grouping, effort.jobs, meter)
    if order is not None:
        values[:, order] = values.copy()
    return Product(values, True, np.arange(0), values[:, :0], 0.0)


def _gain_ns(kernels: Sequence[Kernel]) -> float:
    """What the compiled tiles save on each pair, as measured."""
    return 5 + sum(150 if kernel.model == "matern" else 4 for kernel in kernels)


def _by_tiles(
    lonlat: Floats,
    b: Floats,
    kernels: Sequence[Kernel],
    grouping: Grouping,
    jobs: int | None,
    meter: Meter,
) -> Floats:
    points = {chords: embed(lonlat, chords) for chords in {k.takes_chords for k in kernels}}

    def work_on(tile: Tile) -> tuple[slice, slice, Floats, Floats]:
        rows, columns, _ = tile
        lags = {c: lags_km(p[:, rows], p[:, columns], c) for c, p in points.items()}
        across, down = np.empty(b[:, rows].shape), np.empty(b[:, columns].shape)
        for s, kernel in enumerate(kernels):
            if s == 0 or kernel != kernels[s - 1]:
                part = correlation_at(lags[kernel.takes_chords], kernel)
                leave_out(part, tile, 0)
            np.matmul(part, b[s, columns], out=across[s])
            np.matmul(part.T, b[s, rows], out=down[s])
        return rows, columns, across, down

    out = np.zeros(b.shape)
    step = len(kernels) / grouping.tile_count
    with one_blas_thread:
        for rows, columns, across, down in thread_map(work_on, grouping.tiles(), jobs, least=20):
            out[:, rows] += across
            out[:, columns] += down
            meter.update(step)
    return out


def _compiled(
    lonlat: Floats,
    b: Floats,
    kernels: Sequence[Kernel],
    grouping: Grouping,
    jobs: int | None,
    meter: Meter,
) -> Floats:
    from spatialrr._compute.pairs.compiled.products import block_product, widened

    _, n, m = b.shape
    out = np.empty(b.shape)
    blocks = within_groups(grouping.starts, 1024 if n > 8192 and b.size <= 64 * n else 256)
    for chords in {kernel.takes_chords for kernel in kernels}:
        points = embed(lonlat, chords)
        alike = [s for s, kernel in enumerate(kernels) if kernel.takes_chords == chords]
        for first in range(0, len(alike), _KERNELS_A_PASS):
            batch = alike[first : first + _KERNELS_A_PASS]
            models, wide = [kernels[s] for s in batch], widened(b[batch], n)
            out[batch] = block_product(points, wide, models, blocks, jobs, meter, len(batch))[
                ..., :m
            ]
    return out

"""K b over a list of blocks of K."""

from collections.abc import Sequence

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._compute.correlation import Kernel
from spatialrr._compute.pairs.blocks import count_pairs, in_slices
from spatialrr._compute.pairs.compiled.decays import decay_tile, describe
from spatialrr._compute.pairs.compiled.jit import inner, kernel
from spatialrr._compute.pairs.compiled.lags import TILE, lag_tile, padded
from spatialrr._compute.pairs.compiled.lanes import (
    WIDTH,
    Pointer,
    fill,
    fma,
    load,
    moved,
    rounded_up,
    start_of,
    store,
    zeros,
)
from spatialrr._compute.pairs.effort import Meter
from spatialrr._compute.threads import thread_map

_ROWS = 4
_PAIRS_A_SLICE = 4_000_000
_ROOM_A_SLICE = 500_000


@inner
def multiply(
    tile: Pointer, down: int, along: int, rows: int, depth: int, b: Pointer, m: int, out: Pointer
) -> None:
    """out += tile b, four rows at a time. Swapping the strides transposes the tile."""
    for r in range(0, rows, _ROWS):
        k0, o0 = moved(tile, r * down), moved(out, r * m)
        k1, k2, k3 = moved(k0, down), moved(k0, 2 * down), moved(k0, 3 * down)
        o1, o2, o3 = moved(o0, m), moved(o0, 2 * m), moved(o0, 3 * m)
        u = 0
        while u + 2 * WIDTH < m:
            v, w = u + WIDTH, u + 2 * WIDTH
            u0, u1, u2, u3 = load(o0, u), load(o1, u), load(o2, u), load(o3, u)
            v0, v1, v2, v3 = load(o0, v), load(o1, v), load(o2, v), load(o3, v)
            w0, w1, w2, w3 = load(o0, w), load(o1, w), load(o2, w), load(o3, w)
            for d in range(depth):
                bu, bv, bw = load(b, d * m + u), load(b, d * m + v), load(b, d * m + w)
                k = k0[d * along]
                u0, v0, w0 = fma(bu, k, u0), fma(bv, k, v0), fma(bw, k, w0)
                k = k1[d * along]
                u1, v1, w1 = fma(bu, k, u1), fma(bv, k, v1), fma(bw, k, w1)
                k = k2[d * along]
                u2, v2, w2 = fma(bu, k, u2), fma(bv, k, v2), fma(bw, k, w2)
                k = k3[d * along]
                u3, v3, w3 = fma(bu, k, u3), fma(bv, k, v3), fma(bw, k, w3)
            store(o0, u, u0), store(o1, u, u1), store(o2, u, u2), store(o3, u, u3)
            store(o0, v, v0), store(o1, v, v1), store(o2, v, v2), store(o3, v, v3)
            store(o0, w, w0), store(o1, w, w1), store(o2, w, w2), store(o3, w, w3)
            u += 3 * WIDTH
        while u < m:
            u0, u1, u2, u3 = load(o0, u), load(o1, u), load(o2, u), load(o3, u)
            for d in range(depth):
                bu = load(b, d * m + u)
                u0, u1 = fma(bu, k0[d * along], u0), fma(bu, k1[d * along], u1)
                u2, u3 = fma(bu, k2[d * along], u2), fma(bu, k3[d * along], u3)
            store(o0, u, u0), store(o1, u, u1), store(o2, u, u2), store(o3, u, u3)
            u += WIDTH


@kernel("void(f8[:, ::1], b1, f8[:, ::1], f8[:, :, ::1], i8[:, ::1], f8[::1], f8[:, :, ::1])")
def _sum_blocks(
    points: Floats, arcs: bool, models: Floats, b: Floats, blocks: Ints, work: Floats, sums: Floats
) -> None:
    """Each block's rows of K b, and then its columns', one after another in `sums`.

    A block with the same rows as the one before it adds to those.
    """
    count, n, m = b.shape
    lags = start_of(work)
    tile = moved(lags, TILE * TILE if count > 1 else 0)
    top = left = 0
    for block in range(len(blocks)):
        i0, i1, j0, j1 = blocks[block, 0], blocks[block, 1], blocks[block, 2], blocks[block, 3]
        if block == 0 or i0 != blocks[block - 1, 0] or i1 != blocks[block - 1, 1]:
            top, left = left, left + -(-(i1 - i0) // _ROWS) * _ROWS
        for i in range(i0, i1, TILE):
            for j in range(i if i0 == j0 else j0, j1, TILE):
                rows, columns = min(TILE, i1 - i), min(TILE, j1 - j)
                lag_tile(start_of(points), points.shape[1], i, rows, j, columns, arcs, lags)
                for s in range(count):
                    model = moved(start_of(models), s * models.shape[1])
                    decay_tile(lags, rows, columns, model, tile)
                    if i == j:
                        for r in range(rows):
                            tile[r * TILE + r] = 0
                    source = moved(start_of(b), s * n * m)
                    target = moved(start_of(sums), s * sums.shape[1] * m)
                    out = moved(target, (top + i - i0) * m)
                    multiply(tile, TILE, 1, rows, columns, moved(source, j * m), m, out)
                    if i != j:
                        out = moved(target, (left + j - j0) * m)
                        multiply(tile, 1, TILE, columns, rows, moved(source, i * m), m, out)
        left += -(-(j1 - j0) // _ROWS) * _ROWS


@kernel("void(f8[:, :, ::1], i8[:, ::1], f8[:, :, ::1])")
def _collect(sums: Floats, spans: Ints, out: Floats) -> None:
    """Adds `sums` to the spans of `out`, and clears it for the next slice."""
    count, n, m = out.shape
    for s in range(count):
        source = moved(start_of(sums), s * sums.shape[1] * m)
        for span in range(len(spans)):
            start, stop = spans[span, 0], spans[span, 1]
            if (
                span
                and span % 2 == 0
                and start == spans[span - 2, 0]
                and stop == spans[span - 2, 1]
            ):
                continue
            target = moved(start_of(out), (s * n + start) * m)
            for at in range(0, (stop - start) * m, WIDTH):
                store(target, at, load(target, at) + load(source, at))
            size = -(-(stop - start) // _ROWS) * _ROWS * m
            for at in range(0, size, WIDTH):
                store(source, at, fill(0.0))
            source = moved(source, size)


def widened(b: Floats, rows: int) -> Floats:
    """`b` with zeros out to `rows` rows, and to whole vectors of columns."""
    room = zeros(len(b), rows, rounded_up(b.shape[2], WIDTH))
    room[:, : b.shape[1], : b.shape[2]] = b
    return room


def block_product(
    points: Floats,
    b: Floats,
    kernels: Sequence[Kernel],
    blocks: Ints,
    jobs: int | None,
    meter: Meter,
    share: float,
) -> Floats:
    """K b, where K is the `blocks` and their mirror images. `b` comes from `widened`.

    The kernels all take chords, or none does. Moves the meter on by `share`.
    """
    count, _, m = b.shape
    points, models, arcs = padded(points), describe(kernels), not kernels[0].takes_chords
    pairs = count_pairs(blocks)
    room = rounded_up(blocks[:, 1::2] - blocks[:, ::2], _ROWS).sum(axis=1)
    slices = in_slices(count * np.maximum(pairs / _PAIRS_A_SLICE, room * m / _ROOM_A_SLICE))
    longest = max((room[part].sum() for part in slices), default=0)
    spare: list[tuple[Floats, Floats]] = []

    def work_on(part: slice) -> tuple[Floats, Floats]:
        try:
            work, sums = spare.pop()
        except IndexError:
            work, sums = zeros(2 * TILE * TILE), zeros(count, longest, m)
        _sum_blocks(points, arcs, models, b, blocks[part], work, sums)
        return work, sums

    out = zeros(*b.shape)
    step = share / max(pairs.sum(), 1)
    for part, buffers in zip(slices, thread_map(work_on, slices, jobs), strict=True):
        _collect(buffers[1], blocks[part].reshape(-1, 2), out)
        spare.append(buffers)
        meter.update(step * pairs[part].sum())
    return out

"""The bins' sums over a list of blocks of pairs."""

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._compute.pairs.binning import NUDGE, Binning
from spatialrr._compute.pairs.blocks import count_pairs, in_slices
from spatialrr._compute.pairs.compiled.jit import inner, kernel
from spatialrr._compute.pairs.compiled.lags import TILE, lag_tile, padded
from spatialrr._compute.pairs.compiled.lanes import (
    WIDE,
    Pointer,
    below,
    fill_wide,
    fma,
    least,
    load_wide,
    most,
    moved,
    sqrt,
    start_of,
    store,
    total,
    zeros,
)
from spatialrr._compute.pairs.distance import RADIUS_KM
from spatialrr._compute.pairs.effort import Meter
from spatialrr._compute.threads import thread_map

_PAIRS_A_SLICE = 4_000_000
_LEFT_OUT = 1e9  # radians; beyond any bin


@inner
def _keep_cone(
    x: Pointer, stride: int, i: int, rows: int, j: int, columns: int, cone: Pointer, tile: Pointer
) -> None:
    """As `Binning.in_cone`."""
    for c in range(0, columns, WIDE):
        xs, ys = load_wide(x, j + c), load_wide(x, stride + j + c)
        zs = load_wide(x, 2 * stride + j + c)
        for r in range(rows):
            px, py, pz = x[i + r], x[stride + i + r], x[2 * stride + i + r]
            mx, my, mz = xs + px, ys + py, zs + pz
            east = mx * (ys - py) - my * (xs - px)
            north = (zs - pz) * sqrt(mx * mx + my * my + mz * mz)
            along = east * cone[0] + north * cone[1]
            needed = (east * east + north * north) * cone[2]
            at = r * TILE + c
            store(tile, at, below(along * along, needed, _LEFT_OUT, load_wide(tile, at)))


@inner
def _add_strip(
    strip: Pointer,
    rows: int,
    low: float,
    high: float,
    a: Pointer,
    b: Pointer,
    stride: int,
    roots: bool,
    out: Pointer,
) -> None:
    """One bin's sums. `a` and `b` point at weights; means and variances follow by `stride`."""
    means = load_wide(b, stride)
    pairs = lengths = terms = fill_wide(0.0)
    for r in range(rows):
        arc = load_wide(strip, r * TILE)
        weight = below(arc, low, 0.0, below(arc, high, a[r], 0.0))
        step = means - a[stride + r]
        if roots:
            term = sqrt(below(step, 0.0, 0.0 - step, step))
        else:
            term = fma(step, step, a[2 * stride + r])
        pairs = pairs + weight
        lengths = fma(weight, arc, lengths)
        terms = fma(weight, term, terms)
    weights = load_wide(b, 0)
    out[0] += total(weights * pairs)
    out[1] += total(weights * lengths)
    out[2] += total(weights * fma(pairs, load_wide(b, 2 * stride), terms))


@kernel("void(f8[:, ::1], f8[:, ::1], i8[:, ::1], f8, f8[::1], b1, f8[::1], f8[:, :, ::1])")
def _sum_blocks(
    points: Floats,
    moments: Floats,
    blocks: Ints,
    width: float,
    cone: Floats,
    roots: bool,
    work: Floats,
    sums: Floats,
) -> None:
    x, stride, tile = start_of(points), points.shape[1], start_of(work)
    count, bins, _ = sums.shape
    for block in range(len(blocks)):
        i0, i1, j0, j1 = blocks[block, 0], blocks[block, 1], blocks[block, 2], blocks[block, 3]
        for i in range(i0, i1, TILE):
            for j in range(i if i0 == j0 else j0, j1, TILE):
                rows, columns = min(TILE, i1 - i), min(TILE, j1 - j)
                lag_tile(x, stride, i, rows, j, columns, np.bool_(True), tile)
                if cone[2] > 0:
                    _keep_cone(x, stride, i, rows, j, columns, start_of(cone), tile)
                if i == j or columns % WIDE:
                    for r in range(rows):
                        for c in range(r + 1 if i == j else 0):
                            tile[r * TILE + c] = _LEFT_OUT
                        for c in range(columns, TILE):
                            tile[r * TILE + c] = _LEFT_OUT
                for c in range(0, columns, WIDE):
                    shortest, longest = fill_wide(_LEFT_OUT), fill_wide(0.0)
                    for r in range(rows):
                        arc = load_wide(tile, r * TILE + c)
                        shortest = below(arc, shortest, arc, shortest)
                        longest = below(longest, arc, below(arc, _LEFT_OUT, arc, longest), longest)
                    first = int(min(least(shortest) / width, bins))
                    last = int(min(most(longest) / width + 2 * NUDGE + 1, bins))
                    for k in range(first, last):
                        low, high = (k - NUDGE) * width, (k + 1 - NUDGE) * width
                        for s in range(count):
                            column = moved(start_of(moments), 3 * s * stride)
                            a, b = moved(column, i), moved(column, j + c)
                            out = moved(start_of(sums), 3 * (s * bins + k))
                            _add_strip(moved(tile, c), rows, low, high, a, b, stride, roots, out)


class Histogram:
    """Sums of pairs, distances and squared differences (or their `roots`) in each bin.

    `moments` is S × 3 × n: how many areas a point stands for, their mean and their variance.
    It is quickest when points that follow each other lie close together.
    """

    def __init__(self, points: Floats, moments: Floats, binning: Binning, roots: bool) -> None:
        self._points = padded(points)
        self._moments = padded(moments.reshape(-1, points.shape[1]))
        self._binning, self._roots = binning, roots

    def of(self, blocks: Ints) -> Floats:
        """S × B × 3."""
        binning = self._binning
        sums = np.zeros((len(self._moments) // 3, binning.count, 3))
        width, cone, work = binning.width_km / RADIUS_KM, np.array(binning.cone), zeros(TILE**2)
        _sum_blocks(self._points, self._moments, blocks, width, cone, self._roots, work, sums)
        return sums * [1, RADIUS_KM, 1]

    def over(self, blocks: Ints, jobs: int | None, meter: Meter, share: float) -> Floats:
        """As `of`, on threads. Moves the meter on by `share`."""
        pairs = count_pairs(blocks)
        slices = in_slices(
            pairs * len(self._moments) / 3 / min(_PAIRS_A_SLICE, 1 + pairs.sum() / 8)
        )
        sums, step = self.of(blocks[:0]), share / max(pairs.sum(), 1)
        results = thread_map(lambda part: self.of(blocks[part]), slices, jobs)
        for part, result in zip(slices, results, strict=True):
            sums += result
            meter.update(step * pairs[part].sum())
        return sums

"""Splitting boxes of points, and passing values between points and a box's Chebyshev grid."""

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._compute.pairs.compiled.jit import inner, kernel
from spatialrr._compute.pairs.compiled.lanes import (
    WIDTH,
    Pointer,
    fma,
    load,
    moved,
    start_of,
    store,
)


@kernel("void(f8[:, ::1], i8[:, ::1], f8[:, ::1])")
def measure(rows: Floats, spans: Ints, boxes: Floats) -> None:
    """Each span's extent in s and in t, and its weight. A row is s, t, weight and id."""
    for box in range(len(spans)):
        s0, s1, t0, t1, weight = np.inf, -np.inf, np.inf, -np.inf, 0.0
        for i in range(spans[box, 0], spans[box, 1]):
            s, t = rows[i, 0], rows[i, 1]
            s0, s1, t0, t1 = min(s0, s), max(s1, s), min(t0, t), max(t1, t)
            weight += rows[i, 2]
        boxes[box, 0], boxes[box, 1], boxes[box, 2], boxes[box, 3] = s0, s1, t0, t1
        boxes[box, 4] = weight


@kernel("void(f8[:, ::1], i8[:, ::1], f8[:, ::1], i8[::1])")
def bisect(rows: Floats, spans: Ints, boxes: Floats, cuts: Ints) -> None:
    """Orders each span's rows about the middle of its longer side, and gives the cut."""
    for box in range(len(spans)):
        axis = int(boxes[box, 3] - boxes[box, 2] > boxes[box, 1] - boxes[box, 0])
        middle = (boxes[box, 2 * axis] + boxes[box, 2 * axis + 1]) / 2
        start, stop = spans[box, 0], spans[box, 1]
        cut = start
        for i in range(start, stop):  # without a branch, which would be a coin toss
            before = rows[i, axis] <= middle
            for column in range(4):
                rows[i, column], rows[cut, column] = rows[cut, column], rows[i, column]
            cut += before
        cuts[box] = cut if cut < stop else (start + stop) // 2  # all on one spot


@inner
def _lagrange(x: float, low: float, high: float, grid: Pointer, p: int, out: Pointer) -> None:
    """The p basis polynomials at x. `grid` holds the nodes and then their barycentric weights."""
    x = min(max((2 * x - low - high) / (high - low), -1.0), 1.0) if high > low else 0.0
    product = 1.0
    for k in range(p):
        out[k] = product * grid[p + k]
        product *= x - grid[k]
    product = 1.0
    for k in range(p - 1, -1, -1):
        out[k] *= product
        product *= x - grid[k]


@kernel("void(f8[:, ::1], i8[:, ::1], f8[:, ::1], f8[:, ::1], b1, f8[:, ::1], f8[:, ::1])")
def transfer(
    chart: Floats, moves: Ints, boxes: Floats, grid: Floats, up: bool, work: Floats, values: Floats
) -> None:
    """Spreads points' values onto a box's grid (`up`), or interpolates the grid's at the points.

    A move is the span of the points and the first row of the grid; `chart` is s and t of each row.
    """
    p, m = grid.shape[1], values.shape[1]
    across, down = start_of(work), moved(start_of(work), p)
    for move in range(len(moves)):
        nodes = moved(start_of(values), moves[move, 2] * m)
        for i in range(moves[move, 0], moves[move, 1]):
            _lagrange(chart[0, i], boxes[move, 0], boxes[move, 1], start_of(grid), p, across)
            _lagrange(chart[1, i], boxes[move, 2], boxes[move, 3], start_of(grid), p, down)
            point = moved(start_of(values), i * m)
            for u in range(0, m, WIDTH):
                value = load(point, u)
                for k in range(p):
                    line = moved(nodes, k * p * m + u)
                    if up:
                        part = value * across[k]
                        for q in range(p):
                            store(line, q * m, fma(part, down[q], load(line, q * m)))
                    else:
                        part = load(line, 0) * down[0]
                        for q in range(1, p):
                            part = fma(load(line, q * m), down[q], part)
                        value = fma(part, across[k], value)
                store(point, u, value)

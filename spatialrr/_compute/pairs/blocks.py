"""Lists of blocks of pairs, for the compiled kernels.

A block is a row (i0, i1, j0, j1): the pairs between two spans of points that do not overlap, or
those within one span that is given twice.
"""

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._compute.pairs.distance import RADIUS_KM


def run_positions(lengths: Ints) -> tuple[Ints, Ints]:
    """For runs of these lengths, each item's run and its position in the run."""
    run = np.repeat(np.arange(len(lengths)), lengths)
    return run, np.arange(len(run)) - (np.cumsum(lengths) - lengths)[run]


def cut_spans(spans: Ints, side: int) -> tuple[Ints, Ints]:
    """The spans cut to at most `side` points, and which span each piece is from."""
    source, position = run_positions(-((spans[:, 0] - spans[:, 1]) // side))
    start = spans[source, 0] + position * side
    return np.column_stack([start, np.minimum(start + side, spans[source, 1])]), source


def pairs_within(labels: Ints) -> tuple[Ints, Ints]:
    """Every i ≤ j with the same label. The labels are sorted."""
    i, step = run_positions(np.searchsorted(labels, labels, side="right") - np.arange(len(labels)))
    return i, i + step


def within_groups(starts: Ints, side: int) -> Ints:
    """Blocks that hold each pair of each group once."""
    spans, group = cut_spans(np.column_stack([starts[:-1], starts[1:]]), side)
    i, j = pairs_within(group)
    return np.column_stack([spans[i], spans[j]]).astype(np.int64)


def within_reach(points: Floats, starts: Ints, reach_km: float, columns: int) -> Ints:
    """As `within_groups`, less the blocks whose unit vectors all lie more than `reach_km` apart."""
    # The side keeps a block's work to milliseconds, and the list to about a million blocks.
    side = 64 * int(np.clip(np.sqrt(points.shape[1]) / 40, 2, max(24 / np.sqrt(columns), 4)))
    spans, group = cut_spans(np.column_stack([starts[:-1], starts[1:]]), side)
    low, high = (edge.reduceat(points, spans[:, 0], axis=1) for edge in (np.minimum, np.maximum))
    i, j = pairs_within(group)
    squared_gap = np.zeros(len(i))
    for a, b in zip(low, high, strict=True):
        squared_gap += np.square(np.maximum(np.maximum(a[i] - b[j], a[j] - b[i]), 0))
    near = np.sqrt(squared_gap) <= 2 * np.sin(min(reach_km / RADIUS_KM, np.pi) / 2)
    return np.column_stack([spans[i[near]], spans[j[near]]]).astype(np.int64)


def blocks_between(spans: Ints, others: Ints, side: int) -> tuple[Ints, Ints]:
    """Blocks of each short span against the long one beside it, and which each block is from."""
    cut, source = cut_spans(others, side)
    return np.column_stack([spans[source], cut]).astype(np.int64), source


def count_pairs(blocks: Ints) -> Floats:
    """About how many pairs each block holds."""
    full = (blocks[:, 1] - blocks[:, 0]) * (blocks[:, 3] - blocks[:, 2])
    return full / (1 + (blocks[:, 0] == blocks[:, 2]))


def in_slices(costs: Floats) -> list[slice]:
    """Runs of items whose costs add up to about 1."""
    before = np.floor(np.cumsum(costs) - costs)
    cuts = [*np.flatnonzero(np.diff(before, prepend=-1)).tolist(), len(costs)]
    return [slice(*cuts[k : k + 2]) for k in range(len(cuts) - 1)]

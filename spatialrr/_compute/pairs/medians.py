"""Dowd's estimator, which needs the median of each bin's absolute differences."""

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._compute.pairs.distance import arcs_km
from spatialrr._compute.pairs.effort import Effort, Meter
from spatialrr._compute.pairs.paths import goes_near_linear
from spatialrr._compute.pairs.sums import PointValues, relative_error
from spatialrr._compute.pairs.tiles import Tile
from spatialrr._compute.threads import thread_map

# The most pairs that are held at once.
HELD = 16_000_000
_DRAWN_AT_ONCE = 250_000


def dowd_semivariances(
    data: PointValues, pairs: Ints, effort: Effort
) -> tuple[Floats, float | None]:
    """S × B, and the error if they come from a sample. `pairs` holds the bins' counts."""
    from skgstat.estimators import dowd

    out, errors = np.full(pairs.shape, np.nan), np.zeros((2, *pairs.shape))
    sampled = goes_near_linear(effort, data.grouping.pairs, len(data.values))
    with effort.progress(len(pairs), "variogram's medians") as meter:
        if not sampled and data.grouping.pairs > HELD:
            for s, counts in enumerate(pairs):
                for k, middle in _middles(data, s, counts, effort, meter).items():
                    out[s, k] = dowd(middle)
            return out, None
        held = _drawn(data, effort) if sampled else _listed(data)
        for s, column in enumerate(np.ascontiguousarray(data.values.T)):
            for k in np.flatnonzero(pairs[s]).tolist():
                steps = np.abs(column[held[k][0]] - column[held[k][1]])
                if len(steps := steps[~np.isnan(steps)]):
                    out[s, k] = dowd(steps)
                    if sampled:  # three standard errors of the median's rank
                        shares = np.clip(0.5 + np.array([-1.5, 1.5]) / np.sqrt(len(steps)), 0, 1)
                        low, high = (dowd(q[None]) for q in np.quantile(steps, shares))
                        errors[1, s, k] = (high - low) / 2
            meter.update(1)
    if not sampled:
        return out, None
    return out, relative_error(errors, np.stack([pairs, pairs, 2 * pairs * out], axis=2), False)


def _listed(data: PointValues) -> list[Ints]:
    """For each bin, the rows of all its pairs, 2 × pairs."""
    found = [[np.empty((2, 0), np.int32)] for _ in range(data.binning.count)]
    for tile in data.grouping.tiles():
        for k, i, j, _ in data.binning.by_bin(data.points, tile):
            found[k].append(np.array([i, j], np.int32))
    return [np.hstack(parts) for parts in found]


def _drawn(data: PointValues, effort: Effort) -> list[Ints]:
    """As `_listed`, for a seeded sample of the pairs."""
    grouping, binning = data.grouping, data.binning
    rows = np.lexsort([*data.values.T, *data.points, grouping.labels])
    sizes, shares = grouping.sizes, grouping.sizes * (grouping.sizes - 1) / 2 / grouping.pairs

    def draw(batch: int) -> list[Ints]:
        rng = np.random.default_rng([effort.seed, batch])
        group = np.repeat(np.arange(len(sizes)), rng.multinomial(_DRAWN_AT_ONCE, shares))
        one = rng.integers(sizes[group])
        other = (one + rng.integers(1, sizes[group])) % sizes[group]
        ends = rows[grouping.starts[group] + np.array([one, other])].astype(np.int32)
        a, b = (data.points.take(end, axis=1) for end in ends)
        index = binning.index(arcs_km(a, b))
        if binning.direction is not None:
            index[~binning.in_cone(a, b)] = binning.count
        return [ends[:, index == k] for k in range(binning.count)]

    batches = thread_map(draw, range(max(HELD // _DRAWN_AT_ONCE, 1)), effort.jobs)
    return [np.hstack(parts) for parts in zip(*batches, strict=True)]


def _middles(
    data: PointValues, s: int, counts: Ints, effort: Effort, meter: Meter
) -> dict[int, Floats]:
    """Each bin's two middle differences, exactly, when there are too many to hold.

    Each pass counts the differences on either side of a bracket and keeps a share of those inside,
    from which the next bracket is drawn (Floyd and Rivest 1975, Commun. ACM 18).
    """
    bins = data.binning.count
    low, high, inside = np.full(bins, -1.0), np.full(bins, np.inf), counts.astype(float)
    found: dict[int, Floats] = {}
    passes = 0
    while wanted := [int(k) for k in np.flatnonzero(counts) if k not in found]:
        share = np.minimum(HELD / bins / np.maximum(inside, 1), 1)
        counted, kept = _pass(data, s, (low, high), share, passes := passes + 1, effort, meter)
        for k in wanted:
            under, to_low, to_high, through_high = np.cumsum(counted[k])
            ranks = np.array([(counts[k] - 1) // 2, counts[k] // 2])
            if ranks[0] < under or ranks[1] >= through_high:  # the bracket missed
                low[k], high[k], inside[k] = -1, np.inf, counts[k]
                continue
            ordered, within = np.r_[low[k], np.sort(kept[k]), high[k]], to_high - to_low
            if len(kept[k]) == within or ranks[1] < to_low or ranks[0] >= to_high:
                found[k] = ordered[np.clip(ranks - to_low + 1, 0, len(ordered) - 1)]
                low[k] = high[k] = -1
                continue
            margin = 2.5 * np.sqrt(len(ordered)) + 1
            at = (ranks - to_low) / within * len(kept[k]) + 1 + [-margin, margin]
            low[k], high[k] = ordered[np.clip(at, 0, len(ordered) - 1).astype(int)]
            inside[k] = min(2 * margin / len(ordered), 1) * within
    return found


def _pass(
    data: PointValues,
    s: int,
    bracket: tuple[Floats, Floats],
    share: Floats,
    number: int,
    effort: Effort,
    meter: Meter,
) -> tuple[Ints, list[Floats]]:
    """In each bin, how many differences lie under, on, in and atop its bracket; and some in it."""
    bins, column = data.binning.count, data.values[:, s]
    low, high = (np.r_[end, -1] for end in bracket)

    def work_on(tile: Tile) -> tuple[Ints, Ints, Floats]:
        index = data.binning.of_tile(data.points, tile)[1].ravel()
        steps = np.abs(column[tile[0], None] - column[tile[1]]).ravel()
        under = np.bincount(index, steps < low[index], bins + 1)[:bins].astype(int)
        near = (steps >= low[index]) & (steps <= high[index])
        index, steps = index[near], steps[near]
        side = np.where(steps == low[index], 1, np.where(steps == high[index], 3, 2))
        counted = np.bincount(4 * index + side, minlength=4 * bins).reshape(bins, 4)
        counted[:, 0] = under
        rng = np.random.default_rng([number, tile[0].start, tile[1].start])
        keep = (side == 2) & (rng.random(len(index)) < share[index])
        return counted, index[keep].astype(np.min_scalar_type(bins)), steps[keep]

    indices: list[Ints] = [np.empty(0, np.uint8)]
    total, kept = np.zeros((bins, 4), int), [np.empty(0)]
    step = 0.5 / data.grouping.tile_count
    for counted, index, steps in thread_map(work_on, data.grouping.tiles(), effort.jobs):
        total += counted
        if len(index):
            indices.append(index)
            kept.append(steps)
        meter.update(step)
    index, steps = np.concatenate(indices), np.concatenate(kept)
    return total, [steps[index == k] for k in range(bins)]

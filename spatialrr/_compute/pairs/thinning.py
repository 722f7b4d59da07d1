"""The sums for a large map, from a seeded share of its pairs.

This serves where cells cannot: roots of differences have no moments, and a cell has no bearing.
Each round deals the areas at random into subsets and visits all pairs within each. Every area then
counts equally often, which leaves far less scatter than drawing pairs one by one.
"""

import numpy as np

from spatialrr._arrays import Floats
from spatialrr._compute.pairs.blocks import within_reach
from spatialrr._compute.pairs.compiled.histograms import Histogram
from spatialrr._compute.pairs.effort import Effort, Meter
from spatialrr._compute.pairs.sums import PointValues, estimates, relative_error
from spatialrr._compute.pairs.tiles import Grouping
from spatialrr._compute.pairs.tree import Tree

_PAIRS_A_ROUND = 200_000_000
_LEAST_ROUNDS = 8


def sum_subsets(
    data: PointValues, exact_pairs: float, effort: Effort, meter: Meter
) -> tuple[Floats, float] | None:
    """Adds rounds until three standard errors are within the tolerance.

    None once it is clear that visiting every pair would cost as little.
    """
    (n, columns), labels = data.values.shape, data.grouping.labels
    subsets = int(max(np.ceil(exact_pairs / _PAIRS_A_ROUND), 4 * _LEAST_ROUNDS))
    if n < 4 * subsets:
        return None
    data = data.in_fixed_order()
    near = Tree(data.points, labels).grow(24).order
    rng, moments = np.random.default_rng(effort.seed), data.moments()
    sizes = np.bincount(np.arange(n) % subsets)
    chance = (sizes * (sizes - 1.0)).sum() / (n * (n - 1.0))  # that a given pair is visited

    rounds: list[Floats] = []
    needed = float(_LEAST_ROUNDS)
    while needed <= subsets / 2:
        dealt = Grouping.of(labels * subsets + rng.permutation(n)[near] % subsets, n)
        rows = near[dealt.order]
        points = data.points.take(rows, axis=1)
        histogram = Histogram(points, moments.take(rows, axis=2), data.binning, data.roots)
        blocks = within_reach(points, dealt.starts, data.binning.reach_km, columns)
        rounds.append(histogram.over(blocks, effort.jobs, meter, 0.5 / needed) / chance)
        if len(rounds) >= _LEAST_ROUNDS:
            total = np.sum(rounds, axis=0)
            # The jackknife leaves a round out at a time, and so copes with bins that some missed.
            others = [estimates((total - one) / (len(rounds) - 1), data.roots) for one in rounds]
            scatter = np.std(others, axis=0) * np.sqrt(len(rounds) - 1)
            error = relative_error(3 * scatter, total / len(rounds), data.roots)
            if error <= effort.tolerance:
                return total / len(rounds), error
            needed = max(len(rounds) * (error / effort.tolerance) ** 2, len(rounds) + 1)
    return None

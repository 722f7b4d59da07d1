"""The greatest distance on a map, exactly, without visiting every pair."""

from __future__ import annotations

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._stats.pairs.distance import RADIUS_KM, arcs_km, lags_km, on_sphere
from spatialrr._stats.pairs.tiles import Grouping

_FEW_PAIRS = 10_000_000


def greatest_distance_km(lonlat: Floats, groups: Ints | None = None) -> float:
    """The distance between the two areas of one group that lie farthest apart; 0 without any."""
    grouping = Grouping.of(groups, len(lonlat))
    if not grouping.pairs:
        return 0.0
    points, labels = on_sphere(lonlat)[:, grouping.order], grouping.labels

    def farthest_from(origins: Floats) -> tuple[Floats, Ints]:
        reach = arcs_km(points, np.repeat(origins, grouping.sizes, axis=1))
        best = np.maximum.reduceat(reach, grouping.starts[:-1])
        hits = np.flatnonzero(reach == best[labels])
        return reach, hits[np.searchsorted(hits, grouping.starts[:-1])]

    # Two sweeps find a long pair. A longer one needs both ends far from that pair's middle.
    _, one_end = farthest_from(points[:, grouping.starts[:-1]])
    reach, other_end = farthest_from(points[:, one_end])
    longest = float(reach.max())
    if longest == 0:
        return 0.0
    middle = points[:, one_end] + points[:, other_end]
    length = np.linalg.norm(middle, axis=0)
    middle = np.where(length > 1e-6, middle / np.maximum(length, 1e-6), points[:, one_end])
    reach, outermost = farthest_from(middle)
    rim = reach + reach[outermost][labels] >= longest
    return max(longest, _among(points[:, rim], labels[rim], longest))


def _among(points: Floats, labels: Ints, known_km: float) -> float:
    grouping = Grouping.of(labels, len(labels))
    if grouping.pairs <= _FEW_PAIRS:
        longest = 0.0
        for rows, columns, counted in grouping.tiles():
            lags = lags_km(points[:, rows], points[:, columns], chords=False)
            longest = max(longest, lags.max(initial=0, where=True if counted is None else counted))
        return float(longest)

    from scipy.spatial import KDTree

    # The farthest point is the one nearest the antipode. A fourth axis keeps groups apart.
    spots = np.unique(np.column_stack([points.T, 4.0 * labels]), axis=0)
    within = 2 * np.cos(known_km / (2 * RADIUS_KM)) + 1e-12
    _, partner = KDTree(spots).query(spots * [-1, -1, -1, 1], distance_upper_bound=within)
    found = partner < len(spots)
    return float(arcs_km(spots[found, :3].T, spots[partner[found], :3].T).max(initial=0))

"""The greatest distance on a map, exactly, without visiting every pair."""

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints
from spatialrr._compute.pairs.distance import RADIUS_KM, arcs_km, lags_km, on_sphere
from spatialrr._compute.pairs.tiles import Grouping, leave_out

_ROUNDS = 3
_FEW_PAIRS = 10_000_000


def greatest_distance_km(lonlat: Floats, groups: Ints | None = None) -> float:
    """The distance between the two areas of one group that lie farthest apart; 0 without any."""
    grouping = Grouping.of(groups, len(lonlat))
    if not grouping.pairs:
        return 0.0
    points, labels = on_sphere(lonlat).take(grouping.order, axis=1), grouping.labels
    longest = 0.0
    for _ in range(_ROUNDS):
        longest, rim = _narrowed(points, grouping, longest)
        points, labels = points[:, rim], labels[rim]
        grouping = Grouping.of(labels, len(labels))
        if longest == 0 or not grouping.pairs:
            return longest
        if grouping.pairs < 10_000:
            break
    return max(longest, _among(points, labels, longest))


def _narrowed(points: Floats, grouping: Grouping, longest: float) -> tuple[float, Bools]:
    """A long pair, found by two sweeps, and the points that could be an end of a longer one."""
    firsts, labels = grouping.starts[:-1], grouping.labels

    def farthest_from(origins: Floats) -> tuple[Floats, Ints]:
        reach = arcs_km(points, origins[:, labels] if len(firsts) > 1 else origins)
        hits = np.flatnonzero(reach == np.maximum.reduceat(reach, firsts)[labels])
        return reach, hits[np.searchsorted(hits, firsts)]

    def unit(vectors: Floats) -> Floats:
        length = np.linalg.norm(vectors, axis=0)
        return np.where(length > 1e-6, vectors / np.maximum(length, 1e-6), points[:, firsts])

    low, high = (edge.reduceat(points, firsts, axis=1) for edge in (np.minimum, np.maximum))
    from_centre, outermost = farthest_from(unit(low + high))
    _, one_end = farthest_from(points[:, outermost])
    reach, other_end = farthest_from(points[:, one_end])
    longest = max(longest, float(reach.max()))
    from_middle, remotest = farthest_from(unit(points[:, one_end] + points[:, other_end]))
    # By the triangle inequality, through either of those two centres.
    rim = from_centre + from_centre[outermost][labels] >= longest
    return longest, rim & (from_middle + from_middle[remotest][labels] >= longest)


def _among(points: Floats, labels: Ints, known_km: float) -> float:
    grouping = Grouping.of(labels, len(labels))
    if grouping.pairs <= _FEW_PAIRS:
        longest = 0.0
        for tile in grouping.tiles():
            lags = lags_km(points[:, tile[0]], points[:, tile[1]], chords=False)
            leave_out(lags, tile, 0)
            longest = max(longest, lags.max())
        return float(longest)

    from scipy.spatial import KDTree

    # The farthest point is the one nearest the antipode. A fourth axis keeps groups apart.
    spots = np.unique(np.column_stack([points.T, 4.0 * labels]), axis=0)
    within = 2 * np.cos(known_km / (2 * RADIUS_KM)) + 1e-12
    _, partner = KDTree(spots).query(spots * [-1, -1, -1, 1], distance_upper_bound=within)
    found = partner < len(spots)
    return float(arcs_km(spots[found, :3].T, spots[partner[found], :3].T).max(initial=0))

"""Sums over all pairs of areas: the variogram's bins and the product K b.

`lonlat` is n × 2: the areas' WGS84 longitudes and latitudes, in degrees. Where `groups` is given,
only pairs within one group count. In shapes, S counts variograms, B bins and M the columns of b.
"""

from spatialrr._compute.pairs.bins import Bins, bin_pairs
from spatialrr._compute.pairs.diameter import greatest_distance_km
from spatialrr._compute.pairs.distance import correlations, distances_km, pair_distances_km
from spatialrr._compute.pairs.effort import Effort
from spatialrr._compute.pairs.product import Product, correlate

__all__ = [
    "Bins",
    "Effort",
    "Product",
    "bin_pairs",
    "correlate",
    "correlations",
    "distances_km",
    "greatest_distance_km",
    "pair_distances_km",
]

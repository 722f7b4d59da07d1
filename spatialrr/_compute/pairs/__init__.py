"""Sums over all pairs of areas: the variogram's bins and the product K b.

Places are n × 2 arrays of WGS84 longitude and latitude, in degrees. Where `groups` is given, only
pairs within one group count.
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

"""Where the areas of a layer are, how far apart they lie, and which of them touch."""

from typing import TYPE_CHECKING

from numpy.typing import ArrayLike
from scipy import sparse

from spatialrr._arrays import Floats
from spatialrr._compute import pairs
from spatialrr._errors import InputError
from spatialrr._geometry.centroids import centroids as _centroids
from spatialrr._geometry.neighbours import adjacency
from spatialrr._options.declare import Option
from spatialrr._stats.checks import checked_lonlat

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries

__all__ = ["centroids", "distances_km", "neighbours"]

_MOST_AREAS = 8000  # building their distances takes about 1 GB


def centroids(layer: "GeoDataFrame | GeoSeries") -> Floats:
    """Compute each shape's centroid on an equal-area sphere, so that the CRS does not matter.

    Parameters
    ----------
    layer : GeoDataFrame or GeoSeries
        One row for each area, in any CRS. Invalid polygons are repaired, and points are kept.

    Returns
    -------
    ndarray, areas × 2
        WGS84 longitudes and latitudes, in degrees. An empty or missing shape gives NaN.

    Examples
    --------
    >>> import geopandas, shapely
    >>> centroids(geopandas.GeoSeries([shapely.box(-78, 40, -76, 42)], crs=4326)).round(2)
    array([[-77.,  41.]])
    """
    return _centroids(_shapes_of(layer))


def distances_km(lonlat: ArrayLike) -> Floats:
    """Compute the distances `h` between all the areas, within 0.084% of the WGS84 geodesic.

    Parameters
    ----------
    lonlat : array_like, areas × 2
        Longitudes and latitudes in degrees, of up to 8,000 areas.

    Returns
    -------
    ndarray, areas × areas

    Examples
    --------
    >>> distances_km([[-75.16, 39.95], [-79.99, 40.44]]).round()
    array([[  0., 415.],
           [415.,   0.]])
    """
    points = checked_lonlat(lonlat)
    if len(points) > _MOST_AREAS:
        raise InputError(
            f"The distances of {len(points):,} areas are too many to hold in memory (the limit is "
            f"{_MOST_AREAS:,} areas). variogram.empirical() and covariance.log_ratio_variance() "
            "take lonlat itself, for any number of areas."
        )
    return pairs.distances_km(points, points)


def neighbours(layer: "GeoDataFrame | GeoSeries", *, tolerance_m: float = 5.0) -> sparse.csr_array:
    """Find the shapes that touch, if only at a corner (queen contiguity), or that overlap.

    Parameters
    ----------
    layer : GeoDataFrame or GeoSeries
        One row for each area, in any CRS. Invalid polygons are repaired. In a layer of nothing
        but points, the neighbours are those that a Delaunay triangulation joins.
    tolerance_m : float
        Shapes count as touching across a gap of up to about this many metres.

    Returns
    -------
    scipy.sparse.csr_array, areas × areas
        Symmetric, with 1 for neighbours and a diagonal of 0. An island or an empty shape has none.

    Examples
    --------
    >>> import geopandas, shapely
    >>> squares = [shapely.box(west, 0, west + 1, 1) for west in (0, 1, 2, 9)]
    >>> neighbours(geopandas.GeoSeries(squares, crs=4326)).sum(axis=1)
    array([1., 2., 1., 0.])
    """
    tolerance_m = Option("tolerance_m", 5.0, "number", "", "", at_least=0).check(tolerance_m)
    return adjacency(_shapes_of(layer), tolerance_m)


def _shapes_of(layer: "GeoDataFrame | GeoSeries") -> "GeoSeries":
    shapes = getattr(layer, "geometry", None)
    if shapes is None or not hasattr(shapes, "crs"):
        raise InputError(
            f"layer is a {type(layer).__name__} without geometry. Give a GeoDataFrame or a "
            "GeoSeries, such as geopandas.read_file(path)."
        )
    if shapes.crs is None or not (shapes.crs.is_geographic or shapes.crs.is_projected):
        raise InputError(
            "The layer has no CRS that places it on the Earth. Name it, as in "
            "layer.set_crs(4326, allow_override=True) for longitudes and latitudes."
        )
    return shapes

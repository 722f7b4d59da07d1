"""The shapes that correlation may take with distance."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from spatialrr._arrays import Floats

EARTH_RADIUS_KM = 6371.0088


@dataclass(frozen=True)
class Kernel:
    """Correlation at a strength of 1. Each model is scikit-gstat's, with its range 3 × `range_km`.

    Only the exponential is positive definite along the globe's surface. The others are in
    three dimensions, so they take the straight line through the globe as their lag.
    """

    model: str
    range_km: float
    smoothness: float = 1.5  # Matérn only

    @property
    def takes_chords(self) -> bool:
        return self.model != "exponential"

    def __call__(self, lag_km: Floats) -> Floats:
        return decay(self.model, lag_km / self.range_km, self.smoothness)


def decay(model: str, x: Floats, smoothness: float) -> Floats:
    """The correlation at `x` = lag / `range_km`."""
    if model == "exponential":
        return np.exp(-x)
    if model == "gaussian":
        return np.exp(-np.square(x / 1.5))
    if model == "spherical":
        part = np.minimum(x / 3, 1)
        return 1 - part * (1.5 - 0.5 * part * part)
    y = np.maximum(x * (4 / 3 * np.sqrt(smoothness)), 1e-20)
    scale = 2 ** (1 - smoothness) / special.gamma(smoothness)
    return np.minimum(scale * y**smoothness * special.kv(smoothness, y), 1)


def chord_km(distance_km: Floats) -> Floats:
    """The straight line under an arc of the mean sphere."""
    return 2 * EARTH_RADIUS_KM * np.sin(distance_km / (2 * EARTH_RADIUS_KM))

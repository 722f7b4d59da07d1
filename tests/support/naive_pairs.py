"""Simulated places, and the sums over their pairs done the plain way."""

import numpy as np

from spatialrr._compute.pairs import correlations, distances_km

MODELS = ["exponential", "gaussian", "spherical", "matern"]
PATHS = ["numpy", "compiled"]


def globe(n, seed=0):
    rng = np.random.default_rng(seed)
    return np.column_stack(
        [rng.uniform(-180, 180, n), np.degrees(np.arcsin(rng.uniform(-1, 1, n)))]
    )


def towns(n, seed=0, centre=(-95, 38), size=(25, 10)):
    """Most lie round 30 towns of very different sizes."""
    rng = np.random.default_rng(seed)
    spots = rng.uniform(-1, 1, (30, 2))
    town = rng.zipf(1.4, n) % 30
    urban = spots[town] + rng.normal(size=(n, 2)) * rng.uniform(0.001, 0.05, 30)[town, None]
    places = centre + np.where(rng.random((n, 1)) < 0.7, urban, rng.uniform(-1, 1, (n, 2))) * size
    return np.column_stack([places[:, 0], places[:, 1].clip(-90, 90)])


def product(lonlat, b, kernels, groups=None):
    paired = ~np.eye(len(lonlat), dtype=bool)
    if groups is not None:
        paired &= groups[:, None] == groups
    return np.array(
        [
            (correlations(lonlat, lonlat, k) * paired) @ one
            for k, one in zip(kernels, b, strict=True)
        ]
    )


def bins(lonlat, values, edges, estimator, groups=None):
    """Pairs, mean distances and semivariances, by scikit-gstat's estimators."""
    from skgstat import estimators

    i, j = np.triu_indices(len(lonlat), 1)
    if groups is not None:
        i, j = i[groups[i] == groups[j]], j[groups[i] == groups[j]]
    distance = distances_km(lonlat, lonlat)[i, j]
    out = np.full((3, values.shape[1], len(edges) - 1), np.nan)
    out[0] = 0
    for s, column in enumerate(values.T):
        step = np.abs(column[i] - column[j])
        for k in range(len(edges) - 1):
            inside = (distance >= edges[k]) & (distance < edges[k + 1]) & ~np.isnan(step)
            if inside.any():
                gamma = getattr(estimators, estimator)(step[inside])
                out[:, s, k] = inside.sum(), distance[inside].mean(), gamma
    return out

"""Correlated Poisson counts, through a Gaussian copula: normal scores become Poisson quantiles."""

import numpy as np
from scipy import special

from spatialrr._arrays import Floats

_SMALL_MEAN = 12.0


def square_root(P: Floats) -> Floats:
    """Return `L` with `L L′ = P`. `P` may be singular, as it is with two areas on one spot."""
    try:
        return np.linalg.cholesky(P + 1e-10 * np.eye(len(P))).astype(float)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(P)
        return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def poisson_at(scores: Floats, mean: Floats) -> Floats:
    """Return `scipy.stats.poisson.ppf(Φ(scores), mean)`, in a tenth of its time."""
    z, mean = (one.ravel() for one in np.broadcast_arrays(np.clip(scores, -7, 7), mean))
    counts = np.empty(len(z))
    small = mean < _SMALL_MEAN
    counts[small] = _by_summing(special.ndtr(z[small]), mean[small])
    counts[~small] = _by_series(z[~small], mean[~small])
    return counts.reshape(scores.shape)


def _by_summing(p: Floats, mean: Floats) -> Floats:
    """Add up the probabilities of 0, 1, 2, ... cases until they reach `p`."""
    counts = np.zeros(len(p))
    pending, probability = np.arange(len(p)), np.exp(-mean)
    shortfall, k = p - probability, 0
    while (short := shortfall > 0).any():
        k += 1
        pending, mean = pending[short], mean[short]
        probability = probability[short] * mean / k
        shortfall = shortfall[short] - probability
        counts[pending] = k
    return counts


def _by_series(z: Floats, mean: Floats) -> Floats:
    """Use the Cornish-Fisher series, and the exact cdf where that falls near a whole number."""
    sd, z2 = np.sqrt(mean), z * z
    guess = mean + sd * z + (2 + z2) / 6 - z * (2 + z2) / (72 * sd)
    counts = np.maximum(np.floor(guess), 0)
    error_bound = (1 + z2 * z2) / (10 * mean)
    pending = np.flatnonzero((np.abs(guess - np.rint(guess)) < error_bound) | (guess < 4))
    p = special.ndtr(z[pending])
    while len(pending):
        k, m = counts[pending], mean[pending]
        step = (special.pdtr(k, m) < p) * 1.0 - ((k > 0) & (special.pdtr(np.abs(k - 1), m) >= p))
        counts[pending] += step
        pending, p = pending[step != 0], p[step != 0]
    return counts

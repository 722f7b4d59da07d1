"""Correlated random counts with Poisson margins."""

from __future__ import annotations

import numpy as np
from scipy import special

from spatialrr._arrays import Floats

_SMALL_MEAN = 12.0


def square_root(correlation: Floats) -> Floats:
    """`L` with `L L′` equal to the matrix, which may be singular, as with two areas on one spot."""
    try:
        return np.linalg.cholesky(correlation + 1e-10 * np.eye(len(correlation))).astype(float)
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(correlation)
        return (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T


def poisson_at(scores: Floats, mean: Floats) -> Floats:
    """The Poisson quantile at each normal score: the least count whose cdf reaches Φ(score)."""
    z, mean = (one.ravel() for one in np.broadcast_arrays(np.clip(scores, -7, 7), mean))
    out = np.empty(len(z))
    small = mean < _SMALL_MEAN
    out[small] = _by_summing(special.ndtr(z[small]), mean[small])
    out[~small] = _by_series(z[~small], mean[~small])
    return out.reshape(scores.shape)


def _by_summing(p: Floats, mean: Floats) -> Floats:
    count = np.zeros(len(p))
    todo, term = np.arange(len(p)), np.exp(-mean)
    left, k = p - term, 0
    while (more := left > 0).any():
        k += 1
        todo, mean = todo[more], mean[more]
        term = term[more] * mean / k
        left = left[more] - term
        count[todo] = k
    return count


def _by_series(z: Floats, mean: Floats) -> Floats:
    """The Cornish-Fisher series, settled by the exact cdf where it falls near a whole number."""
    root, square = np.sqrt(mean), z * z
    guess = mean + root * z + (2 + square) / 6 - z * (2 + square) / (72 * root)
    count = np.maximum(np.floor(guess), 0)
    doubt = (1 + square * square) / (10 * mean)
    todo = np.flatnonzero((np.abs(guess - np.rint(guess)) < doubt) | (guess < 4))
    p = special.ndtr(z[todo])
    while len(todo):
        k, m = count[todo], mean[todo]
        move = (special.pdtr(k, m) < p) * 1.0 - ((k > 0) & (special.pdtr(np.abs(k - 1), m) >= p))
        count[todo] += move
        todo, p = todo[move != 0], p[move != 0]
    return count

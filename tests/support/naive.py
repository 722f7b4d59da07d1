"""The formulas of docs/methods.md again, slowly and literally, sharing no code with the package."""

import numpy as np
from pyproj import Geod
from scipy import stats


def geodesics_km(lonlat):
    lon, lat = (np.broadcast_to(one, (len(lonlat),) * 2) for one in lonlat.T)
    return Geod(ellps="WGS84").inv(lon, lat, lon.T, lat.T)[2] / 1000


def correlation_matrix(distance_km, strength, range_km):
    p = strength * np.exp(-distance_km / range_km)
    np.fill_diagonal(p, 1)
    return p


def rate_covariance(d, n, w, p):
    """Var of (R_1, ..., R_I, R_parent), by a loop over every pair of cells."""
    areas, ages = d.shape
    out = np.zeros((areas + 1, areas + 1))
    for i in range(areas):
        for k in range(areas):
            for j in range(ages):
                for m in range(ages):
                    cells = p[i, k] * (j == m) * np.sqrt(d[i, j] * d[k, m]) * w[j] * w[m]
                    out[i, k] += cells / (n[i, j] * n[k, m])
                    out[i, -1] += cells / (n[i, j] * n[:, m].sum())
                    out[-1, k] += cells / (n[:, j].sum() * n[k, m])
                    out[-1, -1] += cells / (n[:, j].sum() * n[:, m].sum())
    return out


def log_ratio_variances(covariance, rates):
    """The delta method, with the parent last."""
    scaled = covariance / np.outer(rates, rates)
    return np.diag(scaled)[:-1] + scaled[-1, -1] - 2 * scaled[-1, :-1]


def rates_and_parent(d, n, w):
    return np.append((d / n) @ w, (d.sum(axis=0) / n.sum(axis=0)) @ w)


def modified_f(d, n, w, i, v_total, alpha):
    """The limits for area i against the parent of all the areas."""
    ages = len(w)
    own, whole = w / n[i], w / n.sum(axis=0)
    rest = np.delete(d, i, axis=0).sum(axis=0)
    x, vx, y, vy = own @ d[i], own**2 @ d[i], whole @ rest, whole**2 @ rest
    xt, vxt = own @ (d[i] + 1 / ages), own**2 @ (d[i] + 1 / ages)
    yt, vyt = whole @ (rest + 1 / ages), whole**2 @ (rest + 1 / ages)
    kappa = whole @ d[i] / x if x else whole.mean() / own.mean()
    f = v_total / ((y / (y + whole @ d[i])) ** 2 * (vx / x**2 + vy / y**2)) if x and y else 1
    lo = x / yt * stats.f.ppf(alpha / 2, 2 * x**2 / (f * vx), 2 * yt**2 / (f * vyt)) if x else 0
    if not y:
        return lo / (kappa * lo + 1), 1 / kappa
    hi = xt / y * stats.f.ppf(1 - alpha / 2, 2 * xt**2 / (f * vxt), 2 * y**2 / (f * vy))
    return lo / (kappa * lo + 1), hi / (kappa * hi + 1)


def bins(distance_km, values, count=12, keep=None):
    """Matheron's estimator up to half the greatest distance: pairs, mean distance, gamma."""
    i, k = np.triu_indices(len(values), 1)
    if keep is not None:
        i, k = i[keep[i, k]], k[keep[i, k]]
    h, half_square = distance_km[i, k], (values[i] - values[k]) ** 2 / 2
    which = np.floor(h / (h.max() / 2 / count))
    inside = [which == b for b in range(count) if (which == b).any()]
    return np.array([(m.sum(), h[m].mean(), half_square[m].mean()) for m in inside]).T

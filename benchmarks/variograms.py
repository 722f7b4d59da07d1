"""The empirical variogram, beside gstat, GSTools and scikit-gstat.

The peers are quickest on planar coordinates. So that all get the same pairs, the map is shrunk to
about 1 km across and put on the equator, where the globe is flat to one part in 1e8.
"""

from __future__ import annotations

from importlib.util import find_spec
from typing import Any

import maps
import numpy as np
import pandas as pd
from measure import (
    MissingPeer,
    Report,
    Run,
    agree,
    best_of,
    duration,
    figure,
    in_r,
    isolated,
    memory,
)

from spatialrr._compute import pairs

LAG_KM = 0.55
# scikit-gstat holds several arrays of all the pairs: about 20 GB at 20,000 areas.
MOST_FOR_SKGSTAT = 5000


def _inputs(n: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    places = maps.places(n)
    values = maps.surface(places) + np.random.default_rng(0).normal(size=n)
    km = (places - [-97, 37]) / 50
    per_degree = pairs.pair_distances_km([[0, 0]] * 2, [[0.01, 0], [0, 0.01]]) * 100
    return km, km / per_degree, values


def ours(n: int, path: str) -> tuple[float, Any]:
    _, lonlat, values = _inputs(n)
    edges, effort = np.linspace(0, LAG_KM, 13), pairs.Effort(exact=True, path=path)

    def work() -> np.ndarray:
        return pairs.bin_pairs(lonlat, values[:, None], edges, effort=effort).semivariance[0]

    work()
    return best_of(work)


def gstools(n: int) -> tuple[float, Any]:
    from gstools import vario_estimate

    km, _, values = _inputs(n)
    return best_of(lambda: vario_estimate(km.T, values, np.linspace(0, LAG_KM, 13))[1])


def skgstat(n: int) -> tuple[float, Any]:
    from skgstat import Variogram

    km, _, values = _inputs(n)
    edges = np.linspace(0, LAG_KM, 13)[1:]
    Variogram(km[:50], values[:50], fit_method=None).experimental  # noqa: B018 (compiles)
    return best_of(lambda: Variogram(km, values, bin_func=edges, fit_method=None).experimental)


def _peer(name: str, n: int, report: Report) -> Run:
    if name == "gstat":
        km, _, values = _inputs(n)
        file = report.folder / "points.csv"
        pd.DataFrame({"x": km[:, 0], "y": km[:, 1], "z": values}).to_csv(file, index=False)
        return in_r("gstat", file, LAG_KM)
    function = {"GSTools": gstools, "scikit-gstat": skgstat}[name]
    if not find_spec(function.__name__):
        raise MissingPeer("not installed")
    if function is skgstat and n > MOST_FOR_SKGSTAT:
        raise MissingPeer("not run: it holds all pairs in memory")
    return isolated(function, n)


def run(report: Report) -> None:
    rows = []
    for n in (report.size(3143, 1000), report.size(20_000, 3000)):
        mine, plain = isolated(ours, n, "compiled"), isolated(ours, n, "numpy")
        found = {"spatialrr": mine, "spatialrr, NumPy tiles": plain}
        missing, ratios = [], {}
        for name in ("gstat", "GSTools", "scikit-gstat"):
            try:
                found[name] = _peer(name, n, report)
                ratios[name] = found[name].seconds / mine.seconds
            except MissingPeer as reason:
                missing.append([f"{n:,}", name, reason, "", "", ""])
        for name, one in found.items():
            difference = agree(f"variogram, {name}", mine.value, one.value, 1e-4)
            ratio = figure(one.seconds / mine.seconds)
            cells = [duration(one.seconds), ratio, memory(one.megabytes), f"{difference:.0e}"]
            rows.append([f"{n:,}", name, *cells[:3], cells[3] * (one is not mine)])
        rows += missing
        work, target = f"variogram of {n:,} areas, exact, kernels loaded", "8 × the fastest peer"
        if ratios:
            fastest = min(ratios, key=ratios.__getitem__)
            report.target(
                work, target, f"{figure(ratios[fastest])} × {fastest}", ratios[fastest] >= 8
            )
    report.table(
        "variogram", ["areas", "tool", "time", "× ours", "peak memory", "differs by"], rows
    )

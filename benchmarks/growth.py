"""Time and memory from a thousand areas to a million."""

from __future__ import annotations

from typing import Any

import maps
import measure
import numpy as np
from measure import Report, best_of, duration, figure, isolated, memory

from spatialrr._compute import pairs
from spatialrr._compute.correlation import Kernel


def sums(n: int) -> tuple[float, Any]:
    """The two steps that visit pairs, without the start of numba."""
    lonlat, rng = maps.places(n), np.random.default_rng(0)
    values, b = (maps.surface(lonlat) + rng.normal(size=n))[:, None], rng.random((1, n, 19))

    def work(size: int, effort: pairs.Effort) -> bool:
        edges = np.linspace(0, pairs.greatest_distance_km(lonlat[:size]) / 2, 13)
        pairs.bin_pairs(lonlat[:size], values[:size], edges, effort=effort)
        kernels = [Kernel("exponential", 300)]
        return pairs.correlate(lonlat[:size], b[:, :size], kernels, effort=effort).exact

    work(500, pairs.Effort(path="near-linear"))
    return best_of(lambda: work(n, pairs.Effort()), 5 if n > 20_000 else 1)


def run(report: Report) -> None:
    rows, found = [], []
    for n in [1000, 10_000] if report.quick else [1000, 10_000, 100_000, 1_000_000]:
        steps, files = isolated(sums, n), maps.nation(n, people=4000).write(report.folder)
        output = ["-o", report.folder / "out.csv", "--overwrite"]
        whole = measure.spatialrr("ratios", *files, *output, repeats=2)
        report.cost(f"{n:,} areas", whole)
        rows.append([f"{n:,}", "exact" if steps.value else "near-linear", duration(steps.seconds)])
        found.append([steps.seconds, whole.seconds])
    report.table("growth", ["areas", "path", "bins and `K b`"], rows)
    of_steps, of_whole = np.divide(found[-1], found[-2])
    measured = f"{figure(of_whole)} × (bins and `K b`: {figure(of_steps)} ×)"
    report.target(
        f"{n:,} areas, whole command", f"15 × the time of {n // 10:,}", measured, of_whole <= 15
    )
    report.target("its memory", "under 4 GB", memory(whole.megabytes), whole.megabytes < 4000)

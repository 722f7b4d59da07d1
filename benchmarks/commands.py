"""Everyday jobs: a nation's counties, an atlas of strata, the examples, and a simulation."""

from __future__ import annotations

import subprocess
import sys
import time
from typing import Any

import maps
import measure
import numpy as np
from measure import HERE, Report, best_of, duration, figure, isolated, memory

import spatialrr
from spatialrr._examples.catalogue import EXAMPLES

PENNSYLVANIA = HERE.parents[1] / "shared" / "data" / "pennsylvania"
EXAMPLE_MAPS = {"roads": "48 states", "sids": "100 counties"}


def first_call(n: int) -> tuple[float, Any]:
    nation = maps.nation(n, people=100_000)
    table, layer, rate_ratios = nation.table(), nation.layer(), spatialrr.rate_ratios
    start = time.perf_counter()
    rate_ratios(table, layer)
    return time.perf_counter() - start, None


def counties(report: Report) -> None:
    n = report.size(3143, 1000)
    found = min((isolated(first_call, n) for _ in range(3)), key=lambda run: run.seconds)
    report.cost(f"in Python: the first call of `rate_ratios` on {n:,} areas", found)
    report.target(
        f"`rate_ratios`, {n:,} areas, first call",
        "under 1 s and 400 MB",
        f"{duration(found.seconds)}, {memory(found.megabytes)}",
        found.seconds < 1 and found.megabytes < 400,
    )


def strata(report: Report) -> None:
    n, count = report.size(3143, 500), report.size(100, 10)
    output, times = ["-o", report.folder / "out.csv", "--overwrite"], []
    for size in (1, count):
        files = maps.write([maps.nation(n, seed, 100_000) for seed in range(size)], report.folder)
        by = ["--by", "site"] * (size > 1)
        whole = measure.spatialrr("ratios", *files, *by, *output, repeats=3)
        report.cost(f"{n:,} counties, in {size} strata" if by else f"{n:,} counties", whole)
        times.append(whole.seconds)
    one, all_ = times
    report.target(
        f"{n:,} areas by {count} strata, whole command",
        "10 × the time of one stratum",
        f"{figure(all_ / one)} × ({duration(all_)} and {duration(one)})",
        all_ <= 10 * one,
    )


def examples(report: Report) -> None:
    repeats = report.size(5, 1)
    imports = measure.command([sys.executable, "-c", "import geopandas, scipy.stats"], repeats)
    report.cost("for comparison: starting Python, and importing geopandas and scipy.stats", imports)
    for name, example in EXAMPLES.items():
        spatialrr.load_example(name, report.folder / name)
        output = ["-o", report.folder / "out.gpkg", "--overwrite"]
        whole = measure.spatialrr(*example.command(report.folder / name), *output, repeats=repeats)
        report.cost(f"{EXAMPLE_MAPS[name]} (the example `{name}`)", whole)
        ratio = whole.seconds / imports.seconds
        report.target(
            f"the example `{name}`, whole command",
            "2 × importing geopandas and scipy.stats",
            f"{figure(ratio)} × ({duration(whole.seconds)} and {duration(imports.seconds)})",
            ratio <= 2,
        )


def simulation(report: Report) -> None:
    replicates = report.size(10_000, 500)
    if PENNSYLVANIA.is_dir():
        name, inputs = "Pennsylvania", (PENNSYLVANIA / "lung.csv", PENNSYLVANIA / "counties.shp")
    else:
        nation = maps.nation(67, people=180_000)
        name, inputs = "67 simulated areas", (nation.table(), nation.layer())
    model = spatialrr.Variogram(0.01, 0.02, 100)
    times = [
        best_of(
            lambda noise=noise: spatialrr.simulate(
                *inputs, replicates=replicates, variogram=model, noise=noise
            )
        )[0]
        for noise in ("independent", "correlated")
    ]
    row = [f"{replicates:,} of {name}", *map(duration, times)]
    report.table("simulation", ["replicates", "independent noise", "correlated noise"], [row])
    report.target(
        f"{replicates:,} replicates of {name}, fixed variogram",
        "under 10 s",
        f"{duration(times[0])}; {duration(times[1])} with correlated noise",
        np.max(times) < 10,
    )


def reading(report: Report) -> None:
    rows = report.size(10_000_000, 1_200_000)
    script = [sys.executable, HERE / "reading.py", str(rows)]
    done = subprocess.run(script, capture_output=True, text=True)
    if "Traceback" in done.stderr:
        raise RuntimeError(done.stderr)
    text = done.stdout.strip()
    report.show("reading", text if text.startswith("|") else f"```\n{text}\n```")
    target = "3 × `pandas.read_csv`; linear growth"
    report.target(f"reading {rows:,} rows", target, "see its table", done.returncode == 0)

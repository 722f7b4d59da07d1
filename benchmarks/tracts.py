"""A nation's tracts: the exact path beside its floor, and the near-linear path beside the exact."""

from __future__ import annotations

from functools import partial

import floor
import maps
import measure
import numpy as np
from measure import Report, best_of, duration, figure, memory

import spatialrr
from spatialrr._compute import pairs
from spatialrr._compute.correlation import Kernel

PEOPLE = 4000
# People an area, and the spread of the true log risk.
WORLDS = {
    "tracts": (PEOPLE, 0.15),
    "a faint spatial pattern": (PEOPLE, 0.03),
    "two cases an area": (500, 0.3),
    "almost no noise (strength 1)": (1_000_000, 0.3),
}


def run(report: Report) -> None:
    n = report.size(85_000, 34_000)
    nation = maps.nation(n, people=PEOPLE)
    lonlat, exact, near = nation.lonlat, pairs.Effort(exact=True), pairs.Effort()
    b, kernels = np.sqrt(nation.cases)[None], [Kernel("exponential", 300)]
    crude = nation.cases.sum(axis=1, keepdims=True) / nation.population.sum(axis=1, keepdims=True)
    edges = np.linspace(0, pairs.greatest_distance_km(lonlat) / 2, 13)
    table, layer, budget = nation.table(), nation.layer(), report.size(6, 0)
    steps = {
        "variogram's bins": lambda effort: pairs.bin_pairs(lonlat, crude, edges, effort=effort),
        "`K b`": lambda effort: pairs.correlate(lonlat, b, kernels, effort=effort),
        "`rate_ratios` on DataFrames": lambda e: spatialrr.rate_ratios(table, layer, exact=e.exact),
    }
    steps["`rate_ratios` on DataFrames"](near)
    times = {
        name: [best_of(partial(step, effort), budget)[0] for effort in (exact, near)]
        for name, step in steps.items()
    }
    both = np.sum(list(times.values())[:2], axis=0)
    arguments = [
        "ratios",
        *nation.write(report.folder),
        "-o",
        report.folder / "out.csv",
        "--overwrite",
    ]
    whole = [measure.spatialrr(*arguments, *flag) for flag in (["--exact"], [])]
    report.cost(f"{n:,} tracts", whole[1])
    report.cost(f"{n:,} tracts, with `--exact`", whole[0])
    rows = [[name, duration(a), duration(b), figure(a / b)] for name, (a, b) in times.items()]
    report.table("tracts", [f"{n:,} areas", "exact", "near-linear", "× as fast"], rows)

    # A machine's speed drifts, so the two take turns, over the same number of pairs.
    count, product = n * (n - 1) / 2, partial(steps["`K b`"], exact)
    turns = [(floor.seconds_a_pair(count), best_of(product, 0)[0] / count) for _ in range(3)]
    least, ours = np.min(turns, axis=0)
    ratio = ours / least
    measured = f"{figure(ratio)} × the floor of {least * 1e9:.2f} ns a pair"
    report.show("floor", f"The exact `K b` takes {measured}.")
    report.target(f"`K b`, {n:,} areas, exact", "within 2 × the floor", measured, ratio <= 2)
    peak = whole[0].megabytes
    report.target("the whole exact command", "under 1.5 GB", memory(peak), peak < 1500)
    speedup = both[0] / both[1]
    work = f"bins and `K b`, {n:,} areas, near-linear"
    report.target(work, "5 × exact", f"{figure(speedup)} ×", speedup >= 5)
    speedup = whole[0].seconds / whole[1].seconds
    report.target(
        "the whole near-linear command", "5 × exact", f"{figure(speedup)} ×", speedup >= 5
    )
    _accuracy(report, n)


def _accuracy(report: Report, n: int) -> None:
    """Whole runs, each with its own fit, compared in every area."""
    cases = [(name, world, {}) for name, world in WORLDS.items()]
    for option in ({"model": "spherical"}, {"model": "gaussian"}, {"estimator": "cressie"}):
        cases.append((f"tracts, {next(iter(option.values()))}", WORLDS["tracts"], option))
    rows, worst = [], 0.0
    for name, (people, contrast), options in cases[: report.size(len(cases), 1)]:
        nation = maps.nation(n, people=people, contrast=contrast)
        exact, near = (
            spatialrr.rate_ratios(nation.table(), nation.layer(), exact=flag, **options)
            for flag in (True, False)
        )
        error = float(np.abs(near.table["v_total"] / exact.table["v_total"] - 1).max())
        said, worst = near.summary["strata"][0]["accuracy"], max(worst, error)
        errors = (said["bins_error"], said["product_error"], error)
        rows.append([name, *(f"{one:.0e}" if one else "0" for one in errors)])
    header = ["simulated map", "bins' error, reported", "`K b`'s, reported", "worst `v_total`"]
    report.table("accuracy", header, rows)
    report.target("its `v_total`, in the worst area", "within 0.1%", f"{worst:.3%}", worst <= 1e-3)

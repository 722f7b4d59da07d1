"""Age-adjusted rates with Fay and Feuer's interval, beside epitools and esda."""

from __future__ import annotations

import maps
import numpy as np
from measure import MissingPeer, Report, agree, best_of, duration, figure, in_r

import spatialrr
from spatialrr._study import STANDARDS


def run(report: Report) -> None:
    n = report.size(3143, 500)
    nation, weights = maps.nation(n), np.array(STANDARDS["us2000-million"].population, float)
    cases, population, table = nation.cases, nation.population, nation.table()

    def with_limits(interval: str) -> tuple[float, np.ndarray]:
        seconds, found = best_of(
            lambda: spatialrr.rate_interval(cases, population, weights, interval=interval, per=1)
        )
        return seconds, np.column_stack([found.rate, found.lo, found.hi])

    mine, expected = with_limits("fay-feuer")
    rows = [["spatialrr, `rate_interval` on arrays", duration(mine), "1.0", ""]]

    def add(name: str, seconds: float, found: np.ndarray) -> None:
        difference = agree(name, expected[:, : found.shape[1]], found, 1e-8)
        rows.append([name, duration(seconds), figure(seconds / mine), f"{difference:.0e}"])

    options = {"interval": "fay-feuer", "standard": "us2000-million", "per": 1}
    seconds, result = best_of(lambda: spatialrr.adjusted_rates(table, **options))
    columns = result.table[["rate", "rate_lo", "rate_hi"]].to_numpy()
    add(
        "spatialrr, `adjusted_rates`: checks a long table, adds crude rates and SIRs",
        seconds,
        columns,
    )

    try:
        table.to_csv(report.folder / "counts.csv", index=False)
        peer = in_r("epitools", report.folder / "counts.csv", *weights)
        add("epitools, `ageadjust.direct` on arrays", peer.seconds, peer.value.reshape(n, 3))
        ratio = peer.seconds / mine
        report.target(
            f"rates with intervals, {n:,} areas, on arrays",
            "3 × epitools",
            f"{figure(ratio)} ×",
            ratio >= 3,
        )
    except MissingPeer as reason:
        rows.append(["epitools", reason, "", ""])

    try:
        from esda.smoothing import direct_age_standardization as direct
    except ImportError:
        rows.append(["esda", "not installed", "", ""])
    else:
        flat = cases.ravel(), population.ravel(), np.tile(weights, n)
        seconds, found = best_of(lambda: direct(*flat, n))
        add("esda, `direct_age_standardization` on arrays", seconds, np.array(found))
    report.table("rates", ["tool", "time", "× ours", "differs by"], rows)

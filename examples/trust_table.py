"""Rebuild the table of docs/trust.md: how each method does on each kind of simulated map.

python examples/trust_table.py DATA_FOLDER --update docs/trust.md
"""

import argparse
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

import geopandas
import lung_data
import numpy as np
import pandas as pd

import spatialrr

Scenario = tuple[str, pd.DataFrame, geopandas.GeoDataFrame, spatialrr.Variogram]
# The rows' names, with the variogram that is refitted and the method that is read off.
METHODS = {
    "independent": ("ratios", "independent"),
    "overlap": ("ratios", "overlap"),
    "spatial, ratios": ("ratios", "spatial"),
    "**spatial, residuals**": ("residuals", "spatial"),
}


def scenarios(folder: Path) -> Iterator[Scenario]:
    """Each map as it is, with a rare disease, and with its largest area grown to 60% of it."""
    for name, (counts, shapes), one_in in (
        ("states", lung_data.states(folder, 45, 85), 85),
        ("counties", lung_data.counties(folder), 12),
    ):
        model = spatialrr.fit_variogram(counts, shapes).variogram
        yield f"{name}, common", counts, shapes, model
        thinned = np.random.default_rng(0).binomial(counts["cases"], 1 / one_in)
        yield f"{name}, rare", counts.assign(cases=thinned), shapes, model
        people = counts.groupby("fips")["population"].sum()
        growth = 1.5 * (people.sum() - people.max()) / people.max()
        factor = np.where(counts["fips"] == people.idxmax(), growth, 1)
        grown = counts.assign(**{c: np.rint(counts[c] * factor) for c in ("cases", "population")})
        yield f"{name}, dominated", grown, shapes, model


def rows_of(scenario: Scenario, noise: str, replicates: int) -> list[list[str]]:
    name, counts, shapes, model = scenario
    options = {"noise": noise, "variogram": model, "refit": True, "replicates": replicates}
    runs = {
        (of, ratio): spatialrr.simulate(
            counts, shapes, variogram_of=of, true_ratio=ratio, **options
        ).table.set_index("method")
        for of in ("ratios", "residuals")
        for ratio in (None, 1)
    }
    rows = []
    for label, (of, method) in METHODS.items():
        found, overlap = runs[of, None].loc[method], runs[of, None].loc["overlap"]
        shorter = 1 - found["length"].to_numpy() / overlap["length"].to_numpy()
        rows.append(
            [
                *([name, noise] if not rows else ["", ""]),
                label,
                f"{100 * found['coverage'].mean():.1f}",
                f"{100 * found['coverage'].min():.1f}",
                f"{100 * runs[of, 1].loc[method, 'higher'].mean():.1f}",
                f"{found['length'].mean():.3f}",
                f"{100 * shorter.mean():.1f}",
            ]
        )
    return rows


def rejections(scenario: Scenario, replicates: int) -> str:
    """How often the noise check rejects among independent Poisson maps like this one."""
    name, counts, shapes, _ = scenario
    by_age, by_area = counts.groupby("age"), counts["fips"]
    rate = by_age["cases"].transform("sum") / by_age["population"].transform("sum")
    expected = counts["population"] * rate
    level = counts["cases"].groupby(by_area).transform("sum") / expected.groupby(by_area).transform(
        "sum"
    )
    drawn = np.random.default_rng(1).poisson(expected * level, (replicates, len(counts)))
    maps = pd.concat([counts.assign(cases=cases, draw=f"d{k}") for k, cases in enumerate(drawn)])
    strata = spatialrr.rate_ratios(maps, shapes, by="draw").summary["strata"]
    rejected = [one["noise_check"]["correlated"] for one in strata if one["noise_check"]]
    return f"{100 * np.mean(rejected):.1f}% ({name})"


def figures(folder: Path, replicates: int) -> str:
    header = [
        "map",
        "noise",
        "method",
        "coverage",
        "worst area",
        "false `higher`",
        "length",
        "shorter",
    ]
    every = list(scenarios(folder))
    rows = [
        row
        for scenario in every
        for noise in ("independent", "correlated")
        for row in rows_of(scenario, noise, replicates)
    ]
    maps = max(replicates // 4, 10)
    error = 100 * np.sqrt(0.05 * 0.95 / maps)
    return (
        f"{lung_data.markdown(header, rows)}\n\n"
        f"Each row has {replicates:,} replicates, so one area's coverage has a Monte Carlo error "
        f"of {100 * np.sqrt(0.05 * 0.95 / replicates):.1f}. In {maps:,} simulated maps of each "
        f"kind with independent noise (error {error:.1f}), the noise check wrongly found "
        "correlation in "
        f"{', '.join(rejections(scenario, maps) for scenario in every)}."
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="lung_data.py says what it holds")
    parser.add_argument("--replicates", type=int, default=4000)
    parser.add_argument("--update", type=Path, help="the page whose figures to replace")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", spatialrr.SpatialRRWarning)
    text = figures(arguments.folder, arguments.replicates)
    print(text)
    if arguments.update:
        page = arguments.update.read_text(encoding="utf-8")
        between = r"(?s)(?<=<!-- figures -->\n).*(?=<!-- end of figures -->)"
        arguments.update.write_text(re.sub(between, lambda _: text + "\n", page), encoding="utf-8")

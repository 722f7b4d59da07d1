"""The size and power study of Walters, Li, Tiwari and Zou (2011, section 4), on simulated counts.

    python examples/trends_2011.py [--replicates 1000]

Men in Georgia and the Carolinas are compared with men in North Carolina, Virginia and Maryland.
The paper starts from observed deaths, which it does not print. The populations, rates and age
patterns here are round figures of about the same size, and are not data.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import spatialrr

MEN = {"south": 4.1e6, "shared": 2.9e6, "east": 4.6e6}
# Each age group's share of the men, and of the deaths.
AGES = {"0-54": (0.82, 0.16), "55-64": (0.09, 0.25), "65-74": (0.06, 0.33), "75+": (0.03, 0.26)}
# Crude deaths per 100,000 men, in each region's first year.
SITES = {"all cancers": 200, "prostate": 22, "esophagus": 6.5, "lip": 0.08}
FIRST_YEARS = {"none": 1990, "7 years": 1983, "3 years": 1987}  # of the second region
TESTS = {"Z_CT": "corrected", "Z_WLS": "wls", "scaled": "scaled"}


def simulate(
    rate: float, apcs: tuple[float, float], start: int, replicates: int, random: np.random.Generator
) -> pd.DataFrame:
    """A table in which each replicate is an area, and each region's true rate is log-linear."""
    years = np.arange(1980, start + 10)
    people, deaths = np.array(list(AGES.values())).T
    first, second = (
        rate / 1e5 * (1 + apc / 100) ** (years - year)
        for apc, year in zip(apcs, (1980, start), strict=True)
    )
    shared = MEN["shared"] * np.where(years < 1990, first, second)
    means = [MEN["south"] * first, shared, (MEN["shared"] + MEN["east"]) * second - shared]
    cases = random.poisson(np.multiply.outer(means, deaths), (replicates, 3, len(years), len(AGES)))
    index = pd.MultiIndex.from_product(
        [range(replicates), MEN, years, AGES], names=["area", "part", "year", "age"]
    )
    population = np.outer(list(MEN.values()), people)[:, None]
    return index.to_frame(index=False).assign(
        cases=cases.ravel(), population=np.broadcast_to(population, cases.shape).ravel()
    )


def rejections(table: pd.DataFrame, start: int, tests: dict[str, str] = TESTS) -> dict[str, float]:
    """How often each test rejects at 5%, and the mean ratio of variances."""
    row = {}
    for label, test in tests.items():
        found = spatialrr.trends(
            table,
            a=["part=south,shared", "year=1980..1989"],
            b=["part=shared,east", f"year={start}..{start + 9}"],
            each_area=True,
            test=test,
        ).table
        row |= {"RoV": found["var_ratio"].mean(), label: (found["p_value"] < 0.05).mean()}
    return row


def study(replicates: int, random: np.random.Generator) -> pd.DataFrame:
    pairs = [(1.0, 1.0), (0.1, 0.5), (1.0, 2.0)]
    designs = [("none", site, apcs) for site in SITES for apcs in pairs]
    designs += [(name, "prostate", apcs) for name in list(FIRST_YEARS)[1:] for apcs in pairs[::2]]
    rows = []
    for overlap, site, apcs in designs:
        start = FIRST_YEARS[overlap]
        found = rejections(simulate(SITES[site], apcs, start, replicates, random), start)
        rows.append({"overlap": overlap, "site": site, "APC 1": apcs[0], "APC 2": apcs[1], **found})
    return pd.DataFrame(rows)


def shortcut() -> pd.Series:
    """The variance of the slopes' difference by the paper's eq. 3.1, over the exact one.

    On the bundled road deaths, for a region against the 48 states that hold it.
    """
    table = spatialrr.load_example("roads").counts.drop(columns="fips")
    standard = pd.DataFrame({"age": ["15-17", "18-20", "21-24"], "weight": [0.3, 0.3, 0.4]})

    def series(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray, np.ndarray, float]:
        sums = rows.groupby(["year", "age"])[["deaths", "population"]].sum().unstack()
        per_case = standard["weight"].to_numpy() / sums["population"].to_numpy()
        rate, variance = ((per_case**k * sums["deaths"].to_numpy()).sum(axis=1) for k in (1, 2))
        years, weights = sums.index.to_numpy(), rate**2 / variance
        centred = years - np.average(years, weights=weights)
        slope_weights = weights * centred / (weights @ centred**2)
        return rate, variance, slope_weights / rate, rows["population"].sum()

    _, v_all, per_all, n_all = series(table)
    found = {}
    for names in (["California"], ["California", "Texas", "Florida", "New York"], ["Vermont"]):
        inside = table["state"].isin(names) != (names == ["Vermont"])
        _, v, per_rate, n = series(table[inside])
        paper = per_rate**2 @ v + per_all**2 @ v_all - 2 * (per_rate * per_all) @ v * n / n_all
        a = list(table.loc[inside, "state"].unique())
        row = spatialrr.trends(table, a=a, test="wls", standard=standard).table.iloc[0]
        exact = (np.log((100 + row["apc"]) / (100 + row["ref_apc"])) / row["z"]) ** 2
        found[", ".join(a) if len(a) < 5 else "all but Vermont"] = paper / exact
    return pd.Series(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    warnings.simplefilter("ignore", spatialrr.SpatialRRWarning)
    print("Share of replicates in which equal trends are rejected at 5%")
    found = study(given.replicates, np.random.default_rng(given.seed))
    print(found.round(3).to_string(index=False))
    print("\nVariance by eq. 3.1 over the exact one: road deaths, against all 48 states")
    print(shortcut().round(4).to_string())


if __name__ == "__main__":
    main()

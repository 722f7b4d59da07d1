"""The two coverage studies of Tiwari, Clegg and Zou (2006, section 3), on simulated counts.

    python examples/coverage_2006.py [--replicates 10000] [--designs 500]

The first study needs tongue cancer deaths by state and age, which the paper does not print.
Each state here has the count and the rate that the paper's Table 1 prints, with simulated ages.
The second study takes no data, and is the paper's design as it stands.
"""

import argparse
import warnings

import numpy as np
import pandas as pd

import spatialrr

# Table 1: deaths, and the rate per 100,000.
STATES = {
    "Alaska": (1, 0.25),
    "Wyoming": (3, 0.56),
    "New Mexico": (9, 0.48),
    "Idaho": (13, 1.05),
    "Arkansas": (22, 0.74),
    "Indiana": (42, 0.67),
    "Ohio": (68, 0.56),
}
NATION = (1887, 0.65)  # the sum of its four regions, and the rate that its ratios imply
FROM_AGES = np.array([0, 1, *range(5, 90, 5)])
# The 2000 US standard million.
# fmt: off
STANDARD = np.array([
    13818, 55317, 72533, 73032, 72169, 66478, 64529, 71044, 80762, 81851,
    72118, 62716, 48454, 38793, 34264, 31773, 26999, 17842, 15508,
], dtype=float)
# fmt: on
STANDARD /= STANDARD.sum()
INTERVALS = {"gamma": "fay-feuer", "mod. gamma": "tiwari", "beta": "beta", "normal": "normal"}
RATIO_INTERVALS = {"F": "fay", "mod. F": "modified-f", "normal ratio": "normal"}


def region(deaths: int, rate: float, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Simulated deaths and people by age, with this total and this age-adjusted rate."""
    people = STANDARD * np.exp(random.normal(0, 0.1, len(STANDARD)))
    risk = people * (FROM_AGES + 2.5) ** 4
    cases = random.multinomial(deaths, risk / risk.sum())
    return cases, people * (STANDARD * cases / people).sum() * 1e5 / rate


def rate_limits(
    cases: np.ndarray, people: np.ndarray, weights: np.ndarray, interval: str
) -> tuple[np.ndarray, np.ndarray]:
    # The paper centres its normal interval on the rate with 1/J added to every count.
    cases = cases + (interval == "normal") / cases.shape[-1]
    found = spatialrr.rate_interval(cases, people, weights, interval=interval, per=1)
    return found.lo, found.hi


def first_study(replicates: int, random: np.random.Generator) -> pd.DataFrame:
    """Coverage in percent, of each state's rate and of its ratio to the rest of the nation."""
    rows = {}
    for name, (deaths, rate) in STATES.items():
        means, people = region(deaths, rate, random)
        rest_means, rest_people = region(NATION[0] - deaths, NATION[1], random)
        cases, rest = (random.poisson(m, (replicates, len(m))) for m in (means, rest_means))
        row: dict[str, float] = {"deaths": deaths}
        for label, interval in INTERVALS.items():
            lo, hi = rate_limits(cases, people, STANDARD, interval)
            row[label] = 100 * np.mean((lo <= rate / 1e5) & (rate / 1e5 <= hi))
        # Each replicate is an area, in which the state is compared with the rest.
        index = pd.MultiIndex.from_product(
            [["own", "others"], range(replicates), FROM_AGES], names=["side", "area", "age"]
        )
        table = index.to_frame(index=False).assign(
            cases=np.concatenate([cases, rest]).ravel(),
            population=np.repeat([people, rest_people], replicates, axis=0).ravel(),
        )
        for label, interval in RATIO_INTERVALS.items():
            corrected = table.assign(cases=table["cases"] + (interval == "normal") / len(FROM_AGES))
            found = spatialrr.compare(
                corrected, a="side=own", b="side=others", each_area=True, interval=interval
            ).table
            ratio = rate / NATION[1]
            row[label] = 100 * np.mean((found["ratio_lo"] <= ratio) & (ratio <= found["ratio_hi"]))
        rows[name] = row
    return pd.DataFrame(rows).T.astype({"deaths": int})


def second_study(designs: int, replicates: int, random: np.random.Generator) -> pd.DataFrame:
    """Percent of intervals, over designs with random weights and 20 expected cases."""
    rows = []
    for _ in range(designs):
        per_case, means = random.random((2, 19))
        per_case, means = 5e-6 * per_case / per_case.sum(), 20 * means / means.sum()
        cases, truth = random.poisson(means, (replicates, 19)), per_case @ means
        for label, interval in INTERVALS.items():
            lo, hi = rate_limits(cases, 1 / (19 * per_case), np.ones(19), interval)
            rows.append((label, 100 * np.mean(lo > truth), 100 * np.mean(hi < truth)))
    found = pd.DataFrame(rows, columns=["interval", "too high", "too low"])
    found["coverage"] = 100 - found["too high"] - found["too low"]
    grouped = found.groupby("interval", sort=False)
    return grouped.mean().assign(least=grouped["coverage"].min(), most=grouped["coverage"].max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--replicates", type=int, default=10_000)
    parser.add_argument("--designs", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    warnings.simplefilter("ignore", spatialrr.SpatialRRWarning)
    random = np.random.default_rng(given.seed)
    print("Coverage of 95% intervals: a state's rate, and its ratio to the rest of the nation")
    print(first_study(given.replicates, random).round(1).to_string())
    print("\nRandom weights, 20 expected cases")
    print(second_study(given.designs, given.replicates, random).round(1).to_string())


if __name__ == "__main__":
    main()

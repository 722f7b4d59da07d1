"""Each covariance against the scatter of simulated counts.

The formulas are given the true means. Each check must pass as it is, and must fail when the
overlap term's sign is turned round.
"""

import numpy as np
import pytest
from support.naive_regions import (
    STANDARD,
    VARIOGRAM,
    Z,
    covariance,
    one_row,
    per_case,
    points,
    simulated,
)

import spatialrr
from spatialrr._stats.regions import PartitionedCases

REPLICATES = 20_000


def draws(table, layer=None):
    """Poisson counts; or, for correlated areas, normal ones with the Poisson variance."""
    random, means = np.random.default_rng(0), table["cases"].to_numpy(float)
    if layer is None:
        return random.poisson(means, (REPLICATES, len(means))).astype(float)
    return random.multivariate_normal(means, covariance(table, layer), REPLICATES)


def regions(a, b, spatial=False, of="ratio"):
    table = simulated(4)
    layer = points(table) if spatial else None
    options = VARIOGRAM if spatial else {}
    row = one_row(spatialrr.compare(table, layer, a=a, b=b, standard=STANDARD, **options))
    x, y = (draws(table, layer) @ per_case(table, f"area in {ids}") for ids in (a, b))
    if of == "ratio":
        return row["v_total"], np.log(x / y)
    return ((row["diff_hi"] - row["diff"]) / Z) ** 2, 1e5 * (x - y)


def shares(a, b, query_a, query_b):
    table = simulated(3, stage=["early", "late"], sex=["male", "female"])
    row = one_row(spatialrr.compare(table, a=a, b=b, share="stage=early", standard=STANDARD))
    cases, early = draws(table), (table["stage"] == "early").to_numpy()
    x, y = (
        cases @ (u * early) / (cases @ u) for u in (per_case(table, q) for q in (query_a, query_b))
    )
    return ((row["diff_hi"] - row["diff"]) / Z) ** 2, x - y


def slopes(years_a, years_b):
    table = simulated(4, year=range(2000, 2012))
    per_person = table["age"].map({"0-39": 1e-3, "40-64": 2e-3, "65+": 5e-3})
    table["cases"] = np.rint(table["population"] * per_person * 1.02 ** (table["year"] - 2000))
    table.loc[table["area"] == "a00", "cases"] *= 1 + (table["year"] - 2000) // 6
    sides = {"a": ("a00,a01,a02", years_a), "b": ("a01,a02,a03", years_b)}
    named = {k: [ids, f"year={years[0]}..{years[-1]}"] for k, (ids, years) in sides.items()}
    row = one_row(spatialrr.trends(table, **named, test="wls", standard=STANDARD))
    gap = np.log((100 + row["apc"]) / (100 + row["ref_apc"]))
    cases, found = draws(table), []
    for ids, years in sides.values():
        u = np.array([per_case(table, f"area in {ids.split(',')} and year == {t}") for t in years])
        weights = (u @ table["cases"]) ** 2 / (u**2 @ table["cases"])
        found.append(np.polyfit(years, np.log(u @ cases.T), 1, w=np.sqrt(weights))[0])
    return (gap / row["z"]) ** 2, found[0] - found[1]


PARTLY = (["a00", "a01"], ["a01", "a02"])
CHECKS = {
    "regions, partly overlapping": lambda: regions(*PARTLY),
    "regions, nested": lambda: regions(["a00"], ["a00", "a01", "a02"]),
    "regions, their difference": lambda: regions(*PARTLY, of="diff"),
    "regions, correlated": lambda: regions(*PARTLY, spatial=True),
    "shares, an area and its parent": lambda: shares("a00", "all", "area == 'a00'", "cases >= 0"),
    "shares, men and both sexes": lambda: shares("sex=male", "all", "sex == 'male'", "cases >= 0"),
    "slopes, the same years": lambda: slopes(range(2000, 2012), range(2000, 2012)),
    "slopes, years that overlap in part": lambda: slopes(range(2000, 2007), range(2004, 2012)),
}


def errors_apart(variance, values):
    """The gap from the simulated variance, in its Monte Carlo standard errors."""
    squares = (values - values.mean()) ** 2
    return abs(variance - squares.mean()) / (squares.std() / np.sqrt(len(values)))


@pytest.mark.parametrize("name", CHECKS)
def test_the_variance_is_that_of_simulated_counts(name):
    assert errors_apart(*CHECKS[name]()) < 4


@pytest.mark.parametrize("name", CHECKS)
def test_a_wrong_sign_in_the_overlap_term_fails_that_check(name, monkeypatch):
    right = PartitionedCases.covariance
    monkeypatch.setattr(PartitionedCases, "covariance", lambda *arguments: -right(*arguments))
    assert errors_apart(*CHECKS[name]()) > 4


@pytest.mark.parametrize("mean", [2, 10, 100])
def test_partly_overlapping_regions_keep_the_level_with_few_cases(mean):
    """The replicates are the areas, and the places that make up the two sides are groups."""
    replicates = 4000
    table = simulated(replicates, part=["p", "q", "r"])
    table["cases"] = np.random.default_rng(0).poisson(mean / 3 * table["population"] / 55_000)
    found = spatialrr.compare(table, a="part=p,q", b="part=q,r", each_area=True, standard=STANDARD)
    for verdict in ("higher", "lower"):
        wrong = (found.table["verdict"] == verdict).mean()
        assert wrong < 0.025 + 3 * np.sqrt(0.025 * 0.975 / replicates)

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from support import naive
from support.simulated_maps import simulated

import spatialrr


def test_the_widest_interval_spans_the_whole_stated_grid():
    world = simulated(30, slope=0.3)
    world.population[0] *= 30
    world.cases[0] *= 30
    result = spatialrr.rate_ratios(world.counts, world.shapes, sensitivity=True)
    table, grid = result.table, result.summary["strata"][0]["sensitivity"]
    greatest = naive.geodesics_km(world.lonlat).max()
    assert_allclose(grid["ranges_km"], np.array([0.1, 1 / 3, 0.8]) * greatest, rtol=1e-3)
    runs = [table] + [
        spatialrr.rate_ratios(
            world.counts, world.shapes, nugget=1 - strength, partial_sill=strength, range_km=km
        ).table
        for strength in grid["strengths"]
        for km in grid["ranges_km"]
    ]
    assert_allclose(table["sens_lo"], np.min([one["ratio_lo"] for one in runs], axis=0))
    assert_allclose(table["sens_hi"], np.max([one["ratio_hi"] for one in runs], axis=0))
    same = np.all([one["verdict"] == table["verdict"] for one in runs], axis=0)
    assert (table["survives"] == (same & (table["verdict"] != "unclear"))).all()
    assert 0 < table["survives"].sum() < 30


@pytest.mark.parametrize("strength", [0, 0.9])
def test_ranks_are_bounded_by_the_clear_differences(strength):
    world = simulated(40, people=1e6, slope=0.2)
    model = spatialrr.Variogram(1 - strength, strength, 1000)
    result = spatialrr.rate_ratios(world.counts, world.shapes, ranks=True, variogram=model)
    table, rates = result.table, result.table["rate"].to_numpy()
    assert_allclose(table["rank"], stats.rankdata(-rates))
    # With this many cases the logs serve as well as the square roots that the package takes.
    covariance = result.covariance().to_numpy()[:-1, :-1] / np.outer(rates, rates)
    own = np.diag(covariance)
    spread = np.sqrt(own[:, None] + own - 2 * covariance + np.eye(40))
    errors = np.random.default_rng(5).multivariate_normal(np.zeros(40), covariance, 5000)
    largest = (np.abs(errors[:, :, None] - errors[:, None]) / spread).max(axis=2)
    ahead = np.log(rates[:, None] / rates) / spread
    for columns, clear in (
        (["rank_lo", "rank_hi"], np.quantile(largest, 0.95, axis=0)[:, None]),
        (["rank_slo", "rank_shi"], np.quantile(largest.max(axis=1), 0.95)),
    ):
        expected = np.array([1 + (ahead < -clear).sum(axis=1), 40 - (ahead > clear).sum(axis=1)])
        assert np.abs(table[columns].to_numpy().T - expected).mean() < 0.3


@pytest.mark.parametrize("mean_cases", [4, 200])
def test_rank_intervals_keep_their_level_when_the_true_rates_are_nearly_equal(mean_cases):
    maps, areas = 150, 12
    size = np.geomspace(0.2, 5, areas)[np.random.default_rng(0).permutation(areas)]
    means = mean_cases * size * np.linspace(1.001, 1, areas)
    counts = pd.DataFrame(
        {
            "area": [f"{m:03d}-{k:02d}" for m in range(maps) for k in range(areas)],
            "cases": np.random.default_rng(1).poisson(means, (maps, areas)).ravel(),
            "population": np.tile(1e5 * size, maps),
        }
    )
    options = {"crude": True, "method": "overlap", "parent_prefix": 3, "ranks": True}
    table = spatialrr.rate_ratios(counts, **options).table
    true = np.tile(np.arange(1, areas + 1), maps)
    each, joint = (
        ((table[lo] <= true) & (true <= table[hi])).to_numpy().reshape(maps, areas)
        for lo, hi in (("rank_lo", "rank_hi"), ("rank_slo", "rank_shi"))
    )
    least = 0.95 - 3 * np.sqrt(0.95 * 0.05 / maps)
    assert each.mean(axis=0).min() > least
    assert joint.all(axis=1).mean() > least


def test_a_large_parent_is_ranked_too():
    cases = np.repeat([900, 100], [10, 590])
    counts = pd.DataFrame({"area": [f"a{k:03d}" for k in range(600)], "cases": cases})
    options = {"crude": True, "method": "overlap", "ranks": True}
    table = spatialrr.rate_ratios(counts.assign(population=1e4), **options).table
    assert table.loc[[0, 599], ["rank_slo", "rank_shi"]].values.tolist() == [[1, 10], [11, 600]]


def test_ranks_are_within_parents_and_an_area_without_cases_is_not_surely_last():
    counts = pd.DataFrame(
        {
            "area": ["n1", "n2", "n3", "s1", "s2"],
            "cases": [0, 400, 100, 900, 100],
            "population": [10, 10_000, 10_000, 10_000, 10_000],
        }
    )
    options = {"crude": True, "method": "overlap", "parent_prefix": 1, "ranks": True}
    table = spatialrr.rate_ratios(counts, **options).table
    assert table["rank"].tolist() == [3, 1, 2, 1, 2]
    assert table["rank_lo"].tolist() == [1, 1, 2, 1, 2]
    assert table["rank_hi"].tolist() == [3, 2, 3, 1, 2]

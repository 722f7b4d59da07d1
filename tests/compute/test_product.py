import os
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import naive_pairs as naive
from support.naive_pairs import MODELS, PATHS, globe, towns

from spatialrr._compute.correlation import Kernel
from spatialrr._compute.pairs import Effort, bin_pairs, correlate, multipole

NEAR = Effort(path="near-linear")
EXACT = Effort(path="compiled")


def weights(*shape):
    return np.random.default_rng(0).lognormal(size=shape)


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("places", [globe(333), towns(333), towns(333, size=(1e-4, 1e-4))])
def test_tiles_equal_the_dense_product(places, path):
    places = np.vstack([places, places[:5], places[:5] * [1, -1] + [180, 0]])
    kernels = [Kernel(model, km) for model in MODELS for km in (0.01, 200, 20_000)]
    kernels += [Kernel("matern", 500, smoothness) for smoothness in (0.2, 0.5, 10)]
    b = weights(len(kernels), len(places), 19)
    found = correlate(places, b, kernels, effort=Effort(path=path))
    expected = naive.product(places, b, kernels)
    np.testing.assert_allclose(found.values, expected, rtol=1e-12, atol=1e-12)
    assert (found.exact, found.error, len(found.checked)) == (True, 0, 0)


@given(st.integers(0, 300), st.integers(1, 60), st.integers(1, 80), st.sampled_from(PATHS))
def test_any_shape_and_grouping(n, columns, parents, path):
    places, kernels = towns(n, n), [Kernel("exponential", 400), Kernel("exponential", 400)]
    b, groups = weights(2, n, columns), np.random.default_rng(n).integers(parents, size=n) * 3 - 5
    found = correlate(places, b, kernels, groups=groups, effort=Effort(path=path))
    np.testing.assert_allclose(found.values, naive.product(places, b, kernels, groups), rtol=1e-12)


@pytest.mark.parametrize("path", [*PATHS, "near-linear"])
def test_threads_change_nothing_and_row_order_only_rounding(path):
    places, b, kernels = towns(4500), weights(1, 4500, 3), [Kernel("exponential", 300)]
    one, three = (correlate(places, b, kernels, effort=Effort(path=path, jobs=j)) for j in (1, 3))
    np.testing.assert_array_equal(one.values, three.values)
    order = np.random.default_rng(0).permutation(4500)
    shuffled = correlate(places[order], b[:, order], kernels, effort=Effort(path=path))
    np.testing.assert_allclose(shuffled.values, one.values[:, order], rtol=1e-12)
    np.testing.assert_array_equal(order[shuffled.checked], one.checked)


N = 8000
MAPS = {
    "towns": towns(N),
    "globe": globe(N),
    "antimeridian": towns(N, centre=(180, -17), size=(8, 8)),
    "pole": towns(N, centre=(0, 85), size=(180, 6)),
    "antipodes": np.vstack(
        [towns(N // 2, 1, (10, 20), (3, 3)), towns(N // 2, 2, (190, -20), (3, 3))]
    ),
    "line": np.column_stack([np.linspace(0, 30, N), np.zeros(N)]),
    "few spots": towns(9)[np.arange(N) % 9],
}


def error_of(found, exact, b):
    return (np.abs(found.values - exact.values) / (exact.values + b.mean(axis=1)[:, None])).max()


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("name", MAPS)
def test_near_linear_is_well_within_the_tolerance_in_every_row(name, model):
    kernels = [Kernel(model, km, 0.8) for km in (40, 400, 10_000)]
    b = weights(3, N, 2)
    found, exact = (correlate(MAPS[name], b, kernels, effort=e) for e in (NEAR, EXACT))
    assert not found.exact
    assert found.error <= 1e-5
    assert error_of(found, exact, b) < 3e-5
    np.testing.assert_allclose(
        found.checked_values, exact.values[:, found.checked], rtol=1e-11, atol=1e-11
    )


@pytest.mark.parametrize("strength", [0.5, 1.0])
@pytest.mark.parametrize("kernel", [Kernel("exponential", 1e6), Kernel("gaussian", 5000)])
def test_variances_keep_the_tolerance_where_their_parts_cancel(kernel, strength):
    b = np.full((1, N, 1), 1 / N)  # equal areas: v_total = 1 + b′Pb − 2 Pb

    def variances(effort):
        pulled = b + strength * correlate(MAPS["towns"], b, [kernel], effort=effort).values
        return 1 + (b * pulled).sum() - 2 * pulled

    exact = variances(EXACT)
    assert exact.min() < (0.01 if strength == 1 else 0.51)
    np.testing.assert_allclose(variances(NEAR), exact, rtol=1e-4)


def test_a_map_large_enough_to_be_sorted_keeps_its_rows_and_parents():
    groups, b, kernels = np.arange(N) % 2, weights(1, N, 2), [Kernel("exponential", 3000)]
    plain, compiled = (
        correlate(MAPS["globe"], b, kernels, groups=groups, effort=Effort(path=p)) for p in PATHS
    )
    np.testing.assert_allclose(compiled.values, plain.values, rtol=1e-12)


def test_near_linear_keeps_parents_apart():
    groups = np.minimum(np.random.default_rng(0).zipf(2, N), 300)
    b, kernels = weights(1, N, 2), [Kernel("exponential", 500)]
    found, exact = (
        correlate(MAPS["towns"], b, kernels, groups=groups, effort=e) for e in (NEAR, EXACT)
    )
    assert 0 < error_of(found, exact, b) < 1e-5


def test_a_failed_check_tightens_and_then_falls_back(monkeypatch):
    b, kernels = weights(1, N, 2), [Kernel("exponential", 300)]
    exact = correlate(MAPS["towns"], b, kernels, effort=EXACT)
    monkeypatch.setattr(multipole, "_ORDERS", {2: 1e-5, 8: 1e-5})
    tightened = correlate(MAPS["towns"], b, kernels, effort=NEAR)
    assert not tightened.exact
    assert error_of(tightened, exact, b) < 1e-5
    monkeypatch.setattr(multipole, "_ORDERS", {2: 1e-5})
    fallen = correlate(MAPS["towns"], b, kernels, effort=NEAR)
    assert fallen.exact
    np.testing.assert_array_equal(fallen.values, exact.values)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-5, 1e-7, 1e-12])
def test_a_tighter_tolerance_is_met(tolerance):
    b, kernels = weights(1, N, 2), [Kernel("exponential", 300)]
    effort = Effort(path="near-linear", tolerance=tolerance)
    found, exact = (correlate(MAPS["towns"], b, kernels, effort=e) for e in (effort, EXACT))
    assert error_of(found, exact, b) <= tolerance / 30


def test_size_chooses_the_path_unless_exact_is_forced():
    places, b, kernels = towns(33_000), weights(1, 33_000, 1), [Kernel("exponential", 300)]
    assert not correlate(places, b, kernels).exact
    assert correlate(places, b, kernels, effort=Effort(exact=True)).exact
    assert correlate(places, b, kernels, groups=np.arange(33_000) % 100).exact


@pytest.mark.parametrize("path", [*PATHS, "near-linear"])
def test_progress_is_reported_in_steps_up_to_its_total(path):
    totals, steps = [], []

    @contextmanager
    def progress(total, label):
        totals.append(total)
        yield SimpleNamespace(update=steps.append)

    effort, n = Effort(path=path, progress=progress), 20_000 if path == "near-linear" else 4000
    correlate(towns(n), weights(2, n, 1), [Kernel("exponential", 300)] * 2, effort=effort)
    if path != "near-linear":
        bin_pairs(towns(4000), weights(4000, 1), np.linspace(0, 2000, 13), effort=effort)
    assert len(steps) > 2
    assert sum(steps) == pytest.approx(sum(totals))


SCRIPT = """
import sys
import numpy as np
from spatialrr._compute.correlation import Kernel
from spatialrr._compute.pairs import *
n, path = {n}, {path!r}
places, b = np.random.default_rng(0).uniform(-60, 60, (n, 2)), np.ones((1, n, 19))
kernel, effort = Kernel("exponential", 900), Effort(path=path)
values = correlate(places, b, [kernel], effort=effort).values
assert np.allclose(values, correlations(places, places, kernel) @ b - 1, rtol=1e-12, atol=0)
edges = np.linspace(0, greatest_distance_km(places) * 1.01, 13)
assert bin_pairs(places, places, edges, effort=effort).pairs.sum() == n * (n - 1)
print("numba" in sys.modules)
"""


def test_a_state_of_counties_does_not_load_numba():
    code = SCRIPT.format(n=254, path=None)
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_kernels_work_with_nowhere_to_cache_and_on_a_plain_processor():
    # The only place left to numba is one that serves notebooks' cells, so it finds none.
    changes = {"NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator", "NUMBA_CPU_NAME": "generic"}
    command = [sys.executable, "-c", SCRIPT.format(n=300, path="compiled")]
    assert subprocess.check_output(command, text=True, env=os.environ | changes) == "True\n"

"""The examples of the three public modules run, in their docstrings and in the manual."""

import doctest
import re
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import spatialrr
from spatialrr import covariance, geometry, variogram


@pytest.mark.parametrize("module", [covariance, geometry, variogram])
def test_each_function_has_an_example_that_runs(module):
    functions = [getattr(module, name) for name in module.__all__ if name.islower()]
    assert all(">>>" in function.__doc__ for function in functions)
    assert doctest.testmod(module).failed == 0


def test_the_manuals_script_gives_the_variances_of_rate_ratios():
    page = (Path(__file__).parents[1] / "docs" / "arrays.md").read_text(encoding="utf-8")
    names = {}
    for script in re.findall(r"(?ms)^```python\n(.*?)^```", page):
        exec(script, names)
    expected = spatialrr.rate_ratios(*spatialrr.load_example("roads")).table
    assert_allclose(names["parts"].total(), expected["v_total"], rtol=1e-6)

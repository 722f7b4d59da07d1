"""The papers' studies, with few replicates."""

import runpy
from pathlib import Path

import numpy as np

EXAMPLES = Path(__file__).resolve().parents[1] / "examples"


def script(name):
    return runpy.run_path(str(EXAMPLES / name))


def margin(p, replicates):
    return 3 * np.sqrt(p * (1 - p) / replicates)


def test_the_2006_coverage_studies():
    study, random = script("coverage_2006.py"), np.random.default_rng(0)
    first = study["first_study"](200, random)
    assert len(first) == 7
    for wider, narrower in (("gamma", "mod. gamma"), ("F", "mod. F")):
        assert first[wider].mean() >= first[narrower].mean() > 95 - 100 * margin(0.05, 1400)
    second = study["second_study"](10, 500, random)["coverage"]
    assert second["gamma"] > second["mod. gamma"] > 95 - 100 * margin(0.05, 5000)
    assert second["mod. gamma"] > second["beta"]


def test_the_2011_size_and_power():
    study, random = script("trends_2011.py"), np.random.default_rng(0)
    null = study["rejections"](study["simulate"](22, (1, 1), 1983, 400, random), 1983)
    assert abs(null["Z_WLS"] - 0.05) < margin(0.05, 400)
    assert null["Z_CT"] > null["scaled"]
    power = study["rejections"](study["simulate"](200, (1, 2), 1990, 50, random), 1990)
    assert power["Z_CT"] == power["Z_WLS"] == 1  # as in the paper's Table 1


def test_the_2011_study_has_a_row_for_each_design():
    found = script("trends_2011.py")["study"](3, np.random.default_rng(0))
    assert len(found) == 16 and found["RoV"].gt(0).all()


def test_the_papers_shortcut_is_near_the_exact_covariance():
    found = script("trends_2011.py")["shortcut"]()
    assert (abs(found - 1) < 0.02).all() and (abs(found - 1) > 1e-6).all()

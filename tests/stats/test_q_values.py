import numpy as np
from numpy.testing import assert_allclose

from spatialrr._stats.ratio_interval import q_values


def test_areas_without_a_p_value_do_not_count():
    """Of four p-values, the k-th smallest is multiplied by 4 / k, and capped by those above it."""
    found = q_values(np.array([0.04, np.nan, 0.01, 0.03, 1.0, np.nan]))
    assert_allclose(found, [0.16 / 3, np.nan, 0.04, 0.16 / 3, 1.0, np.nan])


def test_none_or_one_p_value():
    assert_allclose(q_values(np.array([np.nan, np.nan])), [np.nan, np.nan])
    assert_allclose(q_values(np.array([np.nan, 0.2])), [np.nan, 0.2])

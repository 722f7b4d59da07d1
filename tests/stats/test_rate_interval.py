"""The arguments of `rate_interval`."""

from typing import get_args, get_type_hints

import numpy as np
import pytest

from spatialrr import InputError, rate_interval
from spatialrr._options.intervals import RATE_INTERVALS

COUNTS = [4, 30], [20_000, 10_000], [3, 1]


def test_the_type_lists_the_intervals_that_are_accepted():
    assert get_args(get_type_hints(rate_interval)["interval"]) == RATE_INTERVALS
    assert all(f'"{name}"' in rate_interval.__doc__ for name in RATE_INTERVALS)
    # A name without a formula of its own would repeat the normal interval.
    uppers = {float(rate_interval(*COUNTS, interval=name).hi) for name in RATE_INTERVALS}
    assert len(uppers) == len(RATE_INTERVALS)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"interval": "gamma"}, 'interval= is "gamma". Choose from tiwari, tiwari-mean'),
        ({"level": 95}, 'level= is "95". Give a number that is above 0 and below 1'),
        ({"per": 0}, 'per= is "0"'),
    ],
)
def test_bad_options_are_refused(keywords, message):
    with pytest.raises(InputError, match=message):
        rate_interval(*COUNTS, **keywords)


def test_none_means_the_default_and_capitals_do_not_matter():
    assert rate_interval(*COUNTS, interval=None, level=None, per=None) == rate_interval(*COUNTS)
    assert rate_interval(*COUNTS, interval="ABC") == rate_interval(*COUNTS, interval="abc")


def test_a_masked_count_is_not_taken_for_the_number_under_the_mask():
    with pytest.raises(InputError, match=r"cases\[1\] is nan"):
        rate_interval(np.ma.array([4, 30], mask=[False, True]), *COUNTS[1:])

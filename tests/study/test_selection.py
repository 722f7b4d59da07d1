"""The rows that an analysis's selectors name."""

import pytest
from support.simulated_tables import (
    assert_counts,
    layer,
    load,
    table,
)

from spatialrr import InputError

FULL = table(year=[2010, 2011, 2012], sex=["female", "male"])


def test_select():
    study = load(FULL, layer())
    chosen = study.select(["sex=male", "STATE=Alabama", "year=2011.."], "--a")
    assert list(chosen.areas) == [1, 1, 1, 0, 0, 0]
    assert_counts(study.counts(chosen.groups), FULL.query("sex == 'male' and year > 2010"))
    assert list(study.select(["1003,Santa Fe"], "--a").areas) == [0, 1, 0, 0, 1, 0]
    with pytest.raises(InputError, match=r"b=.*99999"):
        study.select(["99999"], "--b")

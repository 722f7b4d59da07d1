"""One age label, in the ways that people write it."""

import math

import pytest

from spatialrr._io.age_spans import parse_span


@pytest.mark.parametrize(
    ("labels", "start", "stop"),
    [
        (
            "0-4|00-04 years|0 to 4|0–4|0 — 4|<5|Under 5 years|Y_LT5|Y0-4|[0,5)|≤4|0_4|age 0-4|U5",
            0,
            5,
        ),
        ("<1|Under 1 year|< 1 year|00 years|Y_LT1|Less than 1", 0, 1),
        (
            "85+|85 and over|Y_GE85|85+ years|≥85|>=85|85 years and older|85plus|85 or more",
            85,
            math.inf,
        ),
        ("40.59|40..59|40 through 59|(39, 59]|40-<60|40 - 59 yrs|Aged 40 to 59", 40, 60),
    ],
)
def test_labels(labels, start, stop):
    assert {label: parse_span(label) for label in labels.split("|")} == dict.fromkeys(
        labels.split("|"), (start, stop)
    )

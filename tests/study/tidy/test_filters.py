"""The rows that --where keeps."""

import numpy as np
import pytest
from support.simulated_tables import (
    assert_counts,
    load,
    refused,
    table,
)

CLEAN = table()
FULL = table(year=[2010, 2011, 2012], sex=["female", "male"])


@pytest.mark.parametrize(
    ("where", "query"),
    [
        ("YEAR=2011", "year == 2011"),
        ("year=2010,2012", "year != 2011"),
        ("year=2011..2015", "year > 2010"),
        ("year=..2011", "year < 2012"),
        ("year!=2010..2011", "year == 2012"),
        (["sex=F", "fips=35*"], "sex == 'female' and fips > '35'"),
        ("area=1001,35049", "fips in ('01001', '35049')"),
        ({"sex": "Male", "year": [2010, 2011]}, "sex == 'male' and year < 2012"),
    ],
)
def test_where(where, query):
    assert_counts(load(FULL, where=where), FULL.query(query))


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("sex=mail", '"female" and "male"'),
        ("sex!=mail", "mail"),
        ("year=2010,2020", '"2020"'),
        ("colour=red", '"colour".*"sex"'),
        ("year>2010", "COLUMN=VALUE"),
        (["sex=male", "sex=female"], "No row"),
    ],
)
def test_where_that_names_nothing(where, message):
    refused(message, FULL, where=where)


def test_a_value_with_a_comma():
    frame = CLEAN.assign(county=np.repeat([f"{one} County, PA" for one in "ABCDEF"], 7))
    assert list(load(frame, where="county=B County, PA").areas.ids) == ["01003"]
    assert list(load(frame, where="county=A County, PA,C County, PA").areas.ids) == [
        "01001",
        "01005",
    ]


def test_a_code_beside_its_label():
    frame = FULL.assign(**{"sex code": FULL["sex"].map({"female": 2, "male": 1})})
    assert_counts(load(frame, where="sex code=2"), FULL.query("sex == 'female'"))
    assert load(frame).description.as_json()["added_over"] == ["year", "sex"]


def test_where_on_a_flag():
    frame = FULL.assign(quality=np.where(FULL.index % 5, "good", "fair"))
    assert_counts(load(frame, where="quality=good,fair"), FULL)

import json

import pandas as pd
import pytest
from support.simulated_tables import layer, table, with_total, written

import spatialrr


def test_the_account(tmp_path):
    clean = table(sex=["f", "m"])
    ageless = clean[:1].assign(age="Unknown", cases=2, population=0)
    frame = with_total(pd.concat([clean[clean["fips"] != "35061"], ageless]), "sex", "Both")
    path = written(tmp_path, frame.to_csv(index=False))
    with pytest.warns(spatialrr.SpatialRRWarning, match="2 cases of unknown age"):
        account = spatialrr.check(path, layer(), standard="us2000-million")
    text = " ".join(str(account).split())
    for part in (
        "area = fips, age = age, cases = cases, population = population",
        "0-4: 0.0691",
        f"Cases {clean['cases'][:70].sum():,}",
        "2 of unknown age",
        '"Both" are totals',
        '"GEOID"',
        "has no counts: 35061",
        "added over sex",
    ):
        assert part in text
    summary = json.loads(json.dumps(account.summary))
    assert [(one["key"], one["areas"], one["areas_with_a_rate"]) for one in summary["strata"]] == [
        ({}, 5, 5)
    ]
    assert summary["input"]["added_over"] == ["sex"]
    assert account.files == (path,)


def test_it_needs_no_areas_and_refuses_what_an_analysis_would():
    assert spatialrr.check(table()[:7].drop(columns="fips")).summary["input"]["areas"] == 1
    with pytest.raises(spatialrr.InputError, match="cannot be added up"):
        spatialrr.check(table(scenario=["low", "high"]))

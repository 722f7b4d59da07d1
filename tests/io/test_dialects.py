"""Made-up exports in the layouts of CDC WONDER, SEER*Stat and SaTScan; suppressed cells."""

import io

import numpy as np
import pandas as pd
import pytest
from support.simulated_tables import (
    AGES,
    IDS,
    NAMES,
    assert_counts,
    by_cause,
    counts_of,
    layer,
    load,
    pivot,
    refused,
    said,
    table,
    warnings_of,
    with_total,
    wonder,
    written,
)

import spatialrr

CLEAN = table()
SMALL = CLEAN.assign(cases=CLEAN["cases"].mask(CLEAN.index.isin([0, 1, 8]), 3))


def marked(mark, frame=CLEAN):
    return frame.assign(cases=frame["cases"].astype(str).mask(frame.index == 1, mark))


@pytest.mark.parametrize("separator", ["\t", ","])
def test_wonder(tmp_path, separator):
    text = wonder(CLEAN, totals=True, separator=separator)
    for source in (written(tmp_path, text), pd.read_csv(io.StringIO(text), sep=separator)):
        study = load(source, layer())
        assert_counts(study, CLEAN)
        assert study.description.as_json()["format"] == "CDC WONDER"
        assert not warnings_of(study)
    assert list(load(source, where="County=Baldwin County, AL").areas.ids) == ["01003"]


@pytest.mark.parametrize(("dataset", "most"), [("Mortality", 9), ("US Cancer Statistics", 15)])
def test_suppressed_cells_are_bounded(tmp_path, dataset, most):
    path = written(tmp_path, wonder(SMALL, totals=True, dataset=dataset))
    study = load(path)
    found = counts_of(study)
    assert found.usable.all()
    assert list(found.suppressed.cells) == [2, 1, 0, 0, 0, 0]
    for cases, count in (
        (found.suppressed.cases_min, 1),
        (found.cases, (1 + most) / 2),
        (found.suppressed.cases_max, most),
    ):
        np.testing.assert_array_equal(cases, pivot(SMALL.replace({"cases": {3: count}}), "cases"))
    np.testing.assert_array_equal(found.reference.cases[0], pivot(SMALL, "cases").sum(axis=0))
    assert study.description.as_json()["cases_shown"] == SMALL["cases"].sum() - 9
    assert counts_of(load(path, parent_prefix=2)).reference is None
    assert counts_of(load(path, where="area!=35061")).reference is None
    filled = counts_of(load(path, fill_suppressed=2))
    assert (
        filled.suppressed.cases_min[0, 0]
        == filled.cases[0, 0]
        == filled.suppressed.cases_max[0, 0]
        == 2
    )


def test_check_gives_no_total_that_holds_a_hidden_count(tmp_path):
    account = spatialrr.check(written(tmp_path, wonder(SMALL, totals=True)))
    text = f"{account} {account.summary}".replace(",", "")
    assert str(SMALL["cases"].sum() - 9) in text
    assert str(SMALL["cases"].sum()) not in text


def test_hidden_rows_are_not_zeros(tmp_path):
    path = written(tmp_path, wonder(SMALL, hide=True, totals=True))
    study = load(path)
    found = counts_of(study)
    assert list(found.usable) == [0, 0, 1, 1, 1, 1]
    assert "With --ages 10+, all areas have complete data." in said(study)
    assert "export again with Show Zero Values and Show Suppressed" in said(study)
    np.testing.assert_array_equal(
        found.reference.population[0], pivot(SMALL, "population").sum(axis=0)
    )
    assert_counts(load(path, ages="10+"), SMALL, ages=AGES[2:])


def test_wonder_with_other_headings(tmp_path):
    head, body = wonder(CLEAN, totals=True).split("\n", 1)
    for spelt in (head.upper(), head.replace(" ", ".")):
        assert_counts(load(written(tmp_path, f"{spelt}\n{body}")), CLEAN)


def test_each_state_has_its_own_totals():
    frame = SMALL.assign(state=np.repeat(["Alabama", "New Mexico"], 21))
    states = with_total(frame, "fips").query("fips == 'Total'")
    nation = with_total(states, "state").query("state == 'Total'")
    frame = pd.concat([frame.replace({"cases": {3: "<5"}}), states, nation])
    expected = pivot(states.assign(fips=states["state"]), "cases")
    for options in ({"parent": "state"}, {"parent_prefix": 2}):
        np.testing.assert_array_equal(counts_of(load(frame, **options)).reference.cases, expected)
    np.testing.assert_array_equal(counts_of(load(frame)).reference.cases[0], expected.sum(axis=0))
    one = counts_of(load(frame, where="state=Alabama"))
    np.testing.assert_array_equal(one.reference.cases, expected[:1])


def test_a_tidied_export_keeps_its_rule():
    study = load(marked("Suppressed").rename(columns={"cases": "Deaths"}))
    assert counts_of(study).suppressed.cases_max[0, 1] == 9
    assert "assumed" in warnings_of(study)[0]


def test_missing_cells_are_unknown():
    found = counts_of(load(marked("Missing")))
    assert list(found.usable) == [0, 1, 1, 1, 1, 1]
    assert found.cases[0, 1] == found.population[0, 1] == 0
    assert found.notes[0].startswith("the count is missing at ages 5-9")


@pytest.mark.parametrize("mark", ["*", "^", "Suppressed", "[c]", "x"])
def test_a_mark_without_a_rule(mark):
    refused("row 2.*--suppressed-range", marked(mark))
    found = counts_of(load(marked(mark), suppressed_range="0-10"))
    assert (
        found.suppressed.cases_min[0, 1],
        found.cases[0, 1],
        found.suppressed.cases_max[0, 1],
    ) == (
        0,
        5,
        10,
    )
    assert counts_of(load(marked(mark), ages="10+")).suppressed is None


@pytest.mark.parametrize(
    ("mark", "zeros", "bounds"),
    [("<5", True, (1, 4)), ("<5", False, (0, 4)), ("≤10", True, (1, 10)), ("1-5", False, (1, 5))],
)
def test_a_mark_that_states_its_bounds(mark, zeros, bounds):
    frame = CLEAN.assign(cases=CLEAN["cases"].mask((CLEAN.index == 9) & zeros, 0))
    hidden = counts_of(load(marked(mark, frame))).suppressed
    assert (hidden.cases_min[0, 1], hidden.cases_max[0, 1]) == bounds


@pytest.mark.parametrize("mark", ["", "NA", "-", "."])
def test_a_blank_is_never_guessed(mark):
    refused("--blank-cases", marked(mark))
    assert counts_of(load(marked(mark), blank_cases="zero")).cases[0, 1] == 0
    assert not counts_of(load(marked(mark), blank_cases="unknown")).usable[0]


def seerstat(folder, frame, **export):
    formats = {
        "State-county": {
            fips: f"XX: {name} County ({fips})" for fips, name in zip(IDS, NAMES, strict=True)
        },
        "Site recode": {
            "all": "All Sites",
            "gut": '"  Digestive System"',
            "colon": '"    Colon"',
            "liver": '"    Liver"',
            "lung": '"  Lung"',
        },
        "Sex": {"both": "Male and female", "m": '"  Male"', "f": '"  Female"'},
        "Age recode with <1 year olds": {**{age: f"{age} years" for age in AGES}, "?": "Unknown"},
    }
    export = {
        "Variable format": "numeric",
        "Field delimiter": "tab",
        "Variable names included": "false",
    } | export
    lines = [
        "[Session Options]",
        "Type=Rate",
        "[Export Options]",
        *(f"{k}={v}" for k, v in export.items()),
        "[Variables]",
    ]
    lines += [
        f"Var{n}Name={name}"
        for n, name in enumerate([*formats, "Crude Rate", "Count", "Population"], 1)
    ]
    coded = frame[["fips", "site", "sex", "age"]].copy()
    for column, (name, labels) in zip(list(coded), formats.items(), strict=True):
        lines += [f"[Format={name}]", *(f"{n}={label}" for n, label in enumerate(labels.values()))]
        coded[column] = coded[column].map({key: n for n, key in enumerate(labels)})
    written(folder, "\r\n".join(lines), "rates.dic", "cp1252")
    rows = coded.assign(rate=1.5, cases=frame["cases"], population=frame["population"])
    return written(folder, rows.to_csv(sep="\t", header=False, index=False), "rates.txt")


def test_seerstat(tmp_path):
    leaves, people = by_cause(name="site", causes=["colon", "liver", "lung"], sex=["m", "f"])
    gut = with_total(leaves.query("site != 'lung'"), "site", "gut", people=False).query(
        "site == 'gut'"
    )
    frame = with_total(
        pd.concat([with_total(leaves, "site", "all", people=False), gut]), "sex", "both"
    )
    frame = pd.concat([frame, frame.query("age == '85+'").assign(age="?", cases=0, population=0)])
    path = seerstat(tmp_path, frame)
    for source in (path, path.with_suffix(".dic")):
        study = load(source, layer())
        assert_counts(study, leaves, people)
        assert not warnings_of(study)
    assert set(study.files) == set(tmp_path.iterdir())
    study = load(path, layer(), where=["Site recode=Digestive System", "sex=Male and female"])
    assert_counts(study, gut)
    path.write_text(path.read_text().replace("0\t", "9\t", 1))
    refused('line 1.*no label for "9"', path)
    path.unlink()
    refused("data file", path.with_suffix(".dic"))


def test_seerstat_labels_with_a_state_over_its_counties(tmp_path):
    dictionary = """[Export Options]
Variable format=quotedlabels
Field delimiter=comma
Variable names included=true
[Variables]
Var1Name=State-county
Var2Name=Count
Var3Name=Population
[Format=State-county]
0=Alabama
1="  AL: Autauga County (01001)"
2="  AL: Baldwin County (01003)"
"""
    written(tmp_path, dictionary, "a.dic")
    rows = [
        '"Alabama",28,"1,000"',
        '"  AL: Autauga County (01001)",^,400',
        '"  AL: Baldwin County (01003)",20,600',
    ]
    study = load(written(tmp_path, "\n".join(["a,b,c", *rows]), "a.txt"), layer(), crude=True)
    assert list(study.areas.ids) == IDS[:2]
    assert list(counts_of(study).suppressed.cases_max[:, 0]) == [15, 20]
    assert counts_of(study).reference.cases[0, 0] == 28


def test_satscan(tmp_path):
    cases = written(tmp_path, "A 1 1980 1\nA 1 1980 1\nB 2 1984/3/1 2\n", "x.cas")
    rows = [
        f"{a} {y} {n * age} {age}"
        for a in "AB"
        for y, n in ((81, 100), (83, 300))
        for age in (1, 2)
    ]
    people = written(tmp_path, "\n".join(rows), "x.pop")
    places = written(tmp_path, "A 35 -106\nB 36 -104\n", "x.geo")
    refused("--age-codes", cases, population_file=people)
    study = load(cases, places, population_file=people, age_codes="0,50")
    # Level before the first census and after the last, and a line between.
    for year, size in zip(range(1980, 1985), [100, 100, 200, 300, 300], strict=True):
        np.testing.assert_allclose(
            study.counts(study.years == year).population, [[size, 2 * size]] * 2
        )
    np.testing.assert_array_equal(counts_of(study).cases, [[2, 0], [0, 2]])
    np.testing.assert_allclose(study.areas.lonlat, [[-106, 35], [-104, 36]])
    refused(
        "not on the globe",
        cases,
        written(tmp_path, "A 500 20\nB 9 9", "y.geo"),
        population_file=people,
        crude=True,
    )

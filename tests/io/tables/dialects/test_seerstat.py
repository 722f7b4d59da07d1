"""Simulated exports in the layout of SEER*Stat."""

import pandas as pd
from support.simulated_tables import (
    AGES,
    IDS,
    NAMES,
    assert_counts,
    by_cause,
    counts_of,
    layer,
    load,
    refused,
    warnings_of,
    with_total,
    written,
)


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

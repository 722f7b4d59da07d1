"""A table respelt in any way gives the same counts, and damage gives only InputErrors."""

import contextlib
import csv
import gzip
import io
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.simulated_tables import (
    AGES,
    IDS,
    NAMES,
    assert_counts,
    by_cause,
    counts_of,
    layer,
    load,
    table,
    with_total,
    wonder,
)

import spatialrr

SHAPES = layer()
AGE_FORMS = [
    ("{}-{}", "{}+"),
    ("{:02}-{:02} years", "{}+ years"),
    ("{} to {}", "{} and over"),
    ("Y{}-{}", "Y_GE{}"),
    ("{}.{}", "{}+"),
    ("{} – {}", "≥{}"),
    ("{}", "{}"),
]
ID_FORMS = [
    ("fips", IDS),
    ("GEOID", [int(one) for one in IDS]),
    ("area", [f"{int(one)}.0" for one in IDS]),
    ("GEO_ID", [f"0500000US{one}" for one in IDS]),
    ("County", [f"{name.upper()} COUNTY" for name in NAMES]),
]


@settings(max_examples=120)
@given(
    seed=st.integers(0, 1000),
    ages=st.sampled_from(AGE_FORMS),
    ids=st.sampled_from(ID_FORMS),
    totals=st.sets(st.sampled_from(["age", "sex", "fips", "cause"])),
    causes=st.booleans(),
    marks=st.sampled_from([(",", ""), (",", ","), (";", "."), ("\t", ","), ("|", " "), (";", "")]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    case=st.sampled_from([str, str.upper, str.title]),
    title=st.sampled_from(["", "Table 1\n", "Deaths, by county; 2020\n\n"]),
    notes=st.sampled_from(["", "\nSource: made up\n", "* see the notes, page 2\n"]),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    packed=st.booleans(),
)
def test_respelling(
    seed, ages, ids, totals, causes, marks, encoding, case, title, notes, quoting, packed
):
    clean, people = by_cause(seed, sex="FM") if causes else (table(seed, sex="FM"), None)
    frame = clean
    for column in sorted(totals & set(clean), key="cause".__ne__):
        frame = with_total(frame, column, people=column != "cause")
    spelt = {age: ages[0].format(*map(int, age.split("-"))) for age in AGES[:-1]}
    frame = frame.replace({"age": {**spelt, "85+": ages[1].format(85)}})
    frame = frame.assign(
        fips=frame["fips"].map(dict(zip(IDS, ids[1], strict=True)) | {"Total": "Total"}),
        population=[f"{n:,}".replace(",", marks[1]) for n in frame["population"]],
    )
    frame = frame.rename(columns={"fips": ids[0]}).rename(columns=case)
    frame = frame.sample(frac=1, random_state=seed).sample(frac=1, axis=1, random_state=seed)
    text = title + frame.to_csv(index=False, sep=marks[0], quoting=quoting) + notes
    data = text.replace("≥", ">=" if encoding == "cp1252" else "≥").encode(encoding)
    study = load(io.BytesIO(gzip.compress(data) if packed else data), SHAPES)
    found = counts_of(study)
    order = np.argsort(study.areas.layer["GEOID"].to_numpy())
    assert_counts(
        type(found)(
            **vars(found) | {"cases": found.cases[order], "population": found.population[order]}
        ),
        clean,
        people,
    )


@given(seed=st.integers(0, 1000), data=st.data())
def test_any_groups_count_each_person_once(seed, data):
    frame, people = by_cause(seed, year=[2010, 2011], sex="FM")
    study = load(frame)
    mask = np.array(data.draw(st.lists(st.booleans(), min_size=12, max_size=12).filter(any)))
    chosen = study.groups[mask].astype({"year": int})
    assert_counts(
        study.counts(mask),
        frame.merge(chosen),
        people.merge(chosen[["year", "sex"]].drop_duplicates()),
    )


PIECES = [
    *'",;\t\n\r -+.*<^=()0189é\x00\xa0²٣',
    *["Total", "NA", "Suppressed", "Missing", "Unknown", "1e999", "5-Sep", "99999999999999999999"],
    *["age", "cases", "state", "year", "sex", "All", "---", "", "<5", "2010-2014", "rate"],
]


def damage(text, chance):
    for _ in range(chance.choice([1, 1, 2, 4])):
        lines = text.split("\n")
        at = chance.choice([0, chance.randrange(len(lines)), chance.randrange(len(lines))])
        action = chance.randrange(6)
        separator = max(",\t ", key=lines[0].count)
        cells = lines[at].split(separator)
        column = chance.randrange(len(cells))
        if action == 0:
            spot = chance.randrange(len(lines[at]) + 1)
            lines[at] = (
                lines[at][:spot] + chance.choice(PIECES) + lines[at][spot + chance.randrange(3) :]
            )
        elif action in (1, 2):
            cells[column] = chance.choice(PIECES)
            lines[at] = separator.join(cells)
        elif action == 3:
            lines[at : at + chance.randrange(30)] = lines[at : at + chance.randrange(3)]
        elif action == 4:
            lines = lines[: at + 1]
        else:
            piece = chance.choice(PIECES)
            rows = [line.split(separator) for line in lines[1:]]
            lines[1:] = [separator.join([*row[:column], piece, *row[column + 1 :]]) for row in rows]
        text = "\n".join(lines)
    return text


def fuzz_inputs():
    clean = table(ages=["0-39", "40-64", "65+"], ids=IDS[1:5], year=[2010, 2011], sex="FM")
    one = table()
    wide = one.pivot(index="fips", columns="age")
    wide.columns = ["_".join(parts) for parts in wide.columns]
    listed = clean.drop(columns="population").assign(age=clean["cases"]).drop(columns="cases")
    spaced = {"sep": " ", "header": False, "index": False}
    causes = with_total(with_total(by_cause(ids=IDS[:3])[0], "cause", people=False), "fips")
    return [
        {"a.csv": clean.to_csv(index=False)},
        {"a.csv": causes.to_csv(index=False)},
        {"a.csv": wide.to_csv()},
        {"a.txt": wonder(one.assign(cases=one["cases"] % 20), totals=True)},
        {"a.txt": wonder(one.assign(cases=one["cases"] % 20), hide=True)},
        {
            "a.csv": listed.to_csv(index=False),
            "population_file.csv": clean.drop(columns="cases").to_csv(index=False),
        },
        {
            "a.cas": clean[["fips", "cases", "year", "age"]].to_csv(**spaced),
            "population_file.pop": clean[["fips", "year", "population", "age"]].to_csv(**spaced),
            "shapes.geo": "\n".join(f"{fips} 35 -10{at}" for at, fips in enumerate(IDS)),
        },
        {
            "a.csv": clean.to_csv(index=False),
            "reference.csv": clean.to_csv(index=False),
            "standard.csv": "age,weight\n0-39,2\n40+,1\n",
            "crosswalk.csv": "old,new\n01003,01005\n",
        },
        {
            "a.txt": "0\t0\t5\t100\n0\t1\t6\t200\n1\t0\t7\t300\n1\t1\t8\t400\n",
            "a.dic": "[Export Options]\nField delimiter=tab\n[Variables]\nVar1Name=County\n"
            "Var2Name=Age\n"
            "Var3Name=Count\nVar4Name=Population\n[Format=Age]\n0=00-39 years\n1=40+ years\n",
        },
    ]


OPTIONS = [
    *[{}] * 4,
    {"crude": True},
    {"by": "year"},
    {"by": "area"},
    {"where": "sex=F"},
    {"where": "area!=01003"},
    {"ages": "40+"},
    {"parent_prefix": 2},
    {"adjust_for": "sex"},
    {"periods": "2010..2011"},
    {"duplicates": "add", "blank_cases": "suppressed", "fill_suppressed": 5},
    {"shapes": SHAPES, "unmatched": "keep"},
]


@pytest.mark.parametrize("seed", range(9))
def test_fuzz(tmp_path, seed, runs=70):
    chance, files = random.Random(seed), fuzz_inputs()[seed % 9]
    read = 0
    for _ in range(runs):
        hit = chance.choice(list(files))
        for name, text in files.items():
            (tmp_path / name).write_bytes((damage(text, chance) if name == hit else text).encode())
        paths = {name.split(".")[0]: tmp_path / name for name in reversed(files)}
        with contextlib.suppress(spatialrr.InputError):
            found = counts_of(load(paths.pop("a"), **paths | chance.choice(OPTIONS)))
            assert np.isfinite(found.cases + found.population).all()
            assert min(found.cases.min(), found.population.min()) >= 0
            read += 1
    assert 0 < read < runs


@pytest.mark.parametrize("kind", ["xlsx", "parquet"])
def test_fuzz_of_bytes(kind):
    whole, chance = io.BytesIO(), random.Random(0)
    (table().to_excel if kind == "xlsx" else table().to_parquet)(whole, index=False)
    refusals = 0
    for _ in range(60):
        data = bytearray(whole.getvalue())
        data[chance.randrange(len(data))] = chance.randrange(256)
        try:
            load(io.BytesIO(data))
        except spatialrr.InputError:
            refusals += 1
    assert 0 < refusals < 60

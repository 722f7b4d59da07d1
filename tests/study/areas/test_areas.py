"""Ids, the join to the layer, and parents."""

import numpy as np
import pandas as pd
import pytest
from support.simulated_tables import (
    IDS,
    NAMES,
    STATES,
    assert_counts,
    counts_of,
    layer,
    load,
    pivot,
    refused,
    said,
    table,
    written,
)

CLEAN = table()


def respelt(spellings, name="fips", frame=CLEAN):
    frame = frame.assign(fips=frame["fips"].map(dict(zip(IDS, spellings, strict=True))))
    return frame.rename(columns={"fips": name})


def assert_joined(study):
    """Each area has the counts and the shape that were made for it."""
    order = np.argsort(study.areas.layer["GEOID"].to_numpy())
    np.testing.assert_array_equal(counts_of(study).cases[order], pivot(CLEAN, "cases"))
    np.testing.assert_allclose(study.areas.lonlat[order, 0], np.arange(6) - 99.5)


@pytest.mark.parametrize("name", ["fips", "area"])
@pytest.mark.parametrize("spell", [int, float, "{}.0".format, "0500000US{}".format, " {} ".format])
def test_codes(spell, name):
    frame = respelt([spell(one) for one in IDS], name)
    for shapes in (None, layer(), layer(GEOID=[int(one) for one in IDS])):
        study = load(frame, shapes, parent_prefix=2)
        assert list(study.areas.ids) == IDS
        assert study.areas.parent_names == ("01", "35")
        assert_counts(study, CLEAN)


def test_two_spellings_in_one_table():
    frame = CLEAN.copy()
    frame.loc[::2, "fips"] = frame["fips"].str.lstrip("0")
    assert_joined(load(frame, layer()))


@pytest.mark.parametrize("states", [[1, 1, 1, 35, 35, 35], STATES])
def test_state_and_county_in_two_columns(states):
    frame = respelt([int(one[2:]) for one in IDS], "county").assign(state=np.repeat(states, 7))
    for options in ({}, {"area": "state,county"}, {"area": "county"}):
        study = load(frame, layer(), **options)
        assert list(study.areas.ids) == IDS
        assert_joined(study)


@pytest.mark.parametrize(
    "names",
    [
        ["AUTAUGA", "baldwin", "Saint Clair", "Dona Ana", "SantaFe", "DeBaca"],
        [f"{name} County" for name in NAMES],
        [
            f"{name} County, {state}"
            for name, state in zip(NAMES, ["AL"] * 3 + ["NM"] * 3, strict=True)
        ],
        [f"XX: {name} County ({fips})" for name, fips in zip(NAMES, IDS, strict=True)],
    ],
)
def test_names(names):
    study = load(respelt(names, "county"), layer())
    assert_joined(study)
    assert study.description.as_json()["matching"]["matched"] == 6


def test_a_states_own_code_is_not_a_countys():
    frame = respelt([1, 4, 5, 6, 8, 9]).assign(
        state=np.repeat(["al", "az", "ar", "ca", "co", "ct"], 7)
    )
    assert list(load(frame).areas.ids) == ["01", "04", "05", "06", "08", "09"]
    named = layer(name=["Alabama", "Arizona", "Arkansas", "California", "Colorado", "Connecticut"])
    assert list(load(frame, named).areas.ids) == list(named["name"])


def test_a_tract_in_three_columns():
    frame = (
        table(ids=[20100, 20200], county=[1, 3]).rename(columns={"fips": "tract"}).assign(state=1)
    )
    tracts = ["01001020100", "01001020200", "01003020100", "01003020200"]
    assert list(load(frame, layer(GEOID=tracts)).areas.ids) == tracts


def test_two_columns_of_codes_that_disagree():
    refused('"fips" and "geoid"', CLEAN.assign(geoid=np.repeat(IDS[::-1], 7)))
    refused("needs codes", respelt(NAMES[:2] + list("ABCD"), "county")[:14], parent_prefix=2)


def test_an_accent_written_in_two_ways():
    frame = respelt(NAMES, "county")
    frame.loc[21, "county"] = "Don\u0303a Ana"
    assert_joined(load(frame, layer()))
    refused("area is missing", frame.assign(county=""))


def test_a_layer_with_a_row_for_each_age():
    study = load(layer(GEOID=IDS).merge(CLEAN.rename(columns={"fips": "GEOID"})))
    assert_joined(study)


def test_namibia(tmp_path):
    codes = ["AO", "BW", "NA", "ZA", "ZM", "ZW"]
    path = written(tmp_path, respelt(codes, "country").to_csv(index=False))
    study = load(path, layer(GEOID=IDS, ISO=codes))
    assert list(study.areas.ids) == codes
    assert_joined(study)


def test_namesakes_in_two_states():
    names = ["Lee", "Clay", "Pike", "Lee", "Luna", "Mora"]
    shapes, frame = layer(GEOID=IDS, NAME=names), respelt(names, "county")
    with_state = frame.assign(state=np.repeat(STATES, 7))
    for options in ({}, {"area": "county"}):
        assert_joined(load(with_state, shapes, **options))
        assert len(load(with_state, **options).areas.ids) == 6
    refused("duplicate", frame)
    refused('"Lee".*more than one', frame[:21], shapes)
    refused('"Lee".*more than one', frame[:21], shapes, shape_id="NAME")
    study = load(frame[:21], shapes, where="GEOID=01*")
    assert sorted(study.areas.layer["GEOID"]) == IDS[:3]


def test_baltimore():
    fips = ["24001", "24003", "24005", "24009", "24011", "24510"]
    bare = ["Allegany", "Arundel", "Baltimore", "Calvert", "Caroline", "Baltimore"]
    full = [f"{name} County" for name in bare[:5]] + ["Baltimore city"]
    assert_joined(load(respelt(full, "county"), layer(GEOID=fips, NAME=bare)))
    assert_joined(load(respelt([*bare[:5], full[5]], "county"), layer(GEOID=fips, NAME=full)))
    refused("Baltimore", respelt(bare, "county")[:35], layer(GEOID=fips, NAME=full))
    refused("Baltimore", respelt(full, "county"), layer(NAME=bare))
    refused("Baltimore city", respelt(full, "county").drop(range(14, 21)), layer(NAME=full[:5]))
    refused("several areas", respelt(fips).assign(county=np.repeat(bare, 7)), area="county")


def test_unmatched_areas():
    frame = CLEAN.replace({"35049": "35O49"})
    refused("1 of the 6 areas.*35O49.*nearest ids there are 35049", frame, layer())
    study = load(frame, layer(), unmatched="keep")
    assert np.isnan(study.areas.lonlat[-1]).all()
    assert counts_of(study).usable.all()
    assert "no shape" in counts_of(study).notes[-1]
    assert list(study.areas.shapes_without_counts.index) == ["35049"]
    assert "1 shape" in said(study)
    assert len(load(frame, layer(), where="fips!=35O49").areas.ids) == 5
    refused("None of the areas", CLEAN, layer(GEOID=list("abcdef")), unmatched="keep")


def test_known_county_changes():
    refused("46113.*46102", CLEAN.replace({"35061": "46113"}), layer(GEOID=[*IDS[:5], "46102"]))
    regions, counties = ["09110", "09120"], ["09001", "09003"]
    refused("Connecticut", table(ids=regions), layer(GEOID=counties))
    refused("Connecticut", table(ids=[*IDS, *regions]), layer(GEOID=[*IDS, *counties]))


def test_crosswalk_merges_counts_and_shapes(tmp_path):
    path = written(tmp_path, "old,new\n1003,1001\n", "walk.csv")
    study = load(CLEAN, layer(), crosswalk=path)
    assert list(study.areas.ids) == [IDS[0], *IDS[2:]]
    assert_counts(study, CLEAN.replace({"01003": "01001"}))
    assert study.areas.layer.geometry[0].bounds == (-100, 35, -98, 36)
    holed = counts_of(load(CLEAN.drop(index=8), crosswalk=path))
    assert not holed.usable[0]
    refused("more than one", CLEAN, crosswalk=pd.DataFrame({"old": [1, 1], "new": [2, 3]}))
    refused("one another", CLEAN, crosswalk=pd.DataFrame({"old": [1, 2], "new": [2, 1]}))


def test_crosswalk_follows_a_renamed_county_over_the_years():
    frame = table(year=[2014, 2015])
    old = frame.assign(
        fips=frame["fips"].mask((frame["fips"] == "35061") & (frame["year"] == 2014), "35060")
    )
    assert_counts(load(old, layer(), crosswalk={"35060": "35061"}), frame)


def test_parts_and_empty_shapes():
    shapes = layer(GEOID=[*IDS, IDS[5]])
    shapes.loc[0, "geometry"] = None
    study = load(CLEAN, shapes)
    assert study.areas.lonlat[5, 0] == pytest.approx(-94)
    assert "no shape" in counts_of(study).notes[0]


def test_two_columns_that_both_fit():
    frame = respelt(range(1, 7), "area")
    shapes = layer(A=range(1, 7), B=range(6, 0, -1))
    refused('"A" and "B".*--shape-id', frame, shapes)
    assert load(frame, shapes, shape_id="b").areas.lonlat[0, 0] == pytest.approx(-94.5)


def test_points_from_a_table(tmp_path):
    points = pd.DataFrame({"id": IDS, "lat": 35.5, "lon": np.arange(6) - 99.5})
    study = load(CLEAN, written(tmp_path, points.to_csv(index=False), "points.csv"))
    np.testing.assert_allclose(study.areas.lonlat, points[["lon", "lat"]])


def test_parents_where_and_show():
    for shapes, frame in ((layer(), CLEAN), (None, CLEAN.assign(State=np.repeat(STATES, 7)))):
        study = load(frame, shapes, parent="state", show="state=new mexico")
        assert study.areas.parent_names == ("Alabama", "New Mexico")
        assert list(study.areas.parent_of) == list(study.areas.shown) == [0, 0, 0, 1, 1, 1]
        study = load(frame, shapes, where="state!=Alabama")
        assert_counts(study, CLEAN[21:])
        assert "changed the parent" in said(study)
        assert list(counts_of(load(frame, shapes, by="state"), 1).present) == [0, 0, 0, 1, 1, 1]
    refused("one value for each area", table(sex="mf"), parent="sex")
    refused("different lengths", respelt([1, 22, 333, 4, 5, 6], "area"), parent_prefix=1)


def test_tracts_are_added_up_to_counties():
    tracts = table(tract=["a", "b"])
    tracts["tract"] = tracts["fips"] + tracts["tract"]
    tracts = tracts[tracts["tract"] != "01001b"]
    assert_counts(load(tracts, area="fips"), tracts)
    assert len(load(tracts).areas.ids) == 11

"""Each input is read once, and held no longer than it is needed."""

import collections
import gc
import io
import sys
import weakref
from pathlib import Path

import numpy as np
import pyogrio
import pytest
from support.simulated_tables import assert_counts, layer, load, table, written

import spatialrr
from spatialrr._study import Requirements, pipeline, reader

YEARS = table(year=[2010, 2011, 2012, 2013])
ALL_YEARS = Requirements(all_years=True)


@pytest.fixture
def reads(monkeypatch):
    """How often each file is opened."""
    found, real = collections.Counter(), Path.open

    def counting(path, *arguments, **keywords):
        found[path.name] += 1
        return real(path, *arguments, **keywords)

    monkeypatch.setattr(Path, "open", counting)
    return found


def test_all_years_come_from_one_reading_of_each_table(tmp_path, reads):
    nation = table(5, ids=["US"], year=[2010, 2011, 2012, 2013])
    nation[["cases", "population"]] *= 1000
    texts = {
        "counts": YEARS.drop(columns="population").to_csv(index=False),
        "population_file": YEARS.drop(columns="cases").to_csv(index=False),
        "reference": nation.to_csv(index=False),
        "shapes": "id,lon,lat\n" + "".join(f"{one},-99,35\n" for one in set(YEARS["fips"])),
        "standard": "age,weight\n0-39,2\n40+,1\n",
        "crosswalk": "old,new\n01003,01001\n",
    }
    paths = {name: written(tmp_path, text, f"{name}.csv") for name, text in texts.items()}
    reads.clear()
    study = load(**paths, where="year=2011", requirements=ALL_YEARS)
    assert reads == {path.name: 1 for path in paths.values()}
    assert list(study.years) == [2011]
    whole = study.all_years.counts(study.all_years.strata[0].groups)
    assert whole.cases.sum() == YEARS["cases"].sum()
    assert whole.reference.cases.sum() == nation["cases"].sum()


def test_a_layer_is_read_once_for_all_years_and_for_two_purposes(tmp_path, monkeypatch):
    path, calls, read = tmp_path / "a.gpkg", [], pyogrio.read_dataframe
    layer().merge(YEARS.rename(columns={"fips": "GEOID"})).to_file(path)
    monkeypatch.setattr(pyogrio, "read_dataframe", lambda *a, **k: calls.append(a) or read(*a, **k))
    assert_counts(load(path, where="year=2011", requirements=ALL_YEARS).all_years, YEARS)
    assert_counts(load(path, path), YEARS)
    assert len(calls) == 2


def test_a_table_that_is_its_own_reference_is_read_once(tmp_path, reads):
    path = written(tmp_path, YEARS.to_csv(index=False))
    reads.clear()
    study = load(path, reference=path, where="fips=01*")
    assert reads == {"counts.csv": 1}
    assert study.counts(study.strata[0].groups).reference.cases.sum() == YEARS["cases"].sum()


def test_a_dictionary_is_read_once(tmp_path, reads):
    variables = "Var1Name=County\nVar2Name=Count\nVar3Name=Population"
    written(tmp_path, f"[Export Options]\nField delimiter=tab\n[Variables]\n{variables}", "a.dic")
    path = written(tmp_path, "A\t5\t100\nB\t6\t200\n", "a.txt")
    reads.clear()
    assert load(path, crude=True).description.cases_shown == 11
    assert reads == {"a.dic": 1, "a.txt": 1}


def test_standard_input_gives_the_dispersion_of_its_other_years(monkeypatch):
    options = {"where": "year=2011", "dispersion": "years"}
    monkeypatch.setattr(sys, "stdin", io.StringIO(YEARS.to_csv(index=False)))
    piped = spatialrr.adjusted_rates("-", **options).table["rate_se"]
    np.testing.assert_array_equal(
        piped, spatialrr.adjusted_rates(YEARS, **options).table["rate_se"]
    )
    assert (piped > spatialrr.adjusted_rates(YEARS, where="year=2011").table["rate_se"]).all()


@pytest.mark.parametrize("is_asked", [False, True])
def test_the_raw_table_is_held_only_for_all_years(monkeypatch, is_asked):
    tables, held = [], []
    read, settle = reader.read_table, pipeline.settle_tables

    def reading(*arguments):
        tables.append(weakref.ref(raw := read(*arguments)))
        return raw

    def settling(*arguments):
        held.append(tables[0]() is not None)
        return settle(*arguments)

    monkeypatch.setattr(reader, "read_table", reading)
    monkeypatch.setattr(pipeline, "settle_tables", settling)
    study = load(YEARS, requirements=Requirements(all_years=is_asked))
    gc.collect()
    assert held == [is_asked]
    assert tables[0]() is None
    assert study.all_years is None

"""Simulated files in the layout of SaTScan."""

from dataclasses import replace

import numpy as np
from support.simulated_tables import (
    counts_of,
    load,
    refused,
    written,
)

from spatialrr._io.tables.dialects import satscan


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


def test_a_projected_crs_puts_x_first(tmp_path):
    cases = written(tmp_path, "A 1\nB 2\n", "x.cas")
    people = written(tmp_path, "A 1980 100\nB 1980 200\n", "x.pop")
    # On the central meridian of UTM zone 13, 105° W, the easting is 500 km.
    places = written(tmp_path, "A 500000 0\nB 500000 4000000\n", "x.geo")
    study = load(cases, places, population_file=people, crude=True, crs="EPSG:32613")
    np.testing.assert_allclose(study.areas.lonlat[:, 0], -105)


def test_only_traits_decide_how_a_dialect_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(satscan, "_DIALECT", replace(satscan._DIALECT, name="another"))
    cases = written(tmp_path, "A 1 1980 1\nA 1 1980 1\nB 2 1984 1\n", "x.cas")
    people = written(tmp_path, "A 80 100 1\nA 80 50 2\nB 80 200 1\nB 80 70 2\n", "x.pop")
    study = load(cases, population_file=people, age_codes="0,50")
    assert study.description.format == "another"
    np.testing.assert_array_equal(counts_of(study).cases, [[2, 0], [2, 0]])
    np.testing.assert_array_equal(counts_of(study).population, [[500, 250], [1000, 350]])

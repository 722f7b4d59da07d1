"""Simulated maps and counts, clustered as people are."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

AGES = ["0", "1-4", *(f"{age}-{age + 4}" for age in range(5, 85, 5)), "85+"]


def places(n: int, seed: int = 0) -> np.ndarray:
    """Longitudes and latitudes over an extent like the contiguous US.

    Four in five lie round 400 towns whose sizes follow Zipf's law; the rest are scattered.
    """
    rng = np.random.default_rng(seed)

    def anywhere(count: int) -> np.ndarray:
        return np.column_stack([-70 - 54 * rng.beta(1, 1.4, count), rng.uniform(26, 48, count)])

    towns, share = anywhere(400), 1 / np.arange(3, 403)
    town = rng.choice(400, n, p=share / share.sum())
    radius = 0.5 * np.sqrt(share[town]) * rng.gamma(2, size=n)
    angle = rng.uniform(0, 2 * np.pi, n)
    urban = towns[town] + radius[:, None] * np.column_stack([1.3 * np.cos(angle), np.sin(angle)])
    return np.where(rng.random((n, 1)) < 0.8, urban, anywhere(n))


def surface(lonlat: np.ndarray, range_km: float = 300, seed: int = 0) -> np.ndarray:
    """A random field of variance 1 whose correlation is about exp(-distance / range)."""
    rng = np.random.default_rng([seed, 1])
    km = lonlat * [88.0, 111.0]
    waves = rng.normal(size=(60, 2)) / np.abs(rng.normal(size=(60, 1))) / range_km
    field = np.zeros(len(km))
    for wave, phase in zip(waves, rng.uniform(0, 2 * np.pi, 60), strict=True):
        field += np.cos(km @ wave + phase)
    return field / np.sqrt(30)


@dataclass(frozen=True)
class Nation:
    """`cases` and `population` are areas × 19 age groups."""

    lonlat: np.ndarray
    cases: np.ndarray
    population: np.ndarray

    @property
    def ids(self) -> np.ndarray:
        return np.char.add("a", np.char.zfill(np.arange(len(self.lonlat)).astype(str), 7))

    def table(self) -> pd.DataFrame:
        n = len(self.lonlat)
        return pd.DataFrame(
            {
                "area": pd.Categorical.from_codes(np.repeat(np.arange(n), len(AGES)), self.ids),
                "age": pd.Categorical.from_codes(np.tile(np.arange(len(AGES)), n), AGES),
                "cases": self.cases.ravel(),
                "population": self.population.ravel(),
            }
        )

    def layer(self) -> pd.DataFrame:
        import geopandas

        points = geopandas.points_from_xy(*self.lonlat.T, crs=4326)
        return geopandas.GeoDataFrame({"area": self.ids}, geometry=points)

    def write(self, folder: Path) -> list[Path | str]:
        return write([self], folder)


def write(strata: list[Nation], folder: Path) -> list[Path | str]:
    """Writes a CSV file and a layer of points, and gives the arguments that read them."""
    import pyarrow
    from pyarrow import csv

    tables = [one.table() for one in strata]
    if len(tables) > 1:
        tables = [table.assign(site=f"site {k}") for k, table in enumerate(tables)]
    counts, shapes = folder / "counts.csv", folder / "areas.gpkg"
    table = pyarrow.Table.from_pandas(pd.concat(tables), preserve_index=False)
    csv.write_csv(table, counts, csv.WriteOptions(quoting_style="none"))
    shapes.unlink(missing_ok=True)
    strata[0].layer().to_file(shapes, SPATIAL_INDEX="NO")
    return [counts, "--shapes", shapes]


def nation(n: int, seed: int = 0, people: float = 20_000, contrast: float = 0.15) -> Nation:
    """Poisson counts round a smooth map of risk. `seed` changes the counts, not the places."""
    rng = np.random.default_rng([seed, 2])
    lonlat = places(n)
    pyramid = np.r_[1.2, 5, np.linspace(7, 1.5, len(AGES) - 2)]
    sizes = people * np.random.default_rng(3).lognormal(sigma=0.6, size=(n, 1))
    population = np.ceil(sizes * pyramid / pyramid.sum()).astype(np.int64)
    risk = np.exp(contrast * surface(lonlat, seed=seed))[:, None]
    return Nation(lonlat, rng.poisson(population * risk * np.geomspace(1e-4, 3e-2, 19)), population)

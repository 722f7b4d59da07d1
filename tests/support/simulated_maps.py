"""Small simulated studies, as the tables and layers that a user would bring."""

from dataclasses import dataclass

import geopandas
import numpy as np
import pandas as pd

AGES = ["0-39", "40-59", "60-69", "70+"]
WEIGHTS = np.array([0.55, 0.27, 0.09, 0.09])
STANDARD = pd.DataFrame({"age": AGES, "weight": WEIGHTS})
RATES = np.array([2e-4, 1e-3, 3e-3, 6e-3])


@dataclass
class Map:
    cases: np.ndarray
    population: np.ndarray
    lonlat: np.ndarray

    @property
    def ids(self):
        return [f"a{k:04d}" for k in range(len(self.cases))]

    @property
    def counts(self):
        return table_of(self.ids, self.cases, self.population)

    @property
    def shapes(self):
        points = geopandas.points_from_xy(*self.lonlat.T)
        return geopandas.GeoDataFrame({"code": self.ids}, geometry=points, crs=4326)


def table_of(ids, cases, population):
    return pd.DataFrame(
        {
            "area": np.repeat(ids, len(AGES)),
            "age": np.tile(AGES, len(ids)),
            "cases": np.ravel(cases),
            "population": np.ravel(population),
        }
    )


def simulated(areas=30, seed=0, people=40_000, slope=0.5):
    """Independent Poisson counts round true rates that rise from west to east."""
    random = np.random.default_rng(seed)
    lonlat = random.uniform([-84, 37], [-76, 42], (areas, 2))
    size = people * random.lognormal(0, 0.8, (areas, 1))
    population = np.ceil(size * random.dirichlet(40 * WEIGHTS, areas))
    level = np.exp(slope * (lonlat[:, :1] + 80) / 4)
    return Map(random.poisson(population * RATES * level), population, lonlat)

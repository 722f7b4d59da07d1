"""Redo Tables 1 and 2 of Zhu, Pickle and Pearson (2016), and print ours beside theirs.

python examples/zhu_2016.py DATA_FOLDER        (lung_data.py says what the folder holds)
"""

import argparse
import warnings
from pathlib import Path

import lung_data

import spatialrr

RANGES_KM = (500, 1700, 4000)
# Percent by which the interval is shorter, for each strength and range.
TABLE_1 = {0.1: (0.48, 1.7, 2.7), 0.5: (2.4, 9.2, 14.6), 0.9: (4.5, 17.7, 29.3)}
# For each true ratio, in percent: power without and with the spatial term, then coverage.
TABLE_2 = {
    0.5: (98.7, 98.9, 96.7, 95.0),
    0.75: (65.5, 71.0, 96.7, 95.0),
    1.0: (3.23, 4.98, 96.8, 95.0),
    1.25: (48.7, 55.3, 96.7, 94.9),
    1.5: (85.7, 88.5, 96.8, 95.0),
    1.75: (96.3, 97.0, 96.8, 95.0),
}


def table_1(folder: Path) -> str:
    counts, shapes = lung_data.states(folder, 50, 80)
    rows = []
    for strength, printed in TABLE_1.items():
        row = [str(strength)]
        for range_km, theirs in zip(RANGES_KM, printed, strict=True):
            model = spatialrr.Variogram(1 - strength, strength, range_km)
            result = spatialrr.rate_ratios(counts, shapes, variogram=model, interval="normal")
            row.append(f"{result.table['reduction'].mean():.2f} ({theirs})")
        rows.append(row)
    return lung_data.markdown(["strength", *(f"{km:,} km" for km in RANGES_KM)], rows)


def table_2(folder: Path, replicates: int) -> str:
    counts, shapes = lung_data.counties(folder)
    rows = []
    for ratio, printed in TABLE_2.items():
        result = spatialrr.simulate(
            counts, shapes, noise="correlated", true_ratio=ratio, replicates=replicates
        )
        means = 100 * result.table.groupby("method")[["power", "coverage"]].mean()
        ours = means.loc[["overlap", "spatial"]].to_numpy().T.ravel()
        rows.append([str(ratio), *(f"{a:.1f} ({b})" for a, b in zip(ours, printed, strict=True))])
    header = [f"{what}, {how}" for what in ("power", "coverage") for how in ("overlap", "spatial")]
    return lung_data.markdown(["true ratio", *header], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--replicates", type=int, default=10_000)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", spatialrr.SpatialRRWarning)
    print("Table 1: percent shorter; the paper's in brackets\n")
    print(table_1(arguments.folder))
    print("\nTable 2: percent, mean over the counties; the paper's in brackets\n")
    print(table_2(arguments.folder, arguments.replicates))

"""Reading a simulated table of counts, against pandas.read_csv on the same file.

    python benchmarks/reading.py [ROWS]

"spatialrr" reads the file, checks it, and builds the area × age array of every stratum. Each
figure is the best of three runs, each in a fresh process, with imports left out. The script
fails if reading takes over 3 times as long as pandas, or if ten times the rows cost over 12
times the time or the memory.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
from maps import AGES

from spatialrr._options.inputs import InputOptions
from spatialrr._study import Requirements, load_study

# Areas, years and sexes. Ten times the rows is ten times the years, or else the areas.
SHAPES = {
    "counties, by year": lambda rows: (max(rows // (8 * 38), 1), 8, 2),
    "small areas": lambda rows: (rows // 19, 1, 1),
}


def write(path: Path, areas: int, years: int, sexes: int) -> None:
    random = np.random.default_rng(0)
    area, year, sex, age = np.indices((areas, years, sexes, len(AGES)), np.int32).reshape(4, -1)
    people = random.integers(50, 50_000, len(area))
    columns = {
        "fips": area + 1_000_001,
        "year": year + 1940,
        "sex": pa.array(["female", "male"]).take(sex),
        "age": pa.array(AGES).take(age),
        "cases": random.poisson(people * 1e-3),
        "population": people,
    }
    pyarrow.csv.write_csv(pa.table(columns), path, pyarrow.csv.WriteOptions(quoting_style="none"))


def ours(path: Path) -> None:
    study = load_study(path, None, InputOptions(by=("year",)), Requirements(area_column=True))
    for stratum in study.strata:
        study.counts(stratum.groups)


def measure(reader: str, path: Path) -> tuple[float, float]:
    """Seconds, and the megabytes by which the peak of memory rose."""
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    start = time.perf_counter()
    (ours if reader == "spatialrr" else pd.read_csv)(path)
    seconds = time.perf_counter() - start
    rise = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    return seconds, rise / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> int:
    rows = int(float(sys.argv[1])) if len(sys.argv) > 1 else 10_000_000
    passed = True
    print("| table | rows | pandas | spatialrr | time ÷ pandas | growth of time, memory |")
    print("|---|--:|--:|--:|--:|--:|")
    # A child's peak starts at its parent's, so the files are written in children too.
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, context.Pool(1, maxtasksperchild=1) as pool:
        path = Path(folder) / "counts.csv"
        for name, shape in SHAPES.items():
            areas, years, sexes = shape(rows // 10)
            smaller = None
            for size in (
                (areas, years, sexes),
                (areas, years * 10, sexes) if sexes > 1 else (areas * 10, 1, 1),
            ):
                pool.apply(write, (path, *size))
                readers = ("pandas", "spatialrr")
                runs = [[pool.apply(measure, (one, path)) for one in readers] for _ in range(3)]
                theirs, mine = np.min(runs, axis=0)
                growth = "" if smaller is None else "{:.1f}, {:.1f}".format(*mine / smaller)
                costs = " | ".join(f"{one[0]:.2f} s, {one[1]:,.0f} MB" for one in (theirs, mine))
                count = np.prod(size) * len(AGES)
                print(f"| {name} | {count:,} | {costs} | {mine[0] / theirs[0]:.2f} | {growth} |")
                if smaller is not None:
                    passed &= mine[0] <= 3 * theirs[0] and max(mine / smaller) <= 12
                smaller = mine
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())

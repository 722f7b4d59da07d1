"""Reading a simulated table of counts, against pandas.read_csv on the same file.

    python benchmarks/reading.py [ROWS]

"spatialrr" reads the file, checks it, and builds the area × age array of every stratum. Each
figure is the best of three runs, each in a fresh process, with imports left out. The script
fails if reading takes over 3 times as long as pandas, or if ten times the rows cost over 12
times the time or the memory.
"""

from __future__ import annotations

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
from spatialrr._study.load import load_study

# Areas × years × sexes × ages; ten times the rows is ten times the first or the second.
SHAPES = {
    "counties, by year": lambda rows: (3143, round(rows / 3143 / 38), 2),
    "small areas": lambda rows: (rows // 19, 1, 1),
}


def write(path: Path, areas: int, years: int, sexes: int) -> None:
    random = np.random.default_rng(0)
    area, year, sex, age = np.indices((areas, max(years, 1), sexes, len(AGES)), np.int32).reshape(
        4, -1
    )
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
    study = load_study(path, None, InputOptions(by=("year",)))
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
    # A child's peak starts at its parent's, so the files are written in children too.
    context = multiprocessing.get_context("spawn")
    with tempfile.TemporaryDirectory() as folder, context.Pool(1, maxtasksperchild=1) as pool:
        path = Path(folder) / "counts.csv"
        for name, shape in SHAPES.items():
            found = []
            for size in (rows // 10, rows):
                pool.apply(write, (path, *shape(size)))
                runs = [
                    [pool.apply(measure, (one, path)) for one in ("pandas", "spatialrr")]
                    for _ in range(3)
                ]
                theirs, mine = np.min(runs, axis=0)
                count = max(np.prod(shape(size)), 1) * len(AGES)
                found.append(np.array([*mine, count]))
                print(
                    f"{name}, {count:,} rows: pandas {theirs[0]:.2f} s, {theirs[1]:.0f} MB; "
                    f"spatialrr {mine[0]:.2f} s, {mine[1]:.0f} MB; {mine[0] / theirs[0]:.2f} "
                    "times as long"
                )
            seconds, memory, more = found[1] / found[0]
            print(
                f"{name}: {more:.1f} times the rows, {seconds:.1f} the time, {memory:.1f} the "
                "memory"
            )
            passed &= mine[0] <= 3 * theirs[0] and max(seconds, memory) <= 1.2 * more
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())

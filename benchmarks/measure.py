"""Timing, peak memory, and the tables that report them."""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

HERE = Path(__file__).resolve().parent

# A child inherits its parent's peak memory, so a small process in between starts and measures it.
_LAUNCHER = """
import json, resource, subprocess, sys, time
start = time.perf_counter()
done = subprocess.run(sys.argv[1:], capture_output=True, text=True)
seconds = time.perf_counter() - start
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
peak *= 1 if sys.platform == "darwin" else 1024
json.dump([done.returncode, done.stdout, done.stderr, seconds, peak / 1e6], sys.stdout)
"""


class MissingPeer(Exception):
    """A peer that is not installed. It is reported, and the suite goes on."""


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    value: Any = None


def best_of(function: Callable[[], Any], budget_s: float = 2.0) -> tuple[float, Any]:
    """The least wall time of as many calls as fit in the budget (1 to 25), and the result."""
    times: list[float] = []
    while not times or (sum(times) < budget_s and len(times) < 25):
        start = time.perf_counter()
        result = function()
        times.append(time.perf_counter() - start)
    return min(times), result


def command(arguments: Sequence[Any], repeats: int = 1) -> Run:
    """The quickest of `repeats` runs of a program, with what it printed."""
    runs = []
    for _ in range(repeats):
        launched = subprocess.check_output([sys.executable, "-c", _LAUNCHER, *map(str, arguments)])
        code, out, errors, seconds, megabytes = json.loads(launched)
        if code:
            raise RuntimeError(f"{arguments} ended with {code}:\n{errors}")
        runs.append(Run(seconds, megabytes, out))
    return min(runs, key=lambda run: run.seconds)


def spatialrr(*arguments: Any, repeats: int = 1) -> Run:
    return command([sys.executable, "-m", "spatialrr", *arguments], repeats)


def isolated(function: Callable[..., tuple[float, Any]], *arguments: Any) -> Run:
    """Calls a function that gives (seconds, value) in a new process, for its peak memory."""
    code = (
        f"import json, sys, warnings; sys.path.insert(0, {str(HERE)!r});"
        f"warnings.simplefilter('ignore'); from {function.__module__} import {function.__name__};"
        f"print(json.dumps({function.__name__}(*{arguments!r}), default=lambda a: a.tolist()))"
    )
    run = command([sys.executable, "-c", code])
    seconds, value = json.loads(run.value.splitlines()[-1])
    return Run(seconds, run.megabytes, value)


def in_r(package: str, *arguments: Any) -> Run:
    """Runs `peers.R`, which prints its seconds and then the numbers that it found."""
    probe = ["Rscript", "-e", f"library({package})"]
    if not shutil.which("Rscript") or subprocess.run(probe, capture_output=True).returncode:
        raise MissingPeer(f"R with {package} is not installed")
    run = command(["Rscript", HERE / "peers.R", package, *arguments])
    seconds, *numbers = map(float, run.value.split())
    return Run(seconds, run.megabytes, np.array(numbers))


def agree(what: str, ours: Any, theirs: Any, tolerance: float) -> float:
    """The greatest relative difference. A time for another answer would mean nothing."""
    difference = float(np.abs(np.asarray(ours) / np.asarray(theirs) - 1).max())
    if not difference <= tolerance:
        raise SystemExit(f"{what}: the answers differ by {difference:.1e}, over {tolerance:.0e}")
    return difference


def duration(seconds: float) -> str:
    return f"{figure(seconds)} s" if seconds >= 0.9995 else f"{figure(seconds * 1000)} ms"


def memory(megabytes: float) -> str:
    return f"{megabytes / 1000:.2f} GB" if megabytes >= 1000 else f"{megabytes:.0f} MB"


def figure(number: float) -> str:
    """Two significant digits, or the whole number."""
    return f"{number:,.0f}" if number >= 9.95 else f"{number:#.2g}"


def markdown_row(cells: Sequence[Any]) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def markdown_table(header: Sequence[str], rows: Iterable[str]) -> str:
    return "\n".join([markdown_row(header), markdown_row(["---"] * len(header)), *rows])


@dataclass
class Report:
    """Collects the manual's tables, and the targets, which are only printed."""

    quick: bool
    folder: Path
    tables: dict[str, str] = field(default_factory=dict)
    costs: dict[str, str] = field(default_factory=dict)  # each job's row of the opening table
    targets: list[list[str]] = field(default_factory=list)

    def size(self, full: int, small: int) -> int:
        return small if self.quick else full

    def table(self, name: str, header: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        self.show(name, markdown_table(header, map(markdown_row, rows)))

    def show(self, name: str, text: str) -> None:
        self.tables[name] = text
        print(f"\n### {name}\n\n{text}", flush=True)

    def cost(self, job: str, run: Run) -> None:
        self.costs[job] = markdown_row([job, duration(run.seconds), memory(run.megabytes)])

    def target(self, work: str, target: str, measured: str, met: bool | None) -> None:
        """The targets are for the full sizes, so a quick run passes no verdict."""
        verdict = "" if self.quick or met is None else "yes" if met else "**no**"
        self.targets.append([work, target, measured, verdict])

"""The public functions and the real command, on simulated counts."""

import os
import select
import signal
import struct
import subprocess
import sys
import time

import geopandas
import numpy as np
import pandas as pd
import pytest
from support.naive_pairs import towns

import spatialrr


def simulated(n, sites=1):
    rng, places = np.random.default_rng(0), towns(n)
    area, site, age = np.indices((n, sites, 2)).reshape(3, -1)
    risk = np.exp(0.3 * np.sin(places[area, 0] / 2 + site))
    table = pd.DataFrame(
        {
            "area": area + 1,
            "site": np.char.add("site ", site.astype(str)),
            "age": np.array(["0-64", "65+"])[age],
            "cases": rng.poisson(15 * risk),
            "population": 5000,
        }
    )
    points = geopandas.points_from_xy(*places.T, crs=4326)
    return table, geopandas.GeoDataFrame({"area": np.arange(n) + 1}, geometry=points)


@pytest.mark.parametrize(
    ("function", "options"),
    [(spatialrr.rate_ratios, {}), (spatialrr.simulate, {"replicates": 100, "refit": True})],
)
def test_one_core_many_cores_and_a_cluster_give_the_same_numbers(function, options, cluster):
    table, layer = simulated(40, sites=3)
    here, *others = (
        function(table, layer, by="site", **options, **where).table
        for where in ({"jobs": 1}, {"jobs": 3}, {"scheduler": cluster.scheduler_address})
    )
    for other in others:
        pd.testing.assert_frame_equal(other, here, check_exact=True)


def test_a_near_linear_run_is_within_the_tolerance_of_an_exact_one():
    table, layer = simulated(40_000)
    exact, near = (spatialrr.rate_ratios(table, layer, exact=flag) for flag in (True, False))
    accuracy = near.summary["strata"][0]["accuracy"]
    assert 0 < accuracy["product_error"] < 1e-5
    assert 0 < accuracy["bins_error"] < 1e-3
    assert exact.summary["strata"][0]["accuracy"]["exact"]
    np.testing.assert_allclose(near.table["v_total"], exact.table["v_total"], rtol=1e-3)


@pytest.fixture
def terminal():
    """Starts a program with its stderr on a terminal; gives it and a way to read that."""
    pty, fcntl, termios = map(pytest.importorskip, ("pty", "fcntl", "termios"))
    ours, theirs = pty.openpty()
    fcntl.ioctl(theirs, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
    started = []

    def start(*arguments):
        started.append(
            subprocess.Popen(
                [sys.executable, *map(str, arguments)],
                stderr=theirs,
                start_new_session=True,
                # A shell that runs the tests in the background hands down an ignored Ctrl-C.
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
            )
        )
        return started[-1]

    def read(until=None):
        shown, deadline = b"", time.monotonic() + 120
        while time.monotonic() < deadline and not (until and until in shown):
            ended = started[-1].poll() is not None
            if select.select([ours], [], [], 0.05)[0]:
                shown += os.read(ours, 65536)
            elif ended:
                break
        return shown.decode(errors="replace")

    yield start, read
    for process in started:
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()
    os.close(ours)
    os.close(theirs)


# Each would run far longer than the test waits.
LONG_RUNS = {
    "variogram": (90_000, "ratios", "--exact --jobs 1 --estimator cressie --bins 200"),
    "batches": (40, "simulate", "--replicates 5000000 --refit"),
}


@pytest.mark.parametrize("label", LONG_RUNS)
def test_ctrl_c_stops_a_long_run_that_shows_progress_and_leaves_no_file(label, terminal, tmp_path):
    (start, read), (n, command, options) = terminal, LONG_RUNS[label]
    table, layer = simulated(n)
    table.to_csv(tmp_path / "counts.csv", index=False)
    layer.to_file(tmp_path / "areas.fgb", SPATIAL_INDEX="NO")
    before = set(tmp_path.iterdir())
    files = tmp_path / "counts.csv", "--shapes", tmp_path / "areas.fgb", "-o", tmp_path / "out.csv"
    process = start("-m", "spatialrr", command, *files, *options.split())
    assert label in read(until=b"%|")
    os.killpg(process.pid, signal.SIGINT)
    assert process.wait(timeout=10) == 130
    rest = read()
    assert "stopped" in rest
    assert "Traceback" not in rest
    assert set(tmp_path.iterdir()) == before


SLOW = """
import time
from spatialrr._compute import progress as bars
bars.DELAY_S = {delay}
with bars.progress(3, "outer") as outer:
    for _ in range(3):
        with bars.progress(1, "inner") as inner:
            time.sleep(0.05)
            inner.update(1)
        outer.update(1)
"""


def test_only_slow_work_on_a_terminal_shows_one_bar(terminal):
    start, read = terminal
    start("-c", SLOW.format(delay=0.01))
    shown = read()
    assert "outer" in shown
    assert "inner" not in shown
    start("-c", SLOW.format(delay=60))
    assert read() == ""
    piped = subprocess.run([sys.executable, "-c", SLOW.format(delay=0.01)], capture_output=True)
    assert (piped.returncode, piped.stderr) == (0, b"")


@pytest.mark.skipif(not sys.platform.startswith("linux"), reason="reads /proc")
def test_worker_processes_end_with_a_killed_run(tmp_path):
    script = tmp_path / "run.py"
    script.write_text(
        "import os, time\n"
        "from spatialrr._compute import local\n"
        "def work(_):\n"
        "    print(os.getpid(), flush=True)\n"
        "    time.sleep(60)\n"
        "list(local._on_processes(work, {0: 0, 1: 1}, 2))\n"
    )
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE) as run:
        workers = [int(run.stdout.readline()) for _ in range(2)]
        run.kill()

    def alive(pid):
        try:
            with open(f"/proc/{pid}/stat") as file:
                return file.read().rpartition(") ")[2][0] != "Z"
        except OSError:
            return False

    deadline = time.monotonic() + 30
    while any(map(alive, workers)) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert not any(map(alive, workers))

"""Functions for workers are defined inside the tests, so that they pickle by value."""

import os
import socket
import sys
import threading
import time
from functools import partial

import numpy as np
import pytest

from spatialrr import InputError
from spatialrr._compute import cluster as remote
from spatialrr._compute import local
from spatialrr._compute.engine import run_all
from spatialrr._compute.threads import cores, elementwise, thread_map


def run(function, tasks, jobs=2, scheduler=None):
    return run_all(function, list(tasks), jobs=jobs, scheduler=scheduler, label="tasks")


@pytest.fixture
def eager_for_processes(monkeypatch):
    monkeypatch.setattr(local, "TRIAL_S", 0)
    monkeypatch.setattr(local, "WORTH_PROCESSES_S", 0)


@pytest.mark.parametrize("jobs", [None, 1, 3])
@pytest.mark.parametrize("count", [0, 1, 9])
def test_results_come_in_order(count, jobs):
    def square(k):
        time.sleep(0.001 * (count - k))
        return k * k

    assert run(square, range(count), jobs) == [k * k for k in range(count)]


def test_tasks_run_side_by_side_and_share_out_the_cores():
    both = threading.Barrier(2, timeout=30)
    assert run(lambda _: (both.wait(), cores(None))[1], range(2), jobs=6) == [3, 3]


def test_a_lone_task_keeps_to_its_jobs():
    assert run(lambda _: cores(None), [0], jobs=5) == [5]


def test_a_ufunc_on_threads_gives_the_same_array():
    a, b = np.random.default_rng(0).random((301, 1)), np.arange(107.0)
    np.testing.assert_array_equal(elementwise(np.hypot, a, b), np.hypot(a, b))


def test_an_error_comes_through_and_stops_the_other_tasks():
    started, slices = threading.Event(), []

    def task(k):
        if k:
            started.wait(30)
            raise InputError("no such age")
        for _ in thread_map(lambda _: (started.set(), time.sleep(0.01)), range(3000), None):
            slices.append(1)

    with pytest.raises(InputError, match="no such age"):
        run(task, range(50))
    assert len(slices) < 3000


def test_processes_take_over_a_long_run_whose_threads_wait(eager_for_processes):
    def task(shared, k):
        time.sleep(0.02)
        if k < 0:
            raise InputError("no such age")
        return shared[k], os.getpid()

    function = partial(task, np.arange(1e6))
    values, workers = zip(*run(function, range(40)), strict=True)
    assert values == tuple(range(40))
    assert workers[0] == os.getpid() != workers[-1]
    with pytest.raises(InputError, match="no such age"):
        run(function, [*range(40), -1])


def test_a_killed_process_is_a_clear_error(eager_for_processes):
    def task(parent, k):
        time.sleep(0.02)
        if os.getpid() != parent:
            os._exit(1)

    with pytest.raises(InputError, match="jobs="):
        run(partial(task, os.getpid()), range(40))


def test_a_cluster_gets_the_shared_argument_once_a_worker(cluster, tmp_path):
    log = tmp_path / "arrivals"

    def arrive():
        with log.open("a") as file:
            file.write("arrived\n")
        return Shared()

    class Shared:
        def __reduce__(self):
            return arrive, ()

    def task(shared, pair):
        time.sleep(0.02)
        return sum(pair), os.getpid()

    found = run(partial(task, Shared()), [(k, 1) for k in range(30)], 1, cluster.scheduler_address)
    assert [value for value, _ in found] == list(range(1, 31))
    assert os.getpid() not in {worker for _, worker in found}
    assert 1 <= len(log.read_text().split()) <= 4  # Dask tries a pickle out before it sends it


def test_an_input_error_comes_through_from_a_cluster(cluster):
    def task(k):
        raise InputError("no such age")

    with pytest.raises(InputError, match=r"^no such age$"):
        run(task, range(3), scheduler=cluster.scheduler_address)


def test_a_worker_killed_mid_run_loses_nothing(cluster, tmp_path):
    def task(k):
        time.sleep(0.02)
        if k == 10 and not (tmp_path / "died").exists():
            (tmp_path / "died").touch()
            os._exit(1)
        return k * k

    assert run(task, range(30), scheduler=cluster.scheduler_address) == [k * k for k in range(30)]
    assert (tmp_path / "died").exists()


def test_a_task_that_kills_every_worker_is_a_clear_error(cluster, monkeypatch):
    monkeypatch.setattr(cluster.scheduler, "allowed_failures", 0)
    with pytest.raises(InputError, match="--memory-limit"):
        run(os._exit, [1], scheduler=cluster.scheduler_address)


def test_workers_of_another_version_are_refused(cluster, monkeypatch):
    monkeypatch.setattr(remote, "__version__", "99")
    with pytest.raises(InputError, match="Install spatialrr 99 on every worker"):
        run(abs, [1], scheduler=cluster.scheduler_address)


@pytest.mark.parametrize("listening", [False, True])
def test_a_scheduler_that_does_not_answer(listening, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(remote, "CONNECT_S", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listening:
            ours.listen()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match=f'No Dask scheduler answers at "{address}"'):
            run(abs, [1], scheduler=address)


@pytest.fixture
def bare_scheduler():
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=50
    ) as running:
        yield running


def test_a_scheduler_without_workers(bare_scheduler, monkeypatch):
    monkeypatch.setattr(remote, "CONNECT_S", 1)
    with pytest.raises(InputError, match=r"has no workers\. Start some with: dask worker tcp"):
        run(abs, [1], scheduler=bare_scheduler.scheduler_address)


def test_losing_every_worker_mid_run(bare_scheduler, monkeypatch):
    monkeypatch.setattr(remote, "_check_workers", lambda *_: None)
    monkeypatch.setattr(remote, "WITHOUT_WORKERS_S", 0.1)
    with pytest.raises(InputError, match="has no workers"):
        run(abs, [1], scheduler=bare_scheduler.scheduler_address)


def test_a_scheduler_that_goes_away_mid_run(bare_scheduler, monkeypatch):
    monkeypatch.setattr(remote, "_check_workers", lambda *_: None)
    batches = remote.on_cluster(abs, [1], bare_scheduler.scheduler_address)
    assert next(batches) == {}
    bare_scheduler.close()
    with pytest.raises(InputError, match="went away"):
        list(batches)


def test_without_dask_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"spatialrr\[dask\]"):
        run(abs, [1], scheduler="unused")

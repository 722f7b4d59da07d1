"""Tasks on this machine.

Threads cost nothing to start and share memory, so every run begins on them. Processes take a
second or two to start, and get only a long run in which the threads are waiting for each other.
"""

import contextvars
import os
import queue
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Sequence
from typing import Any

from spatialrr._compute.threads import cores, one_blas_thread, thread_limit
from spatialrr._errors import InputError

# Results by the task's number. An empty one is a sign of life, for the progress bar.
Finished = dict[int, Any]

# How long threads are watched, and how much work must be left for processes to take it over.
TRIAL_S = 1.5
WORTH_PROCESSES_S = 8.0
_BUSY = 0.7
_POLL_S = 0.1


def on_cores(
    function: Callable[[Any], Any], tasks: Sequence[Any], jobs: int | None
) -> Generator[Finished, None, None]:
    waiting = deque(range(len(tasks)))
    workers = min(cores(jobs), len(tasks))
    with one_blas_thread:
        yield from _on_threads(function, tasks, waiting, workers, cores(jobs) // workers)
    if waiting:
        yield from _on_processes(function, {k: tasks[k] for k in waiting}, workers)


def _on_threads(
    function: Callable[[Any], Any],
    tasks: Sequence[Any],
    waiting: deque[int],
    workers: int,
    share: int,
) -> Generator[Finished, None, None]:
    """Takes tasks from `waiting`, and leaves there those that processes would do sooner."""
    stop, hand_over = threading.Event(), threading.Event()
    outcomes: queue.SimpleQueue[Finished | BaseException | None] = queue.SimpleQueue()

    def work() -> None:
        try:
            with thread_limit(share, stop):
                while not (stop.is_set() or hand_over.is_set()) and (k := _next(waiting)) >= 0:
                    outcomes.put({k: function(tasks[k])})
        except BaseException as error:
            outcomes.put(error)
        outcomes.put(None)

    # Daemons, so that Ctrl-C need not wait for the end of a task.
    threads = [
        threading.Thread(target=contextvars.copy_context().run, args=[work], daemon=True)
        for _ in range(workers)
    ]
    start, start_cpu, done, running = time.monotonic(), time.process_time(), 0, workers
    try:
        for thread in threads:
            thread.start()
        while running:
            try:
                outcome = outcomes.get(timeout=_POLL_S)
            except queue.Empty:
                outcome = {}
            if isinstance(outcome, BaseException):
                raise outcome
            if outcome is None:
                running -= 1
                continue
            yield outcome
            done, elapsed = done + len(outcome), time.monotonic() - start
            if workers > 1 and done and elapsed > TRIAL_S and len(waiting) > 2 * workers:
                idle = time.process_time() - start_cpu < _BUSY * workers * elapsed
                if idle and elapsed / done * len(waiting) > WORTH_PROCESSES_S:
                    hand_over.set()
    finally:
        stop.set()
        deadline = time.monotonic() + 0.3
        for thread in filter(threading.Thread.is_alive, threads):
            thread.join(max(deadline - time.monotonic(), 0))


def _next(waiting: deque[int]) -> int:
    try:
        return waiting.popleft()
    except IndexError:
        return -1


def on_one_core(function: Callable[[Any], Any], task: Any) -> Any:
    """Runs a task in a worker that has one core to itself."""
    with thread_limit(1, threading.Event()), one_blas_thread:
        return function(task)


def _numbered(function: Callable[[Any], Any], k: int, task: Any) -> Finished:
    return {k: on_one_core(function, task)}


def _serve(parent: int) -> None:
    """Start a worker: it leaves Ctrl-C to its parent, and does not outlive one that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    # On Windows a launcher may stand between the two, and an orphan keeps its parent's id.
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _on_processes(
    function: Callable[[Any], Any], tasks: dict[int, Any], workers: int
) -> Generator[Finished, None, None]:
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, delayed, parallel_config

    # joblib maps large arrays into the workers' memory once.
    with parallel_config("loky", inner_max_num_threads=1):
        parallel = Parallel(
            workers,
            return_as="generator_unordered",
            mmap_mode="c",
            initializer=_serve,
            initargs=(os.getpid(),),
        )
    try:
        yield from parallel(delayed(_numbered)(function, k, task) for k, task in tasks.items())
    except BrokenExecutor as error:
        raise InputError(
            "A worker process was killed, most likely for want of memory. Use fewer with --jobs."
        ) from error

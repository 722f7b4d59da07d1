"""Slices of work on several threads, with their results in a fixed order."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import chain, islice
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from spatialrr._arrays import Floats

Slice = TypeVar("Slice")
Result = TypeVar("Result")

_ELEMENTS = 8000

_allowance: ContextVar[tuple[int, threading.Event] | None] = ContextVar("allowance", default=None)


def cores(jobs: int | None) -> int:
    """How many threads to use for `jobs`, which is None for all that this process may have."""
    if allowance := _allowance.get():
        return min(jobs or allowance[0], allowance[0])
    if jobs:
        return jobs
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def thread_limit(threads: int, stop: threading.Event) -> Iterator[None]:
    """Holds one of several tasks that run side by side to its share, and ends it on `stop`."""
    token = _allowance.set((threads, stop))
    try:
        yield
    finally:
        _allowance.reset(token)


class _OneBlasThread:
    """While any caller is inside, BLAS keeps to the thread that calls it.

    Its own threads spin against ours, which can slow small products fiftyfold, and the order of
    its sums would vary with their number.
    """

    def __init__(self) -> None:
        self._lock, self._inside = threading.Lock(), 0
        self._libraries: Any = None

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._libraries = self._libraries or ThreadpoolController()
                self._limit = self._libraries.limit(limits=1, user_api="blas")
            self._inside += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                self._limit.restore_original_limits()


one_blas_thread = _OneBlasThread()


def thread_map(
    function: Callable[[Slice], Result], slices: Iterable[Slice], jobs: int | None, least: int = 3
) -> Iterator[Result]:
    """`function` of each slice, in order, so that sums come out the same on any number of threads.

    A slice should take milliseconds, because an interrupt waits for those under way. Fewer than
    `least` slices are not worth starting threads for.
    """
    threads, allowance = cores(jobs), _allowance.get()
    slices = iter(slices)
    head = list(islice(slices, least))
    if len(head) < least:
        threads = 1
    pending: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for one in chain(head, slices):
            if allowance and allowance[1].is_set():
                raise CancelledError
            if threads == 1:
                yield function(one)
                continue
            pending.append(pool.submit(function, one))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def elementwise(function: np.ufunc, *arguments: Floats | float) -> Floats:
    """A costly ufunc, such as a quantile, over long arrays on several threads."""
    whole = np.broadcast(*arguments)
    if whole.size < 3 * _ELEMENTS:
        return function(*arguments)
    flat = [np.broadcast_to(one, whole.shape).ravel() for one in arguments]
    parts = ([one[k : k + _ELEMENTS] for one in flat] for k in range(0, whole.size, _ELEMENTS))
    results = thread_map(lambda part: function(*part), parts, None)
    return np.concatenate([*results]).reshape(whole.shape)

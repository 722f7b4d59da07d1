"""One function over many tasks: on this machine's cores, or on a Dask cluster."""

import threading
from collections.abc import Callable, Sequence
from contextlib import closing
from typing import TypeVar

from spatialrr._compute.cluster import on_cluster
from spatialrr._compute.local import on_cores
from spatialrr._compute.progress import progress
from spatialrr._compute.threads import cores, thread_limit

Task = TypeVar("Task")
Result = TypeVar("Result")


def run_all(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    *,
    jobs: int | None,
    scheduler: str | None,
    label: str,
) -> list[Result]:
    """`function(task)` for each task, in order. The first error ends the run and is raised here.

    The function and the tasks must pickle. Put what all tasks share into the function, with
    `functools.partial`: it goes to each worker once. Sums over pairs inside a task keep to its
    share of the cores, and show no progress of their own unless it is the only task.
    """
    if scheduler is None and len(tasks) <= 1:
        with thread_limit(cores(jobs), threading.Event()):
            return [function(task) for task in tasks]
    if scheduler is None:
        batches = on_cores(function, tasks, jobs)
    else:
        batches = on_cluster(function, tasks, scheduler)
    results: dict[int, Result] = {}
    with progress(len(tasks), label) as meter, closing(batches):
        for finished in batches:
            results.update(finished)
            meter.update(len(finished))
    return [results[k] for k in range(len(tasks))]

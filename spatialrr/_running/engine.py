"""One function over many tasks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeVar

from spatialrr._running.progress import progress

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
    """`function(task)` for each task, in order."""
    results = []
    with progress(len(tasks), label) as meter:
        for task in tasks:
            results.append(function(task))
            meter.update(1)
    return results

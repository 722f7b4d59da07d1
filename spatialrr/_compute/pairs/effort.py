"""The accuracy, the threads and the progress bar of a sum over pairs."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Literal, Protocol


class Meter(Protocol):
    def update(self, n: float, /) -> object: ...


class _Unmetered:
    def update(self, n: float, /) -> None:
        pass


@contextmanager
def no_progress(total: float, label: str) -> Iterator[Meter]:
    yield _Unmetered()


@dataclass(frozen=True)
class Effort:
    """`exact` forces every pair to be visited; otherwise the map's size decides.

    `tolerance` is the relative error allowed in the variances that are built on the result.
    `path` overrides the choice by size, so that tests and benchmarks can set paths side by side.
    """

    exact: bool = False
    tolerance: float = 1e-3
    jobs: int | None = None
    seed: int = 0
    progress: Callable[[float, str], AbstractContextManager[Meter]] = no_progress
    path: Literal["numpy", "compiled", "near-linear"] | None = None

"""A progress bar that appears only for slow work, and only on a terminal."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

DELAY_S = 2.0
_FORMAT = "{desc} {percentage:3.0f}%|{bar}| {remaining} left"
# The outermost piece of work owns the line, so that the steps inside it draw nothing.
_line = threading.Lock()


class Progress:
    def __init__(self, total: float, label: str, visible: bool) -> None:
        self._total, self._label, self._visible = total, label, visible
        self._done = 0.0
        self._bar: Any = None
        self._start = time.monotonic()

    def update(self, n: float = 1, /) -> None:
        n = min(n, self._total - self._done)
        self._done += n
        if self._bar is not None:
            self._bar.update(n)
        elif self._visible and time.monotonic() - self._start >= DELAY_S:
            from tqdm import tqdm

            self._bar = tqdm(
                total=self._total,
                initial=self._done,
                desc=self._label,
                bar_format=_FORMAT,
                leave=False,
                miniters=0,
            )

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def progress(total: float, label: str) -> Iterator[Progress]:
    """Call `update(n)` on what this yields as each `n` of `total` is done."""
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    visible = on_terminal and _line.acquire(blocking=False)
    meter = Progress(total, label, visible)
    try:
        yield meter
    finally:
        meter.close()
        if visible:
            _line.release()

"""How the kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba

# numba watches only the file that defines a kernel, not those of the functions that it calls.
_SOURCES = hashlib.sha256(
    b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
).hexdigest()[:8]
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(signature: str) -> Callable[[Any], Any]:
    """For a function that Python calls. It is compiled, or read from the cache, on import."""

    def compiled(function: Any) -> Any:
        function.__qualname__ += f"_{_SOURCES}"
        try:
            return numba.njit(signature, cache=True, **_OPTIONS)(function)
        except (RuntimeError, OSError):  # there is nowhere to write, or the disk is full
            return numba.njit(signature, **_OPTIONS)(function)

    return compiled


def inner(function: Any) -> Any:
    """For a function that only kernels call."""
    options: dict[str, Any] = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
    return numba.njit(**options)(function)

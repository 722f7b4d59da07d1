"""Which path a sum takes: NumPy tiles, compiled tiles, or the near-linear one."""

import sys
from pathlib import Path

from spatialrr._compute.pairs.effort import Effort

# Up to here, 32,000 areas under one parent, visiting every pair takes about a second.
MANY_PAIRS = 500_000_000
# Below this a tree has no far field to speak of.
_MANY_PARTNERS = 4_000

# Seconds to import numba and read the kernels from its cache, or to compile them.
_LOAD_S, _COMPILE_S = 0.4, 5.0
# A single sum that would gain this much takes the kernels, cached or not: they compile only once.
_ALWAYS_S = 1.0
# Smaller maps never change path with what ran before them, so they repeat to the last bit.
_FEW_PAIRS = 500_000
_forgone_s = 0.0  # what the kernels would have saved in the sums so far


def goes_near_linear(effort: Effort, pairs: float, areas: int) -> bool:
    if effort.exact or not pairs:
        return False
    if effort.path:
        return effort.path == "near-linear"
    return pairs > max(MANY_PAIRS, _MANY_PARTNERS * areas)


def goes_compiled(effort: Effort, pairs: float, gain_ns_a_pair: float) -> bool:
    """Whether the kernels repay their start, in this sum or with those before it."""
    global _forgone_s
    if effort.path:
        return effort.path != "numpy"
    gain_s = pairs * gain_ns_a_pair * 1e-9
    if gain_s > _ALWAYS_S:
        return True
    if pairs < _FEW_PAIRS:
        return False
    _forgone_s += gain_s
    return _forgone_s > _start_s()


def _start_s() -> float:
    if f"{__package__}.compiled.jit" in sys.modules:
        return 0.0
    cached = any((Path(__file__).parent / "compiled" / "__pycache__").glob("*.nbi"))
    return _LOAD_S if cached else _COMPILE_S

"""The least that K b could cost: one `exp` and 2 × 19 multiply-adds a pair, and nothing else.

It has the kernel's own vectors and `exp`, but no distances, and all its data stay in registers.
"""

from __future__ import annotations

import numba
import numpy as np
from measure import best_of

from spatialrr._compute.pairs.compiled.decays import exp2
from spatialrr._compute.pairs.compiled.lanes import WIDE, fill_wide, fma, load_wide, start_of, total
from spatialrr._compute.threads import thread_map

_LAGS, _PASSES = 2048, 4000


@numba.njit(nogil=True)
def _bare(lags: np.ndarray, b: np.ndarray, passes: int) -> float:
    one = two = three = fill_wide(0.0)
    for turn in range(passes):
        scale = -1 - 1e-9 * turn
        for at in range(0, _LAGS, WIDE):
            k = exp2(load_wide(start_of(lags), at) * scale)
            for m in range(0, 36, 3):
                one, two = fma(k, b[m], one), fma(k, b[m + 1], two)
                three = fma(k, b[m + 2], three)
            one, two = fma(k, b[36], one), fma(k, b[37], two)
    return total(one + two + three)


def seconds_a_pair(pairs: float) -> float:
    """On all cores, over this many pairs."""
    rng = np.random.default_rng(0)
    lags, b = rng.uniform(0, 9, _LAGS), rng.random(38)
    if not np.isclose(_bare(lags, b, 1), np.exp2(-lags).sum() * b.sum(), rtol=1e-12):
        raise SystemExit("the floor's kernel leaves out some of its work")
    slices = range(max(round(pairs / (_LAGS * _PASSES)), 1))
    seconds, _ = best_of(
        lambda: list(thread_map(lambda _: _bare(lags, b, _PASSES), slices, None)), 0
    )
    return seconds / (_LAGS * _PASSES * len(slices))

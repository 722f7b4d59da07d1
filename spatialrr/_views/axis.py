"""The reach and the ticks of an axis of values, for the figures and the report."""

from __future__ import annotations

import numpy as np

from spatialrr._arrays import Floats

_LOG_TICKS = (
    (0.9, 0.92, 0.94, 0.96, 0.98, 1, 1.02, 1.04, 1.06, 1.08, 1.1),
    (0.75, 0.8, 0.85, 0.9, 0.95, 1, 1.05, 1.1, 1.15, 1.2, 1.25, 1.3),
    (0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.25, 1.5, 1.75, 2),
    (0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5),
    (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100),
    tuple(10.0**power for power in range(-6, 7)),
    tuple(100.0**power for power in range(-8, 9)),
)
_MOST_TICKS = 8


def reach(value: Floats, limits: Floats, null: float | None, log: bool) -> tuple[float, float]:
    """All the values and the null. Limits stretch it only so far, so a wild one runs off."""

    def finite(values: Floats) -> Floats:
        values = values[np.isfinite(values) & ((values > 0) | (not log))]
        return np.log(values) if log else values

    core, ends = finite(np.append(value, [] if null is None else null)), finite(limits)
    core = core if len(core) else np.zeros(1)
    low, high = core.min(), core.max()
    if len(ends):
        room = max((high - low) / 2, np.median(np.abs(ends - np.median(core))) * 1.5)
        low = min(low, max(ends.min(), low - room))
        high = max(high, min(ends.max(), high + room))
    pad = 0.05 * (high - low) or 0.1 * max(abs(high), 1)
    low, high = low - pad, high + pad
    if log:
        return float(np.exp(low)), float(np.exp(high))
    return float(low), float(high)


def ticks(low: float, high: float, log: bool) -> tuple[list[float], list[str]]:
    if log and high / low > 1.08:
        for ladder in _LOG_TICKS:
            found = [one for one in ladder if low <= one <= high]
            covers = ladder[0] * 0.93 <= low and high <= ladder[-1] * 1.07
            if covers and len(found) <= _MOST_TICKS:
                break
    else:
        rough = (high - low) / 6
        steps = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
        step = steps[steps >= rough][0]
        found = list(np.arange(np.ceil(low / step), np.floor(high / step) + 1) * step + 0.0)
    return [float(one) for one in found], [f"{one:,.10g}".replace("-", "−") for one in found]

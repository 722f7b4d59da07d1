"""The reach and the ticks of an axis of values, for the figures and the report."""

import numpy as np

from spatialrr._arrays import Floats

Reach = tuple[float, float]  # the two ends of an axis

# From fine to coarse: the multiples of a power of ten, and every how many powers.
_LOG_TICKS = (
    ((1, 1.5, 2, 3, 5, 7), 1),
    ((1, 2, 3, 5), 1),
    ((1, 2, 5), 1),
    ((1, 3), 1),
    *(((1,), stride) for stride in (1, 2, 3, 5, 10)),
)


def reach(value: Floats, log: bool, null: float | None = None, *limits: Floats) -> Reach:
    """All the values and the null. Limits stretch it only so far, so a wild one runs off."""

    def finite(values: Floats) -> Floats:
        values = values[np.isfinite(values) & ((values > 0) | (not log))]
        return np.log(values) if log else values

    core, ends = finite(np.append(value, [] if null is None else null)), finite(np.ravel(limits))
    core = core if len(core) else np.zeros(1)
    low, high = core.min(), core.max()
    if len(ends):
        room = max((high - low) / 2, np.median(np.abs(ends - np.median(core))) * 1.5)
        low = min(low, max(ends.min(), low - room))
        high = max(high, min(ends.max(), high + room))
    pad = 0.05 * (high - low) or 0.1 * max(abs(high), 1)
    low, high = low - pad, high + pad
    return (float(np.exp(low)), float(np.exp(high))) if log else (float(low), float(high))


def ticks(low: float, high: float, log: bool, most: int = 8) -> tuple[list[float], list[str]]:
    """Round values between the two, 1 or 0 among them where it lies there, and their labels."""
    if log and high / low > 4:
        powers = np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
        choices = [np.outer(10 ** powers[powers % k == 0], each).ravel() for each, k in _LOG_TICKS]
    else:
        steps = 10 ** np.floor(np.log10((high - low) / most)) * np.array([1, 2, 5, 10, 20])
        choices = [np.arange(np.floor(low / one), high / one + 1) * one + 0.0 for one in steps]
    choices = [one[(one >= low) & (one <= high)] for one in choices]
    found = next((one for one in choices if len(one) <= most), choices[-1])
    labels = [
        f"{one:,.12f}".rstrip("0").rstrip(".") if abs(one) < 1 else f"{one:,.10g}" for one in found
    ]
    return found.tolist(), [label.replace("-", "−") for label in labels]

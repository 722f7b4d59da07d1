"""K b, where K holds the correlations between different areas and is never stored."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Floats, Ints
from spatialrr._stats.correlation import Kernel
from spatialrr._stats.pairs.distance import correlation_at, embed, lags_km
from spatialrr._stats.pairs.effort import Effort
from spatialrr._stats.pairs.tiles import Grouping


@dataclass(frozen=True)
class Product:
    """`values` is S × n × M. Unless `exact`, the rows `checked` were also summed pair by pair."""

    values: Floats
    exact: bool
    checked: Ints
    checked_values: Floats
    error: float


def correlate(
    lonlat: Floats,
    b: Floats,
    kernels: Sequence[Kernel],
    *,
    groups: Ints | None = None,
    effort: Effort = Effort(),  # noqa: B008 (frozen)
) -> Product:
    """K b at a strength of 1 with a zero diagonal, for S kernels and `b` of S × n × M."""
    b = np.asarray(b, dtype=float)
    grouping = Grouping.of(groups, len(lonlat))
    lonlat, b = np.asarray(lonlat)[grouping.order], b[:, grouping.order]
    values = np.empty_like(b)
    values[:, grouping.order] = _by_tiles(lonlat, b, kernels, grouping)
    return Product(values, True, np.arange(0), values[:, :0], 0.0)


def _by_tiles(lonlat: Floats, b: Floats, kernels: Sequence[Kernel], grouping: Grouping) -> Floats:
    out = np.zeros_like(b)
    points = {chords: embed(lonlat, chords) for chords in {k.takes_chords for k in kernels}}
    for rows, columns, counted in grouping.tiles():
        lags = {c: lags_km(p[:, rows], p[:, columns], c) for c, p in points.items()}
        for s, kernel in enumerate(kernels):
            tile = correlation_at(lags[kernel.takes_chords], kernel)
            if counted is not None:
                tile *= counted
            out[s, rows] += tile @ b[s, columns]
            out[s, columns] += tile.T @ b[s, rows]
    return out

"""Areas sorted by group, and their pairs cut into tiles that fit in cache."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints

# Rows, columns, and which pairs to leave out among as many of the first columns as that covers.
Tile = tuple[slice, slice, Bools]

# Larger tiles leave the cache, and their arrays come from the system anew each time.
_ROWS = 64
_COLUMNS = 512
_UP_TO_DIAGONAL = np.tri(_ROWS, dtype=bool)


@dataclass(frozen=True)
class Grouping:
    """Group g holds the rows `order[starts[g]:starts[g + 1]]`."""

    order: Ints
    starts: Ints

    @classmethod
    def of(cls, groups: Ints | None, n: int) -> "Grouping":
        if groups is None or n == 0:
            return cls(np.arange(n), np.array([0, n]))
        order = np.argsort(groups, kind="stable")
        ordered = np.asarray(groups)[order]
        return cls(order, np.r_[0, np.flatnonzero(ordered[1:] != ordered[:-1]) + 1, n])

    @property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    @property
    def labels(self) -> Ints:
        """The group of each sorted row, numbered from 0."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @property
    def pairs(self) -> int:
        return int((self.sizes * (self.sizes - 1) // 2).sum())

    @property
    def tile_count(self) -> int:
        ends = np.repeat(self.starts[1:], self.sizes)
        tops = np.arange(0, len(ends), _ROWS)
        return int(np.ceil((ends[np.minimum(tops + _ROWS, len(ends)) - 1] - tops) / _COLUMNS).sum())

    def tiles(self) -> Iterator[Tile]:
        """Each pair comes once."""
        ends = np.repeat(self.starts[1:], self.sizes)
        for top in range(0, len(ends), _ROWS):
            rows = slice(top, min(top + _ROWS, len(ends)))
            last = int(ends[rows.stop - 1])
            for left in range(top, last, _COLUMNS):
                columns = slice(left, min(left + _COLUMNS, last))
                if ends[top] < columns.stop:
                    j = np.arange(left, columns.stop)
                    out = (j <= np.arange(top, rows.stop)[:, None]) | (j >= ends[rows, None])
                else:
                    out = _UP_TO_DIAGONAL[: rows.stop - top, : max(rows.stop - left, 0)]
                yield rows, columns, out


def leave_out(values: Floats | Ints, tile: Tile, filler: int) -> None:
    """Sets the values of the tile's pairs that do not count."""
    np.copyto(values[:, : tile[2].shape[1]], filler, where=tile[2])

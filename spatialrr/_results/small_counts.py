"""Which rows --hide-below blanks, so that no small count is shown or can be worked out."""

from typing import Any

import numpy as np

from spatialrr._arrays import Bools, Floats, Ints


def areas_to_hide(cases: Floats, present: Bools, parent_of: Ints, below: int | None) -> Bools:
    """The areas below the limit, and those that keep subtraction from finding their counts.

    A parent's total follows from its rate. So where one area alone is small, or the small ones'
    sum leaves them one possible value each, the parent's next smallest area is hidden too.
    """
    if below is None:
        return np.zeros(len(cases), dtype=bool)
    small = present & (cases < below)
    parents = int(parent_of.max()) + 1
    number = np.bincount(parent_of, small, parents)
    total = np.bincount(parent_of, np.where(small, cases, 0), parents)
    exposed = (number == 1) | ((number > 0) & ((total == 0) | (total == number * (below - 1))))
    others = np.flatnonzero(present & (cases >= below) & exposed[parent_of])
    others = others[np.argsort(cases[others], kind="stable")]
    small[others[np.unique(parent_of[others], return_index=True)[1]]] = True
    return small


def parents_to_hide(cases: Floats, hidden: Bools, parent_of: Ints, below: int | None) -> Bools:
    """The parents whose own rate would give a small count away."""
    parents = int(parent_of.max()) + 1
    if below is None:
        return np.zeros(parents, dtype=bool)
    total = np.bincount(parent_of, np.nan_to_num(cases), parents)
    shown = np.bincount(parent_of, np.where(hidden, 0, np.nan_to_num(cases)), parents)
    number = np.bincount(parent_of, hidden, parents)
    return (total < below) | ((shown == 0) & (total == number * (below - 1)))


def blanked(name: str, values: Any, hidden: Bools, below: int | None) -> Any:
    """A column with these rows blank. The column of notes says why."""
    if name == "note":
        text = f"hidden: fewer than {below} cases, or it would give such a count away"
        return np.where(hidden, text, values).astype(object)
    return np.where(hidden, {"b": False, "O": None}.get(values.dtype.kind, np.nan), values)

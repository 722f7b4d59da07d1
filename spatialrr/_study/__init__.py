"""From the user's tables and layer to one checked, frozen `Study`.

The layers above take what they need from here, and not from the stages' own modules.
"""

from spatialrr._data.counts import Counts
from spatialrr._data.selectors import column_named, find_column
from spatialrr._data.standards import STANDARDS
from spatialrr._study.load import load_study
from spatialrr._study.study import Areas, InputDescription, Requirements, Selection, Stratum, Study

__all__ = [
    "STANDARDS",
    "Areas",
    "Counts",
    "InputDescription",
    "Requirements",
    "Selection",
    "Stratum",
    "Study",
    "column_named",
    "find_column",
    "load_study",
]

"""`spatialrr.standards`."""

import pandas as pd

from spatialrr._study import STANDARDS


def standards() -> pd.DataFrame:
    """The built-in standard populations: `name`, `title`, number of age `groups`, and `source`.

    Any `name` can be given as `standard=`.

    >>> standards().set_index("name").loc[["us2000", "segi"], "groups"].tolist()
    [101, 19]
    """
    return pd.DataFrame(
        [(each.name, each.title, len(each.from_ages), each.source) for each in STANDARDS.values()],
        columns=["name", "title", "groups", "source"],
    )

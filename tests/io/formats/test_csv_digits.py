import csv
import io

import numpy as np
import pandas as pd
import pytest

from spatialrr._io.write import csv_text


@pytest.mark.parametrize("names", [["real", "whole", "flag", "text"], ["text"]])
def test_csv_is_what_the_standard_library_writes(names):
    rng, n = np.random.default_rng(0), 50_000
    reals = rng.normal(size=n) * 10.0 ** rng.integers(-12, 20, n)
    reals[::7] = np.resize([0.0, -0.0, 3.0, 1e-4, 0.1, np.inf, -np.inf, np.nan, 5e-324], n)[::7]
    cells = {
        "real": [None if np.isnan(value) else value for value in reals.tolist()],
        "whole": [-(2**63), 7, None, 0] * (n // 4),
        "flag": [True, False, None, True] * (n // 4),
        "text": ["Doña Ana", 'a "b", c', "two\nlines", None, ""] * (n // 5),
    }
    expected = io.StringIO()
    rows = zip(*(cells[name] for name in names), strict=True)
    csv.writer(expected, lineterminator="\n").writerows([names, *rows])
    frame = pd.DataFrame({name: pd.Series(cells[name], dtype=object) for name in names})
    assert csv_text(frame).split("\n") == expected.getvalue().split("\n")

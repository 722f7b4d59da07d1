"""The analysis of docs/add-an-analysis.md. Run as a script, it is spatialrr with that analysis."""

import re
import sys
from pathlib import Path

from spatialrr._analyses.registry import ANALYSES
from spatialrr._cli.main import main

PAGE = Path(__file__).resolve().parents[2] / "docs" / "add-an-analysis.md"
_names = {"__name__": __name__}
exec(re.search(r"(?s)```python\n(.*?)```", PAGE.read_text("utf-8"))[1], _names)
BURDEN = _names["ANALYSIS"]

if __name__ == "__main__":
    ANALYSES[BURDEN.name] = BURDEN
    sys.exit(main())

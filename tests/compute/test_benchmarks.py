import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[2] / "benchmarks" / "run.py"


@pytest.mark.skipif(sys.platform == "win32", reason="the benchmarks need the resource module")
def test_the_suite_reports_a_missing_peer_and_goes_on(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    printed = subprocess.check_output([sys.executable, SCRIPT, "--quick", "rates"], text=True)
    assert "| epitools | R with epitools is not installed |" in printed
    assert "`adjusted_rates`" in printed

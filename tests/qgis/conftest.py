"""One real QGIS, offscreen and in a temporary profile, serves all the tests.

It is the system's, or the conda environment that SPATIALRR_QGIS_PREFIX names. The tests call the
functions of `inside/scenes.py` in it, and check what comes back.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import spatialrr

collect_ignore = ["inside"]  # only QGIS's Python can import it
PREFIX = Path(os.environ.get("SPATIALRR_QGIS_PREFIX", "/usr"))


class Qgis:
    def __init__(self, home):
        self.python = PREFIX / "bin" / "python3"
        self.environment = {
            "HOME": str(home),
            "TMPDIR": str(home / "tmp"),
            "XDG_RUNTIME_DIR": str(home / "tmp"),
            "PATH": f"{PREFIX / 'bin'}:/usr/bin:/bin",
            "LANG": "C.UTF-8",
            "QT_QPA_PLATFORM": "offscreen",
            "QGIS_CUSTOM_CONFIG_PATH": str(home / "config"),
            "QGIS_PREFIX_PATH": str(PREFIX),
            "PROJ_DATA": str(PREFIX / "share" / "proj"),
            "PROJ_NETWORK": "OFF",
            "PYTHONPATH": f"{PREFIX}/share/qgis/python:{PREFIX}/share/qgis/python/plugins",
            "PYTHONDONTWRITEBYTECODE": "1",
        }
        self.temporary = home / "tmp"
        self.temporary.mkdir(mode=0o700)
        self._log = home / "stderr.txt"

    @staticmethod
    def unavailable(reason):
        if os.environ.get("SPATIALRR_REQUIRE_ALL"):
            pytest.fail(reason)
        pytest.skip(reason)

    def start(self, program=(sys.executable, "-m", "spatialrr")):
        install = [*program, "qgis", "install"]
        subprocess.run(install, env=self.environment, check=True, capture_output=True)
        with self._log.open("w") as log:
            self._server = subprocess.Popen(
                [self.python, "-X", "faulthandler", Path(__file__).parent / "inside" / "serve.py"],
                env=self.environment,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )

    def stop(self):
        self._server.communicate(timeout=30)

    def call(self, scene, *arguments, **keywords):
        if self._server.poll() is not None:  # a crash fails its own test, and not the rest
            self.start()
        request = json.dumps([scene, arguments, keywords], default=str)
        print(request, file=self._server.stdin, flush=True)
        line = self._server.stdout.readline()
        assert line, f"QGIS ended with {self._server.wait()}:\n{self._log.read_text()[-2000:]}"
        answer = json.loads(line)
        assert "fault" not in answer, answer["fault"]
        return answer["value"]

    def run(self, algorithm, **parameters):
        """Run an algorithm that must succeed."""
        outcome = self.call("run", algorithm, parameters)
        assert outcome["error"] is None, outcome["error"]
        return outcome

    def refusal(self, algorithm, **parameters):
        error = self.call("run", algorithm, parameters)["error"]
        assert error and "Traceback" not in error
        return error


@pytest.fixture(scope="session")
def started(tmp_path_factory):
    qgis = Qgis(tmp_path_factory.mktemp("qgis"))
    probe = [qgis.python, "-c", "import qgis._core"]
    if not qgis.python.exists() or subprocess.run(probe, env=qgis.environment).returncode:
        qgis.unavailable(f"QGIS is not installed in {PREFIX} (see SPATIALRR_QGIS_PREFIX)")
    qgis.start()
    yield qgis
    qgis.stop()


@pytest.fixture
def qgis(started):
    started.call("reset")
    return started


@pytest.fixture(scope="session")
def data(tmp_path_factory):
    """The bundled examples, in a folder with an awkward name."""
    folder = tmp_path_factory.mktemp("data") / "-d'été & co"
    folder.mkdir()
    for name in ("roads", "sids"):
        spatialrr.load_example(name, folder)
    return folder


@pytest.fixture
def roads(data):
    return {"COUNTS": data / "roads.csv", "SHAPES": data / "states.gpkg"}


@pytest.fixture(scope="session")
def same():
    """Assert that rows from QGIS are the library's table, to the last few bits."""
    import pandas as pd

    def check(rows, table):
        expected = pd.DataFrame(table).drop(columns="geometry", errors="ignore")
        found = pd.DataFrame(rows)
        assert list(found.columns) == list(expected.columns)
        if "reduction" in expected:
            # It is 100 (1 − a ratio of lengths). Near 0 its own last bits are lost in that
            # subtraction, so the ratio is compared.
            for one in (found, expected):
                one["reduction"] = 1 - one["reduction"].astype(float) / 100
        for name, column in expected.items():
            if column.dtype.kind in "fiu":
                wanted = pytest.approx(column.astype(float).tolist(), rel=1e-11, nan_ok=True)
                assert found[name].astype(float).tolist() == wanted, name
            else:
                assert found[name].fillna("").tolist() == column.fillna("").tolist(), name

    return check

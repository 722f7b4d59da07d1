"""The plugin's files, for a profile or for a zip."""

import json
import os
import sys
import zipfile
from pathlib import Path

from spatialrr._errors import InputError
from spatialrr._io.staging import Staging
from spatialrr._qgis import dialogs
from spatialrr._version import __version__

# Not "spatialrr": QGIS imports a plugin by this name, which would hide the library.
NAME = "spatialrr_qgis"

_METADATA = f"""\
[general]
name=spatialrr
description=Age-adjusted rates, rate ratios and trends for areas on a map
about=Processing algorithms that run the Python package spatialrr, installed apart from QGIS.
version={__version__}
author=The spatialrr project
qgisMinimumVersion=3.22
qgisMaximumVersion=4.99
supportsQt6=True
hasProcessingProvider=yes
category=Analysis
tags=epidemiology,rates,age adjustment,variogram
icon=icon.svg
"""


def interpreter() -> str:
    """Links are not followed: a virtual environment's python is a link out of the environment."""
    return os.path.abspath(sys.executable)


def plugin_files() -> dict[str, bytes]:
    folder = Path(__file__).with_name("plugin")
    files = {
        file.name: file.read_bytes()
        for file in sorted(folder.iterdir())
        if file.suffix in (".py", ".svg")
    }
    recorded = {"version": __version__, "python": interpreter(), "algorithms": dialogs.algorithms()}
    return files | {
        "metadata.txt": _METADATA.encode(),
        "recorded.json": json.dumps(recorded, indent=1).encode(),
    }


def write_zip(path: Path, *, overwrite: bool = False) -> None:
    if path.suffix.lower() != ".zip":
        raise InputError(f"{path}: QGIS installs only from a name that ends in .zip.")
    with (
        Staging(overwrite=overwrite) as staging,
        zipfile.ZipFile(staging.stage(path), "w") as archive,
    ):
        for name, content in plugin_files().items():
            member = zipfile.ZipInfo(f"{NAME}/{name}")
            member.external_attr = 0o100644 << 16
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)

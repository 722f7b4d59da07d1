"""Where QGIS keeps its user profiles."""

import os
import sys
from pathlib import Path

from spatialrr._errors import InputError
from spatialrr._qgis.ini import value_of

_VERSIONS = ("QGIS3", "QGIS4")


def find_profiles(wanted: str | None) -> list[Path]:
    """The folders meant by a name, by a path, or by None, in each version of QGIS that has run."""
    if wanted is not None and not wanted.strip():
        raise InputError("--profile is empty. Give a profile's name or folder.")
    if wanted is not None and (wanted in (".", "..") or "/" in wanted or os.sep in wanted):
        return [_as_profile(Path(os.path.abspath(os.path.expanduser(wanted))))]
    roots = _roots()
    if wanted is None:
        return [root / name for root in roots for name in _usual_names(root)]
    named = [root / wanted for root in roots]
    return [folder for folder in named if folder.is_dir()] or named


def settings_files(profile: Path) -> list[Path]:
    """Both versions' files, where neither the profile's place nor its contents tell which."""
    # Qt names this folder after the organisation, and on macOS after its domain.
    folder = profile / ("qgis.org" if sys.platform == "darwin" else "QGIS")
    files = [folder / f"{version}.ini" for version in _VERSIONS]
    version = profile.parent.parent.name
    return [file for file in files if file.exists() or file.stem == version] or files


def _as_profile(folder: Path) -> Path:
    if (folder / "profiles").is_dir() or (folder / "profiles.ini").exists():
        inside = folder / "profiles" if (folder / "profiles").is_dir() else folder
        raise InputError(
            f"{folder} holds profiles, and is not one. Name one, such as {inside / 'default'}."
        )
    return folder


def _roots() -> list[Path]:
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return [Path(os.path.abspath(custom), "profiles")]
    if sys.platform == "win32":
        data = Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming")
    elif sys.platform == "darwin":
        data = Path.home() / "Library" / "Application Support"
    else:
        data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local" / "share")
    roots = [data / "QGIS" / version / "profiles" for version in _VERSIONS]
    # QGIS 4 fills its folder from QGIS 3's at its first start, so that folder is not made here.
    return [root for root in roots if root.is_dir()] or roots[:1]


def _usual_names(root: Path) -> list[str]:
    """The profile that the desktop opens, and `default`, which is the one qgis_process reads."""
    file = root / "profiles.ini"
    text = file.read_bytes() if file.is_file() else b""
    keys = ["defaultProfile"]
    if value_of(text, "core", "selectionPolicy") in (None, "0"):  # "use the last closed profile"
        keys.insert(0, "lastProfile")
    names = [value_of(text, "core", key) for key in keys]
    opened = next((name for name in names if name and (root / name).is_dir()), "default")
    return list(dict.fromkeys([opened, "default"]))

"""Settings for GDAL: collect its warnings, stay off the network, and open exactly one path."""

import os
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyogrio.util import vsi_path

from spatialrr._errors import InputError

GDAL_ERRORS = (DataSourceError, DataLayerError)

# A file may point at a server, for its CRS, its schema or its rows. libcurl gives up on a proxy
# that it cannot parse before it opens any connection.
_NO_PROXY = "offline://:"
_SETTINGS = {
    "GDAL_HTTP_PROXY": _NO_PROXY,
    "GDAL_HTTPS_PROXY": _NO_PROXY,
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "OGR_GEOJSON_MAX_OBJ_SIZE": "0",  # one detailed coastline can pass the default of 200 MB
}


@contextmanager
def quiet_gdal(**settings: str) -> Iterator[list[warnings.WarningMessage]]:
    """Apply GDAL settings for a while, and collect the warnings instead of showing them."""
    settings = _SETTINGS | settings
    earlier = {name: pyogrio.get_gdal_config_option(name) for name in settings}
    pyogrio.set_gdal_config_options(settings)
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            yield caught
    finally:
        pyogrio.set_gdal_config_options(earlier)


@contextmanager
def gdal_path(path: Path) -> Iterator[str]:
    """A name by which pyogrio finds this very file. It reads `a!b.shp` as `b.shp` inside `a`."""
    path = path.absolute()
    if vsi_path(str(path)) == str(path):
        yield str(path)
        return
    with tempfile.TemporaryDirectory(prefix="spatialrr-") as folder:
        link = Path(folder, "folder")
        plain = link / path.name
        try:
            if vsi_path(str(plain)) == str(plain):
                link.symlink_to(path.parent, target_is_directory=True)
            else:
                link.mkdir()
                plain = link / f"layer{path.suffix}"
                for name in os.listdir(path.parent):
                    if name.startswith(f"{path.stem}."):
                        (link / f"layer{name[len(path.stem) :]}").symlink_to(path.parent / name)
        except OSError:
            raise InputError(
                f"{path}: GDAL misreads a path with ! or ; in it. Rename the file or its folder."
            ) from None
        yield str(plain)

"""The hidden folder in which one output is put together."""

import os
import shutil
import sys
import tempfile
import zlib
from contextlib import suppress
from pathlib import Path


class WorkFolder:
    """It lies beside the output, so that a rename moves the files into place."""

    def __init__(self, target: Path) -> None:
        prefix = f".spatialrr-{zlib.crc32(os.fsencode(target.name)):08x}-"
        for folder in target.parent.glob(f"{prefix}*"):
            _remove_if_abandoned(folder)
        self._folder = Path(tempfile.mkdtemp(prefix=prefix, dir=target.parent))
        self._lock = _locked(self._folder)
        self.new = self._folder / "new"  # what is being written
        self.earlier = self._folder / "earlier"  # what it replaces, until all is in place
        try:
            self.new.mkdir()
            self.earlier.mkdir()
        except OSError:
            self.remove()
            raise

    def remove(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)
        if self._lock is not None:
            os.close(self._lock)


def _locked(folder: Path) -> int | None:
    """A descriptor that holds the folder's lock until it is closed or its process dies, if any."""
    if sys.platform == "win32":
        return None
    import fcntl

    descriptor = None
    try:
        descriptor = os.open(folder, os.O_RDONLY | os.O_NOFOLLOW)
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        if descriptor is not None:
            os.close(descriptor)
        return None
    return descriptor


def _remove_if_abandoned(folder: Path) -> None:
    """Clear up after a run that was killed, unless the folder holds files of an earlier output."""
    lock = _locked(folder)
    if lock is not None:
        with suppress(OSError):
            (folder / "earlier").rmdir()
            shutil.rmtree(folder)
        os.close(lock)

"""Zip archives, unpacked within limits."""

import shutil
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from spatialrr._errors import InputError

# A shapefile's .shp and .dbf stop at 2 GB each.
MOST_UNPACKED_BYTES = 8 * 10**9
MOST_MEMBERS = 10_000


def unpack(archive_path: Path, folder: Path, name: str) -> None:
    """Unpack into `folder`. zipfile stops at the sizes that were declared, so the limit holds."""
    try:
        with zipfile.ZipFile(archive_path) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            size = sum(member.file_size for member in members)
            if size > MOST_UNPACKED_BYTES or len(members) > MOST_MEMBERS:
                raise InputError(
                    f"{name} unpacks to {size / 1e9:,.1f} GB in {len(members):,} files, and the "
                    f"limit is {MOST_UNPACKED_BYTES / 1e9:g} GB in {MOST_MEMBERS:,}. "
                    "Unpack the layer that you need, and give that."
                )
            if any(member.flag_bits & 1 for member in members):
                raise InputError(f"{name} needs a password. Unpack it, and give the layer inside.")
            for member in members:
                # Some Windows programs write backslashes. No name may lead out of the folder.
                steps = PurePosixPath(member.filename.replace("\\", "/").replace(":", "_")).parts
                file = folder.joinpath(*(step for step in steps if step.strip("./")))
                file.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(member) as packed, file.open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError) as error:
        raise InputError(
            f"{name} is a damaged zip file ({error}). Download or copy it again."
        ) from None
    except (OSError, RuntimeError) as error:
        raise InputError(
            f"{name} could not be unpacked into {folder.parent}: "
            f"{getattr(error, 'strerror', None) or error}. Unpack it, and give the layer inside."
        ) from None

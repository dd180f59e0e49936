"""Make what was written outlast a power cut."""

import os
import sys
from contextlib import suppress
from pathlib import Path

_LONGEST_PLAIN_FOLDER = 150  # characters; the draft of a photo adds up to 100


def flush_file(descriptor: int) -> None:
    os.fsync(descriptor)
    if sys.platform == "darwin":  # where fsync leaves the data in the drive's cache
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def flush_folders(*folders: Path) -> None:
    """A file's new name is a change to its folder. Windows and some cards cannot flush one."""
    for folder in folders:
        with suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                flush_file(descriptor)
            finally:
                os.close(descriptor)


def with_room_for_names(folder: Path) -> Path:
    """On Windows, a deep folder in the form that lifts the limit of 260 characters on its files."""
    text = os.path.normpath(folder)
    if os.name != "nt" or len(text) < _LONGEST_PLAIN_FOLDER or text.startswith("\\\\?\\"):
        return folder
    return Path(f"\\\\?\\UNC{text[1:]}" if text.startswith("\\\\") else f"\\\\?\\{text}")

"""Make what was written outlast a power cut."""

import os
import sys
from contextlib import suppress
from pathlib import Path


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

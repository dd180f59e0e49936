"""Files and folders as each system treats them: flushing, replacing, and their names."""

import os
import sys
import time
from contextlib import suppress
from pathlib import Path

_LONGEST_PLAIN_FOLDER = 150  # characters; the draft of a photo adds up to 100
_UNLIMITED = "\\\\?\\"
_SECONDS_BETWEEN_TRIES = (0.05, 0.2, 0.5, 1)
_LITTER = {".DS_Store", ".localized", "Icon\r", "Thumbs.db", "desktop.ini", ".directory"}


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


def put_in_place(draft: Path, path: Path) -> None:
    """On Windows, a virus scanner or a sync program may hold either file for a moment."""
    for wait in _SECONDS_BETWEEN_TRIES if os.name == "nt" else ():
        try:
            draft.replace(path)
        except PermissionError:
            time.sleep(wait)
        else:
            return
    draft.replace(path)


def with_room_for_names(folder: Path) -> Path:
    """On Windows, a deep folder in the form that lifts the limit of 260 characters on its files."""
    if os.name != "nt":
        return folder
    text = os.path.normpath(folder.absolute())
    if len(text) < _LONGEST_PLAIN_FOLDER or text.startswith(_UNLIMITED):
        return folder
    return Path(f"{_UNLIMITED}UNC{text[1:]}" if text.startswith("\\\\") else _UNLIMITED + text)


def as_typed(path: Path) -> Path:
    """The reverse of `with_room_for_names`."""
    return Path(str(path).replace(f"{_UNLIMITED}UNC", "\\").removeprefix(_UNLIMITED))


def real_path(path: Path | str) -> Path:
    """With its links followed, where the system can. Windows cannot on some drives."""
    try:
        return as_typed(Path(os.path.realpath(path)))
    except OSError:
        return as_typed(Path(path).absolute())


def is_same_place(first: Path, second: Path) -> bool:
    """Whatever the case of their letters, and by whichever link, drive letter or share."""
    try:
        if first.stat().st_ino:  # some shares give every file the number 0
            return first.samefile(second)
    except OSError:
        return False
    return real_path(first) == real_path(second)


def is_litter(name: str) -> bool:
    """Whether a desktop leaves such a file in any folder that a person has looked at."""
    return name in _LITTER or name.startswith("._")

"""Keep what a developer needs to know of an unexpected error, out of the user's way."""

import datetime as dt
import platform
import traceback
from pathlib import Path

from platformdirs import user_log_path

from formats.version import __version__


def log_unexpected(error: BaseException) -> str:
    """Append the traceback to the log, and return a message for the user."""
    if isinstance(error, MemoryError):
        traceback.clear_frames(error.__traceback__)  # they hold what filled the memory
        _append_to_log(error)
        return (
            "The computer ran out of memory. Your saved work is safe. Close other programs, or "
            "use less data at once, and try again."
        )
    message = (
        f"Finmark met an error that it did not expect ({type(error).__name__}). "
        "Your saved work is safe."
    )
    if isinstance(error, ImportError):
        message = (
            f"A library that Finmark needs ({error.name or error}) is missing or cannot be "
            "loaded. Your saved work is safe. Install Finmark again, as its README says."
        )
    path = _append_to_log(error)
    return f"{message} Please send {path} to its developers." if path else message


def _append_to_log(error: BaseException) -> Path | None:
    """Return the log's path, or None if it cannot be written."""
    path = user_log_path("Finmark", appauthor=False) / "errors.log"
    heading = f"{dt.datetime.now():%Y-%m-%d %H:%M:%S}, Finmark {__version__}, {platform.platform()}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("a", encoding="utf-8", errors="replace") as log:
            log.write(f"{heading}\n{''.join(traceback.format_exception(error))}\n")
    except OSError:
        return None
    return path

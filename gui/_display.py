"""Find out whether a window can open, before Qt aborts the program over it."""

import ctypes
import os
import re
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path


def obstacle_to_window() -> str | None:
    if sys.platform != "linux":
        return None
    chosen = os.environ.get("QT_QPA_PLATFORM", "")
    uses_x = chosen.startswith("xcb") or not (chosen or os.environ.get("WAYLAND_DISPLAY"))
    if uses_x and not os.environ.get("DISPLAY"):
        return "There is no display, so no window can open."
    parts = ["lib/libQt6Widgets.so.6", *(["plugins/platforms/libqxcb.so"] if uses_x else [])]
    if missing := _missing_libraries(parts):
        packages = " ".join(sorted(_debian_package(name) for name in missing))
        return (
            f"No window can open, as this system lacks {', '.join(sorted(missing))}. On Debian or "
            f"Ubuntu, run: sudo apt install {packages}"
            "\n"
        )
    if uses_x and not _display_answers():
        return f"The display {os.environ['DISPLAY']} does not answer, so no window can open."
    return None


def _missing_libraries(parts: list[str]) -> set[str]:
    package, missing = find_spec("PySide6"), set[str]()
    for part in parts:
        path = Path(package.origin if package and package.origin else "").parent / "Qt" / part
        try:
            if path.is_file():
                ctypes.CDLL(str(path))
        except OSError as error:
            # The loader stops at the first that it lacks; ldd lists them all.
            missing.update(re.findall(r"^(\S+): cannot open shared", str(error)))
            try:
                listing = subprocess.run(
                    ["ldd", path], capture_output=True, text=True, check=False
                ).stdout
            except OSError:
                continue
            missing.update(re.findall(r"(\S+) => not found", listing))
    return missing


def _debian_package(library: str) -> str:
    name, _, number = library.lower().partition(".so.")
    if name in ("libglib-2.0", "libgthread-2.0"):
        return "libglib2.0-0"
    return f"{name}-{number}" if name[-1].isdigit() else name + number


def _display_answers() -> bool:
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return True  # Qt may still find its way
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    failed = xcb.xcb_connection_has_error(connection)
    if failed:
        xcb.xcb_disconnect(connection)
    # A good connection stays open, as an X server may restart when its last client leaves.
    return not failed

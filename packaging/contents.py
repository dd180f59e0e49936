"""What a bundle leaves out, and what the Mac app says of itself. finmark.spec reads this."""

import re
from collections.abc import Callable, Iterable
from pathlib import PurePath

Entry = tuple[str, str, str]
"""PyInstaller's record of a file: its place in the bundle, its source and its kind."""

WINDOW_PROGRAM = "finmark-window"
UNUSED_MODULES = [
    "pillow_heif",  # an extra
    *("readline", "tkinter", "setuptools", "pytest", "mypy", "PySide6.QtNetwork"),
    # Of scikit-image, only the shortest path is used.
    *("networkx", "imageio", "tifffile", "skimage.io", "skimage.data"),
    *(
        f"skimage.graph.{name}"
        for name in ("_graph", "_graph_cut", "_graph_merge", "_ncut", "_rag")
    ),
]
_UNUSED_FILES = re.compile(
    r"""PySide6/(Qt/)?translations/
    | /plugins/(egldeviceintegrations|generic)/
    | /plugins/\w+/(lib)?q(eglfs|linuxfb|minimal|vkkhrdisplay|vnc|pdf|tvirtualkeyboard|gtk3)
    | opengl32sw\.dll
    | opencv_videoio_ffmpeg  # PyAV reads the video
    | ^libmvec\.so  # part of glibc, so it must be the running system's own
    | mpl-data/sample_data/""",
    re.VERBOSE,
)


def without_unused(files: list[Entry], needs: Callable[[str], Iterable[str]]) -> list[Entry]:
    """Drop the files that Finmark never loads, and the libraries that only those link to.

    `needs` gives the names of all the libraries that a binary links to, directly or not.
    """
    unused = {file for file in files if _UNUSED_FILES.search(PurePath(file[0]).as_posix())}
    binaries = [file for file in files if file[2] in ("BINARY", "EXTENSION")]
    doubtful = {name for file in binaries if file in unused for name in needs(file[1])}
    kept = [file for file in binaries if file not in unused and _name(file) not in doubtful]
    orphans = doubtful - {name for file in kept for name in needs(file[1])}
    return [file for file in files if file not in unused and _name(file) not in orphans]


def without_copies(files: list[Entry]) -> list[Entry]:
    """Keep a wheel's library only in its own `.libs` folder, from which its package loads it.

    On Windows, PyInstaller also copies it to the top if the wheel is not in `site-packages`.
    """
    at_home = {file[1] for file in files if _in_libs_folder(file)}
    return [file for file in files if _in_libs_folder(file) or file[1] not in at_home]


def _in_libs_folder(file: Entry) -> bool:
    return PurePath(file[0]).parent.suffix == ".libs"


def _name(file: Entry) -> str:
    return PurePath(file[0]).name


def mac_properties(version: str) -> dict[str, object]:
    """Return the keys of Info.plist that PyInstaller would otherwise guess from two programs."""
    return {
        "CFBundleExecutable": WINDOW_PROGRAM,
        "CFBundleShortVersionString": version,
        "CFBundleVersion": version,
        "LSBackgroundOnly": False,
        "NSHighResolutionCapable": True,
        "NSPrincipalClass": "NSApplication",
        # The icon takes only the types named here. "Alternate" leaves folders to the Finder.
        "CFBundleDocumentTypes": [
            {
                "CFBundleTypeName": "Catalog or folder of photos",
                "CFBundleTypeRole": "Editor",
                "LSHandlerRank": "Alternate",
                "LSItemContentTypes": ["public.folder"],
            }
        ],
    }

"""Finmark's entry point: no argument or a catalog opens the window, and a command goes to cli/."""

import multiprocessing
import os
import sys


def main() -> None:
    multiprocessing.freeze_support()
    # Finmark's matrices are small, and it spreads photos over the cores itself.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("OPENCV_LOG_LEVEL", "SILENT")
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    from cli import run

    sys.exit(run(sys.argv[1:], _open_window))


def _open_window(folder: str | None) -> str | None:
    from gui import open_window

    return open_window(folder)


if __name__ == "__main__":
    main()

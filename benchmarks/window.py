"""How quickly the real window starts and answers, with 50,000 simulated photos of 1,000 sharks.

An optional argument names a folder in which to keep that catalog for the next run.
"""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path


def measure(folder: Path, started: float) -> None:
    from PySide6.QtCore import Qt, QTimer
    from PySide6.QtTest import QTest
    from PySide6.QtWidgets import QApplication

    from gui._preferences import Preferences
    from gui._window import MainWindow
    from gui.widgets.theme import apply_theme

    application = QApplication([])
    apply_theme("light")
    window = MainWindow(Preferences(folder.parent / "preferences.ini"))
    window.show()
    QTest.qWaitForWindowExposed(window)
    window.activateWindow()
    print(f"window on screen: {time.time() - started:.2f} s after starting")

    def wait(done: Callable[[], object]) -> None:
        application.processEvents()
        while not done():
            time.sleep(0.002)
            application.processEvents()

    def timed(
        name: str, act: Callable[[], object], done: Callable[[], object] | None = None
    ) -> None:
        begun = time.monotonic()
        act()
        wait(done or (lambda: not window.workspace.reading.busy))
        print(f"{name}: {time.monotonic() - begun:.2f} s")
        wait(lambda: not window.workspace.busy)

    timed(
        "open the catalog, to its first page",
        lambda: window.open_catalog(folder),
        lambda: window.show_page("Photos").count.text(),
    )
    for name in ("Photos", "Sharks"):
        if name == "Sharks":
            timed("Sharks page", lambda: window.show_page("Sharks"))
        filters = window.show_page(name).filters
        for part, value in (
            ("season", 2010),
            ("site", "Site 1"),
            ("sex", "female"),
            ("quality", 6),
            ("tagged", True),
        ):
            getattr(filters, part).value = value
            timed(f"  {name} by {part}", filters.changed.emit)
            getattr(filters, part).setCurrentIndex(0)
        filters.text.blockSignals(True)
        filters.text.setText("sim-12")
        timed(f"  {name} by text", filters.changed.emit)
    for name in ("Seasons", "Abundance"):
        timed(f"{name} page", lambda name=name: window.show_page(name))
    timed(
        "Review page, reading the index",
        lambda: window.show_page("Review"),
        lambda: window.show_page("Review").page(0).ready,
    )
    review = window.show_page("Review").page(0)
    review._conflicts = list  # the lengths here are random
    for _ in range(3):
        shown, begun = review.candidates.comparison.showing[0].sighting_id, time.monotonic()
        QTest.keyClick(review, Qt.Key.Key_S)
        wait(lambda shown=shown: review.candidates.comparison.showing[0].sighting_id != shown)
        next_pair = time.monotonic() - begun
        wait(lambda: review.ready)
        print(
            f"  a decision: the next pair after {next_pair:.2f} s, ranked afresh after "
            f"{time.monotonic() - begun:.2f} s"
        )
        wait(lambda: not window.workspace.busy)
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")

    from gui.importing.photos import start_import
    from workflows.importing import ImportOptions

    window.show_page("Photos")
    ticks, clock = [], QTimer(interval=10)
    clock.timeout.connect(lambda: ticks.append(time.monotonic()))
    clock.start()
    start_import(window.workspace, [_card(folder.parent)], options=ImportOptions())
    ticks.clear()
    wait(lambda: not window.tasks.busy)
    pauses = sorted(later - earlier for earlier, later in zip(ticks, ticks[1:], strict=False))  # noqa: RUF007
    print(
        f"during an import: 99% of pauses under {pauses[int(0.99 * len(pauses))]:.3f} s, the "
        f"longest {pauses[-1]:.2f} s"
    )
    window.close()


def _card(parent: Path) -> Path:
    import numpy as np
    from PIL import ExifTags, Image

    from imaging.loading import encode_jpeg
    from imaging.simulation.scene import photograph
    from imaging.simulation.shapes import random_fin

    card, rng, tags = Path(tempfile.mkdtemp(dir=parent)), np.random.default_rng(1), Image.Exif()
    pixels = photograph(rng, random_fin(rng))[0]
    tags[ExifTags.Base.ImageDescription] = card.name
    for number in range(50):
        tags.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = (
            f"2020:10:01 10:{number:02}:00"
        )
        (card / f"{number}.jpg").write_bytes(encode_jpeg(pixels, 90, tags))
    return card


if __name__ == "__main__":
    if sys.argv[2:]:
        measure(Path(sys.argv[1]), float(sys.argv[2]))
    else:
        from benchmarks._large_catalog import build

        with tempfile.TemporaryDirectory() as scratch:
            large = Path(sys.argv[1] if sys.argv[1:] else scratch) / "large"
            if not large.exists():
                build(large, 50_000, 1000)
            subprocess.run(
                [sys.executable, "-m", "benchmarks.window", large, str(time.time())], check=True
            )

"""How quickly the real window starts and answers, with 50,000 simulated photos of 1,000 sharks.

An optional argument names a folder in which to keep that catalog for the next run.
"""

import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

_TIMEOUT_SECONDS = 300


def measure(folder: Path, started: float) -> None:
    from PySide6.QtCore import QTimer
    from PySide6.QtTest import QTest
    from PySide6.QtWidgets import QApplication

    from gui._preferences import Preferences
    from gui._window import MainWindow
    from gui.widgets.theme import apply_theme
    from workflows import shark_identities

    application = QApplication([])
    apply_theme("light")
    window = MainWindow(Preferences(folder.parent / "preferences.ini"))
    window.show()
    QTest.qWaitForWindowExposed(window)
    window.activateWindow()
    print(f"window on screen: {time.time() - started:.2f} s after starting")

    def wait(done: Callable[[], object]) -> None:
        application.processEvents()
        deadline = time.monotonic() + _TIMEOUT_SECONDS
        while not done():
            if time.monotonic() > deadline:
                raise TimeoutError("The window did not answer.")
            time.sleep(0.002)
            application.processEvents()

    def timed(
        name: str, act: Callable[[], object], done: Callable[[], object] | None = None
    ) -> None:
        begun = time.monotonic()
        act()
        wait(done or (lambda: not window.workspace.query_worker.busy))
        print(f"{name}: {time.monotonic() - begun:.2f} s")
        wait(lambda: not window.workspace.busy)

    timed(
        "open the catalog, to its first page",
        lambda: window.open_catalog(folder),
        lambda: window.show_page("Photos").count.text(),
    )
    from benchmarks._photos_page import measure_photos  # late, as it would slow the start

    measure_photos(window, wait)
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
    import gui.review

    gui.review.MANY_WAITING = 10**9  # it is the Queue that is timed
    timed(
        "Review page, reading the index",
        lambda: window.show_page("Review"),
        lambda: window.show_page("Review").page(0).ready,
    )
    review = window.show_page("Review").page(0)
    shark_identities.conflicts = lambda *_: []  # the lengths here are random
    _review(window, review, wait)
    print(f"peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")

    from gui.importing.photos import start_import
    from workflows.importing import ImportOptions

    window.show_page("Photos")
    ticks, clock = [], QTimer(interval=10)
    clock.timeout.connect(lambda: ticks.append(time.monotonic()))
    clock.start()
    reader = QTimer(interval=100)  # of the import's report, which would wait for ever
    reader.timeout.connect(lambda: (dialog := application.activeModalWidget()) and dialog.reject())
    reader.start()
    start_import(window.workspace, [_card(folder.parent)], options=ImportOptions())
    ticks.clear()
    wait(lambda: not window.tasks.busy)
    pauses = sorted(later - earlier for earlier, later in zip(ticks, ticks[1:], strict=False))  # noqa: RUF007
    print(
        f"during an import: 99% of pauses under {pauses[int(0.99 * len(pauses))]:.3f} s, the "
        f"longest {pauses[-1]:.2f} s"
    )
    while window.workspace.undo_stack.canUndo():  # so that the catalog serves for the next run
        window.workspace.undo_stack.undo()
    window.close()


def _review(window, review, wait) -> None:
    from PySide6.QtCore import Qt
    from PySide6.QtTest import QTest

    from db import queries

    comparison, catalog = review.candidates.comparison, window.workspace.catalog

    def pause(seconds: float) -> None:
        until = time.monotonic() + seconds
        wait(lambda: time.monotonic() > until)

    def press(key: Qt.Key) -> float:
        """Press a key, and return the seconds until another pair is painted and can be decided."""
        shown, begun = comparison.showing, time.monotonic()
        QTest.keyClick(review, key)
        wait(lambda: comparison.showing != shown and review.ready)
        return time.monotonic() - begun

    def show(name: str, times: list[float]) -> None:
        print(f"  {name}: median {statistics.median(times):.3f} s, longest {max(times):.3f} s")

    for name, key in (
        ("the sighting's next frame", Qt.Key.Key_P),
        ("the candidate's next photo", Qt.Key.Key_Down),
    ):
        show(name, [(pause(0.5), press(key))[1] for _ in range(3)])
    for seconds in (2, 1):
        wait(lambda: not window.workspace.busy)
        times = [(pause(seconds), press(Qt.Key.Key_S))[1] for _ in range(10)]
        show(f"the next pair, at a decision every {seconds} s", times)

    wait(lambda: not window.workspace.busy)
    applied = ignored = wrong = 0
    for _ in range(15):
        painted, waiting = comparison.seen, queries.counts(catalog).pending
        window.statusBar().clearMessage()
        QTest.keyClick(review, Qt.Key.Key_S)
        if queries.counts(catalog).pending < waiting:
            made = queries.history(catalog, most=1)[0]
            applied += 1
            wrong += (made.sighting_id, made.individual_id) != painted
        else:
            ignored += "not applied" in window.statusBar().currentMessage()
        pause(0.1)
    print(
        f"  15 keys, 0.1 s apart: {applied} applied, {ignored} ignored with a beep, "
        f"{15 - applied - ignored} lost, {wrong} applied to a pair that was not on screen"
    )
    wait(lambda: not window.workspace.busy)


def _build_index(folder: Path) -> None:
    """Describe each sighting's fused edge, as Review does once and then keeps."""
    from db.catalog import Catalog
    from workflows import finish
    from workflows.suggesting import Matcher

    begun = time.monotonic()
    with Catalog.open(folder) as catalog:
        finish(Matcher(catalog).prepare())
    print(f"building the index: {time.monotonic() - begun:.0f} s", flush=True)


def _card(parent: Path) -> Path:
    import numpy as np
    from PIL import ExifTags, Image

    from imaging.photos.loading import encode_jpeg
    from imaging.simulation.scene import photograph
    from imaging.simulation.shapes import random_fin

    card, rng, tags = Path(tempfile.mkdtemp(dir=parent)), np.random.default_rng(1), Image.Exif()
    pixels = photograph(rng, random_fin(rng))[0]
    for number in range(50):
        tags.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.DateTimeOriginal] = (
            f"2020:10:01 10:{number:02}:00"
        )
        pixels[:16, :16] = np.random.default_rng().integers(256, size=(16, 16, 3))  # no copy
        (card / f"{number}.jpg").write_bytes(encode_jpeg(pixels, 90, tags))
    return card


if __name__ == "__main__":
    if sys.argv[2:]:
        measure(Path(sys.argv[1]), float(sys.argv[2]))
    else:
        from benchmarks._large_catalog import add_pictures, build

        with tempfile.TemporaryDirectory() as scratch:
            large = Path(sys.argv[1] if sys.argv[1:] else scratch) / "large"
            if not large.exists():
                build(large, 50_000, 1000)
                add_pictures(large)
            _build_index(large)
            subprocess.run(
                [sys.executable, "-m", "benchmarks.window", large, str(time.time())], check=True
            )

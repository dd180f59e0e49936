"""Take the manual's screenshots of a fresh demo catalog: `python docs/make_screenshots.py`."""

import tempfile
from pathlib import Path

from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from gui._preferences import Preferences
from gui._window import MainWindow
from gui.app.shell import PAGES
from gui.widgets.theme import apply_theme
from workflows import finish
from workflows.demo import build_demo


def main(scratch: Path) -> None:
    finish(build_demo(scratch / "Demo catalog"))
    application, preferences = QApplication([]), Preferences(scratch / "preferences.ini")
    preferences.reviewer = "Reviewer 1"
    apply_theme("light")
    window = MainWindow(preferences)
    window.resize(1366, 730)
    window.show()
    window.open_catalog(scratch / "Demo catalog")
    for name in PAGES:
        page = window.show_page(name)
        if name == "Tools":
            page._example()
        for _ in range(3):
            QTest.qWait(300)
            while window.workspace.busy:
                application.processEvents()
        path = Path(__file__).with_name("pictures") / f"{name.lower()}.jpg"
        window.grab().save(str(path), quality=85)
    window.close()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))

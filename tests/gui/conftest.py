import time
from pathlib import Path

import pytest
from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLabel, QLineEdit, QMenu

from gui._preferences import Preferences
from gui._window import MainWindow
from gui.widgets.theme import apply_theme
from tests.support import open_files


class Driver:
    """Uses the real window as a person would. Only the system's file pickers are stood in for."""

    def __init__(self, window, qtbot, monkeypatch):
        self.window, self._qtbot, self._monkeypatch = window, qtbot, monkeypatch
        self._expected, self._handling, self.failures = [], [], []
        self._watch(window)

    def _watch(self, window):
        def look():
            dialog = QApplication.activeModalWidget()
            if self._stopped:
                return
            QTimer.singleShot(15, window, look)
            if dialog and dialog not in self._handling:
                self._handling.append(dialog)
                try:
                    assert self._expected, f"unexpected dialog: {self.text(dialog)}"
                    self._expected.pop(0)(dialog)
                    assert not dialog.isVisible(), f"still open: {self.text(dialog)}"
                except BaseException as failure:
                    self.failures.append(failure)
                    dialog.reject()
                self._handling.remove(dialog)

        self._stopped = False
        look()

    def stop(self):
        self._stopped = True

    @property
    def catalog(self):
        return self.window.workspace.catalog

    def expect(self, *handlers):
        """What to do with each of the next dialogs."""
        self._expected += handlers

    def accepting(self, words="", typed=None):
        def handle(dialog):
            assert words in self.text(dialog)
            if typed is not None:
                self.type(dialog.findChild(QLineEdit), typed)
            self.press(dialog.action)

        return handle

    def picks(self, path, save=None):
        for name, answer in (
            ("getExistingDirectory", str(path)),
            ("getOpenFileName", (str(path), "")),
            ("getSaveFileName", (str(save or path), "")),
        ):
            self._monkeypatch.setattr(QFileDialog, name, lambda *_, answer=answer: answer)

    def until(self, condition):
        deadline = time.monotonic() + 90
        while not condition() and not self.failures:
            assert time.monotonic() < deadline, f"gave up waiting, with: {self.text()}"
            self._qtbot.wait(5)
        if self.failures:
            raise self.failures.pop(0)

    def settle(self):
        for _ in range(2):
            self._qtbot.wait(15)
            workspace = self.window.workspace
            self.until(
                lambda w=workspace: (
                    not (w and w.busy)
                    and not self._is_due()
                    and (self._handling or not self._expected)
                )
            )

    def _is_due(self):
        timers = self.window.findChildren(QTimer)
        return any(t.isSingleShot() and t.isActive() and t.interval() < 300 for t in timers)

    def open(self, folder):
        self.window.open_catalog(folder)
        self.settle()

    def page(self, name, tab=None):
        page = self.window.show_page(name)
        if tab is not None:
            names = [page.tabText(at) for at in range(page.count())]
            tab = names.index(tab) if isinstance(tab, str) else tab
            page.setCurrentIndex(tab)
            page = page.page(tab)
            page.setFocus()
        self.settle()
        return page

    def keys(self, *sequences):
        for sequence in sequences:
            top = QApplication.activeModalWidget() or self.window
            top.activateWindow()
            self.until(top.isActiveWindow)
            combination = QKeySequence(sequence)[0]
            QTest.keyClick(
                top.focusWidget() or top, combination.key(), combination.keyboardModifiers()
            )
            self.settle()

    def type(self, entry, text):
        entry.setFocus()
        entry.selectAll()
        QTest.keyClicks(entry, text)

    def enter(self, entry, text):
        self.type(entry, text)
        QTest.keyClick(entry, Qt.Key.Key_Return)
        self.settle()

    def edit_cell(self, table, row, column, text):
        table.edit(table.model().index(row, column))
        self.enter(table.findChildren(QLineEdit)[-1], text)

    def choose(self, choice, value):
        choice.value = value
        assert choice.value == value
        choice.activated.emit(choice.currentIndex())
        self.settle()

    def press(self, button):
        assert button.isEnabled()
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)

    def click(self, text, within=None):
        buttons = (within or self.window).findChildren(QAbstractButton)
        self.press(
            next(each for each in buttons if each.isVisible() and each.text().startswith(text))
        )
        self.settle()

    def menu(self, text, within=None):
        actions = (
            action
            for menu in (within or self.window).findChildren(QMenu)
            for action in menu.actions()
        )
        next(
            action for action in actions if action.text().replace("&", "").startswith(text)
        ).trigger()
        self.settle()

    def drag(self, view, *points):
        """In the photo's own pixels. One point is a click."""
        spots = [view.to_view().map(QPointF(*point)).toPoint() for point in points]
        QTest.mousePress(view, Qt.MouseButton.LeftButton, pos=spots[0])
        for spot in spots[1:]:
            QTest.mouseMove(view, spot)
        QTest.mouseRelease(view, Qt.MouseButton.LeftButton, pos=spots[-1])
        self.settle()

    def text(self, within=None):
        return " | ".join(
            each.text() for each in (within or self.window).findChildren(QLabel) if each.isVisible()
        )


@pytest.fixture(scope="session")
def themed(qapp):
    apply_theme("light")


@pytest.fixture
def app(themed, qtbot, monkeypatch, tmp_path):
    preferences = Preferences(Path(tmp_path / "preferences.ini"))
    preferences.reviewer = "first reviewer"
    window = MainWindow(preferences)
    window.resize(1366, 730)
    window.show()
    window.activateWindow()
    driver = Driver(window, qtbot, monkeypatch)
    yield driver
    driver.stop()
    window.tasks.stop_all()
    window.close()
    window.deleteLater()
    assert driver.failures == []
    # The one connection that a test may still have is that of its own catalog.
    held = open_files(tmp_path)
    assert all(path.endswith("catalog.sqlite") and n == 1 for path, n in held.items()), held


@pytest.fixture
def opened(app, study):
    app.open(study.folder)
    return app

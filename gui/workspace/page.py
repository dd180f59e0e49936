"""What every page has in common."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QStackedLayout, QWidget

from gui.widgets.controls import Notice, panel
from gui.workspace.workspace import Workspace


class Page(QWidget):
    """Shows its content or a notice, and follows the catalog only while it is in view."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.notice = Notice()
        self._faces = QStackedLayout(self)
        self._faces.addWidget(self.notice)
        self._stale = True
        workspace.changed.connect(self.refresh_soon)

    def refresh(self) -> None:
        raise NotImplementedError

    def set_content(self, layout: QLayout) -> None:
        self._faces.addWidget(panel(layout))

    def show_content(self) -> None:
        was_hidden = self._faces.currentIndex() == 0
        self._faces.setCurrentIndex(1)
        if was_hidden and self.isVisible():
            self.setFocus()  # so that its keys work at once

    def show_notice(
        self, title: str, text: str = "", *actions: tuple[str, Callable[[], object]]
    ) -> None:
        self.notice.say(title, text, *actions)
        self._faces.setCurrentIndex(0)

    @property
    def import_action(self) -> tuple[str, Callable[[], object]]:
        return "Import photos…", self.workspace.import_wanted.emit

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()

    def refresh_soon(self) -> None:
        self._stale = True
        QTimer.singleShot(0, self, self._catch_up)

    def refresh_now(self) -> None:
        self._stale = True
        self._catch_up()

    def _catch_up(self) -> None:
        if self._stale and self.isVisible() and self.workspace.is_open:
            self._stale = False
            self.refresh()

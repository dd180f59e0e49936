"""What every page has in common."""

from collections.abc import Callable

from PySide6.QtCore import QTimer
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QLayout, QStackedLayout, QTabWidget, QWidget

from gui._parts.controls import Notice, panel
from gui._workspace import Workspace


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
        self._faces.setCurrentIndex(1)

    def show_notice(
        self, title: str, text: str = "", action: tuple[str, Callable[[], object]] | None = None
    ) -> None:
        self.notice.say(title, text, action)
        self._faces.setCurrentIndex(0)

    @property
    def import_action(self) -> tuple[str, Callable[[], object]]:
        return "Import photos…", self.workspace.import_wanted.emit

    def showEvent(self, event: QShowEvent) -> None:
        self._catch_up()

    def refresh_soon(self) -> None:
        self._stale = True
        QTimer.singleShot(0, self, self._catch_up)

    def _catch_up(self) -> None:
        if self._stale and self.isVisible() and self.workspace.is_open:
            self._stale = False
            self.refresh()


class Tabs(QTabWidget):
    """Builds each tab when it is first shown."""

    def __init__(self, makers: dict[str, Callable[[], QWidget]]) -> None:
        super().__init__()
        self._makers = list(makers.values())
        for name in makers:
            holder = QWidget()
            QStackedLayout(holder)
            holder.setContentsMargins(0, 8, 0, 0)
            self.addTab(holder, name)
        self.currentChanged.connect(self.page)
        self.page(0)

    def page(self, number: int) -> QWidget:
        holder = self.widget(number)
        layout = holder.layout() if holder else None
        assert holder is not None
        assert isinstance(layout, QStackedLayout)
        if not layout.count():
            layout.addWidget(made := self._makers[number]())
            holder.setFocusProxy(made)
        page = layout.currentWidget()
        assert page is not None
        self.setFocusProxy(page)
        return page

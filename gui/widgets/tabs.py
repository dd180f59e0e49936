"""Tabs that are built when they are first shown."""

from collections.abc import Callable

from PySide6.QtWidgets import QStackedLayout, QTabWidget, QWidget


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

"""Small controls and layouts. Labels are made here, so that a user's text is never read as HTML."""

import html
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeySequence, QPainter, QPaintEvent, QShortcut
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None
"""A part of a row or column: alone, with a stretch factor, or None for empty space."""


def label(
    text: str = "", role: str = "", *, wrap: bool = False, selectable: bool = False
) -> QLabel:
    made = QLabel(text, textFormat=Qt.TextFormat.PlainText, wordWrap=wrap)
    made.setProperty("role", role)
    if selectable:
        made.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    return made


class Caption(QLabel):
    """One line, cut short where a label would widen the window."""

    def __init__(self, text: str = "", role: str = "") -> None:
        super().__init__(text, textFormat=Qt.TextFormat.PlainText)
        self.setProperty("role", role)

    def setText(self, text: str) -> None:
        super().setText(" ".join(text.splitlines()))
        self.setToolTip(tip(text))

    def fit_any_width(self) -> None:
        """So that its text never widens what it stands over."""
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def minimumSizeHint(self) -> QSize:
        return QSize(20, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        shown = self.fontMetrics().elidedText(
            self.text(), Qt.TextElideMode.ElideRight, self.width() + 2
        )
        QPainter(self).drawText(self.rect(), int(self.alignment()), shown)


def tip(text: str) -> str:
    """A tooltip that shows `text` as it is."""
    return f"<p>{html.escape(text).replace(chr(10), '<br>')}</p>" if text else ""


def button(text: str, action: Callable[[], object], role: str = "", hint: str = "") -> QPushButton:
    made = QPushButton(text, autoDefault=False)
    made.setProperty("role", role)
    made.setToolTip(tip(hint))
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    made.clicked.connect(lambda: action())
    return made


def menu_button(text: str, actions: Mapping[str, Callable[[], object]]) -> QPushButton:
    made = button(text, lambda: None, "menu")
    menu = QMenu(made)
    for name, action in actions.items():
        menu.addAction(name).triggered.connect(lambda _=False, action=action: action())
    made.setMenu(menu)
    return made


def shortcut(
    owner: QWidget, keys: str, action: Callable[[], object], *, repeats: bool = False
) -> None:
    """Works while the focus is in `owner`. Holding a key down decides nothing twice."""
    made = QShortcut(QKeySequence(keys), owner)
    made.setContext(Qt.ShortcutContext.WidgetWithChildrenShortcut)
    made.setAutoRepeat(repeats)
    made.activated.connect(action)


class Choice(QComboBox):
    """A list of texts that each stand for a Python value."""

    def __init__(
        self,
        name: str,
        options: Iterable[tuple[str, Any]] = (),
        chosen: Callable[[], object] | None = None,
    ) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self._options: list[tuple[str, Any]] = []
        self.offer(options)
        if chosen:
            self.activated.connect(lambda _: chosen())

    def offer(self, options: Iterable[tuple[str, Any]]) -> None:
        """Keeps the value if it is still on offer. A new list starts at its first option."""
        options, value, is_new = list(options), self.value, not self._options
        if options != self._options:
            self._options = options
            self.clear()
            self.addItems([text if len(text) < 48 else f"{text[:46]}…" for text, _ in options])
            if not is_new:
                self.value = value

    @property
    def value(self) -> Any:
        return self._options[self.currentIndex()][1] if self._options else None

    @value.setter
    def value(self, value: Any) -> None:
        self.setCurrentIndex(
            next((at for at, (_, each) in enumerate(self._options) if each == value), 0)
        )


def add_all(layout: QBoxLayout, *parts: Part) -> None:
    for part in parts:
        item, stretch = part if isinstance(part, tuple) else (part, 0)
        if item is None:
            layout.addStretch(1)
        elif isinstance(item, QLayout):
            layout.addLayout(item, stretch)
        else:
            layout.addWidget(item, stretch)


def row(*parts: Part, spacing: int = 8) -> QHBoxLayout:
    layout = QHBoxLayout()
    layout.setSpacing(spacing)
    layout.setContentsMargins(0, 0, 0, 0)
    add_all(layout, *parts)
    return layout


def column(*parts: Part, spacing: int = 8, margin: int = 0) -> QVBoxLayout:
    layout = QVBoxLayout()
    layout.setSpacing(spacing)
    layout.setContentsMargins(margin, margin, margin, margin)
    add_all(layout, *parts)
    return layout


def form(
    fields: Mapping[str, QWidget | QLayout] | Sequence[tuple[str, QWidget | QLayout]],
    longest_label: int = 200,
) -> QFormLayout:
    layout = QFormLayout()
    layout.setSpacing(6)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for name, field in fields.items() if isinstance(fields, Mapping) else fields:
        if isinstance(field, QWidget) and not field.accessibleName():
            field.setAccessibleName(name.strip())
        caption = label(name, "muted")
        if len(name.strip()) > longest_label:
            caption.setText(f"{name[: longest_label - 1]}…")
            caption.setToolTip(tip(name))
        layout.addRow(caption, field)
    return layout


def panel(layout: QLayout, role: str = "") -> QFrame:
    made = QFrame()
    made.setProperty("role", role)
    made.setLayout(layout)
    return made


def scrolled(content: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setWidget(content)
    content.setAutoFillBackground(False)
    return area


class Notice(QWidget):
    """What an empty page says: why it is empty, and what to do next."""

    def __init__(self) -> None:
        super().__init__()
        self.title, self._text = label("", "title"), label("", "muted", wrap=True)
        self._actions: Sequence[tuple[str, Callable[[], object]]] = ()
        self._buttons = [
            button("", lambda: self._actions[0][1](), "primary"),
            button("", lambda: self._actions[1][1]()),
        ]
        for made in self._buttons:
            made.hide()
        for each in (self.title, self._text):
            each.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._text.setFixedWidth(460)
        self.setLayout(
            column(
                None,
                self.title,
                row(None, self._text, None),
                row(None, *self._buttons, None),
                None,
                spacing=12,
            )
        )

    def say(self, title: str, text: str = "", *actions: tuple[str, Callable[[], object]]) -> None:
        self.title.setText(title)
        self._text.setText(text)
        self._text.setFixedHeight(max(self._text.heightForWidth(460), 0))
        self._actions = actions
        for at, made in enumerate(self._buttons):
            made.setVisible(at < len(actions))
            made.setText(actions[at][0] if at < len(actions) else "")

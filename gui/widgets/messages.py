"""Tell and ask, always in plain text."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QComboBox,
    QCompleter,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QLayout,
    QLineEdit,
    QPlainTextEdit,
    QVBoxLayout,
    QWidget,
)

from db import CatalogError
from formats.words import without_flags
from gui.widgets import memory
from gui.widgets.controls import add_all, form, label
from workflows import REFUSALS
from workflows.logs import log_unexpected


class Dialog(QDialog):
    """Content above a row of buttons.

    A refusal from `check` shows in the dialog, which stays open.
    """

    def __init__(
        self, parent: QWidget, title: str, action: str, *, cancel: str | None = "Cancel"
    ) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setMinimumWidth(460)
        self.check: Callable[[], object] = lambda: None
        self._content = QVBoxLayout()
        self._content.setSpacing(10)
        self.complaint = label("", "warning", wrap=True)
        self.complaint.hide()
        self.buttons = QDialogButtonBox()
        self.action = self.buttons.addButton(
            action.replace("&", "&&"), QDialogButtonBox.ButtonRole.AcceptRole
        )
        self.action.setProperty("role", "primary")
        self.action.setDefault(True)
        if cancel:
            self.buttons.addButton(cancel, QDialogButtonBox.ButtonRole.RejectRole)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        whole = QVBoxLayout(self)
        whole.setContentsMargins(18, 16, 18, 14)
        whole.setSpacing(12)
        add_all(whole, (self._content, 1), self.complaint, self.buttons)

    def add(self, *parts: QWidget | QLayout | tuple[QWidget | QLayout, int]) -> None:
        add_all(self._content, *parts)

    def add_form(self, fields: dict[str, QWidget | QLayout]) -> QFormLayout:
        self.add(layout := form(fields))
        return layout

    def remember(self, controls: Mapping[str, QWidget], scope: object = "") -> None:
        """Start these controls as they were when the dialog was last accepted, within `scope`."""
        topic = f"{type(self).__name__} {sorted(controls)} {scope}"
        memory.restore(topic, controls)
        self.accepted.connect(lambda: memory.store(topic, controls))

    def complain(self, message: object) -> None:
        self.complaint.setText(str(message))
        self.complaint.setVisible(bool(str(message)))

    def accept(self) -> None:
        try:
            self.check()
        except REFUSALS as error:
            self.complain(error)
        else:
            super().accept()

    def ask(self) -> bool:
        entries = [
            e
            for e in self.findChildren(QWidget)
            if isinstance(e, QLineEdit | QPlainTextEdit) and not e.isReadOnly()
        ]
        if len(entries) == 1 and not self.focusWidget():
            entries[0].setFocus()
        accepted = self.exec() == QDialog.DialogCode.Accepted
        self.deleteLater()
        return accepted


def tell(parent: QWidget, title: str, message: str, details: Sequence[str] = ()) -> None:
    dialog = Dialog(parent, title, "OK", cancel=None)
    dialog.add(label(message, wrap=True, selectable=True))
    if details:
        dialog.add((detail_list(details), 1))
    dialog.ask()


def detail_list(lines: Sequence[str]) -> QPlainTextEdit:
    listing = QPlainTextEdit("\n".join(lines), readOnly=True, tabChangesFocus=True)
    listing.setAccessibleName("Details")
    listing.setMinimumWidth(620)
    return listing


def error_text(error: BaseException) -> str:
    if not isinstance(error, REFUSALS):
        return log_unexpected(error)
    text = without_flags(str(error))
    return text if text.endswith(".") else f"{text[:1].upper()}{text[1:]}."


def tell_error(parent: QWidget, error: BaseException) -> None:
    text = error_text(error)
    if parent.property("telling") != text:  # a fault that repeats must not pile up dialogs
        parent.setProperty("telling", text)
        tell(parent, "Finmark", text)
        parent.setProperty("telling", None)


def confirm(parent: QWidget, title: str, message: str, action: str) -> bool:
    dialog = Dialog(parent, title, action)
    dialog.add(label(message, wrap=True))
    return dialog.ask()


def ask_text(
    parent: QWidget, title: str, prompt: str, text: str = "", *, blank: str | None = None
) -> str | None:
    """None if the user cancels, and `blank` if they type nothing."""
    dialog, entry = Dialog(parent, title, "OK"), QLineEdit(text)
    entry.setAccessibleName(prompt)
    entry.selectAll()
    dialog.add(label(prompt, wrap=True), entry)
    entry.setFocus()
    return entry.text().strip() or blank if dialog.ask() else None


def ask_choice(parent: QWidget, title: str, prompt: str, choices: Sequence[str]) -> int | None:
    """The place of the chosen text. Typing narrows a long list."""
    dialog, entry = Dialog(parent, title, "OK"), QComboBox(editable=len(choices) > 6)
    entry.setAccessibleName(prompt)
    entry.addItems(list(choices))
    if completer := entry.completer():
        entry.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        entry.setCurrentText("")
        completer.setFilterMode(Qt.MatchFlag.MatchContains)
        completer.setCompletionMode(QCompleter.CompletionMode.PopupCompletion)

    def place() -> int:
        found = entry.findText(entry.currentText().strip(), Qt.MatchFlag.MatchFixedString)
        if found < 0:
            raise CatalogError("Choose one from the list.")
        return found

    dialog.check = place
    dialog.add(label(prompt, wrap=True), entry)
    entry.setFocus()
    return place() if dialog.ask() else None


def ask_save_path(parent: QWidget, title: str, name: str, filters: str = "") -> Path | None:
    """The chosen filter's extension is added to a name that has none."""
    chosen, kind = QFileDialog.getSaveFileName(
        parent, title, str(Path(last_folder(title) or Path.home(), name)), filters
    )
    if chosen and not Path(chosen).suffix and "*." in kind:
        chosen += "." + kind.partition("*.")[2].split()[0].rstrip(")")
        if Path(chosen).exists() and not confirm(
            parent, title, f"{chosen} exists. Replace it?", "Replace"
        ):
            return None
    return note_folder(title, chosen)


def ask_open_path(parent: QWidget, title: str, filters: str) -> Path | None:
    chosen, _ = QFileDialog.getOpenFileName(
        parent, title, last_folder(title), f"{filters};;All files (*)"
    )
    return note_folder(title, chosen)


def ask_folder(parent: QWidget, title: str) -> Path | None:
    chosen = QFileDialog.getExistingDirectory(parent, title, last_folder(title))
    return note_folder(title, chosen)


def last_folder(title: str) -> str:
    """Where the file picker of that title last chose something, if that is still there."""
    folder = str(memory.recall(f"folder {title}") or "")
    return folder if Path(folder).is_dir() else ""


def note_folder(title: str, chosen: str) -> Path | None:
    if chosen:
        memory.memorise(f"folder {title}", str(Path(chosen).parent))
    return Path(chosen) if chosen else None

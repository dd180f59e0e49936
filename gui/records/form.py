"""A form that is made from a record's declared fields."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import QCompleter, QLineEdit, QWidget

from db.fields import Fields
from gui.widgets.controls import Choice, form, row
from gui.widgets.tables import editable_text


class RecordForm(QWidget):
    """Each field is saved when it is left, for all of the records shown."""

    def __init__(self, fields: Fields, save: Callable[[list[str], str, str], object]) -> None:
        """`save` gets the records' IDs, a field's name and the typed text."""
        super().__init__()
        self._fields, self._save = fields, save
        self._ids: list[str] = []
        self.entries: dict[str, QLineEdit] = {}
        self.choices: dict[str, Choice] = {}
        self._suggestions: dict[str, QStringListModel] = {}
        lines: dict[str, list[tuple[QWidget, int]]] = {}
        for name, field in fields.items():
            editor = self._choice(name) if field.choices else self._entry(name)
            editor.setAccessibleName(field.heading)
            lines.setdefault(field.line or field.heading, []).append(
                (editor, 2 if field.suggestions else 1)
            )
        layout = form({line: row(*editors, spacing=4) for line, editors in lines.items()})
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setVerticalSpacing(4)
        self.setLayout(layout)

    def suggest(self, name: str, words: Sequence[str]) -> None:
        self._suggestions[name].setStringList(list(words))

    def show_records(self, records: Mapping[str, Mapping[str, Any]]) -> None:
        """Each record's values, by its ID."""
        if list(records) != self._ids:
            # What is half typed belongs to the records that are leaving.
            for name in self.entries:
                self._save_entry(name)
        self._ids = list(records)
        for name, entry in self.entries.items():
            field, values = self._fields[name], {each[name] for each in records.values()}
            entry.setPlaceholderText("various" if len(values) > 1 else field.hint or field.unit)
            if not entry.isModified():
                entry.setText(editable_text(values.pop()) if len(values) == 1 else "")
                entry.setCursorPosition(0)
        for name, choice in self.choices.items():
            values = {each[name] or "unknown" for each in records.values()}
            options: list[tuple[str, str | None]] = [("various", None)] if len(values) > 1 else []
            options += [(each, each) for each in ("unknown", *sorted(self._fields[name].choices))]
            choice.offer(options)
            choice.value = values.pop() if len(values) == 1 else None

    def _entry(self, name: str) -> QLineEdit:
        entry = self.entries[name] = QLineEdit()
        entry.editingFinished.connect(partial(self._save_entry, name))
        self._suggestions[name] = QStringListModel(list(self._fields[name].suggestions), self)
        completer = QCompleter(self._suggestions[name], self)
        completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
        entry.setCompleter(completer)
        return entry

    def _choice(self, name: str) -> Choice:
        self.choices[name] = Choice(name, (), partial(self._save_choice, name))
        return self.choices[name]

    def _save_entry(self, name: str) -> None:
        entry = self.entries[name]
        if entry.isModified() and self._ids:
            entry.setModified(False)
            self._save(self._ids, name, entry.text())

    def _save_choice(self, name: str) -> None:
        if value := self.choices[name].value:
            self._save(self._ids, name, value)

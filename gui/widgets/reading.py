"""Read a table, and put to the user whatever it leaves open."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from PySide6.QtWidgets import QWidget

from formats import AmbiguityError, Reading
from gui.widgets.messages import ask_choice, tell_error
from workflows import REFUSALS

_Outcome = TypeVar("_Outcome")

TABLE_FILES = "Tables (*.csv *.tsv *.txt *.xlsx *.xls *.ods)"


def answer(parent: QWidget, doubt: AmbiguityError, reading: Reading) -> Reading | None:
    """None if the user cancels."""
    at = ask_choice(
        parent, "A question about the table", doubt.question, list(doubt.choices.values())
    )
    answers: dict[str, Any] = {doubt.setting: list(doubt.choices)[at or 0]}
    return None if at is None else replace(reading, **answers)


def with_answers(parent: QWidget, read: Callable[[Reading], _Outcome]) -> _Outcome | None:
    """None if the table was refused, which the user is told, or the user cancelled."""
    reading: Reading | None = Reading()
    while reading:
        try:
            return read(reading)
        except AmbiguityError as doubt:
            reading = answer(parent, doubt, reading)
        except REFUSALS as error:
            tell_error(parent, error)
            break
    return None

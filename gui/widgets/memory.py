"""The choices that dialogs remember from one use to the next."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLineEdit, QSpinBox, QWidget

from gui.widgets.controls import Choice

_stores: list[QSettings] = []


def keep_in(settings: QSettings) -> None:
    _stores[:] = [settings]


def recall(topic: str) -> Any:
    """None if nothing is remembered."""
    try:
        return json.loads(str(_stores[0].value(_key(topic)))) if _stores else None
    except ValueError:
        return None


def memorise(topic: str, value: Any) -> None:
    for store in _stores:
        store.setValue(_key(topic), json.dumps(value))


def restore(topic: str, controls: Mapping[str, QWidget]) -> None:
    for name, value in (recall(topic) or {}).items():
        match controls.get(name):
            case Choice() as choice:
                choice.value = tuple(value) if isinstance(value, list) else value
            case QComboBox() as box:
                box.setCurrentText(value)
            case QLineEdit() as entry:
                entry.setText(value)
            case QSpinBox() as spinner:
                spinner.setValue(value)
            case QAbstractButton() as toggle:
                toggle.setChecked(value)


def store(topic: str, controls: Mapping[str, QWidget]) -> None:
    memorise(topic, {name: _value(control) for name, control in controls.items()})


def _value(control: QWidget) -> Any:
    match control:
        case Choice():
            return control.value
        case QComboBox():
            return control.currentText()
        case QLineEdit():
            return control.text()
        case QSpinBox():
            return control.value()
        case QAbstractButton():
            return control.isChecked()
    raise TypeError(control)


def _key(topic: str) -> str:
    return f"choices/{hashlib.sha256(topic.encode(errors='replace')).hexdigest()[:16]}"

"""What is remembered about this computer's user, apart from any catalog."""

import json
from pathlib import Path

from platformdirs import user_config_path
from PySide6.QtCore import QByteArray, QSettings

from workflows.reviewing import default_reviewer

_MOST_RECENT = 8


class Preferences:
    def __init__(self, path: Path | None = None) -> None:
        path = path or user_config_path("Finmark", appauthor=False) / "preferences.ini"
        self._stored = QSettings(str(path), QSettings.Format.IniFormat)

    @property
    def store(self) -> QSettings:
        return self._stored

    @property
    def reviewer(self) -> str:
        return str(self._stored.value("reviewer") or default_reviewer())

    @reviewer.setter
    def reviewer(self, name: str) -> None:
        self._stored.setValue("reviewer", name)

    @property
    def theme(self) -> str:
        return str(self._stored.value("theme") or "system")

    @theme.setter
    def theme(self, name: str) -> None:
        self._stored.setValue("theme", name)

    @property
    def geometry(self) -> QByteArray:
        stored = self._stored.value("geometry")
        return stored if isinstance(stored, QByteArray) else QByteArray()

    @geometry.setter
    def geometry(self, saved: QByteArray) -> None:
        self._stored.setValue("geometry", saved)

    @property
    def recent_catalogs(self) -> list[Path]:
        try:
            return [Path(name) for name in json.loads(str(self._stored.value("recent") or "[]"))]
        except (ValueError, TypeError):
            return []

    def page_of(self, folder: Path) -> str:
        """The page that was showing, if this is the catalog that was closed last."""
        return (
            str(self._stored.value("page")) if self._stored.value("page_of") == str(folder) else ""
        )

    def remember_page(self, folder: Path, name: str) -> None:
        self._stored.setValue("page_of", str(folder))
        self._stored.setValue("page", name)

    def remember_catalog(self, folder: Path) -> None:
        recent = [folder, *(path for path in self.recent_catalogs if path != folder)]
        self._stored.setValue("recent", json.dumps([str(path) for path in recent[:_MOST_RECENT]]))

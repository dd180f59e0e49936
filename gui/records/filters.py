"""Controls that narrow a list of photos or sharks."""

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from db import queries, searching
from db.catalog import Catalog
from db.searching import Filter
from gui.widgets.controls import Choice, row
from imaging.trace import CONFIDENT

QUALITIES = [
    ("Any quality", None),
    *((f"Quality {n}{' or more' if n < 7 else ''}", n) for n in range(7, 2, -1)),
]
SEXES = [("Any sex", None), ("Female", "female"), ("Male", "male"), ("Sex unknown", "unknown")]
_STATES = [
    ("Any state", None),
    ("To review", "to review"),
    ("Cannot tell", "cannot tell"),
    ("No fin", "no fin"),
    ("Confirmed", "confirmed"),
    ("Unusable", "unusable"),
    ("Needs attention", "attention"),
]


class FilterBar(QWidget):
    changed = Signal()

    def __init__(self, *, with_state: bool) -> None:
        super().__init__()
        announce = self.changed.emit
        self.text = QLineEdit(
            placeholderText="Search ID, tag, note" + (", file" if with_state else ""),
            clearButtonEnabled=True,
        )
        self.text.setAccessibleName("Search")
        typing = QTimer(self, singleShot=True, interval=150)
        typing.timeout.connect(announce)
        self.text.textChanged.connect(lambda: typing.start())
        self.season, self.site = Choice("Season", (), announce), Choice("Site", (), announce)
        self.sex = Choice("Sex", SEXES, announce)
        self.quality = Choice("Quality", QUALITIES, announce)
        self.tagged = Choice("Tag", [("Tagged or not", False), ("Tagged", True)], announce)
        self.state = Choice("Review state", _STATES, announce)
        self.site.setMaximumWidth(190)
        choices = (
            self.season,
            self.site,
            self.sex,
            self.quality,
            self.tagged,
            *([self.state] if with_state else []),
        )
        self.setLayout(row((self.text, 1), *choices, spacing=6))

    def offer(self, catalog: Catalog) -> None:
        self.season.offer(
            [("All seasons", None), *((f"Season {s}", s) for s in searching.seasons(catalog))]
        )
        self.site.offer(site_options(catalog))

    def clear(self) -> None:
        self.text.clear()
        for choice in self.findChildren(Choice):
            choice.setCurrentIndex(0)
        self.changed.emit()

    @property
    def value(self) -> Filter:
        state = self.state.value
        return Filter(
            self.text.text().strip(),
            self.season.value,
            self.site.value,
            self.sex.value,
            self.quality.value,
            self.tagged.value,
            state if state in ("confirmed", "unusable") else None,
            CONFIDENT if state == "attention" else None,
            state if state in ("to review", "cannot tell", "no fin") else None,
        )


def site_options(catalog: Catalog) -> list[tuple[str, str | None]]:
    return [("All sites", None), *((site, site) for site in queries.site_names(catalog))]

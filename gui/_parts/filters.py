"""Controls that narrow a list of photos or sharks, or the sightings that an estimate uses."""

from collections.abc import Callable

from PySide6.QtCore import QTimer, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from db import queries, searching
from db.catalog import Catalog
from db.searching import Filter
from gui._parts.controls import Choice, row
from imaging.trace import CONFIDENT
from workflows.estimating import Selection

_QUALITIES = [
    ("Any quality", None),
    *((f"Quality {n}{' or more' * (n < 7)}", n) for n in range(7, 2, -1)),
]
_STATES = [
    ("Any state", None),
    ("To review", "pending"),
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
            placeholderText="Search ID, tag, note" + ", file" * with_state, clearButtonEnabled=True
        )
        self.text.setAccessibleName("Search")
        typing = QTimer(self, singleShot=True, interval=150)
        typing.timeout.connect(announce)
        self.text.textChanged.connect(lambda: typing.start())
        self.season, self.site = Choice("Season", (), announce), Choice("Site", (), announce)
        sexes = [
            ("Any sex", None),
            ("Female", "female"),
            ("Male", "male"),
            ("Sex unknown", "unknown"),
        ]
        self.sex, self.quality = (
            Choice("Sex", sexes, announce),
            Choice("Quality", _QUALITIES, announce),
        )
        self.tagged = Choice("Tag", [("Tagged or not", False), ("Tagged", True)], announce)
        self.state = Choice("Review state", _STATES, announce)
        self.site.setMaximumWidth(190)
        choices = (
            self.season,
            self.site,
            self.sex,
            self.quality,
            self.tagged,
            *[self.state] * with_state,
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
        attention = self.state.value == "attention"
        return Filter(
            self.text.text().strip(),
            self.season.value,
            self.site.value,
            self.sex.value,
            self.quality.value,
            self.tagged.value,
            None if attention else self.state.value,
            CONFIDENT if attention else None,
        )


class SelectionFields:
    """The choices of a `Selection`, by the label that each goes under."""

    def __init__(self, changed: Callable[[], object] | None = None) -> None:
        occasions = [(f"A {name}", name) for name in ("season", "year", "month", "day")]
        self.fields = {
            "Occasion": Choice("Occasion", occasions, changed),
            "From": Choice("First season", (), changed),
            "To": Choice("Last season", (), changed),
            "Site": Choice("Site", (), changed),
            "Quality": Choice("Quality", _QUALITIES, changed),
        }

    def offer(self, catalog: Catalog) -> None:
        seasons = [(str(season), season) for season in searching.seasons(catalog)]
        self.fields["From"].offer([("The first season", None), *seasons])
        self.fields["To"].offer([("The last season", None), *seasons])
        self.fields["Site"].offer(site_options(catalog))

    @property
    def value(self) -> Selection:
        occasions, first, last, site, quality = (choice.value for choice in self.fields.values())
        return Selection(
            occasions=occasions,
            first_season=first,
            last_season=last,
            sites=(site,) if site else (),
            min_quality=quality,
        )


def site_options(catalog: Catalog) -> list[tuple[str, str | None]]:
    return [("All sites", None), *((site, site) for site in queries.site_names(catalog))]

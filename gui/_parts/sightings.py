"""Edit sightings, one or many at once: as a form, or as the rows of a table."""

from collections.abc import Sequence
from functools import partial

from PySide6.QtCore import QStringListModel, Qt
from PySide6.QtWidgets import QCompleter, QLineEdit, QWidget

from db import queries
from db.catalog import Catalog
from db.records import SIGHTING_DETAILS, Decision, Sighting, season_of
from formats.typed import typed_value
from gui._parts.controls import Choice, form, row
from gui._parts.tables import Table, editable_text
from gui._workspace import Workspace
from workflows.recording import edit_sightings

_LABELS = {"length_cm": "Length (cm)", "length_method": "Measured by"}
_HINTS = {
    "date": "YYYY-MM-DD",
    "time": "HH:MM",
    "latitude": "latitude",
    "longitude": "longitude",
    "length_cm": "cm",
    "length_method": "how measured",
}
_METHODS = [
    "by eye",
    "against the boat",
    "paired lasers",
    "reference mark",
    "stereo camera",
    "tape",
]
_TABLE_FIELDS = (
    "date",
    "time",
    "site",
    "sex",
    *SIGHTING_DETAILS[6:11],
    "latitude",
    "longitude",
    "notes",
)
_STATES = {"pending": "(waiting)", "unusable": "(unusable)"}


def field_label(field: str) -> str:
    return _LABELS.get(field, field.replace("_", " ").capitalize())


def _save_typed(
    catalog: Catalog, sighting_ids: Sequence[str], field: str, text: str, *, reviewer: str
) -> Decision:
    return edit_sightings(
        catalog, sighting_ids, {field: typed_value(field, text)}, reviewer=reviewer
    )


class SightingForm(QWidget):
    """Each field is saved when it is left, for all of the sightings shown."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._ids: list[str] = []
        self.entries = entries = {
            field: QLineEdit() for field in SIGHTING_DETAILS if field != "sex"
        }
        for field, entry in entries.items():
            entry.setAccessibleName(field_label(field))
            entry.editingFinished.connect(partial(self._save, field))
        self._sites = QStringListModel(self)
        for field, words in (
            ("site", self._sites),
            ("length_method", QStringListModel(_METHODS, self)),
        ):
            completer = QCompleter(words, self)
            completer.setCaseSensitivity(Qt.CaseSensitivity.CaseInsensitive)
            entries[field].setCompleter(completer)
        self.sex = Choice("Sex", (), self._save_sex)
        layout = form(
            {
                "When": row((entries["date"], 5), (entries["time"], 4), spacing=4),
                "Site": entries["site"],
                "Position": row(entries["latitude"], entries["longitude"], spacing=4),
                "Sex": self.sex,
                "Length": row((entries["length_cm"], 1), (entries["length_method"], 2), spacing=4),
                "Tags": row(entries["acoustic_tag"], entries["satellite_tag"], spacing=4),
                "Biopsy": entries["biopsy"],
                "Notes": entries["notes"],
            }
        )
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setVerticalSpacing(4)
        self.setLayout(layout)

    def show_sightings(self, sightings: Sequence[Sighting]) -> None:
        ids = [sighting.id for sighting in sightings]
        if ids != self._ids:
            # What is half typed belongs to the sightings that are leaving.
            for field in self.entries:
                self._save(field)
        self._ids = ids
        self._sites.setStringList(queries.site_names(self._workspace.catalog))
        hints = _HINTS | {"acoustic_tag": "acoustic", "satellite_tag": "satellite"}
        for field, entry in self.entries.items():
            values = {getattr(sighting, field) for sighting in sightings}
            entry.setPlaceholderText("various" if len(values) > 1 else hints.get(field, ""))
            if not entry.isModified():
                entry.setText(editable_text(values.pop()) if len(values) == 1 else "")
                entry.setCursorPosition(0)
        sexes = {sighting.sex or "unknown" for sighting in sightings}
        self.sex.offer(
            ([("various", None)] if len(sexes) > 1 else [])
            + [(sex, sex) for sex in ("unknown", "female", "male")]
        )
        self.sex.value = sexes.pop() if len(sexes) == 1 else None

    def _save(self, field: str) -> None:
        entry = self.entries[field]
        if entry.isModified() and self._ids:
            entry.setModified(False)
            self._workspace.perform(_save_typed, self._ids, field, entry.text())

    def _save_sex(self) -> None:
        if self.sex.value:
            self._workspace.perform(_save_typed, self._ids, "sex", self.sex.value)


class SightingTable(Table):
    """What is typed in one cell goes to every selected row."""

    def __init__(self, workspace: Workspace, *, with_sharks: bool) -> None:
        leading = (["Shark"] if with_sharks else []) + ["Season"]
        super().__init__("Sightings", [*leading, *map(field_label, _TABLE_FIELDS)])
        self._workspace, self._with_sharks = workspace, with_sharks
        self.allow_edits(
            range(len(leading), len(leading) + len(_TABLE_FIELDS)),
            lambda ids, at, text: workspace.perform(
                _save_typed, ids, _TABLE_FIELDS[at - len(leading)], text
            ),
        )

    def show_sightings(self, sightings: Sequence[Sighting]) -> None:
        start_month = self._workspace.catalog.settings.season_start_month
        rows = [
            (
                *([s.individual_name or _STATES[s.state]] if self._with_sharks else []),
                s.date and str(season_of(s.date, start_month)),
                *(getattr(s, field) for field in _TABLE_FIELDS),
            )
            for s in sightings
        ]
        self.show_rows(rows, [sighting.id for sighting in sightings])

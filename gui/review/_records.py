"""The records of a sighting and of its candidate, under their photos."""

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QLabel, QLineEdit, QSizePolicy, QWidget

from db import queries
from db.records import Sighting
from formats.tables.lengths import length_text
from formats.tables.typed_values import parse_typed_value
from gui.records.fields import shown_fields, shown_values
from gui.widgets.controls import button, plain_tooltip, row
from gui.widgets.messages import Dialog
from gui.widgets.tables import editable_text
from gui.workspace.workspace import Workspace
from workflows import recording
from workflows.shark_identities.digests import load_digests

_ENTERED = ("sex", "length_cm", "acoustic_tag", "satellite_tag")


class _TwoLines(QLabel):
    """Always two lines high, so that the photos keep their size. The tooltip has all the text."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.TextFormat.PlainText, wordWrap=True)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(2 * self.fontMetrics().lineSpacing() + 4)
        self.setAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignTop)
        self._whole = ""

    def show_text(self, text: str) -> None:
        self._whole, words = text, text.split()[:120]
        self.setToolTip(plain_tooltip(text))
        room, flags = QRect(0, 0, self.width(), 1000), Qt.TextFlag.TextWordWrap
        while words and self.fontMetrics().boundingRect(room, flags, text).height() > self.height():
            words.pop()
            text = " ".join(words) + " …"
        self.setText(text)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.show_text(self._whole)


class RecordBar(QWidget):
    """The sighting's record on the left, and the candidate's on the right."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._sighting: Sighting | None = None
        self._shark_id: str | None = None
        self.ours, self.theirs = _TwoLines(), _TwoLines()
        self.enter = button("Sex, length, tag (L)", self._enter, hint="Of this sighting")
        self.open_page = button("Its page (G)", self._open_page, hint="Go to the candidate's page")
        halves = row((self.ours, 1), self.enter), row((self.theirs, 1), self.open_page)
        self.setLayout(row((halves[0], 4), (halves[1], 3), spacing=10))

    def show_pair(self, sighting_id: str | None, shark_id: str | None) -> None:
        catalog = self._workspace.catalog
        found = queries.sightings_by_id(catalog, [sighting_id] if sighting_id else [])
        self._sighting, self._shark_id = next(iter(found), None), shark_id
        self.ours.show_text(self._describe_sighting())
        self.theirs.show_text(self._describe_shark())
        self.enter.setEnabled(bool(self._sighting))
        self.open_page.setEnabled(bool(self.theirs.text()))

    def _describe_sighting(self) -> str:
        if not (seen := self._sighting):
            return ""
        tags = [f"tag {code}" for code in (seen.acoustic_tag, seen.satellite_tag) if code]
        facts = [seen.sex, self._length(seen.length_cm), *tags]
        return " · ".join(filter(None, facts)) or "No sex, length or tag is recorded."

    def _describe_shark(self) -> str:
        catalog = self._workspace.catalog
        for shark in queries.sharks(catalog, [self._shark_id] if self._shark_id else []):
            digest = load_digests(catalog, shark.id)[shark.id]
            sightings = queries.sightings(catalog, individual_id=shark.id)
            sexes = {shark.sex} if shark.sex else {each.sex for each in sightings if each.sex}
            last = next((each for each in reversed(sightings) if each.date), None)
            facts = [
                shark.nickname and f"“{shark.nickname}”",
                f"dead {shark.death_date}" if shark.death_date else None,
                " or ".join(sorted(sexes)) or "sex unknown",
                self._length(digest.length_cm),
                " at ".join(filter(None, (f"last seen {last.date}", last.site))) if last else None,
                *(f"tag {code}" for code in digest.tags),
                *digest.marks,
            ]
            return " · ".join(filter(None, facts))
        return ""

    def _length(self, centimetres: float | None) -> str | None:
        unit = self._workspace.catalog.settings.length_unit
        return length_text(centimetres, unit) if centimetres else None

    def _open_page(self) -> None:
        if self._shark_id:
            self._workspace.shark_requested.emit(self._shark_id)

    def _enter(self) -> None:
        if not (sighting := self._sighting):
            return
        workspace, catalog = self._workspace, self._workspace.catalog
        unit = catalog.settings.length_unit
        fields, values = shown_fields(unit, ()), shown_values(sighting, unit, ())
        held = {name: editable_text(values[name]) for name in _ENTERED}
        editors = {name: QLineEdit(text) for name, text in held.items()}
        editors["sex"].setPlaceholderText("m or f")
        dialog = Dialog(self, "This sighting", "Save")
        dialog.add_form({fields[name].heading: editor for name, editor in editors.items()})

        def save() -> None:
            typed = {
                name: parse_typed_value(name, editor.text(), unit)
                for name, editor in editors.items()
                if editor.text() != held[name]
            }
            if typed:
                workspace.push_decision(
                    recording.edit_sightings(
                        catalog, [sighting.id], typed, reviewer=workspace.reviewer
                    )
                )

        dialog.validate = save
        dialog.ask()

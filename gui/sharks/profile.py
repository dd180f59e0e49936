"""One shark: its fin through the years, its sightings and its history."""

import datetime as dt

from PySide6.QtWidgets import QLineEdit, QTabWidget, QWidget

from db import queries
from db.catalog import Catalog
from db.records import Appearance, Decision, Individual, Sighting, season_of
from formats.typed import typed_value
from formats.words import counted
from gui.fins.tiles import Tile, Tiles
from gui.records.history import History
from gui.records.sightings import SightingTable
from gui.widgets.controls import Caption, button, column, label, menu_button, panel, row
from gui.widgets.messages import Dialog, ask_choice, ask_text, confirm
from gui.workspace.workspace import Workspace
from workflows import curating, recording


class Profile(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self._shark = Individual("", "")
        self.name, self.facts = Caption("", "title"), label("", "muted", wrap=True, selectable=True)
        self.fins = Tiles("Its fin through the years", workspace.thumbnails, 190, strip=True)
        self.fins.activated.connect(lambda index: self._open_photo(index.row()))
        self.sightings = SightingTable(workspace, with_sharks=False)
        self.history = History(workspace)
        self._on_selection = (
            button("Move to another shark…", self._move),
            button("Split off…", self._split, hint="Make the selected sightings a new shark"),
            menu_button(
                "More",
                {"Send back to review": self._send_back, "Remove from the catalog…": self._remove},
            ),
        )
        self.sightings.selected.connect(self._enable)
        self.tabs = QTabWidget()
        actions = row(*self._on_selection, None, button("Add a sighting…", self._add))
        self.tabs.addTab(panel(column((self.sightings, 1), actions)), "Sightings")
        self.tabs.addTab(self.history, "History")
        heading = row(
            (self.name, 1),
            button("Rename…", self._rename),
            button("Merge…", self._merge),
            button("Print fin…", self._print),
        )
        self.setLayout(column(heading, self.facts, self.fins, (self.tabs, 1), spacing=6))

    def show_shark(self, individual_id: str | None) -> None:
        catalog = self._workspace.catalog
        sightings = queries.sightings(catalog, individual_id=individual_id) if individual_id else []
        self.setEnabled(bool(sightings))
        self._shark = Individual(
            individual_id or "",
            str(sightings[0].individual_name) if sightings else "No shark fits the filters",
        )
        self.name.setText(self._shark.name)
        self.facts.setText(_facts(sightings, queries.former_names(catalog).get(self._shark.id, [])))
        photos = queries.appearances_of_individual(catalog, self._shark.id)
        by_date = sorted(photos, key=lambda photo: photo.date or dt.date.max)
        self.fins.show_tiles(
            [
                _tile(photo, catalog.settings.season_start_month, photo is photos[0])
                for photo in by_date
            ]
        )
        self.sightings.show_sightings(sightings)
        self.history.show_history(self._shark.id)
        self._enable()

    def _enable(self) -> None:
        for each in self._on_selection:
            each.setEnabled(bool(self.sightings.selected_keys()))

    def _open_photo(self, number: int) -> None:
        from gui.fins.trace_editor import edit_trace  # slow to import

        if (tile := self.fins.tile(number)) and tile.photo:
            edit_trace(self._workspace, tile.photo)

    def _other_shark(self, title: str, prompt: str) -> Individual | None:
        others = [
            shark
            for shark in queries.individuals(self._workspace.catalog)
            if shark.id != self._shark.id
        ]
        at = ask_choice(self, title, prompt, [shark.name for shark in others])
        return None if at is None else others[at]

    def _rename(self) -> None:
        if name := ask_text(
            self, "Rename", "Its new ID. The old one will still find it:", self._shark.name
        ):
            self._workspace.perform(curating.rename, self._shark.id, name)

    def _merge(self) -> None:
        if other := self._other_shark(
            "Merge sharks",
            f"Which shark is really {self._shark.name}? Its ID will become a former ID.",
        ):
            doubts = " ".join(
                curating.shark_conflicts(self._workspace.catalog, self._shark.id, other.id)
            )
            if not doubts or confirm(
                self, "They conflict", f"{doubts} Merge them all the same?", "Merge"
            ):
                self._workspace.perform(curating.merge, self._shark.id, other.id)

    def _move(self) -> None:
        catalog, ids = self._workspace.catalog, self.sightings.selected_keys()
        if other := self._other_shark(
            "Move sightings", f"Move {counted(len(ids), 'sighting')} to which shark?"
        ):
            doubts = " ".join(
                curating.conflicts(
                    catalog,
                    queries.sightings_by_id(catalog, ids),
                    queries.sightings(catalog, individual_id=other.id),
                )
            )
            if not doubts or confirm(self, "They conflict", f"{doubts} Move all the same?", "Move"):
                self._workspace.perform(curating.move_sightings, ids, other.id)

    def _split(self) -> None:
        ids, proposed = self.sightings.selected_keys(), curating.next_name(self._workspace.catalog)
        if name := ask_text(
            self,
            "Split off a new shark",
            f"The ID for the shark of {counted(len(ids), 'selected sighting')}:",
            proposed,
        ):
            self._workspace.perform(curating.split, ids, name=name)

    def _send_back(self) -> None:
        self._workspace.perform(curating.move_sightings, self.sightings.selected_keys(), None)

    def _remove(self) -> None:
        ids = self.sightings.selected_keys()
        if confirm(
            self,
            "Remove sightings",
            f"Remove {counted(len(ids), 'sighting')}, photos and all? You can undo this.",
            "Remove",
        ):
            self._workspace.perform(recording.remove_sightings, ids)

    def _add(self) -> None:
        dialog = Dialog(self, "Add a sighting with no photo", "Add")
        entries = {
            "date": QLineEdit(str(dt.date.today())),
            "site": QLineEdit(),
            "notes": QLineEdit(),
        }
        dialog.add_form({field.capitalize(): entry for field, entry in entries.items()})

        def add(catalog: Catalog, *, reviewer: str) -> Decision:
            details = {field: typed_value(field, entry.text()) for field, entry in entries.items()}
            return recording.add_sighting(catalog, self._shark.id, details, reviewer=reviewer)

        dialog.check = lambda: typed_value("date", entries["date"].text())
        if dialog.ask():
            self._workspace.perform(add)

    def _print(self) -> None:
        from gui.fins.printing import print_fins

        chosen = [
            tile.photo
            for at in self.fins.selected_rows()
            if (tile := self.fins.tile(at)) and tile.photo
        ]
        photos = (
            chosen or queries.appearances_of_individual(self._workspace.catalog, self._shark.id)[:1]
        )
        print_fins(self._workspace, [photo.id for photo in photos])


def _tile(photo: Appearance, start_month: int, best: bool) -> Tile:
    season = f"Season {season_of(photo.date, start_month)}" if photo.date else "No date"
    quality = "no trace" if photo.quality is None else f"quality {photo.quality}"
    return Tile(
        photo,
        season + (" · best" if best else ""),
        " · ".join(filter(None, (str(photo.date or ""), quality))),
    )


def _facts(sightings: list[Sighting], former_names: list[str]) -> str:
    sexes = sorted({sighting.sex for sighting in sightings if sighting.sex})
    lengths = [
        f"{s.length_cm:g} cm{f' in {s.date.year}' if s.date else ''}"
        for s in sightings
        if s.length_cm
    ]
    tags = dict.fromkeys(tag for s in sightings for tag in (s.acoustic_tag, s.satellite_tag) if tag)
    sex = sexes[0].capitalize() if sexes else "Sex unknown"
    facts = [
        f"Recorded as both {' and '.join(sexes)}" if sexes[1:] else sex,
        counted(len(sightings), "sighting"),
        " to ".join(dict.fromkeys(lengths[:1] + lengths[-1:])),
        f"tags {', '.join(tags)}" if tags else "",
        f"formerly {', '.join(former_names)}" if former_names else "",
    ]
    return " · ".join(filter(None, facts)) if sightings else ""

"""Every photo, with filters, and the details of those selected."""

from dataclasses import replace

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QStackedLayout

from db import queries
from db.catalog import Catalog
from db.records import Appearance, latest_today
from db.searching import Filter, find_appearances
from formats.words import counted
from gui.fins.tiles import Tile, Tiles
from gui.photos.details import PhotoDetails
from gui.records.filters import FilterBar
from gui.widgets.controls import Caption, Notice, button, column, label, row, shortcut
from gui.workspace.page import Page
from gui.workspace.workspace import Workspace
from imaging.trace import CONFIDENT

_FETCHED_TOGETHER = 60
_MOST_FETCHED = 3000


class PhotosPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._numbers: list[int] = []
        self._fetched: dict[int, Appearance | None] = {}
        self._why_waiting: dict[str, str] = {}
        self.filters = FilterBar(with_state=True)
        self.filters.changed.connect(self._search)
        self.grid = Tiles("Photos", workspace.thumbnails, 160)
        self.details = PhotoDetails(workspace)
        self.count = Caption("", "muted")
        self._no_match = Notice()
        self._no_match.say(
            "No photo fits",
            "Widen the search or the filters.",
            ("Show all photos", self.filters.clear),
        )
        self._results = QStackedLayout()
        self._results.addWidget(self.grid)
        self._results.addWidget(self._no_match)
        self._attention = button(
            "", self._show_attention, hint="Photos with no date, no fin or a doubtful trace"
        )
        self._attention.hide()
        self.grid.selected.connect(self._show_selection)
        self.grid.activated.connect(lambda: self.details.fix_trace())
        self.grid.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
        self.grid.customContextMenuRequested.connect(self._show_menu)
        shortcut(self.grid, "F", self.details.fix_trace)
        shortcut(self.grid, "Del", self.details.remove)
        shortcut(self, "Ctrl+F", self.filters.text.setFocus)
        self.setFocusProxy(self.grid)
        heading = row(
            label("Photos", "title"),
            (self.count, 1),
            self._attention,
            button(*self.import_action, "primary"),
            spacing=12,
        )
        self.set_content(column(heading, self.filters, (row((self._results, 1), self.details), 1)))

    def refresh(self) -> None:
        if not queries.has_photo(self.workspace.catalog):
            self._numbers = []
            self.grid.show_tiles([])
            self.show_notice(
                "No photos yet",
                "Drop a folder or a memory card here, or choose one. "
                "Finmark copies the photos, and never changes the originals.",
                self.import_action,
            )
            return
        self.show_content()
        self.workspace.thumbnails.forget_failures()
        self._search()
        self.filters.offer(self.workspace.catalog)
        self.workspace.reading.run(
            lambda bench: len(find_appearances(bench.catalog, Filter(attention_below=CONFIDENT))),
            self._show_attention_count,
            owner=self,
            topic="attention",
        )

    def _search(self) -> None:
        reviewer = self.workspace.reviewer
        wanted = replace(self.filters.value, reviewer=reviewer)
        self.workspace.reading.run(
            lambda bench: (
                find_appearances(bench.catalog, wanted),
                _why_waiting(bench.catalog, reviewer),
            ),
            self._show,
            owner=self,
            topic="search",
        )

    def _show(self, found: tuple[list[int], dict[str, str]]) -> None:
        numbers, self._why_waiting = found
        rows = self.grid.selected_rows()
        chosen = {self._numbers[at] for at in rows}
        self._numbers, self._fetched = numbers, {}
        kept = [at for at, number in enumerate(numbers) if number in chosen] if chosen else []
        if not kept and numbers:
            kept = [min(rows[0], len(numbers) - 1) if rows else 0]
        self.grid.show_lazily(len(numbers), self._tile, kept)
        self._results.setCurrentWidget(self.grid if numbers else self._no_match)
        self.count.setText(counted(len(numbers), "photo"))
        self._show_selection()

    def _show_attention_count(self, count: int) -> None:
        self._attention.setText(f"{count:,} {'needs' if count == 1 else 'need'} attention")
        self._attention.setVisible(count > 0)

    def _show_attention(self) -> None:
        self.filters.state.value = "attention"
        self._search()

    def _show_selection(self) -> None:
        numbers = [self._numbers[at] for at in self.grid.selected_rows()]
        self.details.show_photos(queries.appearances_numbered(self.workspace.catalog, numbers))

    def _show_menu(self, position: QPoint) -> None:
        if self.grid.selected_rows() and (menu := self.details.more.menu()):
            menu.popup(self.grid.viewport().mapToGlobal(position))

    def _photo(self, at: int) -> Appearance | None:
        if at >= len(self._numbers) or not self.workspace.is_open:
            return None
        if self._numbers[at] not in self._fetched:
            if len(self._fetched) > _MOST_FETCHED:
                self._fetched.clear()
            numbers = self._numbers[at - at % _FETCHED_TOGETHER :][:_FETCHED_TOGETHER]
            self._fetched |= dict.fromkeys(numbers)
            self._fetched |= {
                p.number: p for p in queries.appearances_numbered(self.workspace.catalog, numbers)
            }
        return self._fetched[self._numbers[at]]

    def _tile(self, at: int) -> Tile | None:
        photo, following = self._photo(at), self._photo(at + 1)
        if photo is None:
            return None
        title = photo.individual_name or self._why_waiting.get(photo.sighting_id, "To review")
        title = "Unusable" if photo.state == "unusable" else title
        facts = [str(photo.date or ""), "" if photo.quality is None else f"quality {photo.quality}"]
        same_sighting = following is not None and following.sighting_id == photo.sighting_id
        return Tile(photo, title, " · ".join(filter(None, facts)), _flag(photo), same_sighting)


def _why_waiting(catalog: Catalog, reviewer: str) -> dict[str, str]:
    """For the sightings that are neither decided nor in the review queue."""
    finless = dict.fromkeys(queries.finless_sightings(catalog), "No fin")
    return finless | dict.fromkeys(queries.set_aside_sightings(catalog, reviewer), "Cannot tell")


def _flag(photo: Appearance) -> str:
    if photo.state == "unusable":
        return ""
    if not photo.fin_checked and (photo.confidence or 0) < CONFIDENT:
        return "Check the trace" if photo.fin_id else "No fin found"
    if photo.date is None:
        return "No date"
    return "Future date" if photo.date > latest_today() else ""

"""The known sharks."""

from db import queries
from db.records import SharkSummary
from db.searching import find_sharks
from formats.words import counted
from gui.records.filters import FilterBar
from gui.sharks.profile import Profile
from gui.widgets.controls import Caption, button, column, label, row, shortcut
from gui.widgets.tables import Table
from gui.workspace.page import Page
from gui.workspace.workspace import Workspace


class SharksPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self._wanted: str | None = None
        self.filters = FilterBar(with_state=False)
        self.filters.changed.connect(self._search)
        self.count = Caption("", "muted")
        self.list = Table("Sharks", ["ID", "Sex", "Seen", "Last seen"])
        self.list.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.list.setFixedWidth(22 * self.fontMetrics().height())
        self.list.selected.connect(self._show_selection)
        self.profile = Profile(workspace)
        self.setFocusProxy(self.list)
        shortcut(self, "Ctrl+F", self.filters.text.setFocus)
        heading = row(
            label("Sharks", "title"),
            (self.count, 1),
            button("Print ID book…", self._print_book, hint="Of the sharks listed"),
            spacing=12,
        )
        self.set_content(
            column(heading, self.filters, (row(self.list, (self.profile, 1), spacing=14), 1))
        )

    def go_to(self, individual_id: str) -> None:
        self._wanted = individual_id
        self.filters.clear()

    def refresh(self) -> None:
        if queries.has_confirmed_sighting(self.workspace.catalog):
            self.show_content()
            self._search()
            self.filters.offer(self.workspace.catalog)
        else:
            self.show_notice(
                "No sharks yet",
                "A shark appears here once you have confirmed a sighting of it in Review, or "
                "imported a table of known sharks.",
                self.import_action,
            )

    def _search(self) -> None:
        wanted = self.filters.value
        self.workspace.reading.run(
            lambda bench: find_sharks(bench.catalog, wanted), self._show, owner=self, topic="search"
        )

    def _show(self, sharks: list[SharkSummary]) -> None:
        self.list.show_rows(
            [(s.name, s.sex, s.sightings, s.last_seen) for s in sharks], [s.id for s in sharks]
        )
        self.count.setText(counted(len(sharks), "shark"))
        if self._wanted or (sharks and not self.list.selected_keys()):
            self.list.select_keys([self._wanted or sharks[0].id])
            self.list.scrollTo(self.list.currentIndex())
        self._wanted = None
        self._show_selection()

    def _show_selection(self) -> None:
        self.profile.show_shark(next(iter(self.list.selected_keys()), None))

    def _print_book(self) -> None:
        from gui.fins.printing import print_id_book

        print_id_book(self.workspace, self.filters.value)

"""A season's sightings, to edit many at once."""

from db import queries
from db.searching import seasons
from gui.records.sightings import SightingTable, ask_own_field
from gui.widgets.controls import Caption, Choice, button, column, row
from gui.widgets.tables import HOW_TO_EDIT
from gui.workspace.page import Page
from gui.workspace.workspace import Workspace


class SightingsPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.season = Choice("Season", (), self.refresh)
        self.table = SightingTable(workspace, with_sharks=True)
        adder = button(
            "Add a field of your own…", lambda: ask_own_field(workspace, self.table.selected_keys())
        )
        self.set_content(
            column(row(self.season, (Caption(HOW_TO_EDIT, "muted"), 1), adder), (self.table, 1))
        )

    def refresh(self) -> None:
        catalog = self.workspace.catalog
        if not queries.has_sighting(catalog):
            self.show_notice(
                "No sightings yet",
                "Import photos or a table, and edit their sightings here, many at once.",
                self.import_action,
            )
            return
        self.show_content()
        self.season.offer(
            [
                *((f"Season {season}", season) for season in reversed(seasons(catalog))),
                ("All sightings", None),
            ]
        )
        season = self.season.value
        self.workspace.reading.run(
            lambda bench: queries.sightings(bench.catalog, season=season),
            self.table.show_sightings,
            owner=self,
            topic="sightings",
        )

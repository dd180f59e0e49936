"""Each season in figures, and the tables behind it: survey days, sites and sightings."""

import datetime as dt
from dataclasses import astuple, replace

from PySide6.QtWidgets import QLineEdit

from db import queries
from db.catalog import Catalog
from db.records import Decision, Site, Survey
from db.searching import seasons
from formats.sighting_tables import survey_rows
from formats.tables import read_table
from formats.typed import typed_value
from formats.words import counted
from gui._dialogs.messages import Dialog, ask_open_path, ask_text
from gui._dialogs.reading import TABLE_FILES, with_answers
from gui._pages.page import Page
from gui._parts.controls import Caption, Choice, button, column, row
from gui._parts.filters import site_options
from gui._parts.results import ResultView
from gui._parts.sightings import SightingTable
from gui._parts.tables import Table
from gui._workspace import Workspace
from workflows import fieldwork
from workflows.seasons import season_summary

_HOW_TO_EDIT = "Double-click a cell to edit it. What you type goes to every selected row."
_SURVEY_COLUMNS = {
    "date": "Date",
    "site": "Site",
    "hours": "Hours",
    "weather": "Weather",
    "sea_state": "Sea state (Beaufort)",
    "notes": "Notes",
}


class SummaryPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.site, self.view = Choice("Site", (), self.refresh), ResultView(workspace)
        self._remark = Caption("", "muted")
        self.set_content(column(row(self.site, (self._remark, 1)), (self.view, 1)))

    def refresh(self) -> None:
        catalog = self.workspace.catalog
        if not catalog.column(
            "SELECT 1 FROM sightings WHERE date NOT NULL UNION ALL SELECT 1 FROM surveys LIMIT 1"
        ):
            self.show_notice(
                "No season yet",
                "Import dated photos, or enter survey days, and each season is summed up here.",
                self.import_action,
            )
            return
        self.show_content()
        self.site.offer(site_options(catalog))
        site, start = self.site.value, dt.date(2000, catalog.settings.season_start_month, 1)
        self.workspace.reading.run(
            lambda bench: season_summary(bench.catalog, site),
            self.view.show_result,
            owner=self,
            topic="summary",
        )
        self._remark.setText(
            f"A season starts on 1 {start:%B}, and is named for the year it starts in."
        )


class SurveysPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.table = Table("Survey days", list(_SURVEY_COLUMNS.values()))
        self.table.allow_edits(
            range(len(_SURVEY_COLUMNS)), lambda *edit: workspace.perform(_edit_surveys, *edit)
        )
        self.fill = button("", self._fill, hint="Days and sites that have a sighting but no survey")
        actions = (
            button("Add a day…", self._add, "primary"),
            self.fill,
            button("Import a table…", self._import),
            button("Remove", self._remove),
        )
        self.set_content(
            column(row(*actions, (Caption(_HOW_TO_EDIT, "muted"), 1)), (self.table, 1))
        )
        self.show_content()

    def refresh(self) -> None:
        surveys = queries.surveys(self.workspace.catalog)[::-1]
        self.table.show_rows(
            [astuple(survey) for survey in surveys],
            [(survey.date, survey.site) for survey in surveys],
        )
        lacking = len(fieldwork.unrecorded_surveys(self.workspace.catalog))
        self.fill.setText(f"Add {counted(lacking, 'day')} from the sightings")
        self.fill.setVisible(lacking > 0)

    def _add(self) -> None:
        dialog, workspace = Dialog(self, "Add a survey day", "Add"), self.workspace
        entries = {field: QLineEdit() for field in _SURVEY_COLUMNS}
        entries["date"].setText(str(dt.date.today()))
        entries["site"].setText(
            next((survey.site for survey in reversed(queries.surveys(workspace.catalog))), "")
        )
        dialog.add_form({_SURVEY_COLUMNS[field]: entry for field, entry in entries.items()})

        def save() -> None:
            survey = Survey(
                **{field: typed_value(field, entry.text()) for field, entry in entries.items()}
            )
            workspace.record(
                fieldwork.save_surveys(workspace.catalog, [survey], reviewer=workspace.reviewer)
            )

        dialog.check = save
        dialog.ask()

    def _fill(self) -> None:
        self.workspace.perform(
            fieldwork.save_surveys, fieldwork.unrecorded_surveys(self.workspace.catalog)
        )

    def _import(self) -> None:
        path = ask_open_path(
            self, "Import survey days (date, site, hours, weather, sea_state, notes)", TABLE_FILES
        )
        if path and (
            surveys := with_answers(
                self, lambda reading: survey_rows(read_table(path, _SURVEY_COLUMNS, reading))
            )
        ):
            listed = {fieldwork.survey_id(survey) for survey in surveys}
            held = [
                survey
                for survey in queries.surveys(self.workspace.catalog)
                if fieldwork.survey_id(survey) in listed
            ]
            self.workspace.perform(fieldwork.save_surveys, surveys, replacing=held)

    def _remove(self) -> None:
        if chosen := _surveys_of(self.workspace.catalog, self.table.selected_keys()):
            self.workspace.perform(fieldwork.save_surveys, [], replacing=chosen)


def _surveys_of(catalog: Catalog, keys: list[tuple[dt.date, str]]) -> list[Survey]:
    return [survey for survey in queries.surveys(catalog) if (survey.date, survey.site) in keys]


def _edit_surveys(
    catalog: Catalog, keys: list[tuple[dt.date, str]], at: int, text: str, *, reviewer: str
) -> Decision:
    field, old = list(_SURVEY_COLUMNS)[at], _surveys_of(catalog, keys)
    new = [replace(survey, **{field: typed_value(field, text)}) for survey in old]
    return fieldwork.save_surveys(catalog, new, replacing=old, reviewer=reviewer)


class SitesPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.table = Table("Sites", ["Site", "Latitude", "Longitude", ""])
        self.table.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.table.allow_edits(range(3), lambda *edit: workspace.perform(_edit_site, *edit))
        remark = (
            "Double-click to edit. A site's position, in decimal degrees, serves exported "
            "sightings that have none."
        )
        self.set_content(
            column(
                row(button("Add a site…", self._add, "primary"), (Caption(remark, "muted"), 1)),
                (self.table, 1),
            )
        )
        self.show_content()

    def refresh(self) -> None:
        sites = queries.sites(self.workspace.catalog)
        self.table.show_rows([(*astuple(site), None) for site in sites], sites)

    def _add(self) -> None:
        name = ask_text(self, "Add a site", "Its name:")
        if name and name.casefold() not in map(
            str.casefold, queries.site_names(self.workspace.catalog)
        ):
            self.workspace.perform(fieldwork.save_site, Site(name))


def _edit_site(
    catalog: Catalog, sites: list[Site], at: int, text: str, *, reviewer: str
) -> Decision:
    field = ("name", "latitude", "longitude")[at]
    return fieldwork.save_site(
        catalog,
        replace(sites[0], **{field: typed_value(field, text)}),
        replacing=sites[0].name,
        reviewer=reviewer,
    )


class SightingsPage(Page):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.season = Choice("Season", (), self.refresh)
        self.table = SightingTable(workspace, with_sharks=True)
        self.set_content(
            column(row(self.season, (Caption(_HOW_TO_EDIT, "muted"), 1)), (self.table, 1))
        )

    def refresh(self) -> None:
        catalog = self.workspace.catalog
        if not catalog.column("SELECT 1 FROM sightings LIMIT 1"):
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

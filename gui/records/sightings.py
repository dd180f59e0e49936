"""Edit sightings, one or many at once: as a form, or as the rows of a table."""

from collections.abc import Sequence
from functools import partial

from db import queries
from db.catalog import Catalog
from db.records import SIGHTING_FIELDS, Decision, Sighting, season_of
from formats.typed import typed_value
from gui.records.form import RecordForm
from gui.widgets.tables import Table
from gui.workspace.workspace import Workspace
from workflows.recording import edit_sightings

# In a table, positions and notes would push the rest out of sight.
_TABLE_FIELDS = sorted(
    SIGHTING_FIELDS.values(), key=lambda field: (field.combine == "lines", field.line == "Position")
)
_STATES = {"pending": "(waiting)", "unusable": "(unusable)"}


def _save_typed(
    catalog: Catalog, sighting_ids: Sequence[str], field: str, text: str, *, reviewer: str
) -> Decision:
    return edit_sightings(
        catalog, sighting_ids, {field: typed_value(field, text)}, reviewer=reviewer
    )


class SightingForm(RecordForm):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(SIGHTING_FIELDS, partial(workspace.perform, _save_typed))
        self._workspace = workspace

    def show_sightings(self, sightings: Sequence[Sighting]) -> None:
        self.show_records({sighting.id: vars(sighting) for sighting in sightings})
        self.suggest("site", queries.site_names(self._workspace.catalog))


class SightingTable(Table):
    """What is typed in one cell goes to every selected row."""

    def __init__(self, workspace: Workspace, *, with_sharks: bool) -> None:
        leading = (["Shark"] if with_sharks else []) + ["Season"]
        super().__init__("Sightings", [*leading, *(field.heading for field in _TABLE_FIELDS)])
        self._workspace, self._with_sharks = workspace, with_sharks
        self.allow_edits(
            range(len(leading), len(leading) + len(_TABLE_FIELDS)),
            lambda ids, at, text: workspace.perform(
                _save_typed, ids, _TABLE_FIELDS[at - len(leading)].name, text
            ),
        )

    def show_sightings(self, sightings: Sequence[Sighting]) -> None:
        start_month = self._workspace.catalog.settings.season_start_month
        rows = [
            (
                *([s.individual_name or _STATES[s.state]] if self._with_sharks else []),
                s.date and str(season_of(s.date, start_month)),
                *(getattr(s, field.name) for field in _TABLE_FIELDS),
            )
            for s in sightings
        ]
        self.show_rows(rows, [sighting.id for sighting in sightings])

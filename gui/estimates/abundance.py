"""Estimates from the catalog."""

from dataclasses import replace

from analysis.registry import TOOLS
from analysis.result import Result
from db import queries, searching
from gui.estimates.runs import save_report
from gui.estimates.tool_page import ToolPage
from gui.records.selection import SelectionForm
from gui.widgets.controls import label
from gui.workspace.workspace import Workspace
from workflows import REFUSALS
from workflows.estimating import Run, run_tool, within_one_season

_CLOSED = ("bayes", "bayes-unequal", "petersen", "schnabel", "closed", "huggins")


class AbundancePage(ToolPage):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, (tool for tool in TOOLS.values() if tool.group == "Abundance"))
        self.selection = SelectionForm(self.refresh)
        reports = {"The whole analysis…": lambda: save_report(workspace, None, self.selection)}
        self.lay_out("Abundance", [], [label("Sightings", "heading"), self.selection], reports)

    def refresh(self) -> None:
        if not queries.has_confirmed_sighting(self.workspace.catalog):
            self.show_notice(
                "No estimate yet",
                "An estimate needs confirmed sightings from two or more days. "
                "Import photos, then go through Review.",
                self.import_action,
            )
            return
        self.show_content()
        self.selection.offer(self.workspace.catalog)
        try:
            chosen = self.selection.value
        except REFUSALS as error:
            self._refuse(error)
            return
        seasons = searching.confirmed_seasons(self.workspace.catalog)
        if len(seasons) == 1 and chosen.occasions == "season" and not chosen.periods:
            self.wait(
                "One season so far",
                "An estimate compares two or more occasions, so take each month, or each survey "
                f"day, as one.\n\n{within_one_season(seasons[0])}",
                ("Estimate by month", lambda: self._choose("month")),
                ("Estimate by survey day", lambda: self._choose("day")),
            )
        else:
            self.compute(
                lambda bench, name, settings: run_tool(
                    name, bench.catalog, settings, selection=chosen
                )
            )

    def _choose(self, occasions: str) -> None:
        self.selection.occasions.value = occasions
        self.refresh()

    def show_result(self, run: Run, result: Result) -> None:
        """A closed estimate is never shown without the checks of what it assumes."""
        if replace(self.view.result or Result({}), findings=result.findings) != result:
            self.view.show_result(result)
        if run.tool.name in _CLOSED and result.headlines:
            self.workspace.analysing.run(
                lambda _: (
                    TOOLS["assumptions"](
                        run.data, {"ceiling": run.settings.get("ceiling")}
                    ).findings
                ),
                lambda findings: (
                    self.view.show_result(replace(result, findings=findings))
                    if self.run is run
                    else None
                ),
                owner=self,
                topic="assumptions",
                failed=lambda _: None,  # the Assumptions tool says why
            )

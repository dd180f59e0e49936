"""Analysis tools: on the catalog (Abundance), and on other data (Tools)."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QStackedLayout

from analysis import AnalysisError
from analysis.registry import TOOLS
from analysis.result import Result
from analysis.tool import Tool
from db import queries
from gui._dialogs.messages import ask_choice, ask_text, error_text, tell_error
from gui._dialogs.runs import save_report, show_saved_runs
from gui._lanes import Bench, Request
from gui._pages.page import Page
from gui._parts.controls import (
    Choice,
    Notice,
    Part,
    button,
    column,
    label,
    menu_button,
    panel,
    row,
    scrolled,
)
from gui._parts.filters import SelectionForm
from gui._parts.results import ResultView
from gui._parts.tool_form import DataField, ToolForm
from gui._workspace import Workspace
from workflows import REFUSALS, Job, Progress, species
from workflows.estimating import Run, repeated_lengths, run_tool, save_run

_CLOSED = ("bayes", "petersen", "schnabel", "closed")


def _without_flags(tool: Tool, message: str) -> str:
    """Name each setting as the form does."""
    labels = {option.flag: f"“{option.label}”" for option in tool.options}
    plain = re.sub(r" \(--[a-z0-9-]+\)", "", message)
    return re.sub(r"--[a-z0-9-]+", lambda flag: labels.get(flag[0], flag[0]), plain)


class _ToolPage(Page):
    """A tool's form beside its result. Subclasses give the data."""

    def __init__(self, workspace: Workspace, tools: Iterable[Tool]) -> None:
        super().__init__(workspace)
        self.run: Run | None = None
        self._request = Request()
        self._forms: dict[str, ToolForm] = {}
        self._stack = column()
        self.tool = Choice(
            "Method", [(self.name_of(tool), tool.name) for tool in tools], self.change_tool
        )
        self.tool.setMaxVisibleItems(30)
        self.tool.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self._summary, self._citation = label(wrap=True), label("", "muted", wrap=True)
        self.view, self._waiting, self._onward = ResultView(workspace), Notice(), row()
        self._outcome = QStackedLayout()
        self._outcome.addWidget(self._waiting)
        self._outcome.addWidget(self.view)

    def lay_out(
        self,
        title: str,
        above: Iterable[Part],
        below: Iterable[Part],
        reports: Mapping[str, Callable[[], object]],
    ) -> None:
        side = scrolled(
            panel(
                column(
                    self.tool,
                    self._summary,
                    *above,
                    self._stack,
                    *below,
                    self._citation,
                    None,
                    margin=10,
                ),
                "card",
            )
        )
        side.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        side.setFixedWidth(23 * self.fontMetrics().height())
        reporter = menu_button(
            "Report",
            {
                "This result…": lambda: (
                    save_report(self.workspace, [self.run]) if self.run else None
                ),
                **reports,
            },
        )
        heading = row(
            label(title, "title"),
            None,
            self._onward,
            button("Saved runs…", lambda: show_saved_runs(self.workspace, self.show_run)),
            reporter,
        )
        self.set_content(column(heading, (row(side, (self._outcome, 1), spacing=12), 1)))
        self._show_form()

    def name_of(self, tool: Tool) -> str:
        return tool.title

    @property
    def form(self) -> ToolForm:
        return self._forms[self.tool.value]

    def change_tool(self) -> None:
        self._show_form()
        self.refresh()

    def compute(self, start: Callable[[Bench, str, dict[str, Any]], Job[Run]]) -> None:
        try:
            name = self.form.tool.name
            settings = self.form.settings()
            reviewer = self.workspace.reviewer
        except AnalysisError as error:
            self._refuse(error)
            return

        def work(bench: Bench) -> Job[Run]:
            return save_run(
                bench.catalog, (yield from start(bench, name, settings)), reviewer=reviewer
            )

        self._request.cancel()
        self._request = self.workspace.analysing.run(
            work,
            self.show_run,
            owner=self,
            progress=self._show_progress,
            failed=self._refuse,
        )

    def wait(
        self, title: str, text: str = "", action: tuple[str, Callable[[], object]] | None = None
    ) -> None:
        self._request.cancel()
        self._offer_onward(None)
        self._waiting.say(title, text, action)
        self._outcome.setCurrentWidget(self._waiting)

    def show_run(self, run: Run) -> None:
        self._offer_onward(run)
        warnings = tuple(_without_flags(run.tool, warning) for warning in run.result.warnings)
        self._outcome.setCurrentWidget(self.view)  # first, as the plots are laid out to its width
        self.show_result(run, replace(run.result, warnings=warnings))

    def show_result(self, run: Run, result: Result) -> None:
        self.view.show_result(result)

    def _refuse(self, error: Exception) -> None:
        self.wait("No result", _without_flags(self.form.tool, error_text(error)))

    def _show_progress(self, step: Progress) -> None:
        if step.total or not self.run or self.run.tool is not self.form.tool:
            stop = ("Cancel", lambda: self.wait("Stopped", "", ("Compute", self.refresh)))
            self._waiting.say(
                "Computing…",
                f"{step.activity}: {step.done:,.0f} of {step.total:,.0f}" if step.total else "",
                stop,
            )
            self._outcome.setCurrentWidget(self._waiting)

    def _offer_onward(self, run: Run | None) -> None:
        self.run = run
        while (item := self._onward.takeAt(0)) and (old := item.widget()):
            old.hide()
            old.deleteLater()
        for name, settings in run.result.passes_on.items() if run else ():
            self._onward.addWidget(
                button(
                    f"Use in {TOOLS[name].title} →",
                    partial(self.workspace.tool_wanted.emit, name, settings),
                    "primary",
                )
            )

    def _show_form(self) -> None:
        tool = TOOLS[self.tool.value]
        if tool.name not in self._forms:
            self._forms[tool.name] = ToolForm(tool, self.refresh)
            self._stack.addWidget(self._forms[tool.name])
        for each in self._forms.values():
            each.setVisible(each.tool is tool)
        self._summary.setText(tool.summary)
        self._citation.setText(f"After {tool.citation}.")


class AbundancePage(_ToolPage):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, (tool for tool in TOOLS.values() if tool.group == "Abundance"))
        self.selection = SelectionForm(self.refresh)
        reports = {"The whole analysis…": lambda: save_report(workspace, None, self.selection)}
        self.lay_out("Abundance", [], [label("Sightings", "heading"), self.selection], reports)

    def refresh(self) -> None:
        if not queries.has_confirmed_sighting(self.workspace.catalog):
            self.show_notice(
                "No estimate yet",
                "An estimate needs confirmed sightings from two or more seasons. "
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
        else:
            self.compute(
                lambda bench, name, settings: run_tool(
                    name, bench.catalog, settings, selection=chosen
                )
            )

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


class ToolsPage(_ToolPage):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(
            workspace, sorted(TOOLS.values(), key=lambda tool: tool.group == "Abundance")
        )
        self._inputs: dict[str, DataField] = {}
        self._input_stack = column()
        self._from_catalog = button("Use the catalog's repeated lengths", self._take_lengths)
        saved = menu_button(
            "Species",
            {
                "Fill in a saved species…": self._load_species,
                "Save these values…": self._save_species,
            },
        )
        self.lay_out(
            "Tools",
            [
                row(button("Worked example", self._example), saved, None),
                self._input_stack,
                self._from_catalog,
            ],
            [],
            {},
        )
        self._species_button = saved
        self.show_content()

    def name_of(self, tool: Tool) -> str:
        return f"{tool.group}: {tool.title}"

    @property
    def input(self) -> DataField:
        """All tools for capture data share one."""
        tool = self.form.tool
        key = tool.name if tool.input == "table" else "captures"
        if key not in self._inputs:
            self._inputs[key] = DataField(tool.columns, self.refresh)
            self._input_stack.addWidget(self._inputs[key])
        return self._inputs[key]

    def go_to(self, name: str, settings: Mapping[str, Any]) -> None:
        self.tool.value = name
        self._show_form()
        self.form.fill(settings, "from the last tool", only=True)
        self.refresh()

    def refresh(self) -> None:
        tool, source = self.form.tool, self.input
        for each in self._inputs.values():
            each.setVisible(each is source and tool.input is not None)
        self._from_catalog.setVisible(tool.takes_catalog)
        self._species_button.setVisible(any(option.trait for option in tool.options))
        data, title = (source.data, source.title) if tool.input else (None, "")
        if (data is None and tool.input and not tool.input_optional) or self._untouched(tool, data):
            needs = (
                "Open or paste a table with the columns "
                f"{', '.join(c.name for c in tool.columns if c.required)}"
                if tool.columns
                else "Open or paste capture data"
            )
            self.wait(
                tool.title,
                f"{needs if tool.input and not tool.input_optional else 'Fill in the form'}, or "
                f"try the worked example: {tool.example.title}.",
                ("Worked example", self._example),
            )
        else:
            self.compute(lambda _, name, settings: run_tool(name, data, settings, title=title))

    def _untouched(self, tool: Tool, data: Any) -> bool:
        try:
            return data is None and all(
                self.form.settings()[option.name] in (None, option.default)
                for option in tool.options
            )
        except AnalysisError:
            return False

    def _example(self) -> None:
        example = self.form.tool.example
        self.form.fill(example.settings, example.title)
        if self.form.tool.input:
            self.input.set(example.data, example.title)
        self.refresh()

    def _take_lengths(self) -> None:
        try:
            self.input.set(
                repeated_lengths(self.workspace.catalog),
                f"The catalog {self.workspace.catalog.folder.name}",
            )
        except REFUSALS as error:
            tell_error(self, error)
        self.refresh()

    def _load_species(self) -> None:
        names = list(species.saved_species(self.workspace.catalog))
        if not names:
            tell_error(
                self,
                AnalysisError(
                    "No species is saved yet. Fill in a form, then choose Species › Save these "
                    "values."
                ),
            )
        elif (at := ask_choice(self, "Saved species", "Fill in the values of:", names)) is not None:
            self.form.fill(
                species.settings_for(self.workspace.catalog, names[at], self.form.tool), only=True
            )
            self.refresh()

    def _save_species(self) -> None:
        tool = self.form.tool
        if name := ask_text(
            self,
            "Save life-history values",
            "The species:",
            self.workspace.catalog.settings.species,
        ):
            self.workspace.perform(
                lambda catalog, reviewer: species.save_species(
                    catalog, name, species.traits_in(tool, self.form.settings()), reviewer=reviewer
                )
            )

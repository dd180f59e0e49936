"""Analysis tools: on the catalog (Abundance), and on a file or a worked example (Tools)."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from PySide6.QtWidgets import QLineEdit, QStackedLayout, QWidget

from analysis import AnalysisError
from analysis.abundance.captures import Captures
from analysis.registry import TOOLS
from analysis.result import Result
from analysis.tool import Tool
from formats.capture_tables import read_captures
from gui._dialogs.messages import ask_open_path, error_text
from gui._dialogs.reading import with_answers
from gui._lanes import Bench
from gui._pages.page import Page
from gui._parts.controls import (
    Caption,
    Choice,
    Notice,
    button,
    column,
    form,
    label,
    panel,
    row,
    tip,
)
from gui._parts.filters import SelectionFields
from gui._parts.results import ResultView
from gui._workspace import Workspace
from workflows.estimating import analyze


class ToolForm(QWidget):
    """A tool's options, as its declaration gives them."""

    def __init__(self, tool: Tool, changed: Callable[[], object]) -> None:
        super().__init__()
        self.tool = tool
        self.fields: dict[str, QLineEdit | Choice] = {}
        for option in tool.options:
            field: QLineEdit | Choice
            if option.kind == "choice":
                field = Choice(
                    option.label,
                    [(choice.capitalize(), choice) for choice in option.choices],
                    changed,
                )
            else:
                field = QLineEdit(
                    placeholderText="automatic" if option.default is None else str(option.default)
                )
                field.editingFinished.connect(changed)
            field.setToolTip(tip(option.help + f" In {option.unit}." * bool(option.unit)))
            self.fields[option.name] = field
        options = form({option.label: self.fields[option.name] for option in tool.options})
        self.setLayout(
            column(
                label(tool.summary, wrap=True),
                options,
                label(f"After {tool.citation}.", "muted", wrap=True),
                None,
            )
        )

    def fill(self, settings: Mapping[str, Any]) -> None:
        for name, field in self.fields.items():
            if isinstance(field, Choice):
                field.value = settings.get(name)
            else:
                field.setText(str(settings.get(name, "")))

    def settings(self) -> dict[str, Any]:
        given = {}
        for option in self.tool.options:
            field = self.fields[option.name]
            if isinstance(field, Choice):
                given[option.name] = field.value
            elif text := field.text().replace(" ", ""):
                try:
                    given[option.name] = (
                        int(text.replace(",", ""))
                        if option.kind == "integer"
                        else float(text.replace(",", "."))
                    )
                except ValueError:
                    raise AnalysisError(
                        f"{option.label} is “{text}”. Type a {'whole ' * (option.kind == 'integer')}number, or leave it empty."
                    ) from None
        return given


class _ToolPage(Page):
    """A form beside its result. Subclasses give the data."""

    def __init__(self, workspace: Workspace, title: str, source: QWidget) -> None:
        super().__init__(workspace)
        self._forms = QStackedLayout()
        for tool in TOOLS.values():
            self._forms.addWidget(ToolForm(tool, self.refresh))
        self._tool = Choice(
            "Method", [(tool.title, name) for name, tool in TOOLS.items()], self._change_tool
        )
        self.view, self._waiting = ResultView(workspace), Notice()
        self._outcome = QStackedLayout()
        self._outcome.addWidget(self._waiting)
        self._outcome.addWidget(self.view)
        side = panel(
            column(
                label("Data", "heading"),
                source,
                label("Method", "heading"),
                self._tool,
                (self._forms, 1),
                margin=12,
            ),
            "card",
        )
        side.setFixedWidth(18 * self.fontMetrics().height())
        self.set_content(
            column(label(title, "title"), (row(side, (self._outcome, 1), spacing=12), 1))
        )

    @property
    def form(self) -> ToolForm:
        current = self._forms.currentWidget()
        assert isinstance(current, ToolForm)
        return current

    def compute(self, work: Callable[[Bench, str, dict[str, Any]], Result]) -> None:
        try:
            name, settings = self.form.tool.name, self.form.settings()
        except AnalysisError as error:
            self._refuse(error)
        else:
            self.workspace.reading.run(
                lambda bench: work(bench, name, settings),
                self._show,
                owner=self,
                topic="result",
                failed=self._refuse,
            )

    def wait(self, title: str, text: str = "") -> None:
        self._waiting.say(title, text)
        self._outcome.setCurrentWidget(self._waiting)

    def _show(self, result: Result) -> None:
        self.view.show_result(result)
        self._outcome.setCurrentWidget(self.view)

    def _refuse(self, error: Exception) -> None:
        self.wait("No result", error_text(error))

    def _change_tool(self) -> None:
        self._forms.setCurrentIndex(self._tool.currentIndex())
        self.refresh()


class AbundancePage(_ToolPage):
    def __init__(self, workspace: Workspace) -> None:
        selection = SelectionFields(lambda: self.refresh())
        super().__init__(workspace, "Abundance", panel(column(form(selection.fields))))
        self.selection = selection
        self.wait("Computing…")

    def refresh(self) -> None:
        if not self.workspace.catalog.column(
            "SELECT 1 FROM sightings WHERE state = 'confirmed' LIMIT 1"
        ):
            self.show_notice(
                "No estimate yet",
                "An estimate needs confirmed sightings from two or more seasons. Import photos, then go through Review.",
                self.import_action,
            )
            return
        self.show_content()
        self.selection.offer(self.workspace.catalog)
        chosen = self.selection.value
        self.compute(
            lambda bench, name, settings: analyze(name, bench.catalog, settings, selection=chosen)
        )


class ToolsPage(_ToolPage):
    def __init__(self, workspace: Workspace) -> None:
        source = Caption("None chosen", "muted")
        choices = row(
            button("Open a file…", lambda: self._open()),
            button("Worked example", lambda: self._example()),
        )
        super().__init__(workspace, "Tools", panel(column(choices, source)))
        self._source = source
        self._data: Captures | None = None
        self.show_content()
        self.wait(
            "Analyse other data",
            "Open a table of counts or of capture histories, or a MARK .inp file. Or try the worked example from the method's paper.",
        )

    def refresh(self) -> None:
        if data := self._data:
            self.compute(lambda _, name, settings: analyze(name, data, settings))

    def _open(self) -> None:
        path = ask_open_path(
            self, "Open data", "Tables and MARK files (*.csv *.tsv *.txt *.xlsx *.inp)"
        )
        if path and (
            data := with_answers(self, lambda reading: read_captures(Path(path), reading))
        ):
            self._use(data, path.name)

    def _example(self) -> None:
        example = self.form.tool.example
        self.form.fill(example.settings)
        self._use(example.data, example.title)

    def _use(self, data: Captures, title: str) -> None:
        self._data = data
        self._source.setText(title)
        self.refresh()

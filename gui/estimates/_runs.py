"""Saved analyses, and reports."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtWidgets import QCheckBox, QLineEdit

from analysis import AnalysisError
from analysis.registry import TOOLS
from db.queries import saved_runs
from gui.widgets.controls import button, column, label, row
from gui.widgets.messages import Dialog, ask_save_path
from gui.widgets.tables import Table
from gui.workspace.workers import WorkerContext
from gui.workspace.workspace import Workspace
from workflows.estimating import Run, repeat_run, reporting
from workflows.selecting import Selection
from workflows.versions import readable_version


def save_report(
    workspace: Workspace,
    runs: Sequence[Run | str] | None,
    selection: Selection | None = None,
    options: reporting.ReportOptions | None = None,
) -> None:
    """Ask for a file, and report the runs, given whole or by ID. None means the whole analysis."""
    reviewer = workspace.reviewer
    out = ask_save_path(
        workspace.window,
        "Save a report",
        "Finmark report.pdf",
        "PDF (*.pdf);;Word document (*.docx);;Web page (*.html)",
    )

    def write(context: WorkerContext) -> object:
        assert out is not None
        if runs is None:
            return reporting.standard_report(
                context.catalog, out, reviewer=reviewer, selection=selection, options=options
            )
        reporting.report(
            [repeat_run(context.catalog, run) if isinstance(run, str) else run for run in runs], out
        )
        return None

    if out:
        workspace.start(
            "Writing the report", write, lambda _: workspace.show_message(f"Saved {out}")
        )


def ask_report_options(
    workspace: Workspace, estimate: Run | None, settings: Mapping[str, Any]
) -> reporting.ReportOptions | None:
    """The sections start as those that suit the recommended `estimate`. None if cancelled."""
    dialog = Dialog(workspace.window, "The whole analysis", "Choose a file…")
    title, authors = QLineEdit(placeholderText="from the analysis"), QLineEdit()
    boxes = {key: QCheckBox(name) for key, name in reporting.SECTIONS.items()}
    for key in reporting.usual_sections(estimate):
        boxes[key].setChecked(True)
    dialog.add_form({"Title": title, "Authors": authors})
    dialog.add(label("Sections", "heading"), column(*boxes.values(), spacing=5))
    dialog.remember({"title": title, "authors": authors}, workspace.catalog.folder)

    def chosen() -> reporting.ReportOptions:
        if not (sections := tuple(key for key, box in boxes.items() if box.isChecked())):
            raise AnalysisError("Tick at least one section.")
        return reporting.ReportOptions(
            title=title.text(), authors=authors.text(), sections=sections, settings=settings
        )

    dialog.validate = chosen
    return chosen() if dialog.ask() else None


def show_saved_runs(workspace: Workspace, show: Callable[[Run], object]) -> None:
    """List the saved runs. The one that the user repeats goes to `show`."""
    dialog = Dialog(workspace.window, "Saved runs", "Repeat it", cancel="Close")
    runs = saved_runs(workspace.catalog)
    table = Table("Saved runs", ["Date", "Who", "Tool", "Data", "Version", "Result"])
    rows = [
        (
            r.made_at[:10],
            r.reviewer,
            TOOLS[r.tool].title if r.tool in TOOLS else r.tool,
            r.source,
            readable_version(r.version),
            r.headline,
        )
        for r in runs
    ]
    table.show_rows(rows, [run.id for run in runs])
    report_button = button(
        "Report the selected runs…", lambda: save_report(workspace, table.selected_keys()[::-1])
    )

    def enable() -> None:
        dialog.accept_button.setEnabled(len(table.selected_keys()) == 1)
        report_button.setEnabled(bool(table.selected_keys()))

    table.selected.connect(enable)
    table.select_keys([run.id for run in runs[:1]])
    enable()
    dialog.add(
        row(
            (
                label(
                    "Each run keeps its exact input, so it gives the same result after the "
                    "catalog has changed.",
                    wrap=True,
                ),
                1,
            ),
            report_button,
        ),
        (table, 1),
    )
    dialog.resize(1200, 520)
    if dialog.ask():
        (run_id,) = table.selected_keys()
        workspace.start(
            "Repeating the run", lambda context: repeat_run(context.catalog, run_id), show
        )

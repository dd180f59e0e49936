"""Saved analyses, and reports."""

from collections.abc import Callable, Sequence

from analysis.registry import TOOLS
from db.queries import saved_runs
from gui.records.selection import SelectionForm
from gui.widgets.controls import button, label, row
from gui.widgets.messages import Dialog, ask_save_path
from gui.widgets.tables import Table
from gui.workspace.lanes import Bench
from gui.workspace.workspace import Workspace
from workflows.estimating import Run, repeat_run, reporting


def save_report(
    workspace: Workspace, runs: Sequence[Run | str] | None, selection: SelectionForm | None = None
) -> None:
    """Of runs or their IDs, or with None the whole analysis of abundance."""
    chosen, reviewer = selection.value if selection else None, workspace.reviewer
    out = ask_save_path(
        workspace.window,
        "Save a report",
        "Finmark report.pdf",
        "PDF (*.pdf);;Word document (*.docx);;Web page (*.html)",
    )

    def write(bench: Bench) -> object:
        assert out is not None
        if runs is None:
            return reporting.standard_report(
                bench.catalog, out, reviewer=reviewer, selection=chosen
            )
        reporting.report(
            [repeat_run(bench.catalog, run) if isinstance(run, str) else run for run in runs], out
        )
        return None

    if out:
        workspace.start("Writing the report", write, lambda _: workspace.say(f"Saved {out}"))


def show_saved_runs(workspace: Workspace, show: Callable[[Run], object]) -> None:
    dialog = Dialog(workspace.window, "Saved runs", "Repeat it", cancel="Close")
    runs = saved_runs(workspace.catalog)
    table = Table("Saved runs", ["Date", "Who", "Tool", "Result", "Data"])
    rows = [
        (
            r.made_at[:10],
            r.reviewer,
            TOOLS[r.tool].title if r.tool in TOOLS else r.tool,
            r.headline,
            r.source,
        )
        for r in runs
    ]
    table.show_rows(rows, [run.id for run in runs])
    reporter = button(
        "Report the selected runs…", lambda: save_report(workspace, table.selected_keys()[::-1])
    )

    def enable() -> None:
        dialog.action.setEnabled(len(table.selected_keys()) == 1)
        reporter.setEnabled(bool(table.selected_keys()))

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
            reporter,
        ),
        (table, 1),
    )
    dialog.resize(1000, 520)
    if dialog.ask():
        (run_id,) = table.selected_keys()
        workspace.start("Repeating the run", lambda bench: repeat_run(bench.catalog, run_id), show)

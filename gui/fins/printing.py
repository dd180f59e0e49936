"""Print fins and ID books."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QLocale

from db.catalog import Catalog
from db.searching import Filter
from gui.widgets.messages import ask_save_path, tell
from gui.workspace.workspace import Workspace
from workflows import Job
from workflows.exporting import Exported, printing


def print_fins(workspace: Workspace, appearance_ids: Sequence[str]) -> None:
    out = ask_save_path(workspace.window, "Print fins 20 cm tall", "fins.pdf", "PDF (*.pdf)")
    write_out(
        workspace,
        out,
        lambda catalog, out: printing.print_fins(catalog, appearance_ids, out, paper=_paper()),
    )


def print_id_book(workspace: Workspace, wanted: Filter | None = None) -> None:
    out = ask_save_path(workspace.window, "Print an ID book", "ID book.pdf", "PDF (*.pdf)")
    write_out(
        workspace,
        out,
        lambda catalog, out: printing.print_id_book(catalog, out, wanted=wanted, paper=_paper()),
    )


def _paper() -> str:
    return (
        "letter"
        if QLocale().territory()
        in (QLocale.Country.UnitedStates, QLocale.Country.Canada, QLocale.Country.Mexico)
        else "a4"
    )


def write_out(
    workspace: Workspace, out: Path | None, job: Callable[[Catalog, Path], Job[Exported]]
) -> None:
    def report(outcome: Exported) -> None:
        workspace.say(f"Saved {out}")
        if outcome.notes:
            tell(workspace.window, "Saved", f"Saved {out}.", outcome.notes)

    if out:
        workspace.start("Writing", lambda bench: job(bench.catalog, out), report)

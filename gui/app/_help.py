"""The Help menu: the manual, keyboard shortcuts, how to cite, and About."""

import sys

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication, QWidget

from gui.app._pages import PAGES
from gui.widgets.controls import label
from gui.widgets.messages import Dialog, show_information
from gui.widgets.tables import Table
from workflows.versions import CITATION, PROGRAM

_BUNDLE_TERMS = (
    " With its libraries, this download is under version 3 of the GPL. "
    "THIRD-PARTY-NOTICES.txt, which came with it, has their terms and sources."
)
_OTHER_KEYS = {
    "Trace editor": (
        ("B, T", "Box round a fin; click its tip and base"),
        ("R, M, F", "Repair a stretch, mask one, flip the side"),
    ),
    "Map": (("+ − 0, arrows", "Zoom in, out and back; pan"),),
    "Dialogs": (
        ("Enter, Esc", "Confirm, cancel"),
        ("Ctrl+Enter", "Confirm from a field of several lines"),
    ),
    "Anywhere": (
        ("Ctrl+I, Ctrl+E", "Import, export"),
        ("Ctrl+B, Ctrl+Z", "Back up, undo"),
        ("F1", "The manual"),
        *((page.shortcut, name) for name, page in PAGES.items()),
    ),
}


def show_manual(parent: QWidget) -> None:
    """Show the manual beside the window, where the user left it."""
    from gui.app._manual import ManualWindow  # slow to import

    manual = parent.findChild(ManualWindow) or ManualWindow(parent)
    manual.setWindowState(manual.windowState() & ~Qt.WindowState.WindowMinimized)
    manual.show()
    manual.raise_()
    manual.activateWindow()


def show_shortcuts(parent: QWidget) -> None:
    dialog = Dialog(parent, "Keyboard shortcuts", "Close", cancel=None)
    table = Table("Shortcuts", ["Where", "Keys", "Action"], sortable=False)
    places = {name: page.keys for name, page in PAGES.items()} | dict(_OTHER_KEYS)
    table.show_rows(
        [
            ("" if index else place, *row)
            for place, rows in places.items()
            for index, row in enumerate(rows)
        ]
    )
    table.fit_height(20)
    dialog.setMinimumWidth(680)
    dialog.add(table)
    dialog.ask()


def show_about(parent: QWidget) -> None:
    terms = _BUNDLE_TERMS if getattr(sys, "frozen", False) else ""
    show_information(
        parent,
        "About Finmark",
        f"{PROGRAM}\n\nFin photo-identification and mark-recapture, after "
        "Chapple's 2009 study of the white sharks of central California. "
        f"It works offline, and is free under the MIT licence.{terms}",
    )


def show_citation(parent: QWidget) -> None:
    dialog = Dialog(parent, "How to cite", "Copy", cancel="Close")
    advice = (
        f"In your methods, name it as {PROGRAM}. Cite the source of each method too: an "
        "estimate's report lists them."
    )
    dialog.add(label(CITATION, wrap=True, selectable=True), label(advice, "muted", wrap=True))
    if dialog.ask():
        QApplication.clipboard().setText(CITATION)

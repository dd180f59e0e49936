"""The sheet of shortcuts, and what Finmark is."""

from PySide6.QtWidgets import QWidget

from gui._dialogs.messages import Dialog, tell
from gui._parts.tables import Table
from workflows.logs import program_version

_SHORTCUTS = [
    ("Review", "S, N", "Same shark, new shark (Shift+N to choose its ID)"),
    ("", "T", "Cannot tell: set it aside until a better photo arrives"),
    ("", "X, D", "Not this shark, unusable"),
    ("", "Space", "Skip (Shift+Space goes back)"),
    ("", "F, U", "Fix the trace, undo"),
    ("", "← →", "The other candidates"),
    ("", "↑ ↓", "The candidate's other photos"),
    ("", "P, I", "The sighting's next photo; find a shark by its ID"),
    ("", "C, M", "Contrast boost; marks"),
    ("", "+ − 0", "Zoom in, out and back (Shift with an arrow pans)"),
    ("Trace editor", "B, T", "Box round a fin; click its tip and base"),
    ("", "R, M, F", "Repair a stretch, mask one, flip the side"),
    ("Anywhere", "Ctrl+1 to 6", "The pages"),
    ("", "Ctrl+I, Ctrl+E", "Import, export"),
    ("", "Ctrl+B", "Back up"),
    ("", "Ctrl+F", "Search photos or sharks"),
    ("", "Ctrl+Z", "Undo"),
]


def show_shortcuts(parent: QWidget) -> None:
    dialog = Dialog(parent, "Keyboard shortcuts", "Close", cancel=None)
    table = Table("Shortcuts", ["Where", "Keys", "Action"], sortable=False)
    table.show_rows(_SHORTCUTS)
    table.fit_height(len(_SHORTCUTS))
    dialog.setMinimumWidth(680)
    dialog.add(table)
    dialog.ask()


def show_about(parent: QWidget) -> None:
    tell(
        parent,
        "About Finmark",
        f"Finmark {program_version()}\n\nFin photo-identification and mark-recapture, after "
        "Chapple's 2009 study of the white "
        "sharks of central California. It works offline, and is free under the MIT licence.",
    )

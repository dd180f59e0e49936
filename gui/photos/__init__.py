"""The Photos page."""

from PySide6.QtWidgets import QWidget

from gui.workspace.workspace import Workspace

KEYS = (("F", "Fix the trace"), ("Del", "Remove the selected photos"), ("Ctrl+F", "Search"))


def build(workspace: Workspace) -> QWidget:
    from gui.photos.page import PhotosPage

    return PhotosPage(workspace)

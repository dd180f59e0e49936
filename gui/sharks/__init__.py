"""The Sharks page."""

from PySide6.QtWidgets import QWidget

from gui.workspace.workspace import Workspace

KEYS = (("Ctrl+F", "Search"),)


def build(workspace: Workspace) -> QWidget:
    from gui.sharks.page import SharksPage

    return SharksPage(workspace)

"""The main window: it opens and closes catalogs, and takes what is dropped on it."""

from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QUndoGroup
from PySide6.QtWidgets import QMainWindow, QWidget

from db import DamagedCatalogError
from db.catalog import Catalog
from db.snapshots import DATABASE
from gui._dialogs.backups import offer_recovery
from gui._dialogs.messages import ask_folder, ask_save_path, ask_text, confirm, tell, tell_error
from gui._menus import build_menus
from gui._pages.welcome import welcome_page
from gui._parts.tasks import Tasks
from gui._preferences import Preferences
from gui._shell import Shell
from gui._theme import apply_theme
from gui._workspace import Workspace
from workflows import REFUSALS

_QUICKLY_VERIFIED_BYTES = 50_000_000
_TABLES = (".csv", ".tsv", ".xlsx")


class MainWindow(QMainWindow):
    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.preferences = preferences
        self.workspace: Workspace | None = None
        self.tasks, self.undo_group = Tasks(self), QUndoGroup(self)
        self._needing_catalog = build_menus(self)
        self.statusBar().setMinimumHeight(28)
        self.setAcceptDrops(True)
        if not self.restoreGeometry(preferences.geometry):
            room = self.screen().availableGeometry()
            self.resize(min(1440, room.width()), min(900, room.height() - 40))
        self._welcome()

    def open_catalog(self, folder: Path, *, create: bool = False) -> None:
        try:
            # A large catalog is verified in the background, so that it opens at once.
            large = (
                Catalog.exists(folder)
                and (folder / DATABASE).stat().st_size > _QUICKLY_VERIFIED_BYTES
            )
            Catalog.open(folder, create=create, verify=not large).close()
            if not self._let_go():
                return
            workspace = self.workspace = Workspace(folder, self, self.preferences, self.tasks)
        except DamagedCatalogError as error:
            offer_recovery(self, error)
            return
        except REFUSALS as error:
            tell_error(self, error)
            return
        workspace.said.connect(self.statusBar().showMessage)
        workspace.import_wanted.connect(lambda: self._import([]))
        workspace.damaged.connect(lambda error: offer_recovery(self, error))
        workspace.take_snapshot(verify=large)
        self.tasks.ended.connect(workspace.notice_changes)
        self.undo_group.setActiveStack(workspace.undo_stack)
        self.preferences.remember_catalog(workspace.catalog.folder)
        self._show(
            f"{workspace.catalog.folder.name} – Finmark", Shell(workspace, self.change_reviewer)
        )

    def close_catalog(self, *, keep_snapshots: bool = False) -> bool:
        """False if the user would rather let its work go on."""
        if closed := self._let_go(keep_snapshots=keep_snapshots):
            self._welcome()
        return closed

    def new_catalog(self) -> None:
        if folder := ask_save_path(self, "Name a folder for the new catalog", "Shark catalog"):
            self.open_catalog(folder, create=True)

    def choose_catalog(self) -> None:
        if folder := ask_folder(self, "Choose a catalog's folder"):
            self.open_catalog(folder)

    def open_demo(self) -> None:
        from workflows.demo import build_demo, default_demo_folder  # slow to import

        folder = default_demo_folder()
        if self._may_stop_tasks():
            self.tasks.start(
                "Preparing the demo",
                None,
                lambda _: build_demo(folder),
                lambda _: self.open_catalog(folder),
            )

    def show_page(self, name: str) -> QWidget:
        shell = self.centralWidget()
        assert isinstance(shell, Shell)
        return shell.show_page(name)

    def change_reviewer(self) -> None:
        if name := ask_text(
            self, "Reviewer", "Save decisions under this name:", self.preferences.reviewer
        ):
            self.preferences.reviewer = name
            if self.workspace:
                self.workspace.undo_stack.clear()  # it would show the last reviewer's answers
                self.statusBar().clearMessage()
                self.workspace.reviewer_changed.emit()
                self.workspace.changed.emit()

    def change_theme(self, name: str) -> None:
        self.preferences.theme = name
        apply_theme(name)
        if self.workspace:
            self.workspace.changed.emit()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]
        event.acceptProposedAction()
        # A dialog now would freeze the file manager.
        QTimer.singleShot(0, self, lambda: self._import(paths))

    def closeEvent(self, event: QCloseEvent) -> None:
        if focused := self.focusWidget():
            focused.clearFocus()  # saves a half-typed field
        if self._let_go():
            self.preferences.geometry = self.saveGeometry()
        else:
            event.ignore()

    def _import(self, paths: list[Path]) -> None:
        from gui._dialogs import importing, table_import, video  # slow to import
        from imaging.video import VIDEO_EXTENSIONS

        only = paths[0] if len(paths) == 1 else None
        if only and Catalog.exists(only):
            self.open_catalog(only)
        elif not self.workspace:
            tell(
                self,
                "Finmark",
                "Photos need a catalog to go into. Create or open one, then drop them again.",
            )
        elif only and only.suffix.lower() in _TABLES:
            table_import.import_table(self.workspace, only)
        elif only and only.suffix.lower() in VIDEO_EXTENSIONS:
            video.import_video(self.workspace, only)
        else:
            importing.ask_and_import(self.workspace, paths)

    def _welcome(self) -> None:
        actions = {
            "New catalog…": self.new_catalog,
            "Open a catalog…": self.choose_catalog,
            "Try the demo": self.open_demo,
        }
        self._show(
            "Finmark", welcome_page(actions, self.preferences.recent_catalogs, self.open_catalog)
        )

    def _show(self, title: str, content: QWidget) -> None:
        self.setWindowTitle(title)
        self.setCentralWidget(content)
        self.statusBar().clearMessage()
        for action in self._needing_catalog:
            action.setEnabled(self.workspace is not None)

    def _may_stop_tasks(self) -> bool:
        question = (
            "Finmark is still working. Stop now? What is finished is kept, and the same import "
            "later does the rest."
        )
        if self.tasks.busy and not confirm(self, "Still working", question, "Stop"):
            return False
        self.tasks.stop_all()
        return True

    def _let_go(self, *, keep_snapshots: bool = False) -> bool:
        if not self._may_stop_tasks():
            return False
        if self.workspace:
            if isinstance(shell := self.centralWidget(), Shell):
                self.preferences.remember_page(self.workspace.catalog.folder, shell.page_name)
            self.tasks.ended.disconnect(self.workspace.notice_changes)
            self.workspace.close(keep_snapshots=keep_snapshots)
            self.workspace = None
        return True

"""A grid or a strip of fin thumbnails, which asks for each tile only when it is seen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from PySide6.QtCore import (
    QItemSelection,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    QRect,
    QRectF,
    QSize,
    QStringListModel,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor, QFont, QPainter, QPainterPath, QPaintEvent, QPixmap, QResizeEvent
from PySide6.QtWidgets import QListView, QStyle, QStyledItemDelegate, QStyleOptionViewItem

from db.records import Appearance
from gui.widgets.controls import tip
from gui.widgets.tables import selected_rows, spans
from gui.widgets.theme import BACKDROP, MASKED_EDGE, OUR_EDGE, theme
from gui.workspace.thumbnails import Thumbnails

_Index = QModelIndex | QPersistentModelIndex
_PADDING = 5


@dataclass(frozen=True)
class Tile:
    photo: Appearance | None
    title: str
    subtitle: str = ""
    flag: str = ""  # what needs attention
    continues: bool = False  # the next tile is of the same sighting


def dated_tile(photo: Appearance) -> Tile:
    quality = "no clear fin" if photo.quality is None else f"quality {photo.quality}"
    return Tile(photo, str(photo.date or "No date"), quality)


class Tiles(QListView):
    selected = Signal()  # by the user

    def __init__(
        self,
        name: str,
        thumbnails: Thumbnails,
        side: int,
        *,
        strip: bool = False,
        facing_left: bool = False,
    ) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setProperty("role", "tiles")
        self.thumbnails, self._side, self._strip = thumbnails, side, strip
        self._facing_left, self._painted = facing_left, False
        self.whole_frames = False
        self.shows_all = False  # tiles grow as large as lets all be seen
        self._model, self._quiet = _Model(self), False
        self.setModel(self._model)
        self.setItemDelegate(_Painter(self))
        self.setFlow(QListView.Flow.LeftToRight)
        self.setWrapping(not strip)
        self.setResizeMode(QListView.ResizeMode.Adjust)
        self.setUniformItemSizes(True)
        self.setEditTriggers(QListView.EditTrigger.NoEditTriggers)
        self.setHorizontalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.setVerticalScrollMode(QListView.ScrollMode.ScrollPerPixel)
        self.verticalScrollBar().setSingleStep(30)
        self._fit(side)
        if strip:
            self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            self.setFixedHeight(self.gridSize().height() + 12)
        else:
            self.setSelectionMode(QListView.SelectionMode.ExtendedSelection)
            self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        thumbnails.arrived.connect(self.viewport().update)
        self.selectionModel().selectionChanged.connect(
            lambda: None if self._quiet else self.selected.emit()
        )

    def show_tiles(self, tiles: Sequence[Tile], selection: Sequence[int] = ()) -> None:
        shown = map(self.tile, range(self._model.rowCount()))
        if [tile and tile.photo for tile in shown] != [tile.photo for tile in tiles]:
            self._painted = False
        self.show_lazily(len(tiles), tiles.__getitem__, selection)

    def show_lazily(
        self, count: int, tile_at: Callable[[int], Tile | None], selection: Sequence[int] = ()
    ) -> None:
        self._quiet, self._model.tile_at = True, tile_at
        if count != self._model.rowCount():
            scrolled = self.verticalScrollBar().value()
            self._model.setStringList([""] * count)
            self._share_out()
            self.doItemsLayout()
            self.verticalScrollBar().setValue(scrolled)
        self.select(selection)
        self.viewport().update()

    def select(self, rows: Sequence[int]) -> None:
        self._quiet, ranges = True, QItemSelection()
        for first, last in spans(rows):
            ranges.select(self._model.index(first), self._model.index(last))
        self.selectionModel().select(ranges, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        if rows and self.currentIndex().row() not in rows:
            self.selectionModel().setCurrentIndex(
                self._model.index(rows[0]), QItemSelectionModel.SelectionFlag.NoUpdate
            )
        self._quiet = False

    def selected_rows(self) -> list[int]:
        return selected_rows(self)

    def tile(self, number: int) -> Tile | None:
        return self._model.tile_at(number) if 0 <= number < self._model.rowCount() else None

    @property
    def is_on_screen(self) -> bool:
        """Whether the tiles in view have their pictures."""
        places = range(self._model.rowCount())
        in_view = (
            at
            for at in places
            if self.visualRect(self._model.index(at)).intersects(self.viewport().rect())
        )
        photos = [tile.photo for tile in map(self.tile, in_view) if tile and tile.photo]
        return self._painted and all(self.pixmap(photo) is not None for photo in photos)

    def pixmap(self, photo: Appearance) -> QPixmap | None:
        if self.whole_frames:
            photo = replace(photo, fin_id=None)
        return self.thumbnails.get(photo, facing_left=self._facing_left)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        self._painted = True

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._share_out()
        super().resizeEvent(event)

    def _share_out(self) -> None:
        """The columns take the whole width, or else the tiles take the whole view."""
        if self._strip:
            return
        width, height = self.viewport().width() - 2, self.viewport().height() - 2
        side = width // max(width // self._side, 1)
        if self.shows_all:
            count, words = (
                max(self._model.rowCount(), 1),
                2 * self.fontMetrics().height() + _PADDING,
            )
            fitting = (
                min(width // n, height // -(-count // n) - words) for n in range(1, count + 1)
            )
            side = max(side, *fitting)
        self._fit(side)

    def _fit(self, side: int) -> None:
        self.setGridSize(QSize(side, side + 2 * self.fontMetrics().height() + _PADDING))


class _Model(QStringListModel):
    """Qt counts and lays out its blank rows, which is too slow in Python for a large catalog."""

    def __init__(self, parent: Tiles) -> None:
        super().__init__(parent)
        self.tile_at: Callable[[int], Tile | None] = lambda _: None

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> Any:
        wanted = role in (Qt.ItemDataRole.AccessibleTextRole, Qt.ItemDataRole.ToolTipRole)
        if not wanted or not (tile := self.tile_at(index.row())):
            return None
        text = "\n".join(
            dict.fromkeys(
                filter(
                    None,
                    (
                        tile.title,
                        tile.subtitle,
                        tile.flag,
                        tile.photo.original_name if tile.photo else "",
                    ),
                )
            )
        )
        return tip(text) if role == Qt.ItemDataRole.ToolTipRole else text


class _Painter(QStyledItemDelegate):
    def __init__(self, view: Tiles) -> None:
        super().__init__(view)
        self._view = view

    def sizeHint(self, option: QStyleOptionViewItem, index: _Index) -> QSize:
        return self._view.gridSize()

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: _Index) -> None:
        tile = self._view.tile(index.row())
        if tile is None:
            return
        cell = QRect(option.rect.topLeft(), self._view.gridSize())
        line = option.fontMetrics.height()
        painter.save()
        painter.setRenderHints(
            QPainter.RenderHint.Antialiasing | QPainter.RenderHint.SmoothPixmapTransform
        )
        if option.state & QStyle.StateFlag.State_Selected:
            painter.setPen(QColor(theme().accent))
            painter.setBrush(QColor(theme().selection))
            painter.drawRoundedRect(QRectF(cell).adjusted(1.5, 1.5, -1.5, -1.5), 7, 7)
        side = cell.width() - 2 * _PADDING
        frame = QRect(cell.left() + _PADDING, cell.top() + _PADDING, side, side)
        if tile.continues:
            painter.fillRect(
                frame.right(), frame.center().y() - 9, 2 * _PADDING + 2, 18, QColor(theme().accent)
            )
        self._picture(painter, tile, frame, line)
        for number, (text, colour) in enumerate(
            ((tile.title, theme().ink), (tile.subtitle, theme().muted))
        ):
            font = QFont(option.font)
            font.setBold(number == 0)
            painter.setFont(font)
            painter.setPen(QColor(colour))
            shown = painter.fontMetrics().elidedText(
                " ".join(text.split()), Qt.TextElideMode.ElideMiddle, side
            )
            painter.drawText(
                QRect(frame.left(), frame.bottom() + 4 + number * line, side, line), shown
            )
        painter.restore()

    def _picture(self, painter: QPainter, tile: Tile, frame: QRect, line: int) -> None:
        rounded = QPainterPath()
        rounded.addRoundedRect(frame, 5, 5)
        painter.save()
        painter.setClipPath(rounded, Qt.ClipOperation.IntersectClip)
        painter.fillRect(frame, BACKDROP)
        pixmap, flag = self._view.pixmap(tile.photo) if tile.photo else None, tile.flag
        if pixmap is not None and pixmap.isNull():
            flag = "Photo missing"
        elif pixmap is not None:
            target = QRect(
                frame.topLeft(),
                pixmap.size().scaled(frame.size(), Qt.AspectRatioMode.KeepAspectRatio),
            )
            target.moveCenter(frame.center())
            painter.drawPixmap(target, pixmap)
        if not tile.photo:
            painter.setPen(MASKED_EDGE)
            painter.drawText(frame, Qt.AlignmentFlag.AlignCenter, "No photo")
        if flag:
            banner = QRect(frame.left(), frame.bottom() - line - 3, frame.width(), line + 4)
            painter.fillRect(banner, OUR_EDGE)
            painter.setPen(BACKDROP)
            painter.drawText(banner, Qt.AlignmentFlag.AlignCenter, flag)
        painter.restore()

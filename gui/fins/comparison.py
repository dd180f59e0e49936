"""Two fins side by side, facing the same way at the same height, with their edges between them."""

from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent, QPen, QPolygonF, QTransform
from PySide6.QtWidgets import QWidget

from db.catalog import Catalog
from db.records import Appearance
from gui.fins.photo_view import Lens, PhotoView, Picture, runs
from gui.widgets.controls import Caption, button, column, row, shortcut
from gui.widgets.theme import BACKDROP, MASKED_EDGE, OUR_EDGE, THEIR_EDGE
from gui.workspace.workspace import Workspace
from imaging import Floats

if TYPE_CHECKING:
    from imaging.matching.explaining import Explanation, LaidEdge

_MOST_KEPT = 8
_PAN_PIXELS = 60


@dataclass(frozen=True, eq=False)
class _Pair:
    left: Picture
    right: Picture | None
    explanation: "Explanation | None"


class Comparison(QWidget):
    def __init__(self, workspace: Workspace, keys_owner: QWidget) -> None:
        super().__init__()
        self._workspace = workspace
        self._kept: OrderedDict[tuple[str | None, ...], _Pair] = OrderedDict()
        self._pair: _Pair | None = None
        self._wanted: tuple[str | None, ...] = ()
        self.showing: tuple[Appearance, Appearance | None] | None = None
        self.lens = Lens()
        self.left, self.right = PhotoView("New fin", self.lens), PhotoView("Candidate", self.lens)
        self.left.overlay = lambda painter: self._draw_marks(painter, self.left)
        self.right.overlay = lambda painter: self._draw_marks(painter, self.right)
        self.edges = _Edges()
        self.titles = (Caption("", "heading"), Caption("", "heading"))
        self._details = (Caption("", "muted"), Caption("", "muted"))
        self.boost = button(
            "Contrast (C)", self._repaint, hint="Lift the fins out of green or hazy water"
        )
        self.marks = button(
            "Marks (M)", self._repaint, hint="Show the traces and the matched notches"
        )
        for toggle, key in ((self.boost, "C"), (self.marks, "M")):
            toggle.setCheckable(True)
            shortcut(keys_owner, key, toggle.click)
        self.marks.setChecked(True)
        self._heading = Caption("Edges", "heading")
        self._agreement = Caption("", "muted")
        sides = [
            column(title, details, (view, 1), spacing=2)
            for title, details, view in zip(
                self.titles, self._details, (self.left, self.right), strict=True
            )
        ]
        middle = column(self._heading, self._agreement, (self.edges, 1), spacing=2)
        for each in (self.edges, self._heading, self._agreement):
            each.setFixedWidth(170)
        for caption in (*self.titles, *self._details):  # the two views must stay equally wide
            policy = caption.sizePolicy()
            policy.setHorizontalPolicy(policy.Policy.Ignored)
            caption.setSizePolicy(policy)
        self.setLayout(row((sides[0], 1), middle, (sides[1], 1), spacing=4))
        for keys, factor in (("+", 1.4), ("=", 1.4), ("-", 1 / 1.4)):
            shortcut(keys_owner, keys, lambda f=factor: self._zoom(f), repeats=True)  # type: ignore[misc]
        shortcut(keys_owner, "0", self.lens.reset)
        for key, x, y in (("Left", 1, 0), ("Right", -1, 0), ("Up", 0, 1), ("Down", 0, -1)):
            shift = QPointF(x, y) * _PAN_PIXELS
            shortcut(keys_owner, f"Shift+{key}", lambda s=shift: self.lens.pan_by(s), repeats=True)  # type: ignore[misc]

    @property
    def ready(self) -> bool:
        """Whether the pair that was last asked for is on screen."""
        return self.showing is not None and _key(*self.showing) == self._wanted

    def compare(
        self,
        left: Appearance,
        right: Appearance | None,
        titles: tuple[str, str],
        *,
        blind: bool = False,
        absent: str = "",
    ) -> None:
        """With `blind`, nothing is said of the left photo.

        `absent` stands in for a missing `right`.
        """
        key = self._wanted = _key(left, right)

        def show(pair: _Pair) -> None:
            self._keep(key, pair)
            if key != self._wanted:
                return
            if not self.showing or self.showing[0].id != left.id:
                self.lens.reset()
            self._pair, self.showing = pair, (left, right)
            self._place(pair, absent)
            for caption, title in zip(self.titles, titles, strict=True):
                caption.setText(title)
            self._details[0].setText("" if blind else _describe(left, pair.left))
            self._details[1].setText(_describe(right, pair.right) if right and pair.right else "")

        if key in self._kept:
            show(self._kept[key])
        else:
            self._load(left, right, show, "pair")

    def hide_marks(self) -> None:
        """Leave the judgement to the eye alone."""
        self.marks.setChecked(False)
        self.marks.setEnabled(False)
        for each in (self.edges, self._heading, self._agreement):
            each.hide()

    def prepare(self, left: Appearance, right: Appearance | None, topic: str) -> None:
        """Load a pair that will probably be asked for next."""
        if (key := _key(left, right)) not in self._kept:
            self._load(left, right, lambda pair: self._keep(key, pair), topic)

    def _load(
        self, left: Appearance, right: Appearance | None, then: Callable[[_Pair], None], topic: str
    ) -> None:
        wanted = _key(left, right)[:2]
        known = next((pair.left for key, pair in self._kept.items() if key[:2] == wanted), None)
        self._workspace.pictures.run(
            lambda bench: _load(bench.catalog, left, right, known), then, owner=self, topic=topic
        )

    def _keep(self, key: tuple[str | None, ...], pair: _Pair) -> None:
        if not (pair.left.fault or (pair.right and pair.right.fault)):
            self._kept[key] = pair
            self._kept.move_to_end(key)
        while len(self._kept) > _MOST_KEPT:
            self._kept.popitem(last=False)

    def _place(self, pair: _Pair, absent: str) -> None:
        facing = _upright_and_facing_left(pair.left)
        frame = pair.left.framed(facing)
        self.left.show_picture(pair.left, frame, facing)
        if pair.right and pair.explanation:
            (a, c, x), (b, d, y) = pair.explanation.onto_query.tolist()
            self.right.show_picture(pair.right, frame, QTransform(a, b, c, d, x, y) * facing)
        elif pair.right:
            self.right.show_picture(pair.right, None, _upright_and_facing_left(pair.right))
        else:
            self.right.show_message(absent)
        self._repaint()

    def _zoom(self, factor: float) -> None:
        """About the middle of the trailing edge, which is what a reviewer wants to see."""
        trace = self._pair.left.trace if self._pair else None
        if trace and self.lens.zoom == 1:
            self.lens.pan = (
                QRectF(self.left.rect()).center()
                - self.left.polyline(trace.trailing_edge[::50]).boundingRect().center()
            )
        self.lens.zoom_by(factor)

    def _repaint(self) -> None:
        explanation = self._pair.explanation if self._pair and self.marks.isChecked() else None
        self.edges.explanation = explanation
        self._agreement.setText(
            f"Agree along {explanation.agreeing_share:.0%}" if explanation else ""
        )
        for view in (self.left, self.right):
            view.boost = self.boost.isChecked()
        self.update()

    def _draw_marks(self, painter: QPainter, view: PhotoView) -> None:
        if not (self.marks.isChecked() and self._pair and view.picture and view.picture.trace):
            return
        colour = OUR_EDGE if view is self.left else THEIR_EDGE
        # Beside the edge and not on it, so that the eye can judge the notches for itself.
        painter.translate(7, 0)
        view.draw_trace(painter, view.picture.trace, colour)
        if explanation := self._pair.explanation:
            edge = explanation.query if view is self.left else explanation.catalog
            _draw_notches(painter, edge, view.polyline(edge.in_photo), colour, 17)


class _Edges(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("The two edges, laid over each other")
        self.setToolTip(
            "Thick lines agree. Numbers pair the notches, and ! marks a notch that only one fin "
            "has."
        )
        self.explanation: Explanation | None = None

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), BACKDROP)
            if not self.explanation:
                return
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            edges = (self.explanation.catalog, self.explanation.query)
            points = np.vstack([edge.laid for edge in edges])
            low, high = points.min(axis=0), points.max(axis=0)
            scale = min(
                (self.width() - 64) / max(high[0] - low[0], 0.01),
                (self.height() - 30) / max(high[1] - low[1], 0.01),
            )
            centre = np.array([self.width() / 2 - 6, self.height() / 2])
            for edge, colour, gap in zip(edges, (THEIR_EDGE, OUR_EDGE), (3, -3), strict=True):
                laid: Floats = (edge.laid - (low + high) / 2) * scale + centre + [gap, 0]
                for shown, width in ((~edge.masked, 0.8), (edge.agrees, 2.2)):
                    painter.setPen(QPen(colour, width))
                    for stretch in runs(shown):
                        painter.drawPolyline(QPolygonF([QPointF(x, y) for x, y in laid[stretch]]))
                line = QPolygonF([QPointF(x, y) for x, y in laid])
                _draw_notches(painter, edge, line, colour, 19 if gap > 0 else -15, numbered=gap > 0)


def _draw_notches(
    painter: QPainter,
    edge: "LaidEdge",
    line: QPolygonF,
    colour: QColor,
    aside: int,
    numbered: bool = True,
) -> None:
    font = painter.font()
    font.setPixelSize(10)
    font.setBold(True)
    painter.setFont(font)
    pairs = [(str(number), at, MASKED_EDGE) for number, at in enumerate(edge.paired_notches, 1)]
    for text, at, fill in [*pairs * numbered, *(("!", at, colour) for at in edge.lone_notches)]:
        badge = QRectF(0, 0, 14, 14)
        badge.moveCenter(line.at(at) + QPointF(aside, 0))
        painter.setPen(QPen(BACKDROP, 0.8))
        painter.setBrush(fill)
        painter.drawEllipse(badge)
        painter.drawText(badge, Qt.AlignmentFlag.AlignCenter, text)


def _load(
    catalog: Catalog, left: Appearance, right: Appearance | None, known_left: Picture | None
) -> _Pair:
    from imaging.matching.explaining import explain  # slow to import

    ours = known_left or Picture.of_fin(catalog, left)
    theirs = Picture.of_fin(catalog, right) if right else None
    if not (right and ours.trace and theirs and theirs.trace):
        return _Pair(ours, theirs, None)
    later = (
        float(left.date > right.date)
        if left.date and right.date and left.date != right.date
        else 0.5
    )
    return _Pair(ours, theirs, explain(ours.trace, theirs.trace, later))


def _key(left: Appearance, right: Appearance | None) -> tuple[str | None, ...]:
    return (left.id, left.fin_id, *((right.id, right.fin_id) if right else ()))


def _is_mirrored(picture: Picture) -> bool:
    return bool(picture.trace and not picture.trace.faces_left)


def _upright_and_facing_left(picture: Picture) -> QTransform:
    return picture.righting * QTransform.fromScale(-1 if _is_mirrored(picture) else 1, 1)


def _describe(photo: Appearance, picture: Picture) -> str:
    quality = None if photo.quality is None else f"quality {photo.quality} of 7"
    facts = (
        photo.date or "no date",
        photo.site,
        quality,
        "mirrored" if _is_mirrored(picture) else None,
        "turned upright" if picture.trace and picture.trace.roll else None,
        photo.original_name,
    )
    return " · ".join(str(fact) for fact in facts if fact)

"""Wells and horizons over the window's sections.

Their lines are painted once for all the panes, on a sheet that is larger than the view, so a pan only moves the sheet.
Names are placed for each frame, to keep them in view.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import QObject, QPointF, Qt, QTimer
from PySide6.QtGui import QColor, QImage, QPainter

from deconapp.gui import theme
from deconapp.gui.section.overlay import Overlay
from deconapp.gui.section.painting import Frame, Labels, inks
from deconapp.gui.section.pane import SectionPane
from deconapp.gui.section.strokes import in_view, stroke
from deconapp.gui.section.well_drawing import name_tops, name_wells, paint_wells
from deconapp.jobs.tie.track import WellOnLine
from deconapp.report.figure import HorizonLine
from deconapp.report.picture import Display

_MARGIN = 0.5
"""Of the view, at each side."""
_REST_MS = 300


class _Sheet(NamedTuple):
    image: QImage
    view: Frame
    margin: float

    def corners(self, frame: Frame) -> tuple[QPointF, QPointF]:
        """Where its top left and bottom right fall in a frame."""
        whole = self.view.widened(self.margin)
        x, y = frame.x(np.array(whole.across)), frame.y(np.array(whole.down))
        return QPointF(x[0], y[0]), QPointF(x[1], y[1])

    def has_scale_of(self, frame: Frame) -> bool:
        first, last = self.corners(frame)
        area = self.view.widened(self.margin).area
        return (last - first - (area.bottomRight() - area.topLeft())).manhattanLength() < 0.25

    def covers(self, frame: Frame) -> bool:
        first, last = self.corners(frame)
        before, beyond = frame.area.topLeft() - first, last - frame.area.bottomRight()
        return min(before.x(), before.y(), beyond.x(), beyond.y()) > -0.25


class Marks(QObject):
    def __init__(self, parent: QObject, panes: Sequence[SectionPane]) -> None:
        super().__init__(parent)
        self._wells: Sequence[WellOnLine] = ()
        self._horizons: Sequence[HorizonLine] = ()
        self._display = Display()
        self._sheets: list[_Sheet] = []
        self._labels: dict[bool, tuple[Frame, Labels]] = {}
        """As last placed: on the first pane, and on the others."""
        self._look: object = None
        self._most_sheets = len(panes)
        self._overlays = [Overlay(pane.box, partial(self._paint, pane is panes[0])) for pane in panes]
        self.rest = QTimer(self, singleShot=True, interval=_REST_MS)
        """Runs while the view moves. The curves are then scaled again, to the times in view."""
        self.rest.timeout.connect(self._redraw)
        panes[0].box.sigRangeChanged.connect(self._note_move)

    def show_wells(self, wells: Sequence[WellOnLine], display: Display) -> None:
        is_new = wells is not self._wells
        self._wells, self._display = wells, display
        self._redraw() if is_new else self._update()

    def show_horizons(self, lines: Sequence[HorizonLine]) -> None:
        self._horizons = lines
        self._redraw()

    def _note_move(self, *_: object) -> None:
        if self._wells or self._horizons:
            self.rest.start()

    def _redraw(self) -> None:
        self._sheets, self._labels = [], {}
        self._update()

    def _update(self) -> None:
        for overlay in self._overlays:
            overlay.update()

    def _paint(self, is_first: bool, painter: QPainter, frame: Frame) -> None:
        if not (self._wells or self._horizons):
            return
        colours, ratio = inks(theme.current(), self._display), painter.device().devicePixelRatioF()
        if (look := (colours.name, ratio, self._display.wells, painter.font().key())) != self._look:
            self._look, self._sheets, self._labels = look, [], {}
        to_scale = [each for each in self._sheets if each.has_scale_of(frame)]
        sheet = next((each for each in to_scale if each.covers(frame)), None)
        if sheet is None:
            # A zoom needs a new sheet for each frame, so margins would be wasted on it.
            is_zooming = self.rest.isActive() and not to_scale
            sheet = self._make_sheet(painter, frame, 0.0 if is_zooming else _MARGIN, colours)
            self._sheets = [sheet, *self._sheets[: self._most_sheets - 1]]
        painter.drawImage(QPointF((sheet.corners(frame)[0] * ratio).toPoint()) / ratio, sheet.image)
        if is_first not in self._labels or self._labels[is_first][0] != frame:
            labels = Labels(painter.font(), frame.area, colours)
            self._labels[is_first] = frame, self._place_names(labels, frame, is_first)
        self._labels[is_first][1].paint(painter)

    def _place_names(self, labels: Labels, frame: Frame, is_first: bool) -> Labels:
        name_wells(labels, frame, self._wells)
        if is_first:
            for line in self._horizons:
                _name_horizon(labels, frame, line)
            name_tops(labels, frame, self._wells, self._display.wells)
        return labels

    def _make_sheet(self, like: QPainter, frame: Frame, margin: float, colours: theme.Theme) -> _Sheet:
        whole, ratio = frame.widened(margin), like.device().devicePixelRatioF()
        image = QImage((whole.area.size() * ratio).toSize(), QImage.Format.Format_ARGB32_Premultiplied)
        image.setDevicePixelRatio(ratio)
        image.fill(Qt.GlobalColor.transparent)
        with QPainter(image) as painter:
            painter.setFont(like.font())
            painter.translate(-whole.area.topLeft())
            paint_wells(painter, frame, self._wells, self._display.wells, colours, margin=margin)
            painter.setRenderHint(QPainter.RenderHint.Antialiasing, False)
            for line in self._horizons:
                _paint_horizon(painter, whole, line)
        return _Sheet(image, frame, margin)


def _paint_horizon(painter: QPainter, frame: Frame, line: HorizonLine) -> None:
    """Bold at picks, and thin where it is interpolated."""
    positions = in_view(frame, len(line.times_ms))
    x, y = frame.x(positions), frame.y(line.times_ms[positions])
    if ((y > frame.area.top()) & (y < frame.area.bottom())).any():
        stroke(painter, x, y, theme.tint("#000000", 150), 3)
        stroke(painter, x, y, QColor(line.colour), 1)
        stroke(painter, x, np.where(line.picked[positions], y, np.nan), QColor(line.colour), 2)


def _name_horizon(labels: Labels, frame: Frame, line: HorizonLine) -> None:
    """Above or below its right end or, failing that, its left."""
    positions = in_view(frame, len(line.times_ms))
    x, y = frame.x(positions), frame.y(line.times_ms[positions])
    seen = (y > 0) & (y < frame.area.height())
    if not seen.any():
        return
    x, y, width, half = x[seen], y[seen], labels.width(line.name), labels.height / 2 + 3
    corners = []
    for left in (min(x[-1], frame.area.width()) - 2 - width, max(x[0], 0) + 2):
        under = y[np.abs(x - left - width / 2) <= max(width / 2, np.abs(x - left - width / 2).min())]
        corners += [(left, under.min() - half, 0.0), (left, under.max() + half, 0.0)]
    labels.add(line.name, corners)

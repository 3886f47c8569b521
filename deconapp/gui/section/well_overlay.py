"""The wells over one pane of the window."""

from collections.abc import Collection, Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from deconapp.gui import theme
from deconapp.gui.plots.axes import small_font
from deconapp.gui.section.well_drawing import Frame, Labels, paint_wells
from deconapp.jobs.tie.track import WellOnLine


class WellOverlay(pg.GraphicsObject):
    """Draws in the view box's pixels, so that a log keeps its width at any zoom."""

    def __init__(self, box: Any, *, names_tops: bool) -> None:
        super().__init__()
        self._box, self._names_tops = box, names_tops
        self.wells: Sequence[WellOnLine] = ()
        self._parts: Collection[str] = ()
        self.setParentItem(box)
        self.setZValue(10)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        box.sigResized.connect(self._reshape)

    def _reshape(self, *_: object) -> None:
        self.prepareGeometryChange()

    def show_wells(self, wells: Sequence[WellOnLine], parts: Collection[str]) -> None:
        self.wells, self._parts = wells, parts
        self.update()

    def boundingRect(self) -> QRectF:
        return self._box.rect()

    def paint(self, painter: QPainter, *_: object) -> None:
        if self.wells:
            frame, colours = Frame(self._box.rect(), *self._box.viewRange()), theme.current()
            painter.setFont(small_font())
            labels = Labels(painter, frame.area, colours)
            paint_wells(painter, frame, self.wells, self._parts, colours, labels, names_tops=self._names_tops)

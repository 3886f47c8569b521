"""Something painted over one pane of the window."""

from collections.abc import Callable
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QPainter

from deconapp.gui.plots.axes import small_font
from deconapp.gui.section.painting import Frame


class Overlay(pg.GraphicsObject):
    """It paints in the view box's pixels, so that a log keeps its width at any zoom."""

    def __init__(self, box: Any, paint: Callable[[QPainter, Frame], None]) -> None:
        super().__init__()
        self._box, self._paint = box, paint
        self.setParentItem(box)
        self.setZValue(10)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        box.sigResized.connect(self._reshape)

    def _reshape(self, *_: object) -> None:
        self.prepareGeometryChange()

    def boundingRect(self) -> QRectF:
        return self._box.rect()

    def paint(self, painter: QPainter, *_: object) -> None:
        frame = Frame(self._box.rect(), *self._box.viewRange())
        if not frame.area.isEmpty():
            painter.setFont(small_font())
            self._paint(painter, frame)

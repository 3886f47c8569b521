"""The design windows, drawn over the input and dragged there."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QObject, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter

from deconapp.engine.windows import DesignWindow
from deconapp.gui import theme
from deconapp.model.traces import Traces

_HANDLE_PX = 6


class _Region(pg.LinearRegionItem):
    """Two edges, joined by a bar that moves both. The rest lets the mouse through, and leaves the data untinted."""

    def __init__(self, upright: bool) -> None:
        super().__init__(orientation="vertical" if upright else "horizontal")
        self._upright = upright
        self.setToolTip("Design window. Drag an edge or the bar, or draw a new one with Shift+drag.")

    def recolour(self) -> None:
        colour = theme.current().roles["accent"]
        for line in self.lines:
            line.setPen(pg.mkPen(colour, width=3))
            line.setHoverPen(pg.mkPen(colour, width=6))
            line.setCursor(Qt.CursorShape.SizeHorCursor if self._upright else Qt.CursorShape.SizeVerCursor)

    def _handle(self) -> QRectF:
        bar = QRectF(self.boundingRect())
        across, down = self.getViewBox().viewPixelSize()
        if self._upright:
            bar.setHeight(_HANDLE_PX * down)
        else:
            bar.setWidth(_HANDLE_PX * across)
        return bar

    def shape(self) -> Any:
        path = pg.QtGui.QPainterPath()
        if self.getViewBox() is not None:
            path.addRect(self._handle())
        return path

    def paint(self, painter: QPainter, *_: object) -> None:
        painter.fillRect(self._handle(), QColor(theme.current().roles["accent"]))

    def hoverEvent(self, event: Any) -> None:
        if not event.isExit() and self._handle().contains(event.pos()):
            event.acceptDrags(Qt.MouseButton.LeftButton)

    def mouseDragEvent(self, event: Any) -> None:
        if not event.isStart() or self._handle().contains(event.buttonDownPos()):
            super().mouseDragEvent(event)


class WindowOverlay(QObject):
    dragged = Signal(list)
    """Every window's start and end, in ms."""

    def __init__(self, box: Any, *, upright: bool = False) -> None:
        super().__init__()
        self._box, self._upright, self._ms = box, upright, 1.0
        self._regions: list[_Region] = []
        self._moveout = pg.PlotCurveItem(connect="finite")
        box.addItem(self._moveout, ignoreBounds=True)

    def show_windows(self, windows: Sequence[DesignWindow], traces: Traces, ms: float = 1.0) -> None:
        """`ms` is the length of one unit of the box's time axis."""
        if any(region.moving or any(line.moving for line in region.lines) for region in self._regions):
            return
        self._ms = ms
        self._keep(len(windows))
        edges = []
        for region, window in zip(self._regions, windows, strict=True):
            region.blockSignals(True)
            region.setBounds(
                (traces.start_ms / ms, traces.end_ms / ms) if traces.starts_ms is None else (None, None)
            )
            region.setRegion([time / ms for time in window.times_ms(traces)])
            region.blockSignals(False)
            region.recolour()
            if window.velocity and not self._upright:
                edges += [np.r_[edge, np.nan] for edge in window.edges_ms(traces)]
        pen = pg.mkPen(theme.current().roles["accent"], width=2)
        self._moveout.setData(
            np.tile(np.arange(traces.count + 1.0), len(edges)), np.ravel(edges), pen=pen, connect="finite"
        )

    def _keep(self, count: int) -> None:
        while len(self._regions) > count:
            self._box.removeItem(self._regions.pop())
        while len(self._regions) < count:
            region = _Region(self._upright)
            region.sigRegionChangeFinished.connect(self._report)
            self._box.addItem(region, ignoreBounds=True)
            self._regions.append(region)

    def draw(self, start: float, end: float, finished: bool) -> None:
        """Follows a drag that draws the first window anew."""
        self._keep(max(1, len(self._regions)))
        region = self._regions[0]
        region.blockSignals(True)
        region.setRegion((start, end))
        region.blockSignals(False)
        region.recolour()
        if finished:
            self._report()

    def _report(self, *_: object) -> None:
        self.dragged.emit([tuple(self._ms * edge for edge in region.getRegion()) for region in self._regions])

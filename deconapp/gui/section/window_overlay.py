"""The design windows, drawn over the input and dragged there."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QPainter

from deconapp.engine.windows import DesignWindow
from deconapp.gui import theme
from deconapp.gui.section.painting import Frame
from deconapp.gui.section.strokes import in_view, stroke
from deconapp.model.arrays import Array
from deconapp.model.traces import Traces

_BAR_PX, _EDGE_PX, _GRIP_PX, _DASH_PX = 5, 3, 5, 8
_TIP = "Design window. Drag an edge, or the bar beside the axis, or draw a new one with Shift+drag."
_Grip = tuple[int, list[int]]
"""A window, and which of its two edges are held."""


class WindowOverlay(pg.GraphicsObject):
    """Each window's two edges, and a bar that moves both. The bar lies outside the view box, and so hides no data."""

    dragged = Signal(list)
    """Every window's start and end, in ms, as a user gives them: along a horizon, they count from it."""

    def __init__(self, box: Any, *, upright: bool = False) -> None:
        """In an `upright` box, time runs across."""
        super().__init__()
        self._box, self._upright, self._ms = box, upright, 1.0
        self._windows: Sequence[DesignWindow] = ()
        self._traces: Traces | None = None
        self._given = np.zeros((0, 2))
        self._shifts = np.zeros((0, 2, 1))
        """(window, edge, trace): how much later than `_given` each edge lies."""
        self._held: tuple[_Grip, Array] | None = None
        self._pointer: QPointF | None = None
        self.setParentItem(box.parentItem())
        self.setZValue(10)
        box.geometryChanged.connect(self._follow_box)
        box.sigRangeChanged.connect(lambda *_: self.update())
        self._follow_box()

    def _follow_box(self) -> None:
        self.prepareGeometryChange()
        self.setPos(self._box.pos())

    def boundingRect(self) -> QRectF:
        return self._box.rect().adjusted(-_BAR_PX - 1, 0, 0, _BAR_PX + 1)

    def show_windows(self, windows: Sequence[DesignWindow], traces: Traces, ms: float = 1.0) -> None:
        """`ms` is the length of one unit of the box's time axis."""
        if self._held:
            return
        given = np.reshape([each.given_ms(traces) for each in windows], (-1, 2)).astype(float)
        if ms != self._ms or not np.array_equal(given, self._given):
            self.update()
        self._given, self._ms = given, ms
        if (windows, traces) != (self._windows, self._traces) or len(self._shifts) != len(windows):
            edges = np.reshape([each.edges_ms(traces) for each in windows], (-1, 2, traces.count))
            self._windows, self._traces, self._shifts = windows, traces, edges - self._given[..., None]
            self.update()

    def edges_ms(self) -> Array:
        """(window, edge, trace), as they are drawn."""
        return self._given[..., None] + self._shifts

    def _pixels(self, times_ms: Array) -> Array:
        low, high = self._box.viewRange()[not self._upright]
        return (
            (times_ms / self._ms - low)
            * (self._box.width() if self._upright else self._box.height())
            / (high - low)
        )

    def _time_ms(self, point: QPointF) -> float:
        at = self._box.mapToView(point)
        return self._ms * (at.x() if self._upright else at.y())

    def _trace(self, point: QPointF) -> int:
        return (
            0
            if self._upright
            else int(np.clip(round(self._box.mapToView(point).x()), 0, self._shifts.shape[2] - 1))
        )

    def paint(self, painter: QPainter, *_: object) -> None:
        area, colour = self._box.rect(), QColor(theme.current().roles["accent"])
        edges = self._pixels(self.edges_ms())
        length = area.width() if self._upright else area.height()
        for start, end in np.clip(edges[..., self._trace(area.topLeft())], 0, length):
            bar = QRectF(-_BAR_PX, start, _BAR_PX, end - start)
            painter.fillRect(
                QRectF(start, area.bottom(), end - start, _BAR_PX) if self._upright else bar, colour
            )
        painter.setClipRect(area, Qt.ClipOperation.IntersectClip)
        frame = Frame(area, *self._box.viewRange())
        for edge, given in zip(edges.reshape(-1, edges.shape[2]), self._given.ravel(), strict=True):
            if self._upright:
                painter.fillRect(QRectF(edge[0] - _EDGE_PX / 2, 0, _EDGE_PX, area.height()), colour)
            elif self._follows_horizon and given == 0:
                # Dashed, or it would hide the horizon on which it lies.
                x, positions = np.arange(area.width()), in_view(frame, len(edge))
                y = np.interp(x, frame.x(positions), edge[positions])
                stroke(painter, x, np.where(x // _DASH_PX % 2, np.nan, y), colour, _EDGE_PX)
            elif np.ptp(edge) < 0.5:
                painter.fillRect(QRectF(0, edge[0] - _EDGE_PX / 2, area.width(), _EDGE_PX), colour)
            else:
                positions = in_view(frame, len(edge))
                stroke(painter, frame.x(positions), edge[positions], colour, _EDGE_PX)

    def _grip(self, point: QPointF) -> _Grip | None:
        along, outside = (
            (point.x(), point.y() - self._box.height()) if self._upright else (point.y(), -point.x())
        )
        trace = self._trace(QPointF(max(point.x(), 0), point.y()))
        for window, edges in enumerate(self._pixels(self.edges_ms()[..., trace])):
            if outside >= -1 and edges[0] <= along <= edges[1]:
                return window, [0, 1]
            if np.abs(edges - along).min() <= _GRIP_PX:
                return window, [int(np.abs(edges - along).argmin())]
        return None

    def hoverEvent(self, event: Any) -> None:
        self._pointer = None if event.isExit() else event.pos()
        if self._pointer is not None and not self._is_drawing(event) and self._grip(self._pointer):
            event.acceptDrags(Qt.MouseButton.LeftButton)
            self.setCursor(Qt.CursorShape.SizeHorCursor if self._upright else Qt.CursorShape.SizeVerCursor)
            self.setToolTip(_TIP)
        else:
            self.unsetCursor()
            self.setToolTip("")

    @staticmethod
    def _is_drawing(event: Any) -> bool:
        return bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier)

    def mouseDragEvent(self, event: Any) -> None:
        if event.isStart() and event.button() == Qt.MouseButton.LeftButton and not self._is_drawing(event):
            grip = self._grip(event.buttonDownPos())
            self._held = (grip, self._given.copy()) if grip else None
        if self._held is None:
            return
        event.accept()
        (window, edges), before = self._held
        moved = self._time_ms(event.pos()) - self._time_ms(event.buttonDownPos())
        if (traces := self._traces) and traces.starts_ms is None and not self._follows_horizon:
            held = before[window, edges]
            moved = float(np.clip(moved, traces.start_ms - held.min(), traces.end_ms - held.max()))
        self._given[window, edges] = before[window, edges] + moved
        self.update()
        if event.isFinish():
            self._held = None
            self._report()

    @property
    def _follows_horizon(self) -> bool:
        return any(each.top for each in self._windows)

    def draw(self, start: float, end: float, finished: bool) -> None:
        """Follows a drag that draws the first window anew."""
        if not len(self._given):
            self._given, self._shifts = np.zeros((1, 2)), np.zeros((1, 2, 1))
        trace = self._trace(self._box.rect().center() if self._pointer is None else self._pointer)
        self._given[0] = self._ms * np.array([start, end]) - self._shifts[0, :, trace] * self._follows_horizon
        self.update()
        if finished:
            self._report()

    def _report(self) -> None:
        between = any(each.base for each in self._windows)
        self.dragged.emit([tuple(times if between else sorted(times)) for times in self._given.tolist()])

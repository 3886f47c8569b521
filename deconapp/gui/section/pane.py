"""One section: traces across, time down."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QObject, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFontMetrics, QImage, QPainter
from PySide6.QtWidgets import QApplication

from deconapp.gui import theme
from deconapp.gui.plots.axes import bare, name_axis, small_font
from deconapp.model.arrays import Array, Bytes
from deconapp.model.plots import Role
from deconapp.model.source import TimeUnit
from deconapp.report.picture import Display, Picture, colour_maps, colour_ramp

_ZOOM_PER_NOTCH = 0.8
_NOTCH = 120
_LEAST_DRAG_PX = 5
_LEAST_LABEL_GAP_PX = 12
_LEAST_HEADING = 0.8
"""The share of its size to which a heading shrinks before it is shortened."""


def as_image(
    pixels: Bytes, display: Display, outlines: Bytes | None = None, colours: theme.Theme | None = None
) -> QImage:
    """`Picture.pixels` in the display's colours, or the theme's ink for wiggles, under any `Picture.outlines`."""
    colours = colours or theme.current()
    table = colour_ramp([colours.paper, colours.ink]) if display.wiggles else colour_maps()[display.colours]
    height, width = pixels.shape
    stored = pixels.tobytes()
    image = QImage(stored, width, height, width, QImage.Format.Format_Indexed8)
    image.setColorTable((0xFF000000 + table.astype(np.int64) @ [1 << 16, 1 << 8, 1]).tolist())
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    if outlines is not None:
        ink = outlines.tobytes()
        with QPainter(image) as painter:
            painter.drawImage(0, 0, QImage(ink, width, height, width, QImage.Format.Format_Alpha8))
    return image


class _Raster(pg.GraphicsObject):
    """Fills its view box with a picture, made afresh for the pixels that are there."""

    def __init__(self, box: Any) -> None:
        super().__init__()
        self._box = box
        self.picture: Picture | None = None
        self.display = Display()
        self.message = ""
        self._drawn: tuple[object, QImage] | None = None
        self.setParentItem(box)
        self.setZValue(-200)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        box.sigResized.connect(self._reshape)
        box.sigRangeChanged.connect(self._reshape)

    def _reshape(self, *_: object) -> None:
        self.prepareGeometryChange()
        self.update()

    def boundingRect(self) -> QRectF:
        return self._box.rect()

    def paint(self, painter: QPainter, *_: object) -> None:
        if self.picture is None:
            painter.setPen(QColor(theme.current().faint))
            room = self.boundingRect().adjusted(16, 8, -16, -8)
            painter.drawText(room, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap, self.message)
            return
        (left, right), (top, bottom) = (
            (max(seen[0], whole[0]), min(seen[1], whole[1]))
            for seen, whole in zip(self._box.viewRange(), self.picture.extent, strict=True)
        )
        if right <= left or bottom <= top:
            return
        (x0, x1), (y0, y1) = self._box.viewRange()
        across, down = self._box.width() / (x1 - x0), self._box.height() / (y1 - y0)
        area = QRectF(
            (left - x0) * across, (top - y0) * down, (right - left) * across, (bottom - top) * down
        ).toRect()
        ratio = painter.device().devicePixelRatioF()
        width, height = max(1, round(area.width() * ratio)), max(1, round(area.height() * ratio))
        wanted = (self.picture, left, right, top, bottom, width, height, self.display, theme.current().name)
        if self._drawn is None or self._drawn[0] != wanted:
            view = (left, right), (top, bottom), width, height, self.display
            self._drawn = (
                wanted,
                as_image(self.picture.pixels(*view), self.display, self.picture.outlines(*view)),
            )
        painter.drawImage(area, self._drawn[1])


class _Heading(pg.GraphicsWidget):
    """A title that is shortened to fit, where pyqtgraph's own would widen its pane."""

    text = ""
    role: Role = "truth"

    def paint(self, painter: QPainter, *_: object) -> None:
        font = QApplication.font()
        font.setBold(True)
        needed = QFontMetrics(font).horizontalAdvance(self.text) + 4
        font.setPointSizeF(font.pointSizeF() * min(max(self.width() / needed, _LEAST_HEADING), 1))
        painter.setFont(font)
        painter.setPen(QColor(theme.current().roles[self.role]))
        text = painter.fontMetrics().elidedText(self.text, Qt.TextElideMode.ElideMiddle, int(self.width()))
        painter.drawText(self.rect(), Qt.AlignmentFlag.AlignCenter, text)


def share_width(canvas: Any, panes: Sequence["SectionPane"], axis_px: int) -> None:
    """Makes the panes' pictures equally wide. The first has the vertical axis too."""
    if (axis := panes[0].getAxis("left")).fixedWidth != axis_px:  # Setting it lays the axis out afresh.
        axis.setWidth(axis_px)
    left, _, right, _ = canvas.ci.layout.getContentsMargins()
    room = canvas.width() - left - right - axis_px - canvas.ci.layout.horizontalSpacing() * (len(panes) - 1)
    for column in range(len(panes)):
        canvas.ci.layout.setColumnFixedWidth(column, max(10, room // len(panes)) + axis_px * (column == 0))


class _LabelAxis(pg.AxisItem):
    """Positions across the section, written as the traces' header values."""

    labels: Array | None = None

    def tickValues(self, low: float, high: float, size: float) -> list[tuple[float, list[float]]]:
        first, last = max(0, int(np.ceil(low))), int(high)
        if self.labels is None or not len(labels := self.labels[first : last + 1]):
            return []
        metrics = QFontMetrics(small_font())
        widest = max(metrics.horizontalAdvance(str(each)) for each in (labels.min(), labels.max()))
        room = max(1.0, size / (widest + max(_LEAST_LABEL_GAP_PX, size / 20)))
        step = next(
            m * 10**power for power in range(12) for m in (1, 2, 5) if m * 10**power * room >= len(labels)
        )
        # Start on a round value, where the labels count in ones.
        start = next((at for at in range(min(step, len(labels))) if labels[at] % step == 0), step // 2)
        return [(step, list(range(first + start, first + len(labels), step)))]

    def tickStrings(self, values: list[float], *_: object) -> list[str]:
        return [] if self.labels is None else [str(self.labels[int(value)]) for value in values]


class SectionBox(pg.ViewBox):
    """The mouse: left-drag zooms to a box, middle-drag pans, Shift+drag draws the design window."""

    window_drawn = Signal(float, float, bool)
    """Its two times, and whether the drag has ended."""
    gain_stepped = Signal(float)

    def __init__(self) -> None:
        super().__init__(invertY=True, enableMenu=False, defaultPadding=0)
        self.setMouseMode(self.RectMode)
        self.disableAutoRange()

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        left = event.button() == Qt.MouseButton.LeftButton
        moved = event.pos() - event.buttonDownPos()
        if left and event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
            event.accept()
            times = sorted(self.mapToView(point).y() for point in (event.buttonDownPos(), event.pos()))
            self.window_drawn.emit(*times, event.isFinish())
        elif event.button() == Qt.MouseButton.MiddleButton:
            event.accept()
            self.translateBy(self.mapToView(event.lastPos()) - self.mapToView(event.pos()))
        elif left and event.isFinish() and min(abs(moved.x()), abs(moved.y())) < _LEAST_DRAG_PX:
            event.accept()
            self.rbScaleBox.hide()
        elif left:
            super().mouseDragEvent(event, axis)

    def wheelEvent(self, event: Any, axis: int | None = None) -> None:
        event.accept()
        notches, held = event.delta() / _NOTCH, event.modifiers()
        if held & Qt.KeyboardModifier.ControlModifier:
            self.gain_stepped.emit(1.5 * notches)
            return
        factor = _ZOOM_PER_NOTCH**notches
        down = 1 if held & Qt.KeyboardModifier.ShiftModifier or axis == 0 else factor
        self.scaleBy((1 if axis == 1 else factor, down), center=self.mapSceneToView(event.scenePos()))

    def keyPressEvent(self, event: Any) -> None:
        event.ignore()


class SectionPane(pg.PlotItem):
    """A titled section with its axes, for a `pg.GraphicsLayoutWidget`. Its x is the position in the view."""

    def __init__(self) -> None:
        self.box = SectionBox()
        super().__init__(viewBox=self.box, axisItems={"bottom": _LabelAxis("bottom")})
        bare(self)
        self._raster = _Raster(self.box)
        self._heading = _Heading()
        self.layout.removeItem(self.titleLabel)
        self.layout.addItem(self._heading, 0, 1)
        self.layout.setRowFixedHeight(0, QFontMetrics(self._heading.font()).height() + 4)
        self.layout.setContentsMargins(0, 0, 0, 0)

    @property
    def picture(self) -> Picture | None:
        return self._raster.picture

    def show_picture(self, picture: Picture | None, display: Display, message: str = "") -> None:
        """With no picture, the message stands in its place."""
        raster = self._raster
        if (raster.picture, raster.display, raster.message) != (picture, display, message):
            raster.picture, raster.display, raster.message = picture, display, message
            raster.update()

    def set_heading(self, text: str, role: Role = "truth") -> None:
        if (self._heading.text, self._heading.role) != (text, role):
            self._heading.text, self._heading.role = text, role
            self._heading.update()

    def set_axes(self, across: str, labels: Array | None, unit: TimeUnit, down: str | None = None) -> None:
        """`down` names the vertical axis, by default after the unit; "" hides it."""
        axis = self.getAxis("bottom")
        # Laying out an axis's numbers takes as long as making the picture, so it is done only for new ones.
        if axis.labels is not labels or axis.style["showValues"] != (labels is not None):
            axis.labels = labels
            axis.setStyle(showValues=labels is not None)
        name_axis(self, "bottom", across)
        if self.getAxis("left").isVisible() != (down != ""):
            self.showAxis("left", down != "")
        self.getAxis("left").setScale(1 / unit.ms)
        name_axis(self, "left", down or unit.quantity, unit.name)

    def fit(self, picture: Picture) -> None:
        """Shows all of a picture, and keeps zooming and panning within it."""
        (left, right), (top, bottom) = picture.extent
        self.box.setLimits(
            xMin=left, xMax=right, yMin=top, yMax=bottom,
            minXRange=min(2, right - left), minYRange=min(8 * picture.traces.dt_ms, bottom - top),
        )  # fmt: skip
        self.box.setRange(xRange=(left, right), yRange=(top, bottom), padding=0)


class SharedZoom(QObject):
    """Keeps panes at one range. pyqtgraph's own links would offset panes that lie side by side."""

    def __init__(self) -> None:
        super().__init__()
        self._panes: list[SectionPane] = []
        self._following = False

    def add(self, pane: SectionPane) -> None:
        self._panes.append(pane)
        pane.box.sigRangeChanged.connect(self._follow)

    def _follow(self, box: Any, *_: object) -> None:
        if not self._following:
            self._following = True
            across, down = box.viewRange()
            for pane in self._panes:
                if pane.box is not box:
                    pane.box.setRange(xRange=across, yRange=down, padding=0)
            self._following = False

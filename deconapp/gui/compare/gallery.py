"""Small sections in a grid, with one zoom."""

from collections.abc import Iterator, Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QResizeEvent

from deconapp.gui import theme
from deconapp.gui.pictures import offer_picture
from deconapp.gui.section.pane import SectionPane, SharedZoom
from deconapp.gui.section.sections import Sheet
from deconapp.model.arrays import Array
from deconapp.model.source import TimeUnit
from deconapp.report.picture import Display, Picture

_AXIS_PX, _GAP_PX = 54, 6
_MOST_IN_ONE_ROW = 6


class Gallery(pg.GraphicsLayoutWidget):
    clicked = Signal(int)
    hovered = Signal(int)
    """Both give the section's place, in reading order."""
    gain_stepped = Signal(float)

    def __init__(self) -> None:
        super().__init__()
        self.ci.setContentsMargins(2, 2, 8, 2)
        self.ci.setSpacing(_GAP_PX)
        self.panes: list[SectionPane] = []
        self._spare: list[SectionPane] = []
        self._frame: tuple[Picture, tuple[float, float], str, Array, TimeUnit] | None = None
        self._columns = 1
        self._zoom = SharedZoom()
        self.scene().sigMouseMoved.connect(self._hover)
        self.scene().sigMouseClicked.connect(self._click)
        self.setBackground(theme.current().paper)
        offer_picture(self)

    def set_frame(
        self, picture: Picture, times_ms: tuple[float, float], title: str, labels: Array, unit: TimeUnit
    ) -> None:
        """Gives every section the axes of this picture, and shows these times of it."""
        self._frame = picture, times_ms, title, labels, unit
        self._name_axes()
        self.fit()

    def fit(self) -> None:
        if self._frame and self.panes:
            for pane in self.panes:
                pane.fit(self._frame[0])
            self.panes[0].box.setRange(yRange=self._frame[1], padding=0)

    def make_room(self, count: int) -> Iterator[bool]:
        """Lays out the panes for that many sheets. Each takes long to make, so it yields in between."""
        while len(self._spare) < count:
            self._spare.append(pane := SectionPane())
            self._zoom.add(pane)
            pane.box.gain_stepped.connect(self.gain_stepped)
            pane.set_axes("", None, TimeUnit())
            yield True
        if count != len(self.panes):
            self._place(count)
            yield True

    def show_sheets(self, sheets: Sequence[Sheet], display: Display) -> None:
        list(self.make_room(len(sheets)))
        for pane, sheet in zip(self.panes, sheets, strict=True):
            pane.show_picture(sheet.picture, display, sheet.message)
            pane.set_heading(sheet.heading, sheet.role)

    def _place(self, count: int) -> None:
        # pyqtgraph's own `addItem` would lay out all the panes again for each one.
        for pane in self.panes:
            self.ci.layout.removeItem(pane)
            pane.hide()
        zoom = self.panes[0].box.viewRange() if self.panes else None
        self.panes = self._spare[:count]
        self._columns = -(-count // -(-count // _MOST_IN_ONE_ROW)) if count else 1
        for index, pane in enumerate(self.panes):
            self.ci.layout.addItem(pane, *divmod(index, self._columns))
            pane.show()
        for pane in self._spare[count:]:  # So that none comes back with an earlier run's result.
            pane.show_picture(None, Display())
            pane.set_heading("")
        self._name_axes()
        self.fit()
        if zoom and self.panes and self._frame:
            self.panes[0].box.setRange(xRange=zoom[0], yRange=zoom[1], padding=0)

    def _name_axes(self) -> None:
        title, labels, unit = self._frame[2:] if self._frame else ("", None, TimeUnit())
        last_row = (len(self.panes) - 1) // self._columns
        for index, pane in enumerate(self.panes):
            row, column = divmod(index, self._columns)
            pane.set_axes(title, labels, unit, "" if column else None)
            pane.showAxis("bottom", row == last_row)
            pane.getAxis("left").setWidth(_AXIS_PX)
        self._share_room()

    def _share_room(self) -> None:
        """Makes the pictures equal in size, though only some have axes."""
        layout, columns = self.ci.layout, self._columns
        rows = -(-len(self.panes) // columns)
        if not rows:
            return
        below = self.panes[-1].getAxis("bottom").fixedHeight
        left, top, right, bottom = layout.getContentsMargins()
        width = (self.width() - left - right - _AXIS_PX - _GAP_PX * (columns - 1)) // columns
        height = (self.height() - top - bottom - below - _GAP_PX * (rows - 1)) // rows
        for column in range(_MOST_IN_ONE_ROW):
            layout.setColumnFixedWidth(
                column, (max(10, width) + _AXIS_PX * (column == 0)) * (column < columns)
            )
        for row in range(layout.rowCount()):
            layout.setRowFixedHeight(row, (max(30, height) + below * (row == rows - 1)) * (row < rows))

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.__dict__.get("panes"):
            self._share_room()
        super().resizeEvent(event)

    def _at(self, point: QPointF) -> int | None:
        inside = (n for n, pane in enumerate(self.panes) if pane.box.sceneBoundingRect().contains(point))
        return next(inside, None)

    def _hover(self, point: QPointF) -> None:
        index = self._at(point)
        usable = index is not None and self.panes[index].picture is not None
        self.setCursor(Qt.CursorShape.PointingHandCursor if usable else Qt.CursorShape.ArrowCursor)
        if index is not None:
            self.hovered.emit(index)

    def _click(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (index := self._at(event.scenePos())) is not None:
            self.clicked.emit(index)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if theme.is_change(event) and "_zoom" in self.__dict__:
            self.setBackground(theme.current().paper)
            self._name_axes()

"""Input, output and truth as sections, with one zoom and one crosshair."""

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QKeyEvent, QResizeEvent

from deconapp.engine.windows import DesignWindow
from deconapp.gui import theme
from deconapp.gui.pictures import offer_picture
from deconapp.gui.plots.axes import lay_paper
from deconapp.gui.section.colour_bar import ColourBar
from deconapp.gui.section.pane import SectionPane, SharedZoom, share_width
from deconapp.gui.section.window_overlay import WindowOverlay
from deconapp.model.plots import Role
from deconapp.report.picture import Display, Picture
from deconapp.workspace.preview import View

Mode = Literal["both", "input", "output", "difference"]
Zoom = tuple[tuple[float, float], tuple[float, float]]
_AXIS_PX, _EDGE_PX = 58, 10
_PAN_SHARE = 0.15
_ARROWS = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Up: (0, -1),
    Qt.Key.Key_Down: (0, 1),
}


@dataclass(frozen=True)
class Sheet:
    """What one pane shows: a picture, or else a message."""

    heading: str
    role: Role
    picture: Picture | None = None
    message: str = ""


@dataclass(frozen=True)
class Scene:
    """All that the sections, or a series' curves, show."""

    view: View
    sheets: tuple[Sheet, ...]
    display: Display = field(default_factory=Display)
    windows: tuple[DesignWindow, ...] = ()


def readout(scene: Scene, position: int, time_ms: float) -> str:
    """The crosshair's text: trace, header value, map position, time, and each pane's amplitude."""
    view, unit = scene.view, scene.view.dataset.source.unit
    parts = [f"Trace {view.indices[position] + 1:,}"] if not view.dataset.source.is_series else []
    if view.label_title != "Trace":
        parts.append(f"{view.label_title} {view.labels[position]}")
    if view.axes.positions is not None and (point := view.axes.positions[position]).any():
        parts.append(f"X {point[0]:.9g}  Y {point[1]:.9g}")
    found = [(sheet, sheet.picture.amplitude(position, time_ms)) for sheet in scene.sheets if sheet.picture]
    time_ms = next((sample[0] for _, sample in found if sample), time_ms)
    parts.append(f"{time_ms / unit.ms:,.7g} {unit.name}")
    parts += [f"{sheet.heading.split(':')[0].lower()} {sample[1]:.4g}" for sheet, sample in found if sample]
    return "     ".join(parts)


class Sections(pg.GraphicsLayoutWidget):
    hovered = Signal(str)
    trace_clicked = Signal(int)
    """Its index in the file."""
    gain_stepped = Signal(float)
    times_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.ci.setSpacing(8)
        self._scene: Scene | None = None
        self.panes = [SectionPane() for _ in range(3)]
        self._placed = 0
        self._zoom = SharedZoom()
        self.overlay = WindowOverlay(self.panes[0].box)
        self.colour_bar = ColourBar()
        self.scene().addItem(self.colour_bar)
        self.panes[0].box.sigResized.connect(self._place_colour_bar)
        self._crosshairs = []
        for pane in self.panes:
            lines = pg.InfiniteLine(angle=90), pg.InfiniteLine(angle=0)
            for line in lines:
                line.hide()
                pane.box.addItem(line, ignoreBounds=True)
            self._crosshairs.append(lines)
            self._zoom.add(pane)
            pane.box.window_drawn.connect(self.overlay.draw)
            pane.box.gain_stepped.connect(self.gain_stepped)
        self.panes[0].box.sigRangeChanged.connect(self._note_zoom)
        self.panes[0].box.sigYRangeChanged.connect(lambda *_: self.times_changed.emit())
        self.scene().sigMouseMoved.connect(self._hover)
        self.scene().sigMouseClicked.connect(self._click)
        offer_picture(self)

    @property
    def zoom(self) -> Zoom:
        across, down = self.panes[0].box.viewRange()
        return (float(across[0]), float(across[1])), (float(down[0]), float(down[1]))

    def set_zoom(self, zoom: Zoom) -> None:
        self.panes[0].box.setRange(xRange=zoom[0], yRange=zoom[1], padding=0)

    def fit(self) -> None:
        if self._scene:
            for pane in self.panes:
                pane.fit(self._scene.view.picture)

    def show_scene(self, scene: Scene) -> None:
        old, self._scene = self._scene, scene
        view, colours = scene.view, theme.current()
        lay_paper(self)
        self.colour_bar.setVisible(not scene.display.wiggles)
        self.colour_bar.describe(
            [(each.picture, each.role) for each in scene.sheets if each.picture], scene.display
        )
        self._place(len(scene.sheets))
        for index, (pane, sheet) in enumerate(zip(self.panes, scene.sheets, strict=False)):
            pane.show_picture(sheet.picture, scene.display, sheet.message)
            pane.set_heading(sheet.heading, sheet.role)
            pane.set_axes(view.label_title, view.labels, view.dataset.source.unit, "" if index else None)
            for line in self._crosshairs[index]:
                line.setPen(pg.mkPen(colours.roles["accent"]))
        self.overlay.show_windows(scene.windows, view.traces)
        if old is None or old.view.dataset is not view.dataset:
            zoom = view.dataset.zoom
            self.fit()
            if zoom:
                self.set_zoom(zoom)
        elif old.view.picture.extent != view.picture.extent:
            times = (
                self.zoom[1]
                if old.view.picture.extent[1] == view.picture.extent[1]
                else view.picture.extent[1]
            )
            self.fit()
            self.set_zoom((view.picture.extent[0], times))

    def _place(self, count: int) -> None:
        while self._placed > count:
            self._placed -= 1
            self.ci.removeItem(self.panes[self._placed])
        while self._placed < count:
            self.ci.addItem(self.panes[self._placed], 0, self._placed)
            self._placed += 1
        for unused in range(count, len(self.panes)):
            self.ci.layout.setColumnFixedWidth(unused, 0)
        self.ci.setContentsMargins(
            2, 0, self.colour_bar.room_px if self.colour_bar.isVisible() else _EDGE_PX, 2
        )
        share_width(self, self.panes[:count], _AXIS_PX)
        self._place_colour_bar()

    def _place_colour_bar(self, *_: object) -> None:
        self.colour_bar.place(self.panes[0].box.sceneBoundingRect(), self.width())

    def resizeEvent(self, event: QResizeEvent) -> None:
        if self.__dict__.get("_placed"):
            self._place(self._placed)
        super().resizeEvent(event)

    def _note_zoom(self, *_: object) -> None:
        if self._scene:
            self._scene.view.dataset.zoom = self.zoom

    def _locate(self, point: QPointF) -> tuple[int, float] | None:
        for pane in self.panes[: self._placed]:
            if self._scene and pane.box.sceneBoundingRect().contains(point):
                at = pane.box.mapSceneToView(point)
                return int(np.clip(round(at.x()), 0, len(self._scene.view.indices) - 1)), at.y()
        return None

    def _hover(self, point: QPointF) -> None:
        found = self._locate(point)
        for lines in self._crosshairs:
            for line, value in zip(lines, found or (0, 0), strict=True):
                line.setVisible(found is not None)
                line.setPos(value)
        self.hovered.emit(readout(self._scene, *found) if found and self._scene else "")

    def _click(self, event: Any) -> None:
        if event.double():
            self.fit()
        elif (
            event.button() == Qt.MouseButton.LeftButton
            and self._scene
            and (found := self._locate(event.scenePos()))
        ):
            self.trace_clicked.emit(int(self._scene.view.indices[found[0]]))

    def leaveEvent(self, event: QEvent) -> None:
        self._hover(QPointF(-1, -1))
        super().leaveEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if direction := _ARROWS.get(Qt.Key(event.key())):
            x, y = (
                way * _PAN_SHARE * (high - low) for way, (low, high) in zip(direction, self.zoom, strict=True)
            )
            self.panes[0].box.translateBy(x=x, y=y)
        else:
            event.ignore()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if theme.is_change(event) and (scene := self.__dict__.get("_scene")):
            self._scene = None
            self.show_scene(scene)

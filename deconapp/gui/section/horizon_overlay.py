"""The horizons over the window's sections. Each is cut once for the line in view, so panning only draws."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QObject, QRectF, Qt
from PySide6.QtGui import QColor, QPainter

from deconapp.gui import theme
from deconapp.gui.plots.axes import small_font
from deconapp.gui.previewer import Previewer
from deconapp.gui.section.sections import Sections
from deconapp.gui.section.strokes import in_view, stroke
from deconapp.gui.section.well_drawing import Frame, Labels
from deconapp.gui.workspace_model import WorkspaceModel
from deconapp.model.horizon import Horizon
from deconapp.report.horizons import HorizonLine, horizon_lines
from deconapp.workspace.preview import View

_JOB_NAME = "horizon-lines"


class HorizonOverlay(pg.GraphicsObject):
    """A line is bold at picks, and thin where it is interpolated."""

    def __init__(self, box: Any, *, named: bool) -> None:
        super().__init__()
        self._box, self._named = box, named
        self.lines: Sequence[HorizonLine] = ()
        self.setParentItem(box)
        self.setZValue(5)
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
        box.sigResized.connect(self._reshape)

    def _reshape(self, *_: object) -> None:
        self.prepareGeometryChange()

    def boundingRect(self) -> QRectF:
        return self._box.rect()

    def paint(self, painter: QPainter, *_: object) -> None:
        if not self.lines:
            return
        frame, names = Frame(self._box.rect(), *self._box.viewRange()), []
        positions = in_view(frame, len(self.lines[0].times_ms))
        x = frame.x(positions)
        for line in self.lines:
            y = frame.y(line.times_ms[positions])
            seen = np.flatnonzero((y > 0) & (y < frame.area.height()) & (x > 0))
            if len(seen):
                picks = np.where(line.picked[positions], y, np.nan)
                stroke(painter, x, y, theme.tint("#000000", 150), 3)
                stroke(painter, x, y, QColor(line.colour), 1)
                stroke(painter, x, picks, QColor(line.colour), 2)
                names.append((line.name, x[seen[0]], y[seen[: len(seen) // 4 + 1]]))
        if self._named:
            painter.setFont(small_font())
            labels, half = (
                Labels(painter, frame.area, theme.current()),
                painter.fontMetrics().height() / 2 + 3,
            )
            for name, left, near in names:
                labels.write(name, [(left + 2, near.min() - half, 0), (left + 2, near.max() + half, 0)])


class HorizonsOnSection(QObject):
    def __init__(self, model: WorkspaceModel, previewer: Previewer, sections: Sections) -> None:
        super().__init__(sections)
        self._model, self._previewer = model, previewer
        self._asked: tuple[View | None, tuple[Horizon, ...]] = None, ()
        self.lines: list[HorizonLine] = []
        self.overlays = [HorizonOverlay(pane.box, named=pane is sections.panes[0]) for pane in sections.panes]
        for signal in (previewer.pictures_changed, model.library_changed, model.display_changed):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        view, workspace = self._previewer.view, self._model.workspace
        horizons = workspace.all_horizons if workspace.display.horizons else ()
        if (view, horizons) == self._asked:
            return
        if view is not self._asked[0] or not horizons:
            self._model.jobs.cancel(_JOB_NAME)
            self._show([])
        self._asked = view, horizons
        if view and horizons:
            source, headers = view.dataset.source, view.traces.headers
            self._model.jobs.start(_JOB_NAME, lambda _: horizon_lines(horizons, source, headers), self._show)

    def _show(self, lines: list[HorizonLine]) -> None:
        self.lines = lines
        for overlay in self.overlays:
            overlay.lines = lines
            overlay.update()

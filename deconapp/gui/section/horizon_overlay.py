"""The horizons over the window's sections. Each is cut once for the line in view, so panning only draws."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from PySide6.QtCore import QObject
from PySide6.QtGui import QColor, QPainter

from deconapp.gui import theme
from deconapp.gui.previewer import Previewer
from deconapp.gui.section.sections import Sections
from deconapp.gui.section.strokes import in_view, stroke
from deconapp.gui.section.well_drawing import Frame, Labels
from deconapp.gui.section.well_overlay import Overlay
from deconapp.gui.workspace_model import WorkspaceModel
from deconapp.model.horizon import Horizon
from deconapp.report.figure import HorizonLine
from deconapp.report.horizons import horizon_lines
from deconapp.workspace.preview import View

_JOB_NAME = "horizon-lines"


def _paint_lines(painter: QPainter, frame: Frame, lines: Sequence[HorizonLine], *, named: bool) -> None:
    """A line is bold at picks, and thin where it is interpolated."""
    labels, half = Labels(painter, frame.area, theme.current()), painter.fontMetrics().height() / 2 + 3
    for line in lines:
        positions = in_view(frame, len(line.times_ms))
        x, y = frame.x(positions), frame.y(line.times_ms[positions])
        seen = np.flatnonzero((y > 0) & (y < frame.area.height()))
        if not len(seen):
            continue
        stroke(painter, x, y, theme.tint("#000000", 150), 3)
        stroke(painter, x, y, QColor(line.colour), 1)
        stroke(painter, x, np.where(line.picked[positions], y, np.nan), QColor(line.colour), 2)
        if named:
            left, near = max(x[seen[0]], 0) + 2, y[seen[: len(seen) // 4 + 1]]
            labels.add(line.name, [(left, near.min() - half, 0), (left, near.max() + half, 0)])
    labels.paint()


class HorizonsOnSection(QObject):
    def __init__(self, model: WorkspaceModel, previewer: Previewer, sections: Sections) -> None:
        super().__init__(sections)
        self._model, self._previewer = model, previewer
        self._asked: tuple[View | None, tuple[Horizon, ...]] = None, ()
        self.lines: list[HorizonLine] = []
        self.overlays = [
            Overlay(pane.box, partial(self._paint, pane is sections.panes[0])) for pane in sections.panes
        ]
        for overlay in self.overlays:
            overlay.setZValue(5)
        for signal in (previewer.pictures_changed, model.library_changed, model.display_changed):
            signal.connect(self._refresh)

    def _paint(self, named: bool, painter: QPainter, frame: Frame) -> None:
        _paint_lines(painter, frame, self.lines, named=named)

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
            overlay.update()

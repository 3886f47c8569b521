"""A small map of a cube, with the line in view."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen, QPolygonF
from PySide6.QtWidgets import QWidget

from deconapp.gui import theme
from deconapp.gui.workspace_model import WorkspaceModel
from deconapp.model.arrays import Array
from deconapp.model.cube import Direction

_MARGIN_PX = 10


class SurveyMap(QWidget):
    """Hidden unless the view is a cube's line. A click goes to the nearest line."""

    def __init__(self, model: WorkspaceModel) -> None:
        super().__init__()
        self._model = model
        self.setFixedHeight(170)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.hide()
        model.dataset_changed.connect(self._follow)
        model.group_changed.connect(self._follow)

    def _follow(self) -> None:
        dataset = self._model.dataset
        self.setVisible(bool(dataset and dataset.groups.cube))
        self.update()

    def _to_pixels(self, outline: Array, points: Array) -> Array:
        low, high = outline.min(axis=0), outline.max(axis=0)
        room = np.array([self.width(), self.height() - 2 * self.fontMetrics().height()], float)
        scale = ((room - 2 * _MARGIN_PX) / np.maximum(high - low, 1e-9)).min()
        return (points - (low + high) / 2) * [scale, -scale] + [self.width() / 2, self.height() / 2]

    def paintEvent(self, event: QPaintEvent) -> None:
        dataset = self._model.dataset
        if dataset is None or (cube := dataset.groups.cube) is None:
            return
        colours, outline = theme.current(), dataset.groups.outline
        direction: Direction = "inline" if dataset.groups.key == "inline" else "crossline"
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), QColor(colours.paper))
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            shapes = (
                (outline, colours.faint, 1),
                (cube.line_ends(direction, dataset.number), colours.roles["input"], 3),
            )
            painter.setBrush(QColor(colours.window))
            for points, colour, width in shapes:
                painter.setPen(QPen(QColor(colour), width))
                painter.drawPolygon(
                    QPolygonF([QPointF(*point) for point in self._to_pixels(outline, points).tolist()])
                )
            painter.setPen(QColor(colours.ink))
            area, centre = self.rect().adjusted(2, 2, -2, -2), Qt.AlignmentFlag.AlignHCenter
            painter.drawText(
                area, centre | Qt.AlignmentFlag.AlignTop, f"{dataset.groups.title} {dataset.number}"
            )
            painter.setPen(QColor(colours.faint))
            axes = "X →   Y ↑" if cube.has_coordinates else "Crossline →  Inline ↑"
            painter.drawText(area, centre | Qt.AlignmentFlag.AlignBottom, axes)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        dataset = self._model.dataset
        if dataset is None or (cube := dataset.groups.cube) is None:
            return
        grid = np.array([[0, 1, 0], [0, 0, 1]])
        origin, *steps = self._to_pixels(dataset.groups.outline, cube.position(*grid))
        click = np.array([event.position().x(), event.position().y()])
        inline, crossline = np.linalg.solve((np.array(steps) - origin).T, click - origin)
        self._model.go_to(round(inline if dataset.groups.key == "inline" else crossline))

"""What everything that is painted over a section needs, in the window and in a figure alike."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPolygonF

from deconapp.gui.theme import LIGHT, Theme, tint
from deconapp.model.arrays import Array, Mask
from deconapp.model.well import Span
from deconapp.report.picture import Display


@dataclass(frozen=True)
class Frame:
    """Where a section's positions and times fall on the page."""

    area: QRectF
    across: Span
    down: Span

    def x(self, positions: Array | float) -> Array:
        left, right = self.across
        return self.area.left() + np.subtract(positions, left) * (self.area.width() / (right - left))

    def y(self, times_ms: Array | float) -> Array:
        top, bottom = self.down
        return self.area.top() + np.subtract(times_ms, top) * (self.area.height() / (bottom - top))

    def widened(self, share: float) -> "Frame":
        """The same places, with this share of the frame added at each side, in whole pixels."""
        x, y = round(share * self.area.width()), round(share * self.area.height())
        (left, right), (top, bottom) = self.across, self.down
        across, down = x * (right - left) / self.area.width(), y * (bottom - top) / self.area.height()
        return Frame(
            self.area.adjusted(-x, -y, x, y), (left - across, right + across), (top - down, bottom + down)
        )


def inks(colours: Theme, display: Display) -> Theme:
    """The colours to draw over a section with. Only wiggles have the theme's own background."""
    return colours if display.wiggles else LIGHT


def plain(text: str) -> str:
    """On one line, and without the control codes that would spoil an SVG file."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def polygon(x: Array, y: Array) -> QPolygonF:
    made = pg.functions.create_qpolygonf(len(x))
    points = pg.functions.ndarray_from_qpolygonf(made)
    points[:, 0], points[:, 1] = x, y
    return made


def runs(kept: Mask) -> list[slice]:
    """The unbroken stretches of two points or more."""
    padded = np.concatenate(([False], kept, [False]))
    edges = np.flatnonzero(padded[1:] != padded[:-1]).reshape(-1, 2)
    return [slice(first, last) for first, last in edges.tolist() if last - first > 1]


@lru_cache(2048)
def _measured(text: str, font: QFont) -> tuple[str, float, float]:
    """A label as it is written, with its width and height."""
    metrics = QFontMetricsF(font)
    text = metrics.elidedText(plain(text), Qt.TextElideMode.ElideMiddle, 14 * metrics.height())
    return text, metrics.horizontalAdvance(text) + 0.5 * metrics.height(), metrics.height()


class Labels:
    """Names, to go over all else on a section. Any that would cover another or leave the frame is left out."""

    def __init__(self, font: QFont, area: QRectF, colours: Theme) -> None:
        self._area, self._colours = area, colours
        self._usual, self._bold = QFont(font), QFont(font)
        self._bold.setBold(True)
        self.height = QFontMetricsF(self._usual).height()
        self._boxes: list[QRectF] = []
        self._texts: list[tuple[str, QFont, QRectF]] = []

    def width(self, text: str) -> float:
        return _measured(text, self._usual)[1]

    def add(self, text: str, corners: Iterable[tuple[float, float, float]], *, bold: bool = False) -> None:
        """Takes the first of the `corners` that has room: an x, a middle y, and the share of the text left of x."""
        font = self._bold if bold else self._usual
        text, width, height = _measured(text, font)
        for x, y, share in corners:
            box = QRectF(x - share * width, y - height / 2, width, height)
            if self._area.contains(box) and not any(map(box.intersects, reversed(self._boxes))):
                self._boxes.append(box)
                self._texts.append((text, font, box))
                return

    def keep_clear(self, box: QRectF) -> None:
        self._boxes.append(box)

    def paint(self, painter: QPainter) -> None:
        paper = tint(self._colours.paper, 215)
        painter.setPen(QColor(self._colours.ink))
        indent = QPointF(self.height / 4, QFontMetricsF(self._usual).ascent())
        for text, font, box in self._texts:
            painter.setFont(font)
            painter.fillRect(box, paper)
            painter.drawText(box.topLeft() + indent, text)
        painter.setFont(self._usual)

"""Drawing curves across a section quickly enough to pan."""

import math

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QColor, QPainter, QPen

from deconapp.gui.section.painting import Frame
from deconapp.model.arrays import Array, Indices


def in_view(frame: Frame, count: int) -> Indices:
    """The positions of the traces in view and of one beyond each side, at most one for each pixel."""
    first, last = (int(np.clip(each, 0, count - 1)) for each in (frame.across[0], frame.across[1] + 1))
    return np.append(np.arange(first, last, (last - first) // max(int(frame.area.width()), 1) + 1), last)


def stroke(painter: QPainter, x: Array, y: Array, colour: QColor, width: float) -> None:
    """A line through points in pixels, broken at NaN. Qt draws a stack of hairlines far faster than a wide line."""
    path = pg.arrayToQPath(x.astype(float), np.clip(y, -1e5, 1e5), connect="finite")
    ratio = painter.device().devicePixelRatioF()
    hairs = math.ceil(width * ratio)
    painter.setPen(QPen(colour, 0))
    for hair in range(hairs):
        painter.drawPath(path.translated(0, (hair - (hairs - 1) // 2) / ratio))

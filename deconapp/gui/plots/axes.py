"""The look that all pyqtgraph plots share."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any
from weakref import ref

import numpy as np
import pyqtgraph as pg
from PySide6.QtGui import QFont, QFontMetrics
from PySide6.QtWidgets import QApplication

from deconapp.gui import theme

_TICK_PX = 16
_LABEL_MARGINS_PX = 8
"""The blank at a label's two ends, which may lie beyond its axis."""
_LEAST_LABEL_SCALE = 0.7


def small_font() -> QFont:
    font = QApplication.font()
    font.setPointSizeF(max(font.pointSizeF() - 1, 7))
    return font


def bare(plot: Any) -> None:
    """Takes pyqtgraph's own menu, button and SI prefixes off a PlotItem."""
    plot.setMenuEnabled(False)
    plot.hideButtons()
    for side in ("left", "bottom", "right", "top"):
        axis = plot.getAxis(side)
        axis.logTickValues = _log_ticks
        axis.enableAutoSIPrefix(False)
        axis.setStyle(tickFont=small_font(), tickLength=4, maxTickLevel=1, maxTextLevel=1)
        axis.label.setFont(small_font())
        axis.geometryChanged.connect(partial(_fit_if_alive, ref(axis)))
    plot.getAxis("bottom").setHeight(2 * QFontMetrics(small_font()).height() + 6)


def lay_paper(canvas: Any) -> None:
    """Gives a canvas the theme's background. Setting it again would have all of the canvas painted again."""
    if canvas.backgroundBrush().color().name() != theme.current().paper.lower():
        canvas.setBackground(theme.current().paper)


def _log_ticks(low: float, high: float, size: float, _: object) -> list[tuple[None, list[float]]]:
    """Round values on a logarithmic axis, no more than have room: pyqtgraph's own labels overlap."""
    decades = np.arange(np.floor(max(low, -300)), np.ceil(min(high, 300)) + 1)
    ticks = decades
    for multiples in (np.arange(1, 10, 0.5), np.arange(1, 10), (1, 2, 5), (1, 3), (1,)):
        ticks = (decades[:, None] + np.log10(multiples)).ravel()
        if np.diff(ticks).min(initial=1) * size >= _TICK_PX * (high - low):
            break
    return [(None, ticks[:: max(1, int(np.ceil(_TICK_PX * (high - low) / max(size, 1))))].tolist())]


def name_axis(plot: Any, side: str, name: str, unit: str = "") -> None:
    """Labels an axis of a PlotItem, in the theme's colours."""
    colours, axis = theme.current(), plot.getAxis(side)
    text = escape(f"{name} ({unit})" if unit else name)
    if (axis.labelText, axis.textPen().color().name()) != (text, colours.ink):
        axis.setPen(pg.mkPen(colours.faint))
        axis.setTextPen(pg.mkPen(colours.ink))
        axis.setLabel(text, color=colours.ink)
        fit_label(axis)


def fit_label(axis: Any) -> None:
    """Centres an axis's label, and shrinks one that is longer than the axis."""
    axis.resizeEvent()
    upright = axis.orientation in ("left", "right")
    room, length = axis.size().height() if upright else axis.size().width(), axis.label.boundingRect().width()
    scale = float(np.clip((room + _LABEL_MARGINS_PX) / max(length, 1), _LEAST_LABEL_SCALE, 1))
    spare = length * (1 - scale) / 2
    axis.label.setScale(scale)
    axis.label.moveBy(*((0, -spare) if upright else (spare, 0)))


def _fit_if_alive(axis_ref: Callable[[], Any]) -> None:
    if (axis := axis_ref()) is not None and axis.label is not None:
        fit_label(axis)

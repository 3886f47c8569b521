"""Draws a `Plot`."""

from html import escape
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QRectF, Qt, Signal
from PySide6.QtGui import QPalette, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QLabel, QSizePolicy, QVBoxLayout, QWidget

from deconapp.gui import theme
from deconapp.gui.pictures import offer_picture
from deconapp.gui.plots.axes import bare, name_axis, small_font
from deconapp.model.arrays import Array
from deconapp.model.plots import SURFACE_COLOURS, Curve, Dots, Mark, Plot, Scale, Surface
from deconapp.model.source import TimeUnit

_SMOOTH_POINTS = 1500


class PlotView(QWidget):
    """A plot under its legend. Drag pans, the wheel zooms, a double click fits, a right click saves."""

    picked = Signal(str, float)
    """The plot's `sets`, and the x that was clicked."""

    def __init__(
        self, parent: QWidget | None = None, *, titled: bool = False, follower: bool = False
    ) -> None:
        """A `follower` stands right of a plot whose upright axis and colour key serve for both."""
        super().__init__(parent)
        self.plot: Plot | None = None
        self._unit, self._titled, self._empty_text, self._stale = TimeUnit(), titled, "", False
        self._follower = follower
        self.canvas = pg.PlotWidget(enableMenu=False)
        self.canvas.setMinimumSize(80 if follower else 120, 80)
        self._item = self.canvas.getPlotItem()
        self._item.layout.setContentsMargins(0, 4, 8, 0)
        bare(self._item)
        if follower:
            self._item.getAxis("left").setStyle(showValues=False)
            self._item.getAxis("left").setWidth(4)
        self.canvas.scene().sigMouseClicked.connect(self._clicked)
        self._legend = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True, indent=6)
        self._legend.setFont(small_font())
        self._legend.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._notice = theme.plain_label(wrap=True)
        self._notice.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._notice.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        self._notice.setMargin(8)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 2, 0, 0)
        layout.setSpacing(0)
        layout.addWidget(self._legend)
        layout.addWidget(self.canvas, 1)
        layout.addWidget(self._notice, 1)
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        offer_picture(self)
        self._draw()

    def show_plot(self, plot: Plot | None, unit: TimeUnit | None = None, empty_text: str = "") -> bool:
        """Whether it drew anything. `unit` is the source's. With no plot, `empty_text` says why."""
        unit = unit or TimeUnit()
        if plot is self.plot and (unit, empty_text) == (self._unit, self._empty_text):
            return False
        self.plot, self._unit, self._empty_text, self._stale = plot, unit, empty_text, True
        if self.isVisible():
            self._draw()
        return plot is not None and self.isVisible()

    def showEvent(self, event: QShowEvent) -> None:
        if self._stale:
            self._draw()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._settle()

    def _settle(self) -> None:
        """pyqtgraph leaves its ranges until it paints, and then has to paint again."""
        self.canvas.scene().prepareForPaint()

    def changeEvent(self, event: QEvent) -> None:
        if theme.is_change(event) and hasattr(self, "_notice"):
            self._draw()

    def _draw(self) -> None:
        plot, self._stale = self.plot, False
        self._item.clear()
        self.canvas.setBackground(theme.current().paper)
        self.canvas.setVisible(plot is not None)
        self._notice.setVisible(plot is None)
        self._notice.setText(self._empty_text)
        self._legend.setText(self._legend_text(plot) if plot else "")
        self._legend.setVisible(bool(self._legend.text()))
        self.setToolTip(theme.tooltip(self._unit.worded(plot.caption)) if plot and not self._titled else "")
        if plot is None:
            return
        x, y = Scale(plot.x, self._unit), Scale(plot.y, self._unit)
        for side, scale in (("bottom", x), ("left", y)):
            name_axis(self._item, side, "" if self._follower and side == "left" else scale.label)
            if self._item.getAxis(side).logMode != scale.axis.log:
                self._item.getAxis(side).setLogMode(scale.axis.log)
        self._item.invertY(plot.y.downward)
        if plot.surface is not None:
            self._draw_surface(plot.surface, x, y)
        if plot.dots is not None:
            self._draw_dots(plot.dots, x, y)
        self._item.setAspectLocked(plot.dots is not None)
        for curve in plot.curves:
            if len(curve.x):
                self._draw_curve(curve, x, y)
        for mark in plot.marks:
            self._draw_mark(mark, x)
        self.canvas.setCursor(Qt.CursorShape.PointingHandCursor if plot.sets else Qt.CursorShape.ArrowCursor)
        self._fit(x, y)
        self._settle()

    def _fit(self, x: Scale, y: Scale) -> None:
        view = self._item.getViewBox()
        for index, (scale, set_range) in enumerate(((x, view.setXRange), (y, view.setYRange))):
            if scale.axis.limits and np.isfinite(limits := scale(scale.axis.limits)).all():
                set_range(*limits, padding=0.02 * index)
            else:
                view.enableAutoRange(index)

    def _legend_text(self, plot: Plot) -> str:
        if self._follower and plot.surface:
            return escape(plot.surface.label)
        colours = theme.current()
        lines = [plot.legend(colours.roles)]
        if self._titled:
            caption = f'<span style="color:{colours.faint}">{escape(self._unit.worded(plot.caption))}</span>'
            lines.insert(0, f"<b>{escape(self._unit.worded(plot.title))}</b> &nbsp;{caption}")
        return "<br>".join(filter(None, lines))

    def _draw_curve(self, curve: Curve, x_scale: Scale, y_scale: Scale) -> None:
        colour, add = theme.current().roles[curve.role], self._item.addItem
        x, y = x_scale(curve.x), y_scale(curve.y)
        known = np.isfinite(x) & np.isfinite(y)
        if not known.any():
            return
        # Qt is very slow to draw long, wide, smoothed lines.
        smooth = len(x) <= _SMOOTH_POINTS
        is_line = curve.style in ("line", "dashed")
        if curve.low is not None and curve.high is not None:
            low, high = y_scale(curve.low), y_scale(curve.high)
            sound = np.isfinite(x) & np.isfinite(low) & np.isfinite(high)
            if is_line:
                edges = np.flatnonzero(np.diff(sound, prepend=False, append=False)).reshape(-1, 2)
                for part in (slice(*pair) for pair in edges):
                    outline = np.r_[x[part], x[part][::-1]], np.r_[low[part], high[part][::-1]]
                    add(
                        pg.PlotCurveItem(
                            *outline, pen=None, fillLevel="enclosed", brush=theme.tint(colour, 55)
                        )
                    )
            elif sound.any():
                bars = np.repeat(x[sound], 2), np.column_stack([low[sound], high[sound]]).ravel()
                add(pg.PlotCurveItem(*bars, connect="pairs", pen=pg.mkPen(theme.tint(colour, 120), width=3)))
        if is_line and known.sum() > 1:
            style = Qt.PenStyle.DashLine if curve.style == "dashed" else Qt.PenStyle.SolidLine
            pen = pg.mkPen(colour, width=1.5 if smooth else 1, style=style)
            add(pg.PlotCurveItem(x, y, pen=pen, connect="finite", antialias=smooth))
            return
        x, y = x[known], y[known]
        if curve.style == "bars":
            floor = np.floor(y.min()) if y_scale.axis.log else 0
            width = np.diff(x).min() if len(x) > 1 else 1
            add(
                pg.BarGraphItem(
                    x=x, y0=floor, y1=y, width=width, pen=pg.mkPen(None), brush=theme.tint(colour, 120)
                )
            )
            return
        if curve.style == "rings":
            add(pg.ScatterPlotItem(x, y, size=15, pen=pg.mkPen(colour, width=2), brush=None))
            return
        if curve.style == "stems":
            stems = np.repeat(x, 2), np.column_stack([np.zeros_like(y), y]).ravel()
            add(pg.PlotCurveItem(*stems, connect="pairs", pen=pg.mkPen(colour)))
        if smooth:
            add(pg.ScatterPlotItem(x, y, size=4 if curve.style == "stems" else 6, pen=None, brush=colour))

    def _draw_dots(self, dots: Dots, x_scale: Scale, y_scale: Scale) -> None:
        colours = pg.ColorMap(None, SURFACE_COLOURS)
        for share, x, y in dots.by_colour():
            brush = colours.map(share, mode="qcolor")
            self._item.addItem(pg.ScatterPlotItem(x_scale(x), y_scale(y), size=7, pen=None, brush=brush))

    def _draw_mark(self, mark: Mark, scale: Scale) -> None:
        colour = theme.current().roles[mark.role]
        ends = scale([mark.x, mark.x if mark.until is None else mark.until])
        if not np.isfinite(ends).all():
            return
        if mark.until is None:
            item = pg.InfiniteLine(float(ends[0]), pen=pg.mkPen(colour, width=1.5, style=Qt.PenStyle.DotLine))
        else:
            item = pg.LinearRegionItem(
                tuple(ends), movable=False, brush=theme.tint(colour, 36), pen=pg.mkPen(None)
            )
            item.setZValue(-5)
        self._item.addItem(item, ignoreBounds=True)

    def _draw_surface(self, surface: Surface, x_scale: Scale, y_scale: Scale) -> None:
        known = np.isfinite(surface.values)
        if not known.any():
            return
        low, high = surface.value_range
        image = pg.ImageItem(
            np.where(known, surface.values, np.nan), levels=(low, high), axisOrder="col-major"
        )
        image.setLookupTable(pg.ColorMap(None, SURFACE_COLOURS).getLookupTable(nPts=256))
        x, y = x_scale(surface.x), y_scale(surface.y)
        width, height = ((axis[-1] - axis[0]) / (len(axis) - 1) if len(axis) > 1 else 1.0 for axis in (x, y))
        image.setRect(QRectF(x[0] - width / 2, y[0] - height / 2, width * len(x), height * len(y)))
        image.setZValue(-10)
        self._item.addItem(image)
        for level in np.linspace(low, high, surface.contours + 2)[1:-1]:
            starts, ends = _contour(np.where(known, surface.values, np.nan), level)
            if len(starts):
                points = np.stack([starts, ends], axis=1).reshape(-1, 2) * [width, height] + [x[0], y[0]]
                line = pg.PlotCurveItem(
                    *points.T, connect="pairs", pen=pg.mkPen(255, 255, 255, 150), antialias=True
                )
                self._item.addItem(line)

    def _clicked(self, event: Any) -> None:
        if self.plot is None or event.button() != Qt.MouseButton.LeftButton:
            return
        view, x = self._item.getViewBox(), Scale(self.plot.x, self._unit)
        if event.double():
            self._fit(x, Scale(self.plot.y, self._unit))
        elif self.plot.sets and view.sceneBoundingRect().contains(event.scenePos()):
            self.picked.emit(self.plot.sets, x.undo(view.mapSceneToView(event.scenePos()).x()))


def _contour(values: Array, level: float) -> tuple[Array, Array]:
    """The ends of a contour's segments, by marching squares. pyqtgraph's own loops in Python, too slowly to be live."""
    rows, columns = np.indices(values.shape)
    grid = np.dstack([rows, columns, values - level])
    corners = np.stack([grid[:-1, :-1], grid[1:, :-1], grid[1:, 1:], grid[:-1, 1:]], axis=2).reshape(-1, 4, 3)
    here = corners[np.isfinite(corners).all(axis=(1, 2))]
    there = np.roll(here, -1, axis=1)
    crossed = (here[..., 2] > 0) != (there[..., 2] > 0)
    here, there = here[crossed], there[crossed]
    points = here[:, :2] + (there[:, :2] - here[:, :2]) * here[:, 2:] / (here[:, 2:] - there[:, 2:])
    return points[::2], points[1::2]

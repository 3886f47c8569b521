"""A single trace or a time series, as curves with time running across."""

from html import escape

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Signal

from deconapp.gui import theme
from deconapp.gui.pictures import offer_picture
from deconapp.gui.plots.axes import bare, name_axis, small_font
from deconapp.gui.section.sections import Scene, Sheet, readout
from deconapp.gui.section.window_overlay import WindowOverlay
from deconapp.model.plots import Axis, Curve, Plot
from deconapp.report.picture import Picture


def _curves(sheet: Sheet, truth: Picture | None) -> tuple[Curve, ...]:
    if sheet.picture is None:
        return ()
    times, values = sheet.picture.traces.times_ms, sheet.picture.traces.data[0]
    curves = [Curve(times, values.real, sheet.heading, sheet.role)]
    if np.iscomplexobj(values):
        curves.append(Curve(times, values.imag, "its imaginary part", "extra"))
    if truth is not None:
        spikes = truth.traces.data[0].real
        strong = np.abs(spikes) > 0.15 * np.abs(spikes).max()
        scale = np.abs(values.real).max() / np.abs(spikes).max()
        curves.append(Curve(times[strong], scale * spikes[strong], "True spikes, scaled", "truth", "points"))
    return tuple(curves)


class Curves(pg.GraphicsLayoutWidget):
    """One row for each sheet. A known truth is drawn over the output."""

    hovered = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._scene: Scene | None = None
        self.rows = [self.addPlot(row, 0) for row in range(2)]
        for row in self.rows:
            bare(row)
            row.setMouseEnabled(y=False)
            row.getAxis("left").setWidth(70)
        self.rows[1].setXLink(self.rows[0])
        self.overlay = WindowOverlay(self.rows[0].getViewBox(), upright=True)
        self.scene().sigMouseMoved.connect(self._hover)
        offer_picture(self)

    def fit(self) -> None:
        if self._scene:
            source = self._scene.view.dataset.source
            self.rows[0].setXRange(
                source.start_ms / source.unit.ms, source.end_ms / source.unit.ms, padding=0.01
            )

    def show_scene(self, scene: Scene) -> None:
        old, self._scene = self._scene, scene
        unit = scene.view.dataset.source.unit
        self.setBackground(theme.current().paper)
        sheets = [sheet for sheet in scene.sheets if sheet.role != "truth"]
        if (len(sheets) > 1) != (self.rows[1] in self.ci.items):
            self.ci.addItem(self.rows[1], 1, 0) if len(sheets) > 1 else self.ci.removeItem(self.rows[1])
        for row, sheet in zip(self.rows, sheets, strict=False):
            row.clear()
            name_axis(row, "bottom", unit.quantity, unit.name)
            name_axis(row, "left", "Amplitude")
            curves = _curves(sheet, scene.view.truth if sheet.role == "output" else None)
            legend = Plot("", Axis(""), Axis(""), curves).legend(theme.current().roles)
            row.setTitle(
                legend or escape(sheet.heading),
                color=theme.current().ink,
                size=f"{small_font().pointSize()}pt",
            )
            self._draw(row, curves, sheet.message, unit.ms)
        self.overlay.show_windows(scene.windows, scene.view.traces, unit.ms)
        if old is None or old.view.dataset is not scene.view.dataset:
            self.fit()

    def _draw(self, row: pg.PlotItem, curves: tuple[Curve, ...], message: str, ms: float) -> None:
        colours = theme.current()
        if not curves:
            note = pg.TextItem(message, colours.faint, anchor=(0.5, 0.5))
            note.setTextWidth(420)
            note.setPos(float(np.mean(self.rows[0].viewRange()[0])), 0)
            row.addItem(note, ignoreBounds=True)
            row.setYRange(-1, 1)
            return
        for curve in reversed(curves):
            colour = colours.roles[curve.role]
            if curve.style == "points":
                row.addItem(pg.ScatterPlotItem(curve.x / ms, curve.y, size=5, pen=None, brush=colour))
            else:
                line = row.plot(
                    curve.x / ms, curve.y, pen=colour, connect="finite", antialias=len(curve.x) < 2000
                )
                line.setDownsampling(auto=True, method="peak")
        row.enableAutoRange(y=True)

    def _hover(self, point: QPointF) -> None:
        if self._scene:
            time = self.rows[0].getViewBox().mapSceneToView(point).x()
            self.hovered.emit(readout(self._scene, 0, time * self._scene.view.dataset.source.unit.ms))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if theme.is_change(event) and (scene := self.__dict__.get("_scene")):
            self.show_scene(scene)

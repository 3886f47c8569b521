"""A single trace or a time series, as curves with time running across."""

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Signal

from deconapp.gui import theme
from deconapp.gui.pictures import offer_picture
from deconapp.gui.views.axes import bare, name_axis
from deconapp.gui.views.sections import Scene, Sheet, readout
from deconapp.gui.views.window_overlay import WindowOverlay
from deconapp.model.traces import Traces


class Curves(pg.GraphicsLayoutWidget):
    """One row for each sheet. A known truth is drawn over the last, scaled to fit."""

    hovered = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._scene: Scene | None = None
        self.rows = [self.addPlot(row, 0) for row in range(2)]
        for row in self.rows:
            bare(row)
            row.setMouseEnabled(y=False)
            row.getAxis("left").setWidth(70)
            row.addLegend(offset=(-4, 1), colCount=3)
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
            name_axis(row, "left", sheet.heading.split(":")[0])
            row.legend.setLabelTextColor(theme.current().ink)
            self._draw(row, sheet, unit.ms)
        truth = next((sheet.picture for sheet in scene.sheets if sheet.role == "truth"), None)
        if truth and (under := sheets[-1].picture):
            self._draw_truth(self.rows[len(sheets) - 1], truth.traces, under.traces, unit.ms)
        self.overlay.show_windows(scene.windows, scene.view.traces, unit.ms)
        if old is None or old.view.dataset is not scene.view.dataset:
            self.fit()

    def _draw(self, row: pg.PlotItem, sheet: Sheet, ms: float) -> None:
        colours = theme.current()
        if sheet.picture is None:
            note = pg.TextItem(sheet.message, colours.faint, anchor=(0.5, 0.5))
            note.setTextWidth(420)
            note.setPos(float(np.mean(self.rows[0].viewRange()[0])), 0)
            row.addItem(note, ignoreBounds=True)
            row.setYRange(-1, 1)
            return
        traces = sheet.picture.traces
        times, values = traces.times_ms / ms, traces.data[0]
        pair = np.iscomplexobj(values)
        parts = [(values.real, sheet.role, sheet.heading + ", real part" * pair)]
        if pair:
            parts.insert(0, (values.imag, "extra", "imaginary part"))
        for part, role, name in parts:
            curve = row.plot(
                times, part, pen=colours.roles[role], name=name, connect="finite", antialias=len(times) < 2000
            )
            curve.setDownsampling(auto=True, method="peak")
        row.enableAutoRange(y=True)

    def _draw_truth(self, row: pg.PlotItem, truth: Traces, under: Traces, ms: float) -> None:
        values, shown = truth.data[0].real, np.nan_to_num(under.data[0].real)
        values = values * np.abs(shown).max() / max(np.abs(values).max(), 1e-300)
        strong = np.abs(values) > 0.08 * np.abs(values).max()
        row.plot(
            truth.times_ms[strong] / ms, values[strong], pen=None, name="Truth, scaled",
            symbol="o", symbolSize=6, symbolBrush=None, symbolPen=theme.current().roles["truth"],
        )  # fmt: skip

    def _hover(self, point: QPointF) -> None:
        if self._scene:
            time = self.rows[0].getViewBox().mapSceneToView(point).x()
            self.hovered.emit(readout(self._scene, 0, time * self._scene.view.dataset.source.unit.ms))

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if theme.is_change(event) and (scene := self.__dict__.get("_scene")):
            self.show_scene(scene)

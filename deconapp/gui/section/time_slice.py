"""The page of time slices: a cube's input beside its output, at one time."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPointF, Qt, Signal
from PySide6.QtGui import QHideEvent, QPainter, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QDoubleSpinBox, QHBoxLayout, QPushButton, QSlider, QVBoxLayout, QWidget

from deconapp.engine.plan import Plan
from deconapp.gui import theme
from deconapp.gui.pictures import offer_picture
from deconapp.gui.previewer import Previewer
from deconapp.gui.properties import configured
from deconapp.gui.section.colour_bar import ColourBar
from deconapp.gui.section.overlay import Overlay
from deconapp.gui.section.painting import Frame, Labels
from deconapp.gui.section.pane import SectionPane, SharedZoom, share_width
from deconapp.gui.section.well_drawing import paint_spots
from deconapp.gui.workspace_model import WorkspaceModel
from deconapp.jobs.tie.track import WellTrack
from deconapp.model.arrays import as_indices
from deconapp.model.errors import DeconError
from deconapp.model.units import TimeUnit
from deconapp.report.figure import Figure
from deconapp.workspace.figures import output_title, slice_figure
from deconapp.workspace.slices import Grid, Slab, make_grid

_JOB_NAME = "slice"
_AXIS_PX = 58
_REDRAW_S = 0.3


class TimeSlice(QWidget):
    """It works only while it is shown, and fills in as the traces are processed."""

    hovered = Signal(str)

    def __init__(
        self, model: WorkspaceModel, previewer: Previewer, tracks: Callable[[], Iterable[WellTrack]]
    ) -> None:
        super().__init__()
        self._model, self._previewer, self._tracks = model, previewer, tracks
        self._grid: Grid | None = None
        self._fitted: Grid | None = None
        self.slab: Slab | None = None
        self._shown: Figure | None = None
        self._problem, self._cancelled, self._is_new, self._drawn_at = "", False, True, 0.0
        self._build()
        model.dataset_changed.connect(self._change_dataset)
        model.display_changed.connect(self._draw)
        previewer.result_changed.connect(self._follow)

    def _build(self) -> None:
        self._name, self.status = theme.plain_label(), theme.plain_label()
        self.time = configured(QDoubleSpinBox(), keyboardTracking=False, accessibleName="Time of the slice")
        self.slider = configured(QSlider(Qt.Orientation.Horizontal), accessibleName="Time of the slice")
        self.button = QPushButton()
        self.time.valueChanged.connect(self._take_time)
        self.slider.valueChanged.connect(self._move)
        self.slider.sliderReleased.connect(self._follow)
        self.button.clicked.connect(self._cancel_or_resume)
        self.canvas = pg.GraphicsLayoutWidget()
        self.colour_bar = ColourBar()
        self.canvas.scene().addItem(self.colour_bar)
        self.canvas.ci.setContentsMargins(2, 0, self.colour_bar.room_px, 2)
        self.canvas.ci.setSpacing(8)
        self.panes, self._zoom = [SectionPane(), SectionPane()], SharedZoom()
        for column, pane in enumerate(self.panes):
            self.canvas.addItem(pane, 0, column)
            self._zoom.add(pane)
            pane.box.gain_stepped.connect(self._model.step_gain)
        self.panes[0].box.sigResized.connect(self._place_colour_bar)
        self._overlays = [Overlay(pane.box, self._paint_wells) for pane in self.panes]
        self.canvas.scene().sigMouseMoved.connect(self._hover)
        self.canvas.scene().sigMouseClicked.connect(lambda event: self.fit() if event.double() else None)
        offer_picture(self.canvas)
        row, layout = QHBoxLayout(), QVBoxLayout(self)
        row.setContentsMargins(6, 4, 6, 4)
        for widget in (self._name, self.time, self.slider, self.status, self.button):
            row.addWidget(widget, int(widget is self.slider))
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(0)
        layout.addLayout(row)
        layout.addWidget(self.canvas, 1)

    @property
    def has_cube(self) -> bool:
        return bool(self._model.dataset and self._model.dataset.source.line_fields)

    @property
    def figure(self) -> Figure | None:
        """What is shown, once every trace is in it."""
        if self._shown is None or self.slab is None or not self.slab.is_whole:
            return None
        across, down = self.panes[0].box.viewRange()
        return replace(self._shown, zoom=(tuple(across), tuple(down)))

    def fit(self) -> None:
        if self._shown:
            for pane in self.panes:
                pane.fit(self._shown.panels[0].picture)

    def _change_dataset(self) -> None:
        self._model.jobs.cancel(_JOB_NAME)
        self._grid = self.slab = self._shown = None
        self._problem, self._cancelled, self._is_new = "", False, True
        self._follow()

    def _set_up_times(self) -> None:
        """It starts in the middle of the times that the section shows."""
        if (dataset := self._model.dataset) is None:
            return
        source, unit = dataset.source, dataset.source.unit
        top, bottom = dataset.zoom[1] if dataset.zoom else (source.start_ms, source.end_ms)
        self._name.setText(f"{unit.quantity} ({unit.name})")
        step = source.dt_ms / unit.ms
        numbers = step, source.start_ms / unit.ms
        self.time.setDecimals(
            next((n for n in range(6) if all(abs(x - round(x, n)) < 1e-7 for x in numbers)), 6)
        )
        self.time.setRange(source.start_ms / unit.ms, source.end_ms / unit.ms)
        self.time.setSingleStep(step)
        self.slider.setRange(0, source.samples - 1)
        self.slider.setValue(round(((top + bottom) / 2 - source.start_ms) / source.dt_ms))
        self._is_new = False
        self._move()

    def _take_time(self, value: float) -> None:
        if dataset := self._model.dataset:
            source = dataset.source
            self.slider.setValue(round((value * source.unit.ms - source.start_ms) / source.dt_ms))
            self.time.setValue(self._time_ms / source.unit.ms)

    @property
    def _time_ms(self) -> float:
        dataset = self._model.dataset
        return dataset.source.start_ms + self.slider.value() * dataset.source.dt_ms if dataset else 0.0

    def _move(self) -> None:
        if (dataset := self._model.dataset) and not self._is_new:
            self.time.setValue(self._time_ms / dataset.source.unit.ms)
            self._follow()

    def _follow(self) -> None:
        """Starts whatever is still needed for this time and the current preview."""
        dataset, jobs, previewer = self._model.dataset, self._model.jobs, self._previewer
        if dataset is None or not self.isVisible():
            return
        if self._is_new:
            self._set_up_times()
            return
        plan = previewer.preview.plan if previewer.preview and previewer.is_current else None
        slab, sample = self.slab, self.slider.value()
        if self._grid is None:
            if not (jobs.busy(_JOB_NAME) or self._problem or self._cancelled):
                jobs.start(
                    _JOB_NAME, partial(make_grid, dataset.source), self._take_grid,
                    failed=self._fail, cancelled=self._note_cancel, label="Reading headers",
                )  # fmt: skip
        elif not (slab and sample in slab.samples and (plan is None or _same(slab, plan))):
            if not self.slider.isSliderDown():
                self.slab, self._problem = Slab(self._grid, plan, sample), ""
                self._fill(self.slab)
        elif not (slab.is_whole or jobs.busy(_JOB_NAME) or self._problem or self._cancelled):
            self._fill(slab)
        self._draw()

    def _take_grid(self, grid: Grid) -> None:
        self._grid = grid
        self._follow()

    def _fill(self, slab: Slab) -> None:
        self._cancelled = False
        self._model.jobs.start(
            _JOB_NAME, slab.fill, lambda _: self._draw(), failed=self._fail, cancelled=self._note_cancel,
            progress=lambda _: self._draw() if time.monotonic() - self._drawn_at > _REDRAW_S else None, label="Slicing",
        )  # fmt: skip

    def _fail(self, error: Exception) -> None:
        if not isinstance(error, DeconError):
            self._model.jobs.failed.emit(error)
        self._problem = str(error) or "The slice met a fault."
        self._draw()

    def _note_cancel(self) -> None:
        self._cancelled = True
        self._draw()

    def _cancel_or_resume(self) -> None:
        if self._model.jobs.busy(_JOB_NAME):
            self._model.jobs.cancel(_JOB_NAME)
        else:
            self._cancelled = False
            self._follow()

    def _make_figure(self) -> Figure | None:
        slab, dataset, preview = self.slab, self._model.dataset, self._previewer.preview
        if self._problem or slab is None or dataset is None or self.slider.value() not in slab.samples:
            return None
        output = ""
        if preview and self._previewer.is_current and _same(slab, preview.plan):
            output = output_title(preview.recipe)
        return slice_figure(slab, self.slider.value(), output, self._model.workspace.display, self._tracks())

    def _draw(self) -> None:
        if not self.isVisible():
            return
        self._drawn_at, previewer = time.monotonic(), self._previewer
        is_busy, slab = self._model.jobs.busy(_JOB_NAME), self.slab
        self._shown = figure = self._make_figure()
        self.canvas.setBackground(theme.current().paper)
        waiting = "Release the slider to see this slice." if self.slider.isSliderDown() else "Working…"
        absent = self._problem or ("Cancelled." if self._cancelled else waiting)
        idle = "Working…" if previewer.running else str(previewer.error or "Press Run to see the output.")
        for column, pane in enumerate(self.panes):
            panel = figure.panels[column] if figure and column < len(figure.panels) else None
            display = figure.display if figure else self._model.workspace.display
            pane.show_picture(panel.picture if panel else None, display, idle if figure else absent)
            pane.set_heading(
                panel.title if panel else ("Input", "Output")[column], "output" if column else "input"
            )
            labels = as_indices(self._grid.crosslines) if self._grid else None
            pane.set_axes("Crossline", labels, TimeUnit("", quantity="Inline"), "" if column else None)
        pictures = [(panel.picture, panel.role) for panel in figure.panels] if figure else []
        self.colour_bar.describe(pictures, self._model.workspace.display)
        if figure and self._fitted is not self._grid:
            self._fitted = self._grid
            self.fit()
        notes = (
            [f"One line in {self._grid.thinning} is shown"] if self._grid and self._grid.thinning > 1 else []
        )
        if slab and not slab.is_whole and not self._problem:
            notes.append(f"{100 * slab.traces_done // len(slab.grid.indices)} % of the traces")
        self.status.setText("; ".join(notes))
        self.button.setText("Cancel" if is_busy else "Continue")
        self.button.setVisible(is_busy or self._cancelled)
        share_width(self.canvas, self.panes, _AXIS_PX)

    def _place_colour_bar(self, *_: object) -> None:
        self.colour_bar.place(self.panes[0].box.sceneBoundingRect(), self.canvas.width())

    def _paint_wells(self, painter: QPainter, frame: Frame) -> None:
        labels = Labels(painter.font(), frame.area, theme.LIGHT)
        paint_spots(painter, frame, self._shown.spots if self._shown else (), theme.LIGHT, labels)
        labels.paint(painter)

    def _hover(self, point: QPointF) -> None:
        pane = next((each for each in self.panes if each.box.sceneBoundingRect().contains(point)), None)
        parts: list[str] = []
        if pane and self._grid and (figure := self._shown):
            at, inlines = pane.box.mapSceneToView(point), self._grid.inlines
            position = min(max(round(at.x()), 0), len(figure.across.values) - 1)
            inline = inlines[min(max(round((at.y() - inlines.start) / inlines.step), 0), len(inlines) - 1)]
            parts = [f"Inline {inline}", f"Crossline {figure.across.values[position]}"]
            cube = self._model.dataset.groups.cube if self._model.dataset else None
            if cube and cube.has_coordinates:
                x, y = cube.position(inline, figure.across.values[position])
                parts.append(f"X {x:.0f}  Y {y:.0f}")
            for panel in figure.panels:
                if found := panel.picture.amplitude(position, inline):
                    parts.append(f"{panel.role} {found[1]:.4g}")
        self.hovered.emit("     ".join(parts))

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        if not event.spontaneous():
            self._model.jobs.cancel(_JOB_NAME)
            self._cancelled = False

    def resizeEvent(self, event: QResizeEvent) -> None:
        share_width(self.canvas, self.panes, _AXIS_PX)

    def changeEvent(self, event: QEvent) -> None:
        if theme.is_change(event) and hasattr(self, "canvas"):
            self._draw()


def _same(slab: Slab, plan: Plan) -> bool:
    return slab.plan is not None and slab.plan.steps == plan.steps

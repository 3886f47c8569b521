"""The panels under the sections, and the page that shows all their plots large."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest

import pyqtgraph as pg
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QHideEvent, QResizeEvent, QShowEvent
from PySide6.QtWidgets import (
    QComboBox,
    QGridLayout,
    QHBoxLayout,
    QScrollArea,
    QSizePolicy,
    QSplitter,
    QStackedWidget,
    QVBoxLayout,
    QWidget,
)

from deconapp.engine.sampling import recognise
from deconapp.gui import theme
from deconapp.gui.pictures import offer_picture
from deconapp.gui.plots.axes import lay_paper
from deconapp.gui.plots.plot_view import PlotView
from deconapp.gui.previewer import Previewer
from deconapp.gui.rounds import Rounds
from deconapp.gui.section.pane import SectionPane, share_width
from deconapp.gui.workspace_model import WorkspaceModel
from deconapp.model.plots import Plot, Role
from deconapp.model.source import TimeUnit
from deconapp.report.picture import Display, Picture

_AUTOCORRELATION_GAIN_DB = 10.0
_LARGE_PLOT_PX = 270
_BY_TIME = "Frequency against time"


def _framed(heading: QWidget, body: QWidget) -> QVBoxLayout:
    layout = QVBoxLayout()
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(1)
    heading.setFixedHeight(heading.fontMetrics().height() + 8)
    layout.addWidget(heading)
    layout.addWidget(body, 1)
    return layout


def _chooser() -> QComboBox:
    chooser = QComboBox()
    chooser.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
    chooser.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    chooser.setMaxVisibleItems(20)
    return chooser


class PlotPanel(QWidget):
    """One of several plots, chosen from a list. The user's choice holds while it is on offer."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name
        self.plots: Sequence[Plot] = ()
        self._unit, self._wanted = TimeUnit(), ""
        self.chooser, self.view = _chooser(), PlotView()
        self.chooser.activated.connect(self._choose)
        self.setLayout(_framed(self.chooser, self.view))
        self.show_plots((), self._unit)

    def _choose(self, index: int) -> None:
        self._wanted = self.chooser.itemText(index)
        self.show_plots(self.plots, self._unit)

    def show_plots(self, plots: Sequence[Plot], unit: TimeUnit, suggested: str = "") -> bool:
        """Whether it drew anything."""
        self.plots, self._unit = plots, unit
        titles = [unit.worded(plot.title) for plot in plots] or [self._name]
        if titles != [self.chooser.itemText(row) for row in range(self.chooser.count())]:
            self.chooser.clear()
            self.chooser.addItems(titles)
        index = titles.index(
            next(title for title in (self._wanted, unit.worded(suggested), titles[0]) if title in titles)
        )
        self.chooser.setCurrentIndex(index)
        return self.view.show_plot(plots[index] if plots else None, unit)


class Autocorrelations(pg.GraphicsLayoutWidget):
    """The input's and the output's, side by side. Ringing and multiples show as stripes."""

    def __init__(self) -> None:
        super().__init__()
        self.ci.setContentsMargins(0, 0, 4, 0)
        self.ci.setSpacing(4)
        self._shown: tuple[Sequence[Picture], Display, TimeUnit] = (), Display(), TimeUnit()
        self.panes = [SectionPane(), SectionPane()]
        for column, pane in enumerate(self.panes):
            self.ci.addItem(pane, 0, column)
        self.panes[1].box.setYLink(self.panes[0].box)
        self.setToolTip(
            theme.tooltip(
                "Each trace's autocorrelation in the design window. Ringing and multiples show as stripes."
            )
        )
        offer_picture(self)
        self.show_pictures(*self._shown)

    def show_pictures(self, pictures: Sequence[Picture], display: Display, unit: TimeUnit) -> None:
        before, self._shown = self._shown[0], (pictures, display, unit)
        lay_paper(self)
        look = Display(display.colours, gain_db=_AUTOCORRELATION_GAIN_DB)
        roles: tuple[Role, ...] = ("input", "output")
        for index, (pane, role) in enumerate(zip(self.panes, roles, strict=True)):
            pane.show_picture(pictures[index] if index < len(pictures) else None, look)
            pane.set_heading(role.title(), role)
            pane.set_axes("Traces", None, unit, "" if index or not pictures else "Lag")
            if pictures and (not before or before[0].extent != pictures[0].extent):
                pane.fit(pictures[0])

    def resizeEvent(self, event: QResizeEvent) -> None:
        if "panes" in self.__dict__:
            share_width(self, self.panes, axis_px=50)
        super().resizeEvent(event)

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if theme.is_change(event) and "panes" in self.__dict__:
            self.show_pictures(*self._shown)


class SidePair(QWidget):
    """The input beside the output: as frequency against time, or as autocorrelations."""

    def __init__(self) -> None:
        super().__init__()
        self.chooser, self.autocorrelations, self._stack = _chooser(), Autocorrelations(), QStackedWidget()
        self.chooser.addItems([_BY_TIME, "Autocorrelation"])
        self.chooser.currentIndexChanged.connect(self._stack.setCurrentIndex)
        self.views, pair = (PlotView(), PlotView(follower=True)), QWidget()
        row = QHBoxLayout(pair)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        for view, share in zip(self.views, (7, 5), strict=True):
            view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
            row.addWidget(view, share)
        self._stack.addWidget(pair)
        self._stack.addWidget(self.autocorrelations)
        self.setLayout(_framed(self.chooser, self._stack))

    def show_each(self, plots: Sequence[Plot], unit: TimeUnit) -> Iterator[bool]:
        self.chooser.setItemText(0, unit.worded(_BY_TIME))
        for view, plot in zip_longest(self.views, plots):
            yield view.show_plot(plot, unit)


class Panels(QSplitter):
    picked = Signal(str, float)

    def __init__(self, model: WorkspaceModel, previewer: Previewer) -> None:
        super().__init__(childrenCollapsible=True)
        self._model, self._previewer = model, previewer
        self.spectrum = PlotPanel("Spectrum")
        self.sides = SidePair()
        self.wavelet, self.convergence = PlotPanel("Wavelet and operator"), PlotPanel("Convergence")
        for index, (widget, share) in enumerate(
            ((self.spectrum, 24), (self.sides, 33), (self.wavelet, 20), (self.convergence, 23))
        ):
            self.addWidget(widget)
            self.setStretchFactor(index, share)
        self.setMinimumHeight(170)
        self.setSizes([240, 330, 200, 230])
        self.convergence.view.picked.connect(self.picked)
        self._rounds = Rounds(model.jobs, "panels", self._draw_each, self._hide_empty)
        previewer.plots_changed.connect(self._rounds.ask)
        model.display_changed.connect(self._rounds.ask)
        model.dataset_changed.connect(self._suit_data)
        model.jobs.changed.connect(self._hide_empty)

    def _hide_empty(self) -> None:
        """A panel with nothing to show gives up its room, but not while its plots may be on their way."""
        for panel in (self.wavelet, self.convergence):
            if panel.plots or not (self._previewer.is_working or self._model.jobs.busy("panels")):
                panel.setVisible(bool(panel.plots))

    def _suit_data(self) -> None:
        """A stack is judged by its band, and other data by their ringing and multiples."""
        if dataset := self._model.dataset:
            self.sides.chooser.setCurrentIndex(recognise(dataset.source).kind != "stack")
            # Making room for them later would have every plot painted again, all at once.
            self.wavelet.show()
            self.convergence.show()

    def _draw_each(self) -> Iterator[bool]:
        previewer, dataset = self._previewer, self._model.dataset
        unit, measured = dataset.source.unit if dataset else TimeUnit(), previewer.measurements
        yield self.spectrum.show_plots(measured.spectra if measured else (), unit)
        yield from self.sides.show_each(previewer.checked.time_frequency if previewer.checked else (), unit)
        has_truth = bool(dataset and dataset.demo and dataset.demo.wavelet)
        yield self.wavelet.show_plots(previewer.wavelet_plots, unit, "Wavelet" * has_truth)
        plots = [*(measured.pick_plots if measured else ()), *previewer.convergence_plots]
        clickable = next((plot.title for plot in plots if plot.sets), "")
        yield self.convergence.show_plots(
            plots, unit, previewer.log.latest_title if previewer.running else clickable
        )
        self.sides.autocorrelations.show_pictures(
            measured.autocorrelations if measured else (), self._model.workspace.display, unit
        )


class PlotGrid(QScrollArea):
    """Every plot of the selected step, with its caption."""

    picked = Signal(str, float)

    def __init__(self, model: WorkspaceModel, previewer: Previewer) -> None:
        super().__init__(widgetResizable=True)
        self._model, self._previewer = model, previewer
        self.views: list[PlotView] = []
        page = QWidget()
        self._grid = QGridLayout(page)
        self._grid.setContentsMargins(4, 4, 4, 4)
        self.setWidget(page)
        self._rounds = Rounds(model.jobs, "plots page", self._draw_each)
        previewer.plots_changed.connect(self._redraw)

    def showEvent(self, event: QShowEvent) -> None:
        self._redraw()

    def hideEvent(self, event: QHideEvent) -> None:
        self._rounds.cancel()

    def _redraw(self) -> None:
        if self.isVisible():
            self._rounds.ask()

    def _draw_each(self) -> Iterator[bool]:
        previewer, dataset = self._previewer, self._model.dataset
        if dataset is None:
            return
        spectra = previewer.measurements.spectra if previewer.measurements else []
        by_time = previewer.checked.time_frequency if previewer.checked else []
        own = [*previewer.convergence_plots, *previewer.wavelet_plots]
        # Input and output stay side by side, in one row.
        plots = [*own[: len(own) // 2 * 2], *by_time, *own[len(own) // 2 * 2 :], *spectra]
        plots[:0] = previewer.measurements.pick_plots if previewer.measurements else []
        height = max(_LARGE_PLOT_PX, self.viewport().height() // 2 - 12)
        # Every plot's room is made first, so that those which are drawn need not move for the later ones.
        self._grid.setColumnStretch(0, 1)
        self._grid.setColumnStretch(1, len(plots) > 1)
        for row in range(max(self._grid.rowCount(), -(-len(plots) // 2))):
            self._grid.setRowMinimumHeight(row, height * (2 * row < len(plots)))
        for view in self.views[len(plots) :]:
            view.hide()
            view.show_plot(None)
        for index, plot in enumerate(plots):
            if index == len(self.views):
                self._add_view()
                yield True
            view = self.views[index]
            view.setFixedHeight(height)
            view.show()
            yield view.show_plot(plot, dataset.source.unit)

    def _add_view(self) -> None:
        view = PlotView(self.widget(), titled=True)
        view.hide()
        view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        view.picked.connect(self.picked)
        # The wheel scrolls the page, or no plot below the first could be reached.
        view.canvas.wheelEvent = lambda event: event.ignore()
        self._grid.addWidget(view, *divmod(len(self.views), 2))
        self.views.append(view)

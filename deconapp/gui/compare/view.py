"""Methods, or the values of one parameter, side by side. A click adopts one."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtWidgets import (
    QHBoxLayout,
    QPlainTextEdit,
    QPushButton,
    QSplitter,
    QVBoxLayout,
    QWidget,
)

from deconapp.gui import theme
from deconapp.gui.compare.gallery import Gallery
from deconapp.gui.compare.picker import Picker
from deconapp.gui.compare.scores import Scores, notes
from deconapp.gui.previewer import Previewer
from deconapp.gui.rounds import Rounds
from deconapp.gui.section.sections import Sheet
from deconapp.gui.workspace_model import WorkspaceModel
from deconapp.jobs.compare.comparison import Comparison, run_comparison
from deconapp.jobs.compare.sweep import summary
from deconapp.jobs.compare.trials import (
    INPUT,
    Candidate,
    Excerpt,
    Trial,
    make_excerpt,
    middle_run,
    run_trials,
)
from deconapp.model.arrays import Indices
from deconapp.model.errors import DeconError
from deconapp.model.progress import Monitor
from deconapp.report.comparison import scope
from deconapp.report.picture import Picture
from deconapp.workspace.preview import View

_JOB_NAME, _AGC_LANE = "compare", "compare-agc"
_GREY = " Grey rows are ruled out."
_INVITATION = (
    "Compare methods tries each method on the traces in view, and recommends one. Show panels tries one "
    "parameter of the selected step at several values."
)


@dataclass(eq=False)
class _Run:
    """One comparison or sweep. The worker only appends to `arrived`, and sets `excerpt` and `expected` before that."""

    view: View
    positions: Indices
    """Of its traces, in the view."""
    expected: int
    step: int | None = None
    """The step that a sweep varies."""
    excerpt: Excerpt | None = None
    arrived: list[tuple[Trial, Picture | None]] = field(default_factory=list)
    comparison: Comparison | None = None
    framed: bool = False

    def __post_init__(self) -> None:
        self.agc_ms = self.view.picture.agc_ms

    def pictured(self, trials: Sequence[Trial], agc_ms: float | None) -> list[tuple[Trial, Picture | None]]:
        assert self.excerpt is not None
        agc = agc_ms is not None
        before = Picture.of(self.excerpt.traces, agc=agc, agc_ms=agc_ms)
        return [
            (each, Picture.of(each.output, agc=agc, like=before) if each.output else None) for each in trials
        ]

    def add(self, trial: Trial, total: int) -> None:
        # A cancelled run expects no more.
        self.expected = self.expected and total
        self.arrived += self.pictured([trial], self.agc_ms)


class CompareView(QWidget):
    adopted = Signal()

    def __init__(self, model: WorkspaceModel, previewer: Previewer) -> None:
        super().__init__()
        self._model, self._previewer = model, previewer
        self._run: _Run | None = None
        self.compare_button, self.picker = QPushButton("Compare methods"), Picker(model, previewer)
        self.use_button = QPushButton("Use the recommended result")
        self.fit_button = QPushButton("Fit")
        self.fit_button.setToolTip("Zoom back to the design window")
        self.gallery, self.scores = Gallery(), Scores()
        self.advice, self.caption = theme.plain_label(wrap=True), theme.plain_label(wrap=True)
        self.advice.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.notes = QPlainTextEdit(readOnly=True)
        self.notes.setFixedHeight(self.fontMetrics().height() * 8)
        self._rounds = Rounds(model.jobs, "compare page", self._draw_each)
        self._lay_out()

        self.compare_button.clicked.connect(self.compare)
        self.picker.asked.connect(self.sweep)
        self.use_button.clicked.connect(self._adopt_recommended)
        self.fit_button.clicked.connect(self.gallery.fit)
        self.gallery.clicked.connect(self._adopt)
        self.gallery.hovered.connect(self.scores.selectRow)
        self.gallery.gain_stepped.connect(self._model.step_gain)
        self.scores.chosen.connect(self._adopt)
        self.scores.itemSelectionChanged.connect(self._show_notes)
        model.dataset_changed.connect(self._clear)
        model.display_changed.connect(self._show)
        self._clear()

    def _lay_out(self) -> None:
        bar = QHBoxLayout()
        bar.addWidget(self.compare_button)
        bar.addWidget(self.picker, 1)
        bar.addSpacing(24)
        bar.addWidget(self.fit_button)
        side = QWidget()
        column = QVBoxLayout(side)
        column.setContentsMargins(4, 0, 0, 0)
        for widget in (self.advice, self.use_button, self.scores, self.notes, self.caption):
            column.addWidget(widget, widget is self.scores)
        splitter = self._splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(self.gallery)
        splitter.addWidget(side)
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([800, 39 * self.fontMetrics().height()])
        whole = QVBoxLayout(self)
        whole.setContentsMargins(6, 6, 6, 2)
        whole.addLayout(bar)
        whole.addWidget(splitter, 1)

    @property
    def trials(self) -> list[Trial]:
        """Those that are ready."""
        return [trial for trial, _ in self._run.arrived] if self._run else []

    @property
    def comparison(self) -> Comparison | None:
        return self._run.comparison if self._run else None

    def compare(self) -> None:
        """Tries the methods on the traces in view."""
        if run := self._begin(1):

            def work(excerpt: Excerpt, monitor: Monitor) -> str:
                run.comparison = found = run_comparison(excerpt, monitor, run.add)
                return "\n".join([found.reason, *(f"⚠ {line}" for line in found.warnings)])

            self._start(run, work, "Comparing methods")

    def sweep(self) -> None:
        """Runs the flow at each of the picker's values."""
        try:
            candidates: list[Candidate] = [INPUT, *self.picker.candidates()]
        except DeconError as error:
            self._clear()
            self.advice.setText(str(error))
            return
        if run := self._begin(len(candidates)):
            run.step = run.view.dataset.flow.selected
            varied = f"{run.view.dataset.flow.method.title}, {self.picker.parameter.currentText()}."

            def work(excerpt: Excerpt, monitor: Monitor) -> str:
                for trial in run_trials(excerpt, candidates, monitor):
                    run.add(trial, len(candidates))
                return f"{varied} {summary([trial for trial, _ in run.arrived])}"

            self._start(run, work, "Making panels")

    def _begin(self, expected: int) -> _Run | None:
        self._clear()
        if (view := self._previewer.view) is None:
            return None
        positions = np.arange(len(view.indices))
        if view.dataset.zoom:
            left, right = view.dataset.zoom[0]
            seen = positions[(positions >= left) & (positions <= right)]
            positions = seen if len(seen) else positions
        self._run = _Run(view, middle_run(view.dataset.source, positions), expected)
        return self._run

    def _start(self, run: _Run, work: Callable[[Excerpt, Monitor], str], label: str) -> None:
        dataset = run.view.dataset
        velocity = getattr(dataset.flow.method, "window_velocity", "off")
        take_excerpt = partial(
            make_excerpt,
            dataset.source,
            run.view.indices[run.positions],
            _window_ms(run.view),
            velocity=None if isinstance(velocity, str) else velocity,
            tie=self._model.workspace.current_tie,
            span=dataset.span,
        )

        def whole(monitor: Monitor) -> str:
            run.excerpt = take_excerpt()
            return work(run.excerpt, monitor)

        def end(words: str) -> None:
            run.expected = 0
            self.advice.setText(words)
            self._show()
            if run.comparison:
                self.notes.setPlainText(notes(run.comparison.best, run.comparison, dataset.source.unit))

        def failed(error: Exception) -> None:
            end(str(error) if isinstance(error, DeconError) else "The comparison met a fault.")
            if not isinstance(error, DeconError):
                self._model.jobs.failed.emit(error)

        self.advice.setText(f"{label}…")
        self._model.jobs.start(
            _JOB_NAME, whole, end, failed=failed, progress=lambda _: self._show(),
            cancelled=partial(end, "Cancelled. What was ready can still be used."), label=label,
        )  # fmt: skip
        self._show()

    def _clear(self) -> None:
        self._run = None
        for job_name in (_JOB_NAME, _AGC_LANE):
            self._model.jobs.cancel(job_name)
        self._rounds.cancel()
        self.advice.setText(_INVITATION)
        self.caption.clear()
        self.notes.clear()
        self.scores.setRowCount(0)
        self.gallery.show_sheets([], self._model.workspace.display)
        self._show()

    def _show(self) -> None:
        run, comparison = self._run, self.comparison
        self.use_button.setVisible(comparison is not None)
        self.use_button.setText(
            "Switch all steps off"
            if comparison and comparison.recommended == INPUT.name
            else "Use the recommended result"
        )
        for widget in (self.scores, self.notes, self.fit_button):
            widget.setEnabled(bool(run and run.arrived))
        if run:
            self._rounds.ask()

    def _draw_each(self) -> Iterator[bool]:
        if (run := self._run) is None:
            return
        comparison, arrived, unit = run.comparison, list(run.arrived), run.view.dataset.source.unit
        self.scores.show_trials([trial for trial, _ in arrived], comparison, unit)
        gallery, side = self._splitter.sizes()
        if (lacking := min(self.scores.needed_width - self.scores.width(), (gallery - side) // 2)) > 0:
            self._splitter.setSizes([gallery - lacking, side + lacking])
        yield True
        yield from self.gallery.make_room(count := max(run.expected, len(arrived)))
        if run.excerpt and arrived and (first := arrived[0][1]) and not run.framed:
            run.framed = True
            labels = run.view.labels[run.positions]
            self.gallery.set_frame(first, run.excerpt.window_ms, run.view.label_title, labels, unit)
            self.caption.setText(
                f"{scope(run.excerpt)} Click a section to use it.{_GREY * (run.step is None)}"
            )
            yield True
        best = comparison.recommended if comparison else ""
        sheets = [_sheet(trial, picture, best) for trial, picture in arrived]
        waiting = [Sheet("", "muted", message="…")] * (count - len(sheets))
        self.gallery.show_sheets([*sheets, *waiting], self._model.workspace.display)
        self._follow_agc(run)

    def _follow_agc(self, run: _Run) -> None:
        agc_ms, trials = (self._previewer.view or run.view).picture.agc_ms, self.trials
        if agc_ms == run.agc_ms or run.expected or not trials:
            return
        run.agc_ms = agc_ms

        def done(arrived: list[tuple[Trial, Picture | None]]) -> None:
            run.arrived = arrived
            self._show()

        self._model.jobs.start(_AGC_LANE, lambda _: run.pictured(trials, agc_ms), done)

    def _show_notes(self) -> None:
        if self._run and 0 <= (row := self.scores.currentRow()) < len(self.trials):
            self.notes.setPlainText(
                notes(self.trials[row], self.comparison, self._run.view.dataset.source.unit)
            )

    def _adopt_recommended(self) -> None:
        if self.comparison:
            self._adopt(self.trials.index(self.comparison.best))

    def _adopt(self, index: int) -> None:
        if self._run is None or index >= len(self.trials) or self.trials[index].refusal:
            return
        candidate = self.trials[index].candidate
        step = self._run.step if candidate.recipe.steps else None
        self._model.edit(lambda flow: flow.adopt(candidate.recipe, step))
        self._model.said.emit(f"Using {candidate.title}. Undo brings back the flow that you had.")
        self.adopted.emit()

    def changeEvent(self, event: QEvent) -> None:
        super().changeEvent(event)
        if theme.is_change(event) and self.__dict__.get("_run"):
            self._show()


def _window_ms(view: View) -> tuple[float, float] | None:
    """The selected step's design window, or else the times in view if the user has zoomed in on some."""
    dataset = view.dataset
    window = getattr(dataset.flow.method, "window_ms", None)
    # Compare's windows are level, and along a horizon the times count from it.
    if isinstance(window, tuple) and not getattr(dataset.flow.method, "horizon", None):
        return window
    if dataset.zoom and np.ptp(dataset.zoom[1]) < 0.95 * np.ptp(view.picture.extent[1]):
        return dataset.zoom[1]
    return None


def _sheet(trial: Trial, picture: Picture | None, best: str) -> Sheet:
    name, title = trial.candidate.name, trial.candidate.title
    if name == best:
        return Sheet(f"★ {title}", "accent", picture)
    return Sheet(title, "input" if name == INPUT.name else "truth", picture, trial.refusal)

"""The well-tie view: a form, the tracks, and the wavelet with its confidence intervals."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtWidgets import (
    QHBoxLayout,
    QLabel,
    QPushButton,
    QSizePolicy,
    QSplitter,
    QTextEdit,
    QVBoxLayout,
    QWidget,
)

from deconapp.gui import theme
from deconapp.gui.jobs import Jobs
from deconapp.gui.plots.axes import small_font
from deconapp.gui.plots.plot_view import PlotView
from deconapp.gui.prompts import ask_choice, ask_open_path, ask_or_report, ask_save_path, report_error
from deconapp.gui.tie.chooser import WellChooser
from deconapp.gui.tie.form import FILES, TieForm
from deconapp.gui.tie.messages import WELCOME, headline, key_html, messages_html
from deconapp.gui.tie.stretching import StretchBar
from deconapp.gui.tie.tracks import Tracks
from deconapp.io.sheet_paths import SHEET_OPTION
from deconapp.io.wells.tables import WellFile
from deconapp.io.wells.ties import write_tie
from deconapp.jobs.tie.inputs import WellInputs
from deconapp.jobs.tie.tying import save_time_depth
from deconapp.model.errors import DeconError, InputError, ParameterError, Question
from deconapp.model.source import TraceSource
from deconapp.model.tie import Tie
from deconapp.workspace.tie_scene import Scene, make_scene, sort_files
from deconapp.workspace.wells import Well, with_event_moved

_JOB_NAME = "tie"
_FILE_KINDS = "Well files (*.las *.LAS *.csv *.txt *.dat *.asc *.tsv *.dev *.xlsx *.xls *.ods)"
_PLOTS = ("Wavelet", "Gain", "Phase", "Coherence")
_NEEDS_NO_LOADING = {*WellInputs.group("Tie"), *WellInputs.group("Wavelet")}


class TieView(QWidget):
    """Shows and edits one of the workspace's wells."""

    tied = Signal(object)
    """The `Tie`, after each recomputation that gives one."""
    made = Signal(object, object)
    """The `Well` and its `Scene`, after each recomputation."""
    well_opened = Signal(object)
    """The `Well` that is shown now, because a file that was opened is not of the last one."""
    pick_requested = Signal()
    use_requested = Signal(object)
    zero_phase_requested = Signal(object)
    history_changed = Signal()

    def __init__(self, jobs: Jobs, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.well = Well()
        self._jobs = jobs
        self._source: TraceSource | None = None
        self.other_inputs: Callable[[], Iterable[Path]] = tuple
        """Gives the files, beside its own, that a saved tie must not replace."""
        self.other_wells: Callable[[], Sequence[Well]] = tuple
        self._scene: Scene | None = None
        self._loaded: Scene | None = None
        self._problem: DeconError | None = None
        self._opening: list[Path] = []
        self._behind, self._asked = False, ""
        self._build()
        self._refresh()

    def _build(self) -> None:
        self.chooser, self.form, self.tracks = WellChooser(), TieForm(), Tracks()
        self.form.edited.connect(lambda name, value: self._change({name: value}))
        self.form.refused.connect(self._complain)
        self.form.browse_requested.connect(self._browse)
        self.form.pick_requested.connect(self.pick_requested)
        self.tracks.window_dragged.connect(lambda *window: self._change({"window_ms": window}, dragged=True))
        self.tracks.shift_dragged.connect(self._drag_shift)
        self.tracks.event_moved.connect(self._move_event)
        self.bar = StretchBar()
        self.bar.edited.connect(lambda name, value: self._change({name: value}))
        self.bar.buttons["hand"].toggled.connect(self.tracks.stretch_by_hand)
        self.bar.buttons["undo"].clicked.connect(self.undo)
        self.bar.buttons["redo"].clicked.connect(self.redo)
        self.table_button = QPushButton("Save time-depth…")
        self.table_button.setToolTip("Writes the time-depth table, with the stretch and the bulk shift in it")
        self.table_button.clicked.connect(self._ask_to_save_table)
        self.save_button, self.use_button = QPushButton("Save tie…"), QPushButton("Deconvolve with this tie")
        self.save_button.clicked.connect(self._ask_to_save)
        self.use_button.clicked.connect(lambda: self.use_requested.emit(self.tie))
        self.zero_phase_button = QPushButton("Make the line zero-phase")
        self.zero_phase_button.setToolTip(
            "Removes the tie's phase, and leaves the amplitude spectrum as it is"
        )
        self.zero_phase_button.clicked.connect(lambda: self.zero_phase_requested.emit(self.tie))
        self.headline = theme.plain_label(wrap=True)
        bold = self.headline.font()
        bold.setBold(True)
        self.headline.setFont(bold)
        self._key = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self._key.setFont(small_font())
        self.messages = QTextEdit(readOnly=True)
        self.messages.setFont(small_font())
        self.messages.setMinimumHeight(40)
        self.plots = [PlotView() for _ in _PLOTS]
        for view in self.plots:
            view.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)

        saving = QWidget()
        row = QHBoxLayout(saving)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(3)
        row.addWidget(self.save_button)
        row.addWidget(self.table_button)
        buttons = saving, self.zero_phase_button, self.use_button
        side = _column(self.chooser, self.form, self.messages, *buttons, stretched=self.messages)
        side.setFixedWidth(max(self.form.minimumSizeHint().width(), 19 * self.fontMetrics().height()))
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(_column(self.headline, self.bar, self.tracks, self._key, stretched=self.tracks))
        splitter.addWidget(_column(*self.plots))
        splitter.setStretchFactor(0, 1)
        splitter.setSizes([740, 290])
        layout = QHBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.addWidget(side)
        layout.addWidget(splitter, 1)

    @property
    def tie(self) -> Tie | None:
        """The tie that is shown, if any."""
        return self._scene.tie if self._scene else None

    def show_well(self, well: Well, source: TraceSource | None) -> None:
        """Ties `well` to these traces, and edits it from now on."""
        self.well, self._source, self._loaded = well, source, None
        self.bar.buttons["hand"].setChecked(False)
        if well.has_data:  # The last well's tie must not stay in view while this one's is made.
            self._show(None)
        self._recompute()

    def open_file(self, path: Path | str) -> None:
        """Takes logs, a time-depth table, a deviation survey, tops or a reflectivity, by what the file holds."""
        self._opening.append(Path(path))
        paths, have_logs = list(self._opening), bool(self.well.inputs.logs_path)

        def opened(files: list[tuple[WellFile, Path]]) -> None:
            self._opening.clear()
            for kind, each in files:
                self._take_file(kind, each)

        def failed(error: Exception) -> None:
            self._opening.clear()
            if isinstance(error, Question) and error.option == SHEET_OPTION:
                ask_or_report(self, self.open_file, error)
            else:
                self._failed(error)

        self._jobs.start(
            "tie-open",
            lambda _: sort_files(paths, have_logs),
            opened,
            failed=failed,
            cancelled=self._opening.clear,
        )

    def place(self, trace_index: int) -> None:
        self._change({"trace": int(trace_index) + 1})

    def undo(self) -> None:
        self._travel(self.well.undo)

    def redo(self) -> None:
        self._travel(self.well.redo)

    def _travel(self, step: Callable[[], None]) -> None:
        before = self.well.inputs
        step()
        changed = {name for name, value in self.well.inputs if value != getattr(before, name)}
        if changed & {"logs_path", "reflectivity_path"}:
            self.show_well(self.well, self._source)
            return
        if not changed <= _NEEDS_NO_LOADING:
            self._loaded = None
        self._recompute(keep_view="stretch_ms" in changed)

    def save_tie(self, path: Path) -> None:
        """Writes the tie that is shown, over any file but an input."""
        if (tie := self.tie) is not None:
            self._save(path, "tie", partial(write_tie, path, tie))

    def save_time_depth(self, path: Path) -> None:
        """Writes the time-depth table as the tie that is shown has corrected it."""
        if self._scene and self._scene.well and (tie := self.tie) is not None:
            self._save(path, "time-depth table", partial(save_time_depth, path, self._scene.well, tie))

    def _save(self, path: Path, what: str, write: Callable[..., None]) -> None:
        seismic = self._source.path if self._source else None
        files = [*self.well.inputs.paths, *filter(None, [seismic]), *self.other_inputs()]
        self._jobs.start(
            f"tie-save {path}",
            lambda _: write(overwrite=True, inputs=files),
            lambda _: self._show_messages(f"Saved the {what} as {path}."),
            failed=partial(report_error, self),
        )

    def changeEvent(self, event: QEvent) -> None:
        if theme.is_change(event) and hasattr(self, "plots"):
            self._show_messages()

    @property
    def _stem(self) -> str:
        return "".join(
            c if c.isalnum() or c == "-" else "_" for c in (self.tie.name if self.tie else "well")
        )[:60]

    def _ask_to_save(self) -> None:
        if path := ask_save_path(self, "Save tie", f"{self._stem}_tie.json", "Ties (*.json)"):
            self.save_tie(path)

    def _ask_to_save_table(self) -> None:
        if path := ask_save_path(
            self, "Save time-depth table", f"{self._stem}_time_depth.csv", "Tables (*.csv)"
        ):
            self.save_time_depth(path)

    def _browse(self, kind: str) -> None:
        if path := ask_open_path(self, f"Open {FILES[kind].label.lower()}", _FILE_KINDS):
            self._take_file(kind, path)

    def _take_file(self, kind: str, path: Path) -> None:
        self._loaded, self._asked = None, ""
        if (well := self.well.take_file(kind, path, self.other_wells())) is self.well:
            self._recompute()
        else:
            self.show_well(well, self._source)
            self.well_opened.emit(well)

    def _drag_shift(self, shift_ms: float) -> None:
        # An automatic window would be chosen afresh at each step, and jump about.
        window_ms = self.well.inputs.window_ms or (self.tie.window_ms if self.tie else None)
        self._change({"shift_ms": shift_ms, "window_ms": window_ms}, dragged=True)

    def _move_event(self, from_ms: float, to_ms: float) -> None:
        if self._scene is None or (tie := self._scene.tie) is None or self._jobs.busy(_JOB_NAME):
            return
        try:
            pins = with_event_moved(self._scene.inputs.stretch_ms, tie, from_ms, to_ms)
        except ParameterError as error:
            self._complain(error)
            return
        # A bulk shift or a window that was found afresh would carry the event off again.
        window_ms = self.well.inputs.window_ms or tie.window_ms
        self._change({"stretch_ms": pins, "shift_ms": tie.shift_ms, "window_ms": window_ms}, keep_view=True)

    def _change(self, values: Mapping[str, Any], dragged: bool = False, keep_view: bool = False) -> None:
        try:
            self.well.edit(
                values, self._scene.found if self._scene else {}, tuple(values) if dragged else None
            )
        except ParameterError as error:
            self._complain(error)
            return
        if not values.keys() <= _NEEDS_NO_LOADING:
            self._loaded = None
        if dragged and self._jobs.busy(_JOB_NAME):
            # Cancelling at each step of a drag would show nothing until the mouse rested.
            self._behind = True
        else:
            self._recompute(dragged, keep_view)

    def _recompute(self, dragged: bool = False, keep_view: bool = False) -> None:
        self._behind = False
        self._show_history()
        if not self.well.has_data:
            self._jobs.cancel(_JOB_NAME)
            self._show(None)
            self.made.emit(self.well, Scene(self.well.inputs))
            return
        well, loaded = self.well, self._loaded
        work = partial(make_scene, self._source, well.inputs, well.demo, loaded)

        def done(scene: Scene) -> None:
            self._loaded = scene if scene.well else None
            self._show(scene, keep_view=dragged or keep_view)
            if self._behind:
                self._recompute(dragged=True)
            self.made.emit(well, scene)
            self._ask(scene.problem)
            if scene.tie is not None:
                well.tie = scene.tie
                self.tied.emit(scene.tie)

        def abandon(error: Exception | None = None) -> None:
            self._show(None)
            self._failed(error or InputError("The tie was cancelled. Change a setting to make it again."))

        label = "" if loaded else "Tying the well"
        self._jobs.start(_JOB_NAME, work, done, failed=abandon, cancelled=abandon, label=label)
        if not dragged:
            # The tie that is shown no longer matches the form.
            self._offer_tie(False)

    def _ask(self, problem: DeconError | None) -> None:
        """Asks which sheet, well or set of logs is meant: once, however often the tie is then tried."""
        if not (isinstance(problem, Question) and problem.cause):
            self._asked = ""
        elif self._asked != str(problem):
            self._asked, well = str(problem), self.well
            ask_choice(
                self,
                f"{problem.cause} Which one is meant?",
                problem.choices,
                lambda value: self._change({problem.option: str(value)} if well is self.well else {}),
            )

    def _offer_tie(self, offered: bool) -> None:
        for button in (self.save_button, self.use_button, self.zero_phase_button):
            button.setEnabled(offered)
        self.table_button.setEnabled(offered and not self.well.inputs.reflectivity_path)

    def _show_history(self) -> None:
        self.bar.show_well(self.well, self.tie is not None)
        self.history_changed.emit()

    def _failed(self, error: Exception) -> None:
        if isinstance(error, DeconError):
            self._complain(error)
        else:
            self._jobs.failed.emit(error)

    def _complain(self, problem: DeconError | None) -> None:
        self._problem = problem
        self._show_messages()

    def _show(self, scene: Scene | None, *, keep_view: bool = False) -> None:
        self._scene, self._problem = scene, scene.problem if scene else None
        self.tracks.show_scene(scene, keep_view=keep_view)
        self._refresh()

    def _refresh(self) -> None:
        scene, tie = self._scene or Scene(self.well.inputs), self.tie
        self.form.show_well(self.well, scene.found, scene.curves, scene.well_names)
        self._show_history()
        self.form.pick_button.setEnabled(self._source is not None)
        self._offer_tie(tie is not None)
        for view, title, plot in zip(self.plots, _PLOTS, scene.plots or [None] * len(_PLOTS), strict=True):
            view.show_plot(plot, empty_text=f"{title}: no tie yet")
        self.headline.setText(headline(scene))
        self._show_messages()

    def _show_messages(self, news: str = "") -> None:
        problem = self._problem
        self.messages.setHtml(messages_html(self._scene, problem, news or WELCOME * (not self.well.has_data)))
        self.form.mark(getattr(problem, "field", "") or getattr(problem, "option", ""))
        self._key.setText(key_html())


def _column(*widgets: QWidget, stretched: QWidget | None = None) -> QWidget:
    """Widgets one above the other. Spare height goes to `stretched`, or else to all alike."""
    column = QWidget()
    layout = QVBoxLayout(column)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(3)
    for widget in widgets:
        layout.addWidget(widget, int(stretched in (widget, None)))
    return column

"""The well-tie view: a form, the tracks, and the wavelet with its confidence intervals."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from html import escape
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
from deconapp.gui.prompts import ask_open_path, ask_save_path, report_error
from deconapp.gui.tie.form import FILES, TieForm, in_form_words
from deconapp.gui.tie.scene import Scene, make_scene, sort_files
from deconapp.gui.tie.tracks import Tracks
from deconapp.io.wells.tables import WellFile
from deconapp.io.wells.ties import write_tie
from deconapp.jobs.tie.inputs import WellInputs
from deconapp.model.errors import DeconError, InputError, ParameterError
from deconapp.model.source import TraceSource
from deconapp.model.tie import Tie
from deconapp.workspace.wells import Well

_JOB_NAME = "tie"
_FILE_KINDS = "Well files (*.las *.LAS *.csv *.txt *.dat *.asc *.tsv)"
_PLOTS = ("Wavelet", "Gain", "Phase", "Coherence")
_WELCOME = (
    "Open or drop a LAS file with a sonic log, and its checkshots and tops if you have them. A ready "
    "reflectivity will do instead. Then place the well on the seismic."
)


class TieView(QWidget):
    """Shows and edits one of the workspace's wells."""

    tied = Signal(object)
    """The `Tie`, after each recomputation that gives one."""
    placed = Signal(int, str)
    """The index of the trace at the well, and the well's name; -1 when there is none."""
    pick_requested = Signal()
    use_requested = Signal(object)
    zero_phase_requested = Signal(object)

    def __init__(self, jobs: Jobs, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.well = Well()
        self._jobs = jobs
        self._source: TraceSource | None = None
        self.other_inputs: Callable[[], Iterable[Path]] = tuple
        """Gives the files, beside its own, that a saved tie must not replace."""
        self._scene: Scene | None = None
        self._loaded: Scene | None = None
        self._problem: DeconError | None = None
        self._opening: list[Path] = []
        self._behind = False
        self._build()
        self._refresh()

    def _build(self) -> None:
        self.form, self.tracks = TieForm(), Tracks()
        self.form.edited.connect(lambda name, value: self._change({name: value}))
        self.form.refused.connect(self._complain)
        self.form.browse_requested.connect(self._browse)
        self.form.pick_requested.connect(self.pick_requested)
        self.tracks.window_dragged.connect(lambda *window: self._change({"window_ms": window}, dragged=True))
        self.tracks.shift_dragged.connect(self._drag_shift)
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

        buttons = self.save_button, self.zero_phase_button, self.use_button
        side = _column(self.form, self.messages, *buttons, stretched=self.messages)
        side.setFixedWidth(max(self.form.minimumSizeHint().width(), 19 * self.fontMetrics().height()))
        splitter = QSplitter(childrenCollapsible=False)
        splitter.addWidget(_column(self.headline, self.tracks, self._key, stretched=self.tracks))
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
        self.placed.emit(-1, "")
        self._show(None)
        self._recompute()

    def open_file(self, path: Path | str) -> None:
        """Takes logs, a time-depth curve or table, tops or a reflectivity, by what the file holds."""
        self._opening.append(Path(path))
        paths, have_logs = list(self._opening), bool(self.well.inputs.logs_path)

        def opened(files: list[tuple[WellFile, Path]]) -> None:
            self._opening.clear()
            for kind, each in files:
                self._take_file(kind, each)

        def failed(error: Exception) -> None:
            self._opening.clear()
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

    def save_tie(self, path: Path) -> None:
        """Writes the tie that is shown, over any file but an input."""
        if (tie := self.tie) is not None:
            seismic = self._source.path if self._source else None
            files = [*self.well.inputs.paths, *filter(None, [seismic]), *self.other_inputs()]
            self._jobs.start(
                f"tie-save {path}",
                lambda _: write_tie(path, tie, overwrite=True, inputs=files),
                lambda _: self._show_messages(f"Saved the tie as {path}."),
                failed=partial(report_error, self),
            )

    def changeEvent(self, event: QEvent) -> None:
        if theme.is_change(event) and hasattr(self, "plots"):
            self._show_messages()

    def _ask_to_save(self) -> None:
        name = "".join(c if c.isalnum() or c == "-" else "_" for c in (self.tie.name if self.tie else "well"))
        if path := ask_save_path(self, "Save tie", f"{name[:60]}_tie.json", "Ties (*.json)"):
            self.save_tie(path)

    def _browse(self, kind: str) -> None:
        if path := ask_open_path(self, f"Open {FILES[kind].label.lower()}", _FILE_KINDS):
            self._take_file(kind, path)

    def _take_file(self, kind: str, path: Path) -> None:
        self._loaded = None
        if self.well.take_file(kind, path):
            self.show_well(self.well, self._source)
        else:
            self._recompute()

    def _drag_shift(self, shift_ms: float) -> None:
        # An automatic window would be chosen afresh at each step, and jump about.
        window_ms = self.well.inputs.window_ms or (self.tie.window_ms if self.tie else None)
        self._change({"shift_ms": shift_ms, "window_ms": window_ms}, dragged=True)

    def _change(self, values: Mapping[str, Any], dragged: bool = False) -> None:
        try:
            self.well.edit(values, self._scene.found if self._scene else {})
        except ParameterError as error:
            self._complain(error)
            return
        if not values.keys() <= WellInputs.group("Tie").keys():
            self._loaded = None
        if dragged and self._jobs.busy(_JOB_NAME):
            # Cancelling at each step of a drag would show nothing until the mouse rested.
            self._behind = True
        else:
            self._recompute(dragged)

    def _recompute(self, dragged: bool = False) -> None:
        self._behind = False
        if not self.well.has_data:
            self._jobs.cancel(_JOB_NAME)
            self._show(None)
            return
        well, loaded = self.well, self._loaded
        work = partial(make_scene, self._source, well.inputs, well.demo, loaded)

        def done(scene: Scene) -> None:
            self._loaded = scene if scene.well else None
            self._show(scene, keep_view=dragged)
            if self._behind:
                self._recompute(dragged=True)
            if scene.well is not None and scene.index is not None:
                self.placed.emit(scene.index, scene.well.name)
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

    def _offer_tie(self, offered: bool) -> None:
        for button in (self.save_button, self.use_button, self.zero_phase_button):
            button.setEnabled(offered)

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
        self.form.show_well(self.well, scene.found, scene.curves)
        self.form.pick_button.setEnabled(self._source is not None)
        self._offer_tie(tie is not None)
        for view, title, plot in zip(self.plots, _PLOTS, scene.plots or [None] * len(_PLOTS), strict=True):
            view.show_plot(plot, empty_text=f"{title}: no tie yet")
        if tie is None:
            self.headline.setText(f"{scene.well.name[:40]}: no tie yet" if scene.well else "No tie yet")
        else:
            doubt = "" if tie.holds_out else " (not reliable)"
            self.headline.setText(
                f"{tie.name[:40]}:  correlation {tie.correlation:.2f} fitted, {tie.held_out_correlation:.2f} "
                f"cross-validated{doubt}  ·  phase {round(tie.phase_deg)}° ± {tie.phase_limit_deg:.0f}°  ·  "
                f"bulk shift {tie.shift_ms:+g} ms"
            )
        self._show_messages()

    def _show_messages(self, news: str = "") -> None:
        colours, problem = theme.current(), self._problem
        said = self.tie or (self._scene.well if self._scene else None)
        lines = [(colours.ink, news), (colours.error, str(problem or ""))]
        lines += [(colours.ink, _WELCOME)] * (not self.well.has_data)
        if said is not None:
            lines += [(colours.roles["warning"], f"Warning: {warning}") for warning in said.warnings]
            lines += [(colours.faint, note) for note in said.notes]
        self.messages.setHtml(
            "".join(
                f'<div style="color:{ink}; margin-bottom:3px">{escape(in_form_words(text))}</div>'
                for ink, text in lines
                if text
            )
        )
        self.form.mark(getattr(problem, "field", "") or getattr(problem, "option", ""))
        keys = {
            "conditioned": colours.ink,
            "raw": colours.error,
            "estimated": colours.roles["muted"],
            "synthetic": colours.roles["output"],
            "trace at the well": colours.roles["input"],
            "window (drag it)": colours.roles["accent"],
        }
        entries = [f'<span style="color:{colour}">━</span>&nbsp;{name}' for name, colour in keys.items()]
        self._key.setText(" &nbsp;".join([*entries, "&nbsp;Double-click: whole log"]))


def _column(*widgets: QWidget, stretched: QWidget | None = None) -> QWidget:
    """Widgets one above the other. Spare height goes to `stretched`, or else to all alike."""
    column = QWidget()
    layout = QVBoxLayout(column)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.setSpacing(3)
    for widget in widgets:
        layout.addWidget(widget, int(stretched in (widget, None)))
    return column

"""The dock in which a method is chosen and tuned, and says what it found."""

import re
from collections.abc import Iterator
from functools import partial
from html import escape
from itertools import zip_longest
from pathlib import Path

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import (
    QCheckBox,
    QFrame,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QScrollArea,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from deconapp.engine.sampling import recognise
from deconapp.gui import theme
from deconapp.gui.docks.chooser import MethodChooser
from deconapp.gui.docks.form import Form
from deconapp.gui.docks.steps import Steps
from deconapp.gui.previewer import Previewer
from deconapp.gui.prompts import ask_open_path, ask_or_report
from deconapp.gui.properties import configured
from deconapp.gui.rounds import Rounds
from deconapp.gui.workspace_model import WorkspaceModel
from deconapp.jobs.checking import Remedy
from deconapp.jobs.outcome import verdict_of
from deconapp.jobs.recipes import read_attachment
from deconapp.methods.registry import method_class
from deconapp.model.errors import ParameterError
from deconapp.workspace.state import Dataset

_MOST_REMEDIES = 3
_FILE_KINDS = {
    "wavelet": "Wavelets (*.csv *.txt *.dat *.wlt *.wvlt *.xlsx *.xls *.ods)",
    "tie": "Ties (*.json)",
    "horizon": "Horizons (*)",
}


class MethodDock(QWidget):
    help_requested = Signal(str)
    """A page of the manual."""

    def __init__(self, model: WorkspaceModel, previewer: Previewer) -> None:
        super().__init__()
        self._model, self._previewer = model, previewer
        self.form: Form | None = None
        self._step, self._error_has_field = 0, False
        self.steps, self.chooser = Steps(model), MethodChooser()
        self.chooser.activated.connect(self._choose)
        self.help = configured(QToolButton(), text="Help", toolTip="Open this method's page of the manual")
        self.help.clicked.connect(
            lambda: self.help_requested.emit(method_class(self.chooser.currentData()).page)
        )
        self._assumes = theme.plain_label(wrap=True)
        self._assumes.setForegroundRole(QPalette.ColorRole.PlaceholderText)
        self.verdicts = QLabel(textFormat=Qt.TextFormat.RichText, wordWrap=True)
        self.verdicts.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._remedies: list[Remedy] = []
        self.remedy_buttons = [configured(QPushButton(self), visible=False) for _ in range(_MOST_REMEDIES)]
        for index, button in enumerate(self.remedy_buttons):
            button.clicked.connect(lambda _=False, index=index: model.adopt(self._remedies[index].recipe))
        self.whole_file = configured(
            QPushButton(), toolTip="Go back to the whole file, for the design and the export"
        )
        self.whole_file.clicked.connect(lambda: model.set_span(None))
        self.live = configured(
            QCheckBox("Live"), checked=True, toolTip="Update the output after each change, without Run"
        )
        self.live.toggled.connect(previewer.set_live)
        self.run = QPushButton("Run")
        self.run.clicked.connect(self.run_now)
        self._lay_out()
        self._new_form = Rounds(model.jobs, "form", self._replace_form)
        model.flow_changed.connect(self._follow_flow)
        model.dataset_changed.connect(self._follow_flow)
        model.library_changed.connect(self._show_values)
        previewer.result_changed.connect(self._show_result)
        previewer.measured.connect(self._show_verdicts)

    def _lay_out(self) -> None:
        top, bottom = QHBoxLayout(), QHBoxLayout()
        top.addWidget(self.chooser, 1)
        top.addWidget(self.help)
        bottom.setContentsMargins(6, 0, 6, 4)
        bottom.addWidget(self.live)
        bottom.addWidget(self.run, 1)
        page = QWidget()
        self._column = QVBoxLayout(page)
        self._column.setContentsMargins(6, 2, 6, 2)
        self._column.addWidget(self.steps)
        self._column.addLayout(top)
        for widget in (self._assumes, self.whole_file, self.verdicts, *self.remedy_buttons):
            self._column.addWidget(widget)
        self._column.addStretch()
        scroll = configured(QScrollArea(), widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setWidget(page)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(scroll)
        layout.addLayout(bottom)
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("Operator length, ms") * 2 + 70)

    def pending_problem(self) -> str:
        """Takes in what is being typed, and returns the complaint about it, if there is one."""
        if self.form:
            self.form.commit()
        return self.form.problem if self.form else ""

    def run_now(self) -> None:
        if not self.pending_problem() or self._previewer.error:
            self._previewer.run()

    def pick(self, name: str, value: float) -> None:
        """Sets a parameter from a click on a plot."""
        if (dataset := self._model.dataset) and (parameter := dataset.flow.method.parameters().get(name)):
            step = dataset.source.dt_ms if parameter.hint.unit == "ms" else 1.0
            self._previewer.hold_plots(name)
            self._set(name, round(value / step) * step)

    def _choose(self) -> None:
        if self._model.dataset and self._model.dataset.flow.method.name != self.chooser.currentData():
            self._model.use_method(self.chooser.currentData())

    def _set(self, name: str, value: object) -> None:
        assert self.form is not None
        try:
            self._model.edit(lambda flow: flow.change(**{name: value}))
        except ParameterError as error:
            self.form.mark(ParameterError(str(error), name))
        else:
            self._show_values()
            self._show_error()

    def _open_file(self, name: str, sheet: Path | None = None) -> None:
        assert self.form is not None
        form, kind = self.form, self.form.editors[name].parameter.hint.file
        if path := sheet or ask_open_path(self, f"Open a {kind}", _FILE_KINDS[kind]):

            def done(attachment: object) -> None:
                value = self._model.add_attachment(path, attachment)
                if form is self.form:
                    self._set(name, value)

            failed = partial(ask_or_report, self, partial(self._open_file, name))
            self._model.jobs.start("attachment", lambda _: read_attachment(kind, path), done, failed=failed)

    def _follow_flow(self) -> None:
        self._new_form.cancel()
        if (dataset := self._model.dataset) is None:
            return
        flow, form = dataset.flow, self.form
        fits = form and (form.method, form.source, self._step) == (
            type(flow.method),
            dataset.source,
            flow.selected,
        )
        if form:
            form.blockSignals(not fits)
        if fits:
            self._show_flow(dataset)
        else:
            self._new_form.ask()

    def _replace_form(self) -> Iterator[bool]:
        """Making a form takes long, and so does showing it."""
        if (dataset := self._model.dataset) is None:
            return
        old, form = self.form, Form(type(dataset.flow.method), dataset.source)
        yield True
        self.form, self._step = form, dataset.flow.selected
        form.edited.connect(self._set)
        form.open_requested.connect(self._open_file)
        self._column.insertWidget(self._column.indexOf(self._assumes) + 1, form)
        if old is not None:
            old.hide()
            old.deleteLater()
        self._show_flow(dataset)
        form.show()  # Last, so that the fields which stay hidden are never laid out.

    def _show_flow(self, dataset: Dataset) -> None:
        method = dataset.flow.method
        self.chooser.show_method(method.name, recognise(dataset.source).kind)
        self._assumes.setText(method.assumes)
        self.whole_file.setText(f"Use all traces, not {dataset.span.start + 1:,} to {dataset.span.stop:,}")
        self.whole_file.setVisible(len(dataset.span) < dataset.source.count)
        self._show_result()

    def _show_values(self) -> None:
        previewer, dataset, workspace = self._previewer, self._model.dataset, self._model.workspace
        if dataset is None or self.form is None or self.form.method is not type(dataset.flow.method):
            return
        current = previewer.preview if previewer.is_current else None
        settled = (
            current.plan.steps[previewer.step].settled() if current and previewer.step is not None else {}
        )
        self.form.show_values(
            dataset.flow.method,
            settled,
            {"wavelet": workspace.wavelets, "tie": workspace.ties, "horizon": workspace.horizons},
        )

    def _show_error(self) -> bool:
        error = self._previewer.error
        mine = isinstance(error, ParameterError) and error.step == self._previewer.step
        return self.form is not None and self.form.mark(
            error if mine and isinstance(error, ParameterError) else None
        )

    def _show_result(self) -> None:
        self._show_values()
        self._error_has_field = self._show_error()
        self._show_verdicts()

    def _show_verdicts(self) -> None:
        previewer, colours = self._previewer, theme.current()
        lines, remedies = [], {}
        if previewer.error and not self._error_has_field:
            lines.append(f'<span style="color:{colours.error}">{escape(str(previewer.error))}</span>')
        if previewer.preview and previewer.is_current:
            if (shown := previewer.preview.shown(previewer.step)) and (verdict := verdict_of(shown)):
                lines.append(escape(verdict))
            if (check := previewer.check) and previewer.measurements and previewer.measurements.summary:
                lines.append(re.sub(r"(?<=\d) (?=m?s|Hz)", "&nbsp;", escape(previewer.measurements.summary)))
            lines += map(
                escape, previewer.measurements.pick_sentences if check and previewer.measurements else ()
            )
            harms = check.harms if check else ()
            remedies = {harm.remedy.label: harm.remedy for harm in harms if harm.remedy}
            warnings = [
                *(harm.finding if harm.remedy else harm.warning for harm in harms),
                *previewer.preview.warnings,
            ]
            lines += [
                f'<span style="color:{colours.roles["warning"]}">⚠ {escape(line)}</span>' for line in warnings
            ]
        self.verdicts.setText("".join(f'<p style="margin:5px 0">{line}</p>' for line in lines))
        self._remedies = list(remedies.values())
        for button, remedy in zip_longest(self.remedy_buttons, self._remedies[:_MOST_REMEDIES]):
            button.setText(remedy.label if remedy else "")
            button.setVisible(remedy is not None)

    def changeEvent(self, event: QEvent) -> None:
        if theme.is_change(event) and self.__dict__.get("form"):
            self._show_result()

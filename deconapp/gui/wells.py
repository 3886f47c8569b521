"""Joins the tie view to the workspace: it shows the current well of the current dataset."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QTabWidget

from deconapp.engine.recipe import Recipe
from deconapp.gui.section.main_view import MainView
from deconapp.gui.tie.view import TieView
from deconapp.gui.workspace_model import WorkspaceModel
from deconapp.jobs.recipes import make_method
from deconapp.methods.registry import method_taking
from deconapp.model.tie import Tie
from deconapp.workspace.wells import Well


class Wells(QObject):
    def __init__(self, model: WorkspaceModel, pages: QTabWidget, main_view: MainView) -> None:
        super().__init__(pages)
        self._model, self._pages, self._main_view = model, pages, main_view
        self._picking = False
        self.view = TieView(model.jobs)
        self.view.tied.connect(model.add_tie)
        self.view.other_inputs = lambda: model.workspace.inputs
        self.view.placed.connect(main_view.mark_well)
        self.view.pick_requested.connect(self._start_picking)
        self.view.use_requested.connect(lambda tie: self._use(method_taking("tie").name, tie=tie))
        self.view.zero_phase_requested.connect(self._make_zero_phase)
        main_view.sections.trace_clicked.connect(self._pick)
        pages.currentChanged.connect(self._stop_picking)
        model.dataset_changed.connect(self._change_dataset)

    def open_file(self, path: Path) -> None:
        self._pages.setCurrentWidget(self.view)
        self.view.open_file(path)

    def _change_dataset(self) -> None:
        self._stop_picking()
        dataset = self._model.dataset
        self.view.show_well(dataset.well if dataset else Well(), dataset.source if dataset else None)

    def _start_picking(self) -> None:
        self._pages.setCurrentWidget(self._main_view)
        self._picking = True
        self._main_view.sections.viewport().setCursor(Qt.CursorShape.CrossCursor)
        self._main_view.notice.say(["Click the trace at the well."], passing=True)

    def _stop_picking(self) -> None:
        if self._picking:
            self._picking = False
            self._main_view.sections.viewport().unsetCursor()
            self._main_view.notice.hide()

    def _pick(self, index: int) -> None:
        if self._picking:
            self.view.place(index)
            self._pages.setCurrentWidget(self.view)

    def _use(self, method: str, **values: Any) -> None:
        """The tie was made on the input, so this takes the place of the whole flow."""
        self._model.adopt(Recipe.of(make_method(method, values)))
        self._pages.setCurrentWidget(self._main_view)

    def _make_zero_phase(self, tie: Tie) -> None:
        angle, half_width = round(tie.phase_deg), round(tie.phase_limit_deg)
        self._use(method_taking("angle_deg").name, angle_deg=angle)
        action = f"The line is rotated by {-angle}°, and not shifted."
        if abs(angle) <= half_width:
            action = "So the line is already zero-phase. " + (action if angle else "It is left as it is.")
        doubt = [] if tie.holds_out else ["That tie fails its blind test, so do not trust its phase."]
        lines = [f"{tie.name} gives a phase of {angle}° ± {half_width}°. {action}", *doubt]
        self._main_view.notice.say(lines, warning=bool(doubt), passing=True)

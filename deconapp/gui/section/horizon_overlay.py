"""The horizons over the window's sections. Each is cut once for the line in view, so panning only draws."""

from PySide6.QtCore import QObject

from deconapp.gui.previewer import Previewer
from deconapp.gui.section.marks import Marks
from deconapp.gui.workspace_model import WorkspaceModel
from deconapp.model.horizon import Horizon
from deconapp.report.figure import HorizonLine
from deconapp.report.horizons import horizon_lines
from deconapp.workspace.preview import View

_JOB_NAME = "horizon-lines"


class HorizonsOnSection(QObject):
    def __init__(self, model: WorkspaceModel, previewer: Previewer, marks: Marks) -> None:
        super().__init__(marks)
        self._model, self._previewer, self._marks = model, previewer, marks
        self._asked: tuple[View | None, tuple[Horizon, ...]] = None, ()
        self.lines: list[HorizonLine] = []
        for signal in (previewer.pictures_changed, model.library_changed, model.display_changed):
            signal.connect(self._refresh)

    def _refresh(self) -> None:
        view, workspace = self._previewer.view, self._model.workspace
        horizons = workspace.all_horizons if workspace.display.horizons else ()
        if (view, horizons) == self._asked:
            return
        if view is not self._asked[0] or not horizons:
            self._model.jobs.cancel(_JOB_NAME)
            self._show([])
        self._asked = view, horizons
        if view and horizons:
            source, headers = view.dataset.source, view.traces.headers
            self._model.jobs.start(_JOB_NAME, lambda _: horizon_lines(horizons, source, headers), self._show)

    def _show(self, lines: list[HorizonLine]) -> None:
        self.lines = lines
        self._marks.show_horizons(lines)

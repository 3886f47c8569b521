"""Keeps every well of the current dataset drawn on the sections."""

from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QMenu, QWidget

from deconapp.gui.previewer import Previewer
from deconapp.gui.section.marks import Marks
from deconapp.gui.section.sections import Sections
from deconapp.gui.workspace_model import WorkspaceModel
from deconapp.jobs.tie.inputs import WellInputs
from deconapp.jobs.tie.track import WellOnLine, WellTrack, track_tie
from deconapp.model.progress import Monitor
from deconapp.model.tie import Tie
from deconapp.report.picture import WELL_PARTS
from deconapp.workspace.figures import ties_without_wells, wells_in
from deconapp.workspace.preview import View
from deconapp.workspace.tie_scene import Scene, make_scene
from deconapp.workspace.wells import Well

_JOB_NAME = "well-tracks"


@dataclass(frozen=True)
class _Made:
    inputs: WellInputs
    name: str
    track: WellTrack | None


class WellsOnSection(QObject):
    """The tie view hands over the well that it edits. The others are tied here, one by one, in the background."""

    tied = Signal(object, object)
    """A `Well` and its `Tie`."""
    changed = Signal()

    def __init__(self, model: WorkspaceModel, previewer: Previewer, sections: Sections) -> None:
        super().__init__(sections)
        self._model, self._previewer = model, previewer
        self._made: dict[Well, _Made] = {}
        self._of_ties: dict[Tie, WellTrack | None] = {}
        self._projected: tuple[View | None, list[WellTrack]] = None, []
        self.shown: list[WellOnLine] = []
        self.marks = Marks(self, sections.panes)
        previewer.pictures_changed.connect(self._draw)
        model.display_changed.connect(self._draw)
        model.dataset_changed.connect(self._forget)
        model.library_changed.connect(self.refresh)

    def make_menu(self, parent: QWidget) -> QMenu:
        menu = QMenu("Wells on the section", parent)
        actions = {part: menu.addAction(title) for part, title in WELL_PARTS.items()}

        def choose() -> None:
            self._model.set_display(wells=tuple(part for part in actions if actions[part].isChecked()))

        def show_state() -> None:
            parts = self._model.workspace.display.wells
            for part, action in actions.items():
                action.setChecked(part in parts)
                action.setEnabled(part == "path" or "path" in parts)

        for action in actions.values():
            action.setCheckable(True)
            action.triggered.connect(choose)
        menu.aboutToShow.connect(show_state)
        return menu

    @property
    def tracks(self) -> list[WellTrack]:
        wells = self._model.dataset.wells if self._model.dataset else []
        tracks = [self._made[well].track for well in wells if well in self._made]
        return list(filter(None, [*tracks, *map(self._of_ties.get, self._loose_ties())]))

    def name_of(self, well: Well) -> str:
        made = self._made.get(well)
        return made.name if made and made.name and well.has_data else well.file_name

    def _loose_ties(self) -> list[Tie]:
        if (dataset := self._model.dataset) is None:
            return []
        names = set(map(self.name_of, dataset.wells))
        return ties_without_wells(self._model.workspace.ties.values(), dataset.source, names)

    def _forget(self) -> None:
        self._made, self._of_ties = {}, {}
        self._model.jobs.cancel(_JOB_NAME)

    def take(self, well: Well, scene: Scene) -> None:
        self._made[well] = _Made(scene.inputs, scene.well.name if scene.well else "", scene.track)
        self.refresh()

    def refresh(self) -> None:
        self._made = {well: made for well, made in self._made.items() if well.has_data}
        self._draw()
        self.changed.emit()
        if (dataset := self._model.dataset) is None or self._model.jobs.busy(_JOB_NAME):
            return
        for well in dataset.wells:
            is_made = well in self._made and self._made[well].inputs == well.inputs
            if well.has_data and well is not dataset.well and not is_made:
                work = partial(make_scene, dataset.source, well.inputs, well.demo, None)
                self._model.jobs.start(_JOB_NAME, work, partial(self._finish, well), label="Tying the wells")
                return
        if ties := [tie for tie in self._loose_ties() if tie not in self._of_ties]:

            def track(_: Monitor) -> dict[Tie, WellTrack]:
                return {tie: track_tie(dataset.source, tie) for tie in ties}

            def done(tracks: dict[Tie, WellTrack]) -> None:
                self._of_ties.update(tracks)
                self.refresh()

            self._of_ties.update(dict.fromkeys(ties))
            self._model.jobs.start(_JOB_NAME, track, done)

    def _finish(self, well: Well, scene: Scene) -> None:
        dataset = self._model.dataset
        if dataset and well in dataset.wells and scene.inputs == well.inputs:
            self.take(well, scene)
            if scene.tie is not None:
                self.tied.emit(well, scene.tie)
        else:
            self.refresh()

    def _draw(self) -> None:
        view, parts = self._previewer.view, self._model.workspace.display.wells
        tracks = self.tracks if "path" in parts and view and view.dataset is self._model.dataset else []
        if (view, tracks) != self._projected:
            self._projected, self.shown = (view, tracks), wells_in(view, tracks) if view else []
        self.marks.show_wells(self.shown, self._model.workspace.display)

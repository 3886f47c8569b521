"""Saving and opening projects, and keeping a copy of the work from which to recover."""

import os
from datetime import datetime
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal
from PySide6.QtWidgets import QWidget

from deconapp.gui.prompts import ask_open_path, ask_save_path, report_error, settings
from deconapp.gui.workspace_model import WorkspaceModel
from deconapp.io.atomic import write_text
from deconapp.model.errors import DeconError, InputError
from deconapp.workspace.project import PROJECT_SUFFIX, Project, open_project, project_text, read_project
from deconapp.workspace.state import Workspace

_KINDS = f"deconapp projects (*{PROJECT_SUFFIX})"
_AUTOSAVE_MS = 3000
_COPIES_KEPT = 5


class Projects(QObject):
    opened = Signal(Path)
    """A project's file has been opened or saved."""

    def __init__(self, window: QWidget, model: WorkspaceModel) -> None:
        super().__init__(window)
        self._window, self._model = window, model
        self.path: Path | None = None
        self._folder = Path(settings().fileName()).parent / "recovery"
        self._copy: tuple[Path, QLockFile] | None = None
        self._copied = ""
        self._timer = QTimer(self, interval=_AUTOSAVE_MS)
        self._timer.timeout.connect(self._autosave)
        self._timer.start()
        model.closing.connect(self._before_closing_a_file)

    def _before_closing_a_file(self) -> None:
        self._set_copy_aside()
        # With its last file gone, the next work is not this project's.
        if len(self._model.workspace.datasets) == 1:
            self.path = None

    def ask_open(self) -> None:
        if path := ask_open_path(self._window, "Open a project", _KINDS):
            self.open(path)

    def open(self, path: Path) -> None:
        self._model.jobs.start(
            "project", lambda _: read_project(path), lambda project: self._find_files(project, path)
        )

    def _find_files(self, project: Project, path: Path) -> None:
        paths: dict[str, Path | None] = {}
        folders: list[Path] = []
        for name, place in project.locate(path.parent).items():
            # Files tend to move together, so one answer may find the rest.
            places = (place, *(folder / place.name for folder in folders))
            found = next(filter(Path.is_file, places), None)
            paths[name] = found = found or ask_open_path(
                self._window,
                f"Where is {place.name} now? It was in {place.parent}",
                f"{place.name} (*{place.suffix})",
            )
            if found and found != place:
                folders.append(found.parent)

        def done(result: tuple[Workspace, list[str]]) -> None:
            workspace, problems = result
            self._set_copy_aside()
            # A project that came back in part must not be saved over the whole one unasked.
            self.path = None if problems or path.parent == self._folder else path
            self._model.load(workspace)
            if path.parent != self._folder:
                self.opened.emit(path)
            if problems:
                report_error(self._window, InputError("\n".join(problems)))

        self._model.jobs.start(
            "project",
            lambda monitor: open_project(project, paths, monitor),
            done,
            label="Opening the project",
        )

    def save(self, *, ask: bool = False) -> None:
        workspace, path = self._model.workspace, self.path
        if ask or path is None:
            path = ask_save_path(
                self._window, "Save the project", path.name if path else f"project{PROJECT_SUFFIX}", _KINDS
            )
        if path is None:
            return
        try:
            write_text(path, project_text(workspace, path.parent), overwrite=True, inputs=workspace.inputs)
        except DeconError as error:
            report_error(self._window, error)
            return
        self.path = path
        self.opened.emit(path)
        self._model.said.emit(f"Saved {path}")

    def earlier_work(self) -> list[Path]:
        """The copies left by windows that have closed or crashed, newest first."""
        copies = []
        for path in self._folder.glob(f"*{PROJECT_SUFFIX}"):
            lock = QLockFile(f"{path}.lock")
            lock.setStaleLockTime(0)
            if lock.tryLock(0):
                lock.unlock()
                copies.append(path)
        return sorted(copies, reverse=True)

    def recover(self) -> None:
        if copies := self.earlier_work():
            self.open(copies[0])
        else:
            self._model.said.emit("There is no earlier work to recover.")

    def _pending_copy(self) -> tuple[Path, str] | None:
        """Where to keep the work and its text, if it has changed."""
        if not self._model.workspace.datasets:
            return None
        text = project_text(self._model.workspace, self._folder, indented=False)
        if text == self._copied:
            return None
        if self._copy is None:
            self._folder.mkdir(parents=True, exist_ok=True)
            for old in self.earlier_work()[_COPIES_KEPT:]:
                old.unlink(missing_ok=True)
            path = self._folder / f"{datetime.now():%Y-%m-%d-%H%M%S-%f}-{os.getpid()}{PROJECT_SUFFIX}"
            self._copy = path, QLockFile(f"{path}.lock")
            self._copy[1].tryLock(0)
        self._copied = text
        return self._copy[0], text

    def _autosave(self) -> None:
        if self._model.jobs.busy("autosave"):
            return
        try:
            pending = self._pending_copy()
        except OSError as error:
            self._cannot_keep(error)
            return
        if pending:
            self._model.jobs.start(
                "autosave",
                lambda _: write_text(*pending, overwrite=True),
                lambda _: None,
                failed=self._cannot_keep,
            )

    def _cannot_keep(self, error: Exception) -> None:
        self._timer.stop()
        self._model.said.emit(f"No recovery copy can be kept, so save your project. {error}")

    def _set_copy_aside(self) -> None:
        """Writes the work's last state, and leaves it for `recover`."""
        self._copied = ""
        try:
            if pending := self._pending_copy():
                write_text(*pending, overwrite=True)
        except (OSError, DeconError) as error:
            self._cannot_keep(error)
        if self._copy:
            self._copy[1].unlock()
        self._copy, self._copied = None, ""

    def close(self) -> None:
        self._timer.stop()
        self._set_copy_aside()

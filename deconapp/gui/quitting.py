"""Asking before a file that is being written is thrown away."""

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from deconapp.gui.workspace_model import WorkspaceModel

_WRITING = {"export": "An export", "batch": "A batch", "report": "A report", "figure": "A figure"}
"""By the first word of their jobs' names."""


class QuitGuard(QObject):
    def __init__(self, window: QWidget, model: WorkspaceModel) -> None:
        super().__init__(window)
        self._window, self._model = window, model
        self._waiting = False
        model.jobs.changed.connect(self._quit_if_done, Qt.ConnectionType.QueuedConnection)
        model.jobs.failed.connect(self._stay)

    @property
    def writing(self) -> str:
        """What is being written, as the start of a sentence; empty if nothing is."""
        kinds = (name.split()[0] for name in self._model.jobs.names())
        return next((_WRITING[kind] for kind in kinds if kind in _WRITING), "")

    def allows_quitting(self) -> bool:
        if not self.writing:
            return True
        text = f"{self.writing} is still running. If you quit now, the file that it is writing is discarded."
        box = QMessageBox(QMessageBox.Icon.Question, "Quit", text, parent=self._window)
        later = box.addButton("Quit when it is done", QMessageBox.ButtonRole.AcceptRole)
        now = box.addButton("Quit now", QMessageBox.ButtonRole.DestructiveRole)
        box.setDefaultButton(box.addButton("Keep working", QMessageBox.ButtonRole.RejectRole))
        box.exec()
        box.deleteLater()
        self._waiting = box.clickedButton() is later
        if self._waiting:
            self._model.said.emit("deconapp will quit when the file has been written.")
            self._model.jobs.changed.emit()
        return box.clickedButton() is now

    def _stay(self) -> None:
        """The user must get to read why it failed."""
        self._waiting = False

    def _quit_if_done(self) -> None:
        if self._waiting and not self.writing:
            self._waiting = False
            if not any(box.isVisible() for box in self._window.findChildren(QMessageBox)):
                self._window.close()

"""Asks where, in what format and which traces to export."""

import os
from itertools import count
from pathlib import Path
from typing import Literal

from PySide6.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QSpinBox,
    QWidget,
)

from deconapp.engine.planning import trace_span
from deconapp.gui import theme
from deconapp.gui.prompts import confirm, last_folder, settings
from deconapp.gui.properties import configured
from deconapp.io.atomic import check_output
from deconapp.model.errors import DeconError, OutputError
from deconapp.workspace.state import Dataset

SEISMIC_FORMATS: dict[str, tuple[tuple[str, ...], Literal["ieee", "ibm"]]] = {
    "SEG-Y, IEEE floats": ((".sgy", ".segy"), "ieee"),
    "SEG-Y, IBM floats": ((".sgy", ".segy"), "ibm"),
    "Seismic Unix": ((".su",), "ieee"),
    "NumPy array": ((".npy",), "ieee"),
}
_FORMATS = dict(SEISMIC_FORMATS)
_FORMATS["CSV table"] = (".csv",), "ieee"


def _suggestion(dataset: Dataset, extension: str) -> Path:
    """A name that is not taken, in the folder of the last export, the input's, or the home folder."""
    path = dataset.origin.path
    folders = [
        Path(str(settings().value("export_folder", path.parent if path else last_folder()))),
        last_folder(),
    ]
    folder = next((each for each in folders if each.is_dir() and os.access(each, os.W_OK)), Path.home())
    stem = "_".join(
        [path.stem if path else dataset.origin.demo, *(each.name for each in dataset.flow.recipe.methods[:3])]
    )
    names = (folder / f"{stem}{f'_{number}' * (number > 1)}{extension}" for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


class ExportDialog(QDialog):
    """It is accepted only with a target that can be written."""

    def __init__(self, parent: QWidget, dataset: Dataset, inputs: tuple[Path, ...]) -> None:
        super().__init__(parent)
        configured(self, windowTitle="Export")
        self._source, self._inputs = dataset.source, inputs
        self.overwrite = False
        self.format = QComboBox()
        self.format.addItems(
            ["CSV table", "NumPy array"] if dataset.source.is_series else list(SEISMIC_FORMATS)
        )
        self.file = configured(QLineEdit(str(_suggestion(dataset, self._extensions[0]))), minimumWidth=420)
        self.format.activated.connect(self._follow_format)
        self.file.textEdited.connect(self._follow_name)
        browse = QPushButton("Browse…", autoDefault=False)
        browse.clicked.connect(self._browse)
        self.first, self.last = (
            QSpinBox(minimum=1, maximum=dataset.source.count, value=value)
            for value in (dataset.span.start + 1, dataset.span.stop)
        )
        for box in (self.first, self.last):
            box.setToolTip("A shared operator is designed on these traces, and the preview follows.")
        self.problem = theme.plain_label(wrap=True)
        self.problem.setStyleSheet(f"color: {theme.current().error}")
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.export = buttons.addButton("Export", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._check)
        buttons.rejected.connect(self.reject)
        target, traces = QHBoxLayout(), QHBoxLayout()
        target.addWidget(self.file)
        target.addWidget(browse)
        for widget in (
            self.first,
            theme.plain_label("to"),
            self.last,
            theme.plain_label(f"of {dataset.source.count:,}"),
        ):
            traces.addWidget(widget)
        traces.addStretch()
        form = QFormLayout(self)
        form.addRow(
            "Processing", theme.plain_label(dataset.flow.recipe.title or "None: a plain copy", wrap=True)
        )
        form.addRow("File", target)
        form.addRow("Format", self.format)
        form.addRow("Traces", traces)
        form.addRow(self.problem)
        form.addRow(buttons)
        self.export.setDefault(True)
        self.file.selectAll()

    @property
    def _extensions(self) -> tuple[str, ...]:
        return _FORMATS[self.format.currentText()][0]

    @property
    def sample_format(self) -> Literal["ieee", "ibm"]:
        return _FORMATS[self.format.currentText()][1]

    @property
    def path(self) -> Path:
        path = last_folder() / os.path.expanduser(self.file.text().strip())  # noqa: PTH111 (it never raises)
        return path if path.suffix.lower() in self._extensions else Path(f"{path}{self._extensions[0]}")

    @property
    def span(self) -> range:
        return trace_span(self._source, (self.first.value(), self.last.value()))

    def _follow_format(self) -> None:
        stem, dot, extension = self.file.text().rpartition(".")
        if dot and f".{extension.lower()}" not in self._extensions:
            self.file.setText(stem + self._extensions[0])

    def _follow_name(self, name: str) -> None:
        if not name.lower().endswith(self._extensions):
            self.format.setCurrentText(
                next((title for title, (ends, _) in _FORMATS.items() if name.lower().endswith(ends)), "")
            )

    def _browse(self) -> None:
        name, _ = QFileDialog.getSaveFileName(
            self, "Export to", str(self.path), options=QFileDialog.Option.DontConfirmOverwrite
        )
        if name:
            self.file.setText(name)
            self._follow_name(name)

    def _check(self) -> None:
        try:
            if not self.file.text().strip() or Path(self.file.text()).is_dir():
                raise OutputError("The file has no name. Type one, or press Browse.")
            _ = self.span
            check_output(self.path, overwrite=True, inputs=self._inputs)
        except DeconError as error:
            self.problem.setText(str(error))
            self.adjustSize()
            return
        self.overwrite = self.path.exists()
        if not self.overwrite or confirm(self, "Export", f"{self.path.name} exists. Replace it?"):
            settings().setValue("export_folder", str(self.path.parent))
            self.accept()

"""The text header, the binary header and a table of the trace headers in view."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QAbstractTableModel, QModelIndex, QPersistentModelIndex, Qt
from PySide6.QtGui import QFontDatabase, QShowEvent
from PySide6.QtWidgets import QCheckBox, QPlainTextEdit, QTableView, QTabWidget

from deconapp.gui.previewer import Previewer
from deconapp.io.seismic.file import SeismicFile
from deconapp.model.headers import FIELDS
from deconapp.workspace.preview import View

_Index = QModelIndex | QPersistentModelIndex


class ColumnsModel(QAbstractTableModel):
    """Read-only columns of equal length, by heading."""

    def __init__(self, columns: dict[str, Sequence[Any]], rows: Sequence[Any] | None = None) -> None:
        super().__init__()
        self._headings, self._columns, self._rows = list(columns), list(columns.values()), rows

    def rowCount(self, parent: _Index | None = None) -> int:
        return len(self._columns[0]) if self._columns else 0

    def columnCount(self, parent: _Index | None = None) -> int:
        return len(self._columns)

    def data(self, index: _Index, role: int = Qt.ItemDataRole.DisplayRole) -> str | None:
        return (
            str(self._columns[index.column()][index.row()]) if role == Qt.ItemDataRole.DisplayRole else None
        )

    def headerData(
        self, at: int, orientation: Qt.Orientation, role: int = Qt.ItemDataRole.DisplayRole
    ) -> str | None:
        if role != Qt.ItemDataRole.DisplayRole:
            return None
        if orientation == Qt.Orientation.Horizontal:
            return self._headings[at]
        return None if self._rows is None else str(self._rows[at])


def fill_table(
    table: QTableView, columns: dict[str, Sequence[Any]], rows: Sequence[Any] | None = None
) -> None:
    old, model = table.model(), ColumnsModel(columns, rows)
    model.setParent(table)
    table.setModel(model)
    if old is not None:
        old.deleteLater()
    table.verticalHeader().setVisible(rows is not None)
    table.verticalHeader().setDefaultSectionSize(table.fontMetrics().height() + 5)
    table.horizontalHeader().setResizeContentsPrecision(20)
    table.setAlternatingRowColors(True)
    table.resizeColumnsToContents()


class Headers(QTabWidget):
    def __init__(self, previewer: Previewer) -> None:
        super().__init__(documentMode=True)
        self._previewer = previewer
        self._shown: tuple[View | None, bool] = None, False
        self.summary, self.text = QPlainTextEdit(readOnly=True), QPlainTextEdit(readOnly=True)
        for page in (self.summary, self.text):
            page.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.binary, self.traces = QTableView(), QTableView()
        pages = {
            "Text header": self.text,
            "Binary header": self.binary,
            "Trace headers": self.traces,
            "Summary": self.summary,
        }
        for title, widget in pages.items():
            self.addTab(widget, title)
        self._zeros = QCheckBox("Show trace headers that are zero")
        self._zeros.toggled.connect(self._fill)
        self.setCornerWidget(self._zeros)
        previewer.pictures_changed.connect(self._fill)

    def showEvent(self, event: QShowEvent) -> None:
        self._fill()

    def _fill(self, *_: object) -> None:
        view, zeros = self._previewer.view, self._zeros.isChecked()
        if view is None or not self.isVisible() or self._shown == (view, zeros):
            return
        self._shown = view, zeros
        source, unit = view.dataset.source, view.dataset.source.unit
        file = source if isinstance(source, SeismicFile) else None
        text = f"{file.text_header}\n{file.extended_text()}" if file else ""
        self.text.setPlainText(text.rstrip() or "These data have no text header, or a blank one.")
        rows = file.binary_header() if file else []
        fill_table(
            self.binary,
            {title: [row[at] for row in rows] for at, title in enumerate(("Bytes", "Field", "Value"))},
        )
        columns: dict[str, Sequence[Any]] = {}
        if (headers := view.traces.headers) is not None:
            for field in map(source.field, FIELDS):
                if (values := field.read(headers)).any() or zeros:
                    columns[f"{field.title}\n{field.key}, {field.byte}"] = values.tolist()
        fill_table(self.traces, columns, (view.indices + 1).tolist())
        facts = [
            str(source.path or source.name),
            f"{source.count:,} traces of {source.samples:,} samples",
            f"{source.start_ms / unit.ms:g} to {source.end_ms / unit.ms:g} {unit.name}, "
            f"every {source.dt_ms / unit.ms:g} {unit.name}",
            *(
                [f"{file.container}, {file.sample_format} samples, {file.endian}-endian", *file.notes]
                if file
                else []
            ),
            *(f"Warning: {warning}" for warning in source.warnings),
        ]
        self.summary.setPlainText("\n".join(facts))

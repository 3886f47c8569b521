"""Asks how to read a text table as a time series."""

from pathlib import Path

import numpy as np
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QGridLayout,
    QLineEdit,
    QTableView,
    QWidget,
)

from deconapp.gui.dialogs.reading import in_dialog_words
from deconapp.gui.jobs import Jobs
from deconapp.gui.plots.plot_view import PlotView
from deconapp.gui.properties import configured
from deconapp.gui.views.headers import fill_table
from deconapp.io.text.series import SERIES_UNITS, SeriesOptions, open_series
from deconapp.io.text.tables import Table
from deconapp.model.plots import Axis, Curve, Plot
from deconapp.model.source import TraceSource

_LABELS = {
    "column": "Values",
    "imaginary_column": "Imaginary part",
    "time_column": "Times",
    "interval": "Interval",
    "interval_unit": "Unit of time",
}
_ROWS_SHOWN = 200
_POINTS_SHOWN = 30_000


class SeriesDialog(QDialog):
    """It can be accepted only with `options` under which the series opens."""

    def __init__(self, parent: QWidget, jobs: Jobs, path: Path, table: Table, options: SeriesOptions) -> None:
        super().__init__(parent)
        configured(self, windowTitle=f"Time series from {path.name}")
        self._jobs, self._path, self._table, self.options = jobs, path, table, options
        self.lists = {name: QComboBox() for name in _LABELS if name != "interval"}
        for name, combo in self.lists.items():
            combo.addItem("Choose…" if name in ("column", "interval_unit") else "None", None)
            entries = (
                {key: key for key in SERIES_UNITS}
                if name == "interval_unit"
                else {table.label(at): at + 1 for at in table.numeric_columns}
            )
            for text, value in entries.items():
                combo.addItem(text, value)
            combo.setCurrentIndex(max(0, combo.findData(getattr(options, name))))
            combo.currentIndexChanged.connect(self._try)
        self.interval = QLineEdit(f"{options.interval or ''}", placeholderText="between rows")
        self.interval.textChanged.connect(self._try)
        self.conjugate = configured(QCheckBox("x − iy, as for polar motion"), checked=options.conjugate)
        self.difference = configured(QCheckBox("Take first differences"), checked=options.difference)
        form = QFormLayout()
        for name, label in _LABELS.items():
            form.addRow(label, self.lists.get(name, self.interval))
        for box in (self.conjugate, self.difference):
            box.toggled.connect(self._try)
            form.addRow(box)
        rows, self.plot = QTableView(), PlotView()
        shown = table.cells[:_ROWS_SHOWN]
        fill_table(rows, {table.label(at): [row[at] for row in shown] for at in range(len(table.names))})
        buttons = QDialogButtonBox(
            QDialogButtonBox.StandardButton.Open | QDialogButtonBox.StandardButton.Cancel
        )
        self.open_button = buttons.button(QDialogButtonBox.StandardButton.Open)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.finished.connect(lambda: jobs.cancel("series"))
        grid = QGridLayout(self)
        grid.addWidget(rows, 0, 0, 1, 2)
        grid.addLayout(form, 1, 0)
        grid.addWidget(self.plot, 1, 1)
        grid.addWidget(buttons, 2, 0, 1, 2)
        grid.setColumnStretch(1, 1)
        grid.setRowStretch(1, 1)
        rows.setFixedHeight(200)
        self.resize(900, 540)
        self._try()

    def _try(self, *_: object) -> None:
        self.open_button.setEnabled(False)
        try:
            interval = float(text) if (text := self.interval.text().strip()) else None
        except ValueError:
            self._jobs.cancel("series")
            self.plot.show_plot(None, empty_text="The interval must be a number, with a decimal point.")
            return
        chosen = {name: combo.currentData() for name, combo in self.lists.items()}
        options = self.options = SeriesOptions(
            **chosen,
            interval=interval,
            conjugate=self.conjugate.isChecked(),
            difference=self.difference.isChecked(),
        )
        self._jobs.start(
            "series", lambda _: open_series(self._path, options, self._table), self._show, failed=self._refuse
        )

    def _refuse(self, error: Exception) -> None:
        self.plot.show_plot(None, empty_text=in_dialog_words(str(error), _LABELS))

    def _show(self, source: TraceSource) -> None:
        traces = source.read(np.array([0]))
        times, values = traces.times_ms[:_POINTS_SHOWN], traces.data[0, :_POINTS_SHOWN]
        curves = [Curve(times, values.real, source.name, "input")]
        if np.iscomplexobj(values):
            curves.append(Curve(times, values.imag, "imaginary part", "extra"))
        self.plot.show_plot(Plot("Series", Axis("Time", "ms"), Axis("Value"), tuple(curves)), source.unit)
        self.open_button.setEnabled(True)

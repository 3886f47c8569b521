"""The tie's files and settings. A blank field is left to the files, and shows what was taken."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, get_args

from PySide6.QtCore import Signal
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QFormLayout,
    QGridLayout,
    QLineEdit,
    QPushButton,
    QTabWidget,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from deconapp.gui import theme
from deconapp.io.wells.logs import NO_CURVE
from deconapp.jobs.tie import REPLACEMENT_VELOCITY, WATER_VELOCITY, WellInputs
from deconapp.model.errors import ParameterError
from deconapp.model.well_units import DensityUnit, DepthUnit, SonicUnit, TimeUnit, Travel

FILES = {"logs": "Logs", "time_depth": "Time-depth", "tops": "Tops", "reflectivity": "Reflectivity"}


@dataclass(frozen=True)
class _Field:
    name: str
    label: str
    help: str
    choices: tuple[str, ...] | None = None


_PAGES = {
    "Tie": (
        _Field("trace", "Trace", "The trace at the well, counted from 1."),
        _Field("inline", "Inline", "With the crossline, instead of the trace. On one line, either will do."),
        _Field("crossline", "Crossline", "With the inline, instead of the trace."),
        _Field("search_traces", "Search (traces)", "Take the best fit within this many traces either side."),
        _Field("window_ms", "Window (ms)", "Start and end, as in 2000 2700. Or drag the green lines."),
        _Field("shift_ms", "Shift (ms)", "Positive delays the synthetic. Blank finds the best within 40 ms."),
        _Field("wavelet_ms", "Wavelet (ms)", "Its length, which is at most half the window."),
    ),
    "Logs": (
        _Field("sonic", "Sonic", "The compressional sonic or velocity curve.", ()),
        _Field("sonic_unit", "Sonic unit", "Overrules the file.", get_args(SonicUnit)),
        _Field("density", "Density", "The bulk density curve.", ()),
        _Field("density_unit", "Density unit", "Overrules the file.", get_args(DensityUnit)),
        _Field("depth_unit", "Depth unit", "Overrules the file.", get_args(DepthUnit)),
        _Field("despike", "Despike", "Replace spikes under 0.8 m thick by the running median."),
        _Field("gardner", "Gardner density", "Estimate missing density from the sonic; else it is constant."),
    ),
    "Time": (
        _Field("table_depth_unit", "Table depths", "Overrules the time-depth table.", get_args(DepthUnit)),
        _Field("table_time_unit", "Table times", "Overrules the time-depth table.", get_args(TimeUnit)),
        _Field("table_travel", "Table travel", "Overrules the time-depth table.", get_args(Travel)),
        _Field("datum_m", "Log datum (m)", "The height of the logs' zero depth above sea level."),
        _Field("seismic_datum_m", "Seismic datum (m)", "The height of time zero above sea level."),
        _Field("water_depth_m", "Water depth (m)", "Used when there is no time-depth table."),
        _Field("water_velocity", "Water (m/s)", "Used when there is no time-depth table."),
        _Field("replacement_velocity", "Replacement (m/s)", "From the sea floor or datum down to the sonic."),
    ),
}
_FIELDS = {field.name: field for fields in _PAGES.values() for field in fields}
_USUAL = {
    "seismic_datum_m": 0,
    "water_velocity": WATER_VELOCITY,
    "replacement_velocity": REPLACEMENT_VELOCITY,
}


def in_form_words(message: str) -> str:
    """A message with each flag of the command line replaced by its field's label."""

    def label(flag: re.Match[str]) -> str:
        field = _FIELDS.get(flag[1].replace("-", "_"))
        return f"“{field.label}”" if field else flag[0]

    return re.sub(r"--([a-z]+(?:-[a-z]+)*)", label, message)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return " ".join(map(_text, value))
    return "" if value is None else f"{round(value, 2):.10g}" if isinstance(value, float) else str(value)


def _parse(name: str, text: str) -> Any:
    if text.strip().lower() in ("", "auto"):
        return WellInputs.model_fields[name].default
    pair = name == "window_ms"
    words = re.split(r"[,;]?\s+(?:(?:to|-)\s+)?|(?<=\d)[-–;]|,(?=\d{3})", text.strip()) if pair else [text]
    try:
        numbers = [float(word.replace(",", ".").replace("−", "-")) for word in words]
    except ValueError:
        numbers = []
    if len(numbers) != 1 + pair:
        wanted = "a start and an end, as in 2000 2700" if pair else "a number"
        raise ParameterError(f"“{_FIELDS[name].label}” must be {wanted}, or blank.", name)
    return tuple(numbers) if pair else numbers[0]


class TieForm(QWidget):
    edited = Signal(str, object)
    """An input's name, and its new value."""
    refused = Signal(object)
    """A ParameterError, for text that is no value at all."""
    browse_requested = Signal(str)
    pick_requested = Signal()

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.fields: dict[str, Any] = {}
        self.open_buttons: dict[str, QPushButton] = {}
        self.remove_buttons: dict[str, QToolButton] = {}
        self._names: dict[str, QLineEdit] = {}
        self.pick_button = QPushButton("Pick on section")
        self.pick_button.clicked.connect(self.pick_requested)
        self.tabs = QTabWidget()
        for title, fields in _PAGES.items():
            page = QWidget()
            rows = QFormLayout(page)
            rows.setContentsMargins(6, 6, 6, 6)
            rows.setVerticalSpacing(4)
            for field in fields:
                self._add_field(rows, field)
            if title == "Tie":
                rows.insertRow(0, self.pick_button)
            self.tabs.addTab(page, title)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addLayout(self._file_rows())
        layout.addWidget(self.tabs)

    def _file_rows(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setSpacing(3)
        for row, (kind, title) in enumerate(FILES.items()):
            button = self.open_buttons[kind] = QPushButton(f"{title}…")
            button.clicked.connect(lambda _=False, kind=kind: self.browse_requested.emit(kind))
            name = self._names[kind] = QLineEdit(readOnly=True, frame=False)
            name.setPlaceholderText("none")
            name.setAccessibleName(f"{title} file")
            remove = self.remove_buttons[kind] = QToolButton(autoRaise=True)
            remove.setText("×")
            remove.setToolTip("Stop using this file")
            remove.clicked.connect(lambda _=False, kind=kind: self.edited.emit(f"{kind}_path", None))
            for column, widget in enumerate((button, name, remove)):
                grid.addWidget(widget, row, column)
        return grid

    def _add_field(self, rows: QFormLayout, field: _Field) -> None:
        widget: QWidget
        if isinstance(WellInputs.model_fields[field.name].default, bool):
            widget = QCheckBox(field.label)
            widget.clicked.connect(lambda checked: self.edited.emit(field.name, checked))
            rows.addRow(widget)
        elif field.choices is not None:
            widget = box = QComboBox()
            box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
            box.activated.connect(lambda row: self.edited.emit(field.name, box.itemData(row)))
            rows.addRow(field.label, widget)
        else:
            widget = QLineEdit()
            widget.editingFinished.connect(partial(self._typed, field.name))
            rows.addRow(field.label, widget)
        widget.setToolTip(theme.tooltip(field.help))
        self.fields[field.name] = widget

    def _typed(self, name: str) -> None:
        edit = self.fields[name]
        if edit.isModified():
            edit.setModified(False)
            try:
                self.edited.emit(name, _parse(name, edit.text()))
            except ParameterError as error:
                self.refused.emit(error)

    def show_inputs(
        self, inputs: WellInputs, found: Mapping[str, Any], curves: Sequence[str], demo: bool
    ) -> None:
        for kind, name in self._names.items():
            path = getattr(inputs, f"{kind}_path")
            name.setText(Path(path).name if path else "demo" if demo and kind != "reflectivity" else "")
            name.setCursorPosition(0)
            name.setToolTip(theme.tooltip(path or ""))
            self.remove_buttons[kind].setEnabled(bool(path))
        idle = _idle_fields(inputs, demo)
        for key, widget in self.fields.items():
            value, taken = getattr(inputs, key), _text(found.get(key, _USUAL.get(key)))
            for part in filter(None, [widget, widget.parentWidget().layout().labelForField(widget)]):
                part.setEnabled(key not in idle)
            if isinstance(widget, QCheckBox):
                widget.setChecked(value)
            elif isinstance(widget, QComboBox):
                choices = _FIELDS[key].choices or [*curves, *[NO_CURVE] * (key == "density")]
                widget.clear()
                widget.addItem(f"auto: {taken}" if taken and value is None else "auto", None)
                for choice in dict.fromkeys(filter(None, [*choices, value])):
                    widget.addItem(choice, choice)
                widget.setCurrentIndex(max(widget.findData(value), 0))
            else:
                widget.setPlaceholderText(taken or ("auto" if key in ("window_ms", "shift_ms") else ""))
                if not widget.isModified():
                    widget.setText(_text(value))

    def mark(self, name: str) -> None:
        """Outlines the field at fault and brings its page forward. An unknown name clears the mark."""
        for key, widget in self.fields.items():
            kind = type(widget).__name__
            style = f"{kind} {{ border: 2px solid {theme.current().error}; }}" if key == name else ""
            if style != widget.styleSheet():
                widget.setStyleSheet(style)
        if name in self.fields:
            self.tabs.setCurrentWidget(self.fields[name].parentWidget())


def _idle_fields(inputs: WellInputs, demo: bool) -> set[str]:
    """The fields that would change nothing, given which files are open."""
    logs, times = ({field.name for field in _PAGES[title]} for title in ("Logs", "Time"))
    table = {name for name in times if name.startswith("table_")}
    if not inputs.logs_path and not demo:
        return logs | times
    idle = logs - {"despike", "gardner"} if demo else set()
    if inputs.time_depth_path:
        return idle | (times - table - {"datum_m"})
    return idle | (times if demo else table)

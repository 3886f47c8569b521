"""One editor for each kind of parameter."""

import math
from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QPalette, QValidator, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QCheckBox,
    QComboBox,
    QGridLayout,
    QSizePolicy,
    QSlider,
    QToolButton,
    QWidget,
)

from deconapp.gui import theme
from deconapp.gui.properties import configured
from deconapp.methods.parameters import Parameter
from deconapp.model.errors import ParameterError
from deconapp.model.source import TraceSource

_TYPING_PAUSE_MS = 450
_SLIDER_PAUSE_MS = 60
_SLIDER_STEPS = 360
_SHOWN_DIGITS = 6
UNDO_KEYS = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)


class Editor(QWidget):
    """Shows a parameter's value, and reports the user's."""

    edited = Signal(object)
    refused = Signal(object)
    """A ParameterError, for text that is no value at all."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        self.parameter = parameter
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setSpacing(3)

    def show_value(self, value: Any, settled: Any = None) -> None:
        """`settled` is what the data made of "auto", if that is known."""
        raise NotImplementedError

    def commit(self) -> None:
        """Reports at once any edit that is waiting for a pause."""


class Combo(QComboBox):
    """A list that can be narrow, and that a wheel scrolling past it does not change."""

    def __init__(self) -> None:
        super().__init__()
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setMaxVisibleItems(20)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()

    def showPopup(self) -> None:
        self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        super().showPopup()


class SwitchEditor(Editor):
    def __init__(self, parameter: Parameter) -> None:
        super().__init__(parameter)
        self.box = QCheckBox()
        self.box.clicked.connect(lambda: self.edited.emit(self.box.isChecked()))
        self._grid.addWidget(self.box)

    def show_value(self, value: Any, settled: Any = None) -> None:
        self.box.setChecked(bool(value))


class ChoiceEditor(Editor):
    """A parameter's words and, if it takes a wavelet or a tie, those in the workspace."""

    open_requested = Signal()

    def __init__(self, parameter: Parameter) -> None:
        super().__init__(parameter)
        self.combo = Combo()
        self.combo.activated.connect(self._choose)
        self._grid.addWidget(self.combo)
        self.library: Mapping[str, Any] = {}
        self._values: list[Any] = []
        self._current = 0

    def show_value(self, value: Any, settled: Any = None) -> None:
        parameter = self.parameter
        options: dict[str, Any] = {"None": None} if parameter.default is None else {}
        options |= {word: word for word in parameter.words}
        options |= {"on": True, "off": False} if parameter.kind == "switch" else {}
        if settled is not None and value == "auto":
            settled = parameter.shown(settled)
            options = {f"auto: {settled}" if word == "auto" else word: each for word, each in options.items()}
        options |= self.library
        if value not in options.values():
            name = parameter.shown(value)
            options[f"{name} (earlier)" if name in options else name] = value
        self._values = list(options.values())
        self._current = self._values.index(value)
        texts = [*options, *["Open a file…"] * bool(parameter.hint.file)]
        if texts != [self.combo.itemText(row) for row in range(self.combo.count())]:
            self.combo.clear()
            self.combo.addItems(texts)
        self.combo.setCurrentIndex(self._current)

    def _choose(self, index: int) -> None:
        if index < len(self._values):
            self.edited.emit(self._values[index])
        else:
            self.combo.setCurrentIndex(self._current)
            self.open_requested.emit()


class _Field(QAbstractSpinBox):
    """Free text, so that a bad value can be explained, with arrows where it is one number."""

    stepped = Signal(int)

    def __init__(self, arrows: bool) -> None:
        super().__init__()
        self._arrows = arrows
        if not arrows:
            self.setButtonSymbols(self.ButtonSymbols.NoButtons)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.edit = self.lineEdit()

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        return QValidator.State.Acceptable, text, position

    def stepEnabled(self) -> QAbstractSpinBox.StepEnabledFlag:
        flags = self.StepEnabledFlag
        return flags.StepUpEnabled | flags.StepDownEnabled if self._arrows else flags.StepNone

    def event(self, event: QEvent) -> bool:
        # Once a value has been taken, Undo is the flow's and no longer the text's.
        is_undo = isinstance(event, QKeyEvent) and any(map(event.matches, UNDO_KEYS))
        if is_undo and event.type() == QEvent.Type.ShortcutOverride and not self.edit.isModified():
            event.ignore()
            return True
        return super().event(event)

    def stepBy(self, steps: int) -> None:
        self.stepped.emit(steps)

    def wheelEvent(self, event: QWheelEvent) -> None:
        super().wheelEvent(event) if self.hasFocus() else event.ignore()


class TextEditor(Editor):
    """Numbers or a name. While it is "auto", the field is empty and shows in grey what the data chose."""

    def __init__(self, parameter: Parameter, source: TraceSource) -> None:
        super().__init__(parameter)
        hint = parameter.hint
        self._scale = source.unit.convert(hint.unit)[1]
        self._sample = source.dt_ms if hint.unit == "ms" else None
        self._value: Any = parameter.default
        self._settled: Any = None
        self.field = _Field(arrows=parameter.kind in ("number", "integer"))
        self.field.stepped.connect(self._step)
        self._pause = QTimer(self, singleShot=True)
        self._pause.timeout.connect(self._read)
        self.field.edit.textEdited.connect(lambda: self._pause.start(_TYPING_PAUSE_MS))
        self.field.editingFinished.connect(self.commit)
        self._grid.addWidget(self.field, 0, 1)
        self._grid.setColumnStretch(1, 1)
        self.switch = self.auto = self.slider = None
        if {"off", "auto"} <= set(parameter.words):
            self.switch = QCheckBox()
            self.switch.clicked.connect(lambda on: self.edited.emit("auto" if on else "off"))
            self._grid.addWidget(self.switch, 0, 0)
        elif "auto" in parameter.words:
            self.auto = configured(QToolButton(), text=hint.auto_label, checkable=True)
            self.auto.setToolTip("Let the data choose")
            self.auto.clicked.connect(self._toggle_auto)
            self._grid.addWidget(self.auto, 0, 2)
        if hint.slider:
            self.slider = configured(
                QSlider(Qt.Orientation.Horizontal), maximum=_SLIDER_STEPS, pageStep=_SLIDER_STEPS // 18
            )
            self.slider.valueChanged.connect(self._slide)
            self._grid.addWidget(self.slider, 1, 0, 1, 3)

    def show_value(self, value: Any, settled: Any = None) -> None:
        changed = value != self._value
        self._value, self._settled = value, settled
        is_word = value in ("auto", "off", None, ())
        known = settled if isinstance(value, str) and settled is not None else value
        edit = self.field.edit
        edit.setPlaceholderText(self.parameter.shown(known, self._scale, _SHOWN_DIGITS) if is_word else "")
        typing = self._pause.isActive() or (self.field.hasFocus() and bool(edit.text()) and not changed)
        if not typing:
            edit.setText("" if is_word else self.parameter.shown(value, self._scale))
            edit.setCursorPosition(0)
        if self.switch:
            self.switch.setChecked(value != "off")
        if self.auto:
            self.auto.setChecked(value == "auto")
            # The style's own pressed look is too faint to say that the data are in charge.
            lit = QPalette()
            if value == "auto":
                lit.setColor(QPalette.ColorRole.Button, QColor(theme.current().highlight))
                lit.setColor(QPalette.ColorRole.ButtonText, QColor("white"))
            self.auto.setPalette(lit)
        if self.slider and isinstance(known, int | float) and not self.slider.isSliderDown() and not typing:
            self.slider.blockSignals(True)
            self.slider.setValue(round(_SLIDER_STEPS * self._share(known)))
            self.slider.blockSignals(False)

    def commit(self) -> None:
        if self._pause.isActive():
            self._pause.stop()
            self._read()

    def _read(self) -> None:
        parameter, text = self.parameter, self.field.edit.text()
        empty = "auto" if "auto" in parameter.words else parameter.default
        try:
            self._value = parameter.parse(text, self._scale) if text.strip() else empty
        except ParameterError as error:
            self.refused.emit(error)
        else:
            self.field.edit.setModified(False)
            self.edited.emit(self._value)

    def _set(self, value: Any) -> None:
        self._pause.stop()
        self.field.edit.clear()
        self.edited.emit(value)

    def _toggle_auto(self, on: bool) -> None:
        self._set("auto" if on or self._settled is None else self._settled)

    def _step(self, steps: int) -> None:
        self.commit()
        value = self._value if isinstance(self._value, int | float) else self._settled
        if not isinstance(value, int | float):
            return
        hint, size = self.parameter.hint, abs(value)
        if self._sample:
            step = self._sample * max(1, round(size / self._sample / 20))
        elif self.parameter.kind == "integer" or hint.unit.startswith(("deg", "°")):
            step = 1
        else:
            step = 10 ** math.floor(math.log10(size * (0.999 if steps < 0 else 1.001))) if size else 0.1
        if hint.admits(stepped := float(f"{value + steps * step:.10g}")):
            self._set(stepped)

    def _ends(self) -> tuple[float, float]:
        return float(self.parameter.hint.least or 0), float(self.parameter.hint.most or 0)

    def _share(self, value: float) -> float:
        least, most = self._ends()
        return (
            math.log(value / least) / math.log(most / least)
            if least > 0
            else (value - least) / (most - least)
        )

    def _slide(self, position: int) -> None:
        (least, most), share = self._ends(), position / _SLIDER_STEPS
        value = least * (most / least) ** share if least > 0 else least + share * (most - least)
        self.field.edit.setText(
            f"{value / self._scale:.3g}" if value < 1000 else f"{value / self._scale:.0f}"
        )
        if not self._pause.isActive():
            self._pause.start(_SLIDER_PAUSE_MS)


def make_editor(parameter: Parameter, source: TraceSource) -> Editor:
    if parameter.kind == "switch" and not parameter.words:
        editor: Editor = SwitchEditor(parameter)
    else:
        editor = (
            ChoiceEditor(parameter)
            if parameter.kind in ("choice", "file", "switch")
            else TextEditor(parameter, source)
        )
    takes = "" if parameter.kind in ("switch", "choice", "file") else f"\nTakes {parameter.allowed}."
    editor.setToolTip(theme.tooltip(parameter.hint.help + takes))
    return editor

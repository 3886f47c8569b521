"""The boxes in which parameters are typed: one for a number, and a labelled one for each of several."""

import re
from itertools import zip_longest

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QPalette, QValidator, QWheelEvent
from PySide6.QtWidgets import QAbstractSpinBox, QApplication, QGridLayout, QSizePolicy, QWidget

from deconapp.gui import theme
from deconapp.gui.plots.axes import small_font
from deconapp.methods.parameters import Parameter

UNDO_KEYS = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
_SEVERAL = re.compile(r"\d(\s|[-–;]|,\s|,(?=\d{3})).*\d")


class Field(QAbstractSpinBox):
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


class NumberFields(QWidget):
    """A box for each number of a value, under its name. Together they stand in for one `QLineEdit`.

    A blank box counts as the number that it shows in grey. A list of windows has a row for each, and a spare one.
    """

    textEdited = Signal()
    editingFinished = Signal()
    """Return was pressed, or the focus left for somewhere else. A Tab between the boxes ends nothing."""

    def __init__(self, parameter: Parameter) -> None:
        super().__init__()
        self._parameter, self._is_list = parameter, parameter.kind == "windows"
        self.boxes: list[Field] = []
        self._grey: list[str] = []
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setHorizontalSpacing(3)
        self._grid.setVerticalSpacing(1)
        for column, name in enumerate(parameter.parts):
            caption = theme.plain_label(name)
            caption.setFont(small_font())
            caption.setForegroundRole(QPalette.ColorRole.PlaceholderText)
            self._grid.addWidget(caption, 0, column)
            self._grid.setColumnStretch(column, 1)
        self._show_rows(1)

    def _show_rows(self, rows: int) -> None:
        parts = self._parameter.parts
        while len(self.boxes) < rows * len(parts):
            row, column = divmod(len(self.boxes), len(parts))
            box = Field(arrows=False)
            box.setAccessibleName(f"{self._parameter.hint.label}: {parts[column]}")
            box.edit.textEdited.connect(self._edited)
            box.editingFinished.connect(lambda box=box: self._finished(box))
            self._grid.addWidget(box, row + 1, column)
            if self.boxes:
                self.setTabOrder(self.boxes[-1], box)
            self.boxes.append(box)
        for index, box in enumerate(self.boxes):
            box.setVisible(index < rows * len(parts) or box.hasFocus())

    def _edited(self) -> None:
        if self._is_list:
            self._show_rows(max((at for at, row in enumerate(self._rows(), 1) if any(row)), default=0) + 1)
        self.textEdited.emit()

    def _finished(self, box: Field) -> None:
        if box.hasFocus() or not self.is_in_use:
            self.editingFinished.emit()

    def _rows(self) -> list[list[str]]:
        size, texts = len(self._parameter.parts), [box.edit.text().strip() for box in self.boxes]
        if not self._is_list and any(texts):
            texts = [text or grey for text, grey in zip_longest(texts, self._grey, fillvalue="")]
        return [texts[first : first + size] for first in range(0, len(texts), size)]

    def _pasted(self) -> str:
        """A whole value, such as "400 1400", in one box."""
        return next((text for box in self.boxes if _SEVERAL.search(text := box.edit.text())), "")

    @property
    def is_in_use(self) -> bool:
        return QApplication.focusWidget() in self.boxes

    @property
    def missing(self) -> list[str]:
        """The names of the boxes that must still be filled."""
        begun = [] if self._pasted() else [row for row in self._rows() if any(row)]
        return [name for at, name in enumerate(self._parameter.parts) if not all(row[at] for row in begun)]

    def text(self) -> str:
        return self._pasted() or "; ".join(" ".join(row).strip() for row in self._rows() if any(row))

    def setText(self, text: str) -> None:
        words = text.replace(";", " ").split()
        self._show_rows(len(words) // len(self._parameter.parts) + 1 if self._is_list else 1)
        for box, word in zip_longest(self.boxes, words, fillvalue=""):
            assert isinstance(box, Field)
            box.edit.setText(word)
            box.edit.setCursorPosition(0)

    def setPlaceholderText(self, text: str) -> None:
        """A number for each box, or one word for all."""
        words = text.split()
        self._grey = words if len(words) == len(self.boxes) and not self._is_list else []
        for box, word in zip(
            self.boxes, self._grey or [text * (len(words) == 1)] * len(self.boxes), strict=True
        ):
            box.edit.setPlaceholderText(word)

    def isModified(self) -> bool:
        return any(box.edit.isModified() for box in self.boxes)

    def setModified(self, modified: bool) -> None:
        for box in self.boxes:
            box.edit.setModified(modified)

    def clear(self) -> None:
        self.setText("")

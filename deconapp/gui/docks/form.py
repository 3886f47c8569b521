"""A method's form, made from its declared parameters."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, Qt, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QGridLayout, QLabel, QToolButton, QWidget

from deconapp.gui import theme
from deconapp.gui.docks.editors import ChoiceEditor, Editor, make_editor
from deconapp.gui.properties import configured
from deconapp.methods.base import Method
from deconapp.model.errors import ParameterError
from deconapp.model.source import TraceSource


class Form(QWidget):
    edited = Signal(str, object)
    open_requested = Signal(str)
    """The parameter that wants a file."""

    def __init__(self, method: type[Method], source: TraceSource) -> None:
        super().__init__()
        self.method, self.source = method, source
        self.editors: dict[str, Editor] = {}
        self.problems: dict[str, QLabel] = {}
        self._labels: dict[str, QLabel] = {}
        self._values: Mapping[str, Any] = {}
        self.advanced = configured(QToolButton(), text="Advanced", checkable=True, autoRaise=True)
        self.advanced.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.advanced.toggled.connect(self._arrange)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(4)
        grid.setColumnStretch(1, 1)
        for advanced in (False, True):
            parameters = [each for each in method.parameters().values() if each.hint.advanced == advanced]
            if advanced and parameters:
                grid.addWidget(self.advanced, grid.rowCount(), 0, 1, 2)
            for parameter in parameters:
                name, unit = parameter.name, source.unit.convert(parameter.hint.unit)[0]
                editor = self.editors[name] = make_editor(parameter, source)
                editor.edited.connect(partial(self.edited.emit, name))
                editor.refused.connect(self.mark)
                if isinstance(editor, ChoiceEditor):
                    editor.open_requested.connect(partial(self.open_requested.emit, name))
                label = self._labels[name] = theme.plain_label(
                    source.unit.worded(parameter.hint.label) + f", {unit}" * bool(unit), wrap=True
                )
                label.setToolTip(editor.toolTip())
                label.setFixedWidth(label.fontMetrics().horizontalAdvance("Operator length, ms") + 6)
                self.problems[name] = theme.plain_label(wrap=True)
                row = grid.rowCount()
                grid.addWidget(label, row, 0)
                grid.addWidget(editor, row, 1)
                if editor.below:
                    grid.addWidget(editor.below, row + 1, 0, 1, 2)
                grid.addWidget(self.problems[name], grid.rowCount(), 0, 1, 2)

    def show_values(
        self, method: Method, settled: Mapping[str, Any], library: Mapping[str, Mapping[str, Any]]
    ) -> None:
        """`library` has the workspace's wavelets and ties, by kind of file."""
        self._values = dict(method)
        for name, editor in self.editors.items():
            if isinstance(editor, ChoiceEditor):
                editor.library = library.get(editor.parameter.hint.file, {})
            editor.show_value(self._values[name], None if settled.get(name) == "auto" else settled.get(name))
        self._arrange()

    def mark(self, error: ParameterError | None) -> bool:
        """Shows an error under its field, in place of any other. False if it has no field here."""
        if not (error or self.problem):
            return False
        for name, problem in self.problems.items():
            problem.setText(str(error) if error and name == error.field else "")
            if problem.text() and self.editors[name].parameter.hint.advanced:
                self.advanced.setChecked(True)
        self._arrange()
        return bool(self.problem)

    @property
    def problem(self) -> str:
        return "".join(label.text() for label in self.problems.values())

    def commit(self) -> None:
        for editor in self.editors.values():
            editor.commit()

    def _arrange(self, *_: object) -> None:
        opened = self.advanced.isChecked()
        self.advanced.setArrowType(Qt.ArrowType.DownArrow if opened else Qt.ArrowType.RightArrow)
        changed = sum(
            each.hint.advanced and each.matters(self._values) and self._values.get(name) != each.default
            for name, each in self.method.parameters().items()
        )
        self.advanced.setText("Advanced" + f" ({changed} changed)" * bool(changed))
        red = QPalette()
        red.setColor(QPalette.ColorRole.WindowText, QColor(theme.current().error))
        for name, editor in self.editors.items():
            parameter, problem = editor.parameter, self.problems[name]
            tucked = parameter.hint.advanced and not opened
            shown = bool(problem.text()) or (parameter.matters(self._values) and not tucked)
            editor.setVisible(shown)
            if editor.below:
                editor.below.setVisible(shown and (self._values.get(name) != "off" or bool(problem.text())))
            self._labels[name].setVisible(shown)
            if problem.text() or not problem.isHidden():
                self._labels[name].setPalette(red if problem.text() else QPalette())
                problem.setPalette(red)
            problem.setVisible(bool(problem.text()))

    def changeEvent(self, event: QEvent) -> None:
        if theme.is_change(event) and self._values:
            self._arrange()

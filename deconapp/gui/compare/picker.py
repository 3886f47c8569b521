"""Choosing a parameter of the selected step, and its values."""

from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QLineEdit, QPushButton, QWidget

from deconapp.gui import theme
from deconapp.gui.previewer import Previewer
from deconapp.gui.workspace_model import WorkspaceModel
from deconapp.jobs.compare.sweep import panels, parse_values, sweepable, values_around, values_text
from deconapp.jobs.compare.trials import Candidate


class Picker(QWidget):
    asked = Signal()

    def __init__(self, model: WorkspaceModel, previewer: Previewer) -> None:
        super().__init__()
        self._model, self._previewer = model, previewer
        self._method = ""
        self._label = theme.plain_label()
        self.parameter = QComboBox(sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.values = QLineEdit()
        self.values.setToolTip("The values to try, separated by semicolons")
        self.button = QPushButton("Show panels")
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for widget in (self._label, self.parameter, theme.plain_label("at"), self.values, self.button):
            row.addWidget(widget)
        self.parameter.activated.connect(self._suggest)
        for signal in (self.parameter.activated, self.values.returnPressed, self.button.clicked):
            signal.connect(self.asked)
        for change in (model.dataset_changed, model.flow_changed, previewer.result_changed):
            change.connect(self._follow_step)
        self._follow_step()

    def _follow_step(self) -> None:
        """Values that the user typed stay for as long as the method does."""
        dataset = self._model.dataset
        self.setEnabled(dataset is not None)
        if dataset is None:
            return
        method, unit = dataset.flow.method, dataset.source.unit
        same, self._method = method.name == self._method, method.name
        kept = self.parameter.currentData() if same else None
        labels = {}
        for name, each in sweepable(method).items():
            symbol = unit.convert(each.hint.unit)[0]
            labels[name] = unit.worded(each.hint.label) + f" ({symbol})" * bool(symbol)
        if list(labels.values()) != [self.parameter.itemText(n) for n in range(self.parameter.count())]:
            self.parameter.clear()
            for name, label in labels.items():
                self.parameter.addItem(label, name)
        self._label.setText(f"or vary {method.title}:")
        self.parameter.setCurrentIndex(max(self.parameter.findData(kept), 0))
        if self.parameter.currentData() != kept or not self.values.isModified():
            self._suggest()

    def _suggest(self) -> None:
        if (dataset := self._model.dataset) is None:
            return
        parameter = dataset.flow.method.parameters()[self.parameter.currentData()]
        value: Any = getattr(dataset.flow.method, parameter.name)
        preview, step = self._previewer.preview, dataset.flow.step
        if value == "auto" and preview and self._previewer.is_current and step is not None:
            value = preview.plan.steps[step].settled().get(parameter.name, value)
        values = values_around(parameter, value, dataset.source)
        self.values.setText(values_text(parameter, values, dataset.source.unit))

    def candidates(self) -> list[Candidate]:
        """Raises ParameterError for a bad value."""
        if (dataset := self._model.dataset) is None:
            return []
        flow, unit, name = dataset.flow, dataset.source.unit, self.parameter.currentData()
        values = parse_values(flow.method.parameters()[name], self.values.text(), unit)
        return panels(flow.recipe, flow.selected, name, values, unit)

"""The tool bar: the main commands, the display controls, and stepping through gathers and lines."""

import math
from itertools import chain

import numpy as np
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QIcon, QPixmap, QResizeEvent
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QMenu, QSpinBox, QToolBar, QToolButton, QWidget

from deconapp.gui.actions import Actions
from deconapp.gui.previewer import Previewer
from deconapp.gui.properties import configured
from deconapp.gui.section.pane import as_image
from deconapp.gui.workspace_model import WorkspaceModel
from deconapp.report.picture import AGC_SAMPLES, CLIPS_PCT, FEWEST_AGC_SAMPLES, GAINS_DB, Display, colour_maps

_GROUPS = ("open", "well"), ("run", "stop"), ("compare", "export")
_SWATCH_PX = 54


def colour_bar(colours: str, width: int, height: int) -> QPixmap:
    ramp = np.tile(np.linspace(0, 255, width).astype(np.uint8), (height, 1))
    return QPixmap.fromImage(as_image(ramp, Display(colours)))


class DisplayControls:
    """Adds colours, gain and clip to a tool bar."""

    def __init__(self, model: WorkspaceModel, bar: QToolBar) -> None:
        self._model = model
        self.colours = configured(QComboBox(), toolTip="Colours", iconSize=QSize(26, 12))
        for name in colour_maps():
            self.colours.addItem(QIcon(colour_bar(name, 26, 12)), name)
        self.colours.view().setMinimumWidth(self.colours.sizeHint().width())
        self.colours.textActivated.connect(lambda name: model.set_display(colours=name, wiggles=False))
        self.gain = QDoubleSpinBox(prefix="Gain ", suffix=" dB", singleStep=3, decimals=0)
        self.gain.setToolTip("Display gain. It never reaches exported data.")
        self.gain.valueChanged.connect(lambda value: model.set_display(gain_db=value))
        self.clip = QDoubleSpinBox(prefix="Clip ", suffix=" %", singleStep=0.5, decimals=1)
        self.clip.setToolTip("The percentile of the amplitudes that gets the strongest colour")
        self.clip.valueChanged.connect(lambda value: model.set_display(clip_pct=value))
        self.colours.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        bar.addWidget(self.colours)
        for box, limits in ((self.gain, GAINS_DB), (self.clip, CLIPS_PCT)):
            box.blockSignals(True)
            box.setRange(*limits)
            box.setKeyboardTracking(False)
            bar.addWidget(box)
        model.display_changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        display = self._model.workspace.display
        self.colours.setCurrentText(display.colours)
        for box, value in ((self.gain, display.gain_db), (self.clip, display.clip_pct)):
            box.blockSignals(True)
            box.setValue(value)
            box.blockSignals(False)


class _GroupNumber(QSpinBox):
    """Its arrows go to the next number that exists."""

    def __init__(self, model: WorkspaceModel) -> None:
        super().__init__()
        configured(self, keyboardTracking=False, buttonSymbols=QSpinBox.ButtonSymbols.NoButtons)
        self._model = model
        self.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.valueChanged.connect(model.go_to)

    def stepBy(self, steps: int) -> None:
        self._model.step(steps)


class Navigator:
    """Adds to a tool bar the header key to step by, and the number in view."""

    def __init__(self, model: WorkspaceModel, bar: QToolBar, previous: QAction, following: QAction) -> None:
        self._model, self._previous, self._following = model, previous, following
        self.key = configured(
            QComboBox(),
            toolTip="The header to step by",
            sizeAdjustPolicy=QComboBox.SizeAdjustPolicy.AdjustToContents,
        )
        self.key.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.key.activated.connect(lambda: model.step_by(self.key.currentData()))
        self.number = _GroupNumber(model)
        bar.addWidget(self.key)
        bar.addAction(previous)
        self._number_slot = bar.addWidget(self.number)
        bar.addAction(following)
        model.dataset_changed.connect(self._show)
        model.group_changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        dataset = self._model.dataset
        self.key.clear()
        for key, title in dataset.keys.items() if dataset else [("", "All traces")]:
            self.key.addItem(title, key)
        self.key.setEnabled(self.key.count() > 1)
        several = dataset is not None and len(dataset.groups.numbers) > 1
        self._number_slot.setVisible(several)
        first, last = (int(dataset.groups.numbers[at]) if dataset else 0 for at in (0, -1))
        self._previous.setEnabled(dataset is not None and dataset.number > first)
        self._following.setEnabled(dataset is not None and dataset.number < last)
        if dataset:
            self.key.setCurrentIndex(self.key.findData(dataset.key))
            self.number.blockSignals(True)
            self.number.setRange(first, last)
            self.number.setValue(dataset.number)
            self.number.blockSignals(False)
            self.number.setToolTip(
                f"{dataset.groups.title}: {len(dataset.groups.numbers):,} from {first} to {last}"
            )


class _AgcLength(QDoubleSpinBox):
    """In the data's own unit. Changing it switches the AGC on."""

    def __init__(self, model: WorkspaceModel) -> None:
        super().__init__()
        tip = "The length of the display AGC. A short one evens out more. It never reaches exported data."
        configured(self, toolTip=tip, accessibleName="AGC length", keyboardTracking=False, decimals=0)
        self.setStepType(self.StepType.AdaptiveDecimalStepType)
        self.setCorrectionMode(self.CorrectionMode.CorrectToNearestValue)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("8888 ms") + 28)
        self._model = model
        self.valueChanged.connect(self._choose)
        model.dataset_changed.connect(self._show)

    def _choose(self, value: float) -> None:
        if dataset := self._model.dataset:
            self._model.set_agc_length(value * dataset.source.unit.ms)

    def _show(self) -> None:
        if dataset := self._model.dataset:
            source, unit = dataset.source, dataset.source.unit
            step = source.dt_ms / unit.ms
            self.blockSignals(True)
            self.setSuffix(f" {unit.name}")
            self.setDecimals(max(0, -math.floor(math.log10(FEWEST_AGC_SAMPLES * step))))
            self.setRange(FEWEST_AGC_SAMPLES * step, 100 * max(source.samples, AGC_SAMPLES) * step)
            self.setValue((dataset.agc_ms or AGC_SAMPLES * source.dt_ms) / unit.ms)
            self.blockSignals(False)


class _Across(QComboBox):
    """The header that labels the traces."""

    def __init__(self, model: WorkspaceModel, previewer: Previewer) -> None:
        super().__init__()
        configured(self, toolTip="What the horizontal axis shows", focusPolicy=Qt.FocusPolicy.TabFocus)
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("Axis: Shotpoint") + 30)
        self._previewer = previewer
        self.activated.connect(lambda: model.label_traces_by(self.currentData()))
        previewer.pictures_changed.connect(self._show)
        self._show()

    def _show(self) -> None:
        view = self._previewer.view
        texts = (
            {key: f"Axis: {each.title}" for key, each in view.axes.choices.items()} if view else {"": "Axis"}
        )
        if list(texts.values()) != [self.itemText(row) for row in range(self.count())]:
            self.clear()
            for key, text in texts.items():
                self.addItem(text, key)
            self.view().setMinimumWidth(self.view().sizeHintForColumn(0) + 30)
        self.setCurrentIndex(max(self.findData(view.dataset.across), 0) if view else 0)
        self.setEnabled(len(texts) > 1)


class ToolBar(QToolBar):
    def __init__(
        self, model: WorkspaceModel, previewer: Previewer, commands: Actions, window: QWidget
    ) -> None:
        super().__init__("Tools", window)
        configured(self, objectName="Tools", movable=False, iconSize=QSize(16, 16))
        self._model, self._commands = model, commands
        self.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.toggleViewAction().setVisible(False)
        for group in _GROUPS:
            self.addActions([commands[name] for name in group])
            self.addSeparator()
        self.addAction(commands["wiggles"])
        self.display = DisplayControls(model, self)
        self.addAction(commands["agc"])
        self.agc_length, self.across = _AgcLength(model), _Across(model, previewer)
        self.addWidget(self.agc_length)
        self.addSeparator()
        self.navigator = Navigator(model, self, commands["previous"], commands["next"])
        self.addSeparator()
        self.addWidget(self.across)
        widgets = {name: self.widgetForAction(action) for name, action in commands.items()}
        self.buttons = {name: each for name, each in widgets.items() if isinstance(each, QToolButton)}
        for name in ("previous", "next"):
            self.buttons[name].setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonIconOnly)
        ways = QMenu(self)
        ways.addActions([commands["wiggles"], commands["wiggles_over"]])
        self.buttons["wiggles"].setMenu(ways)
        self.buttons["wiggles"].setPopupMode(QToolButton.ToolButtonPopupMode.MenuButtonPopup)
        # The box for a gather's number comes and goes.
        for change in (model.dataset_changed, model.group_changed):
            change.connect(self._fit)

    def resizeEvent(self, event: QResizeEvent) -> None:
        """On a narrow screen the commands and then the colours lose their words, before a control goes out of sight."""
        super().resizeEvent(event)
        self._fit()

    def _fit(self) -> None:
        styles, colours = Qt.ToolButtonStyle, self.display.colours
        colours.setMaximumWidth(colours.sizeHint().width())
        for style in (styles.ToolButtonTextBesideIcon, styles.ToolButtonIconOnly):
            for name in chain(*_GROUPS):
                self.buttons[name].setToolButtonStyle(style)
            if self.sizeHint().width() <= self.width():
                return
        colours.setMaximumWidth(_SWATCH_PX)

    def refresh(self) -> None:
        dataset, commands, display = self._model.dataset, self._commands, self.display
        section = dataset is not None and dataset.source.count > 1
        for widget in (display.colours, display.gain, display.clip, self.agc_length):
            widget.setEnabled(section)
        for name in ("wiggles", "wiggles_over", "agc"):
            commands[name].setEnabled(section)
        commands["wiggles"].setChecked(self._model.workspace.display.wiggles)
        commands["wiggles_over"].setChecked(self._model.workspace.display.wiggles_over)
        commands["agc"].setChecked(bool(dataset and dataset.agc))

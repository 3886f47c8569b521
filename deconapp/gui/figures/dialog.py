"""File > Save a figure: the title, size and background, beside a preview."""

from dataclasses import replace
from itertools import pairwise

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QDoubleSpinBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QVBoxLayout,
    QWidget,
)

from deconapp.gui import theme
from deconapp.gui.figures.files import figure_image
from deconapp.gui.prompts import settings
from deconapp.gui.properties import configured
from deconapp.model.errors import ParameterError
from deconapp.report.figure import INCHES, Figure, Size

SIZES = {
    "Slide, 16:9": Size(),
    "Slide, 4:3": Size(1600, 1200),
    "Page width": Size(17, 10, "cm"),
    "Column width": Size(8.5, 7, "cm"),
}
_PREVIEW_SHARE = 0.55
"""Of the window's width and height."""
_PAUSE_MS = 120


class FigureDialog(QDialog):
    def __init__(self, parent: QWidget, figure: Figure) -> None:
        super().__init__(parent)
        self.setWindowTitle("Save a figure")
        self._figure, self._unit = figure, "px"
        self.title = QLineEdit(figure.title, placeholderText="None")
        self.presets, self.unit = (
            QComboBox(placeholderText="Custom"),
            configured(QComboBox(), accessibleName="Unit"),
        )
        self.presets.addItems(list(SIZES))
        self.unit.addItems(list(INCHES))
        self.sides = [
            configured(QDoubleSpinBox(maximum=99_999), accessibleName=n) for n in ("Width", "Height")
        ]
        self.dark = QCheckBox("Dark background")
        self.preview = theme.plain_label(wrap=True)
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setFixedSize(parent.size() * _PREVIEW_SHARE)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.save_button = buttons.addButton("Save…", QDialogButtonBox.ButtonRole.AcceptRole)
        self.save_button.setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        row, form, layout = QHBoxLayout(), QFormLayout(), QVBoxLayout(self)
        width, height = self.sides
        for widget in (self.presets, theme.plain_label("Width"), width, theme.plain_label("Height"), height):
            row.addWidget(widget)
        row.addWidget(self.unit)
        row.addStretch()
        row.addWidget(self.dark)
        form.addRow("Title", self.title)
        form.addRow("Size", row)
        layout.addLayout(form)
        layout.addWidget(self.preview, 1, Qt.AlignmentFlag.AlignCenter)
        layout.addWidget(buttons)
        order = self.title, self.presets, width, height, self.unit, self.dark, self.save_button
        for first, second in pairwise(order):
            self.setTabOrder(first, second)

        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._redraw)
        try:
            self._show_size(Size.parse(str(settings().value("figure-size", "1920x1080"))))
        except ParameterError:
            self._show_size(Size())
        self.presets.textActivated.connect(lambda name: self._show_size(SIZES[name]))
        self.unit.textActivated.connect(self._convert)
        for signal in (self.title.textChanged, self.dark.toggled, width.valueChanged, height.valueChanged):
            signal.connect(lambda *_: self._pause.start())
        self._redraw()

    @property
    def figure(self) -> Figure:
        return replace(self._figure, title=self.title.text().strip())

    @property
    def page_size(self) -> Size:
        return Size(self.sides[0].value(), self.sides[1].value(), self._unit)

    @property
    def colours(self) -> theme.Theme:
        return theme.DARK if self.dark.isChecked() else theme.LIGHT

    def accept(self) -> None:
        self._redraw()
        if self.save_button.isEnabled():
            size = self.page_size
            settings().setValue("figure-size", f"{size.width:g}x{size.height:g}{size.unit}")
            super().accept()

    def _show_size(self, size: Size) -> None:
        self._set_sides(size.width, size.height, size.unit)

    def _convert(self, unit: str) -> None:
        width, height = (side.value() * INCHES[self._unit] / INCHES[unit] for side in self.sides)
        self._set_sides(width, height, unit)

    def _set_sides(self, width: float, height: float, unit: str) -> None:
        self._unit = unit
        self.unit.setCurrentText(unit)
        for side, value in zip(self.sides, (width, height), strict=True):
            side.setDecimals({"px": 0, "mm": 0, "cm": 1}.get(unit, 2))
            side.setValue(value)

    def _redraw(self) -> None:
        try:
            size = self.page_size
        except ParameterError as error:
            self.preview.setText(str(error))
            self.save_button.setEnabled(False)
            return
        self.save_button.setEnabled(True)
        self.presets.setCurrentIndex(
            next((row for row, each in enumerate(SIZES.values()) if each == size), -1)
        )
        ratio, (width, height) = self.devicePixelRatioF(), size.pixels
        shrink = ratio * min(self.preview.width() / width, self.preview.height() / height)
        pixmap = QPixmap.fromImage(figure_image(self.figure, size, self.colours, shrink))
        pixmap.setDevicePixelRatio(ratio)
        self.preview.setPixmap(pixmap)

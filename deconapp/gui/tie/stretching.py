"""The controls of a stretch, and the events that a hand takes hold of."""

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QHBoxLayout, QToolButton, QWidget

from deconapp.gui import theme
from deconapp.model.arrays import Array
from deconapp.workspace.wells import Well

_BUTTONS = {
    "hand": (
        "Stretch by hand",
        "Drag an event of the synthetic onto the seismic. The first moves the whole well, and later ones stretch "
        "it between them. A click on the synthetic pins an event where it is, or frees it.",
    ),
    "clear": ("Clear pins", "Removes the stretch that was made by hand."),
    "undo": ("Undo", "Takes back the last change to this well."),
    "redo": ("Redo", "Makes that change again."),
}


class StretchBar(QWidget):
    edited = Signal(str, object)
    """An input's name, and its new value."""

    def __init__(self, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.automatic = QCheckBox("Stretch automatically")
        self.automatic.setToolTip(
            theme.tooltip("Stretches and squeezes the well's times, if that passes a cross-validation.")
        )
        self.automatic.clicked.connect(lambda on: self.edited.emit("stretch", "auto" if on else "off"))
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.automatic)
        self.buttons = {name: QToolButton() for name in _BUTTONS}
        for name, button in self.buttons.items():
            button.setText(_BUTTONS[name][0])
            button.setToolTip(theme.tooltip(_BUTTONS[name][1]))
            if name == "undo":
                row.addStretch()
            row.addWidget(button)
        self.buttons["hand"].setCheckable(True)
        self.buttons["clear"].clicked.connect(lambda: self.edited.emit("stretch_ms", None))

    def show_well(self, well: Well, is_tied: bool) -> None:
        inputs = well.inputs
        self.automatic.setChecked(inputs.stretch == "auto")
        self.automatic.setEnabled(well.has_data)
        self.buttons["hand"].setEnabled(is_tied)
        self.buttons["clear"].setEnabled(bool(inputs.stretch_ms))
        self.buttons["undo"].setEnabled(well.history.can_undo)
        self.buttons["redo"].setEnabled(well.history.can_redo)


def nearest_event(trace: Array, times_ms: Array, near_ms: float, sign: float = 0) -> tuple[float, float]:
    """The time and the sign of the nearest peak or trough, or of the nearest with the given sign.

    A parabola through three samples places it between them. A trace that has none gives `near_ms` back.
    """
    before, middle, after = trace[:-2], trace[1:-1], trace[2:]
    signs = np.sign(middle)
    found = np.flatnonzero(
        (signs * (middle - before) > 0) & (signs * (middle - after) >= 0) & (signs * sign >= 0)
    )
    if not len(found):
        return near_ms, sign
    before, middle, after = before[found], middle[found], after[found]
    offsets = (after - before) / (4 * middle - 2 * before - 2 * after)
    events_ms = times_ms[found + 1] + offsets * (times_ms[1] - times_ms[0])
    best = int(np.argmin(np.abs(events_ms - near_ms)))
    return float(events_ms[best]), float(signs[found[best]])

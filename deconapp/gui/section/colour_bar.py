"""The key to the sections' colours, with the amplitudes that they stand for."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetrics, QPainter

from deconapp.gui import theme
from deconapp.gui.plots.axes import small_font
from deconapp.gui.section.pane import as_image
from deconapp.model.plots import Role
from deconapp.report.picture import Display, Picture

_BAR_PX, _GAP_PX, _TICK_PX, _TALLEST_PX = 10, 6, 3, 320


def _written(value: float) -> str:
    """Three digits or, where that would need a power of ten, two."""
    if not value or 0.01 <= abs(value) < 99_950:
        return f"{float(f'{value:.3g}'):g}"
    digits, power = f"{value:.1e}".split("e")
    return f"{digits}e{int(power)}"


class ColourBar(pg.GraphicsWidget):
    """Sections at different scales each get their own numbers, in the colour of their heading."""

    def __init__(self) -> None:
        super().__init__()
        self.levels: dict[float, Role] = {}
        """The amplitudes that get the strongest colour."""
        self.title, self._display = "", Display()
        self.setAcceptedMouseButtons(Qt.MouseButton.NoButton)

    @property
    def room_px(self) -> int:
        """The same for any numbers, so that the sections stay still while the gain changes."""
        metrics = QFontMetrics(small_font())
        return 2 * _GAP_PX + _BAR_PX + _TICK_PX + metrics.horizontalAdvance("-8.8e-8") + metrics.height()

    def place(self, picture: QRectF, right: float) -> None:
        """Level with a section, against the right edge of the canvas."""
        room = self.room_px
        self.setGeometry(right - room, picture.top(), room, picture.height())

    def describe(self, pictures: Sequence[tuple[Picture, Role]], display: Display) -> None:
        self.levels, self._display = {}, display
        for picture, role in pictures:
            self.levels.setdefault(picture.clip_level(display), role)
        has_agc = any(picture.agc_ms for picture, _ in pictures)
        self.title = "Amplitude after AGC" if has_agc else "Amplitude"
        self.update()

    def paint(self, painter: QPainter, *_: object) -> None:
        if not self.levels:
            return
        colours, metrics = theme.current(), QFontMetrics(small_font())
        block = metrics.height() * len(self.levels)
        height = max(1.0, min(self.height() - block, _TALLEST_PX))
        bar = QRectF(_GAP_PX, (self.height() - height) / 2, _BAR_PX, height)
        ramp = np.arange(255, -1, -1, dtype=np.uint8)[:, None]
        painter.drawImage(bar, as_image(ramp, Display(self._display.colours)))
        painter.setFont(small_font())
        for share in np.linspace(1, -1, 5 if height > 6 * block else 3):
            y = bar.center().y() - share * height / 2
            painter.setPen(QColor(colours.faint))
            # Beside its number, a tick would read as a minus sign.
            painter.drawLine(QPointF(bar.left() - _TICK_PX, y), QPointF(bar.left(), y))
            levels = list(self.levels.items())[: None if share else 1]
            for row, (level, role) in enumerate(levels):
                painter.setPen(QColor(colours.roles[role] if len(levels) > 1 else colours.ink))
                baseline = y + metrics.height() * (row - len(levels) / 2) + metrics.ascent()
                painter.drawText(QPointF(bar.right() + _TICK_PX + 2, baseline), _written(share * level))
        painter.setPen(QColor(colours.ink))
        painter.translate(self.width() - metrics.descent() - 1, self.height() / 2)
        painter.rotate(-90)
        painter.drawText(QPointF(-metrics.horizontalAdvance(self.title) / 2, 0), self.title)

"""Lays out a figure and paints it, on whatever device it is given."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontInfo, QFontMetricsF, QGuiApplication, QImage, QPainter, QPen

from deconapp.gui.section.painting import Frame, Labels, inks, plain, polygon, runs
from deconapp.gui.section.pane import as_image
from deconapp.gui.section.well_drawing import name_tops, name_wells, paint_spots, paint_wells
from deconapp.gui.theme import Theme, tint
from deconapp.model.arrays import Array
from deconapp.model.well import Span
from deconapp.report.figure import Figure, Panel, Size
from deconapp.report.picture import Picture

_EM = 16.0
"""The page is laid out in units of which the text is this high, and is then scaled to the device."""
_LEAST_TEXT_PT = 7.0
_EMS_ACROSS, _EMS_DOWN = 84, 47
"""On a slide, these make the text about 12 points."""
_TICK, _GAP = 0.35 * _EM, 0.9 * _EM
_WIGGLE_DETAIL = 1.5
"""Wiggles are a pixel thick, so with more pixels than this to a unit they would fade."""


def round_values(span: Span, most: float, least_step: float = 0.0) -> Array:
    """Multiples of 1, 2 or 5 times a power of ten within a span, at most about so many."""
    rough = max((span[1] - span[0]) / max(most, 2), least_step)
    power = 10 ** np.floor(np.log10(rough))
    step = next(each * power for each in (1, 2, 5, 10) if each * power >= rough * 0.999)
    return step * np.arange(np.ceil(span[0] / step - 1e-9), np.floor(span[1] / step + 1e-9) + 1) + 0.0


def paint_figure(painter: QPainter, figure: Figure, size: Size, colours: Theme, detail: float = 1.0) -> None:
    """Fills `size.pixels` of the painter's units. Each of them gets `detail` pixels of the sections, each way."""
    width, height = size.pixels
    scale = max(min(width / _EMS_ACROSS, height / _EMS_DOWN), _LEAST_TEXT_PT * size.dpi / 72) / _EM
    painter.fillRect(QRectF(0, 0, width, height), QColor(colours.paper))
    painter.scale(scale, scale)
    painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
    page = QRectF(0, 0, width / scale, height / scale).adjusted(_GAP, 0.7 * _GAP, -_GAP, -0.7 * _GAP)
    _Page(painter, figure, colours, scale * detail).paint(page)


def _font(size: float = 1.0, bold: bool = False) -> QFont:
    font = QFont(QFontInfo(QGuiApplication.font()).family())
    font.setPixelSize(round(size * _EM))
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    return font


def _width(text: str, font: QFont) -> float:
    return QFontMetricsF(font).horizontalAdvance(text)


def _number(value: float, digits: int = 8) -> str:
    return "−" * bool(value < 0) + f"{float(f'{abs(value):.{digits}g}'):.8g}"


class _Page:
    def __init__(self, painter: QPainter, figure: Figure, colours: Theme, density: float) -> None:
        """`density` is the pixels of a section to each unit of the page."""
        self._painter, self._figure, self._colours = painter, figure, colours
        display = figure.display
        self._density = min(density, _WIGGLE_DETAIL) if display.wiggles or display.wiggles_over else density

    def paint(self, page: QRectF) -> None:
        figure = self._figure
        if figure.title:
            self._text(
                figure.title, page.center().x(), page.top() + 0.65 * _EM, _font(1.3, True), page.width()
            )
            page.setTop(page.top() + 1.9 * _EM)
        page.setBottom(page.bottom() - self._key(page))
        top, bottom = page.top() + 1.6 * _EM, page.bottom() - 2.9 * _EM
        span = figure.extent[1][0] / figure.down_unit, figure.extent[1][1] / figure.down_unit
        ticks = round_values(span, (bottom - top) / (3 * _EM), float(figure.whole_numbers))
        left = (
            page.left() + 1.7 * _EM + 2 * _TICK + max((_width(_number(t), _font()) for t in ticks), default=0)
        )
        self._upright(figure.down_title, page.left() + 0.55 * _EM, top, bottom)
        bars = self._bars()
        room = page.right() - left - sum(bars) - _GAP * (len(bars) - 1)
        width = max(room / len(bars), _EM)
        for panel, bar in zip(figure.panels, bars, strict=True):
            frame = Frame(QRectF(left, top, width, bottom - top), *figure.extent)
            self._panel(panel, frame)
            self._down_axis(frame, ticks, numbered=panel is figure.panels[0])
            self._across_axis(frame)
            if bar:
                self._colour_bar(panel.picture, frame.area, bar)
            left += width + bar + _GAP

    def _text(
        self,
        text: str,
        x: float,
        y: float,
        font: QFont,
        room: float = 1e6,
        *,
        share: float = 0.5,
        ink: str = "",
    ) -> None:
        """Centred on `y`, with a `share` of its width left of `x`. It shrinks a little, and then is cut, to fit."""
        text = plain(text)
        if (width := _width(text, font)) > room:
            font.setPixelSize(int(font.pixelSize() * max(0.97 * room / width, 0.75)))
        metrics = QFontMetricsF(font)
        text = metrics.elidedText(text, Qt.TextElideMode.ElideMiddle, room)
        self._painter.setFont(font)
        self._painter.setPen(QColor(ink or self._colours.ink))
        self._painter.drawText(QPointF(x - share * _width(text, font), y + metrics.capHeight() / 2), text)

    @contextmanager
    def _saved(self) -> Iterator[QPainter]:
        self._painter.save()
        yield self._painter
        self._painter.restore()

    def _upright(self, text: str, x: float, top: float, bottom: float) -> None:
        with self._saved() as painter:
            painter.translate(x, (top + bottom) / 2)
            painter.rotate(-90)
            self._text(text, 0, 0, _font(), bottom - top)

    def _line(self, x0: float, y0: float, x1: float, y1: float, ink: str = "", width: float = 1.0) -> None:
        self._painter.setPen(QPen(QColor(ink or self._colours.faint), width))
        self._painter.drawLine(QPointF(x0, y0), QPointF(x1, y1))

    def _outline(self, area: QRectF) -> None:
        self._painter.setPen(QPen(QColor(self._colours.faint), 1))
        self._painter.drawRect(area)

    def _panel(self, panel: Panel, frame: Frame) -> None:
        figure, area, colours = self._figure, frame.area, inks(self._colours, self._figure.display)
        font, ink = _font(1.1, True), self._colours.roles[panel.role]
        title = panel.title if _width(panel.title, font) < 1.25 * area.width() else panel.title.split(":")[0]
        self._text(title, area.center().x(), area.top() - 0.9 * _EM, font, area.width(), ink=ink)
        self._painter.drawImage(area, self._section(panel.picture, frame))
        with self._saved() as painter:
            painter.setClipRect(area)
            painter.setFont(_font(0.85))
            labels = Labels(painter.font(), area, colours)
            paint_wells(painter, frame, figure.wells, figure.display.wells, colours, stroke=1.1)
            name_wells(labels, frame, figure.wells)
            if panel is figure.panels[0]:
                name_tops(labels, frame, figure.wells, figure.display.wells)
            paint_spots(painter, frame, figure.spots, colours, labels)
            self._horizons(frame)
            labels.paint(painter)
        self._outline(area)

    def _section(self, picture: Picture, frame: Frame) -> QImage:
        display, colours = self._figure.display, self._colours
        width, height = (
            max(1, round(self._density * side)) for side in (frame.area.width(), frame.area.height())
        )
        part = frame.across, frame.down, width, height, display
        return as_image(picture.pixels(*part), display, picture.outlines(*part), colours)

    def _horizons(self, frame: Frame) -> None:
        """Bold at picks, and thin where they are interpolated."""
        for horizon in self._figure.horizons:
            positions = np.arange(len(horizon.times_ms))
            seen = (
                np.isfinite(horizon.times_ms)
                & (positions > frame.across[0] - 1)
                & (positions < frame.across[1] + 1)
            )
            edge, ink, picked = tint("#000000", 170), QColor(horizon.colour), seen & horizon.picked
            for kept, colour, width in (
                (seen, edge, 2.0),
                (picked, edge, 3.4),
                (seen, ink, 0.9),
                (picked, ink, 2.0),
            ):
                pen = QPen(colour, width)
                pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
                self._painter.setPen(pen)
                for run in runs(kept):
                    self._painter.drawPolyline(
                        polygon(frame.x(positions[run]), frame.y(horizon.times_ms[run]))
                    )

    def _down_axis(self, frame: Frame, ticks: Array, *, numbered: bool) -> None:
        left = frame.area.left()
        for value, y in zip(ticks, frame.y(ticks * self._figure.down_unit), strict=True):
            self._line(left - _TICK, y, left, y)
            if numbered:
                self._text(_number(value), left - 2 * _TICK, y, _font(), share=1)

    def _across_axis(self, frame: Frame) -> None:
        across, area = self._figure.across, frame.area
        positions = np.arange(max(int(np.ceil(frame.across[0])), 0), int(frame.across[1]) + 1)
        positions = positions[positions < len(across.values)]
        values = across.values[positions]
        room = (
            max((_width(_number(each), _font()) for each in values[[0, -1][: len(values)]]), default=0)
            + 2 * _EM
        )
        most, steps = area.width() / room, np.diff(values)
        every = max(int(np.ceil(len(positions) / most)), 1)
        ticks, at = values[every // 2 :: every], positions[every // 2 :: every].astype(float)
        if (
            len(steps)
            and ((steps > 0).all() or (steps < 0).all())
            and np.ptp(steps) < 3 * np.abs(steps).min()
        ):
            ticks = round_values((values.min(), values.max()), most, np.abs(steps).min())
            at = np.interp(ticks, np.sort(values), positions[np.argsort(values)])
        last = -np.inf
        for x, value in sorted(zip(frame.x(at), ticks, strict=True)):
            text = _number(value)
            half = _width(text, _font()) / 2
            self._line(x, area.bottom(), x, area.bottom() + _TICK)
            # A number at the very edge would run into the next panel's.
            x = float(np.clip(x, area.left() + half - _GAP / 4, area.right() - half + _GAP / 4))
            if x - half > last + _EM / 2:
                self._text(text, x, area.bottom() + _EM, _font())
                last = x + half
        self._text(across.title, area.center().x(), area.bottom() + 2.3 * _EM, _font(), area.width())

    def _scale(self, picture: Picture) -> tuple[float, bool]:
        return picture.clip_level(self._figure.display), picture.agc_ms is not None

    def _bar_ticks(self, picture: Picture) -> Array:
        level = self._scale(picture)[0]
        return round_values((-level, level), 6.5)

    def _bars(self) -> list[float]:
        """The width of the colour bar right of each panel. Neighbours on one scale share theirs."""
        pictures = [panel.picture for panel in self._figure.panels]
        widths = []
        for picture, following in zip(pictures, [*pictures[1:], None], strict=True):
            is_shared = following is not None and self._scale(following) == self._scale(picture)
            numbers = max(_width(_number(value, 3), _font(0.9)) for value in self._bar_ticks(picture))
            widths.append(0.0 if is_shared or self._figure.display.wiggles else 3.9 * _EM + numbers)
        return widths

    def _colour_bar(self, picture: Picture, beside: QRectF, width: float) -> None:
        height = min(beside.height(), max(0.6 * beside.height(), 14 * _EM))
        bar = QRectF(beside.right() + _GAP, beside.center().y() - height / 2, _EM, height)
        ramp = np.repeat(np.arange(255, -1, -1, dtype=np.uint8)[:, None], 8, axis=1)
        self._painter.drawImage(bar, as_image(ramp, self._figure.display))
        self._outline(bar)
        level, has_agc = self._scale(picture)
        for value in self._bar_ticks(picture):
            y = bar.center().y() - value / level * height / 2
            self._line(bar.right(), y, bar.right() + _TICK, y)
            self._text(_number(value, 3), bar.right() + 1.6 * _TICK, y, _font(0.9), share=0)
        title = "Amplitude" + " after AGC" * has_agc
        self._upright(title, beside.right() + width - 0.55 * _EM, beside.top(), beside.bottom())

    def _entries(self) -> list[tuple[str, str]]:
        """The key's colours and names, of what is in view."""
        figure, colours = self._figure, inks(self._colours, self._figure.display)
        (left, right), (top, bottom) = figure.extent
        entries = [(each.colour, each.name) for each in figure.horizons if figure.shows(each)]
        wells = [
            each for each in figure.wells if each.positions.max() >= left and each.positions.min() <= right
        ]
        tracks = [well.track for well in wells]
        parts = {
            "log": (
                colours.roles["accent"],
                "Impedance, rising to the right",
                any(each.log for each in tracks),
            ),
            "synthetic": (
                colours.ink,
                "Synthetic of the input",
                any(each.synthetic for each in tracks),
            ),
            "tops": (
                colours.roles["extra"],
                "Tops",
                any(top <= time <= bottom for well in wells for time in well.tops.times_ms),
            ),
        }
        entries += [
            (ink, name) for part, (ink, name, has) in parts.items() if has and part in figure.display.wells
        ]
        has_agc = figure.panels[0].picture.agc_ms is not None
        return entries + [("", "Positive is filled" + "; with AGC" * has_agc)] * figure.display.wiggles

    def _key(self, page: QRectF) -> float:
        """Paints it along the foot of the page, and returns its height."""
        rows: list[list[tuple[str, str, float]]] = []
        for ink, name in self._entries():
            width = min(_width(plain(name), _font(0.9)) + 1 + (3.4 if ink else 1.5) * _EM, page.width())
            if not rows or sum(each[2] for each in rows[-1]) + width > page.width():
                rows.append([])
            rows[-1].append((ink, name, width))
        pitch = min(1.4 * _EM, 0.3 * page.height() / max(len(rows), 1))
        for number, row in enumerate(reversed(rows)):
            x = page.center().x() - sum(each[2] for each in row) / 2 + 0.75 * _EM
            y = page.bottom() - (number + 0.35) * pitch
            for ink, name, width in row:
                indent = 1.9 * _EM if ink else 0
                if ink:
                    self._line(x, y, x + 1.3 * _EM, y, self._colours.faint, 4)
                    self._line(x, y, x + 1.3 * _EM, y, ink, 3)
                self._text(name, x + indent, y, _font(0.9), width - indent - 1.5 * _EM, share=0)
                x += width
        return len(rows) * pitch

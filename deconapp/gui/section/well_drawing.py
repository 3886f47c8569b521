"""Paints wells over a section. The window and a saved figure both come here."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter, QPen, QPolygonF

from deconapp.gui.theme import LIGHT, Theme, tint
from deconapp.jobs.tie.track import Curve, WellOnLine
from deconapp.model.arrays import Array, Mask
from deconapp.model.well import Span
from deconapp.report.figure import Spot
from deconapp.report.picture import Display

_TRACK_LINES = 1.9
"""The width of the log's track, and of the synthetic's, in heights of the text."""
_NARROWEST_TRACK = 0.45
_JUMP_TRACES = 25
"""A path that moves further than this in one step has passed to another line of the same picture."""


@dataclass(frozen=True)
class Frame:
    """Where a section's positions and times fall on the page."""

    area: QRectF
    across: Span
    down: Span

    def x(self, positions: Array) -> Array:
        return self.area.left() + (positions - self.across[0]) * self.area.width() / np.ptp(self.across)

    def y(self, times_ms: Array) -> Array:
        return self.area.top() + (times_ms - self.down[0]) * self.area.height() / np.ptp(self.down)


def inks(colours: Theme, display: Display) -> Theme:
    """The colours to draw over a section with. Only wiggles have the theme's own background."""
    return colours if display.wiggles else LIGHT


def plain(text: str) -> str:
    """On one line, and without the control codes that would spoil an SVG file."""
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())


def polygon(x: Array, y: Array) -> QPolygonF:
    made = pg.functions.create_qpolygonf(len(x))
    points = pg.functions.ndarray_from_qpolygonf(made)
    points[:, 0], points[:, 1] = x, y
    return made


def runs(kept: Mask) -> list[slice]:
    """The unbroken stretches of two points or more."""
    edges = np.flatnonzero(np.diff(kept, prepend=False, append=False)).reshape(-1, 2)
    return [slice(first, last) for first, last in edges if last - first > 1]


class Labels:
    """Names, to go over all else on a section. Any that would cover another or leave the frame is left out."""

    def __init__(self, painter: QPainter, area: QRectF, colours: Theme) -> None:
        self._painter, self._area, self._colours = painter, area, colours
        self._taken: list[QRectF] = []
        self._texts: list[tuple[str, QRectF, QFont]] = []

    def add(self, text: str, corners: Sequence[tuple[float, float, float]]) -> None:
        """Takes the first of the `corners` that has room: an x, a middle y, and the share of the text left of x."""
        painter, metrics = self._painter, QFontMetricsF(self._painter.font())
        text = metrics.elidedText(plain(text), Qt.TextElideMode.ElideMiddle, 14 * metrics.height())
        width, height = metrics.horizontalAdvance(text) + 0.5 * metrics.height(), metrics.height()
        for x, y, share in corners:
            box = QRectF(x - share * width, y - height / 2, width, height)
            if self._area.contains(box) and not any(map(box.intersects, self._taken)):
                self._taken.append(box)
                self._texts.append((text, box, QFont(painter.font())))
                return

    def paint(self) -> None:
        painter = self._painter
        painter.setPen(QColor(self._colours.ink))
        for text, box, font in self._texts:
            painter.setFont(font)
            painter.fillRect(box, tint(self._colours.paper, 215))
            painter.drawText(box.topLeft() + QPointF(box.height() / 4, QFontMetricsF(font).ascent()), text)

    def keep_clear(self, box: QRectF) -> None:
        self._taken.append(box)


def paint_wells(
    painter: QPainter,
    frame: Frame,
    wells: Sequence[WellOnLine],
    parts: Collection[str],
    colours: Theme,
    labels: Labels,
    *,
    names_tops: bool,
    stroke: float = 1.0,
) -> None:
    """Impedance goes left of each path, and the synthetic right of it. Both narrow where wells crowd."""
    line, area = QFontMetricsF(painter.font()).height(), frame.area
    middle_ms = np.array([np.mean(frame.down)])
    middles = np.sort([_x_at(frame, well, middle_ms)[0] for well in wells])
    room = min(np.median(np.diff(middles)) / 4 if len(wells) > 1 else np.inf, area.width() / 12)
    width = float(np.clip(room, _NARROWEST_TRACK * line, _TRACK_LINES * line))
    shown = [
        well
        for well in wells
        if frame.x(well.positions.max()) > area.left() - width
        and frame.x(well.positions.min()) < area.right() + width
        and well.track.times_ms[-1] > frame.down[0]
    ]
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for well in shown:
        if "log" in parts and well.track.log:
            _paint_curve(painter, frame, well, well.track.log, -width, colours, stroke)
        if "synthetic" in parts and well.track.synthetic:
            _paint_curve(painter, frame, well, well.track.synthetic, width, colours, stroke)
        _paint_path(painter, frame, well, colours, stroke)
    usual = painter.font()
    bold = painter.font()
    bold.setBold(True)
    painter.setFont(bold)
    for well in shown:
        top_ms = np.array([max(frame.down[0], well.track.times_ms[0])])
        x, y = float(_x_at(frame, well, top_ms)[0]), float(frame.y(top_ms)[0])
        rows = [(x, y + line * (0.6 + 1.05 * row), share) for row in range(4) for share in (0.5, 0, 1)]
        labels.add(well.title, rows)
    painter.setFont(usual)
    if "tops" in parts:
        for x in middles:
            labels.keep_clear(QRectF(x - 1, area.top(), 2, area.height()) if len(wells) > 1 else QRectF())
        reach = width if {"log", "synthetic"} & set(parts) else line / 2
        for well in shown:
            _paint_tops(painter, frame, well, reach, colours, labels if names_tops else None, stroke)


def paint_spots(
    painter: QPainter, frame: Frame, spots: Sequence[Spot], colours: Theme, labels: Labels
) -> None:
    """Wells on a time slice."""
    radius = 0.3 * QFontMetricsF(painter.font()).height()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for spot in spots:
        x, y = float(frame.x(np.array(spot.position))), float(frame.y(np.array(spot.inline)))
        if frame.area.contains(x, y):
            painter.setPen(QPen(QColor(colours.paper), 1.5))
            painter.setBrush(QColor(colours.ink))
            painter.drawEllipse(QPointF(x, y), radius, radius)
            sides = [(x + 1.5 * radius, 0), (x - 1.5 * radius, 1)]
            labels.add(
                spot.name, [(at, y + down * radius, share) for down in (0, 2, -2) for at, share in sides]
            )


def _x_at(frame: Frame, well: WellOnLine, times_ms: Array) -> Array:
    return frame.x(np.interp(times_ms, well.track.times_ms, well.positions))


def _is_whole(well: WellOnLine) -> Mask:
    return np.abs(np.diff(well.positions, prepend=well.positions[0])) < _JUMP_TRACES


def _is_near(well: WellOnLine, times_ms: Array) -> Mask:
    return np.interp(times_ms, well.track.times_ms, well.is_near & _is_whole(well)) > 0.99


def _paint_path(painter: QPainter, frame: Frame, well: WellOnLine, colours: Theme, stroke: float) -> None:
    """Dashed where the well is away from the section."""
    x, y = frame.x(well.positions), frame.y(well.track.times_ms)
    in_view = np.convolve((y >= frame.area.top()) & (y <= frame.area.bottom()), [1, 1, 1], "same") > 0
    drawn = _is_whole(well) & (in_view if in_view.any() else True)
    away = np.convolve(~well.is_near & well.is_projected, [1, 1, 1], "same") > 0
    for kept, style in ((well.is_near, Qt.PenStyle.SolidLine), (away, Qt.PenStyle.DashLine)):
        for run in runs(kept & drawn):
            rows = np.arange(run.start, run.stop)[[0, -1]] if np.ptp(x[run]) < 0.01 else run
            path = polygon(x[rows], y[rows])
            painter.setPen(QPen(tint(colours.paper, 200), 3.4 * stroke))
            painter.drawPolyline(path)
            painter.setPen(QPen(QColor(colours.ink), 1.5 * stroke, style))
            painter.drawPolyline(path)


def _paint_curve(
    painter: QPainter,
    frame: Frame,
    well: WellOnLine,
    curve: Curve,
    side: float,
    colours: Theme,
    stroke: float,
) -> None:
    """In a track that reaches `side` from the path: a log to the left, and a filled wiggle to the right."""
    first, last = np.searchsorted(curve.times_ms, frame.down)
    seen = slice(max(first - 1, 0), last + 1)
    times, values = curve.times_ms[seen], curve.values[seen]
    if len(times) < 2:
        return
    every = max(1, int(len(times) * stroke / np.ptp(frame.y(times[[0, -1]]))))
    if every > 1:
        # Groups start on the same samples wherever the view does, so that a pan does not make them flicker.
        starts = np.arange(-seen.start % every, len(times) - every + 1, every)
        groups = values[starts[:, None] + np.arange(every)]
        times = times[starts + every // 2]
        peaks = np.take_along_axis(groups, np.abs(groups).argmax(axis=1)[:, None], 1)[:, 0]
        values = groups.mean(axis=1) if side < 0 else peaks
    if side < 0 and len(known := values[np.isfinite(values)]):
        # The trend with depth would leave a target's own contrasts too small to see.
        values = (2 * values - known.min() - known.max()) / max(np.ptp(known), 0.2)
    elif side > 0:
        values = values / np.abs(values).max(initial=0.3)
    path, y = _x_at(frame, well, times), frame.y(times)
    centre = path + side / 2
    x = centre + 0.46 * abs(side) * values
    ink = QColor(colours.roles["accent"] if side < 0 else colours.ink)
    for run in runs(np.isfinite(values) & _is_near(well, times)):
        rows = np.arange(run.start, run.stop)
        edge = np.r_[rows[::12], rows[-1]]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(tint(colours.paper, 170))
        painter.drawPolygon(polygon(np.r_[path[edge], path[edge[::-1]] + side], y[np.r_[edge, edge[::-1]]]))
        if side > 0:
            painter.setBrush(ink)
            lobes = np.r_[np.maximum(x, centre)[run], centre[edge[::-1]]]
            painter.drawPolygon(polygon(lobes, np.r_[y[run], y[edge[::-1]]]))
        pen = QPen(ink, stroke)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        painter.setPen(pen)
        painter.drawPolyline(polygon(x[run], y[run]))
    painter.setBrush(Qt.BrushStyle.NoBrush)


def _paint_tops(
    painter: QPainter,
    frame: Frame,
    well: WellOnLine,
    reach: float,
    colours: Theme,
    labels: Labels | None,
    stroke: float,
) -> None:
    times = np.array([time for _, time in well.track.tops_ms])
    seen = (times >= frame.down[0]) & (times <= frame.down[1]) & _is_near(well, times)
    reach += 4 * stroke
    for row in np.flatnonzero(seen):
        x, y = float(_x_at(frame, well, times[row])), float(frame.y(times[row]))
        painter.setPen(QPen(QColor(colours.roles["extra"]), 1.6 * stroke))
        painter.drawLine(QPointF(x - reach, y), QPointF(x + reach, y))
        if labels:
            labels.add(well.track.tops_ms[row][0], [(x + reach, y, 0), (x - reach, y, 1)])

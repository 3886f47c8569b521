"""Paints wells over a section. The window and a saved figure both come here."""

from collections.abc import Collection, Sequence

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPen

from deconapp.gui.section.painting import Frame, Labels, polygon, runs
from deconapp.gui.theme import Theme, tint
from deconapp.jobs.tie.track import Curve, WellOnLine
from deconapp.report.figure import Spot

_TRACK_LINES = 1.9
"""The width of the log's track, and of the synthetic's, in heights of the text."""
_NARROWEST_TRACK = 0.45
_TOP_OVERHANG = 0.25


def _track_width(frame: Frame, wells: Sequence[WellOnLine], line: float) -> float:
    """It narrows where wells crowd. `line` is the height of the text."""
    middle_ms = sum(frame.down) / 2
    gaps = np.diff(np.sort(frame.x(np.array([well.position_at(middle_ms) for well in wells]))))
    room = min(np.sort(gaps)[len(gaps) // 2] / 4 if len(gaps) else np.inf, frame.area.width() / 12)
    return float(min(max(room, _NARROWEST_TRACK * line), _TRACK_LINES * line))


def _top_reach(width: float, line: float, parts: Collection[str]) -> float:
    return (width if "log" in parts or "synthetic" in parts else line / 2) + _TOP_OVERHANG * line


def _within(frame: Frame, wells: Sequence[WellOnLine], width: float) -> list[WellOnLine]:
    return [
        well
        for well in wells
        if frame.x(well.positions.max()) > frame.area.left() - width
        and frame.x(well.positions.min()) < frame.area.right() + width
        and well.track.times_ms[-1] > frame.down[0]
    ]


def paint_wells(
    painter: QPainter,
    frame: Frame,
    wells: Sequence[WellOnLine],
    parts: Collection[str],
    colours: Theme,
    *,
    stroke: float = 1.0,
    margin: float = 0.0,
) -> None:
    """Impedance goes left of each path, and the synthetic right of it. `margin` is as for `Frame.widened`."""
    line, whole = QFontMetricsF(painter.font()).height(), frame.widened(margin)
    width = _track_width(frame, wells, line)
    shown, reach = _within(whole, wells, width), _top_reach(width, line, parts)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    for well in shown:
        for part, curve, side in (
            ("log", well.track.log, -width),
            ("synthetic", well.track.synthetic, width),
        ):
            if part in parts and curve:
                scaled = _scaled(curve, frame, whole, stroke, is_log=side < 0)
                _paint_curve(painter, whole, well, scaled, side, colours, stroke)
        _paint_path(painter, whole, well, colours, stroke)
    for well in shown if "tops" in parts else ():
        positions, times = well.tops.positions, well.tops.times_ms
        ticks = [
            QLineF(x - reach, y, x + reach, y)
            for x, y in zip(frame.x(positions), frame.y(times), strict=True)
            if whole.area.top() <= y <= whole.area.bottom()
        ]
        for ink, thickness in ((tint(colours.paper, 200), 3.6), (QColor(colours.roles["extra"]), 1.8)):
            painter.setPen(QPen(ink, thickness * stroke))
            painter.drawLines(ticks)


def name_wells(labels: Labels, frame: Frame, wells: Sequence[WellOnLine]) -> None:
    for well in _within(frame, wells, 0):
        top_ms = max(frame.down[0], well.track.times_ms[0])
        x, y = float(frame.x(well.position_at(top_ms))), float(frame.y(top_ms))
        rows = (
            (x, y + labels.height * (0.6 + 1.05 * row), share) for row in range(4) for share in (0.5, 0, 1)
        )
        labels.add(well.title, rows, bold=True)


def name_tops(labels: Labels, frame: Frame, wells: Sequence[WellOnLine], parts: Collection[str]) -> None:
    """A name goes right of its well or else left of it, but never across another well's path."""
    tops = [well.tops for well in wells if "tops" in parts]
    if not (names := [name for each in tops for name in each.names]):
        return
    times = np.concatenate([each.times_ms for each in tops])
    reach = _top_reach(_track_width(frame, wells, labels.height), labels.height, parts)
    x, y = frame.x(np.concatenate([each.positions for each in tops])), frame.y(times)
    aside = frame.x(np.array([well.position_at(times) for well in wells])) - x
    right, left = (np.where(each > 1, each, np.inf).min(axis=0) - reach for each in (aside, -aside))
    rows = np.column_stack([x, y, right, left])
    for row in np.flatnonzero((times >= frame.down[0]) & (times <= frame.down[1])):
        at, level, *rooms = rows[row].tolist()
        corners, width = ((at + reach, level, 0), (at - reach, level, 1)), labels.width(names[row])
        if free := [corner for corner, room in zip(corners, rooms, strict=True) if room > width]:
            labels.add(names[row], free)


def paint_spots(
    painter: QPainter, frame: Frame, spots: Sequence[Spot], colours: Theme, labels: Labels
) -> None:
    """Wells on a time slice."""
    radius = 0.3 * QFontMetricsF(painter.font()).height()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    points = [
        (spot.name, QPointF(float(frame.x(spot.position)), float(frame.y(spot.inline)))) for spot in spots
    ]
    points = [(name, point) for name, point in points if frame.area.contains(point)]
    painter.setPen(QPen(QColor(colours.paper), 1.5))
    painter.setBrush(QColor(colours.ink))
    for _, point in points:
        painter.drawEllipse(point, radius, radius)
        labels.keep_clear(QRectF(point.x() - radius, point.y() - radius, 2 * radius, 2 * radius))
    painter.setBrush(Qt.BrushStyle.NoBrush)
    gap, rise = 1.5 * radius, 1.2 * radius + labels.height / 2
    for name, point in points:
        x, y = point.x(), point.y()
        stacked = [(x, y + side * rise, share) for share in (0.5, 0, 1) for side in (-1, 1)]
        labels.add(name, [(x + gap, y, 0), (x - gap, y, 1), *stacked])


def _paint_path(painter: QPainter, frame: Frame, well: WellOnLine, colours: Theme, stroke: float) -> None:
    """Dashed where the well is away from the section."""
    x, y = frame.x(well.positions), frame.y(well.track.times_ms)
    in_view = np.convolve((y >= frame.area.top()) & (y <= frame.area.bottom()), [1, 1, 1], "same") > 0
    drawn = well.is_joined & (in_view if in_view.any() else True)
    away = np.convolve(~well.is_near & well.is_projected, [1, 1, 1], "same") > 0
    for kept, style in ((well.is_near, Qt.PenStyle.SolidLine), (away, Qt.PenStyle.DashLine)):
        for run in runs(kept & drawn):
            rows = np.arange(run.start, run.stop)[[0, -1]] if np.ptp(x[run]) < 0.01 else run
            path = polygon(x[rows], y[rows])
            painter.setPen(QPen(tint(colours.paper, 200), 3.4 * stroke))
            painter.drawPolyline(path)
            painter.setPen(QPen(QColor(colours.ink), 1.5 * stroke, style))
            painter.drawPolyline(path)


def _scaled(curve: Curve, frame: Frame, whole: Frame, stroke: float, *, is_log: bool) -> Curve:
    """The times and values within `whole`, about one to a pixel, scaled to those that are within `frame`."""
    first, last = np.searchsorted(curve.times_ms, whole.down)
    seen = slice(max(first - 1, 0), last + 1)
    times, values = curve.times_ms[seen], curve.values[seen]
    if len(times) < 2:
        return Curve(times, values)
    every = max(1, int(len(times) * stroke / (frame.y(times[-1]) - frame.y(times[0]))))
    if every > 1:
        # Groups start on the same samples wherever the view does, so that a pan does not make them flicker.
        starts = np.arange(-seen.start % every, len(times) - every + 1, every)
        groups = values[starts[:, None] + np.arange(every)]
        times = times[starts + every // 2]
        values = (
            groups.mean(axis=1) if is_log else groups[np.arange(len(groups)), np.abs(groups).argmax(axis=1)]
        )
    known = values[np.isfinite(values) & (times >= frame.down[0]) & (times <= frame.down[1])]
    if is_log and len(known):
        # The trend with depth would leave a target's own contrasts too small to see.
        values = (2 * values - known.min() - known.max()) / max(np.ptp(known), 0.2)
    elif len(known):
        values = values / np.abs(known).max(initial=0.3)
    return Curve(times, np.clip(values, -1, 1))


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
    path, y = frame.x(well.position_at(curve.times_ms)), frame.y(curve.times_ms)
    centre = path + side / 2
    x = centre + 0.46 * abs(side) * curve.values
    ink = QColor(colours.roles["accent"] if side < 0 else colours.ink)
    for run in runs(np.isfinite(x) & well.is_near_at(curve.times_ms)):
        down = np.append(np.arange(run.start, run.stop, 12), run.stop - 1)
        up = down[::-1]
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(tint(colours.paper, 170))
        painter.drawPolygon(polygon(np.append(path[down], path[up] + side), np.append(y[down], y[up])))
        if side > 0:
            painter.setBrush(ink)
            lobes = np.append(np.maximum(x, centre)[run], centre[up])
            painter.drawPolygon(polygon(lobes, np.append(y[run], y[up])))
        pen = QPen(ink, stroke)
        pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        painter.setPen(pen)
        painter.drawPolyline(polygon(x[run], y[run]))
    painter.setBrush(Qt.BrushStyle.NoBrush)

"""The pieces of a self-contained HTML page. Every function escapes the text that it is given."""

import struct
import zlib
from base64 import b64encode
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from deconapp.model.arrays import Array, Bytes
from deconapp.model.plots import PAPER_COLOURS, SURFACE_COLOURS, Curve, Dots, Plot, Scale, Surface
from deconapp.model.source import TimeUnit
from deconapp.report.picture import Display, Picture, colour_maps, colour_ramp

if TYPE_CHECKING:
    from deconapp.report.figure import HorizonLine

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1d2329 }
body { max-width: 1120px; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.6em; overflow-wrap: anywhere }
h2 { font-size: 1.2em; margin-top: 1.6em; border-bottom: 1px solid #d5d9de }
table { border-collapse: collapse }
th, td { padding: .25em .9em .25em .4em; text-align: left; vertical-align: top }
tr { border-bottom: 1px solid #e6e8eb } tr.chosen { background: #e2f4ea; font-weight: 600 }
pre { background: #f1f2f4; padding: .8em }
pre { white-space: pre-wrap; overflow-wrap: anywhere; max-height: 26em; overflow: auto }
.warning { background: #fdf1d6; padding: .4em .8em }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(430px, 1fr)); gap: .6em 1.4em }
figure { margin: 0; break-inside: avoid } figcaption { font-size: .9em } figcaption span { white-space: nowrap }
small { color: #67707a } svg { width: 100%; font-size: 12px }
"""
_WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM = 540, 66, 14, 8, 40
_PLOT_HEIGHT, _SECTION_HEIGHT = 260, 560
_MOST_POINTS = 4000


def page(title: str, parts: Sequence[str]) -> str:
    """A whole page. Its policy forbids scripts and any fetch."""
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    text = (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>{escape(title)}</h1>\n" + "\n".join(parts) + "\n</body></html>\n"
    )
    # A file's name need not be valid Unicode.
    return text.encode(errors="replace").decode()


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str, *, warning: bool = False) -> str:
    return f'<p class="warning">{escape(text)}</p>' if warning else f"<p>{escape(text)}</p>"


def code(text: str) -> str:
    return f"<pre>{escape(text)}</pre>"


def table(headings: Sequence[object], rows: Iterable[Sequence[object]], highlight: int | None = None) -> str:
    def line(tag: str, cells: Sequence[object], chosen: bool = False) -> str:
        start = '<tr class="chosen">' if chosen else "<tr>"
        return start + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row, index == highlight) for index, row in enumerate(rows))
    return f"<table>{line('th', headings)}{body}</table>"


def figures(parts: Iterable[str]) -> str:
    return f'<div class="figures">{"".join(parts)}</div>'


def _png(pixels: Bytes, colours: Bytes, blank: int | None = None) -> str:
    """An indexed picture as a data address. The index `blank` is transparent."""

    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    height, width = pixels.shape
    chunks = [
        chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 3, 0, 0, 0)),
        chunk(b"PLTE", colours.tobytes()),
        *([] if blank is None else [chunk(b"tRNS", b"\xff" * blank + b"\0")]),
        chunk(b"IDAT", zlib.compress(np.pad(pixels, ((0, 0), (1, 0))).tobytes())),
        chunk(b"IEND", b""),
    ]
    return "data:image/png;base64," + b64encode(b"\x89PNG\r\n\x1a\n" + b"".join(chunks)).decode()


def _ticks(low: float, high: float, log: bool = False) -> list[tuple[float, str]]:
    rough = abs(high - low) / 6
    step = next(
        m * 10 ** np.floor(np.log10(rough))
        for m in (1, 2, 5, 10)
        if m * 10 ** np.floor(np.log10(rough)) >= rough
    )
    if log and rough > 0.1:
        decades = np.arange(np.floor(low), np.ceil(high) + 1, max(1, round(step)))
        values = (decades[:, None] + np.log10((1, 3) if rough < 0.5 else (1,))).ravel()
        return [(value, f"{10**value:.3g}") for value in values if low <= value <= high]
    values = np.arange(np.ceil(min(low, high) / step), np.floor(max(low, high) / step) + 1) * step + 0.0
    return [(value, f"{10**value:.3g}" if log else f"{value:.8g}") for value in values]


class _Frame:
    """A pair of axes in an SVG. `y_range` runs from the bottom to the top."""

    def __init__(self, x_range: tuple[float, float], y_range: tuple[float, float], height: int) -> None:
        self._x_range, self._y_range, self._height = x_range, y_range, height
        self.inner = _WIDTH - _LEFT - _RIGHT, height - _TOP - _BOTTOM

    def x(self, values: Array | float) -> Array:
        return (np.asarray(values) - self._x_range[0]) / (self._x_range[1] - self._x_range[0]) * self.inner[0]

    def y(self, values: Array | float) -> Array:
        return (self._y_range[1] - np.asarray(values)) / (self._y_range[1] - self._y_range[0]) * self.inner[1]

    def path(self, x: Array, y: Array, style: str) -> str:
        """A line that lifts its pen at NaN."""
        x, y = self.x(x), self.y(y)
        known = np.isfinite(x) & np.isfinite(y)
        moves = np.where(np.r_[True, ~known[:-1]], "M", "L")
        points = zip(moves[known], x[known], y[known].clip(-1e5, 1e5), strict=True)
        return f'<path d="{"".join(f"{move}{a:.1f} {b:.1f}" for move, a, b in points)}" {style}/>'

    def svg(self, content: str, names: tuple[str, str], ticks: Sequence[list[tuple[float, str]]]) -> str:
        (width, height), marks = self.inner, []
        for value, text in ticks[0]:
            at = float(self.x(value))
            marks.append(f'<path d="M{at:.1f} {height}v4" stroke="#888"/>')
            marks.append(f'<text x="{at:.1f}" y="{height + 17}" text-anchor="middle">{escape(text)}</text>')
        for value, text in ticks[1]:
            at = float(self.y(value))
            marks.append(f'<path d="M0 {at:.1f}h-4" stroke="#888"/>')
            marks.append(f'<text x="-7" y="{at + 4:.1f}" text-anchor="end">{escape(text)}</text>')
        return (
            f'<svg viewBox="{-_LEFT} {-_TOP} {_WIDTH} {self._height}" role="img">'
            f'<svg width="{width}" height="{height}" style="width:{width}px">{content}</svg>'
            f'<rect width="{width}" height="{height}" fill="none" stroke="#888"/>{"".join(marks)}'
            f'<text x="{width / 2}" y="{height + 34}" text-anchor="middle">{escape(names[0])}</text>'
            f'<text transform="translate({14 - _LEFT} {height / 2}) rotate(-90)" text-anchor="middle">'
            f"{escape(names[1])}</text></svg>"
        )


def _image(address: str, x: float, y: float, width: float, height: float) -> str:
    place = f'x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}"'
    return f'<image href="{address}" {place} preserveAspectRatio="none"/>'


def section_figure(
    picture: Picture,
    heading: str,
    unit: TimeUnit,
    label_title: str,
    labels: Array,
    display: Display | None = None,
    horizons: Sequence["HorizonLine"] = (),
) -> str:
    display = display or Display()
    across, down = picture.extent
    top, bottom = down[0] / unit.ms, down[1] / unit.ms
    frame = _Frame(across, (bottom, top), _SECTION_HEIGHT)
    pixels = picture.pixels(across, down, frame.inner[0] * 3 // 2, frame.inner[1] * 3 // 2, display)
    colours = colour_ramp(["#ffffff", "#000000"]) if display.wiggles else colour_maps()[display.colours]
    traces = [(at, str(labels[int(at)])) for at, _ in _ticks(*across) if at % 1 == 0]
    names = label_title, f"{unit.quantity} ({unit.name})"
    parts, key = [_image(_png(pixels, colours), 0, 0, *frame.inner)], ""
    for line in horizons:
        if np.isfinite(line.times_ms).any():
            x, y = np.arange(len(line.times_ms)), line.times_ms / unit.ms
            for colour, width in (("#000", 2.8), (line.colour, 1.5)):
                parts.append(frame.path(x, y, f'fill="none" stroke="{colour}" stroke-width="{width}"'))
            key += f' &nbsp;<span><b style="color:{line.colour}">&#9632;</b> {escape(line.name)}</span>'
    drawing = frame.svg("".join(parts), names, (traces, _ticks(top, bottom)))
    return f"<figure><figcaption><b>{escape(heading)}</b>{key}</figcaption>{drawing}</figure>"


def _range(scale: Scale, values: Sequence[Array], margin: float) -> tuple[float, float]:
    every = scale(np.concatenate([[np.nan], *values]) if scale.axis.limits is None else scale.axis.limits)
    if not np.isfinite(every).any():
        return 0.0, 1.0
    low, high = float(np.nanmin(every)), float(np.nanmax(every))
    room = margin * (high - low) if high > low else abs(high) / 2 or 1.0
    return low - room, high + room


def _curve(frame: _Frame, curve: Curve, x_scale: Scale, y_scale: Scale) -> str:
    colour, x, y = PAPER_COLOURS[curve.role], x_scale(curve.x), y_scale(curve.y)

    def uprights(low: Array, high: Array, style: str) -> str:
        return frame.path(
            np.repeat(x, 3),
            np.column_stack([low, high, np.full(len(x), np.nan)]).ravel(),
            f'stroke="{colour}" {style}',
        )

    is_line, parts = curve.style in ("line", "dashed") and len(x) > 1, []
    if curve.low is not None and curve.high is not None:
        low, high = y_scale(curve.low), y_scale(curve.high)
        sound = np.isfinite(low) & np.isfinite(high)
        band = np.r_[x[sound], x[sound][::-1]], np.r_[low[sound], high[sound][::-1]]
        if sound.any():
            parts.append(
                frame.path(*band, f'fill="{colour}" opacity=".2"')
                if is_line
                else uprights(low, high, 'stroke-width="3" opacity=".45"')
            )
    if is_line:
        dashes = ' stroke-dasharray="6 4"' * (curve.style == "dashed")
        parts.append(
            frame.path(
                x,
                y,
                f'fill="none" stroke="{colour}" stroke-width="{1.5 if len(x) < _MOST_POINTS else 0.5}"{dashes}',
            )
        )
    elif curve.style == "rings":
        parts += [
            f'<circle cx="{a:.1f}" cy="{b:.1f}" r="7" fill="none" stroke="{colour}" stroke-width="2"/>'
            for a, b in zip(frame.x(x), frame.y(y), strict=True)
        ]
    elif curve.style == "bars":
        floor = np.nanmin(y) - 1 if y_scale.axis.log else 0
        parts.append(
            uprights(
                np.full(len(x), floor),
                y,
                f'stroke-width="{np.ptp(frame.x(x)) / max(len(x) - 1, 1):.2f}" opacity=".45"',
            )
        )
    else:
        parts.append(uprights(np.zeros(len(x)), y, "") if curve.style == "stems" else "")
        parts.append(uprights(y, y, 'stroke-width="5" stroke-linecap="round"'))
    return "".join(parts)


def _surface(frame: _Frame, surface: Surface, x_scale: Scale, y_scale: Scale) -> str:
    low, high = surface.value_range
    levels = np.where(
        np.isfinite(surface.values), 254 * np.clip((surface.values - low) / (high - low), 0, 1), 255
    )
    x, y = frame.x(x_scale(surface.x[[0, -1]])), frame.y(y_scale(surface.y[[0, -1]]))
    rows = levels.T[::-1] if y[0] > y[1] else levels.T
    address = _png(rows.astype(np.uint8), colour_ramp(list(SURFACE_COLOURS)), blank=255)
    return _image(address, x[0], y.min(), x[1] - x[0], np.ptp(y))


def _dots(frame: _Frame, dots: Dots, x_scale: Scale, y_scale: Scale) -> str:
    ramp, parts = colour_ramp(list(SURFACE_COLOURS)), []
    for share, x, y in dots.by_colour():
        colour = ramp[round(share * (len(ramp) - 1))].tobytes().hex()
        points = zip(frame.x(x_scale(x)), frame.y(y_scale(y)), strict=True)
        path = "".join(f"M{a:.1f} {b:.1f}h0" for a, b in points)
        parts.append(f'<path d="{path}" stroke="#{colour}" stroke-width="6" stroke-linecap="round"/>')
    return "".join(parts)


def _map_ranges(x: Array, y: Array) -> list[tuple[float, float]]:
    """Ranges that hold the points, with one scale for both axes."""
    sides = list(zip((x, y), _Frame((0, 1), (0, 1), _PLOT_HEIGHT).inner, strict=True))
    step = 1.1 * max(np.ptp(values) / pixels for values, pixels in sides) or 1.0
    return [
        ((values.min() + values.max() - step * pixels) / 2, (values.min() + values.max() + step * pixels) / 2)
        for values, pixels in sides
    ]


def plot_figure(plot: Plot, unit: TimeUnit) -> str:
    x, y = Scale(plot.x, unit), Scale(plot.y, unit)
    curves = [curve for curve in plot.curves if len(curve.x)]
    drawn: list[Curve | Surface] = [*curves, *filter(None, [plot.surface])]
    bands = [edge for curve in curves for edge in (curve.low, curve.high) if edge is not None]
    x_range, y_range = (
        _range(x, [each.x for each in drawn], 0),
        _range(y, [*(each.y for each in drawn), *bands], 0.04),
    )
    if plot.dots:
        x_range, y_range = _map_ranges(x(plot.dots.x), y(plot.dots.y))
    frame = _Frame(x_range, y_range[::-1] if plot.y.downward else y_range, _PLOT_HEIGHT)
    parts = [_surface(frame, plot.surface, x, y)] if plot.surface else []
    parts += [_dots(frame, plot.dots, x, y)] if plot.dots else []
    for mark in plot.marks:
        ends = frame.x(x([mark.x, mark.x if mark.until is None else mark.until]))
        if np.isfinite(ends).all():
            parts.append(
                f'<rect x="{ends.min():.1f}" width="{max(np.ptp(ends), 1.5):.1f}" height="{frame.inner[1]}" '
                f'fill="{PAPER_COLOURS[mark.role]}" opacity="{1 if mark.until is None else 0.14}"/>'
            )
    parts += [_curve(frame, curve, x, y) for curve in curves]
    ticks = _ticks(*x_range, plot.x.log), _ticks(*y_range, plot.y.log)
    drawing = frame.svg("".join(parts), (x.label, y.label), ticks)
    return (
        f"<figure><figcaption><b>{escape(unit.worded(plot.title))}</b> &nbsp;{plot.legend(PAPER_COLOURS)}<br>"
        f"<small>{escape(unit.worded(plot.caption))}&nbsp;</small></figcaption>{drawing}</figure>"
    )

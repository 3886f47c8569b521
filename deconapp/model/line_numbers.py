"""Finding which header bytes number a cube's lines, from a bounded sample of the headers."""

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from deconapp.model.arrays import Array, Bytes, Indices, spread
from deconapp.model.headers import FIELDS, TRACE_HEADER_BYTES, Endian, HeaderField

_RUNS, _RUN = 32, 32
# Inline and crossline bytes, in the order of their popularity.
_CONVENTIONS = ((189, 193), (9, 21), (221, 21), (5, 21), (181, 185), (17, 21), (9, 13), (17, 13), (17, 25))
# Offsets, coordinates, mutes, sample counts and the clock can all form grids that are no lines.
_NOT_LINES = {*range(37, 41), *range(73, 89), *range(109, 119), *range(157, 167)}
_MOST_LINE = 1 << 16
# Channels and the like number the traces of a gather, except in a stack, where they do not start at 1.
_COUNTERS = (1, 13, 25)


def sample_runs(count: int) -> Indices:
    """Every trace of a small source; else runs of neighbours, in order, from the first trace to the last."""
    if count <= _RUNS * _RUN:
        return np.arange(count)
    starts = spread(count - _RUN + 1, _RUNS)
    # Evenly spaced runs could all fall on the same part of their lines.
    room = int(np.diff(starts).min()) - _RUN
    starts[1:-1] += (np.arange(1, _RUNS - 1) * 0.618034 % 1 * max(room, 0)).astype(np.intp)
    return (starts[:, None] + np.arange(_RUN)).ravel()


def varies(values: Array) -> bool:
    return bool(values.min() != values.max())


def change_rate(values: Array) -> float:
    """The share of traces whose value differs from the one before."""
    return float(np.mean(np.diff(values) != 0)) if len(values) > 1 else 0.0


def _integers(headers: Bytes, byte: int, size: int, endian: Endian) -> Array:
    word = headers[:, byte - 1 : byte - 1 + size]
    return HeaderField("", 1, size, "").read(word if endian == "big" else word[:, ::-1])


def line_field(key: str, byte: int, headers: Bytes, endian: Endian) -> HeaderField:
    """The line number that starts at `byte`: four bytes long, unless only two make sense."""
    title = FIELDS[key].title
    if byte <= TRACE_HEADER_BYTES - 3:
        values = _integers(headers, byte, 4, endian)[headers.any(axis=1)]
        if not values.any() or (np.ptp(values) < _MOST_LINE and (values & 0xFFFF).any()):
            return HeaderField(key, byte, 4, title)
    return HeaderField(key, byte, 2, title)


@dataclass(frozen=True, eq=False)
class _Axis:
    """A header whose values could number the lines of a grid."""

    byte: int
    size: int
    values: Array
    step: int
    lines: int

    def field(self, key: str) -> HeaderField:
        return HeaderField(key, self.byte, self.size, FIELDS[key].title)


def _axis(headers: Bytes, byte: int, size: int, endian: Endian, count: int) -> _Axis | None:
    if not 1 <= byte <= TRACE_HEADER_BYTES + 1 - size:
        return None
    values = _integers(headers, byte, size, endian)
    steps = values - values.min()
    step = int(np.gcd.reduce(steps))
    lines = int(steps.max()) // step + 1 if step else 0
    return _Axis(byte, size, values, step, lines) if 2 <= lines <= 0.75 * count else None


def _is_grid(a: _Axis, b: _Axis, count: int, *, repeats: bool = False, least_fill: float = 0.3) -> bool:
    """Whether each trace has a place of its own, and the traces fill a fair part of the rectangle."""
    places = len(set(zip(a.values.tolist(), b.values.tolist(), strict=True)))
    if repeats:
        crossed = places > max(len(set(a.values.tolist())), len(set(b.values.tolist())))
        return crossed and count >= least_fill * a.lines * b.lines
    return places >= 0.98 * len(a.values) and least_fill <= count / (a.lines * b.lines) <= 2


def find_line_fields(
    headers: Bytes, count: int, text: str = "", *, endian: Endian = "big", stacked: bool = False
) -> tuple[HeaderField, HeaderField] | None:
    """Tries the bytes that the text header names, then the usual ones, then every pair."""
    headers = headers[headers.any(axis=1)]
    if len(headers) < 3:
        return None
    prestack = varies(_integers(headers, FIELDS["offset"].byte, 4, endian))
    named = _named_bytes(text)
    for pair in (*named, *_CONVENTIONS):
        trusted = pair in (*named, _CONVENTIONS[0])
        inline, crossline = (
            _axis(headers, byte, line_field("inline", byte, headers, endian).size, endian, count)
            for byte in pair
        )
        if not inline or not crossline:
            continue
        if trusted:
            found = _is_grid(inline, crossline, count, repeats=prestack, least_fill=0.05)
        else:
            found = not prestack and _may_be_line(crossline, stacked) and _is_grid(inline, crossline, count)
        if found:
            return inline.field("inline"), crossline.field("crossline")
    return None if prestack else _search(headers, endian, count, stacked)


def _may_be_line(axis: _Axis, stacked: bool) -> bool:
    last = axis.byte + axis.size - 1
    counter = any(byte <= last < byte + 4 for byte in _COUNTERS) and (not stacked or axis.values.min() <= 1)
    return not counter and last not in _NOT_LINES and axis.step <= 100 and axis.values.min() >= 0


def _search(
    headers: Bytes, endian: Endian, count: int, stacked: bool
) -> tuple[HeaderField, HeaderField] | None:
    axes = []
    for units in (np.flatnonzero((headers != headers[0]).any(axis=0)) + 1).tolist():
        # Take each byte that varies as the lowest of a number, four bytes long if that makes sense.
        found = [
            _axis(headers, units if endian == "little" else units + 1 - size, size, endian, count)
            for size in (4, 2)
        ]
        axes += [
            axis for axis in found if axis and _may_be_line(axis, stacked) and axis.values.max() < _MOST_LINE
        ][:1]
    axes.sort(key=lambda axis: (axis.byte % 2 == 0, axis.step > 4, -axis.lines))
    for a, b in combinations(axes[:16], 2):
        apart = a.byte + a.size <= b.byte or b.byte + b.size <= a.byte
        if apart and _is_grid(a, b, count):
            shuffled = min(change_rate(a.values), change_rate(b.values)) > 0.5
            a, b = sorted((a, b), key=lambda axis: axis.byte if shuffled else change_rate(axis.values))
            return a.field("inline"), b.field("crossline")
    return None


def _named_bytes(text: str) -> list[tuple[int, int]]:
    """The pair in a text such as "INLINE BYTES 189-192" or "BYTES 9-12: ILINE", if there is one."""
    pairs = []
    names = (r"\b(?:IN.?LINE|ILINE)", r"\b(?:CROSS.?LINE|X.?LINE)")
    for form in (r"{}[A-Z .:=(]{{0,30}}(\d{{1,3}})\b", r"\b(\d{{1,3}}) ?- ?\d{{1,3}}[ :=]*{}"):
        found = [
            [int(byte) for byte in re.findall(form.format(name), text.upper()) if 1 <= int(byte) <= 237][-2:]
            for name in names
        ]
        pairs += [(a, b) for a in found[0] for b in found[1] if abs(a - b) >= 2 and a % 2 and b % 2]
    return pairs if "BYTE" in text.upper() else []

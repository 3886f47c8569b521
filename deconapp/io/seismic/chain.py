"""The evidence for a layout: do trace headers recur where it says that they should?"""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from deconapp.io.seismic.rawfile import RawFile
from deconapp.io.seismic.segy_headers import is_text
from deconapp.model.arrays import Array, Bytes, Mask, spread
from deconapp.model.headers import TRACE_HEADER_BYTES as HEADER
from deconapp.model.headers import Endian

_COUNT, _INTERVAL, _BOTH = slice(114, 116), slice(116, 118), slice(114, 118)
_SAMPLED = 24
_SEARCH_BYTES = 1 << 21


class Support(IntEnum):
    SIZE = 0  # Only the file's size agrees.
    CONSISTENT = 1  # No header contradicts it, but they are too few or too blank to prove it.
    CHAINED = 2


@dataclass(frozen=True)
class Chain:
    """`count` whole records of `stride` bytes from offset `first`."""

    first: int
    stride: int
    count: int
    support: Support
    uniform: bool
    """The headers that were looked at all state one sample count."""
    anchored: bool
    """The record at `first` has a header like the others."""

    @property
    def end(self) -> int:
        return self.first + self.count * self.stride


def stated_count(header: bytes, endian: Endian) -> int:
    return int.from_bytes(header[_COUNT], endian)


def alike(headers: Bytes, model: Bytes) -> Mask:
    """Which rows are trace headers of the same file as `model`, and not samples."""
    same = headers == model
    share = same.mean(axis=1)
    used = model != 0
    # Whatever their values, the headers of one file use much the same words and leave the rest at zero.
    words, model_words = (np.ascontiguousarray(rows).view(np.uint32) != 0 for rows in (headers, model))
    shared = (words & model_words).sum(axis=1) >= max(1, 0.6 * model_words.sum())
    shaped = shared & ((words == model_words).mean(axis=1) >= 0.8)
    count, interval = (same[:, part].all(axis=1) & bool(used[part].any()) for part in (_COUNT, _INTERVAL))
    constant = (headers[:, 110:118] == headers[:, 114:122]).all(axis=1)
    kept = same[:, used].sum(axis=1) >= 0.5 * used.sum()
    unstated = ~headers[:, _BOTH].any(axis=1) & (not used[_BOTH].any())
    return (
        (count & interval & ~constant)
        | ((count | interval) & (share >= 0.6))
        | (shaped & kept & (share >= 0.85) & (used.sum() >= 4))
        | (shaped & unstated)
    )


def is_padding(raw: RawFile, start: int, end: int) -> bool:
    """Whether one byte is repeated from `start` to `end`, as far as a bounded look shows."""
    size = min(end - start, 1 << 16)
    if size <= 0:
        return False
    rows = raw.rows(start + spread(end - start - size + 1, 1 + min(7, (end - start - 1) // size)), size)
    return bool((rows == rows[0, 0]).all())


def follow(raw: RawFile, first: int, stride: int, end: int) -> Chain | None:
    """How well records of `stride` bytes fit between `first` and `end`, from a bounded sample of them."""
    whole = (end - first) // stride
    if whole < 1 or is_text(raw.read(first, HEADER)):
        return None
    exact = first + whole * stride == end
    begun = whole + (end - first - whole * stride >= HEADER)
    # Neighbours too, since an even spread alone can fall in step with a wrong stride.
    picks = spread(begun, _SAMPLED)
    picks = np.array(sorted({*picks.tolist(), *(picks[:-1] + 1).tolist(), *range(min(begun, 4))}))
    headers = raw.rows(first + picks * stride, HEADER)
    blank = np.count_nonzero(headers, axis=1) == 0
    if blank.all():
        return Chain(first, stride, whole, Support.CONSISTENT, True, False) if exact or begun > 2 else None
    model = headers[np.argmin(blank)]
    good = alike(headers, model)
    good[np.argmin(blank)] = True
    if not blank[0] and good.sum() == 1 and len(picks) > 3:
        # The first header may be the odd one out.
        others = alike(headers, headers[1])
        if others[1:].all() and headers[1, _BOTH].any() and np.mean(headers[1] == 0) > 0.25:
            model, good = headers[1], others
    counts = headers[good & ~blank, _COUNT]
    uniform = bool((counts == model[_COUNT]).all())

    last = int(np.flatnonzero(good)[-1])
    count = whole
    if last + 1 < len(picks):
        count = _last_alike(raw, first, stride, model, int(picks[last]), int(picks[last + 1])) + 1
        rest = first + count * stride
        headless = blank[last + 1 :].all() and not is_padding(raw, rest, end)
        damaged_last = count == whole - 1 and good.sum() > 2 and not is_text(raw.read(rest, HEADER))
        if exact and (headless or (damaged_last and not is_padding(raw, rest, end))):
            count = whole
    inside = picks < max(count, picks[last] + 1)
    if good.sum() >= 2 and good[inside].mean() >= 0.75:
        support = Support.CHAINED
    elif (good | blank)[inside].all() and (
        (exact and count == whole) or whole == 1 or is_padding(raw, first + count * stride, end)
    ):
        support = Support.CONSISTENT
    elif exact:
        support, count = Support.SIZE, whole
    else:
        return None
    return Chain(first, stride, min(count, whole), support, uniform, bool(good[0]))


def _last_alike(raw: RawFile, first: int, stride: int, model: Bytes, good: int, bad: int) -> int:
    while bad - good > 1:
        middle = (good + bad) // 2
        if alike(raw.rows([first + middle * stride], HEADER), model)[0]:
            good = middle
        else:
            bad = middle
    return good


def next_header(raw: RawFile, first: int, within: int = _SEARCH_BYTES) -> int | None:
    """The distance from the header at `first` to the next bytes that look like it."""
    window = raw.read(first, min(within, _SEARCH_BYTES) + HEADER)
    if len(window) <= 2 * HEADER:
        return None
    model = np.frombuffer(window, np.uint8, HEADER)
    if not model[_BOTH].any():
        return None
    part = _BOTH if model[_COUNT].any() else _INTERVAL
    found = HEADER + part.start
    for _ in range(200):
        found = window.find(window[part], found + 1, len(window) - HEADER + part.stop)
        if found < 0:
            break
        if alike(np.frombuffer(window, np.uint8, HEADER, found - part.start)[None], model)[0]:
            return found - part.start
    return None


def dividing_strides(raw: RawFile, first: int, spans: Iterable[int]) -> list[int]:
    """For a header with no count or interval to search for: the divisors of `spans` that reach another."""
    model = np.frombuffer(raw.read(first, HEADER), np.uint8)
    if len(model) < HEADER or not model.any() or model[_BOTH].any():
        return []
    found: set[int] = set()
    for span in spans:
        tried = np.arange(HEADER + 1, min(span // 2, raw.size - first - HEADER, _SEARCH_BYTES // 4) + 1)
        found.update(tried[span % tried == 0].tolist())
    strides = np.array(sorted(found), np.int64)
    return strides[alike(raw.rows(first + strides, HEADER), model)][:8].tolist()


def walk(
    raw: RawFile, first: int, end: int, header_bytes: int, width: int, endian: Endian
) -> tuple[Array, Array]:
    """The offsets and lengths of the whole traces that follow each other by their own sample counts.

    This is the one probe that visits every trace, and it stops at the first that does not fit.
    """
    offsets, lengths = array("q"), array("q")
    model = raw.read(first, HEADER)
    offset = first
    with raw.opened() as file:
        while offset + header_bytes <= end:
            file.seek(offset)
            header = file.read(HEADER)
            length = stated_count(header, endian)
            following = offset + header_bytes + length * width
            if length == 0 or following > end or len(header) < HEADER:
                break
            if header[_INTERVAL] != model[_INTERVAL] or not any(model[_INTERVAL]):
                same = np.frombuffer(header, np.uint8) == np.frombuffer(model, np.uint8)
                if same.mean() < 0.8:
                    break
            offsets.append(offset)
            lengths.append(length)
            offset = following
    return np.array(offsets, np.int64), np.array(lengths, np.int64)

"""Turns traces into pixels, keeping the peaks that deconvolution adds.

Values are (sample, trace). A span is the (first, last) edge of what is in view, in sample or trace indices.
"""

import numpy as np

from deconapp.model.arrays import Array, Bytes

Span = tuple[float, float]
_WIGGLE_SPACING_PX = 8
_WIGGLE_REACH = 1.5
"""How many trace spacings a wiggle may swing."""


def _positions(span: Span, pixels: int) -> tuple[Array, float]:
    """The index at each pixel's centre, and the indices for each pixel."""
    step = (span[1] - span[0]) / pixels
    return span[0] + step * (np.arange(pixels) + 0.5), step


def _extremes(values: Array, span: Span, pixels: int) -> tuple[Array, Array]:
    """The least and greatest sample under each pixel row; where rows outnumber samples, a cubic through them."""
    positions, step = _positions(span, pixels)
    last = len(values) - 1
    if step <= 1:
        below = np.floor(positions).astype(np.intp)
        t = (positions - below).astype(np.float32)[:, None]
        weights = (
            -t * (1 - t) ** 2 / 2,
            1 - t * t * (2.5 - 1.5 * t),
            t * (0.5 + t * (2 - 1.5 * t)),
            -t * t * (1 - t) / 2,
        )
        smooth = weights[0] * values[np.clip(below - 1, 0, last)]
        for shift, weight in enumerate(weights[1:]):
            smooth += weight * values[np.clip(below + shift, 0, last)]
        return smooth, smooth
    firsts = np.clip(np.ceil(positions - step / 2), 0, last).astype(np.intp)
    lasts = np.clip(np.ceil(positions + step / 2) - 1, firsts, last).astype(np.intp)
    low = values[firsts]
    high = low.copy()
    for shift in range(1, int((lasts - firsts).max()) + 1):
        row = values[np.minimum(firsts + shift, lasts)]
        np.minimum(low, row, out=low)
        np.maximum(high, row, out=high)
    return low, high


def density(values: Array, traces: Span, samples: Span, width: int, height: int, gain: float) -> Bytes:
    """(height, width) colour indices: 0 for `gain * value` of -1 or less, 255 for 1 or more.

    Where several samples share a pixel, the one of largest size is shown: their mean would cancel.
    """
    positions, _ = _positions(traces, width)
    columns = np.clip(np.rint(positions), 0, values.shape[1] - 1).astype(np.intp)
    first = columns[0]
    low, high = _extremes(values[:, first : columns[-1] + 1], samples, height)
    peaks = low if low is high else np.where(high >= -low, high, low)
    levels = np.clip(peaks * np.float32(127.5 * gain) + np.float32(128), 0, 255).astype(np.uint8)
    return levels.take(columns - first, axis=1)


def wiggles(
    values: Array, traces: Span, samples: Span, width: int, height: int, gain: float, *, filled: bool = True
) -> Bytes:
    """(height, width) ink, 0 to 255, of wiggles. If `filled`, their positive lobes are solid.

    Every nth trace is drawn where they would stand too close. `gain * value` of 1 swings one spacing.
    """
    positions, step = _positions(traces, width)
    every = max(1, int(np.ceil(_WIGGLE_SPACING_PX * step)))
    spacing = every / step
    first = max(0, int(traces[0] // every) - 1)
    drawn = values[:, first * every : int(traces[1]) + 2 * every + 1 : every]
    swing = np.float32(min(spacing, width / 4))
    low, high = (
        np.clip(side * np.float32(gain), -_WIGGLE_REACH, _WIGGLE_REACH) * swing
        for side in _extremes(drawn, samples, height)
    )
    # Each row's stroke reaches half-way to its neighbours', so that steep flanks stay joined.
    left, right = low.copy(), high.copy()
    for edge, inner, widen in ((left, high, np.minimum), (right, low, np.maximum)):
        own = edge.copy()
        widen(edge[1:], (own[1:] + inner[:-1]) / 2, out=edge[1:])
        widen(edge[:-1], (own[:-1] + inner[1:]) / 2, out=edge[:-1])
    if filled:
        np.minimum(left, 0.3, out=left)
    # With a row for each trace and each column of pixels, whole rows are copied, which is quicker.
    left, right, ink = left.T.copy(), right.T.copy(), np.zeros((width, height), np.float32)
    nearest = np.rint(positions / every).astype(np.intp) - first
    for index in (nearest - 1, nearest, nearest + 1):
        exists = (index >= 0) & (index < drawn.shape[1])
        across = np.where(exists, (positions - (index + first) * every) / step, 1e9).astype(np.float32)[
            :, None
        ]
        index = np.clip(index, 0, drawn.shape[1] - 1)
        inside, beyond = left[index], right[index]
        np.subtract(across, inside, out=inside)
        beyond -= across
        np.minimum(inside, beyond, out=inside)
        inside += np.float32(0.8)
        np.maximum(ink, inside, out=ink)
    np.minimum(ink, 1, out=ink)
    ink *= 255
    return np.ascontiguousarray(ink.astype(np.uint8).T)

"""A well's reflectivity in time, and on the seismic's samples."""

import numpy as np

from deconapp.analysis.wells.logs import LONGEST_BRIDGE_M, ConditionedLogs
from deconapp.dsp.filters import convolve
from deconapp.model.arrays import Array, Mask
from deconapp.model.well import Reflectivity, Span

OVERSAMPLING = 8
ANTI_ALIAS_REACH = 12
"""In seismic samples, each way."""


def log_reflectivity(logs: ConditionedLogs, time_ms: Array) -> Reflectivity:
    """One coefficient midway between each pair of log samples, whose two-way times are `time_ms`."""
    steps = np.diff(logs.depth_m)
    no_rows = steps > max(LONGEST_BRIDGE_M, 3 * np.median(steps))
    no_sonic = ~(logs.has_sonic[1:] & logs.has_sonic[:-1]) | no_rows
    no_density = ~(logs.has_density[1:] & logs.has_density[:-1]) & ~no_sonic
    middles = (time_ms[1:] + time_ms[:-1]) / 2
    return Reflectivity(middles, logs.contrasts, _spans(no_sonic, time_ms), _spans(no_density, time_ms))


def _spans(steps: Mask, time_ms: Array) -> tuple[Span, ...]:
    edges = time_ms[np.flatnonzero(np.diff(np.r_[False, steps, False]))]
    return tuple((float(start), float(end)) for start, end in edges.reshape(-1, 2))


def fine_reflectivity(reflectivity: Reflectivity, dt_ms: float, start_ms: float, samples: int) -> Array:
    """The reflectivity from `start_ms`, eight values to a seismic sample, filtered against aliasing.

    Every eighth value is the series at the seismic's interval, and the others give it at each shift.
    Sharing a coefficient between its two nearest fine samples is the same as averaging ln(impedance) in
    fine cells and taking half the difference. The filter is sinc(t / dt) under a Kaiser window (beta 5, 12
    samples each way). It cuts at the seismic's Nyquist frequency, and leaves a coefficient that lies on a
    seismic sample as it is.
    """
    reach = ANTI_ALIAS_REACH * OVERSAMPLING
    size = samples * OVERSAMPLING + 2 * reach
    position = (reflectivity.time_ms - start_ms) * OVERSAMPLING / dt_ms + reach
    inside = (position >= 0) & (position < size - 1)
    cell, share = np.divmod(position[inside], 1)
    index, values = cell.astype(np.intp), reflectivity.values[inside]
    fine = np.bincount(index, values * (1 - share), size) + np.bincount(index + 1, values * share, size)
    kernel = np.sinc(np.arange(-reach, reach + 1) / OVERSAMPLING) * np.kaiser(2 * reach + 1, 5)
    return convolve(fine, kernel, reach)[reach:-reach]


def sample_reflectivity(reflectivity: Reflectivity, dt_ms: float, start_ms: float, samples: int) -> Array:
    """The reflectivity at the seismic's samples."""
    return fine_reflectivity(reflectivity, dt_ms, start_ms, samples)[::OVERSAMPLING]

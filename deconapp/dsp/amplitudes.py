"""Measuring and levelling amplitudes, safely for any scale of data. `balance` is our own; the rest is textbook."""

import numpy as np

from deconapp.dsp.filters import double, gaussian_smooth
from deconapp.model.arrays import Array

BALANCE_SMOOTHING_MS = 200.0


def rms(data: Array) -> Array:
    """sqrt(mean |x|^2) of each row, in the data's units."""
    data = double(data)
    if not np.iscomplexobj(data) and data.shape[-1]:
        data = np.ascontiguousarray(data)  # So that a row's sum is rounded alike, however the rows lie.
        power = np.einsum("...i,...i->...", data, data) / data.shape[-1]
        is_safe = (power > 1e-280) & (power < 1e280)
        return np.sqrt(power) if is_safe.all() else np.where(is_safe, np.sqrt(power), _rms_of_any_size(data))
    return _rms_of_any_size(data)


def _rms_of_any_size(data: Array) -> Array:
    size = np.abs(data)
    peak = size.max(axis=-1, keepdims=True)
    return peak[..., 0] * np.sqrt(np.mean((size / np.where(peak > 0, peak, 1)) ** 2, axis=-1))


def unit_rms(data: Array) -> Array:
    """Scales each row to unit RMS. A dead row stays zero."""
    level = rms(data)[..., None]
    return double(data) / np.where(level > 0, level, 1)


def balance(data: Array, dt_ms: float) -> Array:
    """Levels a design window, so that no trace and no stretch of time outweighs the rest.

    Each trace loses its mean and is scaled to unit RMS. All are then divided by one gain: the root of
    the mean power of the unmuted samples, smoothed by a Gaussian of 200 ms. Zeros stay zero.
    """
    live = data != 0
    data = unit_rms(data)
    means = data.sum(axis=-1, keepdims=True) / np.maximum(live.sum(axis=-1, keepdims=True), 1)
    centred = np.where(live, data - means, 0)
    # What is left of a constant trace is round-off, which must not be scaled up.
    data = unit_rms(np.where(rms(centred)[:, None] > 1e-12, centred, 0))
    deviation = min(BALANCE_SMOOTHING_MS / dt_ms, data.shape[-1])
    power = gaussian_smooth(np.mean(np.abs(data) ** 2, axis=0), deviation)
    power /= np.maximum(gaussian_smooth(live.mean(axis=0), deviation), 1e-12)
    return data / np.sqrt(np.maximum(power, 1e-6 * power.max() + 1e-300))


def _running_sum(values: Array, half: int) -> Array:
    sums = np.cumsum(np.pad(values, [(0, 0)] * (values.ndim - 1) + [(half + 1, half)]), axis=-1)
    return sums[..., 2 * half + 1 :] - sums[..., : -2 * half - 1]


def agc_gain(data: Array, length: int) -> Array:
    """Automatic gain control: 1 / sqrt(mean |x|^2) over the unmuted samples among the `length` around each."""
    level = rms(data)[..., None]
    level = np.where(level > 0, level, 1)
    half = min(max(length, 1) // 2, data.shape[-1])
    power = _running_sum(np.abs(data / level) ** 2, half) / np.maximum(_running_sum(data != 0, half), 1)
    # The floor is the running sum's round-off.
    return 1 / (level * np.sqrt(np.maximum(power, 1e-12)))

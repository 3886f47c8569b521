"""Fitting predicted multiples to the data that hold them."""

from collections.abc import Iterator, Sequence

import numpy as np

from deconapp.dsp.filters import convolve, double
from deconapp.model.arrays import Array, Indices


def _hann_windows(size: int, length: int) -> Iterator[tuple[slice, Array]]:
    """Half-overlapping windows of about this length, which add up to one."""
    hops = max(1, round(2 * size / length))
    places = np.linspace(0, hops, size)
    for centre in range(hops + 1):
        inside = np.flatnonzero(np.abs(places - centre) < 1)
        if len(inside):
            yield slice(inside[0], inside[-1] + 1), np.cos(np.pi / 2 * (places[inside] - centre)) ** 2


def matched(data: Array, models: Sequence[Array], lags: Indices, window: tuple[int, int]) -> Array:
    """sum_m f_m * m: the models under the short filters that best fit the data, window by window.

    The filters have taps at `lags`, in samples, and `window` is in (traces, samples). With M the lagged models
    and W the window, f solves (M' W M + e I) f = M' W d. The damping e is 0.1 % of the mean diagonal and 2 % of
    d' W d, so that a model that is weak in a window is not lifted until it fits the primaries there.
    """
    reach = int(np.abs(lags).max())
    padded = np.pad(np.array(models), [(0, 0), (0, 0), (reach, reach)])
    output = np.zeros(data.shape)
    for rows, across in _hann_windows(data.shape[0], window[0]):
        for times, down in _hann_windows(data.shape[1], window[1]):
            root = np.sqrt(np.outer(across, down))
            shifted = [padded[:, rows, times.start + reach - lag : times.stop + reach - lag] for lag in lags]
            columns = (np.concatenate(shifted) * root).reshape(-1, root.size)
            target = (data[rows, times] * root).ravel()
            normal = columns @ columns.T
            damping = 1e-3 * np.trace(normal) / len(normal) + 0.02 * (target @ target)
            if damping > 1e-200:
                taps = np.linalg.solve(normal + damping * np.eye(len(normal)), columns @ target)
                output[rows, times] += root * (taps @ columns).reshape(root.shape)
    return output


def where_it_helps(data: Array, prediction: Array, length: int) -> Array:
    """d - g m, with g = 1.5 <d, m> / <m, m> held between 0 and 1, in a Hann window of `length` samples.

    Subtracting g m lowers the window's energy for any g up to twice that ratio. So a prediction of something
    that is not there, such as an echo of the direct wave, is left out.
    """
    peak = np.maximum(np.abs(double(data)).max(axis=1, keepdims=True), 1e-300)
    d, m, taper = data / peak, prediction / peak, np.hanning(length // 2 * 2 + 3)
    shared, own = (convolve((x * m.conj()).real, taper, len(taper) // 2) for x in (d, m))
    return data - prediction * np.clip(1.5 * shared / (np.abs(own) + 1e-12), 0, 1)

"""Short-time spectra, and filters that change with time.

Source: Margrave, Lamoureux and Henley (2011), "Gabor deconvolution".
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from deconapp.dsp import kernels
from deconapp.dsp.amplitudes import unit_rms
from deconapp.dsp.filters import convolve, double, fast_length
from deconapp.dsp.mutes import mute_mask
from deconapp.dsp.wavelets import centre_taps, tukey
from deconapp.model.arrays import Array

USUAL_WINDOW_MS = 600.0
MOST_USUAL_SAMPLES = 600
FEWEST_WINDOW_SAMPLES = 8
_ROUND_OFF = 1e-14
TRACES_AT_ONCE = 16
"""Short-time spectra are eight times the size of their traces, so they are made a few at a time."""


@dataclass(frozen=True)
class Nodes:
    """Windows of `length` samples, W, centred every h = W/4 from a trace's first sample to past its last."""

    samples: int
    length: int

    @classmethod
    def usual(cls, samples: int, dt_ms: float) -> "Nodes":
        """W is the least of 600 ms, 600 samples and half the trace. Slow records keep 32 samples."""
        wanted = min(max(round(USUAL_WINDOW_MS / dt_ms), 32), MOST_USUAL_SAMPLES, samples // 2)
        return cls(samples, max(wanted, FEWEST_WINDOW_SAMPLES))

    @property
    def hop(self) -> int:
        return round(self.length / 4)

    @property
    def centres(self) -> Array:
        return np.arange(0, self.samples - 1 + self.hop, self.hop)

    @property
    def size(self) -> int:
        """The transform's length, at least 2W."""
        return fast_length(2 * self.length)

    def spectra(self, data: Array) -> Array:
        """(trace, node, frequency) under Hann windows, in single precision. Balance the traces first."""
        before, after = self.length // 2, self.length + self.hop
        padded = np.pad(data.astype(np.float32), [(0, 0), (before, after)])
        frames = sliding_window_view(padded, self.length, axis=1)[:, :: self.hop][:, : len(self.centres)]
        # numpy is six times faster if it need not pad, and has a norm: without one it works in double precision.
        tapered = np.zeros((*frames.shape[:2], self.size), np.float32)
        np.multiply(
            frames, np.hanning(self.length + 2)[1:-1].astype(np.float32), out=tapered[..., : self.length]
        )
        return np.fft.rfft(tapered, norm="forward") * np.float32(self.size)

    def mean_power(self, data: Array) -> Array:
        """(node, frequency), up to a factor."""
        peak, total = max(np.abs(data).max(), 1e-300), np.zeros((len(self.centres), self.size // 2 + 1))
        for first in range(0, len(data), TRACES_AT_ONCE):
            spectra = self.spectra(data[first : first + TRACES_AT_ONCE] / peak)
            total += np.sum(spectra.real**2 + spectra.imag**2, axis=0)
        return total

    def smooth(self, values: Array, hops: float) -> Array:
        """Convolves each row with a Gaussian whose deviation is so many hops, with zeros beyond the ends."""
        deviation = hops * self.hop
        size = fast_length(self.samples + int(5 * deviation))
        gain = np.exp(-2 * (np.pi * deviation * np.fft.rfftfreq(size)) ** 2)
        return np.fft.irfft(np.fft.rfft(values, size) * gain, size)[..., : self.samples]

    def balancing_gain(self, data: Array) -> Array:
        """One over each trace's running RMS (a Gaussian of 2h/3), fading to zero over h/3 at mutes and ends."""
        if len(data) > TRACES_AT_ONCE:
            return np.concatenate([self.balancing_gain(half) for half in np.array_split(data, 2)])
        live, scaled = ~mute_mask(data), unit_rms(data)
        mutes = [row.tobytes() for row in live]
        shapes = [row for row, mute in enumerate(mutes) if mutes.index(mute) == row]
        shape_of = [shapes.index(mutes.index(mute)) for mute in mutes]
        coverage, fade = self.smooth(live[shapes], 2 / 3), _fade(live[shapes], self.hop / 3)
        power = self.smooth(scaled**2, 2 / 3) / np.maximum(coverage, 0.01)[shape_of]
        peaks = np.abs(double(data)).max(axis=1, keepdims=True)
        to_unit = np.abs(scaled).max(axis=1, keepdims=True) / np.where(peaks > 0, peaks, 1)
        # The floor is above the transform's round-off.
        return to_unit * fade[shape_of] / np.sqrt(np.maximum(power, 1e-12))

    def balanced(self, data: Array) -> Array:
        return data * self.balancing_gain(data)

    def taps(self, responses: Array, hops: int) -> Array:
        """(node, lag): each node's response as a filter, cut to so many hops each way by a Tukey taper of 0.5."""
        reach = hops * self.hop
        return centre_taps(np.fft.irfft(responses, self.size), reach) * tukey(2 * reach + 1, 0.5)


def _fade(live: Array, length: float) -> Array:
    """Rises as a squared sine from each muted sample, and from beyond each end."""
    position = np.arange(live.shape[1])
    above = position - np.maximum.accumulate(np.where(live, -1, position), axis=1)
    below = (
        np.minimum.accumulate(np.where(live, len(position), position)[:, ::-1], axis=1)[:, ::-1] - position
    )
    return np.sin(np.pi / 2 * np.minimum(np.minimum(above, below) / max(length, 1), 1)) ** 2


def running_mean(values: Array, count: int, axis: int = -1) -> Array:
    """Over an odd `count` of values, mirrored at the ends. A direct sum keeps a small power positive."""
    values = np.moveaxis(values, axis, -1)
    padded = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(count // 2, count // 2)], mode="reflect")
    return np.moveaxis(sliding_window_view(padded, count, axis=-1).mean(axis=-1), -1, axis)


def filter_by_time(data: Array, taps: Array, hop: int, shift: int = 0) -> Array:
    """y(t) = sum_u taps(t, u) x(t - u), the taps being linear in t between nodes `hop` samples apart.

    `taps` is (node, lag), with lag zero in the middle. The traces' first sample is `shift` samples after the
    first node; before the first node and after the last, their filters hold. A row depends on itself alone.
    """
    spans, shares = _node_shares(data.shape[1], len(taps), hop, shift)
    if kernels.suits(data, taps.shape[1]):
        if len(taps) > 1 and np.abs(taps - taps[:, ::-1]).max() <= _ROUND_OFF * np.abs(taps).max():
            return kernels.filter_evenly_by_time(data, taps, _places(data.shape[1], len(taps), hop, shift))
        return kernels.filter_by_time(data, taps, spans, shares)
    reach, output, used = taps.shape[1] // 2, np.zeros(data.shape), 0
    for own, (first, stop) in zip(taps, spans.tolist(), strict=True):
        if first < stop:
            start = max(first - reach, 0)
            filtered = convolve(data[:, start : stop + reach], own, reach)[:, first - start : stop - start]
            output[:, first:stop] += filtered * shares[used : (used := used + stop - first)]
    return output


def _places(samples: int, nodes: int, hop: int, shift: int) -> Array:
    return np.clip((np.arange(samples) + shift) / hop, 0, nodes - 1)


@lru_cache(maxsize=8)
def _node_shares(samples: int, nodes: int, hop: int, shift: int) -> tuple[Array, Array]:
    """The first and the stop of the samples that each node's filter reaches, and its share in each, end to end."""
    place, each = _places(samples, nodes, hop, shift), np.arange(nodes)
    spans = np.stack([np.searchsorted(place, each - 1, "right"), np.searchsorted(place, each + 1, "left")], 1)
    return spans, np.concatenate(
        [1 - np.abs(place[first:stop] - node) for node, (first, stop) in enumerate(spans)]
    )

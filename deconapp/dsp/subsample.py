"""Moving and comparing short series by fractions of a sample, by textbook Fourier interpolation."""

import numpy as np

from deconapp.dsp.filters import fast_length
from deconapp.model.arrays import Array

STEPS = 32
"""Peaks are found to one part in this many of a sample."""


def delayed(values: Array, samples: float) -> Array:
    """A series moved later: X(f) exp(-2 pi i f samples), f in cycles a sample. What passes its ends is lost."""
    size = fast_length(4 * len(values))
    ramp = np.exp(-2j * np.pi * np.fft.rfftfreq(size) * samples)
    return np.fft.irfft(np.fft.rfft(values, size) * ramp, size)[: len(values)]


def oversampled(values: Array, factor: int, size: int) -> Array:
    """A series at `factor` points to a sample, once it is padded with zeros to `size` samples."""
    return factor * np.fft.irfft(np.fft.rfft(values, size), factor * size)


def envelope_peak(values: Array) -> float:
    """Where the modulus of the analytic signal is largest, in samples from the first."""
    size = fast_length(4 * len(values))
    spectrum = np.fft.rfft(values, size)
    spectrum[[0, -1]] /= 2
    envelope = np.abs(np.fft.ifft(spectrum, STEPS * size))
    return float(np.argmax(envelope[: STEPS * (len(values) - 1) + 1]) / STEPS)


def best_match(first: Array, second: Array) -> tuple[float, float]:
    """The normalised crosscorrelation of largest size, with its sign, and the delay of `second` it needs."""
    size = fast_length(len(first) + len(second))
    cross = np.fft.rfft(first / np.linalg.norm(first), size)
    cross *= np.fft.rfft(second / np.linalg.norm(second), size).conj()
    cross[-1] /= 2
    correlation = STEPS * np.fft.irfft(cross, STEPS * size)
    peak = int(np.argmax(np.abs(correlation)))
    lag = peak / STEPS
    return float(correlation[peak]), lag if lag < len(first) else lag - size


def phase_difference(first: Array, second: Array) -> float:
    """The constant phase between two wavelets, whatever their delay and polarity: 0 to 90 degrees.

    It is the phase of their crosscorrelation where its envelope peaks.

    In our own measure, with c the analytic crosscorrelation there, that is |arg(c^2)| / 2.
    """
    size = fast_length(len(first) + len(second))
    cross = (
        np.fft.rfft(first / np.abs(first).max(), size)
        * np.fft.rfft(second / np.abs(second).max(), size).conj()
    )
    cross[[0, -1]] /= 2
    signal = np.fft.ifft(cross, STEPS * size)
    return float(np.degrees(np.abs(np.angle(signal[np.argmax(np.abs(signal))] ** 2))) / 2)

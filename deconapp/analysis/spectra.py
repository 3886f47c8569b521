"""Power spectra, and the band that the data occupy. The periodogram is textbook; the band rules are our own."""

import numpy as np

from deconapp.dsp.amplitudes import unit_rms
from deconapp.dsp.filters import double, fast_length, gaussian_smooth
from deconapp.dsp.wavelets import tukey
from deconapp.model.arrays import Array
from deconapp.model.traces import Traces


def mean_power(data: Array, size: int) -> Array:
    """The mean periodogram of real traces at `rfftfreq(size)`, under a Tukey(0.2) taper.

    White noise of variance v gives v at every frequency, whatever the padding. It is mean |DFT(taper x)|^2 /
    sum(taper^2), in the data's units squared.
    """
    taper = tukey(data.shape[-1], 0.2)
    spectra = np.fft.rfft(double(data) * taper, size)
    return np.mean(np.abs(spectra) ** 2, axis=0) / np.sum(taper**2)


def smooth_spectrum(traces: Traces) -> tuple[Array, Array]:
    """Frequencies in Hz, and the mean power of unit-RMS traces, smoothed over 1 % of Nyquist."""
    size = fast_length(max(traces.samples, 256))
    data = traces.data.real
    power = mean_power(unit_rms(data - data.mean(axis=-1, keepdims=True)), size)
    return np.fft.rfftfreq(size, traces.dt_ms / 1000), gaussian_smooth(power, size / 200)


def signal_band(traces: Traces, down_db: float) -> tuple[float, float]:
    """The lowest and highest frequency, in Hz, whose power is within `down_db` of the peak."""
    frequencies, power = smooth_spectrum(traces)
    inside = frequencies[power >= power.max() * 10 ** (-down_db / 10)]
    return float(inside[0]), float(inside[-1])


def suggested_corners(traces: Traces) -> tuple[float, float, float, float]:
    """Band-pass corners that pass what is within 20 dB of the peak, and stop a little outside it."""
    low, high = signal_band(traces, 20)
    low = max(low, high / 16)
    high = max(min(high, 0.8 * traces.nyquist_hz), low)
    corners = (low / 2, low, high, min(1.25 * high, traces.nyquist_hz))
    a, b, c, d = (float(f"{corner:.3g}") for corner in corners)
    return a, b, c, d

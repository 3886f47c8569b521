"""Synthetic cases with known answers for blind deconvolution, and their scores."""

import numpy as np

from deconapp.demo.blind import paper_traces, paper_wavelet
from deconapp.dsp.wavelets import minimum_phase
from deconapp.model.wavelet import Wavelet

TRUE_NOISE = 0.16 / (15 / 16)
"""Of the paper's experiment, for a reflectivity scaled to variance 1."""


def score(estimate, truth, steps=1):
    """The largest absolute normalised crosscorrelation, at lags of 1 / steps samples, shared by all rows."""
    estimate, truth = np.atleast_2d(estimate).astype(float), np.atleast_2d(truth)
    size = 2 * max(estimate.shape[1], truth.shape[1])
    cross = (np.fft.rfft(estimate, size) * np.fft.rfft(truth, size).conj()).sum(axis=0)
    cross[-1] /= 1 if steps == 1 else 2
    peak = steps * np.abs(np.fft.irfft(cross, steps * size)).max()
    return peak / np.linalg.norm(estimate) / np.linalg.norm(truth)


def oracle(data, taps, noise, size=None):
    """The Wiener filter of the true, centred wavelet. `noise` may vary with frequency."""
    size = size or data.shape[-1]
    spectrum = np.fft.rfft(np.roll(np.pad(taps, (0, size - len(taps))), -(len(taps) // 2)))
    filtered = np.fft.rfft(data, size) * spectrum.conj() / (np.abs(spectrum) ** 2 + noise)
    return np.fft.irfft(filtered, size)[..., : data.shape[-1]]


def paper_set(seeds):
    """One trace for each seed: the data, the reflectivity, and the oracle's score on each."""
    data, truth = (np.concatenate(part) for part in zip(*map(paper_traces, seeds), strict=True))
    best = oracle(data, paper_wavelet().values, TRUE_NOISE)
    return data, truth, np.array(list(map(score, best, truth)))


def _band(frequencies, low, high, order):
    with np.errstate(divide="ignore"):
        return 1 / np.sqrt((1 + (low / frequencies) ** 4) * (1 + (frequencies / high) ** (2 * order)))


def field_wavelet(dt_ms, high_hz, processing, minimum):
    """A Butterworth band from 10 Hz, of minimum phase or of a phase that drifts from 40 degrees."""
    frequencies = np.fft.rfftfreq(1024, dt_ms / 1000)
    amplitude = _band(frequencies, 10, high_hz, 4) * _band(np.maximum(frequencies, 1e-9), *processing)
    if minimum:
        values = np.roll(minimum_phase(np.maximum(amplitude, 1e-3)), 30)
    else:
        phase = np.radians(40 + 20 * (frequencies / high_hz) ** 2)
        values = np.roll(np.fft.irfft(amplitude * np.exp(1j * phase)), 30)
    return Wavelet.centred(values[:61] / np.linalg.norm(values[:61]), dt_ms)


FIELD_CASES = {
    "4 ms, anti-alias filter": (4.0, 50, (0, 95, 12)),
    "4 ms, band-passed noise": (4.0, 50, (6, 70, 6)),
    "2 ms, signal to 200 Hz": (2.0, 200, (0, 1e6, 1)),
}
"""The interval in ms, the wavelet's upper corner, and the corners and order of a filter on signal and noise."""


def field_case(name, seed, count=24, samples=500, minimum=False):
    """Non-circular traces with noise 15 dB down: data, reflectivity, wavelet and the oracle's output."""
    dt_ms, high_hz, noise_band = FIELD_CASES[name]
    rng = np.random.default_rng(seed)
    wavelet = field_wavelet(dt_ms, high_hz, noise_band, minimum)
    normal = rng.standard_normal((count, samples + 60))
    reflectivity = normal * np.abs(normal) / np.sqrt(3)
    signal = np.array([np.convolve(row, wavelet.values, "valid") for row in reflectivity])
    size = 2 * samples
    frequencies = np.maximum(np.fft.rfftfreq(size, dt_ms / 1000), 1e-9)
    colour = _band(frequencies, *noise_band)
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal((count, size))) * colour)[:, :samples]
    data = signal + noise * (10 ** (-15 / 20) / noise.std())
    return data, reflectivity[:, 30:-30], wavelet, oracle(data, wavelet.values, 10**-1.5, size)

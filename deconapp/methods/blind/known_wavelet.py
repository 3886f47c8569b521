"""Matching a known wavelet to the data: how strong it is in them, and how much noise they hold."""

from dataclasses import replace

import numpy as np

from deconapp.dsp.wavelets import resample
from deconapp.methods.blind.checks import gaussian_kurtosis_limit
from deconapp.methods.blind.estimator import MOST_TAPS, WaveletFit, spectrum_fit
from deconapp.methods.blind.presets import ScaledWindow
from deconapp.methods.blind.search import spikiest_phase
from deconapp.model.errors import InputError, ParameterError
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet

NOISE_SHARES = np.logspace(-6, 1, 141)
"""The noise powers that are tried, against the wavelet's peak power."""


def fitted_to(wavelet: Wavelet, window: Traces) -> Wavelet:
    """The wavelet at the data's interval, without the empty tails that would only cost time."""
    try:
        wavelet = resample(wavelet, window.dt_ms)
    except InputError as error:
        raise ParameterError(str(error), "wavelet") from None
    size = np.abs(wavelet.values)
    first, last = np.flatnonzero(size >= 1e-4 * size.max())[[0, -1]]
    taps = int(last - first + 1)
    if taps > MOST_TAPS:
        raise ParameterError(
            f"The wavelet is {taps} samples long. Cut it to {MOST_TAPS} or fewer.", "wavelet"
        )
    if window.samples < 2 * taps:
        raise ParameterError(
            f"The design window has {window.samples} samples, too few for a wavelet of {taps}. Make the window "
            "at least twice as long as the wavelet.",
            "window_ms",
        )
    if abs(wavelet.lead - first) > window.samples:
        raise ParameterError(
            f"The wavelet begins at {wavelet.times_ms[first]:g} ms, far from its time zero. Give its times "
            "from the reflector, not from the start of the trace.",
            "wavelet",
        )
    return replace(wavelet, values=wavelet.values[first : last + 1], start_ms=float(wavelet.times_ms[first]))


def match(wavelet: Wavelet, data: ScaledWindow, noise_floor: float) -> WaveletFit:
    """Fits gain (|W|^2 + share) to the periodogram by Whittle's likelihood, with share >= `noise_floor`.

    The fit is our own. For the periodogram f and M = |W|^2 + share max |W|^2, gain = mean(f / M), and the
    share minimises log(gain) + mean(log M), as in the second term of Pham's (11).
    """
    largest = np.abs(wavelet.values).max()
    shape = np.abs(data.criterion.spectrum(wavelet.values / largest)) ** 2
    shares = np.maximum(NOISE_SHARES, noise_floor)
    models = shape + shares[:, None] * shape.max()
    gains = np.mean(data.criterion.power / models, axis=1)
    best = int(np.argmin(np.log(gains) + np.mean(np.log(models), axis=1)))
    gain, noise = np.sqrt(gains[best]), float(gains[best] * shares[best] * shape.max())
    similarity = (
        np.sqrt(shape) @ np.sqrt(data.measured_power) / np.sqrt(shape.sum() * data.measured_power.sum())
    )
    warnings = []
    if similarity < 0.6 or shares[best] >= 1:
        warnings.append(
            "The wavelet's spectrum is unlike the data's, so much of the data is left unexplained. Check that it "
            "belongs to these data, or leave it out to have one estimated."
        )
    if spikiest_phase(data)[1] < gaussian_kurtosis_limit(data):
        warnings.append(
            "The data are too near Gaussian for a sparse result to mean much. Use a linear filter, or a window "
            "with distinct reflections."
        )
    plot = spectrum_fit(data, gain * wavelet.values / largest, noise, wavelet.dt_ms)
    variance = noise * data.level**2
    report = {"noise_variance": variance, "wavelet_samples": len(wavelet.values)}
    verdict = f"Used the given wavelet, with the noise {-10 * np.log10(shares[best]):.0f} dB below its peak."
    reflectivity_rms = float(gain * data.level / largest)
    return WaveletFit(
        wavelet, variance, data.level, reflectivity_rms, report, verdict, tuple(warnings), lambda: [plot]
    )

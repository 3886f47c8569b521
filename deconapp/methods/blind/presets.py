"""How each preset turns a design window into the spectra that the criterion reads.

Equation and section numbers are Pham's, whom `dsp.mutual_information` cites.
"""

from dataclasses import dataclass

import numpy as np

from deconapp.analysis.spectra import mean_power
from deconapp.dsp.amplitudes import balance, rms
from deconapp.dsp.filters import fast_length, gaussian_smooth
from deconapp.dsp.mutual_information import MutualInformation
from deconapp.model.arrays import Array
from deconapp.model.errors import InputError

LEAST_NOISE = 1e-10
"""As a share of the spectrum's peak. It keeps the filter finite on noise-free data."""


@dataclass(frozen=True, eq=False)
class ScaledWindow:
    """A design window, scaled to a power of about 1."""

    criterion: MutualInformation
    measured_power: Array
    """The smoothed spectrum of the data."""
    smooth_power: Array
    """The same, filled up to the noise where the preset does that."""
    noise: float
    """The noise variance, as judged before the fit."""
    level: float
    """The amplitude, in the file's units, that was scaled to 1."""


def as_published(window: Array, taps: int) -> ScaledWindow:
    """Pham's setting: circular as in (14), with one scale for all traces.

    The periodogram is f = |X|^2 / n (section 4.1). The noise is its mean above half Nyquist (sections 3.2.2
    and 5).
    """
    _require_signal(window, taps)
    level = float(rms(rms(window)))
    size = window.shape[1]
    spectra = np.fft.rfft(window / level)
    power = np.mean(np.abs(spectra) ** 2, axis=0) / size
    smooth = _smooth(power, size, taps)
    noise = max(power[np.fft.rfftfreq(size) >= 0.25].mean(), LEAST_NOISE * smooth.max())
    return ScaledWindow(MutualInformation(spectra, power, size), smooth, smooth, float(noise), level)


def for_field(window: Array, dt_ms: float, taps: int, noise_floor: float) -> ScaledWindow:
    """Our own setting: balanced, tapered and padded, since field traces are neither stationary nor periodic.

    Processing empties the upper band, where Pham measures the noise. So with S the smoothed periodogram f,

        noise = max(noise_floor max S, the 10th percentile of S),    and f becomes f + max(noise - S, 0).
    """
    window = window[_require_signal(window, taps)]
    data = balance(window, dt_ms)
    samples, half = data.shape[1], taps // 2
    size = fast_length(samples + 2 * taps)
    # A mute would put a spike in the histogram, and the criterion would take it for sparseness.
    live = window != 0
    counted = np.zeros((len(data), size), bool)
    counted[:, half : samples - half] = live[:, half : samples - half]
    if counted.sum() < taps:
        raise InputError("The design window is muted but for its ends. Move it to where the traces are live.")
    power = mean_power(data, size) / live.mean()
    smooth = _smooth(power, size, taps)
    noise = float(max(noise_floor * smooth.max(), np.percentile(smooth, 10)))
    # Processing leaves less than `noise` outside the band, which the model could not otherwise fit.
    filled = power + np.maximum(noise - smooth, 0)
    criterion = MutualInformation(np.fft.rfft(data, size), filled, size, counted)
    return ScaledWindow(criterion, smooth, _smooth(filled, size, taps), noise, float(np.median(rms(window))))


def _smooth(power: Array, size: int, taps: int) -> Array:
    return gaussian_smooth(power, size / (8 * taps))


def _require_signal(window: Array, taps: int) -> Array:
    """Which traces vary where they are not muted. It is an error if too little does."""
    live = window != 0
    spread = np.where(live, window, -np.inf).max(axis=1) - np.where(live, window, np.inf).min(axis=1)
    varies = spread > 1e-9 * np.abs(window).max(axis=1)
    if not varies.any():
        raise InputError(
            "The traces are constant in the design window, so they show no wavelet. "
            "Choose a window with reflections in it."
        )
    if live[varies].sum() < taps:
        raise InputError(
            "The design window has fewer live samples than the wavelet is long. "
            "Move it to where the traces are live, or shorten the wavelet."
        )
    return varies

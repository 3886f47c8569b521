"""What the designs that change only phase share: their filter, their wavelet and their words."""

from collections.abc import Callable

import numpy as np

from deconapp.analysis.phase import WIDEST_HALF_WIDTH_DEG
from deconapp.analysis.spectra import smooth_spectrum
from deconapp.dsp.filters import filter_spectrum, padded_length
from deconapp.dsp.wavelets import centre_taps, tukey
from deconapp.model.arrays import Array
from deconapp.model.design import RowFilter
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet

PhaseOf = Callable[[Array], Array]
"""A wavelet's phase in degrees, at frequencies in Hz."""

CANNOT_TELL = (
    "The phase cannot be estimated: these data are too near Gaussian, or hold too few distinct reflectors. "
    "Do not trust this correction. Choose a window with strong, isolated reflections, or tie a well."
)


def allpass_filter(phase_deg: PhaseOf, dt_ms: float) -> RowFilter:
    """The filter that takes this phase out: Y(f) = X(f) exp(-i phase(f))."""

    def apply(data: Array) -> Array:
        frequencies_hz = np.fft.rfftfreq(padded_length(data.shape[-1]), dt_ms / 1000)
        return filter_spectrum(data, np.exp(-1j * np.radians(phase_deg(frequencies_hz))))

    return apply


def impulse_response(apply: RowFilter, dt_ms: float, half: int = 100) -> Wavelet:
    spike = np.arange(-half, half + 1) == 0
    return Wavelet.centred(apply(spike[None].astype(float))[0], dt_ms, "Correction")


def implied_wavelet(window: Traces, phase_deg: PhaseOf) -> Wavelet:
    """IDFT(sqrt(P) exp(i phase)), P being the data's smoothed power spectrum, scaled to a peak of 1."""
    # A few traces give the spectrum, and this runs at each move of the slider.
    frequencies_hz, power = smooth_spectrum(window.take(slice(None, None, -(-window.count // 32))))
    half = int(np.clip(160 / window.dt_ms, 32, 100))
    values = np.fft.irfft(np.sqrt(power) * np.exp(1j * np.radians(phase_deg(frequencies_hz))))
    values = centre_taps(values, half) * tukey(2 * half + 1, 0.5)
    return Wavelet.centred(values / max(np.abs(values).max(), 1e-300), window.dt_ms, "Estimated wavelet")


def samples_to_tell(samples: int, half_width_deg: float) -> float:
    """How many more samples would narrow the interval to half the widest that counts.

    Its half-width h goes as 1 / sqrt(N), so that is N ((2 h / widest)^2 - 1), with h no less than the widest.
    """
    return samples * ((2 * max(half_width_deg, WIDEST_HALF_WIDTH_DEG) / WIDEST_HALF_WIDTH_DEG) ** 2 - 1)


def too_gaussian(more_samples: float) -> str:
    rounded = float(f"{more_samples:.1g}")
    return (
        "These data are too near Gaussian, for the reflectors they hold, to tell the phase. It would take about "
        f"{rounded:,.0f} more samples with new reflectors; no number will do if the reflectivity is Gaussian."
    )

"""Signal and noise against frequency, and a resolution score that needs no well.

Signal is what neighbouring traces share. Source: White (1984), "Signal and noise estimation from seismic
reflection data using spectral coherence methods".
"""

from dataclasses import dataclass

import numpy as np

from deconapp.dsp.amplitudes import rms, unit_rms
from deconapp.dsp.correlation import autocorrelation
from deconapp.dsp.filters import convolve, fast_length, gaussian_smooth
from deconapp.dsp.levinson import prediction_error_filter
from deconapp.dsp.tapers import slepian
from deconapp.dsp.wavelets import tukey
from deconapp.model.arrays import Array
from deconapp.model.errors import InputError
from deconapp.model.traces import Traces

NEIGHBOURS = 2
WHITENING_ORDER = 12
LONGEST_SEGMENT = 2048
HIGHEST_COHERENCE = 1 - 1e-6


@dataclass(frozen=True, eq=False)
class SignalNoise:
    """A section's power spectrum, split into what neighbouring traces share and what they do not."""

    frequencies_hz: Array
    """Evenly spaced, from zero to Nyquist."""
    power: Array
    """In the data's units squared: white noise of variance v gives v."""
    ratio: Array
    """Signal power over noise power, from 0 to about a million."""
    usable_band_hz: tuple[float, float] | None
    """The main band in which signal exceeds noise, if there is one."""
    score: float
    """mean(sqrt(signal)) / sqrt(mean(power)): the correlation with a white reflectivity at zero phase."""

    @property
    def signal(self) -> Array:
        return self.power * (self.ratio / (1 + self.ratio))

    @property
    def noise(self) -> Array:
        return self.power / (1 + self.ratio)


def signal_to_noise(traces: Traces) -> SignalNoise:
    """Measures signal and noise on adjacent traces, by each one's multiple coherence on its two neighbours.

    Dead traces are skipped, and samples that are not finite count as zero. With K tapers and m neighbours,
    the mean coherence g loses its bias as c = (K g - m) / (K - m), which gives the ratio s. The signal is
    then P s / (1 + s) of the power P. The prewhitening, the effective K and the score are our own.
    """
    data = np.nan_to_num(traces.data.real, nan=0, posinf=0, neginf=0)
    data = data[data.any(axis=-1)]
    if min(data.shape) <= NEIGHBOURS:
        raise InputError(
            "Signal is told from noise by comparing neighbours, which takes at least 3 live traces of 3 "
            f"samples; here there are {len(data)} of {traces.samples}. Choose more traces or a longer window."
        )
    levels = rms(data)
    weights = (levels / levels.max()) ** 2 / len(data)
    whitened, whitener = _prewhiten(unit_rms(data))

    pieces = -(-whitened.shape[1] // LONGEST_SEGMENT)
    length = whitened.shape[1] // pieces
    nw = 8 if traces.samples >= 300 else 4
    tapers = slepian(length, nw, min(2 * nw - 1, length))
    size = fast_length(max(length, 64))
    power, coherence = np.zeros((2, size // 2 + 1))
    live_pieces = 0
    for piece in range(pieces):
        segment = whitened[:, piece * length : (piece + 1) * length]
        spectra = np.fft.rfft(segment[:, None] * tapers, size)
        each = _cross_power(spectra, spectra).real
        power += weights @ each / pieces
        if data[:, piece * length : (piece + 1) * length + len(whitener) - 1].any():
            effective = _effective_tapers(segment, tapers)
            coherence += (effective * _multiple_coherence(spectra, each) - NEIGHBOURS) / (
                effective - NEIGHBOURS
            )
            live_pieces += 1
    power /= np.abs(np.fft.rfft(whitener, size)) ** 2

    ratio = _ratio_from(np.clip(coherence / max(live_pieces, 1), 0, HIGHEST_COHERENCE))
    amplitude = np.sqrt(power * ratio / (1 + ratio))
    frequencies_hz = np.fft.rfftfreq(size, traces.dt_ms / 1000)
    band = _usable_band(frequencies_hz, ratio, amplitude, 2 * nw * size / length)
    score = float(amplitude.mean() / np.sqrt(power.mean())) if power.any() else 0.0
    return SignalNoise(frequencies_hz, power * levels.max() ** 2, ratio, band, score)


def _prewhiten(data: Array) -> tuple[Array, Array]:
    """The traces under one prediction-error filter, and that filter.

    Without it, leakage from the strong band would read as signal where there is none.
    """
    order = min(WHITENING_ORDER, data.shape[1] // 8)
    if not order:
        return data, np.ones(1)
    correlation = autocorrelation(data * tukey(data.shape[1], 0.2), order + 1).mean(axis=0)
    whitener = prediction_error_filter(correlation, 1, order, 1e-7)
    # The filter's run-in is a click that all traces share.
    return convolve(data, whitener)[:, order:], whitener


def _cross_power(first: Array, second: Array) -> Array:
    """The mean over tapers of conj(first) second, for (trace, taper, frequency) spectra."""
    return np.vecdot(first.mT, second.mT) / first.shape[1]


def _multiple_coherence(spectra: Array, power: Array) -> Array:
    """The share of a trace's power that the traces on either side predict, averaged over the traces.

    With l and r its complex coherences with them, and a theirs with each other, that is |l|^2 + |r - conj(a)
    l|^2 / (1 - |a|^2).
    """
    scale = np.sqrt(np.maximum(power, 1e-100))
    adjacent = _cross_power(spectra[:-1], spectra[1:]) / (scale[:-1] * scale[1:])
    across = _cross_power(spectra[:-2], spectra[2:]) / (scale[:-2] * scale[2:])
    left, right = adjacent[:-1], adjacent[1:].conj()
    # What the left one predicts, plus what the right one adds. The floor serves identical neighbours.
    added = np.abs(right - across.conj() * left) ** 2 / np.maximum(1 - np.abs(across) ** 2, 1e-10)
    return np.mean(np.abs(left) ** 2 + added, axis=0)


def _effective_tapers(segment: Array, tapers: Array) -> float:
    """How many of the tapers count: all on steady data, fewer where a mute or a decay leaves part empty.

    It is tr(C)^2 / tr(C^2), C being the covariance of the tapered spectra under the data's power in time.
    """
    envelope = gaussian_smooth(np.mean(segment**2, axis=0), segment.shape[1] / 50)
    covariance = (tapers * (envelope / max(envelope.max(), 1e-300))) @ tapers.T
    return max(float(np.trace(covariance) ** 2 / max(np.sum(covariance**2), 1e-300)), NEIGHBOURS + 1)


def _ratio_from(coherence: Array) -> Array:
    """Solves c = m s^2 / ((1 + s)(1 + m s)) for the signal-to-noise ratio s, with m neighbours."""
    square, linear = NEIGHBOURS * (1 - coherence), (NEIGHBOURS + 1) * coherence
    return (linear + np.sqrt(linear**2 + 4 * square * coherence)) / (2 * square)


def _usable_band(
    frequencies_hz: Array, ratio: Array, amplitude: Array, resolution: float
) -> tuple[float, float] | None:
    """The run of ratios above 1 that holds the most signal. Notches of `resolution` bins do not end it."""
    above = np.flatnonzero(ratio > 1)
    if not len(above):
        return None
    runs = np.split(above, np.flatnonzero(np.diff(above) > resolution) + 1)
    best = max(runs, key=lambda run: amplitude[run].sum())
    return (float(frequencies_hz[best[0]]), float(frequencies_hz[best[-1]])) if len(best) > 1 else None

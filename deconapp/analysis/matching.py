"""A wavelet and its uncertainty, by matching a reflectivity to a trace with multitaper spectra.

Sources: White (1980), "Partial coherence matching of synthetic seismograms with seismic traces", as used
by Walden (1986).
"""

from dataclasses import dataclass

import numpy as np

from deconapp.dsp.filters import convolve, fast_length
from deconapp.dsp.tapers import slepian
from deconapp.dsp.wavelets import centre_taps, tukey
from deconapp.model.arrays import Array
from deconapp.model.tie import Tie
from deconapp.model.wavelet import Wavelet

CONFIDENCE = 0.9
WHOLE_WINDOW_NW = 4
HALF_WINDOW_NW = 3


@dataclass(frozen=True, eq=False)
class Match:
    """Spectra from zero to Nyquist. For the powers, white noise of variance v gives v."""

    dt_ms: float
    tapers: int
    response: Array
    """H = S_ry / S_rr."""
    coherence: Array
    """c = |S_ry|² / (S_rr S_yy)."""
    reflectivity_power: Array
    trace_power: Array

    @property
    def frequencies_hz(self) -> Array:
        return np.linspace(0, 500 / self.dt_ms, len(self.response))

    @property
    def noise_power(self) -> Array:
        """The part of the trace that the log does not explain, freed of the fit's bias."""
        return self.trace_power * (1 - self.coherence) * self.tapers / (self.tapers - 1)

    @property
    def variance(self) -> Array:
        """V = E|H - true H|² = |H|² (1 - c) / ((K - 1) c), for K tapers."""
        return self.noise_power / (self.tapers * self.reflectivity_power)

    @property
    def chance_coherence(self) -> float:
        """What unrelated series stay under 90 % of the time. Below it the limits take in zero."""
        return float(1 - (1 - CONFIDENCE) ** (1 / (self.tapers - 1)))

    @property
    def gain_limit(self) -> Array:
        """Q = sqrt(F V) / |H|: the true response lies within Q |H| of H, with 90 % confidence.

        F is that point of the F distribution with 2 and 2K - 2 degrees of freedom.
        """
        spare = self.tapers - 1
        f_point = spare * ((1 - CONFIDENCE) ** (-1 / spare) - 1)
        return np.sqrt(f_point * (1 - self.coherence) / (spare * self.coherence))

    @property
    def phase_limit(self) -> Array:
        """h = asin(Q), in radians. Where Q reaches 1 the limits take in zero, and any phase: h is pi."""
        gain_limit = self.gain_limit
        return np.where(gain_limit < 1, np.arcsin(np.minimum(gain_limit, 1)), np.pi)

    @property
    def signal_power(self) -> Array:
        return self.trace_power * self.coherence

    @property
    def phase_deg(self) -> float:
        """The constant phase nearest to the response's, each frequency counting by its signal's power."""
        turns = np.exp(1j * np.angle(self.response))
        return float(np.degrees(np.angle(np.sum((self.signal_power * turns)[1:-1]))))

    def wavelet(self, half: int) -> Wavelet:
        """The response on 2 `half` + 1 samples; the outer half of them is tapered."""
        values = centre_taps(np.fft.irfft(self.response), half) * tukey(2 * half + 1, 0.5)
        return Wavelet.centred(values, self.dt_ms)


def match(reflectivity: Array, trace: Array, dt_ms: float, nw: int = WHOLE_WINDOW_NW) -> Match:
    """Matches two series of one length, with 2 `nw` - 1 Slepian tapers."""
    tapers = slepian(len(trace), nw, 2 * nw - 1)
    size = fast_length(max(2 * len(trace) + 2, 512))
    log, seismic = (
        np.fft.rfft(tapers * reflectivity, size),
        np.fft.rfft(tapers * (trace - trace.mean()), size),
    )
    cross = np.mean(log.conj() * seismic, axis=0)
    log_power, trace_power = (_floored(np.mean(np.abs(each) ** 2, axis=0)) for each in (log, seismic))
    coherence = np.clip((np.abs(cross) / np.sqrt(log_power) / np.sqrt(trace_power)) ** 2, 1e-12, 1 - 1e-12)
    return Match(dt_ms, len(tapers), cross / log_power, coherence, log_power, trace_power)


def match_of(tie: Tie) -> Match:
    """The spectra behind a tie."""
    return match(np.array(tie.reflectivity[tie.window]), np.array(tie.seismic[tie.window]), tie.dt_ms)


def _floored(power: Array) -> Array:
    return np.maximum(power, 1e-14 * power.max() + 1e-150)


def synthetic(reflectivity: Array, wavelet: Wavelet) -> Array:
    return convolve(reflectivity, wavelet.values, wavelet.lead)


def correlation(first: Array, second: Array) -> float:
    """Pearson's coefficient; 0 if either series is constant."""
    first, second = first - first.mean(), second - second.mean()
    norms = np.linalg.norm(first) * np.linalg.norm(second)
    return float(np.clip(first @ second / norms, -1, 1)) if norms else 0.0


def halves(window: slice) -> tuple[tuple[slice, slice], tuple[slice, slice]]:
    """The two ways to fit on one half of a window and score on the other."""
    middle = (window.start + window.stop) // 2
    upper, lower = slice(window.start, middle), slice(middle, window.stop)
    return (upper, lower), (lower, upper)


def held_out_correlation(reflectivity: Array, trace: Array, window: slice, half: int) -> float:
    """Fits a wavelet on each half of the window, and returns the mean correlation on the other half."""
    scores = []
    for fitted, scored in halves(window):
        wavelet = match(reflectivity[fitted], trace[fitted], 1.0, HALF_WINDOW_NW).wavelet(half)
        scores.append(correlation(synthetic(reflectivity, wavelet)[scored], trace[scored]))
    return float(np.mean(scores))

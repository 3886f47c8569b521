"""A wavelet and its uncertainty, by matching a reflectivity to a trace with multitaper spectra.

The model is y = h * r + n: the trace is the wavelet convolved with the reflectivity, plus unrelated noise
(Walden, 1986, "Deconvolution by modified Wiener filtering", equation 1). Walden takes the estimate H of the
wavelet's spectrum from White (1980), "Partial coherence matching of synthetic seismograms with seismic
traces", and leaves the forms of sigma and Q to other papers. Those here are the least-squares ones for K
independent spectral estimates, and `benchmarks/well_tie.py` measures how often they cover the truth.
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
    """H = S_ry / S_rr, in the trace's unit of amplitude."""
    coherence: Array
    """c = |S_ry|² / (S_rr S_yy), from 0 to 1."""
    reflectivity_power: Array
    trace_power: Array

    @property
    def frequencies_hz(self) -> Array:
        return np.linspace(0, 500 / self.dt_ms, len(self.response))

    @property
    def noise_power(self) -> Array:
        """N = S_yy (1 - c) K / (K - 1): what the log does not explain, in amplitude squared.

        The last factor makes up for the one of the K tapers that fitting H uses.
        """
        return self.trace_power * (1 - self.coherence) * self.tapers / (self.tapers - 1)

    @property
    def variance(self) -> Array:
        """V = E|H - true H|² = 2 sigma² |H|², in amplitude squared, with 2 sigma² = (1 - c) / ((K - 1) c).

        Source: Walden (1986), the unnumbered equations that follow equation 12. It is computed as the equal
        N / (K S_rr), which does not divide by a coherence near zero.
        """
        return self.noise_power / (self.tapers * self.reflectivity_power)

    @property
    def chance_coherence(self) -> float:
        """c = 1 - 0.1^(1 / (K - 1)), which unrelated series stay under 90 % of the time. There Q is 1."""
        return float(1 - (1 - CONFIDENCE) ** (1 / (self.tapers - 1)))

    @property
    def gain_limit(self) -> Array:
        """Q = sqrt(F V) / |H|: the true response lies within Q |H| of H, with 90 % confidence.

        F = (K - 1) (0.1^(-1 / (K - 1)) - 1) is that point of the F distribution with 2 and 2K - 2 degrees of
        freedom. The gain's confidence interval is |H| (1 ± Q), as in Walden (1986), before equation 22.
        """
        spare = self.tapers - 1
        f_point = spare * ((1 - CONFIDENCE) ** (-1 / spare) - 1)
        return np.sqrt(f_point * (1 - self.coherence) / (spare * self.coherence))

    @property
    def phase_limit(self) -> Array:
        """h = asin(Q), in radians: half the angle that the circle of radius Q |H| around H subtends at zero.

        Where Q reaches 1 the circle takes in zero, and so any phase: h is pi.
        """
        gain_limit = self.gain_limit
        return np.where(gain_limit < 1, np.arcsin(np.minimum(gain_limit, 1)), np.pi)

    @property
    def signal_power(self) -> Array:
        """c S_yy = |H|² S_rr: what the log explains, in amplitude squared."""
        return self.trace_power * self.coherence

    @property
    def phase_deg(self) -> float:
        """The nearest constant phase, arg sum(c S_yy H / |H|) in degrees, without zero and Nyquist."""
        turns = np.exp(1j * np.angle(self.response))
        return float(np.degrees(np.angle(np.sum((self.signal_power * turns)[1:-1]))))

    def wavelet(self, half: int) -> Wavelet:
        """The response on 2 `half` + 1 samples; the outer half of them is tapered."""
        values = centre_taps(np.fft.irfft(self.response), half) * tukey(2 * half + 1, 0.5)
        return Wavelet.centred(values, self.dt_ms)


def match(reflectivity: Array, trace: Array, dt_ms: float, nw: int = WHOLE_WINDOW_NW) -> Match:
    """Matches two series of one length, with K = 2 `nw` - 1 Slepian tapers.

    S_ry = mean over k of conj(R_k) Y_k, where R_k and Y_k are the transforms of the reflectivity and the
    demeaned trace under taper k; S_rr and S_yy likewise. Neither series is prewhitened, since that makes the
    confidence intervals cover the truth less often than they claim.
    """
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
    """The spectra that match a tie's log to its trace, whatever wavelet its synthetic was made with."""
    return match(np.array(tie.reflectivity[tie.window]), np.array(tie.seismic[tie.window]), tie.dt_ms)


def matched_wavelet(tie: Tie) -> Wavelet:
    """The wavelet that the well gives. It is `tie.wavelet`, unless the tie was made with a plain one."""
    if not tie.wavelet_name:
        return tie.wavelet
    half = min(len(tie.wavelet_values) // 2, (tie.window.stop - tie.window.start) // 4)
    return Wavelet.centred(match_of(tie).wavelet(max(half, 3)).values, tie.dt_ms, f"Tie at {tie.name}")


def _floored(power: Array) -> Array:
    return np.maximum(power, 1e-14 * power.max() + 1e-150)


def synthetic(reflectivity: Array, wavelet: Wavelet) -> Array:
    """h * r, on the reflectivity's samples: Walden (1986), equation 1, without its noise."""
    return convolve(reflectivity, wavelet.values, wavelet.lead)


def correlation(first: Array, second: Array) -> float:
    """Pearson's coefficient, a · b / (|a| |b|) of the demeaned series; 0 if either series is constant."""
    first, second = first - first.mean(), second - second.mean()
    norms = np.linalg.norm(first) * np.linalg.norm(second)
    return float(np.clip(first @ second / norms, -1, 1)) if norms else 0.0


def halves(window: slice) -> tuple[tuple[slice, slice], tuple[slice, slice]]:
    """The two ways to fit on one half of a window and score on the other."""
    middle = (window.start + window.stop) // 2
    upper, lower = slice(window.start, middle), slice(middle, window.stop)
    return (upper, lower), (lower, upper)


def cross_validated_correlation(reflectivity: Array, trace: Array, window: slice, half: int) -> float:
    """The blind test: fits a wavelet on each half of the window, and averages its correlation on the other."""
    scores = []
    for fitted, scored in halves(window):
        wavelet = match(reflectivity[fitted], trace[fitted], 1.0, HALF_WINDOW_NW).wavelet(half)
        scores.append(correlation(synthetic(reflectivity, wavelet)[scored], trace[scored]))
    return float(np.mean(scores))

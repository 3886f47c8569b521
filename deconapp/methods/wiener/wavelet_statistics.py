"""Gathering what the rules need: the wavelet's spectrum, its uncertainty, and the noise.

Walden (1986) takes N/R as known. The ways of measuring it here, its floor and the blind test are our own.
"""

from dataclasses import dataclass

import numpy as np

from deconapp.analysis.quality import NEIGHBOURS, signal_to_noise
from deconapp.analysis.spectra import mean_power
from deconapp.analysis.wells.matching import HALF_WINDOW_NW, Match, correlation, halves, match
from deconapp.dsp.filters import convolve, gaussian_smooth
from deconapp.dsp.wavelets import response
from deconapp.methods.wiener.rules import Rule, WaveletStatistics
from deconapp.model.arrays import Array
from deconapp.model.design import DesignData
from deconapp.model.tie import Tie
from deconapp.model.wavelet import Wavelet

FEWEST_SAMPLES = 32
"""In a shorter window, neighbours agree by chance."""


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The data's power, and the noise in it if that is known, at `frequencies_hz`."""

    frequencies_hz: Array
    power: Array
    noise: Array | None
    usable: Array | None = None
    """From 0 to 1: how far each frequency may be lifted, if that is limited."""

    def confined(self, gain: Array) -> Array:
        """Outside the usable band, no more than the flat gain that would give the same output power."""
        if self.usable is None:
            return gain
        flat = np.sqrt(np.sum((self.usable * gain) ** 2 * self.power) / self.power.sum())
        return self.usable * gain + (1 - self.usable) * np.minimum(gain, flat)


def measure(data: DesignData, size: int, snr_db: float | None) -> Spectrum:
    """The noise is white at `snr_db` if that is given; else it is what neighbours, if any, do not share."""
    frequencies = np.fft.rfftfreq(size, data.window.dt_ms / 1000)
    if snr_db is None and data.window.samples >= FEWEST_SAMPLES:
        neighbours = data.neighbours()
        if neighbours.count > NEIGHBOURS:
            split = signal_to_noise(neighbours)
            power, noise = (
                np.interp(frequencies, split.frequencies_hz, x) for x in (split.power, split.noise)
            )
            return Spectrum(frequencies, power, noise)
    whole = size * -(-data.window.samples // size)
    power = gaussian_smooth(mean_power(data.window.data, whole), whole / 200)[:: whole // size]
    return Spectrum(frequencies, power, None if snr_db is None else white_noise(power, snr_db))


def white_noise(power: Array, snr_db: float) -> Array:
    """N = mean(P) / (1 + 10^(snr_db / 10)) at every frequency, for the data's power P."""
    return np.full(len(power), power.mean() / (1 + 10 ** (snr_db / 10)))


def from_wavelet(wavelet: Wavelet, power: Array, noise: Array, floor: float) -> WaveletStatistics:
    """For an exact wavelet. The reflectivity is white, at the level that explains the signal's power.

    That is R = (mean P - mean N) / mean |H|², for the data's power P.
    """
    spectrum = response(wavelet, 2 * (len(power) - 1))
    signal = max(power.mean() - noise.mean(), 1e-6 * power.mean(), 1e-300)
    ratio = noise / signal * np.mean(np.abs(spectrum) ** 2)
    none = np.zeros(len(power))
    return WaveletStatistics(spectrum, _floored(ratio, spectrum, floor), none, none, none)


def from_match(matched: Match, measured: Spectrum, floor: float) -> WaveletStatistics:
    """For a tie. N is the data's noise or, failing that, the tie's residual; R is the log's power.

    The data's noise is scaled to the trace at the well, so that a gain applied since does not matter.
    """

    def at(values: Array, beyond: float = 0.0) -> Array:
        return np.interp(measured.frequencies_hz, matched.frequencies_hz * (1 + 1e-12), values, right=beyond)

    spectrum = at(matched.response.real) + 1j * at(matched.response.imag)
    noise = at(matched.noise_power)
    if measured.noise is not None:
        noise = measured.noise / max(measured.power.sum(), 1e-300) * at(matched.trace_power).sum()
    ratio = _floored(noise / at(matched.reflectivity_power, np.inf), spectrum, floor)
    return WaveletStatistics(
        spectrum, ratio, at(matched.variance), at(matched.gain_limit, 1), at(matched.phase_limit, np.pi)
    )


def _floored(ratio: Array, spectrum: Array, floor: float) -> Array:
    """max(N/R, floor max |H|²). Without it, chance coherence where there is no signal gives huge gains."""
    return np.maximum(ratio, max(floor, 1e-12) * np.abs(spectrum).max() ** 2 + 1e-300)


def spectral_similarity(first: Array, second: Array) -> float:
    """The cosine between two amplitude spectra: 1 for the same shape, and 0 if they share no band."""
    norms = np.linalg.norm(first) * np.linalg.norm(second)
    return float(first @ second / norms) if norms else 0.0


def blind_test(
    tie: Tie, measured: Spectrum, rule: Rule, noise_weight: float, floor: float, half: int
) -> tuple[float, float]:
    """The correlation of the well's trace with its reflectivity, before and after the filter.

    The filter is designed on each half of the tie's window, and scored on the other.
    """
    reflectivity, trace = np.array(tie.reflectivity), np.array(tie.seismic)
    scores = []
    for fitted, scored in halves(tie.window):
        statistics = from_match(
            match(reflectivity[fitted], trace[fitted], tie.dt_ms, HALF_WINDOW_NW), measured, floor
        )
        output = convolve(
            trace, statistics.taps(measured.confined(statistics.gain(rule, noise_weight)), half), half
        )
        scores.append([correlation(series[scored], reflectivity[scored]) for series in (trace, output)])
    before, after = np.mean(scores, axis=0)
    return float(before), float(after)

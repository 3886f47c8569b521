"""Forecasting how well a result matches the true reflectivity, without knowing that reflectivity.

Let the traces be x = w * r + noise, with r white. The best linear estimate of r is conj(W) X / P, P being
the traces' power spectrum, and any linear result has the same product with that estimate as with r itself.
|W|^2 is the signal that neighbours share. The phase of W is uncertain, so a result gets one correlation for
each trial phase, and these are averaged by their odds.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from deconapp.analysis.quality import signal_to_noise
from deconapp.dsp.amplitudes import rms
from deconapp.dsp.filters import fast_length, gaussian_smooth
from deconapp.dsp.wavelets import centre_taps, resample, response, tukey
from deconapp.model.arrays import Array
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet
from deconapp.workflow.compare.phase_odds import PhaseOdds, weigh_phases
from deconapp.workflow.compare.spikiness import Spikiness

LAGS = 20
"""A shift of up to this many samples is not held against a result."""
NOISE_FLOOR = 1e-4
"""As a share of the spectrum's peak."""
CHANCE_SHARE = 0.15
"""The share of the power that 48 traces of pure noise seem to have in common."""
LEAST_SHARED = 0.35
"""If neighbours share less than this at every frequency, they cannot tell signal from noise."""
ON_SAMPLES = 1.5
"""Above this Rayleigh statistic, the reflectors are taken to lie on the samples."""
SPARSE_CREDIT = {True: 0.85, False: 0.35}
"""The share of what sparse adds to a linear result that is true, with reflectors on the samples and off them."""
RISK_COST = 0.1
"""What a result that is sure to be worse than the input loses, beside its lower match."""
_LEAST_LOSS = 0.002


@dataclass(frozen=True)
class Outlook:
    match: float
    """The expected correlation with the true reflectivity."""
    at_zero_phase: float
    """What it would be if no phase were left in the result."""
    risk: float
    """The chance that it is below the input's."""

    @property
    def merit(self) -> float:
        return self.match - RISK_COST * self.risk


class Forecast:
    """Made on a window of live, adjacent traces. Every output given to it is that same window."""

    def __init__(
        self, traces: Traces, fitted: Sequence[Array], *, known: Wavelet | None = None, prestack: bool = False
    ) -> None:
        """`fitted` are the outputs of blind linear methods. A `known` wavelet settles the phase."""
        self._dt_ms, self._samples = traces.dt_ms, traces.samples
        self._size = fast_length(traces.samples + 128)
        self._gain = _levelling_gain(traces)
        self._spectra = np.fft.rfft(traces.data * self._gain, self._size)
        self._input_power = np.mean(np.abs(self._spectra) ** 2, axis=0)
        self._measure_signal(traces.with_data(traces.data * self._gain))
        self._whitening = np.sqrt(self._share / self._power)
        spikiness = Spikiness(self._spectra * self._whitening, traces.data != 0, self._share)
        if known is None:
            phases = [-np.angle(self._cross(output)[0]) for output in fitted]
            self.odds = weigh_phases(
                spikiness, self._share * self._power, self._power, phases, prestack=prestack
            )
        else:
            phase = np.angle(response(resample(known, self._dt_ms), self._size))
            self.odds = PhaseOdds(phase[None], np.ones(1), ("well",))
        self._chosen = self._safest_phase()
        delay, agreement = spikiness.peak_timing(self.odds.phases[self._chosen])
        self.agreement = agreement
        self.on_samples = agreement > ON_SAMPLES
        if self.on_samples and known is None:
            self._retime(delay)

    def _measure_signal(self, levelled: Traces) -> None:
        found, cycles = signal_to_noise(levelled), np.fft.rfftfreq(self._size)
        power, shared = (
            np.interp(cycles, found.frequencies_hz * self._dt_ms / 1000, values)
            for values in (found.power, found.ratio / (1 + found.ratio))
        )
        self._power = power * (self._input_power.mean() / power.mean())
        self._power = np.maximum(self._power, 1e-12 * self._power.max())
        chance = CHANCE_SHARE * (48 / levelled.count) ** 0.25
        share = np.sqrt(np.maximum(gaussian_smooth(shared, self._size / 100) ** 2 - chance**2, 0))
        self.snr_db: float | None = None
        """Set only where neighbours share too little, so that the noise had to be taken as white."""
        if share.max() < LEAST_SHARED:
            noise = 0.99 * np.percentile(self._power, 10)
            share = np.maximum(1 - noise / self._power, 0)
            self.snr_db = float(np.clip(10 * np.log10(self._power.mean() / noise - 1 + 1e-3), -20, 60))
        # Geology that changes from trace to trace lowers the share at all frequencies, and is not noise.
        self._share = share / share.max() * self._power / (self._power + NOISE_FLOOR * self._power.max())

    def _cross(self, output: Array) -> tuple[Array, Array]:
        """An output's cross-spectrum with the input, and its power spectrum."""
        spectra = np.fft.rfft(output * self._gain, self._size)
        return np.mean(spectra * self._spectra.conj(), axis=0), np.mean(np.abs(spectra) ** 2, axis=0)

    def _matches(self, cross: Array, power: Array, finer: int = 1) -> Array:
        """The correlation under each trial phase, at the best lag and polarity."""
        lagged = np.fft.irfft(cross * self._whitening * np.exp(1j * self.odds.phases), finer * self._size)
        return finer * np.abs(centre_taps(lagged, finer * LAGS)).max(axis=1) / np.sqrt(power.mean() + 1e-300)

    def _outlook(self, cross: Array, power: Array, credit: float = 1.0, finer: int = 1) -> Outlook:
        matches = np.minimum(credit * self._matches(cross, power, finer), 1)
        worse = matches < self._matches(self._input_power, self._input_power) - _LEAST_LOSS
        ideal = credit * np.mean(np.abs(cross) * self._whitening) / np.sqrt(power.mean() + 1e-300)
        return Outlook(float(self.odds.odds @ matches), min(float(ideal), 1), float(self.odds.odds @ worse))

    def _safest_phase(self) -> int:
        """The trial phase whose Wiener filter has the most merit."""
        cross, power = self._whitening * self._input_power, self._whitening**2 * self._input_power
        merits = [self._outlook(cross * np.exp(-1j * phase), power).merit for phase in self.odds.phases[:30]]
        return int(np.argmax(merits))

    def _retime(self, delay: float) -> None:
        """Moves each trial wavelet by under a sample, so that removing it would put the peaks on the samples."""
        finer, phases = 16, self.odds.phases
        lagged = np.fft.irfft(self._share * np.exp(1j * (phases - phases[self._chosen])), finer * self._size)
        moves = (np.abs(lagged).argmax(axis=1) / finer - delay + 0.5) % 1 - 0.5
        self.odds = replace(
            self.odds, phases=phases + moves[:, None] * np.linspace(0, np.pi, phases.shape[1])
        )

    def outlook(self, output: Array, *, sparse: bool = False) -> Outlook:
        cross, power = self._cross(output)
        if not sparse:
            return self._outlook(cross, power)
        # The share that no filter could make from the input lies outside the band, and has so far counted as noise.
        added = self.added(output)
        return self._outlook(cross, power, 1 + SPARSE_CREDIT[self.on_samples] * added / max(1 - added, 0.1))

    def added(self, output: Array) -> float:
        cross, power = self._cross(output)
        return float(np.clip(1 - np.sum(np.abs(cross) ** 2 / self._power * self._share) / power.sum(), 0, 1))

    @property
    def kind(self) -> str:
        return self.odds.kinds[self._chosen]

    @property
    def certainty(self) -> float:
        """How much of its match at zero phase the best filter is expected to keep: 1 if the phase is sure."""
        cross = self._whitening * self._input_power * np.exp(-1j * self.odds.phases[self._chosen])
        best = self._outlook(cross, self._whitening**2 * self._input_power)
        return best.match / best.at_zero_phase

    def wavelet(self) -> Wavelet:
        """The signal's amplitude spectrum, with the safest phase."""
        spectrum = np.sqrt(self._share * self._power) * np.exp(1j * self.odds.phases[self._chosen])
        half = min(60, self._samples // 5)
        values = centre_taps(np.fft.irfft(spectrum), half) * tukey(2 * half + 1, 0.5)
        # Of the two polarities, this one keeps the section's.
        lagged = centre_taps(np.fft.irfft(spectrum * self._whitening), half)
        sign = np.sign(lagged[np.abs(lagged).argmax()])
        return Wavelet.centred(
            np.round(sign * values / np.abs(values).max(), 5), self._dt_ms, "Likeliest wavelet"
        )


def _levelling_gain(traces: Traces) -> Array:
    """Evens out the traces and their decay with time, too slowly to flatten events, and tapers the ends."""
    gain = 1 / rms(traces.data)[:, None]
    deviation = min(max(400 / traces.dt_ms, 100), traces.samples)
    power = gaussian_smooth(np.mean((traces.data * gain) ** 2, axis=0), deviation)
    power /= np.maximum(gaussian_smooth(np.mean(traces.data != 0, axis=0), deviation), 1e-12)
    taper = tukey(traces.samples, min(0.2, 40 / traces.samples))
    return gain * taper / np.sqrt(np.maximum(power, 1e-6 * power.max()))

"""Forecasting how well a result matches the true reflectivity, without knowing that reflectivity.

Let the traces be x = w * r + noise, with r white. The best linear estimate of r is conj(W) X / P, P being the
traces' power spectrum, and any linear result has the same product with that estimate as with r itself. |W|^2
is the signal that neighbours share. The phase of W is uncertain, so a result gets one correlation for each
trial phase, and these are averaged by their odds. The derivation is our own, and the constants were set on
synthetics.
"""

from dataclasses import dataclass, replace

import numpy as np

from deconapp.analysis.phase_odds import Kind, PhaseOdds, Processing, weigh_phases
from deconapp.analysis.quality import signal_to_noise
from deconapp.analysis.spikiness import Spikiness
from deconapp.dsp.amplitudes import rms
from deconapp.dsp.filters import fast_length, gaussian_smooth
from deconapp.dsp.subsample import envelope_peak
from deconapp.dsp.wavelets import centre_taps, resample, response, tukey
from deconapp.model.arrays import Array
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet

LAGS = 20
"""A shift of up to this many samples is not held against a result."""
NOISE_FLOORS = {False: 1e-4, True: 1e-2}
"""As shares of the spectrum's peak, by whether the data were filtered. Processing also makes noise coherent."""
CHANCE_SHARE = 0.12
"""The share of the power that 48 traces of pure noise seem to have in common."""
LEAST_SHARED = 0.35
"""If neighbours share less than this at every frequency, they cannot tell signal from noise."""
ON_SAMPLES = 3.5
"""Above this Rayleigh statistic, reflectors are taken to lie on the samples. Chance passes it 3 times in 100."""
SPARSE_FROM = 0.07
"""The spikiness above which the reflectivity counts as sparse, if the phase is nearly sure too."""
FULL_BAND = 0.4
"""A signal that fills less of the band than this smears its spikes, and needs that much less spikiness."""
NEARLY_SURE = 0.92
SURE = 0.95
"""The `certainty` from which the phase counts as settled."""
RISK_COST = 0.15
"""What a result that is sure to be worse than the input loses, beside its lower match."""
_LEAST_LOSS = 0.002
_PADDING = 128
_ECHO_FROM = 8
"""In widths of the whitened pulse."""


@dataclass(frozen=True)
class ExpectedMatch:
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

    def __init__(self, traces: Traces, *, known: Wavelet | None = None, is_shot: bool = False) -> None:
        """A `known` wavelet settles the phase."""
        self._dt_ms, self._samples = traces.dt_ms, traces.samples
        self._size = fast_length(traces.samples + _PADDING)
        self._gain = _levelling_gain(traces)
        self._spectra = np.fft.rfft(traces.data * self._gain, self._size)
        self._input_power = np.mean(np.abs(self._spectra) ** 2, axis=0)
        self._measure_signal(traces.with_data(traces.data * self._gain))
        self._whitening = np.sqrt(self._share / self._power)
        spikiness = Spikiness(self._spectra * self._whitening, traces.data != 0, self._share)
        processing: Processing = ("shot" if is_shot else "processed") if self.is_filtered else "unknown"
        if known is None:
            self._odds = weigh_phases(spikiness, self._share * self._power, self._power, processing)
        else:
            phase = np.angle(response(resample(known, self._dt_ms), self._size))
            self._odds = PhaseOdds(
                phase[None], np.ones(1), ("well",), float(spikiness.measure(phase)[0].mean())
            )
        self._chosen = int(np.argmax([self._filtered_by(phase).merit for phase in self._odds.phases[:30]]))
        self._timing = timing = spikiness.peak_timing(self._odds.phases[self._chosen])
        # Zero and constant phase come with a timing of their own. The others need less evidence to move.
        needed = ON_SAMPLES if self.kind in ("zero", "constant") else 1.5
        if known is None and timing.agreement > needed:
            self._retime(timing.delay)
        best = self._filtered_by(self._odds.phases[self._chosen])
        self.certainty = best.match / best.at_zero_phase
        """How much of its match at zero phase the best filter is expected to keep: 1 if the phase is sure."""
        least = SPARSE_FROM * min(1, float(self._share.mean()) / FULL_BAND)
        self.is_sparse = self._odds.spikiness > least and self.certainty >= NEARLY_SURE
        if processing == "processed" and self.certainty < SURE:
            self._keep_times()

    def _measure_signal(self, levelled: Traces) -> None:
        """Sets the power P, and the signal's share of it, |W|^2 / P.

        The share is sqrt(g^2 - chance^2), g being what neighbours share, scaled to a peak of 1 and multiplied
        by P / (P + noise_floor max P). Where they share too little, 1 - noise / P takes the root's place.
        """
        split, cycles = signal_to_noise(levelled), np.fft.rfftfreq(self._size)
        power, shared = (
            np.interp(cycles, split.frequencies_hz * self._dt_ms / 1000, values)
            for values in (split.power, split.ratio / (1 + split.ratio))
        )
        self._power = power * (self._input_power.mean() / power.mean())
        self._power = np.maximum(self._power, 1e-12 * self._power.max())
        noise = power * (1 - shared)
        self.is_filtered = bool(power.min() < 6e-5 * power.max() and noise.min() < 0.01 * noise.max())
        """Whether a filter has left the noise far from white, as on nearly all field data."""
        self.noise_floor = NOISE_FLOORS[self.is_filtered]
        chance = CHANCE_SHARE * (48 / levelled.count) ** 0.25
        share = np.sqrt(np.maximum(gaussian_smooth(shared, self._size / 200) ** 2 - chance**2, 0))
        self.snr_db: float | None = None
        """Set only where neighbours share too little, so that the noise had to be taken as white."""
        if share.max() < max(LEAST_SHARED, 3.5 * chance):
            noise = 0.99 * np.percentile(self._power, 10)
            # A spectrum that is flat already shows no floor, and leaves nothing to do.
            flat = self._power.max() < 4 * noise
            share = np.ones(len(share)) if flat else np.maximum(1 - noise / self._power, 0)
            self.snr_db = float(np.clip(10 * np.log10(self._power.mean() / noise - 1 + 1e-3), -20, 60))
        # Geology that changes from trace to trace lowers the share at all frequencies, and is not noise.
        self._share = share / share.max() * self._power / (self._power + self.noise_floor * self._power.max())

    def _cross(self, output: Array) -> tuple[Array, Array]:
        """An output's cross-spectrum with the input, and its power spectrum."""
        spectra = np.fft.rfft(output * self._gain, self._size)
        return np.mean(spectra * self._spectra.conj(), axis=0), np.mean(np.abs(spectra) ** 2, axis=0)

    def _matches(self, cross: Array, power: Array) -> Array:
        """The correlation under each trial phase, at the best lag and polarity.

        It is max |IDFT(C W / P)| / sqrt(mean Q), for the output's `cross`-spectrum C and `power` Q.
        """
        lagged = np.fft.irfft(cross * self._whitening * np.exp(1j * self._odds.phases))
        return np.abs(centre_taps(lagged, LAGS)).max(axis=1) / np.sqrt(power.mean() + 1e-300)

    def _expected_match(self, cross: Array, power: Array, credit: float = 1.0) -> ExpectedMatch:
        matches = np.minimum(credit * self._matches(cross, power), 1)
        worse = matches < self._matches(self._input_power, self._input_power) - _LEAST_LOSS
        ideal = credit * np.mean(np.abs(cross) * self._whitening) / np.sqrt(power.mean() + 1e-300)
        return ExpectedMatch(
            float(self._odds.odds @ matches), min(float(ideal), 1), float(self._odds.odds @ worse)
        )

    def _filtered_by(self, phase: Array) -> ExpectedMatch:
        """Of the Wiener filter for a wavelet of this phase."""
        cross = self._whitening * self._input_power
        return self._expected_match(cross * np.exp(-1j * phase), self._whitening * cross)

    def _retime(self, delay: float) -> None:
        """Moves each trial wavelet by under a sample, so that removing it would put the peaks on the samples."""
        finer, phases = 16, self._odds.phases
        lagged = np.fft.irfft(self._share * np.exp(1j * (phases - phases[self._chosen])), finer * self._size)
        moves = (np.abs(lagged).argmax(axis=1) / finer - delay + 0.5) % 1 - 0.5
        self._odds = replace(
            self._odds, phases=phases + moves[:, None] * np.linspace(0, np.pi, phases.shape[1])
        )

    def _keep_times(self) -> None:
        """Centres the wavelet by whole samples: a guess at the phase is no reason to move a stack's events."""
        phases = self._odds.phases.copy()
        spectrum = np.sqrt(self._share * self._power) * np.exp(1j * phases[self._chosen])
        delay = round(envelope_peak(centre_taps(np.fft.irfft(spectrum), 2 * LAGS))) - 2 * LAGS
        phases[self._chosen] += delay * np.linspace(0, np.pi, phases.shape[1])
        self._odds = replace(self._odds, phases=phases)

    def expected_match(self, output: Array, *, sparse: bool = False) -> ExpectedMatch:
        """A `sparse` output also has frequencies outside the band, which a linear one could only have as noise."""
        cross, power = self._cross(output)
        linear = self._expected_match(cross, power)
        if not sparse:
            return linear
        in_band = max(linear.at_zero_phase, 0.01)
        # Were all that it adds true, the match would rise by this share.
        rise = max(float(self._share.mean()) / in_band**2 - 1, 0)
        # The share that is true, as measured on synthetics. A wrong phase spoils the added part first.
        true = (0.9 if self._timing.agreement > ON_SAMPLES else 0.6) if self.is_sparse else 0.3
        true *= (linear.match / in_band) ** 3
        # Spikes cannot fit reflectors that lie between the samples exactly.
        most = 1.0 if self._timing.share > 0.5 else 0.96
        return self._expected_match(cross, power, min(1 + true * rise, most / in_band))

    def echo(self) -> tuple[float, float]:
        """The lag in ms and the size of the whitened traces' largest autocorrelation beyond the wavelet."""
        correlation = np.fft.irfft(self._input_power * self._whitening**2)
        first = round(_ECHO_FROM / self._share.mean())
        beyond = np.abs(correlation[first : min(self._samples // 3, _PADDING)]) / correlation[0]
        return (
            (float((first + beyond.argmax()) * self._dt_ms), float(beyond.max())) if len(beyond) else (0, 0)
        )

    @property
    def kind(self) -> Kind:
        return self._odds.kinds[self._chosen]

    def wavelet(self) -> Wavelet:
        """The signal's amplitude spectrum, with the safest phase."""
        spectrum = np.sqrt(self._share * self._power) * np.exp(1j * self._odds.phases[self._chosen])
        half = min(60, self._samples // 5)
        values = centre_taps(np.fft.irfft(spectrum), half) * tukey(2 * half + 1, 0.5)
        # Of the two polarities, this one keeps the section's. Only a well knows better.
        lagged = centre_taps(np.fft.irfft(spectrum * self._whitening), half)
        sign = 1 if self.kind == "well" else np.sign(lagged[np.abs(lagged).argmax()])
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

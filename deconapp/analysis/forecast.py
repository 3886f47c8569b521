"""Forecasting how well a result matches the true reflectivity, without knowing that reflectivity.

Let the traces be x = w * r + noise, with r of power spectrum R. The best linear estimate of r is conj(W) R X / P,
P being the traces' power spectrum, and any linear result has the same product with that estimate as with r itself.
|W|^2 R is the signal that neighbours share. It changes with time, so each third of the traces is judged alone. The
phase of W is uncertain, so a result gets one correlation for each trial phase, and these are averaged by their
odds. The derivation is our own, and the constants were set on synthetics.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from deconapp.analysis.phase_odds import (
    Kind,
    PhaseOdds,
    Processing,
    least_phase,
    near_zero_phase,
    weigh_phases,
)
from deconapp.analysis.quality import NEIGHBOURS, signal_to_noise
from deconapp.analysis.spikiness import Spikiness
from deconapp.analysis.usable_band import UsableBand
from deconapp.dsp.amplitudes import rms
from deconapp.dsp.filters import fast_length, gaussian_smooth
from deconapp.dsp.subsample import STEPS
from deconapp.dsp.wavelets import centre_taps, resample, response, tukey
from deconapp.model.arrays import Array
from deconapp.model.tie import Tie
from deconapp.model.traces import DataKind, Traces
from deconapp.model.wavelet import Wavelet

LAGS = 20
"""On gathers, a shift of up to this many samples is not held against a result. On a stack it is one."""
BLUE_SLOPE = 0.2
"""Unless it is sparse, the reflectivity's amplitude rises as frequency to this power (Walden and Hosken, 1985)."""
NOISE_FLOORS = {False: 1e-4, True: 1e-2}
"""As shares of the spectrum's peak, by whether the data were filtered. Processing also makes noise coherent."""
CHANCE_SHARE = 0.12
"""The share of the power that 48 traces of pure noise seem to have in common."""
LEAST_SHARED = 0.35
"""If neighbours share less than this at every frequency, they cannot tell signal from noise."""
ON_SAMPLES = 3.5
"""Above this Rayleigh statistic, reflectors are taken to lie on the samples. Chance passes it 3 times in 100."""
SPARSE_FROM = 0.046
"""The spikiness within short blocks above which the reflectivity counts as sparse."""
AGREED_FROM = 5.0
"""In standard errors: how far short blocks must agree on the phase of a reflectivity that is not sparse."""
NEARLY_SURE = 0.92
SURE = 0.95
"""The `certainty` from which the phase counts as settled, on sparse and on dense reflectivity."""
RISK_COST = 0.15
"""What a result that is sure to be worse than the input loses, beside its lower match."""
FEWEST_SAMPLES = 64
_GUARDED_FLOOR = 1e-3
_TIE_FLOOR = 0.1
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
    thirds: tuple[float, ...]
    """The match in each third. Times that are too short or too empty for three give fewer."""

    @property
    def merit(self) -> float:
        return self.match - RISK_COST * self.risk


class _Spectrum:
    """The signal and the noise in one stretch of time: the power P, and the signal's `share` of it.

    The share is sqrt(g^2 - chance^2), g being what neighbours share, scaled to a peak of 1 and multiplied by
    P / (P + noise_floor max P). Where they share too little, 1 - noise / P takes the root's place. A stretch that
    is judged `like` another takes that one's scale and noise floor, so that its noise does not become signal.
    On a stack, migration makes the noise of neighbours alike, so the share is kept below the coherence of traces
    four apart, from the usable `band`. A lower noise floor then does.
    """

    def __init__(
        self, traces: Traces, like: "_Spectrum | None" = None, band: UsableBand | None = None
    ) -> None:
        self.size = fast_length(traces.samples + _PADDING)
        self._gain = _levelling_gain(traces)
        self.spectra = np.fft.rfft(traces.data * self._gain, self.size)
        self.raw_power = np.mean(np.abs(self.spectra) ** 2, axis=0)
        split, cycles = (
            signal_to_noise(traces.with_data(traces.data * self._gain)),
            np.fft.rfftfreq(self.size),
        )
        power, shared = (
            np.interp(cycles, split.frequencies_hz * traces.dt_ms / 1000, values)
            for values in (split.power, split.ratio / (1 + split.ratio))
        )
        scaled = power * (self.raw_power.mean() / power.mean())
        self.power = np.maximum(scaled, 1e-12 * scaled.max())
        noise = power * (1 - shared)
        looks_filtered = bool(power.min() < 6e-5 * power.max() and noise.min() < 0.01 * noise.max())
        self.is_filtered: bool = like.is_filtered if like else looks_filtered
        chance = CHANCE_SHARE * (48 / traces.count) ** 0.25
        share = np.sqrt(np.maximum(gaussian_smooth(shared, self.size / 200) ** 2 - chance**2, 0))
        self.snr_db: float | None = None
        if like.snr_db is not None if like else share.max() < max(LEAST_SHARED, 3.5 * chance):
            noise = 0.99 * np.percentile(self.power, 10)
            # A spectrum that is flat already shows no floor, and leaves nothing to do.
            flat = self.power.max() < 4 * noise
            share = np.ones(len(share)) if flat else np.maximum(1 - noise / self.power, 0)
            self.snr_db = float(np.clip(10 * np.log10(self.power.mean() / noise - 1 + 1e-3), -20, 60))
        # Geology that changes from trace to trace lowers the share at all frequencies, and is not noise.
        self.most_shared: float = max(share.max(), like.most_shared if like else 0)
        share, floor = share / self.most_shared, NOISE_FLOORS[self.is_filtered]
        if band is not None and self.snr_db is None and band.coherence.min() < 1 and band.inside.any():
            nodes = band.nodes_between(traces.start_ms, traces.end_ms)
            farther = band.coherence[nodes].mean(axis=0) / band.coherence.max()
            share = np.minimum(share, np.interp(cycles, np.fft.rfftfreq(band.nodes.size), farther))
            floor = min(floor, _GUARDED_FLOOR)
        self.share = share * self.power / (self.power + floor * self.power.max())
        self.whitening = np.sqrt(self.share / self.power)

    def colour(self, slope: float) -> Array:
        """The reflectivity's amplitude spectrum, f^slope, at a mean power of 1."""
        colour = np.maximum(np.linspace(0, 1, len(self.power)), 0.02) ** slope
        return colour / np.sqrt(np.mean(colour**2))

    def minimum_phase(self) -> Array:
        """That of the signal, continued a little way under the noise."""
        return least_phase(self.share * self.power + 1e-3 * self.power.min())

    def envelope_peak(self, phase: Array) -> complex:
        """The analytic signal of the whitened pulse with this phase, where it is largest."""
        analytic = np.fft.ifft(self.share * np.exp(1j * phase), STEPS * self.size)
        return complex(analytic[np.abs(analytic).argmax()])

    def aligned(self, phases: Array, reference: Array) -> Array:
        """Each phase with the delay, in whole samples, and the polarity that best fit the reference."""
        lagged = centre_taps(np.fft.irfft(self.share * np.exp(1j * (phases - reference))), 2 * LAGS)
        peaks = np.abs(lagged).argmax(axis=1, keepdims=True)
        is_reversed = np.take_along_axis(lagged, peaks, axis=1) < 0
        return phases + (peaks - 2 * LAGS) * np.linspace(0, np.pi, len(reference)) + np.pi * is_reversed

    def cross(self, output: Array) -> tuple[Array, Array]:
        """An output's cross-spectrum with the input, and its power spectrum."""
        spectra = np.fft.rfft(output * self._gain, self.size)
        return np.mean(spectra * self.spectra.conj(), axis=0), np.mean(np.abs(spectra) ** 2, axis=0)


class _Correlations(NamedTuple):
    matches: Array
    """One for each trial phase."""
    gains: Array
    """The same, less the input's."""
    at_zero_phase: float


def _expected(odds: Array, parts: list[_Correlations]) -> ExpectedMatch:
    matches, gains, ideal = (np.mean(values, axis=0) for values in zip(*parts, strict=True))
    thirds = tuple(float(odds @ part.matches) for part in parts)
    return ExpectedMatch(float(odds @ matches), float(ideal), float(odds @ (gains < -_LEAST_LOSS)), thirds)


class _Judge:
    """The correlation with the reflectivity in one stretch of time, under each trial phase.

    It is IDFT(C conj(E)) / sqrt(mean Q) at the best lag, for an output's cross-spectrum C and power Q, and the
    filter E that best estimates the reflectivity. Where `picks_count`, so do the lag and the sign.
    """

    def __init__(self, spectrum: _Spectrum, odds: PhaseOdds, slope: float, picks_count: bool) -> None:
        self.spectrum, self._odds, self._picks_count = spectrum, odds.odds, picks_count
        self._colour = spectrum.colour(slope)
        self._gain = spectrum.whitening * self._colour
        self._turns = np.exp(1j * odds.phases)
        self._unprocessed = np.minimum(self._matches(spectrum.raw_power, spectrum.raw_power), 1)

    @property
    def most_linear(self) -> float:
        """The match of the best linear filter."""
        return float(np.sqrt(np.mean(self.spectrum.share * self._colour**2)))

    def _matches(self, cross: Array, power: Array) -> Array:
        spectra = cross * self._gain * self._turns / np.sqrt(power.mean() + 1e-300)
        if not self._picks_count:
            return np.abs(centre_taps(np.fft.irfft(spectra), LAGS)).max(axis=1)
        # Within one sample, in quarters of it.
        delays = np.exp(1j * np.outer(np.linspace(0, np.pi, len(cross)), np.linspace(-1, 1, 9)))
        return (spectra @ delays).real.max(axis=1) / len(cross)

    def correlate(self, cross: Array, power: Array, credit: float = 1.0) -> _Correlations:
        matches = np.minimum(credit * self._matches(cross, power), 1)
        ideal = credit * np.mean(np.abs(cross) * self._gain) / np.sqrt(power.mean() + 1e-300)
        return _Correlations(matches, matches - self._unprocessed, min(float(ideal), 1))

    def filtered_by(self, trial: int) -> ExpectedMatch:
        """Of the Wiener filter for a wavelet of one of the trial phases."""
        cross = self._gain * self.spectrum.raw_power
        return _expected(self._odds, [self.correlate(cross * self._turns[trial].conj(), self._gain * cross)])


class Forecast:
    """Made on live, adjacent traces. The wavelet is found in `window`, and results are judged on `judged`."""

    def __init__(
        self,
        window: Traces,
        judged: Traces | None = None,
        *,
        tie: Tie | None = None,
        kind: DataKind = "stack",
        band: UsableBand | None = None,
    ) -> None:
        """A `tie` settles the phase. A stack whose phase is not settled is taken as near zero phase."""
        self._dt_ms, self._samples, is_stack = window.dt_ms, window.samples, kind == "stack"
        self._spectrum = spectrum = _Spectrum(window)
        self.is_filtered = spectrum.is_filtered
        """Whether a filter has left the noise far from white, as on nearly all field data."""
        self.noise_floor = NOISE_FLOORS[self.is_filtered]
        self.snr_db = spectrum.snr_db
        """Set only where neighbours share too little, so that the noise had to be taken as white."""
        spikiness = Spikiness(spectrum.spectra * spectrum.whitening, window.data != 0, spectrum.share)
        processing: Processing = (
            "shot" if kind == "gathers" else "processed" if self.is_filtered else "unknown"
        )
        if tie is None:
            self._odds = weigh_phases(spikiness, spectrum.share * spectrum.power, spectrum.power, processing)
        else:
            known = response(resample(tie.wavelet, self._dt_ms), spectrum.size)
            # Where the tie's wavelet is weak its phase is noise, and the constant phase takes over.
            known *= np.abs(known) / np.abs(known).max() ** 2
            known += _TIE_FLOOR * np.exp(1j * np.radians(tie.phase_deg))
            self._odds = PhaseOdds(np.unwrap(np.angle(known))[None], np.ones(1), ("well",))
        judge = _Judge(spectrum, self._odds, 0, False)
        filtered = [judge.filtered_by(trial) for trial in range(min(30, len(self._odds.odds)))]
        self._chosen = int(np.argmax([each.merit for each in filtered]))
        self._timing = spikiness.peak_timing(self._phase)
        # Zero and constant phase come with a timing of their own. The others need less evidence to move.
        needed = ON_SAMPLES if self.kind in ("zero", "constant") else 1.5
        if tie is None and self._timing.agreement > needed:
            self._retime(self._timing.delay)
        best = _Judge(spectrum, self._odds, 0, False).filtered_by(self._chosen)
        self.certainty = best.match / best.at_zero_phase
        """How much of its match at zero phase the best filter is expected to keep: 1 if the phase is sure."""
        blocks = spikiness.in_blocks(self._phase)
        self.is_sparse = blocks.spikiness > SPARSE_FROM and self.certainty >= NEARLY_SURE
        agreed = blocks.agreement > AGREED_FROM and self.certainty >= SURE
        self.is_settled = tie is not None or self.is_sparse or agreed
        """Whether a well or the data themselves show the phase."""
        if is_stack and not self.is_settled:
            self._odds, self._chosen = near_zero_phase(len(spectrum.power)), 0
        elif tie is None:
            self._align()
        nearest = np.angle(spectrum.share @ np.exp(1j * self._phase), deg=True)
        self.angle_deg = tie.phase_deg if tie else float(nearest)
        """The constant phase that is nearest to the wavelet's."""
        self._slope = 0 if self.is_sparse or self.snr_db is not None else BLUE_SLOPE
        self._thirds = []
        for rows, times, part in _thirds(window if judged is None else judged):
            own = _Spectrum(part, spectrum, band if is_stack else None)
            odds = replace(self._odds, phases=np.array([_regridded(each, own) for each in self._odds.phases]))
            if kind == "gathers" and tie is None:
                # Absorption is minimum-phase, so a raw wavelet's phase changes with its spectrum.
                drift = own.minimum_phase() - _regridded(spectrum.minimum_phase(), own)
                is_raw = np.isin(odds.kinds, ("minimum", "mixed"))[:, None]
                odds = replace(odds, phases=odds.phases + is_raw * drift)
            self._thirds.append((rows, times, _Judge(own, odds, self._slope, is_stack)))

    @property
    def _phase(self) -> Array:
        return self._odds.phases[self._chosen]

    def _retime(self, delay: float) -> None:
        """Moves each trial wavelet by under a sample, so that removing it would put the peaks on the samples."""
        finer, phases, spectrum = 16, self._odds.phases, self._spectrum
        lagged = np.fft.irfft(spectrum.share * np.exp(1j * (phases - self._phase)), finer * spectrum.size)
        moves = (np.abs(lagged).argmax(axis=1) / finer - delay + 0.5) % 1 - 0.5
        self._odds = replace(
            self._odds, phases=phases + moves[:, None] * np.linspace(0, np.pi, phases.shape[1])
        )

    def _align(self) -> None:
        """Gives the trial wavelets a time and a polarity, since spikiness shows neither.

        The chosen one starts at time zero if it is most like a minimum-phase wavelet. Otherwise it takes the time
        and the polarity that keep the section's events. Only a well knows better. The others follow it.
        """
        spectrum, chosen = self._spectrum, self._phase
        onset, centred = spectrum.minimum_phase(), np.zeros(len(chosen))
        if self.kind == "minimum":
            chosen = spectrum.aligned(chosen[None], onset)[0]
        elif self.kind == "mixed":
            nearest = max(onset, centred, key=lambda phase: abs(spectrum.envelope_peak(chosen - phase)))
            chosen = spectrum.aligned(chosen[None], nearest)[0]
        elif spectrum.envelope_peak(chosen).real < 0:
            chosen = chosen + np.pi
        self._odds = replace(self._odds, phases=spectrum.aligned(self._odds.phases, chosen))

    def expected_match(self, output: Array, *, sparse: bool = False) -> ExpectedMatch:
        """The mean over the thirds, for an output at the judged times. `sparse` says that it is not linear."""
        thirds = [self._correlate(judge, output[rows, times], sparse) for rows, times, judge in self._thirds]
        return _expected(self._odds.odds, thirds)

    def _correlate(self, judge: _Judge, output: Array, sparse: bool) -> _Correlations:
        """A `sparse` output also has frequencies outside the band, which a linear one could only have as noise."""
        cross, power = judge.spectrum.cross(output)
        linear = judge.correlate(cross, power)
        if not sparse:
            return linear
        in_band = max(linear.at_zero_phase, 0.01)
        # Were all that it adds true, the match would rise by this share.
        rise = max((judge.most_linear / in_band) ** 2 - 1, 0)
        # The share that is true, as measured on synthetics. A wrong phase spoils the added part first.
        true = (0.9 if self._timing.agreement > ON_SAMPLES else 0.6) if self.is_sparse else 0.3
        true *= (max(float(self._odds.odds @ linear.matches), 0) / in_band) ** 3
        # Spikes cannot fit reflectors that lie between the samples exactly.
        most = 1.0 if self._timing.share > 0.5 else 0.96
        return judge.correlate(cross, power, min(1 + true * rise, most / in_band))

    def echo(self) -> tuple[float, float]:
        """The lag in ms and the size of the whitened traces' largest autocorrelation beyond the wavelet."""
        spectrum = self._spectrum
        correlation = np.fft.irfft(spectrum.raw_power * spectrum.whitening**2)
        first = round(_ECHO_FROM / spectrum.share.mean())
        beyond = np.abs(correlation[first : min(self._samples // 3, _PADDING)]) / correlation[0]
        return (
            (float((first + beyond.argmax()) * self._dt_ms), float(beyond.max())) if len(beyond) else (0, 0)
        )

    @property
    def kind(self) -> Kind:
        return self._odds.kinds[self._chosen]

    def wavelet(self) -> Wavelet:
        """The signal's amplitude spectrum over the reflectivity's, with the safest phase."""
        spectrum, half = self._spectrum, min(60, self._samples // 5)
        amplitude = np.sqrt(spectrum.share * spectrum.power) / spectrum.colour(self._slope)
        values = centre_taps(np.fft.irfft(amplitude * np.exp(1j * self._phase)), half)
        values *= tukey(2 * half + 1, 0.5)
        return Wavelet.centred(np.round(values / np.abs(values).max(), 5), self._dt_ms, "Statistical wavelet")


def _regridded(phase: Array, spectrum: _Spectrum) -> Array:
    return np.interp(np.linspace(0, 1, len(spectrum.power)), np.linspace(0, 1, len(phase)), phase)


def _thirds(traces: Traces) -> list[tuple[Array, slice, Traces]]:
    """The live rows, the samples and the traces of each third; of fewer parts, if a third is short or empty."""
    first, last = np.flatnonzero(traces.data.any(axis=0))[[0, -1]]
    parts = []
    for samples in np.array_split(
        np.arange(first, last + 1), np.clip((last - first) // FEWEST_SAMPLES, 1, 3)
    ):
        times = slice(samples[0], samples[-1] + 1)
        rows = np.ptp(traces.data[:, times], axis=1) > 0
        if rows.sum() > NEIGHBOURS and len(samples) >= FEWEST_SAMPLES:
            part = Traces(traces.data[rows, times], traces.dt_ms, traces.times_ms[times.start])
            parts.append((rows, times, part))
    return parts or [(np.ones(traces.count, bool), slice(None), traces)]


def _levelling_gain(traces: Traces) -> Array:
    """Evens out the traces and their decay with time, too slowly to flatten events, and tapers the ends."""
    gain = 1 / rms(traces.data)[:, None]
    deviation = min(max(400 / traces.dt_ms, 100), traces.samples)
    power = gaussian_smooth(np.mean((traces.data * gain) ** 2, axis=0), deviation)
    power /= np.maximum(gaussian_smooth(np.mean(traces.data != 0, axis=0), deviation), 1e-12)
    taper = tukey(traces.samples, min(0.2, 40 / traces.samples))
    return gain * taper / np.sqrt(np.maximum(power, 1e-6 * power.max()))

"""From the filter that maximises the norm to the operator that is applied: band guard, timing and ends.

The guard, the timing and the continued ends are our own. The paper leaves delay and sign as they fall.
"""

from dataclasses import dataclass

import numpy as np

from deconapp.analysis.spectra import mean_power
from deconapp.dsp.amplitudes import balance, unit_rms
from deconapp.dsp.burg import burg, extend
from deconapp.dsp.correlation import autocorrelation, crosscorrelation
from deconapp.dsp.entropy import varimax
from deconapp.dsp.filters import convolve, double, fast_length, gaussian_smooth
from deconapp.dsp.levinson import levinson, prewhiten
from deconapp.dsp.mutes import mute_mask
from deconapp.dsp.wavelets import centre_taps, tukey
from deconapp.model.arrays import Array, Mask
from deconapp.model.errors import InputError
from deconapp.model.traces import Traces

WHITENING_FLOOR = 0.01
GAIN_LIMIT_DB = 3.0
_PREDICTION_ORDER = 8


@dataclass(frozen=True, eq=False)
class Filter:
    """Taps with time zero at index `lead`."""

    taps: Array
    lead: int
    predictor: Array | None = None
    """Continues a trace past its ends, so that a cut through a ringing does not come out as a spike."""

    def __call__(self, data: Array) -> Array:
        if self.predictor is None:
            return convolve(data, self.taps, self.lead)
        count = len(self.taps)
        return convolve(extend(double(data), self.predictor, count), self.taps, self.lead)[:, count:-count]


class AsPublished:
    """The method as published: the filter is designed on the traces as they are, and applied as it is."""

    def __init__(self, window: Traces, *, keeps_onsets: bool) -> None:
        self.levelled = self.design_data = unit_rms(window.data)
        self._predictor = burg(self.levelled, min(_PREDICTION_ORDER, window.samples // 4))
        self._reference = self.levelled
        # A slow ringing matches its cause almost equally at every lag. Prediction errors mark its onset.
        if keeps_onsets and _rings(self.levelled):
            self._reference = Filter(self._predictor, 0, self._predictor)(self.levelled)

    def operator(self, taps: Array) -> Filter:
        """Shifts and signs the filter so that its output correlates best with its input."""
        length = len(taps)
        output = Filter(taps, 0, self._predictor)(self.levelled)
        match = crosscorrelation(output, self._reference, length - 1).sum(axis=0)[length - 1 :]
        lead = int(np.argmax(np.abs(match)))
        return Filter(taps * _undo_phase(match[lead]), lead, self._predictor)

    final_operator = operator

    def wavelet(self, operator: Filter, half: int) -> Array:
        return _shaping(operator(self.levelled), self.levelled, half, 0.1)


class BandGuarded:
    """For sections, whose strongest events are their lowest in frequency, so that the norm favours blur.

    The traces are whitened by sqrt(S) / (S + 0.01 max S), S being their smoothed mean power. The filter
    found on them keeps its phase, but its gain is held within 3 dB of its geometric mean over the band.
    """

    def __init__(self, window: Traces, longest: int) -> None:
        muted = _muted(window.data)
        # `balance` takes every zero for a mute.
        self.levelled = balance(
            np.where(muted | (window.data != 0), unit_rms(window.data), 1e-30), window.dt_ms
        )
        if not self.levelled.any():
            raise InputError(
                "The traces are constant in the design window. Choose a window with events in it."
            )
        self._size = fast_length(max(2 * window.samples, 16 * longest, 1024))
        # Timing follows the strong events, which are the ones that are picked.
        self._raw_power = mean_power(
            unit_rms(window.data - window.data.mean(axis=-1, keepdims=True)), self._size
        )
        power = mean_power(self.levelled, self._size)
        # Smoothing in step with the band gives the same result however finely the data are sampled.
        strong = gaussian_smooth(power, self._size / 400)
        deviation = max(0.03 * np.flatnonzero(strong >= 0.01 * strong.max())[-1], self._size / window.samples)
        power = gaussian_smooth(power, deviation)
        power /= max(power.max(), 1e-300)
        self._band = power >= WHITENING_FLOOR * power.max()
        self._whitening = np.sqrt(power) / (power + WHITENING_FLOOR)
        self._half = int(min(0.6 * self._size / deviation, self._size // 4))
        whitened = self._cut(np.fft.irfft(self._whitening), self._half)(self.levelled)
        self.design_data = np.where(muted, 0, whitened)

    def operator(self, taps: Array) -> Filter:
        """Both filters as one, shifted and signed so that its output correlates best with its input."""
        return self._cut(np.fft.irfft(self._aligned(taps)), self._half + len(taps))

    def final_operator(self, taps: Array) -> Filter:
        """The same, timed to a fraction of a sample, unless that smears spikes which sit on samples."""
        spectrum, half = self._aligned(taps), self._half + len(taps)
        shifts = np.exp(2j * np.pi * np.outer(np.linspace(-0.5, 0.5, 21), np.fft.rfftfreq(self._size)))
        shift = shifts[np.argmax((shifts * spectrum * self._raw_power).real.sum(axis=-1))]
        whole, fine = (self._cut(np.fft.irfft(each), half) for each in (spectrum, spectrum * shift))
        before, after = (varimax(each(self.levelled))[0].sum() for each in (whole, fine))
        is_bandlimited = not self._band[int(0.8 * len(self._band)) :].any()
        return fine if is_bandlimited and after >= 0.9 * before else whole

    def _aligned(self, taps: Array) -> Array:
        spectrum = np.fft.rfft(taps, self._size)
        gain = np.maximum(np.abs(spectrum), 1e-12)
        level, limit = np.exp(np.log(gain[self._band]).mean()), 10 ** (GAIN_LIMIT_DB / 20)
        spectrum *= self._whitening * np.clip(gain / level, 1 / limit, limit) / gain
        match = np.fft.irfft(spectrum * self._raw_power)
        lead = int(np.argmax(np.abs(match)))
        return spectrum * np.exp(2j * np.pi * lead * np.fft.rfftfreq(self._size)) * _undo_phase(match[lead])

    def wavelet(self, operator: Filter, half: int) -> Array:
        # The output is empty outside the band, where an exact inverse would be all noise.
        return _shaping(operator(self.levelled), self.levelled, half, 5.0) * tukey(2 * half + 1, 0.3)

    @staticmethod
    def _cut(circular: Array, half: int) -> Filter:
        return Filter(centre_taps(circular, half) * tukey(2 * half + 1, 0.5), half)


def _muted(data: Array) -> Mask:
    """The mutes. Data with many other zeros are a noise-free synthetic, whose zeros are silence."""
    muted = mute_mask(data)
    return muted & (np.mean((data == 0) & ~muted) < 0.05)


def _rings(data: Array) -> bool:
    lags = np.abs(autocorrelation(data, 13).sum(axis=0))
    return bool(lags[6:].max() > 0.6 * lags[0])


def _undo_phase(value: Array) -> Array:
    return np.conj(value) / abs(value) if value else np.ones(())


def _shaping(output: Array, data: Array, half: int, prewhitening_pct: float) -> Array:
    """The least-squares wavelet, on lags -half..half, that turns the output back into the data. Its peak is 1.

    It solves Toeplitz(r) w = g, for the output's autocorrelation r and its crosscorrelation g with the data.
    """
    lags = prewhiten(autocorrelation(output, 2 * half + 1).sum(axis=0), prewhitening_pct)
    values = levinson(lags, crosscorrelation(data, output, half).sum(axis=0))
    return values / max(np.abs(values).max(), 1e-300)

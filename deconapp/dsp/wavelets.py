"""Standard wavelets, and changing a wavelet's phase or interval. The formulas are textbook."""

from collections.abc import Sequence

import numpy as np

from deconapp.dsp.filters import fast_length, trapezoid
from deconapp.model.arrays import Array
from deconapp.model.errors import InputError
from deconapp.model.wavelet import Wavelet

MAX_WAVELET_SAMPLES = 20_001


def ricker(peak_hz: float, dt_ms: float, half: int) -> Wavelet:
    """(1 - 2a) exp(-a), a = (pi f t)^2, with f in Hz and t in seconds, on 2 `half` + 1 samples."""
    a = (np.pi * peak_hz * np.arange(-half, half + 1) * dt_ms / 1000) ** 2
    return Wavelet.centred((1 - 2 * a) * np.exp(-a), dt_ms, f"Ricker {peak_hz:g} Hz")


def ormsby(corners_hz: Sequence[float], dt_ms: float, half: int) -> Wavelet:
    """The zero-phase wavelet with a trapezoid spectrum and a peak of 1, tapered at its ends."""
    size = fast_length(max(16 * half, 2048))
    gain = trapezoid(np.fft.rfftfreq(size, dt_ms / 1000), corners_hz)
    values = centre_taps(np.fft.irfft(gain, size), half) * tukey(2 * half + 1, 0.5)
    name = "Ormsby " + "-".join(f"{corner:g}" for corner in corners_hz) + " Hz"
    return Wavelet.centred(values / max(values.max(), 1e-300), dt_ms, name)


def tukey(length: int, share: float) -> Array:
    """A window that is flat but for cosine flanks, which together take `share` of it.

    A flank is (1 - cos(2 pi u / share)) / 2, u being the distance from the end over the whole span.
    """
    from_end = np.minimum(np.arange(length), np.arange(length)[::-1]) / max(length - 1, 1)
    return 0.5 - 0.5 * np.cos(np.pi * np.minimum(2 * from_end / share, 1)) if length > 2 else np.ones(length)


def centre_taps(circular: Array, half: int) -> Array:
    """Lags -half..half of a series that has lag 0 first and its negative lags at the end."""
    return circular[..., np.arange(-half, half + 1) % circular.shape[-1]]


def response(wavelet: Wavelet, size: int) -> Array:
    """W(f) = sum w(t) exp(-2 pi i f t) at `rfftfreq(size)`, for a real wavelet, t counting from its time zero."""
    folded = np.bincount(np.arange(len(wavelet.values)) % size, wavelet.values, size)
    delay = wavelet.start_ms / wavelet.dt_ms
    return np.fft.rfft(folded) * np.exp(-2j * np.pi * np.fft.rfftfreq(size) * delay)


def minimum_phase(amplitude: Array) -> Array:
    """The minimum-phase series with this one-sided amplitude spectrum."""
    return minimum_phase_of_log(np.log(np.maximum(amplitude, 1e-8 * amplitude.max())))


def minimum_phase_of_log(log_amplitude: Array) -> Array:
    """The same from the spectrum's natural logarithm, along the last axis, by folding the cepstrum.

    With c = IDFT(log amplitude), doubled at positive lags and zeroed at negative ones, it is
    IDFT(exp(DFT(c))).
    """
    cepstrum = np.fft.irfft(log_amplitude)
    half = cepstrum.shape[-1] // 2
    cepstrum[..., 1:half] *= 2
    cepstrum[..., half + 1 :] = 0
    return np.fft.irfft(np.exp(np.fft.rfft(cepstrum)))


def resample(wavelet: Wavelet, dt_ms: float) -> Wavelet:
    """The wavelet at multiples of `dt_ms`, by sinc interpolation that cuts at the lower Nyquist frequency.

    w'(t) = (dt / T) sum_k w(t_k) sinc((t - t_k) / T), where dt is the old interval and T the coarser one.
    """
    times = wavelet.times_ms / dt_ms
    count = times[-1] - times[0]
    if max(count, abs(times[0]), len(times)) > MAX_WAVELET_SAMPLES or (len(times) > 2 and count < 1):
        raise InputError(
            f"The wavelet runs from {wavelet.start_ms:g} to {wavelet.times_ms[-1]:g} ms, which does not suit "
            f"data sampled every {dt_ms:g} ms. Check the unit of its time column."
        )
    if np.allclose(times, np.arange(len(times)) - wavelet.lead, rtol=0, atol=1e-3):
        return Wavelet(wavelet.values, dt_ms, -wavelet.lead * dt_ms, wavelet.name)
    new_ms = np.arange(np.floor(times[0] + 1e-6), np.ceil(times[-1] - 1e-6) + 1) * dt_ms
    coarser = max(dt_ms, wavelet.dt_ms)
    old_ms = wavelet.times_ms
    values = np.array([np.sinc((time - old_ms) / coarser) @ wavelet.values for time in new_ms])
    return Wavelet(values * wavelet.dt_ms / coarser, dt_ms, float(new_ms[0]), wavelet.name)


def inverse_of(taps: Array, length: int) -> Array:
    """The first `length` terms of 1 / taps(z): b[i] = -sum_k taps[k] b[i - k] for k >= 1. `taps[0]` is 1."""
    inverse = np.zeros(length, taps.dtype)
    inverse[0] = 1
    for index in range(1, length):
        reach = min(index, len(taps) - 1)
        inverse[index] = -taps[reach:0:-1] @ inverse[index - reach : index]
    return inverse

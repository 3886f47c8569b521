"""The wave that runs straight through the water from the gun to each channel."""

import numpy as np

from deconapp.dsp.filters import fast_length
from deconapp.model.arrays import Array

_SIGNATURE_MS, _PULSE_MS, _FITTED_TRACES = 700.0, 80.0, 16
_POWERS = np.array([0.5, 1, 1.5, 2])


def direct_wave(data: Array, offsets: Array, velocity: float, dt_ms: float) -> Array:
    """The least-squares fit of s(t - x / v) / x^n to traces at rising offsets, which start at the shot.

    The signature s is 700 ms long, v is within 3 % of `velocity`, and n is from 0.5 to 2: the sea's surface
    makes a shallow gun's direct wave fade faster than a point source's.
    """
    samples = data.shape[1]
    delays_ms = 1000 * offsets[:, None] / velocity
    size = fast_length(2 * samples + min(round(_SIGNATURE_MS / dt_ms), samples))
    spectra, hz = np.fft.rfft(data, size), np.fft.rfftfreq(size, dt_ms)
    spreadings = (samples * dt_ms > delays_ms.T) / np.maximum(delays_ms.T, 10) ** _POWERS[:, None]
    times = dt_ms * np.fft.fftfreq(size, 1 / size)

    def fitted(slowness: float, rows: slice, length_ms: float = _PULSE_MS) -> tuple[Array, Array]:
        """A signature for each power, and the energy that it explains."""
        weights = spreadings[:, rows]
        norms = np.maximum(np.sum(weights**2, axis=1, keepdims=True), 1e-300)
        aligned = spectra[rows] * np.exp(2j * np.pi * hz * slowness * delays_ms[rows])
        kept = np.clip(np.minimum(times + 80, length_ms - times) / 40, 0, 1)
        signatures = kept * np.fft.irfft(weights @ aligned, size) / norms
        return signatures, np.sum(signatures**2 * norms, axis=1)

    # The first pulse on the near traces chooses v and n. Elsewhere the seabed's reflection would sway them.
    best, near = 1.0, slice(_FITTED_TRACES)
    for reach in (0.03, 0.003):
        trials = best + np.linspace(-reach, reach, 11)
        best = trials[np.argmax([fitted(each, near)[1].max() for each in trials])]
    power, signatures = int(fitted(best, near)[1].argmax()), fitted(best, slice(None), _SIGNATURE_MS)[0]
    wave = np.fft.rfft(signatures[power]) * np.exp(-2j * np.pi * hz * best * delays_ms)
    return np.fft.irfft(wave, size)[:, :samples] * spreadings[power][:, None]

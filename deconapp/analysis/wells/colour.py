"""The colour of a log's reflectivity, and the impedance that it stands for."""

from dataclasses import dataclass

import numpy as np

from deconapp.dsp.filters import fast_length
from deconapp.dsp.tapers import slepian
from deconapp.model.arrays import Array

USUAL_SLOPE = 0.3
FITTED_BAND_HZ = (8.0, 80.0)


@dataclass(frozen=True, eq=False)
class Colour:
    """A log's amplitude spectrum, and the power law fitted to it."""

    frequencies_hz: Array
    amplitude: Array
    slope: float
    trend: Array


def log_colour(reflectivity: Array, dt_ms: float) -> Colour:
    """Fits ln amplitude = a + b ln f from 8 to 80 Hz, with weights 1/f, and keeps the slope b within 0 to 1.

    The power is the mean under three Slepian tapers. Source: Walden and Hosken (1985).
    """
    size = fast_length(max(2 * len(reflectivity), 512))
    hertz = np.fft.rfftfreq(size, dt_ms / 1000)[1:]
    spectra = np.fft.rfft(slepian(len(reflectivity), 2, 3) * reflectivity, size)[:, 1:]
    amplitude = np.sqrt(np.mean(np.abs(spectra) ** 2, axis=0) + 1e-300)
    high = min(FITTED_BAND_HZ[1], 0.8 * hertz[-1])
    used = (hertz >= min(FITTED_BAND_HZ[0], high / 3)) & (hertz <= max(high, hertz[2]))
    x, y, weights = np.log(hertz[used]), np.log(amplitude[used]), 1 / hertz[used]
    slope = float(np.clip(np.polyfit(x, y, 1, w=np.sqrt(weights))[0], 0, 1))
    return Colour(hertz, amplitude, slope, np.exp(np.average(y - slope * x, weights=weights)) * hertz**slope)


def integrated(series: Array) -> Array:
    """The trapezoid sum down each row. Of a reflectivity, it is half the logarithm of impedance, less a constant."""
    return np.cumsum(series, axis=-1) - series / 2

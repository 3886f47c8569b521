"""From the solved spectra to the filters."""

from dataclasses import dataclass

import numpy as np

from deconapp.dsp.filters import convolve, fast_length
from deconapp.dsp.wavelets import minimum_phase_of_log
from deconapp.methods.surface.scan import TRACES_AT_ONCE, places_of
from deconapp.methods.surface.stations import Locator
from deconapp.model.arrays import Array
from deconapp.model.traces import Traces


def line_power(line: Array, lags: int) -> Array:
    """The line's power over its peak, interpolated finely enough for that many lags of its autocorrelation."""
    cepstrum, half = np.fft.irfft(line), len(line) - 1
    cepstrum[1:half] *= 2
    fine = np.fft.rfft(cepstrum[: half + 1], fast_length(8 * max(lags, half))).real
    return np.exp(2 * (fine - fine.max()))


def line_wavelet(power: Array) -> Array:
    """The minimum-phase wavelet, until it has died away. Cutting it while it rings would notch its spectrum."""
    wavelet = minimum_phase_of_log(np.log(np.maximum(power, 1e-30)) / 2)
    energy = np.cumsum(wavelet**2)
    return wavelet[: np.searchsorted(energy, (1 - 1e-5) * energy[-1]) + 2] / wavelet[0]


@dataclass(frozen=True, eq=False)
class SurfaceOperator:
    """The line's filter, then the minimum-phase filter of amplitude exp(-source - receiver).

    The offset term is never applied, since it holds the ground roll and the amplitude's change with offset.
    """

    line_taps: Array
    stations: tuple[tuple[Locator, Array], ...]

    def __call__(self, traces: Traces) -> Array:
        if not self.stations:
            return convolve(traces.data, self.line_taps)
        places = places_of(traces)
        stations = [(values, locate(places)) for locate, values in self.stations]
        output = np.empty(traces.data.shape)
        for first in range(0, traces.count, TRACES_AT_ONCE):
            rows = slice(first, first + TRACES_AT_ONCE)
            colour = np.sum([values[found[rows]] for values, found in stations], axis=0, dtype=float)
            own = np.pad(minimum_phase_of_log(-colour), [(0, 0), (0, len(self.line_taps) - 1)])
            # Joining the two filters spares a pass over the traces. In the data's precision, the kernels do it.
            output[rows] = convolve(
                traces.data[rows], convolve(own.astype(traces.data.dtype), self.line_taps)
            )
        return output

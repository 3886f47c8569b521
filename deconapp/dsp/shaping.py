"""Least-squares shaping filters.

Source: equation (30) of the SEG Wiki's "Optimum Wiener filters", after Robinson and Treitel (1980). We add
prewhitening, since a band-limited wavelet makes the equations singular.
"""

import numpy as np

from deconapp.dsp.correlation import autocorrelation
from deconapp.dsp.levinson import levinson, prewhiten
from deconapp.model.arrays import Array
from deconapp.model.wavelet import Wavelet


class ShapingProblem:
    """Finds the causal filter f of `length` taps for which f * wavelet is nearest to the desired output.

    f solves Toeplitz(r) f = g, r being the wavelet's autocorrelation and g the crosscorrelation of the
    delayed desired output with the wavelet. Delays are in samples. Errors are the squared misfit over
    the desired output's energy: 0 is perfect, 1 is no better than no output.
    """

    def __init__(self, wavelet: Wavelet, desired: Wavelet, length: int, prewhitening_pct: float) -> None:
        self._correlation = autocorrelation(wavelet.values, length)
        self._matrix = prewhiten(self._correlation, prewhitening_pct)
        self._cross = np.correlate(desired.values, wavelet.values, "full")
        self._origin = len(wavelet.values) - 1 + desired.lead - wavelet.lead
        self._energy = float(desired.values @ desired.values)
        self.delays = np.arange(len(wavelet.values) + length - 1) - wavelet.lead
        """Every delay that puts the desired output's time zero within f * wavelet."""

    def _right_sides(self, delays: Array) -> Array:
        index = self._origin + np.arange(len(self._matrix)) - delays[:, None]
        inside = (index >= 0) & (index < len(self._cross))
        return np.where(inside, self._cross[np.clip(index, 0, len(self._cross) - 1)], 0)

    def _errors(self, filters: Array, right: Array) -> Array:
        """1 - (f.g + e f.f) / (d.d), for the desired output d, where prewhitening added e to r[0]."""
        # f'Rf = f'g less what prewhitening added, so the misfit needs no convolution.
        added = (self._matrix[0] - self._correlation[0]) * np.sum(filters**2, axis=-1)
        return np.maximum(1 - (np.sum(filters * right, axis=-1) + added) / self._energy, 0)

    def solve(self, delay: int) -> tuple[Array, float]:
        """The filter for one delay, by Levinson's recursion, and its error."""
        right = self._right_sides(np.array([delay]))[0]
        taps = levinson(self._matrix, right)
        return taps, float(self._errors(taps, right))

    def errors(self) -> Array:
        """The error at each of `delays`. One factorisation serves them all."""
        lags = np.arange(len(self._matrix))
        matrix = prewhiten(self._matrix, 1e-10)[np.abs(lags[:, None] - lags)]
        right = self._right_sides(self.delays)
        return self._errors(np.linalg.solve(matrix, right.T).T, right)

    def best_delay(self, errors: Array) -> int:
        """The delay of least error; of several that round-off cannot tell apart, the earliest."""
        return int(self.delays[np.argmax(errors <= errors.min() + 1e-9)])

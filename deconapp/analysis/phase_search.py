"""What the phase estimators share. Each removes a trial phase, and asks how spiky that leaves the traces.

A constant phase has a closed form, `kurtosis_curves`. A phase that varies with frequency needs
`PhaseSearch`. The estimators differ only where their questions do:

- `analysis.phase` corrects a section by one angle. It reads the kurtosis of levelled traces to a fraction
  of a degree, for each resample of them, to give a confidence interval.
- `methods.blind.search` only starts a search. It reads the kurtosis every 5 degrees, on the output of the
  Wiener filter that the search goes on to improve, so that both see the same samples and noise level.
- `methods.residual.spectral` corrects a section by a curve. Its criterion is the likelihood of a
  generalised Gaussian of the measured shape, on few polynomials, so that each has a useful interval.
- `analysis.spikiness` weighs kinds of phase against each other. Its criterion has one fixed shape, since
  odds need its mean and variance on Gaussian noise, and more polynomials, to follow a mixed phase.
"""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from deconapp.model.arrays import Array, Mask

ANGLES_DEG = np.arange(-90.0, 90.0)
EDGE_SAMPLES = 10


def without_edges(live: Mask, most: int = EDGE_SAMPLES) -> Mask:
    """Leaves out 10 samples, or `most`, at each end, where a filter runs off the window, if any would be left."""
    inside, edge = live.copy(), min(EDGE_SAMPLES, most)
    inside[:, :edge] = inside[:, -edge:] = False
    return inside if inside.any() else live


def kurtosis_terms(signal: Array, used: Mask) -> tuple[Array, ...]:
    """1, |h|^2, h^2, |h|^4, h^2 |h|^2 and h^4 at the `used` samples of an analytic signal h; 0 elsewhere."""
    square = np.where(used, signal, 0) ** 2
    power = np.abs(square)
    return used, power, square, power**2, square * power, square**2


def kurtosis_curves(sums: Array) -> Array:
    """mean(y^4) / mean(y^2)^2 as (set, angle), from sums of the `kurtosis_terms` as (6, set).

    The trace rotated by minus an angle a of `ANGLES_DEG` is y = Re(h exp(-ia)), so that by plain algebra

        8 y^4 = 3 |h|^4 + 4 Re(h^2 |h|^2 exp(-2ia)) + Re(h^4 exp(-4ia)),    2 y^2 = |h|^2 + Re(h^2 exp(-2ia)).
    """
    count, power, square, power2, mixed, fourth = sums
    angles = 2 * np.radians(ANGLES_DEG)
    waves = np.array(
        [np.ones(len(angles)), np.cos(angles), np.sin(angles), np.cos(2 * angles), np.sin(2 * angles)]
    )
    second_moment = np.transpose([power.real, square.real, square.imag]) @ (waves[:3] / 2)
    terms = [3 * power2.real, 4 * mixed.real, 4 * mixed.imag, fourth.real, fourth.imag]
    fourth_moment = np.transpose(terms) @ (waves / 8)
    return count.real[:, None] * fourth_moment / np.maximum(second_moment**2, 1e-200)


class PhaseSearch(ABC):
    """Minimises a criterion C of the traces y = IDFT(X exp(-i phi)), over phi = origin + weights @ basis.

    X is the traces' rfft, and phases are in radians. C aliases on the data's own samples, so y is sampled
    `finer` times as densely. It is zero where the traces are not `used`.
    """

    def __init__(self, spectra: Array, used: Mask, finer: int) -> None:
        self._spectra, self._used = spectra, np.repeat(used, finer, axis=1)
        self._size = finer * 2 * (spectra.shape[1] - 1)

    @abstractmethod
    def _criterion(self, y: Array) -> tuple[float, Array]:
        """C and dC/dy, scaled to a curvature near 1 in the weights, as BFGS first assumes."""

    def evaluate(self, weights: Array, basis: Array, origin: Array | float = 0.0) -> tuple[float, Array]:
        """C and its gradient. By the chain rule dC/dphi = 2 Im(sum_traces Y conj(DFT(dC/dy))) / size."""
        spectra = self._corrected(origin + weights @ basis)
        value, slope = self._criterion(self._in_time(spectra))
        cross = np.sum(spectra * np.fft.rfft(slope, self._size)[:, : spectra.shape[1]].conj(), axis=0)
        return value, basis @ cross.imag * 2 / self._size

    def _bfgs(self, start: Array, *phases: Array, callback: Any = None, **options: float) -> Any:
        """scipy's result. `phases` are the basis and, if there is one, the origin."""
        from scipy.optimize import minimize

        return minimize(self.evaluate, start, phases, "BFGS", jac=True, callback=callback, options=options)

    def _corrected(self, phase: Array) -> Array:
        return self._spectra * np.exp(-1j * phase)

    def _in_time(self, spectra: Array) -> Array:
        return np.fft.irfft(spectra, self._size)[:, : self._used.shape[1]] * self._used

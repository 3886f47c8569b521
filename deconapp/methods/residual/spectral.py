"""Phase against frequency for band-limited data: the odd estimator, confined to the signal band.

The phase is a sum of Legendre polynomials over the band, held constant outside it. With y the levelled traces
after removing that phase, at unit variance, it minimises

    log(mean((y^2 + 0.1)^(shape/2))) / shape - log(mean(y^2)) / 2.

That is minus the log likelihood of Kostov and Rocca's (1986) density (A.5), at its best scale and softened at
zero. Their odd estimator (14) needs white data; the polynomials and the bootstrap are our own.
`analysis.phase_search` says how the phase estimators differ.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from numpy.polynomial.legendre import legvander

from deconapp.analysis.bootstrap import FEWEST_BLOCKS, block_sums, half_width, resampling, time_blocks
from deconapp.analysis.phase import Levelled, wrap_deg
from deconapp.analysis.phase_search import PhaseSearch
from deconapp.dsp.filters import fast_length
from deconapp.model.arrays import Array

DEGREES = (0, 2, 3, 4)
"""Degree 1 is a delay, which the data cannot show."""
BAND_FLOOR = 0.03
SOFTENING = 0.1


def legendre_basis(frequencies_hz: Array, band_hz: tuple[float, float]) -> Array:
    """The polynomials as (degree, frequency)."""
    return legvander(np.interp(frequencies_hz, band_hz, (-1, 1)), max(DEGREES)).T[list(DEGREES)]


@dataclass(frozen=True, eq=False)
class PhaseCurve:
    """A wavelet's phase against frequency, and how it varies when blocks of time are resampled."""

    band_hz: tuple[float, float]
    weights_deg: Array
    """Of the polynomials. The first is the mean phase over the band."""
    deviations_deg: Array
    """Each resample's weights, less `weights_deg`."""
    blocks: int

    def phase_deg(self, frequencies_hz: Array) -> Array:
        return self.weights_deg @ legendre_basis(frequencies_hz, self.band_hz)

    def half_width_deg(self, frequencies_hz: Array) -> Array:
        """Of the 90 % confidence interval at each frequency."""
        if self.blocks < FEWEST_BLOCKS:
            return np.full(len(frequencies_hz), 90.0)
        deviations = self.deviations_deg @ legendre_basis(frequencies_hz, self.band_hz)
        return np.minimum(half_width(deviations, self.blocks), 90)

    @property
    def frequencies_hz(self) -> Array:
        return np.linspace(*self.band_hz, 50)

    @property
    def uncertainty_deg(self) -> float:
        """The RMS half-width over the band."""
        return float(np.sqrt(np.mean(self.half_width_deg(self.frequencies_hz) ** 2)))

    @property
    def size_deg(self) -> float:
        """The RMS phase over the band."""
        return float(np.sqrt(np.mean(self.phase_deg(self.frequencies_hz) ** 2)))

    def about_its_mean(self) -> "PhaseCurve":
        varying = np.array(DEGREES) > 0
        return replace(
            self, weights_deg=self.weights_deg * varying, deviations_deg=self.deviations_deg * varying
        )


class CurveSearch(PhaseSearch):
    """The criterion on one set of levelled traces. Weights are in radians."""

    def __init__(self, levelled: Levelled, dt_ms: float, shape: float) -> None:
        self._band_hz, self._shape = levelled.band_hz, shape
        # The criterion flattens towards a Gaussian.
        self._scale = 50 / max(abs(2 - shape), 0.1) ** 2
        finer = int(np.clip(np.ceil(6 * self._band_hz[1] * dt_ms / 1000), 1, 3))
        size = fast_length(levelled.used.shape[1] + 128)
        data = levelled.signal.real
        spectra = finer * np.fft.rfft(data / np.sqrt(np.mean(data[levelled.used] ** 2)), size)
        spectra[:, [0, -1]] = 0
        super().__init__(spectra, levelled.used, finer)
        self.basis = legendre_basis(np.fft.rfftfreq(size, dt_ms / 1000), self._band_hz)
        self._starts = finer * time_blocks(levelled.used)

    def minimise(
        self, start_deg: float, most: int, proceed: Callable[[Array, float], bool]
    ) -> tuple[Array, bool]:
        """The best weights from a constant phase, and whether the search settled within `most` steps.

        `proceed` is given each step's weights and criterion, and may end the search.
        """

        def after_step(intermediate_result: Any) -> None:
            if not proceed(intermediate_result.x, intermediate_result.fun / self._scale):
                raise StopIteration

        start = np.radians([start_deg, 0, 0, 0])
        result = self._bfgs(start, self.basis, callback=after_step, maxiter=most, gtol=1e-4)
        return result.x, result.nit < most

    def _criterion(self, y: Array) -> tuple[float, Array]:
        soft = y**2 + SOFTENING
        cost = soft ** (self._shape / 2) * self._used
        total, energy, count = cost.sum(), np.sum(y**2), self._used.sum()
        value = np.log(total / count) / self._shape - np.log(energy / count) / 2
        return self._scale * value, self._scale * y * (cost / (soft * total) - 1 / energy)

    def curve(self, weights: Array) -> PhaseCurve:
        """Bootstraps the weights: each resample takes one Newton step, from its own gradient and curvature.

        The step is -H^-1 g, for the criterion's gradient g and Hessian H on that resample.
        """
        counts = resampling(len(self._starts))
        spectra = self._corrected(weights @ self.basis)
        y = self._in_time(spectra)
        soft = y**2 + SOFTENING
        cost = soft ** (self._shape / 2) * self._used
        slope = cost / soft * y
        bend = cost / soft * (1 + (self._shape - 2) * y**2 / soft)

        def resampled(values: Array) -> Array:
            return np.maximum(counts, 1e-9) @ block_sums(values, self._starts)

        total, energy = resampled(cost), resampled(y**2)
        first = [self._in_time(-1j * row * spectra) for row in self.basis]
        pull = np.array([resampled(slope * dy) / total for dy in first])
        push = np.array([resampled(y * dy) / energy for dy in first])
        hessian = np.zeros((len(counts), len(DEGREES), len(DEGREES)))
        for i, j in combinations_with_replacement(range(len(DEGREES)), 2):
            second, both = self._in_time(-self.basis[i] * self.basis[j] * spectra), first[i] * first[j]
            hessian[:, i, j] = hessian[:, j, i] = (
                resampled(bend * both + slope * second) / total
                - resampled(both + y * second) / energy
                - self._shape * pull[i] * pull[j]
                + 2 * push[i] * push[j]
            )
        # Where reflectors run along the whole line, a resample's own curvature makes the interval too wide and
        # the mean curvature too narrow. This blend covers 90 % on synthetics.
        curvature, axes = np.linalg.eigh(0.75 * hessian + 0.25 * hessian.mean(axis=0))
        # A resample with no minimum here could end anywhere.
        along = np.einsum("rik,ir->rk", axes, push - pull) / np.maximum(curvature, 1e-12)
        deviations = np.einsum("rik,rk->ri", axes, np.clip(along, -np.pi / 2, np.pi / 2))
        weights_deg = np.degrees(weights)
        weights_deg[0] = wrap_deg(weights_deg[0])
        return PhaseCurve(self._band_hz, weights_deg, np.degrees(deviations), len(self._starts))

"""How spiky whitened traces become when a trial phase is removed from them.

Every trial has the same amplitude spectrum, so only phase, and never a filter's ringing, can win. With y the
traces at unit variance, the spikiness is d = g - mean(sqrt(y^2 + SOFTENING)), g being that mean for Gaussian
noise. By Hyvarinen's approximation of negentropy, its log likelihood is n d^2 / (2 v), where n counts the
independent samples and v is the variance of d for one Gaussian sample.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial.legendre import legvander

from deconapp.analysis.bootstrap import block_sums, resampling, time_blocks
from deconapp.analysis.phase_search import PhaseSearch, without_edges
from deconapp.model.arrays import Array, Mask

SOFTENING = 0.15
ANGLES = np.radians(np.arange(0, 180, 10))
FREE_DEGREE = 6
RESAMPLES = 100
_MOST_SAMPLES = 30_000
_BLOCK_WIDTHS = 12
"""A short block's length, in widths of the whitened pulse."""
_FEWEST_VOTES = 5


@cache
def _gaussian() -> tuple[float, float]:
    """g = E[s] and v = var(s) - E[s (y^2 - 1)]^2 / 2, for s = sqrt(y^2 + SOFTENING) and a standard normal y.

    The part of s that follows y^2 is no part of v, since the variance is fixed.
    """
    y = np.linspace(-8, 8, 2001)
    weights = np.exp(-(y**2) / 2) / np.exp(-(y**2) / 2).sum()
    size = np.sqrt(y**2 + SOFTENING)
    mean = weights @ size
    return float(mean), float(weights @ (size - mean) ** 2 - (weights @ (size * (y**2 - 1))) ** 2 / 2)


@dataclass(frozen=True)
class Timing:
    delay: float
    """How far past a sample the peaks lie, in samples."""
    agreement: float
    """Rayleigh's statistic. It is about 1 or less where reflectors fall anywhere, as in the earth."""
    share: float
    """How closely the peaks keep to that delay, from 0 to 1."""


@dataclass(frozen=True)
class Blocks:
    """What short blocks of time say of a phase, when each has its own level and so an equal vote."""

    spikiness: float
    """The mean of their d. Well logs look spiky as a whole, since some zones are loud, but not within a zone."""
    agreement: float
    """How much spikier the phase leaves them than one 90 degrees away, in standard errors."""


class Spikiness(PhaseSearch):
    """`spectra` are the whitened traces' rfft; `live` is where they are not muted; `band` is 0 to 1."""

    def __init__(self, spectra: Array, live: Mask, band: Array) -> None:
        count, self._samples = live.shape
        rows = np.unique(np.linspace(0, count - 1, max(3, _MOST_SAMPLES // self._samples)).astype(int))
        self._live, self._band = without_edges(live[rows]), band
        # Measuring halfway between the samples too makes the spikiness blind to a delay.
        super().__init__(spectra[rows], self._live, 2)
        self._starts = time_blocks(self._used)
        self._independent = self._live.sum() / self._redundancy()

    def _redundancy(self) -> float:
        """The sum of the fourth powers of a sample's correlations with all others, on any trace."""
        count = len(self._spectra)
        unit = self._spectra / np.linalg.norm(np.fft.irfft(self._spectra), axis=1, keepdims=True).clip(1e-100)
        gaps = np.unique(np.round([0, *np.geomspace(1, count - 1, 7)]).astype(int))
        sums = []
        for gap in gaps:
            first = np.unique(np.linspace(0, count - 1 - gap, 6).astype(int))
            sums.append(np.sum(np.fft.irfft(unit[first] * unit[first + gap].conj()) ** 4) / len(first))
        apart = np.abs(np.arange(1 - count, count))
        return max(float((1 - apart / count) @ np.interp(apart, gaps, sums)), 1.0)

    def measure(self, phase: Array) -> Array:
        """d for this phase against frequency, in radians, plus each of `ANGLES`.

        As (angle, resample), over the same resamples of blocks of time for every phase.
        """
        corrected = self._corrected(phase).astype(np.complex64)
        signal = np.fft.ifft(corrected, self._size)[:, : 2 * self._samples] * self._used
        turns = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]).astype(np.float32)
        power = np.tensordot(turns, np.array([signal.real, signal.imag]), 1) ** 2
        power /= (power.sum(axis=(1, 2), keepdims=True) / float(self._used.sum())).clip(1e-30)
        draws = resampling(len(self._starts))[:RESAMPLES].T
        count, energy, size = (
            block_sums(values, self._starts) @ draws
            for values in (self._used, power, np.sqrt(power + SOFTENING) * self._used)
        )
        # A resample's variance is not quite 1.
        size /= count * np.sqrt((energy / count + SOFTENING) / (1 + SOFTENING))
        return np.maximum(_gaussian()[0] - size, 0)

    def in_blocks(self, phase: Array) -> Blocks:
        """Block b votes by v_b = mean over angles a of d_b(a) exp(2ia), which points at twice its spikiest angle.

        The agreement is mean(Re v) over its standard error, which is taken from the scatter of both parts of v.
        """
        signal = np.fft.ifft(self._corrected(phase), self._size)[:, : 2 * self._samples] * self._used
        times = np.flatnonzero(self._used.any(axis=0))
        count = round(len(times) / 2 * self._band.mean() / _BLOCK_WIDTHS)
        if count < _FEWEST_VOTES:
            return Blocks(0, 0)
        found = []
        for block in np.array_split(times, count):
            power = np.outer(np.exp(-1j * ANGLES), signal[:, block][self._used[:, block]]).real ** 2
            power /= power.mean(axis=1, keepdims=True).clip(1e-200)
            found.append(_gaussian()[0] - np.sqrt(power + SOFTENING).mean(axis=1))
        spikiness = np.array(found)
        votes = spikiness @ np.exp(2j * ANGLES)
        error = np.sqrt(votes.var() / 2 / (count - 1))
        return Blocks(float(spikiness[:, 0].mean()), float(votes.real.mean() / max(error, 1e-12)))

    def log_likelihood(self, spikiness: Array) -> Array:
        """n d^2 / (2 v), in nats, for the spikiness d."""
        return self._independent * spikiness**2 / (2 * _gaussian()[1])

    def refine(self, phase: Array) -> Array:
        """Adds the polynomial over the band that makes the traces spikiest, with no mean delay."""
        weights = self._band / self._band.sum()
        radians = np.linspace(0, np.pi, len(weights))
        ramp = radians - weights @ radians
        basis = np.delete(legvander(2 * np.cumsum(weights) - 1, FREE_DEGREE).T, 1, axis=0)
        basis = basis - np.outer(basis @ (weights * ramp), ramp) / max(weights @ ramp**2, 1e-12)
        return phase + self._bfgs(np.zeros(len(basis)), basis, phase, maxiter=40, gtol=1e-2).x @ basis

    def _criterion(self, y: Array) -> tuple[float, Array]:
        """100 mean(sqrt(y^2 / mean(y^2) + SOFTENING)), which is 100 (g - d)."""
        count = self._used.sum()
        power = max(np.sum(y**2) / count, 1e-200)
        soft = np.sqrt(y**2 / power + SOFTENING)
        slope = y / (soft * power)
        slope -= y * np.sum(slope * y) / (power * count)
        return 100 * soft[self._used].mean(), 100 * slope / count

    def peak_timing(self, phase: Array) -> Timing:
        """Where between the samples the strong peaks lie, once this phase is removed.

        Peaks at t samples, weighted by w = |y|^3, give R = sum w exp(2 pi i t). The delay is arg(R) / 2 pi,
        the share |R| / sum w, and Rayleigh's statistic |R|^2 / sum w^2, over the number of times that a peak
        repeats. The weights and that correction are our own.
        """
        finer = 8
        y = np.fft.irfft(self._corrected(phase), finer * self._size // 2)[:, : finer * self._samples]
        size = np.abs(y) * np.repeat(self._live, finer, axis=1) / max(y.std(), 1e-200)
        rows, places = np.nonzero((size[:, 1:-1] > size[:, :-2]) & (size[:, 1:-1] >= size[:, 2:]))
        weights = size[rows, places + 1] ** 3
        resultant = weights @ np.exp(2j * np.pi * (places + 1) / finer)
        repeats = max(1, self._live.sum() / self._independent * np.mean(self._band**2))
        agreement = abs(resultant) ** 2 / max(weights @ weights, 1e-200) / repeats
        share = abs(resultant) / max(weights.sum(), 1e-200)
        return Timing(float(np.angle(resultant) / (2 * np.pi)), float(agreement), float(share))

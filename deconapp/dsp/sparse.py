"""Sparse reflectivity r from traces x = w * r + white noise, for r of variance about 1.

The convolution is not circular: r runs on past each end of x, as far as the wavelet reaches. Results
cover all of r, so reflector t of the trace is at index t + len(w) - 1 - (the index of w's time zero).
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

import numpy as np

from deconapp.dsp import kernels
from deconapp.dsp.filters import fast_length
from deconapp.model.arrays import Array

VARIANCES = 4.0 ** np.arange(-5, 4)
"""The prior on a reflector is a mixture of Gaussians with these variances."""
FIRST_PRIOR = 1 / (1 + VARIANCES) / np.sum(1 / (1 + VARIANCES))
_UNKNOWNS_A_STEP = 16
_BAND_VALUES = 2000000


@dataclass(frozen=True, eq=False)
class Sweep:
    """The state after one sweep of expectation propagation."""

    mean: Array
    prior: Array
    """The weight of each of `VARIANCES`."""


def normal_band(taps: Array, samples: int) -> Array:
    """band[i, k] = (A^T A)[i, i + k], where A convolves r with the taps to give `samples` samples."""
    length = len(taps)
    backwards = taps[::-1]
    band = np.zeros((samples + length - 1, max(length, 2)))
    for lag in range(length):
        band[: len(band) - lag, lag] = np.convolve(
            backwards[lag:] * backwards[: length - lag], np.ones(samples)
        )
    return band


def banded_posterior(
    band: Array, diagonals: Array, rights: Array, variances: bool = True
) -> tuple[Array, Array]:
    """P^-1 right and the diagonal of P^-1 for each row, where P = M + diag(diagonal) is positive definite.

    band[i, k] = M[i, i + k]. One row of `diagonals` may serve all the rights. Without `variances`, the second
    result means nothing. Going down, each few unknowns are eliminated from the rest: with A their square of P and
    B its rows beside that, G = A^-1, W = G B, and the rest loses B^T W. Going up, the inverse Z of the rest gains
    the rows (G + W Z W^T, -W Z) (Takahashi, Fagan and Chen, 1973). Both stay in the band, and take O(n reach^2).
    """
    (rows, size), step = diagonals.shape, _UNKNOWNS_A_STEP
    reach = max(band.shape[1] - 1, step)
    blocks, width, kept = -(-size // step), step + reach, reach - step
    strips = np.zeros((blocks * step, width + 1))
    strips[:size, : band.shape[1]] = band
    # Rows of a block that are each shifted one place further bring the band to its place in the matrix.
    strips = strips.reshape(blocks, -1)[:, : step * width].reshape(blocks, step, width)
    strips[..., :step] += np.triu(strips[..., :step], 1).mT
    spare = blocks * step - size
    diagonals = np.pad(diagonals, [(0, 0), (0, spare)], constant_values=1).reshape(rows, blocks, step)
    means, spreads = np.pad(rights, [(0, 0), (0, spare + reach)])[..., None], np.empty(diagonals.shape)
    parts = [(means[:, at : at + step], means[:, at + step : at + width]) for at in range(0, size, step)]
    squares, links = np.empty((blocks, rows, step, step)), np.empty((blocks, rows, step, reach))
    strip, (lost, later) = np.empty((rows, step, width)), np.zeros((2, rows, reach, reach))
    own, side = strip.reshape(rows, -1)[:, :: width + 1], strip[..., step:]
    for k, (mean, rest) in enumerate(parts):
        np.subtract(strips[k, :, :reach], lost[:, :step], out=strip[..., :reach])
        strip[..., reach:] = strips[k, :, reach:]
        own += diagonals[:, k]
        squares[k] = np.linalg.inv(strip[..., :step])
        link = np.matmul(squares[k], side, out=links[k])
        earlier, lost = lost, side.mT @ link
        lost[:, :kept, :kept] += earlier[:, step:, step:]
        rest -= link.mT @ mean
    for k, (mean, rest) in reversed(list(enumerate(parts))):
        square, link = squares[k], links[k]
        mean[:] = square @ mean - link @ rest
        if variances:
            across, inverse = link @ later, np.empty_like(later)
            np.add(square, across @ link.mT, out=inverse[:, :step, :step])
            np.negative(across[..., :kept], out=inverse[:, :step, step:])
            inverse[:, step:, :step] = inverse[:, :step, step:].mT
            inverse[:, step:, step:] = later[:, :kept, :kept]
            spreads[:, k], later = inverse.diagonal(0, 1, 2)[:, :step], inverse
    return means[:, :size, 0], spreads.reshape(rows, -1)[:, :size]


class Propagation:
    """The posterior mean of r under the mixture prior, by expectation propagation (Minka, 2001).

    Each reflector's prior is replaced by a Gaussian, of precision tau and mean nu / tau. A sweep solves
    (A^T A / noise + diag tau) mean = A^T x / noise + nu, then moves each Gaussian a share `pace` of the
    way to the one that gives its reflector the mean and variance that the mixture would.
    """

    def __init__(self, taps: Array, noise: float, samples: int, pace: float = 0.5) -> None:
        self._pace = pace
        self._weights = taps[::-1] / noise
        self._band = normal_band(taps, samples) / noise

    def sweeps(self, data: Array, prior: Array, *, learn: bool = False) -> Iterator[Sweep]:
        """Sweeps without end. Rows are independent unless `learn` fits the prior to them all."""
        return self._sweeps(*self._first_sweep(data), prior, learn, None)

    def mean(self, data: Array, prior: Array, sweeps: int) -> Array:
        """After that many sweeps. A few rows at a time keep the work in the cache."""
        step = (
            kernels.MOST_LANES if kernels.suits_band(self._band) else max(1, _BAND_VALUES // self._band.size)
        )
        matched, means, variance = self._first_sweep(data)
        for rows in (slice(first, first + step) for first in range(0, len(data), step)):
            means[rows] = next(self._sweeps(matched[rows], means[rows], variance, prior, False, sweeps)).mean
        return means

    def _solve(self, precision: Array, rights: Array, variances: bool = True) -> tuple[Array, Array]:
        solve = kernels.banded_posterior if kernels.suits_band(self._band) else banded_posterior
        return solve(self._band, precision, rights, variances)

    def _first_sweep(self, data: Array) -> tuple[Array, Array, Array]:
        """A^T x / noise, and the mean and variance. Every row starts from tau = 1, so one factoring serves all."""
        matched = np.array([np.convolve(trace, self._weights) for trace in data])
        return matched, *self._solve(np.ones((1, matched.shape[1])), matched)

    def _sweeps(
        self, matched: Array, mean: Array, variance: Array, prior: Array, learn: bool, last: int | None
    ) -> Iterator[Sweep]:
        precision, pull = np.ones(matched.shape), np.zeros(matched.shape)
        for sweep in count(1):
            if sweep > 1:
                mean, variance = self._solve(precision, matched + pull, sweep != last)
            if last in (None, sweep):
                yield Sweep(mean, prior)
            if sweep == last:
                return
            # The cavity: what the data and the other reflectors say about each one.
            cavity_precision = np.maximum(1 / variance - precision, 1e-8)
            cavity_pull = mean / variance - pull
            mean, variance, prior = _mixture_moments(cavity_precision, cavity_pull, prior, learn)
            wanted = np.maximum(1 / variance - cavity_precision, 0.01)
            precision += self._pace * (wanted - precision)
            pull += self._pace * (mean * (wanted + cavity_precision) - cavity_pull - pull)


def _mixture_moments(precision: Array, pull: Array, prior: Array, learn: bool) -> tuple[Array, Array, Array]:
    """The mean and variance of the prior times exp(pull r - precision r^2 / 2), and the prior, refitted or not.

    Component k has variance v_k = 1 / (precision + 1 / V_k), mean pull v_k, and a weight in proportion to
    prior_k sqrt(v_k / V_k) exp(pull^2 v_k / 2). Taking each relative to the widest keeps single precision
    enough, and that is twice as fast.
    """
    if kernels.chosen() and not learn:
        return *kernels.mixture_moments(precision, pull, VARIANCES, prior), prior

    def column(values: Array) -> Array:
        return values.astype(np.float32)[:, None, None]

    widest_mean = pull / (precision + 1 / VARIANCES[-1])
    spreads = 1 / (precision.astype(np.float32) + column(1 / VARIANCES))
    shortfalls = spreads * column(1 / VARIANCES - 1 / VARIANCES[-1])
    evidence = np.minimum(0.5 * pull * widest_mean, 1e30).astype(np.float32)
    shares = np.exp(-np.minimum(shortfalls * evidence, 40))
    shares *= np.sqrt(spreads)
    for _ in range(3 * learn):
        weighted = shares * column(prior / np.sqrt(VARIANCES))
        prior = np.maximum((weighted / weighted.sum(axis=0)).mean(axis=(1, 2), dtype=float), 1e-6)
    shares *= column(prior / np.sqrt(VARIANCES))
    shares /= shares.sum(axis=0)
    spread = (shares * spreads).sum(axis=0)
    shortfall = (shares * shortfalls).sum(axis=0)
    shortfalls -= shortfall
    scatter = (shares * shortfalls * shortfalls).sum(axis=0)
    return widest_mean * (1 - shortfall.astype(float)), spread + widest_mean**2 * scatter, prior


def least_l1(data: Array, taps: Array, noise: float, iterations: int) -> tuple[Array, Array]:
    """Each row's minimiser of |x - w * r|^2 / 2 + sqrt(noise) |w| |r|_1 / 4, and the minimum.

    The weight on |r|_1 is our own choice: a quarter of the noise's deviation after a matched filter.
    """
    step = 1 / np.max(np.abs(np.fft.rfft(taps, fast_length(16 * len(taps)))) ** 2)
    penalty = 0.25 * np.sqrt(noise) * np.linalg.norm(taps)
    found = (kernels.fista if kernels.suits(data) else fista)(data, taps, step, penalty, iterations)
    misfit = np.array([np.convolve(row, taps, "valid") for row in found]) - data
    return found, np.sum(misfit**2, axis=1) / 2 + penalty * np.abs(found).sum(axis=1)


def fista(data: Array, taps: Array, step: float, penalty: float, iterations: int) -> Array:
    """For each row x, the r that minimises |x - w * r|^2 / 2 + penalty |r|_1.

    r is longer than x by len(taps) - 1. `step` is at most 1 / max |W|^2. Source: Beck and Teboulle (2009).
    Each iteration takes a gradient step from a point p ahead of r, and shrinks it towards zero:

        r' = shrink(p - step A^T (A p - x), step penalty),    t' = 1/2 + sqrt(1/4 + t^2),
        p = r' + (r' - r) (t - 1) / t'.
    """
    lead, size = len(taps) - 1, data.shape[1] + len(taps) - 1
    points = fast_length(size)
    spectrum = np.fft.rfft(taps, points)
    backwards, pace = step * spectrum.conj(), 1.0
    # What wraps around lands before `lead`, where the convolution has no sample of x to match.
    result, ahead, misfit = np.zeros((3, len(data), points))
    for _ in range(iterations):
        misfit[:, lead:size] = np.fft.irfft(np.fft.rfft(ahead) * spectrum, points)[:, lead:size] - data
        moved = ahead - np.fft.irfft(np.fft.rfft(misfit) * backwards, points)
        shrunk = moved - np.clip(moved, -step * penalty, step * penalty)
        next_pace = 0.5 + (0.25 + pace * pace) ** 0.5
        ahead, result, pace = shrunk + (pace - 1) / next_pace * (shrunk - result), shrunk, next_pace
    return result[:, :size]

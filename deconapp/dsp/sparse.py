"""Sparse reflectivity r from traces x = w * r + white noise, for r of variance about 1.

The convolution is not circular: r runs on past each end of x, as far as the wavelet reaches. Results
cover all of r, so reflector t of the trace is at index t + len(w) - 1 - (the index of w's time zero).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from deconapp.dsp.filters import fast_length
from deconapp.model.arrays import Array

VARIANCES = 4.0 ** np.arange(-5, 4)
"""The prior on a reflector is a mixture of Gaussians with these variances."""
FIRST_PRIOR = 1 / (1 + VARIANCES) / np.sum(1 / (1 + VARIANCES))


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
        from deconapp.dsp.sparse_kernels import banded_posterior

        matched = np.array([np.convolve(trace, self._weights) for trace in data])
        precision, pull = np.ones(matched.shape), np.zeros(matched.shape)
        while True:
            mean, variance = banded_posterior(self._band, precision, matched + pull)
            yield Sweep(mean, prior)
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
    from deconapp.dsp.sparse_kernels import fista

    step = 1 / np.max(np.abs(np.fft.rfft(taps, fast_length(16 * len(taps)))) ** 2)
    penalty = 0.25 * np.sqrt(noise) * np.linalg.norm(taps)
    return fista(np.ascontiguousarray(data), np.ascontiguousarray(taps), step, penalty, iterations)

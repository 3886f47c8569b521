"""The compiled loops of sparse deconvolution. Importing this loads numba, so do it only when needed.

Every trace goes through the same instructions by itself, so its result never depends on its block.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from deconapp.model.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])


def _compiled(*liberties: str) -> Callable[[Function], Function]:
    def decorate(function: Function) -> Function:
        options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", *liberties}}
        try:
            return cast(Function, numba.njit(cache=True, **options)(function))
        except RuntimeError:  # There is nowhere to write the cache.
            return cast(Function, numba.njit(**options)(function))

    return decorate


@_compiled()
def _weighted_sum(total: Array, weights: Array, source: Array, first: int, stride: int) -> None:
    """total[j] = sum_k weights[k] source[first + k stride + j]. Most of the time is spent here.

    Eight terms at once save loads and stores. Unsigned indices, here and below, spare numba's test for
    negative ones, which would prevent vector instructions.
    """
    count, step = np.uint64(len(total)), np.uint64(stride)
    for j in range(count):
        total[j] = 0
    whole = len(weights) // 8 * 8
    for k in range(0, whole, 8):
        a = np.uint64(first + k * stride)
        b, c, d = a + step, a + step + step, a + step + step + step
        e, f, g, h = d + step, d + step + step, d + step + step + step, d + step + step + step + step
        wa, wb, wc, wd = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        we, wf, wg, wh = weights[k + 4], weights[k + 5], weights[k + 6], weights[k + 7]
        for j in range(count):
            near = wa * source[a + j] + wb * source[b + j] + wc * source[c + j] + wd * source[d + j]
            far = we * source[e + j] + wf * source[f + j] + wg * source[g + j] + wh * source[h + j]
            total[j] += near + far
    for k in range(whole, len(weights)):
        a, wa = np.uint64(first + k * stride), weights[k]
        for j in range(count):
            total[j] += wa * source[a + j]


@_compiled("reassoc")
def _dot(weights: Array, source: Array, first: int) -> float:
    total = 0.0
    for k in range(len(weights)):
        total += weights[k] * source[np.uint64(first + k)]
    return total


@_compiled()
def banded_posterior(band: Array, diagonals: Array, rights: Array) -> tuple[Array, Array]:
    """P^-1 right and the diagonal of P^-1 for each row, where P = M + diag(diagonal) is positive definite.

    band[i, k] = M[i, i + k]. P = L D L^T is factored, and the band of its inverse Z follows from
    Z = D^-1 L^-1 + (I - L^T) Z (Takahashi, Fagan and Chen, 1973), in O(n width^2).
    """
    size, reach = band.shape[0], band.shape[1] - 1
    pitch = 2 * reach + 1
    means, variances = np.empty(rights.shape), np.empty(rights.shape)
    # Row i holds lags -reach..reach of L's column i, and later of Z's. Rows of zeros pad both ends.
    work = np.empty((size + 2 * reach + 1) * pitch)
    pivots, solution = np.ones(size + reach), np.empty(size + 2 * reach)
    factors, weights, total = np.empty(reach), np.empty(reach), np.empty(reach)
    for row in range(len(rights)):
        work[:] = 0
        solution[:] = 0
        for i in range(size):
            here = (i + reach) * pitch + reach
            first = here - reach * (pitch - 1)
            for k in range(reach):
                factors[k] = work[np.uint64(first + k * (pitch - 1))]
            for k in range(reach):
                weights[k] = factors[k] * pivots[np.uint64(i + k)]
            _weighted_sum(total, weights, work, first + 1, pitch - 1)
            pivots[i + reach] = band[i, 0] + diagonals[row, i] - _dot(weights, factors, 0)
            solution[i + reach] = rights[row, i] - _dot(factors, solution, i)
            inverse = 1 / pivots[i + reach]
            for k in range(reach):
                work[np.uint64(here + 1 + k)] = (band[i, np.uint64(k + 1)] - total[k]) * inverse
        for i in range(size - 1, -1, -1):
            here = (i + reach) * pitch + reach
            for k in range(reach):
                weights[k] = -work[np.uint64(here + 1 + k)]
            _weighted_sum(total, weights, work, here + pitch, pitch - 1)
            for k in range(reach):
                work[np.uint64(here + 1 + k)] = total[k]
            for k in range(reach):
                work[np.uint64(here + (k + 1) * (pitch - 1))] = total[k]
            inverse = 1 / pivots[i + reach]
            work[here] = variances[row, i] = inverse + _dot(weights, total, 0)
            mean = solution[i + reach] * inverse + _dot(weights, solution, i + reach + 1)
            solution[i + reach] = means[row, i] = mean
    return means, variances


@_compiled()
def fista(data: Array, taps: Array, step: float, penalty: float, iterations: int) -> tuple[Array, Array]:
    """For each row x, the r that minimises |x - w * r|^2 / 2 + penalty |r|_1, and that minimum.

    r is longer than x by len(taps) - 1. `step` is at most 1 / max |W|^2. Source: Beck and Teboulle (2009).
    """
    samples, reach = data.shape[1], len(taps) - 1
    size = samples + reach
    results, objectives = np.zeros((len(data), size)), np.empty(len(data))
    backwards = taps[::-1].copy()
    ahead, gradient, model = np.zeros(size), np.empty(size), np.empty(samples)
    padded = np.zeros(size + reach)
    residual = padded[reach:size]
    threshold = step * penalty
    for row in range(len(data)):
        trace, result = data[row], results[row]
        ahead[:] = 0
        pace = 1.0
        for _ in range(iterations):
            _weighted_sum(model, backwards, ahead, 0, 1)
            for i in range(samples):
                residual[i] = model[i] - trace[i]
            _weighted_sum(gradient, taps, padded, 0, 1)
            next_pace = 0.5 + np.sqrt(0.25 + pace * pace)
            momentum, pace = (pace - 1) / next_pace, next_pace
            for i in range(size):
                moved = ahead[i] - step * gradient[i]
                shrunk = moved - min(max(moved, -threshold), threshold)
                ahead[i] = shrunk + momentum * (shrunk - result[i])
                result[i] = shrunk
        _weighted_sum(model, backwards, result, 0, 1)
        objective = 0.0
        for i in range(samples):
            objective += 0.5 * (model[i] - trace[i]) ** 2
        for i in range(size):
            objective += penalty * abs(result[i])
        objectives[row] = objective
    return results, objectives

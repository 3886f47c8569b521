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
def _weighted_sum(total: Array, weights: Array, source: Array, stride: int) -> None:
    """total[j] = sum_k weights[k] source[k stride + j]. Most of the time is spent here.

    Eight terms at once save loads and stores. Unsigned indices, here and below, spare numba's test for
    negative ones, which would prevent vector instructions.
    """
    count, step = np.uint64(len(total)), np.uint64(stride)
    for j in range(count):
        total[j] = 0
    whole = len(weights) // 8 * 8
    for k in range(0, whole, 8):
        a = np.uint64(k * stride)
        b, c, d = a + step, a + step + step, a + step + step + step
        e, f, g, h = d + step, d + step + step, d + step + step + step, d + step + step + step + step
        wa, wb, wc, wd = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        we, wf, wg, wh = weights[k + 4], weights[k + 5], weights[k + 6], weights[k + 7]
        for j in range(count):
            near = wa * source[a + j] + wb * source[b + j] + wc * source[c + j] + wd * source[d + j]
            far = we * source[e + j] + wf * source[f + j] + wg * source[g + j] + wh * source[h + j]
            total[j] += near + far
    for k in range(whole, len(weights)):
        a, wa = np.uint64(k * stride), weights[k]
        for j in range(count):
            total[j] += wa * source[a + j]


@_compiled("reassoc")
def _dot(first: Array, second: Array) -> float:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@_compiled()
def banded_posterior(band: Array, diagonals: Array, rights: Array) -> tuple[Array, Array]:
    """P^-1 right and the diagonal of P^-1 for each row, where P = M + diag(diagonal) is positive definite.

    band[i, k] = M[i, i + k], with two columns or more. P = L D L^T is factored, and the band of its
    inverse Z follows from Z = D^-1 L^-1 + (I - L^T) Z (Takahashi, Fagan and Chen, 1973), in O(n width^2).
    """
    size, reach = band.shape[0], band.shape[1] - 1
    means, variances = np.empty(rights.shape), np.empty(rights.shape)
    # Step i needs only the `reach` indices before or after it. Index j is kept at slot j % reach, so the
    # corner of L or Z in use is one small matrix that never moves and stays in the nearest cache.
    flat = np.empty(reach * reach)
    corner = flat.reshape(reach, reach)
    slotted_band, columns = np.empty((size, reach)), np.empty((size, reach))
    for i in range(size):
        for lag in range(1, reach + 1):
            slotted_band[i, (i + lag) % reach] = band[i, lag]
    inverse_pivots, forward = np.empty(size), np.empty(size)
    pivots, solved = np.empty(reach), np.empty(reach)
    factors, weights, total = np.empty(reach), np.empty(reach), np.empty(reach)
    for row in range(len(rights)):
        flat[:], pivots[:], solved[:] = 0, 0, 0
        for i in range(size):
            slot = np.uint64(i % reach)
            for k in range(reach):
                factors[k], corner[k, slot] = corner[k, slot], 0
            for k in range(reach):
                weights[k] = factors[k] * pivots[k]
            pivots[slot] = band[i, 0] + diagonals[row, i] - _dot(weights, factors)
            forward[i] = solved[slot] = rights[row, i] - _dot(factors, solved)
            inverse_pivots[i] = inverse = 1 / pivots[slot]
            _weighted_sum(total, weights, flat, reach)
            for k in range(reach):
                columns[i, k] = corner[slot, k] = (slotted_band[i, k] - total[k]) * inverse
        flat[:], solved[:] = 0, 0
        for i in range(size - 1, -1, -1):
            slot = np.uint64(i % reach)
            for k in range(reach):
                weights[k] = -columns[i, k]
            _weighted_sum(total, weights, flat, reach)
            for k in range(reach):
                corner[slot, k] = total[k]
            for k in range(reach):
                corner[k, slot] = total[k]
            variances[row, i] = corner[slot, slot] = inverse_pivots[i] + _dot(weights, total)
            means[row, i] = solved[slot] = forward[i] * inverse_pivots[i] + _dot(weights, solved)
    return means, variances


@_compiled()
def fista(data: Array, taps: Array, step: float, penalty: float, iterations: int) -> tuple[Array, Array]:
    """For each row x, the r that minimises |x - w * r|^2 / 2 + penalty |r|_1, and that minimum.

    r is longer than x by len(taps) - 1. `step` is at most 1 / max |W|^2. Source: Beck and Teboulle (2009).
    Each iteration takes a gradient step from a point p ahead of r, and shrinks it towards zero:

        r' = shrink(p - step A^T (A p - x), step penalty),    t' = 1/2 + sqrt(1/4 + t^2),
        p = r' + (r' - r) (t - 1) / t'.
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
            _weighted_sum(model, backwards, ahead, 1)
            for i in range(samples):
                residual[i] = model[i] - trace[i]
            _weighted_sum(gradient, taps, padded, 1)
            next_pace = 0.5 + np.sqrt(0.25 + pace * pace)
            momentum, pace = (pace - 1) / next_pace, next_pace
            for i in range(size):
                moved = ahead[i] - step * gradient[i]
                shrunk = moved - min(max(moved, -threshold), threshold)
                ahead[i] = shrunk + momentum * (shrunk - result[i])
                result[i] = shrunk
        _weighted_sum(model, backwards, result, 1)
        objective = 0.0
        for i in range(samples):
            objective += 0.5 * (model[i] - trace[i]) ** 2
        for i in range(size):
            objective += penalty * abs(result[i])
        objectives[row] = objective
    return results, objectives

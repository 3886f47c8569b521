"""The compiled loops of minimum entropy deconvolution. The rules of `loops` hold here too."""

from __future__ import annotations

from typing import Any

import numpy as np

from deconapp.dsp.compiled.loops import Doubles, Vectors, clear, helper, kernel, load, slide, store
from deconapp.dsp.compiled.simd import LANES, at, every_lane, multiply_add, where_above


@kernel
def varimax_terms(
    norms: Doubles, shares: Doubles, right: Doubles, data: Doubles, rows: int, samples: int, taps: Doubles, length: int,
    out: Doubles, width: int, trace: Vectors, output: Vectors, weights: Vectors, sums: Vectors, least_peak: float,
) -> int:  # fmt: skip
    count = samples - length + 1
    clear(at(trace, samples), 12)
    clear(at(weights, length), 4)
    clear(sums, width)
    for k in range(length):
        weights[k], right[k] = every_lane(taps[length - 1 - k]), 0.0
    for row in range(0, rows, LANES):
        last = rows - 1 - row
        load(trace, at(data, row * samples), samples, last, samples)
        slide(output, count, weights, length, trace)
        second = fourth = peak = every_lane(0.0)
        for i in range(count):
            power = output[i] * output[i]
            second, fourth = second + power, multiply_add(power, power, fourth)
            peak, output[i] = where_above(power, peak, power, peak), output[i] * power
        clear(at(output, count), 4)
        slide(at(sums, 3), length, output, count, trace)
        sums[0], sums[1], sums[2] = second, fourth, peak
        store(sums, at(out, row * width), last, width)
    for row in range(rows):
        own = at(out, row * width)
        inverse = 1 / own[0] if own[2] >= least_peak * least_peak else 0.0
        norms[row] = own[1] * inverse * inverse
        shares[row] = norms[row] * inverse
        for k in range(length):
            right[k] += inverse * inverse * own[length + 2 - k]
    return 0


@helper
def _take_overhang(
    matrix: Doubles, step: Any, edge: Doubles, stride: int, rows: int, weights: Doubles, length: int, sums: Doubles
) -> None:  # fmt: skip
    """From the upper triangle or, with a `step` of -1 from the matrix's last item, from the lower."""
    for lag in range(length):
        sums[lag] = 0.0
    for k in range(length):
        for row in range(rows):
            values = at(edge, row * stride + k)
            factor = weights[row] * values[0]
            for lag in range(length - k):
                sums[lag] += factor * values[lag]
        for lag in range(length - k):
            matrix[step * (k * length + k + lag)] -= sums[lag]


@kernel
def solve_covariance(
    taps: Doubles, right: Doubles, weights: Doubles, lags: Doubles, head: Doubles, tail: Doubles,
    stride: int, rows: int, length: int, matrix: Doubles, sums: Doubles, whitening: float,
) -> int:  # fmt: skip
    """It returns 1 if the matrix is not positive definite."""
    for i in range(length * length):
        matrix[i] = 0.0
    up, down = np.int64(-1), np.int64(1)  # numba would compile the helper again for each bare constant.
    _take_overhang(at(matrix, length * length - 1), up, head, stride, rows, weights, length, sums)
    for k in range(length):
        sums[k], taps[k] = 0.0, right[k]
    for row in range(rows):
        for k in range(length):
            sums[k] += weights[row] * lags[row * stride + k]
    sums[0] *= whitening
    for k in range(length):
        for j in range(k, length):
            matrix[k * length + j] = sums[j - k] + matrix[j * length + k]
    _take_overhang(matrix, down, tail, stride, rows, weights, length, sums)
    for k in range(length):
        pivots = at(matrix, k * length)
        if not pivots[k] > 0:
            return 1
        for i in range(k + 1, length):
            factor, values = pivots[i] / pivots[k], at(matrix, i * length)
            taps[i] -= factor * taps[k]
            for j in range(i, length):
                values[j] -= factor * pivots[j]
    for k in range(length - 1, -1, -1):
        for j in range(k + 1, length):
            taps[k] -= matrix[k * length + j] * taps[j]
        taps[k] /= matrix[k * length + k]
    return 0

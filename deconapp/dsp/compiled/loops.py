"""The compiled loops. `dsp.kernels` checks their arguments, and says what each computes.

They work on bare pointers, so they need nothing of numba when they run. Strides count items. Nothing is
reordered for speed: a row's bits depend neither on its neighbours nor on where it lies in memory.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numba
import numpy as np
from numba import types

from deconapp.dsp.compiled.simd import (
    LANES,
    SUM_WIDTH,
    add_squares,
    at,
    bits_of,
    byte_swapped,
    double_vector,
    doubles,
    every_lane,
    from_bits,
    multiply_add,
    partial_sums,
    single_from_bits,
    square_root,
    square_to_lanes,
    square_to_rows,
    total,
    where_above,
)

Singles: TypeAlias = Any
Doubles: TypeAlias = Any
Words: TypeAlias = Any
Integers: TypeAlias = Any
Vectors: TypeAlias = Any
_TYPES = {
    "Singles": types.CPointer(types.float32),
    "Doubles": types.CPointer(types.float64),
    "Words": types.CPointer(types.uint32),
    "Integers": types.CPointer(types.int64),
    "Vectors": types.CPointer(double_vector),
    "int": types.int64,
    "float": types.float64,
}
_TINY, _HUGE = np.finfo(np.float32).tiny, np.finfo(np.float32).max
KERNELS: dict[str, tuple[Callable[..., int], Any]] = {}
OPTIONS = {"error_model": "numpy", "_nrt": False}
Function = TypeVar("Function", bound=Callable[..., Any])


def helper(function: Function) -> Function:
    return numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **OPTIONS)(function)


def kernel(function: Callable[..., int]) -> Callable[..., int]:
    kinds = [_TYPES[kind] for name, kind in function.__annotations__.items() if name != "return"]
    KERNELS[function.__name__] = function, types.int64(*kinds)
    return function


@helper
def clear(vectors: Vectors, count: int) -> None:
    for i in range(count):
        vectors[i] = every_lane(0.0)


@helper
def load(vectors: Vectors, rows: Singles | Doubles, stride: int, last: int, count: int) -> None:
    """`count` is at least LANES, so that the last square can overlap the one before."""
    for start in range(0, count, LANES):
        i = min(start, count - LANES)
        square_to_lanes(at(vectors, i), at(rows, i), stride, last)


@helper
def load_floats(
    vectors: Vectors, data: Singles, wide: int, row: int, stride: int, last: int, count: int
) -> None:
    """`data` are doubles if `wide`."""
    if wide:
        load(vectors, at(doubles(data), row * stride), stride, last, count)
    else:
        load(vectors, at(data, row * stride), stride, last, count)


@helper
def store(vectors: Vectors, rows: Doubles, last: int, count: int) -> None:
    for start in range(0, count, LANES):
        i = min(start, count - LANES)
        square_to_rows(at(vectors, i), at(rows, i), count, last)


@helper
def slide(out: Vectors, count: int, weights: Vectors, terms: int, values: Vectors) -> None:
    """out[i] = sum_k weights[k] values[i + k]. Most of the time is spent here.

    Eight sums advance by four terms at once, so both counts are rounded up, into padding.
    """
    for i in range(0, count, 8):
        a = b = c = d = e = f = g = h = every_lane(0.0)
        for k in range(0, terms, 4):
            for step in range(4):
                weight, x = weights[k + step], at(values, i + k + step)
                a, b = multiply_add(weight, x[0], a), multiply_add(weight, x[1], b)
                c, d = multiply_add(weight, x[2], c), multiply_add(weight, x[3], d)
                e, f = multiply_add(weight, x[4], e), multiply_add(weight, x[5], f)
                g, h = multiply_add(weight, x[6], g), multiply_add(weight, x[7], h)
        y = at(out, i)
        y[0], y[1], y[2], y[3], y[4], y[5], y[6], y[7] = a, b, c, d, e, f, g, h


@kernel
def autocorrelate(
    out: Doubles, data: Singles, wide: int, stride: int, rows: int, samples: int, lags: int,
    trace: Vectors, sums: Vectors,
) -> int:  # fmt: skip
    clear(at(trace, samples), lags + 12)
    for row in range(0, rows, LANES):
        last = rows - 1 - row
        load_floats(trace, data, wide, row, stride, last, samples)
        slide(sums, lags, trace, samples, trace)
        store(sums, at(out, row * lags), last, lags)
    return 0


@kernel
def convolve(
    out: Doubles, data: Singles, wide: int, stride: int, rows: int, samples: int,
    backwards: Doubles, taps_stride: int, length: int, lead: int,
    trace: Vectors, sums: Vectors, weights: Vectors,
) -> int:  # fmt: skip
    clear(trace, length - 1)
    clear(at(trace, length - 1 + samples), length + 12)
    clear(at(weights, length), 4)
    for row in range(0, rows, LANES):
        last = rows - 1 - row
        load_floats(at(trace, length - 1), data, wide, row, stride, last, samples)
        load(weights, at(backwards, row * taps_stride), taps_stride, last, length)
        slide(sums, samples, weights, length, at(trace, lead))
        store(sums, at(out, row * samples), last, samples)
    return 0


@kernel
def filter_by_time(
    out: Doubles, data: Singles, wide: int, stride: int, rows: int, samples: int,
    backwards: Doubles, length: int, nodes: int, spans: Integers, shares: Doubles,
    trace: Vectors, sums: Vectors, weights: Vectors, result: Vectors,
) -> int:  # fmt: skip
    reach = length // 2
    clear(trace, reach)
    clear(at(trace, reach + samples), reach + 12)
    clear(at(weights, length), 4)
    for row in range(0, rows, LANES):
        last, used = rows - 1 - row, 0
        load_floats(at(trace, reach), data, wide, row, stride, last, samples)
        clear(result, samples)
        for node in range(nodes):
            first, count = spans[2 * node], spans[2 * node + 1] - spans[2 * node]
            for k in range(length):
                weights[k] = every_lane(backwards[node * length + k])
            slide(sums, count, weights, length, at(trace, first))
            for i in range(count):
                result[first + i] = multiply_add(every_lane(shares[used + i]), sums[i], result[first + i])
            used += count
        store(result, at(out, row * samples), last, samples)
    return 0


@kernel
def filter_evenly_by_time(
    out: Doubles, data: Singles, wide: int, stride: int, rows: int, samples: int,
    halves: Doubles, terms: int, nodes: int, edges: Integers, shares: Doubles, trace: Vectors, result: Vectors,
) -> int:  # fmt: skip
    """Four samples advance by two terms at once. `terms` is even, and `shares` run on past the last sample."""
    clear(trace, terms)
    clear(at(trace, terms + samples), terms + 4)
    for row in range(0, rows, LANES):
        last = rows - 1 - row
        load_floats(at(trace, terms), data, wide, row, stride, last, samples)
        for node in range(nodes - 1):
            for i in range(edges[node], edges[node + 1], 4):
                a = b = c = d = e = f = g = h = every_lane(0.0)
                for first in range(0, terms, 2):
                    for step in range(2):
                        taps = at(halves, node * terms + first + step)
                        early, late = every_lane(taps[0]), every_lane(taps[terms])
                        x, y = at(trace, terms + i + first + step), at(trace, terms + i - first - step)
                        p, q, r, s = x[0] + y[0], x[1] + y[1], x[2] + y[2], x[3] + y[3]
                        a, e = multiply_add(early, p, a), multiply_add(late, p, e)
                        b, f = multiply_add(early, q, b), multiply_add(late, q, f)
                        c, g = multiply_add(early, r, c), multiply_add(late, r, g)
                        d, h = multiply_add(early, s, d), multiply_add(late, s, h)
                y, own = at(result, i), at(shares, i)
                y[0] = multiply_add(every_lane(own[0]), e - a, a)
                y[1] = multiply_add(every_lane(own[1]), f - b, b)
                y[2] = multiply_add(every_lane(own[2]), g - c, c)
                y[3] = multiply_add(every_lane(own[3]), h - d, d)
        store(result, at(out, row * samples), last, samples)
    return 0


@kernel
def levinson(
    out: Doubles, columns: Doubles, rights: Doubles, rows: int, width: int, length: int,
    r: Vectors, g: Vectors, error_filter: Vectors, solution: Vectors,
) -> int:  # fmt: skip
    zero, one = every_lane(0.0), every_lane(1.0)
    for row in range(0, rows, LANES):
        last = rows - 1 - row
        load(r, at(columns, row * width), width, last, width)
        load(g, at(rights, row * width), width, last, width)
        sound, power = where_above(r[0], zero, one, zero), where_above(r[0], zero, r[0], one)
        floor = every_lane(1e-14) * r[0]
        error_filter[0], solution[0] = one, sound * g[0] / power
        for order in range(1, length):
            error_filter[order] = solution[order] = mismatch = predicted = zero
            for k in range(order):
                mismatch = multiply_add(error_filter[k], r[order - k], mismatch)
                predicted = multiply_add(solution[k], r[order - k], predicted)
            reflection = zero - mismatch / power
            sound = where_above(power * (one - reflection * reflection), floor, sound, zero)
            reflection = sound * reflection
            power = power * (one - reflection * reflection)
            step = sound * (g[order] - predicted) / power
            for k in range(order // 2 + 1):
                front, back = error_filter[k], error_filter[order - k]
                front, back = multiply_add(reflection, back, front), multiply_add(reflection, front, back)
                early, late = (
                    multiply_add(step, back, solution[k]),
                    multiply_add(step, front, solution[order - k]),
                )
                error_filter[k], error_filter[order - k] = front, back
                solution[k], solution[order - k] = early, late
        store(solution, at(out, row * width), last, width)
    return 0


@helper
def _energy(values: Singles | Doubles, first: int, stop: int) -> float:
    whole = stop - (stop - first) % SUM_WIDTH
    sums = partial_sums(0.0)
    for i in range(first, whole, SUM_WIDTH):
        sums = add_squares(sums, at(values, i))
    energy: float = total(sums)
    for i in range(max(whole, first), stop):
        energy += np.float64(values[i]) * np.float64(values[i])
    return energy


@kernel
def add_residuals(
    sums: Doubles, totals: Doubles, values: Singles, rows: int, width: int, common: Singles,
    first: Singles, second: Singles, third: Singles, picks: Integers, into: int,
    steepness: Singles, most: float, residual: Singles,
) -> int:  # fmt: skip
    for row in range(rows):
        own, given = at(picks, 3 * row), at(values, row * width)
        a, b, c = at(first, own[0] * width), at(second, own[1] * width), at(third, own[2] * width)
        for k in range(width):
            residual[k] = given[k] - common[k] - a[k] - b[k] - c[k]
        share = np.float32(most * most / max(_energy(residual, 0, width) / width, most * most))
        own_sums, own_totals = at(sums, own[into] * width), at(totals, own[into] * width)
        for k in range(width):
            scaled = residual[k] * steepness[k]
            weight = share / (np.float32(1) + scaled * scaled)
            own_sums[k] += weight * residual[k]
            own_totals[k] += weight
    return 0


@helper
def _restore_mutes(y: Doubles, x: Singles, samples: int, shortest: int, bottom: int) -> None:
    top, end = 0, samples
    while top < end and x[top] == 0:
        y[top] = 0
        top += 1
    while top < end and x[end - 1] == 0:
        end -= 1
        if bottom:
            y[end] = 0
    # No run that is long enough can hide between probes that are `shortest` apart.
    runs, run_start, run_stop, probe = 0, 0, 0, top
    while probe < end:
        start = stop = probe
        if x[probe] == 0:
            while x[start - 1] == 0:
                start -= 1
            while x[stop] == 0:
                stop += 1
            if stop - start >= shortest:
                runs, run_start, run_stop = runs + 1, start, stop
        probe = stop + shortest
    if runs == 1:
        for i in range(run_start, run_stop):
            y[i] = 0


@kernel
def finish(
    out: Singles, energies: Doubles, filtered: Doubles, data: Singles, stride: int, rows: int, samples: int,
    shortest_mute: int, bottom: int, firsts: Integers, length: int, factor: float, each: int,
) -> int:  # fmt: skip
    for row in range(rows):
        x, y, result = at(data, row * stride), at(filtered, row * samples), at(out, row * samples)
        if shortest_mute:
            _restore_mutes(y, x, samples, shortest_mute, bottom)
        first = min(max(firsts[row], 0), samples)
        stop = min(max(firsts[row] + length, first), samples)
        before, after = _energy(x, first, stop), _energy(y, first, stop)
        energies[2 * row], energies[2 * row + 1] = before, after
        gain = square_root(before / after) if each and after > 0 else factor
        for i in range(samples):
            result[i] = y[i] * gain
    return 0


@kernel
def peaks(out: Words, data: Words, stride: int, rows: int, samples: int) -> int:
    for row in range(rows):
        words, peak = at(data, row * stride), np.uint32(0)
        for i in range(samples):
            peak = max(peak, np.uint32(words[i] & 0x7FFFFFFF))
        out[row] = peak
    return 0


@kernel
def from_ibm(out: Singles, data: Words, stride: int, rows: int, samples: int, false_zero: int) -> int:
    doubtful = False
    for row in range(rows):
        words, result = at(data, row * stride), at(out, row * samples)
        for i in range(samples):
            word = byte_swapped(words[i])
            word = np.uint32(0) if np.uint32(word & 0x7FFFFFFF) == np.uint32(false_zero) else word
            fraction = np.int32(word & 0xFFFFFF)
            # The root of 16^(exponent - 64) / 2^24, which unlike its square is a float32.
            root = max(np.int32((word >> 23 & 254) - 140 + 127), np.int32(1)) << 23
            size = np.float32(fraction) * single_from_bits(np.uint32(root))
            result[i] = value = size * single_from_bits(np.uint32(root | word & 0x80000000))
            doubtful |= (fraction != 0) & ((abs(value) < _TINY) | (abs(value) > _HUGE))
    return doubtful


@kernel
def to_ibm(out: Words, out_stride: int, data: Singles, stride: int, rows: int, samples: int) -> int:
    for row in range(rows):
        values, result = at(data, row * stride), at(out, row * out_stride)
        for i in range(samples):
            value = np.float64(values[i])
            bits = bits_of(value)
            exponent = ((bits >> 52 & 2047) - 1022 + 3) >> 2
            # Adding 2^52 rounds to a whole number, and leaves it in the low bits.
            scaled = abs(value) * from_bits((24 - 4 * exponent + 1023) << 52) + 2.0**52
            word = (bits >> 32 & 0x80000000) | (exponent + 64) << 24 | (bits_of(scaled) & 0xFFFFFF)
            result[i] = byte_swapped(np.uint32(word if value != 0 else 0))
    return 0

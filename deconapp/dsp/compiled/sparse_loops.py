"""The compiled loops of sparse deconvolution, written as those of `loops` are. Their twins are in `dsp.sparse`."""

from __future__ import annotations

from deconapp.dsp.compiled.loops import Doubles, Vectors, clear, helper, kernel, load, slide, store
from deconapp.dsp.compiled.simd import LANES, at, every_lane, multiply_add, square_root, where_above
from deconapp.dsp.compiled.target import MIXTURE_RUN as _RUN


@helper
def _factor(
    table: Vectors, width: int, band: Doubles, reach: int, size: int, pivots: Vectors, weights: Vectors
) -> None:  # fmt: skip
    """L D L^T, a column at a time: table[j, t] = L[j + t, j]. `pivots` go in as the diagonal to add, and come out as D.

    Each row of the table ends in zeros, so that sums may run past the band.
    """
    zero = every_lane(0.0)
    for j in range(size):
        column, before = at(table, j * width), min(j, reach)
        pivot = pivots[j] + every_lane(band[j * (reach + 1)])
        for s in range(1, before + 1):
            factor = column[s - s * width]
            weights[s] = weight = zero - factor * pivots[j - s]
            pivot = multiply_add(weight, factor, pivot)
        pivots[j], inverse = pivot, every_lane(1.0) / pivot
        for t in range(1, reach + 1, 8):
            a = b = c = d = e = f = g = h = zero
            for s in range(min(before, reach - t), 0, -1):
                weight, x = weights[s], at(column, t + s - s * width)
                a, b = multiply_add(weight, x[0], a), multiply_add(weight, x[1], b)
                c, d = multiply_add(weight, x[2], c), multiply_add(weight, x[3], d)
                e, f = multiply_add(weight, x[4], e), multiply_add(weight, x[5], f)
                g, h = multiply_add(weight, x[6], g), multiply_add(weight, x[7], h)
            y = at(column, t)
            y[0], y[1], y[2], y[3], y[4], y[5], y[6], y[7] = a, b, c, d, e, f, g, h
        for t in range(1, reach + 1):
            column[t] = (column[t] + every_lane(band[j * (reach + 1) + t])) * inverse


@helper
def _invert_row(row: Vectors, width: int, reach: int, pivot: Vectors, total: Vectors) -> None:
    """Turns a column of L into a row of Z, from the rows below it.

    Only Z's upper triangle is kept, with half its diagonal, so each value that is loaded serves two sums.
    """
    zero = every_lane(0.0)
    clear(total, reach + 4)
    for s in range(1, reach + 1, 4):
        a = b = c = d = zero
        wa, wb, wc, wd = row[s], row[s + 1], row[s + 2], row[s + 3]
        below = at(row, s * width - s)
        for t in range(s, reach + 1):
            za, zb, zc, zd = (
                below[t],
                below[t + width - 1],
                below[t + 2 * width - 2],
                below[t + 3 * width - 3],
            )
            weight = row[t]
            a, b = multiply_add(weight, za, a), multiply_add(weight, zb, b)
            c, d = multiply_add(weight, zc, c), multiply_add(weight, zd, d)
            total[t] = multiply_add(
                wa, za, multiply_add(wb, zb, multiply_add(wc, zc, multiply_add(wd, zd, total[t])))
            )
        y = at(total, s)
        y[0], y[1], y[2], y[3] = y[0] + a, y[1] + b, y[2] + c, y[3] + d
    variance = every_lane(1.0) / pivot[0]
    for t in range(1, reach + 1):
        variance = multiply_add(row[t], total[t], variance)
        row[t] = zero - total[t]
    row[0] = every_lane(0.5) * variance
    pivot[0] = variance


@kernel
def banded_posterior(
    means: Doubles, variances: Doubles, band: Doubles, reach: int, diagonals: Doubles, shared: int,
    rights: Doubles, rows: int, size: int, with_variances: int, width: int,
    table: Vectors, pivots: Vectors, solved: Vectors, work: Vectors,
) -> int:  # fmt: skip
    for j in range(size):
        clear(at(table, j * width + reach + 1), width - reach - 1)
    clear(at(table, size * width), (reach + 4) * width)
    clear(at(solved, size), reach)
    for row in range(0, rows, LANES):
        last = rows - 1 - row
        if row == 0 or not shared:
            load(pivots, at(diagonals, row * size), size, 0 if shared else last, size)
            _factor(table, width, band, reach, size, pivots, work)
        load(solved, at(rights, row * size), size, last, size)
        for j in range(size):
            column, rest, weight = at(table, j * width), at(solved, j), every_lane(0.0) - solved[j]
            for t in range(1, reach + 1):
                rest[t] = multiply_add(weight, column[t], rest[t])
        for i in range(size - 1, -1, -1):
            column, mean = at(table, i * width), solved[i] / pivots[i]
            for t in range(reach, 0, -1):
                mean = mean - column[t] * solved[i + t]
            solved[i] = mean
            if with_variances and (last < LANES or not shared):  # It overwrites the factors.
                _invert_row(column, width, reach, at(pivots, i), work)
        store(solved, at(means, row * size), last, size)
        store(pivots, at(variances, row * size), last, size)
    return 0


@kernel
def mixture_moments(
    means: Doubles, variances: Doubles, precisions: Doubles, pulls: Doubles, count: int,
    inverses: Doubles, weights: Doubles, parts: int, work: Doubles,
) -> int:  # fmt: skip
    """The sums lie at fixed distances in `work`, so that LLVM sees that they do not overlap, and takes vectors."""
    widest = inverses[parts - 1]
    for first in range(0, count, _RUN):
        run = min(_RUN, count - first)
        for i in range(run):
            y, pull = at(work, i), pulls[first + i]
            y[0] = precisions[first + i]
            y[_RUN] = 0.5 * pull * pull / (y[0] + widest)
            y[2 * _RUN] = y[3 * _RUN] = y[4 * _RUN] = y[5 * _RUN] = 0.0
        for k in range(parts):
            inverse, weight = inverses[k], weights[k]
            for i in range(run):
                y = at(work, i)
                spread = 1 / (y[0] + inverse)
                shortfall = spread * (inverse - widest)
                share = weight * square_root(spread) * _decay(shortfall * y[_RUN])
                y[2 * _RUN] += share
                y[3 * _RUN] += share * spread
                y[4 * _RUN] += share * shortfall
                y[5 * _RUN] += share * shortfall * shortfall
        for i in range(run):
            y = at(work, i)
            scale, widest_mean = 1 / y[2 * _RUN], pulls[first + i] / (y[0] + widest)
            shortfall = y[4 * _RUN] * scale
            scatter = y[5 * _RUN] * scale - shortfall * shortfall
            means[first + i] = widest_mean * (1 - shortfall)
            variances[first + i] = y[3 * _RUN] * scale + widest_mean * widest_mean * scatter
    return 0


@helper
def _decay(x: float) -> float:
    """exp(-min(x, 40)), to within 1e-11, as the 128th power of a series. numba's own would call the C library."""
    t = (x if x < 40 else 40.0) * (-1 / 128)
    square = t * t
    y = (1 + t) + square * ((1 / 2 + t * (1 / 6)) + square * (1 / 24 + t * (1 / 120)))
    for _ in range(7):
        y *= y
    return y


@kernel
def fista(
    out: Doubles, data: Doubles, rows: int, samples: int, taps: Doubles, length: int,
    step: float, penalty: float, iterations: int,
    trace: Vectors, result: Vectors, ahead: Vectors, residual: Vectors, sums: Vectors,
    forwards: Vectors, backwards: Vectors,
) -> int:  # fmt: skip
    size, most, least = samples + length - 1, every_lane(step * penalty), every_lane(-step * penalty)
    clear(forwards, length + 4)
    clear(backwards, length + 4)
    for k in range(length):
        forwards[k] = backwards[length - 1 - k] = every_lane(taps[k])
    clear(residual, size + length + 12)
    for row in range(0, rows, LANES):
        load(trace, at(data, row * samples), samples, rows - 1 - row, samples)
        clear(result, size)
        clear(ahead, size + 12)
        pace = 1.0
        for _ in range(iterations):
            slide(sums, samples, backwards, length, ahead)
            for i in range(samples):
                residual[length - 1 + i] = sums[i] - trace[i]
            slide(sums, size, forwards, length, residual)
            next_pace = 0.5 + square_root(0.25 + pace * pace)
            momentum, pace = every_lane((pace - 1) / next_pace), next_pace
            for i in range(size):
                moved = multiply_add(every_lane(-step), sums[i], ahead[i])
                shrunk = moved - where_above(moved, most, most, where_above(moved, least, moved, least))
                ahead[i], result[i] = multiply_add(momentum, shrunk - result[i], shrunk), shrunk
        store(result, at(out, row * size), rows - 1 - row, size)
    return 0

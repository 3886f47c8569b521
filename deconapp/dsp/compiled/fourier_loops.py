"""The compiled loops that work by Fourier transforms, written as those of `loops` are.

A complex point is two vectors, real and then imaginary. Spectra are in bit-reversed order, which spares sorting them.
"""

from __future__ import annotations

from typing import Any

from deconapp.dsp.compiled.loops import (
    Doubles,
    Integers,
    Singles,
    Vectors,
    clear,
    helper,
    kernel,
    load,
    load_floats,
    store,
)
from deconapp.dsp.compiled.simd import LANES, at, every_lane, multiply_add, multiply_subtract, where_above

_CACHED_POINTS = 256
"""A piece of this size is finished while it is in the nearest cache."""


@helper
def _turned(real: Any, imaginary: Any, turn: Doubles) -> tuple[Any, Any]:
    cos, sin = every_lane(turn[0]), every_lane(turn[1])
    return multiply_add(real, cos, imaginary * sin), multiply_subtract(imaginary, cos, real * sin)


@helper
def _split(z: Vectors, points: int, span: int, turns: Doubles) -> None:
    """One radix-4 stage of the forward transform, on pieces of `span` points.

    For q = span / 4, `turns[3 (q + k) + n - 1]` is exp(2 pi i n k / span), whose conjugate `_turned` multiplies by.
    """
    q = span >> 2
    for start in range(0, points, max(span, 1)):
        for k in range(q):
            a, turn = at(z, 2 * (start + k)), at(turns, 6 * (q + k))
            b, c, d = at(a, 2 * q), at(a, 4 * q), at(a, 6 * q)
            sr, si, dr, di = a[0] + c[0], a[1] + c[1], a[0] - c[0], a[1] - c[1]
            tr, ti, er, ei = b[0] + d[0], b[1] + d[1], b[1] - d[1], d[0] - b[0]
            a[0], a[1] = sr + tr, si + ti
            b[0], b[1] = _turned(sr - tr, si - ti, at(turn, 2))
            c[0], c[1] = _turned(dr + er, di + ei, turn)
            d[0], d[1] = _turned(dr - er, di - ei, at(turn, 4))


@helper
def _join(z: Vectors, points: int, span: int, turns: Doubles) -> None:
    """Undoes `_split`, but for a factor of 4. Swapping the two parts turns the other way."""
    q = span >> 2
    for start in range(0, points, max(span, 1)):
        for k in range(q):
            a, turn = at(z, 2 * (start + k)), at(turns, 6 * (q + k))
            b, c, d = at(a, 2 * q), at(a, 4 * q), at(a, 6 * q)
            bi, br = _turned(b[1], b[0], at(turn, 2))
            ci, cr = _turned(c[1], c[0], turn)
            di, dr = _turned(d[1], d[0], at(turn, 4))
            sr, si, tr, ti = a[0] + br, a[1] + bi, a[0] - br, a[1] - bi
            ur, ui, er, ei = cr + dr, ci + di, cr - dr, ci - di
            a[0], a[1], c[0], c[1] = sr + ur, si + ui, sr - ur, si - ui
            b[0], b[1], d[0], d[1] = tr - ei, ti + er, tr + ei, ti - er


@helper
def _pairs(z: Vectors, points: int) -> None:
    """The radix-2 stage that an odd power of two leaves over. It is the same both ways."""
    for i in range(0, 2 * points, 4):
        a = at(z, i)
        a[0], a[1], a[2], a[3] = a[0] + a[2], a[1] + a[3], a[0] - a[2], a[1] - a[3]


@helper
def _fours(z: Vectors, points: int, backwards: bool) -> None:
    """`_split` or `_join` for a span of 4, where nothing need be turned."""
    for i in range(0, 2 * points, 8):
        a = at(z, i)
        if backwards:
            sr, si, tr, ti = a[0] + a[2], a[1] + a[3], a[0] - a[2], a[1] - a[3]
            ur, ui, er, ei = a[4] + a[6], a[5] + a[7], a[4] - a[6], a[5] - a[7]
            a[0], a[1], a[4], a[5] = sr + ur, si + ui, sr - ur, si - ui
            a[2], a[3], a[6], a[7] = tr - ei, ti + er, tr + ei, ti - er
        else:
            sr, si, dr, di = a[0] + a[4], a[1] + a[5], a[0] - a[4], a[1] - a[5]
            tr, ti, er, ei = a[2] + a[6], a[3] + a[7], a[3] - a[7], a[6] - a[2]
            a[0], a[1], a[2], a[3] = sr + tr, si + ti, sr - tr, si - ti
            a[4], a[5], a[6], a[7] = dr + er, di + ei, dr - er, di - ei


@helper
def _forward(z: Vectors, points: int, turns: Doubles) -> None:
    piece = points
    while piece > _CACHED_POINTS:
        _split(z, points, piece, turns)
        piece >>= 2
    for start in range(0, points, max(piece, 1)):
        span = piece
        while span > 4:
            _split(at(z, 2 * start), piece, span, turns)
            span >>= 2
        if span == 4:
            _fours(at(z, 2 * start), piece, False)
        elif span == 2:
            _pairs(at(z, 2 * start), piece)


@helper
def _inverse(z: Vectors, points: int, turns: Doubles) -> None:
    """It does not divide by the number of points."""
    piece, least = points, 2 if points & 0x2AAAAAAA else 4
    while piece > _CACHED_POINTS:
        piece >>= 2
    for start in range(0, points, max(piece, 1)):
        if least == 2:
            _pairs(at(z, 2 * start), piece)
        else:
            _fours(at(z, 2 * start), piece, True)
        span = 4 * least
        while span <= piece:
            _join(at(z, 2 * start), piece, span, turns)
            span <<= 2
    while piece < points:
        piece <<= 2
        _join(z, points, piece, turns)


@helper
def _pack(z: Vectors, points: int, real: Vectors, imaginary: Vectors, count: int, turns: Doubles) -> None:
    """The spectrum of two real pieces of `count` samples, padded with zeros, as one complex series."""
    for i in range(count):
        z[2 * i], z[2 * i + 1] = real[i], imaginary[i]
    clear(at(z, 2 * count), 2 * (points - count))
    _forward(z, points, turns)


@kernel
def autocorrelate_in_pieces(
    out: Doubles, data: Singles, wide: int, stride: int, rows: int, samples: int, lags: int,
    points: int, pieces: int, turns: Doubles, trace: Vectors, z: Vectors, following: Vectors, sums: Vectors,
) -> int:  # fmt: skip
    half, zero = points >> 1, every_lane(0.0)
    clear(at(trace, samples), (2 * pieces + 1) * half - samples)
    for row in range(0, rows, LANES):
        last = rows - 1 - row
        load_floats(trace, data, wide, row, stride, last, samples)
        clear(sums, 2 * points)
        for piece in range(pieces + 1):
            z, following = following, z
            _pack(following, points, at(trace, piece * half), at(trace, (pieces + piece) * half), half, turns)
            for k in range(points * (piece > 0)):
                sign, a, b = every_lane(1.0 if k < half else -1.0), at(z, 2 * k), at(following, 2 * k)
                real, imaginary = multiply_add(sign, b[0], a[0]), multiply_add(sign, b[1], a[1])
                sums[2 * k] = multiply_add(a[0], real, multiply_add(a[1], imaginary, sums[2 * k]))
                sums[2 * k + 1] = multiply_add(
                    a[0], imaginary, multiply_add(zero - a[1], real, sums[2 * k + 1])
                )
        _inverse(sums, points, turns)
        for k in range(lags):
            sums[k] = sums[2 * k] * every_lane(1.0 / points)
        store(sums, at(out, row * lags), last, lags)
    return 0


@helper
def _restore_zeros(sums: Vectors, samples: int, values: Vectors, length: int) -> None:
    """sums[i] is zero, as in a direct sum, where values[i : i + length] all are. Mutes are known by that."""
    zero, one, whole = every_lane(0.0), every_lane(1.0), every_lane(length + 0.0)
    reach = zero  # For how many more sums the last value that was not zero counts.
    for i in range(1 - length, samples):
        value = values[i + length - 1]
        reach = where_above(value * value, zero, whole, reach - one)
        if i >= 0:
            sums[i] = where_above(reach, zero, sums[i], zero)


@kernel
def convolve_in_pieces(
    out: Doubles, data: Singles, wide: int, stride: int, rows: int, samples: int,
    taps: Doubles, taps_stride: int, length: int, lead: int, points: int, turns: Doubles,
    trace: Vectors, sums: Vectors, z: Vectors, gains: Vectors,
) -> int:  # fmt: skip
    step, values = points - length + 1, at(trace, lead)
    clear(trace, length - 1)
    clear(at(trace, length - 1 + samples), 2 * points + length)
    for row in range(0, rows, LANES):
        last = rows - 1 - row
        load_floats(at(trace, length - 1), data, wide, row, stride, last, samples)
        if taps_stride or row == 0:
            load(z, at(taps, row * taps_stride), taps_stride, last, length)
            _pack(gains, points, z, at(trace, length - 1 + samples), length, turns)
        for first in range(0, samples, max(2 * step, 1)):
            _pack(z, points, at(values, first), at(values, first + step), points, turns)
            for k in range(0, 2 * points, 2):
                a, b = at(z, k), at(gains, k)
                a[0], a[1] = multiply_subtract(a[0], b[0], a[1] * b[1]), multiply_add(a[0], b[1], a[1] * b[0])
            _inverse(z, points, turns)
            for i in range(step):
                a = at(z, 2 * (length - 1 + i))
                sums[first + i], sums[first + step + i] = a[0], a[1]
        _restore_zeros(sums, samples, values, length)
        store(sums, at(out, row * samples), last, samples)
    return 0


@helper
def _mix(z: Vectors, to: int, ar: Any, ai: Any, br: Any, bi: Any, gains: Doubles) -> None:
    """z[to] = gains[0] a + gains[1] conj(b), all complex."""
    g = at(gains, 4 * to)
    pr, pi, qr, qi = every_lane(g[0]), every_lane(g[1]), every_lane(g[2]), every_lane(g[3])
    z[2 * to] = multiply_add(pr, ar, multiply_add(qr, br, qi * bi)) - pi * ai
    z[2 * to + 1] = multiply_add(pr, ai, multiply_add(pi, ar, qi * br)) - qr * bi


@kernel
def filter_circularly(
    out: Doubles, data: Singles, wide: int, stride: int, rows: int, samples: int,
    points: int, turns: Doubles, mirrors: Integers, gains: Doubles, z: Vectors,
) -> int:  # fmt: skip
    for row in range(0, rows, LANES):
        last = rows - 1 - row
        load_floats(z, data, wide, row, stride, last, samples)
        clear(at(z, samples), 2 * points - samples)
        _forward(z, points, turns)
        for k in range(points):
            mirror = mirrors[k]
            if mirror >= k:
                ar, ai, br, bi = z[2 * k], z[2 * k + 1], z[2 * mirror], z[2 * mirror + 1]
                _mix(z, k, ar, ai, br, bi, gains)
                _mix(z, mirror, br, bi, ar, ai, gains)
        _inverse(z, points, turns)
        store(z, at(out, row * samples), last, samples)
    return 0

"""The compiled kernels, on (trace, sample) arrays. Each has a plain numpy twin, which its docstring names.

A run takes the kernels or the twins throughout, as `using` says. Outside a run, the twins serve.
Sums are in double precision, where the squares of any float32 fit.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache

import numpy as np

from deconapp.dsp.compiled.loader import call, compile_now, is_loaded, load, obstacle
from deconapp.dsp.compiled.memory import VECTOR_BYTES, address, as_rows, has_rows, reserve, walk
from deconapp.dsp.compiled.target import MIXTURE_RUN, MOST_LANES
from deconapp.dsp.mutes import SHORTEST_INNER_MUTE
from deconapp.model.arrays import Array
from deconapp.model.errors import DeconError

__all__ = ["MOST_LANES", "compile_now", "has_rows", "is_loaded", "load", "obstacle"]

MOST_DIRECT_TERMS = 400
# With more terms than this, transforms of pieces are quicker than a direct sum.
_MOST_SUMMED_LAGS, _MOST_SUMMED_TAPS = 40, 56
_MOST_DIRECT_SAMPLES = 65_536
_MOST_BAND_BYTES = 100_000_000
_chosen: ContextVar[bool | None] = ContextVar("kernels", default=None)


def chosen() -> bool | None:
    """Whether this thread's run takes the kernels. None outside a run."""
    return _chosen.get()


@contextmanager
def using(compiled: bool) -> Iterator[None]:
    """Makes this thread take the kernels, or their twins. The two differ only by rounding."""
    if compiled and not is_loaded() and not compile_now():
        raise DeconError(
            f"A worker cannot run the compiled code that this run began with, since {obstacle()}. Install the same "
            "libraries on every worker, or set NUMBA_DISABLE_JIT=1 where you start the run."
        )
    token = _chosen.set(compiled)
    try:
        yield
    finally:
        _chosen.reset(token)


def suits(data: Array, terms: int = 1) -> bool:
    """Whether this run takes the kernels, and they suit these data and sums of `terms` terms, for any row count."""
    return bool(chosen()) and _fits(data, terms)


def _fits(data: Array, terms: int = 1) -> bool:
    return (
        data.ndim == 2
        and data.dtype in (np.float32, np.float64)
        and 0 < terms <= MOST_DIRECT_TERMS
        and MOST_LANES <= data.shape[1] <= _MOST_DIRECT_SAMPLES
    )


def whole_vectors(rows: int) -> int:
    """A number of rows, at least one, rounded down so that no lane of a vector is idle."""
    return rows // MOST_LANES * MOST_LANES or max(rows, 1)


def _floats(data: Array) -> tuple[int, ...]:
    if not _fits(data):
        raise ValueError(f"A kernel cannot take {data.dtype} of shape {data.shape}.")
    first, stride = walk(data)
    return first, int(data.dtype == np.float64), stride, *data.shape


def _widened(values: Array) -> Array:
    """Rows of doubles, with zeros after them if they would not fill a vector."""
    wide = np.zeros((len(values), max(values.shape[1], MOST_LANES)))
    wide[:, : values.shape[1]] = values
    return wide


def autocorrelation(data: Array, lags: int) -> Array:
    """As `correlation.autocorrelation`.

    Many lags come from pieces of half a transform's length, with spectra Z_j: r = IDFT(sum_j conj(Z_j) (Z_j +
    (-1)^k Z_(j+1))) (Rader, 1970). The trace's two halves go in as the real and the imaginary part.
    """
    width = max(int(lags), MOST_LANES)
    data, out = as_rows(data), np.empty((len(data), width))
    if width <= _MOST_SUMMED_LAGS:
        _memory, scratch = reserve(data.shape[1] + width, width)
        call("autocorrelate", address(out), *_floats(data), width, *scratch)
        return out[:, :lags]
    half = 1 << (width - 2).bit_length()
    points, pieces = 2 * half, -(-data.shape[1] // (2 * half))
    _memory, scratch = reserve((2 * pieces + 1) * half, *[2 * points] * 3)
    turns = _turns(points)
    call(
        "autocorrelate_in_pieces",
        address(out),
        *_floats(data),
        width,
        points,
        pieces,
        address(turns),
        *scratch,
    )
    return out


def convolve(data: Array, taps: Array, lead: int = 0) -> Array:
    """As `filters.convolve_by_transform`, for a `lead` inside the filter.

    A longer filter goes by overlap-save, with two pieces of the trace as the real and the imaginary part.
    """
    data, out, taps = as_rows(data), np.empty(data.shape), _widened(np.atleast_2d(taps))
    samples, length = data.shape[1], taps.shape[1]
    if not 0 <= lead < length or len(taps) not in (1, len(data)):
        raise ValueError("The filter does not suit the data.")
    shape = length * (len(taps) > 1), length, int(lead)
    if length <= _MOST_SUMMED_TAPS:
        backwards, (_memory, scratch) = taps[:, ::-1].copy(), reserve(samples + 2 * length, samples, length)
        call("convolve", address(out), *_floats(data), address(backwards), *shape, *scratch)
        return out
    points = min(
        (1 << length.bit_length() + more for more in range(4)),
        key=lambda points: points * points.bit_length() * (0.5 - -samples // (2 * (points - length + 1))),
    )
    taps, turns = taps / points, _turns(points)
    _memory, scratch = reserve(samples + 2 * (length + points), samples + 2 * points, 2 * points, 2 * points)
    call(
        "convolve_in_pieces",
        address(out),
        *_floats(data),
        address(taps),
        *shape,
        points,
        address(turns),
        *scratch,
    )
    return out


@lru_cache(maxsize=8)
def _turns(points: int) -> Array:
    """The factors of every stage of a transform of up to that many points."""
    quarters = 1 << np.arange(points.bit_length() - 2)
    angles = np.concatenate([[0], *(np.pi / 2 * np.arange(quarter) / quarter for quarter in quarters)])
    return np.exp(1j * np.outer(angles, [1, 2, 3]))


@lru_cache(maxsize=8)
def _transform_tables(points: int) -> tuple[Array, Array, Array, Array]:
    """The stages' factors; the bit-reversed order; where each frequency's negative is; exp(-i pi k / points)."""
    order = np.zeros(1, np.int64)
    while len(order) < points:
        order = np.concatenate([2 * order, 2 * order + 1])
    return _turns(points), order, order[-order % points], np.exp(-1j * np.pi * order / points)


def convolve_long(data: Array, taps: Array, lead: int = 0) -> Array:
    """As `filters.convolve_by_transform`, for one real filter of any length.

    Even and odd samples are the two parts of one complex series, z. Filtering the real trace is then
    Z[k] <- p[k] Z[k] + q[k] conj(Z[-k]), by a transform of half the length.
    """
    data, out, taps = as_rows(data), np.empty(data.shape), np.asarray(taps, np.float64)
    samples, lags = data.shape[1], np.arange(len(taps)) - lead
    reaching = np.abs(lags) < samples
    points = 1 << int(samples + np.abs(lags[reaching]).max(initial=0) - 1).bit_length() - 1
    turns, order, mirrors, shift = _transform_tables(points)
    circular = np.zeros(2 * points)
    circular[lags[reaching]] = taps[reaching]
    low, high = np.fft.fft(circular).reshape(2, points)[:, order] / (2 * points)
    gains = np.stack([low + high + (low - high) * shift.imag, 1j * (low - high) * shift.real], axis=1)
    _memory, scratch = reserve(2 * points)
    tables = address(turns), address(mirrors), address(gains)
    call("filter_circularly", address(out), *_floats(data), points, *tables, *scratch)
    return out


def filter_by_time(data: Array, taps: Array, spans: Array, shares: Array) -> Array:
    """As `time_varying.filter_by_time`. Each node serves a (first, stop) of `spans`, with its run of `shares`."""
    data, out, backwards = (
        as_rows(data),
        np.empty(data.shape),
        np.ascontiguousarray(taps[:, ::-1], np.float64),
    )
    spans, shares = np.ascontiguousarray(spans, np.int64), np.ascontiguousarray(shares, np.float64)
    (nodes, length), samples, counts = taps.shape, data.shape[1], np.diff(spans)
    is_inside = spans.shape == (nodes, 2) and min(spans.min(), counts.min()) >= 0 and spans.max() <= samples
    if not (is_inside and length % 2 and counts.sum() == len(shares)):
        raise ValueError("The filter does not suit the data.")
    _memory, scratch = reserve(samples + length, samples, length, samples)
    filters = address(backwards), length, nodes, address(spans), address(shares)
    call("filter_by_time", address(out), *_floats(data), *filters, *scratch)
    return out


def filter_evenly_by_time(data: Array, taps: Array, places: Array) -> Array:
    """The same for two or more zero-phase filters, in half the products: y = sum_u taps(u) (x(t - u) + x(t + u)).

    `places` says where each sample lies among the nodes, counted from 0.
    """
    data, out, (nodes, length) = as_rows(data), np.empty(data.shape), taps.shape
    samples, reach = data.shape[1], length // 2
    if not (length % 2 and nodes > 1 and places.shape == (samples,)):
        raise ValueError("The filter does not suit the data.")
    halves = np.zeros((nodes, terms := reach + 2 - reach % 2))
    halves[:, : reach + 1] = taps[:, reach:]
    halves[:, 0] /= 2
    earlier = np.clip(np.floor(places), 0, nodes - 2)
    edges, shares = np.searchsorted(earlier, range(nodes)).astype(np.int64), np.pad(places - earlier, (0, 3))
    _memory, scratch = reserve(samples + 2 * terms, samples)
    filters = address(halves), terms, nodes, address(edges), address(shares)
    call("filter_evenly_by_time", address(out), *_floats(data), *filters, *scratch)
    return out


def levinson(columns: Array, rights: Array) -> Array:
    """As `levinson.levinson`, for one real system in each row."""
    length = columns.shape[1]
    if rights.shape != columns.shape:
        raise ValueError("The right sides do not suit the systems.")
    columns, rights = _widened(columns), _widened(rights)
    out = np.empty(columns.shape)
    _memory, scratch = reserve(*[columns.shape[1]] * 4)
    call("levinson", *map(address, (out, columns, rights)), *out.shape, length, *scratch)
    return out[:, :length]


def suits_band(band: Array) -> bool:
    """As `suits`, for `banded_posterior`, which keeps a vector for each value of the band."""
    return suits(band.T) and band.size * VECTOR_BYTES <= _MOST_BAND_BYTES


def banded_posterior(
    band: Array, diagonals: Array, rights: Array, variances: bool = True
) -> tuple[Array, Array]:
    """As `sparse.banded_posterior`, by P = L D L^T.

    The band of the inverse follows from Z = D^-1 L^-1 + (I - L^T) Z (Takahashi, Fagan and Chen, 1973).
    """
    band, diagonals, rights = (np.ascontiguousarray(each, np.float64) for each in (band, diagonals, rights))
    (rows, size), reach = rights.shape, band.shape[1] - 1
    if diagonals.shape not in (rights.shape, (1, size)) or not MOST_LANES <= size == len(band):
        raise ValueError("The band does not suit the right sides.")
    width, (means, spreads) = reach + 1 + MOST_LANES, np.empty((2, rows, size))
    _memory, scratch = reserve((size + reach + 4) * width, size, size + reach, reach)
    given = (
        address(band),
        reach,
        address(diagonals),
        int(len(diagonals) < rows),
        address(rights),
        rows,
        size,
    )
    call("banded_posterior", address(means), address(spreads), *given, int(variances), width, *scratch)
    return means, spreads[-len(diagonals) :]


def mixture_moments(precision: Array, pull: Array, variances: Array, prior: Array) -> tuple[Array, Array]:
    """As `sparse._mixture_moments` with a fixed prior, but in double precision. The widest component comes last."""
    precision, pull = (np.ascontiguousarray(each, np.float64) for each in (precision, pull))
    inverses, weights, work = 1 / variances, prior / np.sqrt(variances), np.empty(6 * MIXTURE_RUN)
    if precision.shape != pull.shape or not weights.dtype == inverses.dtype == np.float64:
        raise ValueError("The prior does not suit the reflectors.")
    means, spreads = np.empty((2, *pull.shape))
    mixture = address(inverses), address(weights), len(inverses), address(work)
    call("mixture_moments", *map(address, (means, spreads, precision, pull)), pull.size, *mixture)
    return means, spreads


def fista(data: Array, taps: Array, step: float, penalty: float, iterations: int) -> Array:
    """As `sparse.fista`."""
    data, taps = np.ascontiguousarray(data, np.float64), np.ascontiguousarray(taps, np.float64)
    (rows, samples), length = _floats(data)[3:], len(taps)
    out = np.empty((rows, size := samples + length - 1))
    _memory, scratch = reserve(samples, size, size, size + length, size, length, length)
    given = (
        address(data),
        rows,
        samples,
        address(taps),
        length,
        float(step),
        float(penalty),
        int(iterations),
    )
    call("fista", address(out), *given, *scratch)
    return out


def add_residuals(
    sums: Array, values: Array, common: Array, terms: list[Array], picks: Array, into: int,
    steepness: Array, most: float,
) -> None:  # fmt: skip
    """As `surface.solve._add_residuals`. Each row picks one row of each of three terms. `sums` is w e, then w."""
    values, common, steepness, *terms = (
        np.ascontiguousarray(each, np.float32) for each in (values, common, steepness, *terms)
    )
    picks = np.ascontiguousarray(picks % [len(each) for each in terms], np.int64)
    is_laid_out = sums.shape == (2, *terms[into].shape) and sums.flags.c_contiguous and sums.dtype == float
    widths = {each.shape[-1] for each in (values, common, steepness, *terms)}
    if not (is_laid_out and len(widths) == 1 and picks.shape == (len(values), 3)):
        raise ValueError("The terms do not suit the values.")
    (_memory, scratch), rows = reserve(len(common)), (*map(address, (*sums, values)), *values.shape)
    tables = map(address, (common, *terms, picks))
    call("add_residuals", *rows, *tables, int(into), address(steepness), float(most), *scratch)


def finish(
    filtered: Array,
    data: Array,
    *,
    mutes: bool,
    bottom: bool,
    firsts: Array,
    length: int,
    factor: float | None,
) -> tuple[Array, Array]:
    """Restores the mutes of float32 `data` in `filtered`, which it may change, scales, and rounds to float32.

    Also returns each row's energy before and after, in `length` samples from `firsts`, unscaled. With no
    `factor`, each row gets the one that makes the two equal. The twins are `mute_mask` and `rms`.
    """
    data, firsts = as_rows(data), np.require(firsts, np.int64, ["C", "A"])
    filtered = np.require(filtered, np.float64, ["C", "A", "W"])
    if data.dtype != np.float32 or filtered.shape != data.shape or firsts.shape != (len(data),):
        raise ValueError("The output does not suit the data.")
    out, energies = np.empty(data.shape, np.float32), np.empty((len(data), 2))
    call(
        "finish",
        *(address(out), address(energies), address(filtered)),
        *(*walk(data), *data.shape),
        *(SHORTEST_INNER_MUTE * int(mutes), int(bottom)),
        *(address(firsts), int(length)),
        *(1.0 if factor is None else float(factor), int(factor is None)),
    )
    return out, energies


def peaks(data: Array) -> Array:
    """Each row's largest magnitude; NaN if it has a NaN. Both ways give the same bits."""
    if data.dtype.kind == "c":
        return np.maximum(peaks(data.real), peaks(data.imag))
    if not (is_loaded() and data.dtype == np.float32 and has_rows(data)):
        return np.maximum(data.max(axis=1, initial=0), -data.min(axis=1, initial=0))
    out = np.empty(len(data), np.float32)
    call("peaks", address(out), *walk(data), *data.shape)
    return out


def _require_words(out: Array, data: Array) -> None:
    if out.shape != data.shape or not all(has_rows(each) and each.itemsize == 4 for each in (out, data)):
        raise ValueError("A conversion needs rows of four-byte words.")


def from_ibm(words: Array, false_zero: int) -> Array | None:
    """Big-endian IBM words as float32, or None if one is outside its normal range. As `io.samples` does."""
    out = np.empty(words.shape, np.float32)
    _require_words(out, words)
    return None if call("from_ibm", address(out), *walk(words), *words.shape, false_zero) else out


def to_ibm(data: Array, out: Array) -> None:
    """Stores finite float32 `data` as big-endian IBM words. As `io.samples` does."""
    _require_words(out, data)
    call("to_ibm", *walk(out), *walk(data), *data.shape)

"""Measuring every trace's spectrum and place, and keeping them on disk for the solve."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import IO, Any

import numpy as np

from deconapp.dsp import kernels
from deconapp.dsp.correlation import unit_autocorrelation
from deconapp.dsp.levinson import prediction_error_filter, prewhiten
from deconapp.dsp.wavelets import tukey
from deconapp.model.arrays import Array, Bytes
from deconapp.model.design import DesignData
from deconapp.model.errors import OutputError
from deconapp.model.headers import FIELDS, TRACE_HEADER_BYTES, scaled
from deconapp.model.progress import Monitor
from deconapp.model.traces import Traces

PLACE = np.dtype(
    [("source", "c16"), ("receiver", "c16"), ("offset", "f8"), ("fldr", "i4"), ("ep", "i4"), ("lot", "u8")]
)
"""Where a trace was recorded, with points as x + iy. Those with the lowest `lot` make the sample."""
SAMPLE_TRACES = 4096
TRACES_AT_ONCE = 128
"""Every thread holds its own working copies of this many."""
_PLACES_AT_ONCE = 16_384
_BYTES_IN_MEMORY = 16_000_000


def places_of(traces: Traces) -> Array:
    headers: Bytes = np.zeros((traces.count, TRACE_HEADER_BYTES), np.uint8)
    headers = headers if traces.headers is None else traces.headers
    places, scalar = np.zeros(traces.count, PLACE), FIELDS["scalco"].read(headers)
    for name, keys in (("source", ("sx", "sy")), ("receiver", ("gx", "gy"))):
        places[name].real, places[name].imag = (scaled(FIELDS[key].read(headers), scalar) for key in keys)
    for key in ("offset", "fldr", "ep"):
        places[key] = FIELDS[key].read(headers)
    return places


def _lots(places: Array, data: Array) -> Array:
    """A number that looks random but depends on the trace alone, so that a sample ignores the file's order."""
    mixed = np.zeros(len(places), np.uint64)
    sums = np.ascontiguousarray(data, np.float64).view(np.uint64).sum(axis=1)
    for column in (*places.view(np.uint64).reshape(len(places), -1).T, sums):
        for _ in range(2):
            mixed = (mixed ^ column) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(32)
    return mixed


def frequency_count(length: int) -> int:
    """How many frequencies, from zero to Nyquist, describe an operator of this many coefficients."""
    return (1 << (4 * length + 3).bit_length()) // 2 + 1


def log_spectra(data: Array, length: int, prewhitening_pct: float, *, from_singles: bool = False) -> Array:
    """Each row's smooth log amplitude spectrum, D = ln(sum a r) / 2 - ln |DFT(a)|, in nepers.

    r is the autocorrelation under a Tukey(0.2) taper, and a its spiking filter of `length` coefficients. This
    is the autoregressive spectrum, whose numerator is the filter's error power.
    """
    # The squares of any single fit in a double, so those need no scaling.
    peaks = 1.0 if from_singles else kernels.peaks(data)[:, None]
    # The taper's zero ends are left off, since a trace may be live only there.
    data = data * (tukey(data.shape[1] + 2, 0.2)[1:-1] / peaks)
    correlation = unit_autocorrelation(data, length + 1)
    taps = prediction_error_filter(correlation, 1, length, prewhitening_pct)
    error = np.sum(taps * prewhiten(correlation, prewhitening_pct), axis=1, keepdims=True)
    power = np.maximum(error, 1e-14) * np.einsum("ij,ij->i", data, data)[:, None] / data.shape[1]
    response = np.abs(np.fft.rfft(taps, 2 * frequency_count(length) - 2))
    return np.log(peaks) + np.log(power) / 2 - np.log(np.maximum(response, 1e-12))


class Table:
    """Rows that are written once and read many times, in a temporary file once they are many."""

    def __init__(self, file: IO[bytes], row: np.dtype[Any]) -> None:
        self._file, self._row, self.count = file, row, 0

    def append(self, rows: Array) -> None:
        self._file.seek(self.count * self._row.itemsize)
        self._file.write(rows.astype(self._row.base, copy=False).tobytes())
        self.count += len(rows)

    def blocks(self, size: int, monitor: Monitor) -> Iterator[Array]:
        for first in range(0, self.count, size):
            monitor.check()
            self._file.seek(first * self._row.itemsize)
            yield np.frombuffer(self._file.read(size * self._row.itemsize), self._row)


@dataclass(frozen=True, eq=False)
class Scan:
    """A row for each live trace, in each table."""

    places: Table
    spectra: Table
    stations: Table
    """The trace's source, receiver and offset bin, once those are known."""
    monitor: Monitor

    def each_place(self) -> Iterator[Array]:
        return self.places.blocks(_PLACES_AT_ONCE, self.monitor)

    @cached_property
    def sample(self) -> tuple[Array, Array]:
        """The places and spectra of a few thousand traces, by rising lot. They give every median."""
        lowest = np.zeros(0, np.uint64)
        for places in self.each_place():
            lowest = np.sort(np.concatenate([lowest, places["lot"]]))[:SAMPLE_TRACES]
        chosen, count = [], 0
        tables = (table.blocks(SAMPLE_TRACES, self.monitor) for table in (self.places, self.spectra))
        for places, spectra in zip(*tables, strict=True):
            # Copies of one trace share a lot, and there may be any number of them.
            rows = places["lot"] < lowest[-1] if count > SAMPLE_TRACES else places["lot"] <= lowest[-1]
            chosen.append((places[rows], spectra[rows]))
            count += int(rows.sum())
        places, spectra = map(np.concatenate, zip(*chosen, strict=True))
        order = np.argsort(places["lot"])[:SAMPLE_TRACES]
        return places[order], spectra[order]


def _measure(data: DesignData, length: int, prewhitening_pct: float) -> list[tuple[Array, Array]]:
    places = places_of(data.window)
    places["lot"] = _lots(places, data.window.data)
    parts = np.array_split(data.window.data, -(-data.window.count // TRACES_AT_ONCE))
    from_singles = data.whole.data.dtype == np.float32
    spectra = [log_spectra(part, length, prewhitening_pct, from_singles=from_singles) for part in parts]
    return [(places, np.concatenate(spectra, dtype=np.float32))]


@contextmanager
def scanned(data: DesignData, length: int, prewhitening_pct: float, monitor: Monitor) -> Iterator[Scan]:
    """Reads every trace once. The temporary files have no names, so not even a crash leaves them behind."""
    rows = PLACE, np.dtype((np.float32, frequency_count(length))), np.dtype((np.int32, 3))
    with ExitStack() as stack:
        places, spectra, stations = (Table(stack.enter_context(_scratch()), row) for row in rows)

        def store(*found: list[tuple[Array, Array]]) -> list[tuple[Array, Array]]:
            for block in (block for blocks in found for block in blocks):
                places.append(block[0])
                spectra.append(block[1])
            return []

        store(data.scan(partial(_measure, length=length, prewhitening_pct=prewhitening_pct), store, monitor))
        yield Scan(places, spectra, stations, monitor)


@contextmanager
def _scratch() -> Iterator[IO[bytes]]:
    file = tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY)  # noqa: SIM115
    try:
        yield file
    except OSError as error:
        raise OutputError(
            f"The traces' spectra cannot be kept in the temporary folder ({error.strerror}). Free some space "
            "there, or name another folder in the environment variable TMPDIR."
        ) from error
    finally:
        with suppress(OSError):
            file.close()

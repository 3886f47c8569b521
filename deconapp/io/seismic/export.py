"""Turns blocks of traces into the bytes of a SEG-Y, SU or .npy file. The caller writes them."""

import sys
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from deconapp.io.seismic import samples
from deconapp.io.seismic.axis import PICOSECONDS_PER_US, RADAR, exact_interval
from deconapp.io.seismic.file import SEISMIC_EXTENSIONS, SeismicFile
from deconapp.io.seismic.history import new_text_header, with_history
from deconapp.io.seismic.npy import npy_preamble
from deconapp.io.seismic.options import FORMAT_CODES, ReadOptions
from deconapp.io.seismic.segy_headers import (
    BYTE_ORDER_MARK,
    TIME_SCALARS,
    BinaryHeader,
    is_time_scalar,
    swap_order,
)
from deconapp.model.arrays import Array, Bytes, spread
from deconapp.model.errors import OutputError
from deconapp.model.headers import FIELDS, Endian, HeaderField, scaled
from deconapp.model.headers import TRACE_HEADER_BYTES as HEADER
from deconapp.model.source import TraceSource, make_headers
from deconapp.model.traces import Traces

_MOST_UNSIGNED, _MOST_SIGNED = 0xFFFF, 0x7FFF
_HEADERS_SAMPLED = 256
_SCALED_TIMES = tuple(
    HeaderField("", byte, 2, "") for byte in range(95, 115, 2) if byte != FIELDS["delrt"].byte
)
"""The uphole times, statics, lags and mutes, which share the delay's scalar."""


@dataclass(frozen=True)
class _Extent:
    """How much of a source a file holds."""

    count: int
    samples: int
    start_ms: float
    ensembles: Mapping[int, int]


def make_encoder(
    source: TraceSource,
    path: Path,
    *,
    count: int,
    sample_format: Literal["ieee", "ibm"] = "ieee",
    history: Sequence[str] = (),
    kept: range | None = None,
    ensembles: Mapping[int, int] | None = None,
) -> "Encoder":
    """The encoder for `count` traces made from `source`, in the format that the extension of `path` names.

    For part of a source, `kept` are its samples, and `ensembles` say what its traces per ensemble become.
    """
    kept = kept or range(source.samples)
    extent = _Extent(count, len(kept), source.start_ms + kept.start * source.dt_ms, ensembles or {})
    extension = Path(path).suffix.lower()
    if extension not in SEISMIC_EXTENSIONS:
        raise OutputError(
            f"The name {Path(path).name} does not say which format to write. End it with one of "
            f"{', '.join(SEISMIC_EXTENSIONS)}."
        )
    if sample_format not in ("ieee", "ibm") or (sample_format == "ibm" and extension in (".su", ".npy")):
        raise OutputError(
            f"A {extension} file cannot have {sample_format} samples. Write IEEE floats, or IBM SEG-Y."
        )
    if count < 1:
        raise OutputError("There are no traces to write. Choose a range with at least one.")
    examples = source.read(spread(source.count, 4))
    if extension == ".npy":
        return NpyEncoder(examples, extent, history)
    if np.iscomplexobj(examples.data):
        raise OutputError("SEG-Y and SU cannot hold complex samples. Write a .npy file.")
    if sample_format == "ieee" and examples.data.dtype == np.float64:
        peak = np.abs(examples.data[np.isfinite(examples.data)]).max(initial=0)
        if 0 < peak < np.finfo(np.float32).tiny:
            raise OutputError(f"Amplitudes of {peak:.0e} are too small for 32-bit floats. Write a .npy file.")
    if extension == ".su":
        return SuEncoder(source, extent, history)
    return SegyEncoder(source, extent, sample_format, history)


def start_errors_ms(source: TraceSource, path: Path, starts_ms: Array) -> Array:
    """By how much the headers of the file at `path` would misstate each of these start times.

    It is infinite where the start needs a scalar under which the mutes or statics would overflow.
    """
    extension, unit_ms = Path(path).suffix.lower(), _delay_unit_ms(source)
    if extension == ".npy" or extension not in SEISMIC_EXTENSIONS:
        return np.zeros(len(starts_ms))
    _, scalars, errors = _nearest_delays(starts_ms / unit_ms, has_scalar=extension != ".su")
    if isinstance(source, SeismicFile) and source.layout:
        headers = source.read_headers(spread(source.count, _HEADERS_SAMPLED))
        own = FIELDS["scalt"].read(headers)
        own = np.where(is_time_scalar(own) & source.has_time_scalar, own, 0)
        largest = max(np.abs(scaled(field.read(headers), own)).max() for field in _SCALED_TIMES)
        errors[scaled(np.full(len(scalars), largest), -scalars) > _MOST_SIGNED] = np.inf
    return unit_ms * errors


def _delay_unit_ms(source: TraceSource) -> float:
    return source.unit.ms if source.unit == RADAR or source.unit.quantity == "Depth" else 1.0


def _nearest_delays(starts: Array, has_scalar: bool) -> tuple[Array, Array, Array]:
    """The 16-bit delays that come nearest to `starts`, the plainest scalars that let them, and their errors."""
    scalars = np.array([0, *(sign * size for sign in (-1, 1) for size in TIME_SCALARS[1:])])
    scalars = scalars[: None if has_scalar else 1, None]
    delays = np.rint(scaled(starts, -scalars))
    errors = np.where(
        np.abs(delays + 0.5) <= _MOST_SIGNED + 0.5, np.abs(scaled(delays, scalars) - starts), np.inf
    )
    best, each = np.argmin(errors.round(9), axis=0), np.arange(len(starts))
    return delays[best, each], scalars[best, 0], errors[best, each]


class Encoder(ABC):
    """A file is `preamble`, then one record of `record_bytes` for each trace."""

    preamble: bytes = b""
    record_bytes: int
    sidecar: str | None = None
    """Text that the file has no room for, to be written beside it."""
    warnings: tuple[str, ...] = ()
    """What the format cannot hold exactly."""

    def __init__(self, extent: _Extent) -> None:
        self.count, self.samples = extent.count, extent.samples

    @property
    def size(self) -> int:
        return len(self.preamble) + self.count * self.record_bytes

    def encode(self, traces: Traces, first: int) -> memoryview:
        """The records of `traces`, of which the first is trace `first` of the output, counted from 0."""
        if traces.samples != self.samples:
            raise OutputError(f"The result has {traces.samples} samples per trace, and not {self.samples}.")
        records = np.empty((traces.count, self.record_bytes), np.uint8)
        self._fill(records, traces, first)
        return records.reshape(-1).data

    def verify(self, temporary_path: Path) -> None:
        """Raises OutputError unless another reader finds the traces that were meant."""
        try:
            found = (
                self._shape(Path(temporary_path))
                if Path(temporary_path).stat().st_size == self.size
                else None
            )
        except (OSError, RuntimeError, ValueError, IndexError) as error:
            raise OutputError(f"The written file does not read back ({error}). Try another disk.") from error
        if found != (self.count, self.samples):
            raise OutputError("The written file does not read back whole. Try another disk.")

    @abstractmethod
    def _fill(self, records: Bytes, traces: Traces, first: int) -> None: ...

    @abstractmethod
    def _shape(self, path: Path) -> tuple[int, ...]: ...


class NpyEncoder(Encoder):
    """32-bit floats, unless the source needs 64."""

    def __init__(self, examples: Traces, extent: _Extent, history: Sequence[str]) -> None:
        super().__init__(extent)
        self._dtype = np.result_type(examples.data.dtype, np.float32).newbyteorder("<")
        self.preamble = npy_preamble(self.count, self.samples, self._dtype.str)
        self.record_bytes = self.samples * self._dtype.itemsize
        self.sidecar = _as_text(history)

    def _fill(self, records: Bytes, traces: Traces, first: int) -> None:
        if np.iscomplexobj(traces.data) and self._dtype.kind != "c":
            raise OutputError(
                "The result is complex, but its input is real. Save the input as a complex array."
            )
        samples.store(traces.data, records.view(self._dtype))

    def _shape(self, path: Path) -> tuple[int, ...]:
        with path.open("rb") as file:
            np.lib.format.read_magic(file)
            return np.lib.format.read_array_header_1_0(file)[0]


class _RecordEncoder(Encoder):
    """Each trace's own header, with only its count, interval and start time put right, then its samples."""

    _endian: Endian = "big"
    _sample_format = "ieee"
    _has_scalar = True

    def __init__(self, source: TraceSource, extent: _Extent) -> None:
        super().__init__(extent)
        self.record_bytes = HEADER + 4 * self.samples
        self._file = source if isinstance(source, SeismicFile) and source.layout else None
        self._radar = source.unit == RADAR
        self._delay_ms = _delay_unit_ms(source)
        self._interval_us = source.dt_ms * 1000
        stated = self._interval_us * (PICOSECONDS_PER_US if self._radar else 1)
        self._interval = int(stated + 0.5)
        self._rounded = abs(self._interval - stated) > 1e-9 * stated
        if not 1 <= self._interval <= _MOST_UNSIGNED:
            raise OutputError(
                f"SEG-Y and SU headers cannot hold a sample interval of {source.dt_ms:g} ms; they reach from "
                "0.001 to 65.535 ms. Write a .npy file."
            )
        start = extent.start_ms / self._delay_ms
        self._stored_start = float(scaled(*self._delays(np.array([start])))[0])
        if abs(self._stored_start - start) > 1e-9 * abs(start):
            self.warnings += (
                f"The start time, {start:.10g}, is rounded to {self._stored_start:.10g}, the nearest that the "
                "headers can hold.",
            )

    def _delays(self, starts: Array) -> tuple[Array, Array]:
        delays, scalars, errors = _nearest_delays(starts, self._has_scalar)
        if np.isinf(errors).any():
            raise OutputError(
                f"The headers of this format cannot hold a start time of {np.abs(starts).max():g} ms. Give another "
                "with --start-ms, or write another format."
            )
        return delays, scalars

    def _fill(self, records: Bytes, traces: Traces, first: int) -> None:
        if np.iscomplexobj(traces.data):
            raise OutputError("SEG-Y and SU cannot hold complex samples. Write a .npy file.")
        headers = records[:, :HEADER]
        starts = traces.starts_ms
        if traces.headers is None:
            numbers = np.arange(first + 1, first + traces.count + 1)
            headers[...] = make_headers(traces.count, tracl=numbers, tracr=numbers, cdp=numbers)
        else:
            headers[...] = traces.headers
            if starts is None and self._file and traces.start_ms == self._file.start_ms:
                starts = self._file.starts_ms(traces.headers)
        FIELDS["ns"].write(headers, self.samples if self.samples <= _MOST_UNSIGNED else 0)
        FIELDS["dt"].write(headers, self._interval)
        if self._file and self._file.layout and not self._file.layout.sound_headers:
            FIELDS["year"].write(headers, 0)  # ObsPy stops at a junk date.
        self._write_starts(headers, np.full(traces.count, traces.start_ms) if starts is None else starts)
        if self._endian == "little":
            headers[...] = headers.take(swap_order("su"), axis=1)
        samples.encode(traces.data, records[:, HEADER:], self._sample_format, self._endian)

    def _write_starts(self, headers: Bytes, starts_ms: Array) -> None:
        """Rewrites the delays that would be misread. Readers differ on when byte 215 counts: satisfy them all."""
        starts = starts_ms / self._delay_ms
        if not self._has_scalar:
            FIELDS["delrt"].write(headers, self._delays(starts)[0])
            return
        delays, scalars = FIELDS["delrt"].read(headers), FIELDS["scalt"].read(headers)
        wrong = np.abs(scaled(delays, scalars) - starts) > 1e-12 * np.abs(starts)
        if not wrong.any():
            return
        # The scalar governs the mutes and statics too, so a real one stays if it can express the start.
        kept = scaled(starts, -scalars).round(6)
        keeps = is_time_scalar(scalars) & (kept % 1 == 0) & (np.abs(kept) <= _MOST_SIGNED)
        keeps &= self._file is None or self._file.has_time_scalar
        new_delays, new_scalars = self._delays(starts)
        FIELDS["delrt"].write(headers, np.where(wrong, np.where(keeps, kept, new_delays), delays))
        FIELDS["scalt"].write(headers, np.where(rescaled := wrong & ~keeps, new_scalars, scalars))
        real = is_time_scalar(scalars) & (self._file is None or self._file.has_time_scalar)
        for field in _SCALED_TIMES:
            stored = field.read(headers)
            times = np.rint(scaled(scaled(stored, np.where(real, scalars, 0)), -new_scalars))
            field.write(headers, np.where(rescaled, np.clip(times, -_MOST_SIGNED - 1, _MOST_SIGNED), stored))


class SuEncoder(_RecordEncoder):
    """In the byte order of an SU source, which is what its owner's programs read; else big-endian."""

    _has_scalar = False

    def __init__(self, source: TraceSource, extent: _Extent, history: Sequence[str]) -> None:
        super().__init__(source, extent)
        if self.samples > _MOST_UNSIGNED:
            raise OutputError(
                f"SU holds at most 65,535 samples per trace, not {self.samples:,}. Write SEG-Y or .npy."
            )
        if self._file and self._file.container == "su":
            self._endian = self._file.endian
        if self._radar:
            self.warnings += (
                f"The SU headers state the interval in picoseconds, as {self._interval}. Open the file with "
                f"--dt-ms {source.dt_ms:g}.",
            )
        elif self._rounded:
            self.warnings += (
                f"SU holds whole microseconds, so the interval of {self._interval_us:g} is rounded to "
                f"{self._interval}. SEG-Y keeps it exactly.",
            )
        self.sidecar = _as_text(history)

    def _shape(self, path: Path) -> tuple[int, ...]:
        if self.samples > _MOST_SIGNED or not _segyio_can_name(path):
            return _own_shape(path)
        import segyio

        with segyio.su.open(str(path), ignore_geometry=True, endian=self._endian) as file:
            return file.tracecount, len(file.trace.raw[file.tracecount - 1])


class SegyEncoder(_RecordEncoder):
    """Big-endian, with traces of one length and no extended headers: the SEG-Y that every reader takes."""

    def __init__(
        self, source: TraceSource, extent: _Extent, sample_format: str, history: Sequence[str]
    ) -> None:
        super().__init__(source, extent)
        self._sample_format = sample_format
        file = self._file
        stated = file.layout.binary if file and file.layout else None
        history = list(history)
        if self._radar and not (file and "PICOSEC" in file.text_header.upper()):
            history.append("The sample interval is in picoseconds, and the delay in nanoseconds.")
        text = file.raw_text if file and stated else new_text_header(_description(source, extent))
        text, whole = with_history(text, history) if history else (text, True)
        self.preamble = text + self._binary_header(stated, extent).raw
        extended = file.extended_text() if file else ""
        if extended:
            history += ["", "Extended text headers of the input:", extended]
        self.sidecar = _as_text(history) if extended or not whole else None
        if file and file.layout and file.layout.header_bytes > HEADER:
            self.warnings += (
                "Revision 2's additional trace headers are left out: few programs read past them.",
            )

    def _binary_header(self, stated: BinaryHeader | None, extent: _Extent) -> BinaryHeader:
        binary = stated.big_endian() if stated else BinaryHeader(bytes(400), "big")
        long = self.samples > _MOST_UNSIGNED
        changes: dict[str, float] = {
            "interval": self._interval,
            "samples": 0 if long else self.samples,
            "format": FORMAT_CODES[self._sample_format],
            "extended_texts": 0,
            **{key: 0 for key in ("ensemble_traces", "auxiliary_traces", "fixed_length") if binary[key] < 0},
        }
        if 0 < (ensemble := extent.ensembles.get(binary["ensemble_traces"], 0)) <= _MOST_SIGNED:
            changes["ensemble_traces"] = ensemble
        if binary.revision == 2 or long:
            unused = (
                "long_samples",
                "exact_interval",
                "extra_headers_20",
                "traces",
                "first_trace",
                "trailers",
            )
            changes |= dict.fromkeys(unused, 0)
        if self._rounded or self._radar:
            changes |= {"exact_interval": self._interval_us, "mark": BYTE_ORDER_MARK}
        elif exact_interval(binary.patched(**changes)):
            changes["exact_interval"] = 0
        needs_scalar = self._stored_start % 1 or abs(self._stored_start) > _MOST_SIGNED
        if long:
            changes |= {"major": 2, "minor": 0, "fixed_length": 1, "mark": BYTE_ORDER_MARK}
            changes["long_samples"] = self.samples
        elif stated is None or needs_scalar or binary.stated_revision != (0, 0):
            changes |= {"major": 1, "minor": 0, "fixed_length": 1}
        return binary.patched(**changes)

    def _shape(self, path: Path) -> tuple[int, ...]:
        if not _segyio_can_name(path):
            return _own_shape(path)
        import segyio

        with segyio.open(str(path), ignore_geometry=True) as file:
            return file.tracecount, len(file.trace.raw[file.tracecount - 1])


def _segyio_can_name(path: Path) -> bool:
    """segyio passes names to C as UTF-8, which Windows and some old Unix folders do not use."""
    return str(path).isascii() or (sys.platform != "win32" and str(path).isprintable())


def _own_shape(path: Path) -> tuple[int, int]:
    file = SeismicFile(path, ReadOptions(dt_ms=1.0))
    return file.count, file.samples


def _description(source: TraceSource, extent: _Extent) -> list[str]:
    return [
        f"Written by deconapp from {source.name}",
        f"{extent.samples} samples at {source.dt_ms:.10g} ms, from {extent.start_ms:.10g} ms",
    ]


def _as_text(lines: Sequence[str]) -> str | None:
    return "\n".join(lines).strip() + "\n" if lines else None

"""Anything that traces can be read from: a file, an array, or another source after processing."""

from abc import ABC, abstractmethod
from pathlib import Path

import numpy as np

from deconapp.model.arrays import Array, Indices
from deconapp.model.headers import FIELDS, TRACE_HEADER_BYTES, HeaderField, header_field
from deconapp.model.progress import Monitor
from deconapp.model.traces import Traces
from deconapp.model.units import TimeUnit

__all__ = ["ArraySource", "TimeUnit", "TraceSource", "make_headers"]


class TraceSource(ABC):
    """Traces on demand. Reading is safe from any thread, and a source can be pickled."""

    name: str
    count: int
    samples: int
    dt_ms: float
    start_ms: float
    path: Path | None = None
    warnings: tuple[str, ...] = ()
    """What was inferred, or is suspect, about the source."""
    unit: TimeUnit = TimeUnit()
    is_series: bool = False

    @abstractmethod
    def read(self, indices: Indices) -> Traces:
        """These traces, counted from 0, in the order asked, as stored: NaN included."""

    @abstractmethod
    def header_values(self, field: HeaderField, monitor: Monitor | None = None) -> Array:
        """One header of every trace. This may read the whole file, once for each field."""

    def field(self, name: str) -> HeaderField:
        """The header that a user means by `name`; a file may keep its line numbers at other bytes."""
        return header_field(name)

    @property
    def end_ms(self) -> float:
        return self.start_ms + (self.samples - 1) * self.dt_ms


class ArraySource(TraceSource):
    """Traces that are already in memory."""

    def __init__(self, traces: Traces, name: str = "array") -> None:
        self.name = name
        self.count, self.samples = traces.count, traces.samples
        self.dt_ms, self.start_ms = traces.dt_ms, traces.start_ms
        self._traces = traces

    def read(self, indices: Indices) -> Traces:
        return self._traces.take(indices)

    def header_values(self, field: HeaderField, monitor: Monitor | None = None) -> Array:
        headers = self._traces.headers
        return np.zeros(self.count, np.int64) if headers is None else field.read(headers)


def make_headers(count: int, **values: Array | int) -> Array:
    """Trace headers for synthetic data, with the given fields set by key."""
    headers = np.zeros((count, TRACE_HEADER_BYTES), np.uint8)
    for key, value in {"tracl": np.arange(1, count + 1), "trid": 1, **values}.items():
        FIELDS[key].write(headers, value)
    return headers

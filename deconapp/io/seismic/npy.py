"""NumPy's .npy files, as (trace, sample). Only the header is parsed; nothing is ever unpickled."""

import io
import warnings

import numpy as np

from deconapp.io.seismic.options import MAX_SAMPLES
from deconapp.io.seismic.rawfile import RawFile
from deconapp.model.arrays import Array, Bytes, Indices
from deconapp.model.errors import InputError
from deconapp.model.headers import Endian
from deconapp.model.source import make_headers

NPY_MAGIC = b"\x93NUMPY"
_BLOCK_BYTES = 1 << 22


class NpyReader:
    def __init__(self, raw: RawFile) -> None:
        self.raw = raw
        shape, self._by_column, self.dtype, self._first = _read_header(raw)
        if self.dtype.kind not in "iufc":
            raise InputError(
                f"{raw.name} holds {self.dtype.name} values, not numbers. Save an array of floats."
            )
        if len(shape) not in (1, 2) or min(shape) < 1:
            raise InputError(
                f"{raw.name} has the shape {shape}. Save one trace, or a (trace, sample) array; for a cube, "
                "use array.reshape(-1, array.shape[-1])."
            )
        self.count, self.samples = (1, *shape)[-2:]
        if self.samples > MAX_SAMPLES:
            raise InputError(
                f"{raw.name} has {self.samples:,} samples per trace, and the limit is {MAX_SAMPLES:,}. Cut the "
                "traces into shorter ones."
            )
        if self._first + self.count * self.samples * self.dtype.itemsize > raw.size:
            raise InputError(
                f"{raw.name} is truncated: it is too short for its shape, {shape}. Save it again."
            )
        self.endian: Endian = "big" if self.dtype.str[0] == ">" else "little"

    def read(self, indices: Indices) -> tuple[Array, Bytes]:
        if self._by_column and self.count > 1:
            stored = self._columns(indices)
        else:
            size = self.samples * self.dtype.itemsize
            stored = self.raw.rows(self._first + indices.astype(np.int64) * size, size).view(self.dtype)
        wide = np.complex128 if self.dtype.kind == "c" else np.float64
        narrow = np.complex64 if self.dtype.kind == "c" else np.float32
        with np.errstate(all="ignore"):
            data = stored.astype(narrow if np.can_cast(self.dtype, narrow) else wide, copy=False)
        return data, self.headers(indices)

    def headers(self, indices: Indices) -> Bytes:
        return make_headers(len(indices), tracl=indices + 1, tracr=indices + 1, cdp=indices + 1)

    def _columns(self, indices: Indices) -> Array:
        """A transposed array is saved sample by sample, so each trace is spread over the whole file."""
        stored = np.empty((len(indices), self.samples), self.dtype)
        size = self.dtype.itemsize
        span = max(1, _BLOCK_BYTES // (self.samples * size))
        starts = self._first + np.arange(self.samples, dtype=np.int64) * self.count * size
        for block in np.unique(indices // span):
            rows = np.flatnonzero(indices // span == block)
            low, high = int(indices[rows].min()), int(indices[rows].max())
            slab = self.raw.rows(starts + low * size, (high - low + 1) * size).view(self.dtype)
            stored[rows] = slab[:, indices[rows] - low].T
        return stored


def _read_header(raw: RawFile) -> tuple[tuple[int, ...], bool, np.dtype[np.generic], int]:
    stream = io.BytesIO(raw.read(0, 1 << 14))
    formats = np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):
            major, _ = formats.read_magic(stream)
            read = formats.read_array_header_1_0 if major == 1 else formats.read_array_header_2_0
            shape, by_column, dtype = read(stream)
    except Exception as error:  # The header is a Python literal, whose parsers fail in many ways.
        raise InputError(f"{raw.name} has a damaged NumPy header. Save the array again.") from error
    return shape, by_column, dtype, stream.tell()


def npy_preamble(count: int, samples: int, dtype: str) -> bytes:
    stream = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        stream, {"descr": dtype, "fortran_order": False, "shape": (count, samples)}
    )
    return stream.getvalue()

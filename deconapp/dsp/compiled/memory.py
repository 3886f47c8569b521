"""Arrays as the kernels take them: bare addresses, strides, and room to work in."""

import numpy as np

from deconapp.dsp.compiled.target import MOST_LANES
from deconapp.model.arrays import Array

VECTOR_BYTES = 8 * MOST_LANES
_PADDING = 16


def has_rows(data: Array) -> bool:
    """Whether a kernel can walk along each row as it lies in memory."""
    return data.ndim == 2 and data.flags.aligned and data.strides[1] == data.itemsize


def as_rows(data: Array) -> Array:
    return data if has_rows(data) else np.array(data, order="C")


def address(data: Array) -> int:
    return int(data.ctypes.data)


def walk(data: Array) -> tuple[int, int]:
    """The address of the first row, and the items from one row to the next."""
    return address(data), data.strides[0] // data.itemsize


def reserve(*counts: int) -> tuple[Array, list[int]]:
    """Memory to keep alive, and aligned addresses in it, each with room for that many vectors and padding."""
    memory = np.empty((sum(counts) + _PADDING * len(counts) + 1) * VECTOR_BYTES, np.uint8)
    addresses = [-(-address(memory) // VECTOR_BYTES) * VECTOR_BYTES]
    for count in counts[:-1]:
        addresses.append(addresses[-1] + (count + _PADDING) * VECTOR_BYTES)
    return memory, addresses

"""Finding the muted samples of a trace."""

import numpy as np

from deconapp.model.arrays import Array, Mask

SHORTEST_INNER_MUTE = 16
"""Shorter runs of zeros inside a trace happen by chance in integer data."""


def mute_mask(data: Array) -> Mask:
    """True on the runs of exact zeros at either end of each row, and on long runs inside it."""
    zero = data == 0
    mask = np.zeros(data.shape, bool)
    samples = data.shape[1]
    if not zero.any():
        return mask
    padded = np.zeros((len(data), samples + 2), bool)
    padded[:, 1:-1] = zero
    rows, edges = np.divmod(np.flatnonzero(padded[:, 1:] != padded[:, :-1]), samples + 1)
    rows, starts, ends = rows[::2], edges[::2], edges[1::2]
    muted = (starts == 0) | (ends == samples) | (ends - starts >= SHORTEST_INNER_MUTE)
    for row, start, end in zip(
        rows[muted].tolist(), starts[muted].tolist(), ends[muted].tolist(), strict=True
    ):
        mask[row, start:end] = True
    return mask

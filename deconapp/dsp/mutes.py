"""Finding the muted samples of a trace."""

import numpy as np

from deconapp.model.arrays import Array, Mask

SHORTEST_INNER_MUTE = 16
"""Shorter runs of zeros inside a trace happen by chance in integer data."""


def mute_mask(data: Array, *, bottom: bool = True) -> Mask:
    """True on each row's mutes: the exact zeros at its top and `bottom`, and a lone long run between.

    Several long runs inside a trace are the silence between the events of a noise-free synthetic.
    """
    zero = data == 0
    mask = np.zeros(data.shape, bool)
    samples = data.shape[1]
    if not zero.any():
        return mask
    padded = np.zeros((len(data), samples + 2), bool)
    padded[:, 1:-1] = zero
    rows, edges = np.divmod(np.flatnonzero(padded[:, 1:] != padded[:, :-1]), samples + 1)
    rows, starts, ends = rows[::2], edges[::2], edges[1::2]
    inner = (starts > 0) & (ends < samples) & (ends - starts >= SHORTEST_INNER_MUTE)
    lone = np.bincount(rows[inner], minlength=len(data))[rows] == 1
    muted = (starts == 0) | ((ends == samples) & bottom) | (inner & lone)
    for row, start, end in zip(
        rows[muted].tolist(), starts[muted].tolist(), ends[muted].tolist(), strict=True
    ):
        mask[row, start:end] = True
    return mask

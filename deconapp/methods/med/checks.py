"""Signs that a minimum entropy filter has learnt something other than the wavelet."""

from dataclasses import dataclass

import numpy as np

from deconapp.dsp.entropy import varimax
from deconapp.model.arrays import Array

AGREEMENT = 0.8
"""Outputs of filters from two halves of the traces should correlate at least this well."""


@dataclass(frozen=True)
class Event:
    """A stretch of one trace, or of all where `row` is None, and its share of the summed varimax."""

    row: int | None
    sample: int
    share: float


def ruling_event(data: Array, width: int) -> Event | None:
    """The event, up to `width` samples long, that carries far more of the norm than its due, if any."""
    count, samples = data.shape
    shares = (varimax(data)[2] * data.conj()).real
    shares /= max(shares.sum(), 1e-300)
    width = min(width, max(1, samples // 12))
    running = np.cumsum(np.pad(shares, ((0, 0), (1, 0))), axis=-1)
    stretches = running[:, width:] - running[:, :-width]
    row, first = (int(index) for index in np.unravel_index(np.argmax(stretches), stretches.shape))
    # Each trace has a largest event, so among few traces a large share is no sign.
    if stretches[row, first] > min(0.1 + 2 / count, 0.9):
        return Event(row, first + int(np.argmax(shares[row, first : first + width])), stretches[row, first])
    across = stretches.sum(axis=0)
    first = int(np.argmax(across))
    if across[first] > (0.9 if count < 4 else 0.6):
        return Event(
            None, first + int(np.argmax(shares[:, first : first + width].sum(axis=0))), across[first]
        )
    return None

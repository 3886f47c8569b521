"""Signs that a minimum entropy filter has learnt something other than the wavelet. The rules are our own."""

from dataclasses import dataclass

import numpy as np

from deconapp.dsp.entropy import varimax
from deconapp.model.arrays import Array

AGREEMENT = 0.9
"""Outputs of filters from two halves of the traces should correlate at least this well."""


@dataclass(frozen=True)
class Event:
    """A stretch of one trace, or of all where `row` is None, and its share of what was measured."""

    row: int | None
    sample: int
    share: float


def looks_gaussian(output: Array) -> bool:
    """Whether the kurtosis, N times the varimax of N samples, is under 1.25 times a Gaussian's: 3, or 2 if complex."""
    kurtosis = varimax(output)[0].mean() * output.shape[-1]
    return bool(kurtosis < 1.25 * (2 if np.iscomplexobj(output) else 3))


def ruling_event(data: Array, width: int) -> Event | None:
    """The event, up to `width` samples long, that carries far more of the norm than its due, if any.

    A sample carries |y|^4 / (sum |y|^2)^2, the sum being over its trace.
    """
    count = len(data)
    shares = (varimax(data)[2] * data.conj()).real
    shares /= max(shares.sum(), 1e-300)
    stretches = _running_sums(shares, width)
    row, first = (int(index) for index in np.unravel_index(np.argmax(stretches), stretches.shape))
    # Each trace has a largest event, so among few traces a large share is no sign.
    if stretches[row, first] > min(0.1 + 2 / count, 0.9):
        return Event(row, first + int(np.argmax(shares[row, first : first + width])), stretches[row, first])
    across = stretches.sum(axis=0)
    first = int(np.argmax(across))
    if across[first] > (0.9 if count < 4 else 0.75):
        return Event(
            None, first + int(np.argmax(shares[:, first : first + width].sum(axis=0))), across[first]
        )
    return None


def burst(data: Array, width: int) -> Event | None:
    """An event that outweighs the rest of its trace ten times more than a typical trace's largest does.

    A ringing burst need not carry the norm, but it still bends the whitening and the filter. An event with a
    share s of its trace's energy outweighs the rest by s / (1 - s).
    """
    power = np.abs(data) ** 2
    stretches = _running_sums(power / np.maximum(power.sum(axis=-1, keepdims=True), 1e-300), width)
    shares = stretches.max(axis=-1)
    odds = shares / np.maximum(1 - shares, 1e-3)
    # A trace that is mostly muted has few events to share its energy.
    full = np.count_nonzero(data, axis=-1) >= data.shape[-1] / 2
    row = int(np.argmax(odds * full))
    if not full[row] or odds[row] < 10 * np.median(odds[full]):
        return None
    first = int(np.argmax(stretches[row]))
    return Event(row, first + int(np.argmax(power[row, first : first + width])), shares[row])


def _running_sums(values: Array, width: int) -> Array:
    running = np.cumsum(np.pad(values, ((0, 0), (1, 0))), axis=-1)
    return running[:, width:] - running[:, :-width]

"""Q, from how the signal's spectrum tilts with time."""

from dataclasses import dataclass

import numpy as np

from deconapp.analysis.usable_band import UsableBand
from deconapp.dsp.time_varying import running_mean
from deconapp.model.arrays import Array

FEWEST_NODES = 12
_BLOCKS = 6
_STUDENT_90 = 2.015
"""Student's t for 90 %, with one degree of freedom fewer than there are blocks."""
_MODEL_ERROR = 0.05
_LOW_BINS_LEFT_OUT = 6


@dataclass(frozen=True, eq=False)
class Absorption:
    inverse_q: float
    margin: float
    """Half the 90 % confidence interval of 1/Q."""
    times_ms: Array
    tilts: Array
    """At each of those times, the slope of ln amplitude against frequency, in 1/Hz, from that of the mean time."""

    @property
    def q(self) -> float:
        return _reciprocal(self.inverse_q)

    @property
    def interval(self) -> tuple[float, float]:
        return _reciprocal(self.inverse_q + self.margin), _reciprocal(self.inverse_q - self.margin)


def _reciprocal(value: float) -> float:
    return 1 / value if value > 0 else np.inf


def estimate_absorption(band: UsableBand) -> Absorption | None:
    """Fits ln sqrt(cP) = a(t) + b(f) - pi f t / Q, with t in s, by least squares with weights c^2.

    This is the spectral-ratio method for all times at once: a(t) takes up any gain, and b(f) the source. The
    standard error is a jackknife's over six blocks of time. None if under 12 nodes have a band.
    """
    nodes, centres = band.nodes, band.nodes.centres
    used = band.inside & (np.cumsum(band.inside, axis=1) > _LOW_BINS_LEFT_OUT)
    used &= (np.minimum(centres, nodes.samples - 1 - centres) >= nodes.length / 2)[:, None]
    rows = np.flatnonzero(used.any(axis=1))
    if len(rows) < FEWEST_NODES:
        return None
    weights, times_ms = (band.coherence**2 * used)[rows], band.times_ms[rows]
    level = 0.5 * np.log(np.maximum(band.coherence * running_mean(band.raw_power, 5), 1e-300))[rows]
    decay = -np.pi * np.outer(times_ms / 1000, band.frequencies_hz)

    def fit(kept: Array) -> float:
        regressor = _interaction(decay[kept], weights[kept])
        return float(
            np.sum(weights[kept] * regressor * level[kept]) / (np.sum(weights[kept] * regressor**2) + 1e-300)
        )

    everything = np.arange(len(rows))
    inverse_q = fit(everything)
    without = [fit(np.delete(everything, block)) for block in np.array_split(everything, _BLOCKS)]
    margin = _STUDENT_90 * np.sqrt((_BLOCKS - 1) * np.var(without)) + _MODEL_ERROR * abs(inverse_q)

    misfit = _interaction(level - inverse_q * decay, weights)
    centred = (
        band.frequencies_hz
        - np.average(np.broadcast_to(band.frequencies_hz, weights.shape), 1, weights)[:, None]
    )
    tilts = np.sum(weights * centred * misfit, axis=1) / np.maximum(
        np.sum(weights * centred**2, axis=1), 1e-300
    )
    tilts -= np.pi * inverse_q * (times_ms - times_ms.mean()) / 1000
    return Absorption(inverse_q, float(margin), times_ms, tilts)


def _interaction(values: Array, weights: Array) -> Array:
    """What is left of values(t, f) after the weighted least-squares fit of a(t) + b(f)."""
    shares = weights / np.maximum(weights.sum(axis=0), 1e-300)
    values = values - np.sum(shares * values, axis=0)
    normal = np.diag(weights.sum(axis=1)) - weights @ shares.T
    by_time = np.linalg.lstsq(normal, np.sum(weights * values, axis=1), rcond=1e-10)[0]
    return values - by_time[:, None] + by_time @ shares

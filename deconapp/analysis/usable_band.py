"""The band in which neighbouring traces agree, against time. The method is our own."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from deconapp.dsp.time_varying import TRACES_AT_ONCE, Nodes, running_mean
from deconapp.model.arrays import Array, Mask
from deconapp.model.design import TracePairs

LEAST_COHERENCE = {"stack": 0.5, "gathers": 0.3, "series": 0.3}
_SMOOTHED_BINS, _SMOOTHED_NODES = 13, 3
_FEWEST_BINS = 8
# Under two cycles to a window, what smoothing has carried down cannot be told from signal.
_LOWEST_BIN = 4
_BINS_DEALT = 7
_DELAYS = 61


@dataclass(frozen=True, eq=False)
class UsableBand:
    """Spectra of balanced traces as (node, frequency), and the band at each node."""

    nodes: Nodes
    dt_ms: float
    start_ms: float
    raw_power: Array
    """The mean power, before smoothing."""
    power: Array
    """P: the same, smoothed over 13 bins and 3 nodes."""
    coherence: Array
    """c: the share of P that neighbours have in common, from 0 to 1."""
    inside: Mask

    @property
    def times_ms(self) -> Array:
        return self.start_ms + self.nodes.centres * self.dt_ms

    @property
    def frequencies_hz(self) -> Array:
        return np.fft.rfftfreq(self.nodes.size, self.dt_ms / 1000)

    @cached_property
    def edges_hz(self) -> Array:
        """(node, 2): the low and the high edge; NaN where there is no band."""
        bins = np.column_stack([self.inside.argmax(axis=1), -1 - self.inside[:, ::-1].argmax(axis=1)])
        return np.where(self.inside.any(axis=1, keepdims=True), self.frequencies_hz[bins], np.nan)

    def nodes_between(self, start_ms: float, end_ms: float) -> Mask:
        """Those within these times, or else the nearest."""
        distance = np.maximum(np.maximum(start_ms - self.times_ms, self.times_ms - end_ms), 0)
        return distance == distance.min()

    def between(self, start_ms: float = -1e300, end_ms: float = 1e300) -> tuple[float, float] | None:
        """The median of each edge, in Hz; None if under a fifth of the nodes have a band."""
        edges = self.edges_hz[self.nodes_between(start_ms, end_ms)]
        found = np.sort(edges[np.isfinite(edges[:, 0])], axis=0)
        if 5 * len(found) < len(edges):
            return None
        low, high = (found[len(found) // 2] + found[(len(found) - 1) // 2]) / 2
        return float(low), float(high)


def measure_band(pairs: TracePairs, nodes: Nodes | None = None) -> UsableBand:
    """c = S[Re(X conj(Y) exp(2 pi i f d))] / S[(|X|^2 + |Y|^2) / 2], S smoothing the mean over the pairs X, Y.

    The delay d removes dip. Where there are too few traces to pair, c is taken as 1.
    """
    return _measure(pairs, nodes or Nodes.usual(pairs.traces.samples, pairs.traces.dt_ms))


# A design, its check and each move of a slider all ask about the same traces.
@lru_cache(maxsize=2)
def _measure(pairs: TracePairs, nodes: Nodes) -> UsableBand:
    traces, paired = pairs.traces, len(pairs.rows) > 0
    groups = pairs.rows if paired else np.arange(traces.count)[:, None]
    total, crosses = np.zeros((len(nodes.centres), nodes.size // 2 + 1)), []
    for first in range(0, len(groups), TRACES_AT_ONCE // 2):
        rows = groups[first : first + TRACES_AT_ONCE // 2].ravel()
        spectra = nodes.spectra(nodes.balanced(traces.data[rows].real))
        total += np.sum(spectra.real**2 + spectra.imag**2, axis=0)
        crosses += [spectra[::2] * spectra[1::2].conj()] if paired else []
    raw_power = total / groups.size
    power, coherence = smoothed(raw_power), np.ones(raw_power.shape)
    if paired:
        shared = _aligned(crosses, power, nodes) / len(groups)
        coherence = np.clip(smoothed(shared) / np.maximum(power, 1e-30), 0, 1)
    inside = np.array(
        [_band(*node, LEAST_COHERENCE[pairs.kind]) for node in zip(power, coherence, strict=True)]
    )
    # Smoothing carries a neighbour's spectrum into a node that is muted.
    inside &= raw_power.sum(axis=1, keepdims=True) > 1e-4 * raw_power.sum(axis=1).max()
    return UsableBand(nodes, traces.dt_ms, traces.start_ms, raw_power, power, coherence, inside)


def smoothed(values: Array) -> Array:
    return running_mean(running_mean(values, _SMOOTHED_BINS), _SMOOTHED_NODES, axis=0)


def _aligned(crosses: list[Array], power: Array, nodes: Nodes) -> Array:
    """The summed real cross-power, once each pair is shifted, at each node, by the delay that suits it best.

    Delays within W/20 are tried, with weights 1 / (P + 0.03 max P). Noise would find a delay that flatters it,
    so the bins are dealt into two sets, and each set is aligned by the other's delay.
    """
    bins = np.arange(power.shape[-1])
    delays = np.linspace(-1, 1, _DELAYS) * nodes.length / 20
    turns = np.exp(2j * np.pi * np.outer(delays, bins) / nodes.size).astype(np.complex64)
    weights = (1 / (power + 0.03 * power.max(axis=1, keepdims=True) + 1e-30)).astype(np.float32)
    shared, dealt = np.zeros(power.shape), bins // _BINS_DEALT % 2 == 0
    for judging in (dealt, ~dealt):
        # As pairs of reals, Re(a conj(b)) is a plain product.
        trials, undoing = (turns * judging).view(np.float32).T, turns.conj() * ~judging
        for cross in crosses:
            best = ((cross * weights).view(np.float32).reshape(-1, 2 * len(bins)) @ trials).argmax(axis=1)
            shared += (cross * undoing[best.reshape(cross.shape[:2])]).real.sum(axis=0)
    return shared


def _band(power: Array, coherence: Array, least: float) -> Mask:
    """The coherent run within 30 dB of the peak that holds most signal, less what is 20 dB down at its low end."""
    inside = np.zeros(len(power), bool)
    good = (coherence > least) & (power > 1e-3 * power.max())
    good[:_LOWEST_BIN] = False
    runs = np.flatnonzero(np.diff(good, prepend=False, append=False)).reshape(-1, 2)
    if len(runs):
        signal = np.sqrt(coherence * power)
        first, stop = max(runs, key=lambda run: signal[run[0] : run[1]].sum())
        first += np.argmax(power[first:stop] >= 0.01 * power[first:stop].max())
        inside[first:stop] = stop - first >= _FEWEST_BINS
    return inside

"""Keeping swell and faulty channels out of the prediction, which would spread them over the whole shot."""

from dataclasses import dataclass

import numpy as np

from deconapp.dsp.amplitudes import rms, unit_rms
from deconapp.dsp.filters import without_swell
from deconapp.dsp.plane_waves import between, moved
from deconapp.methods.water_layer.spreads import FEWEST_TRACES, Spread, from_the_shot
from deconapp.model.arrays import Array, Indices, Mask
from deconapp.model.traces import Traces

_LOUD, _WEAK, _NEIGHBOURS = 2.0, 0.25, 3


@dataclass(frozen=True, eq=False)
class Mended:
    data: Array
    """From the shot on, at a peak of about one, with a stand-in for each faulty channel."""
    gains: Array
    """What turns each row into its trace. A faulty channel's is what it holds of its stand-in."""
    faulty: Indices

    @classmethod
    def of(cls, traces: Traces, spreads: list[Spread], velocity: float) -> "Mended":
        peak = float(np.abs(traces.data).max()) or 1
        data = from_the_shot(traces.with_data(without_swell(traces.data.astype(float) / peak, traces.dt_ms)))
        gains, faulty = np.ones(len(data)), []
        for spread in spreads:
            delays = 1000 * spread.offsets / velocity / traces.dt_ms
            bad = _is_faulty(data[spread.rows], delays)
            sound = data[spread.rows[~bad]]
            for row, delay in zip(spread.rows[bad].tolist(), delays[bad].tolist(), strict=True):
                stand_in = between(sound, delays[~bad], delay)
                gains[row] = np.clip(data[row] @ stand_in / (stand_in @ stand_in + 1e-300), -1, 1)
                data[row] = stand_in
                faulty.append(row)
        return cls(data, peak * gains, np.sort(faulty).astype(np.intp))


def _around(values: Array, percentile: float = 50) -> Array:
    """A percentile of the seven values centred on each, or of the seven at an end."""
    windows = np.lib.stride_tricks.sliding_window_view(values, 2 * _NEIGHBOURS + 1)
    return np.pad(np.percentile(windows, percentile, axis=1), _NEIGHBOURS, "edge")


def _is_faulty(data: Array, delays: Array) -> Mask:
    """Traces far louder or weaker than those around, or reversed against both of their neighbours."""
    # Weighting by time plays down the direct wave, which is rightly loud beside the gun.
    data = data * np.arange(data.shape[1])
    levels = rms(data)
    ratios = levels / (_around(levels) + 1e-300)
    unit = unit_rms(data)
    pairs = zip(unit[:-1], unit[1:], delays[:-1], delays[1:], strict=True)
    alike = np.array([np.mean(moved(near, start, end) * far) for near, far, start, end in pairs])
    opposed = (alike < -0.3) & (_around(alike, 75) > 0.4)
    # The first and last traces have one neighbour, which must not itself be the reversed one.
    is_reversed = np.r_[~opposed[1], opposed] & np.r_[opposed, ~opposed[-2]]
    bad = (ratios > _LOUD) | (ratios < _WEAK) | is_reversed
    return bad & (len(bad) - bad.sum() >= max(FEWEST_TRACES, len(bad) // 2))

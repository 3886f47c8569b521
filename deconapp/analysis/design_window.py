"""A design window for field data, when the user gives none."""

import numpy as np

from deconapp.analysis.spectra import signal_band
from deconapp.dsp.amplitudes import unit_rms
from deconapp.dsp.filters import gaussian_smooth
from deconapp.model.traces import Traces

_WINDOW_SAMPLES = 500


def usual_wavelet_samples(traces: Traces) -> int:
    """Six periods of the highest strong frequency."""
    highest = signal_band(traces, 20)[1] * traces.dt_ms / 1000
    return int(np.clip(6 / max(highest, 1e-3), 41, 121))


def window_below_mute(traces: Traces, taps: int) -> tuple[float, float]:
    """About 500 samples, or eight wavelets of `taps`, a little below where most traces come alive. In ms."""
    share = gaussian_smooth(np.mean(traces.data != 0, axis=0), 2)
    power = gaussian_smooth(np.mean(unit_rms(traces.data) ** 2, axis=0), 10)
    unmuted = np.flatnonzero(share >= 0.75 * share.max())
    first = int(unmuted[np.argmax(power[unmuted] >= 0.01 * power[unmuted].max())])
    span = int(unmuted[-1]) + 1 - first
    if span < 4 * taps:
        return traces.start_ms, traces.end_ms
    length = max(_WINDOW_SAMPLES, 8 * taps)
    if span > 1.25 * length:
        # The sea floor and the first breaks are not like the reflections below them.
        first, span = first + span // 10, length
    return float(traces.times_ms[first]), float(traces.times_ms[first + span - 1])

"""A section with a well, whose logs have the usual faults."""

import numpy as np

from deconapp.analysis.wells.logs import condition
from deconapp.analysis.wells.reflectivity import log_reflectivity
from deconapp.analysis.wells.tie import tie_trace
from deconapp.analysis.wells.time_depth import calibrated_time
from deconapp.demo.earth import as_stack, faulted_reflectivity, record
from deconapp.demo.registry import Demo
from deconapp.dsp.filters import gaussian_smooth, rotate
from deconapp.dsp.wavelets import ricker
from deconapp.model.arrays import Array
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet
from deconapp.model.well import Log, PlacedWell, TimeDepth, Top, WellLogs

PHASE_DEG = 60.0
STATIC_MS = 8.0
"""The checkshots are early by this much, as when their datum is not the seismic's."""
_TRACE = 150
_LOGGED_MS = (620.0, 1500.0)
_LOG_STEP_M = 0.25


def synthetic_well(rng: np.random.Generator, reflectivity: Array, dt_ms: float, trace: int) -> PlacedWell:
    """Logs through one trace's reflectivity, with noise, cycle skips, a gap and a sonic that drifts."""
    times = dt_ms * np.arange(len(reflectivity))
    ln_impedance = 2 * np.cumsum(reflectivity)
    # Summed reflectors wander without limit; rock follows a trend of compaction.
    ln_impedance += 0.45 * times / 1000 - gaussian_smooth(ln_impedance, 100 / dt_ms)
    velocity, density = 1900 * np.exp(0.75 * ln_impedance), 2050 * np.exp(0.25 * ln_impedance)
    tops_m = np.r_[0, np.cumsum(velocity[:-1] * dt_ms / 2000)]

    first_m, last_m = np.interp(_LOGGED_MS, times, tops_m).round()
    depth = np.arange(first_m, last_m, _LOG_STEP_M)
    layer = np.searchsorted(tops_m, depth, "right") - 1
    noise = np.exp(gaussian_smooth(rng.normal(size=(2, len(depth))), 3) * [[0.06], [0.03]])
    sonic = 1.02 * velocity[layer] * noise[0]
    sonic[rng.integers(len(depth), size=12)] *= 0.6
    sonic[len(depth) // 3 :][:16] = np.nan
    logs = WellLogs(
        "Demo-1", depth, Log(sonic, "DT", "us/ft"), Log(density[layer] * noise[1], "RHOB", "g/cc")
    )

    levels = np.arange(100.0, depth[-1] + 100, 50)
    checkshots = TimeDepth(levels, np.interp(levels, tops_m, times) - STATIC_MS)
    thirds = np.array_split(np.unique(layer)[10:-10], 3)
    strongest = [part[np.argmax(np.abs(reflectivity[part]))] for part in thirds]
    tops = tuple(Top(f"Marker {name}", float(tops_m[at])) for name, at in zip("ABC", strongest, strict=True))
    return PlacedWell(logs, checkshots, tops, trace)


def tied_section() -> Demo:
    rng = np.random.default_rng(6)
    dt_ms = 4.0
    reflectivity = 0.05 * faulted_reflectivity(rng, count=300, samples=500, density=0.3)
    wavelet = Wavelet.centred(rotate(ricker(25, dt_ms, 25).values, PHASE_DEG), dt_ms, "True wavelet")
    source = as_stack(record(rng, reflectivity, wavelet, snr_db=22), dt_ms, "Section with a well")
    well = synthetic_well(rng, reflectivity[_TRACE - 1], dt_ms, _TRACE)
    logs = condition(well.logs)
    series = log_reflectivity(logs, calibrated_time(logs, well.time_depth))
    tie = tie_trace(series, source.read(np.array([_TRACE - 1])), name=well.logs.name, trace=_TRACE)
    tie = tie.model_copy(update={"seismic_name": source.name})
    return Demo(
        source,
        Traces(reflectivity, dt_ms),
        wavelet,
        f"The wavelet's phase is {PHASE_DEG:g}°, and the checkshots are {STATIC_MS:g} ms early. The tie finds "
        "both, and the filter sharpens the section and puts each peak on its reflector.",
        "wiener",
        {"tie": tie},
        well,
    )

"""A marine gather whose reflections reverberate in the water."""

import numpy as np

from deconapp.demo.earth import place_spikes, record
from deconapp.demo.registry import Demo
from deconapp.dsp.wavelets import minimum_phase, response, ricker
from deconapp.model.arrays import Array
from deconapp.model.source import ArraySource, make_headers
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet

_DT_MS, _SAMPLES = 4.0, 750
_WATER_MS, _WATER_VELOCITY, _SEA_FLOOR = 160.0, 1500.0, 0.55
_BOUNCES = 9


def marine_gather() -> Demo:
    """Each primary is followed by peg-legs of (-R)^n, every water period. R is the sea floor's coefficient."""
    rng = np.random.default_rng(4)
    offsets = 50 + 12 * np.arange(96)
    zero_offset_ms = np.array([430, 655, 945, 1210, 1335, 1720, 2075, 2440.0])
    strengths = np.array([1.0, -0.7, 0.85, 0.6, -0.75, 0.9, -0.65, 0.8])
    velocities = 1750 + 0.45 * zero_offset_ms

    def arrivals(bounces: int) -> Array:
        times_ms = zero_offset_ms + bounces * _WATER_MS
        # Dix's average: more time in the water lowers the stacking velocity.
        squared = (velocities**2 * zero_offset_ms + _WATER_VELOCITY**2 * bounces * _WATER_MS) / times_ms
        positions = np.sqrt(times_ms**2 + 1e6 * offsets[:, None] ** 2 / squared) / _DT_MS
        return place_spikes(positions, strengths * (-_SEA_FLOOR) ** bounces, _SAMPLES)

    primaries = arrivals(0)
    everything = primaries + sum(arrivals(bounces) for bounces in range(1, _BOUNCES))
    values = minimum_phase(np.abs(response(ricker(32, _DT_MS, 40), 1024)) + 0.02)[:30]
    wavelet = Wavelet(values / np.abs(values).max(), _DT_MS, name="True wavelet")
    data = record(rng, everything, wavelet, snr_db=24).astype(np.float32)
    headers = make_headers(len(data), fldr=1, tracf=np.arange(1, len(data) + 1), offset=offsets)
    return Demo(
        ArraySource(Traces(data, _DT_MS, headers=headers), "Marine gather"),
        Traces(primaries, _DT_MS),
        None,
        "Eight reflections echo in the water every 160 ms. Predictive deconvolution removes the echoes.",
        "predictive",
        {"gap_ms": 100, "length_ms": 80, "prewhitening_pct": 0.5},
    )

"""A stack under a minimum-phase wavelet."""

import numpy as np

from deconapp.demo.earth import as_stack, faulted_reflectivity, record
from deconapp.demo.registry import Demo
from deconapp.dsp.wavelets import minimum_phase
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet


def ringing_wavelet(dt_ms: float, peak_hz: float, width_hz: float, length: int) -> Wavelet:
    """A minimum-phase wavelet with a resonance at `peak_hz`, whose spectrum falls slowly above it."""
    frequencies = np.fft.rfftfreq(2048, dt_ms / 1000)
    resonance = frequencies / np.hypot(frequencies**2 - peak_hz**2, width_hz * frequencies)
    amplitude = (resonance / resonance.max() + 0.01) / (1 + (frequencies / 110) ** 2)
    values = minimum_phase(amplitude)[:length]
    return Wavelet(values / np.abs(values).max(), dt_ms, name="True wavelet")


def faulted_section() -> Demo:
    rng = np.random.default_rng(11)
    dt_ms = 4.0
    reflectivity = faulted_reflectivity(rng, count=300, samples=500, density=0.16)
    wavelet = ringing_wavelet(dt_ms, peak_hz=22, width_hz=9, length=60)
    return Demo(
        as_stack(record(rng, reflectivity, wavelet, snr_db=34), dt_ms, "Faulted section"),
        Traces(reflectivity, dt_ms),
        wavelet,
        "A ringing wavelet smears each reflector over several loops. Spiking collapses them, and thin beds appear.",
        "spiking",
        {"length_ms": 80, "prewhitening_pct": 0.1, "bandpass_hz": (0, 0, 70, 115)},
    )

"""Data on which minimum entropy deconvolution shows what it can do."""

import numpy as np

from deconapp.demo.earth import as_stack, faulted_reflectivity, record
from deconapp.demo.registry import Demo
from deconapp.model.arrays import Array
from deconapp.model.source import ArraySource, TimeUnit
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet

MIXED_PHASE = np.convolve(np.convolve([1, -1.1, 0.6], [-0.45, 1]), [0.35, 0.5, 1])
"""The wavelet of the benchmarks: three of its five roots lie inside the unit circle."""

DAY_MS = 86_400_000.0
CHANDLER_DAYS = 5.0
CHANDLER_POLE = np.exp(2j * np.pi * 0.82 * (1 + 1j / 100) * CHANDLER_DAYS / 365.25)
"""The wobble's turn and decay in one sample: 0.82 cycles a year, with a Q of 50."""


def ringing_wavelet(dt_ms: float = 4.0) -> Wavelet:
    """A 30 Hz pulse that rings both before and after its peak, so it is far from minimum phase."""

    def resonance(hz: float, decay: float) -> Array:
        lags = np.arange(28)
        return decay**lags * np.sin(2 * np.pi * hz * dt_ms / 1000 * (lags + 1))

    values = np.convolve(np.convolve(resonance(22, 0.72), resonance(42, 0.8)[::-1]), [1, -0.6])
    peak = int(np.argmax(np.abs(values)))
    return Wavelet(values / values[peak], dt_ms, -peak * dt_ms, "True wavelet")


def mixed_phase_section() -> Demo:
    rng = np.random.default_rng(3)
    wavelet = ringing_wavelet()
    reflectivity = faulted_reflectivity(rng, 240, 500, 0.045)
    return Demo(
        as_stack(record(rng, reflectivity, wavelet, 34), wavelet.dt_ms, "Mixed-phase section"),
        Traces(reflectivity, wavelet.dt_ms),
        wavelet,
        "A few reflectors under a mixed-phase wavelet. Minimum entropy makes each one a single sharp event; "
        "switch to spiking, which assumes minimum phase, and the ringing stays.",
        "med",
    )


def wobble(jumps: Array) -> Array:
    """The differenced polar motion m, where m[t] = a m[t-1] + (1 - a) e[t] and e steps by `jumps`."""
    return np.convolve(jumps, (1 - CHANDLER_POLE) * CHANDLER_POLE ** np.arange(len(jumps)))[: len(jumps)]


def chandler_jumps() -> Array:
    """The three steps in the excitation, after Ulrych, Walker and Jurkevics."""
    jumps = np.zeros(73, complex)
    jumps[[15, 32, 51]] = 1, -0.6 + 0.5j, 0.3 - 0.8j
    return jumps


def chandler_wobble() -> Demo:
    jumps, dt_ms = chandler_jumps(), CHANDLER_DAYS * DAY_MS
    # The constant phase of 1 - a is beyond any blind method, so the truth carries it.
    turn = (1 - CHANDLER_POLE) / abs(1 - CHANDLER_POLE)
    source = ArraySource(Traces(wobble(jumps)[None], dt_ms), "Chandler wobble")
    source.is_series, source.unit = True, TimeUnit("days", DAY_MS, "cycles/day", 1000 / DAY_MS)
    return Demo(
        source,
        Traces(turn * jumps[None], dt_ms),
        Wavelet(CHANDLER_POLE ** np.arange(19), dt_ms, 0.0, "True wavelet"),
        "A year of the pole's motion, differenced, as a complex series. Three sudden shifts of mass set it "
        "ringing; the output shows each as a spike, on days 75, 160 and 255.",
        "med",
    )

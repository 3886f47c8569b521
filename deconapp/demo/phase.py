"""Sections with a known phase error, and white traces with a known residual wavelet."""

import numpy as np

from deconapp.demo.earth import as_stack, faulted_reflectivity, record
from deconapp.demo.registry import Demo
from deconapp.dsp.filters import convolve, rotate, trapezoid
from deconapp.dsp.wavelets import ormsby
from deconapp.model.arrays import Array
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet

DT_MS = 4.0
ERROR_DEG = 65.0
PERIOD = 2048
FREQUENCIES_HZ = np.fft.rfftfreq(PERIOD, DT_MS / 1000)
BAND = trapezoid(FREQUENCIES_HZ, (4, 10, 60, 80))
VARYING_DEG = 20 + 40 * np.cos(2 * np.pi * FREQUENCIES_HZ / 70)


def rotated_section(seed: int = 0) -> Demo:
    rng = np.random.default_rng(seed)
    reflectivity = faulted_reflectivity(rng, 300, 750, 0.05)
    values = rotate(ormsby((3, 8, 55, 80), DT_MS, 50).values, ERROR_DEG)
    wavelet = Wavelet.centred(values, DT_MS, "True wavelet")
    return Demo(
        as_stack(record(rng, reflectivity, wavelet, 22), DT_MS, "Section with a phase error"),
        Traces(reflectivity, DT_MS),
        wavelet,
        f"This section should be zero-phase, but is off by {ERROR_DEG:g}°: each reflector is a peak beside a "
        "trough. After the correction each is one symmetric loop. Drag the slider to turn it yourself.",
        "phase",
    )


def generalised_gaussian(rng: np.random.Generator, shape: float, size: tuple[int, int]) -> Array:
    """Independent samples with a density proportional to exp(-|x|^shape)."""
    return rng.choice([-1, 1], size) * rng.gamma(1 / shape, size=size) ** (1 / shape)


def band_limited(seed: int, phase_deg: Array | float, shape: float = 0.8, lasts: int = 1) -> Array:
    """48 x 1000 samples in `BAND` at 20 dB. Each reflector goes on for `lasts` traces."""
    rng = np.random.default_rng(seed)
    count = 48
    # Each time has its own places where one reflector gives way to the next.
    first = rng.integers(0, lasts, PERIOD) if lasts < count else 0
    which = (np.arange(count)[:, None] + first) // lasts
    reflectivity = generalised_gaussian(rng, shape, (which.max() + 1, PERIOD))[which, np.arange(PERIOD)]
    signal = np.fft.irfft(np.fft.rfft(reflectivity) * BAND * np.exp(1j * np.radians(phase_deg)))[:, :1000]
    return signal + rng.normal(0, 0.1 * signal.std(), signal.shape)


def zero_phase_correlation(phase_deg: Array) -> float:
    """Between a wavelet in `BAND` with this phase and its zero-phase form, at the best delay and polarity."""
    correlation = np.fft.irfft(BAND**2 * np.exp(1j * np.radians(phase_deg)), 16 * PERIOD)
    return float(np.abs(correlation).max() / np.fft.irfft(BAND**2, 16 * PERIOD)[0])


def white_sequences(seed: int, kind: str, norm: float, shape: float, count: int = 8) -> tuple[Array, Array]:
    """Kostov and Rocca's experiment: sequences of 8000 samples under delta + a, and a at lags -16..16."""
    rng = np.random.default_rng(seed)
    lag = np.arange(-16, 17)
    a = rng.normal(size=len(lag)) * np.exp(-np.abs(lag) / 8) * (lag != 0)
    a = {"any": a, "even": a + a[::-1], "odd": a - a[::-1], "causal": a * (lag > 0)}[kind]
    a *= norm / np.linalg.norm(a)
    return convolve(generalised_gaussian(rng, shape, (count, 8000)), a + (lag == 0), 16), a

"""A small folded and faulted earth, and how it is recorded."""

import numpy as np

from deconapp.dsp.filters import convolve
from deconapp.model.arrays import Array
from deconapp.model.source import ArraySource, make_headers
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet


def place_spikes(positions: Array, strengths: Array, samples: int) -> Array:
    """Traces with a spike at each (trace, event) position, in samples; a short sinc carries the fraction."""
    traces = np.zeros((len(positions), samples))
    rows = np.broadcast_to(np.arange(len(positions))[:, None], positions.shape)
    for step in range(-3, 5):
        index = np.floor(positions).astype(int) + step
        weight = strengths * np.sinc(index - positions) * np.sinc((index - positions) / 4)
        inside = (index >= 0) & (index < samples)
        np.add.at(traces, (rows[inside], index[inside]), weight[inside])
    return traces


def faulted_reflectivity(rng: np.random.Generator, count: int, samples: int, density: float) -> Array:
    """Layers over an anticline, cut by two normal faults. `density` is the reflectors for each sample."""
    layers = int(1.4 * samples * density)
    depth = rng.uniform(-0.2, 1.2, layers)
    strength = rng.choice([-1, 1], layers) * (0.15 + rng.exponential(0.5, layers))
    x = np.linspace(0, 1, count)[:, None]
    fold = -0.11 * np.exp(-(((x - 0.52) / 0.2) ** 2)) + 0.06 * x + 0.008 * np.sin(11 * x + 3 * depth)
    time = depth + (0.25 + np.clip(depth, 0, 1)) * fold
    time += 0.035 * (x < 0.33 - 0.16 * time) + 0.028 * (x > 0.66 + 0.14 * time)
    facies = 1 + 0.35 * np.sin(rng.uniform(2, 9, layers) * x + rng.uniform(0, 2 * np.pi, layers))
    return place_spikes(time * samples, strength * facies, samples)


def record(rng: np.random.Generator, reflectivity: Array, wavelet: Wavelet, snr_db: float) -> Array:
    """The reflectivity under a wavelet, plus white noise."""
    signal = convolve(reflectivity, wavelet.values, wavelet.lead)
    return signal + rng.normal(0, signal.std() * 10 ** (-snr_db / 20), signal.shape)


def as_stack(data: Array, dt_ms: float, name: str) -> ArraySource:
    headers = make_headers(len(data), cdp=1001 + np.arange(len(data)))
    return ArraySource(Traces(data.astype(np.float32), dt_ms, headers=headers), name)

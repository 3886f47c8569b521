"""The experiment of Pham's "Blind deconvolution in a noisy and band-limited context"."""

from dataclasses import replace

import numpy as np

from deconapp.demo.earth import as_stack
from deconapp.demo.registry import Demo
from deconapp.dsp.filters import rotate
from deconapp.dsp.wavelets import response, ricker
from deconapp.model.arrays import Array
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet

DT_MS = 1.0


def paper_wavelet() -> Wavelet:
    """A 60 Hz Ricker wavelet turned by 58.31 degrees plus one of 120 Hz, cut to 21 taps."""
    whole = rotate(ricker(60, DT_MS, 512).values, 58.31) + ricker(120, DT_MS, 512).values
    return Wavelet.centred(whole[502:523], DT_MS, "True wavelet")


def paper_traces(seed: int, count: int = 1, samples: int = 1024) -> tuple[Array, Array]:
    """Data and reflectivity: cubed Gaussian samples, convolved circularly, with noise 17.5 dB down."""
    rng = np.random.default_rng(seed)
    reflectivity = rng.standard_normal((count, samples)) ** 3 / 4
    signal = np.fft.irfft(np.fft.rfft(reflectivity) * response(paper_wavelet(), samples), samples)
    return signal + 0.4 * rng.standard_normal((count, samples)), reflectivity


def paper_experiment() -> Demo:
    data, reflectivity = paper_traces(seed=0)
    # Estimates have time zero at their envelope's peak, which for this wavelet is a sample after its middle.
    wavelet = paper_wavelet()
    return Demo(
        as_stack(data, DT_MS, "Pham's experiment"),
        Traces(np.roll(reflectivity, 1, axis=1), DT_MS),
        replace(wavelet, start_ms=wavelet.start_ms - DT_MS),
        "One noisy trace under a mixed-phase wavelet. Press Run to watch the estimate settle on the true "
        "wavelet, then choose Sparse reflectivity to recover the spikes themselves.",
        "blind",
        {"preset": "paper", "wavelet_ms": 21.0},
    )

"""A zero-phase section with a known phase error."""

import numpy as np

from deconapp.demo.earth import as_stack, faulted_reflectivity, record
from deconapp.demo.registry import Demo
from deconapp.dsp.filters import rotate
from deconapp.dsp.wavelets import ormsby
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet

DT_MS = 4.0
ERROR_DEG = 65.0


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

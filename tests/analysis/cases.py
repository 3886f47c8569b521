"""Sections whose wavelet and reflectivity are known."""

import numpy as np

from deconapp.demo.earth import record
from deconapp.demo.sections import ringing_wavelet
from deconapp.dsp.filters import rotate
from deconapp.dsp.wavelets import ricker
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet

DT = 4.0
WAVELETS = {
    "zero": ricker(35, DT, 25),
    "constant": Wavelet.centred(rotate(ricker(35, DT, 25).values, 60), DT),
    "minimum": ringing_wavelet(DT, 25, 12, 50),
}


def section(wavelet, snr_db=20, density=0.1, shape=(16, 500), seed=0):
    rng = np.random.default_rng(seed)
    series = rng.normal(size=shape[1]) * (rng.random(shape[1]) < density)
    truth = np.array([np.roll(series, trace // 2) for trace in range(shape[0])])
    return Traces(record(rng, truth, wavelet, snr_db).astype(np.float32), DT), truth

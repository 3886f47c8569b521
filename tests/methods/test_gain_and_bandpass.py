import numpy as np
import pytest

from deconapp import deconvolve

pytestmark = pytest.mark.truth


def test_gain_and_band_pass_do_what_they_say():
    times = 0.1 + 0.004 * np.arange(1000)
    low, high = np.sin(2 * np.pi * 20 * times), np.sin(2 * np.pi * 90 * times)

    def run(data, method, **parameters):
        return deconvolve(data, method, dt_ms=4, start_ms=100, **parameters).data

    assert np.allclose(
        run(low + high, "bandpass", corners_hz=(5, 10, 50, 70))[100:-100], low[100:-100], atol=2e-3
    )
    assert np.allclose(run(low, "gain", power=2), low * times**2)
    assert np.allclose(run(np.array([low, 1e9 * low]), "gain", kind="balance"), np.sqrt(2) * low, atol=1e-2)
    assert np.allclose(
        run(low * np.exp(-times), "gain", kind="agc")[100:-100], np.sqrt(2) * low[100:-100], atol=0.06
    )

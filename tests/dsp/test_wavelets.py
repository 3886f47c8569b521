import numpy as np
import pytest

from deconapp.dsp.wavelets import resample, ricker

pytestmark = pytest.mark.truth


@pytest.mark.parametrize("dt_ms", [1, 3, 4])
def test_a_resampled_wavelet_keeps_its_shape_and_time(dt_ms):
    resampled = resample(ricker(25, 2, 60), dt_ms)
    assert np.allclose(resampled.values, ricker(25, dt_ms, 120 // dt_ms).values, atol=1e-3)

import numpy as np
import pytest

from deconapp.dsp.burg import burg, extend


@pytest.mark.truth
def test_prediction_continues_a_rotation_both_ways():
    whole = np.exp(0.3j * np.arange(60))[None]
    cut = whole[:, 10:50]
    np.testing.assert_allclose(extend(cut, burg(cut, 8), 10), whole, atol=1e-8)

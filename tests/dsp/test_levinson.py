import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import solve_toeplitz

from deconapp.dsp.correlation import autocorrelation
from deconapp.dsp.levinson import levinson

pytestmark = pytest.mark.truth


def noise(shape, seed):
    return np.random.default_rng(seed).normal(size=shape)


@given(st.integers(0, 10_000), st.integers(1, 30), st.booleans())
def test_levinson_agrees_with_scipy(seed, order, is_complex):
    series, right = noise((2, 200), seed) + (1j * noise((2, 200), seed + 1) if is_complex else 0)
    lags = autocorrelation(series, order)
    assert np.allclose(levinson(lags, right[:order]), solve_toeplitz(lags, right[:order]))

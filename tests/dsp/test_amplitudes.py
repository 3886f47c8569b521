import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from deconapp.dsp.amplitudes import rms


@pytest.mark.truth
@given(st.integers(0, 999), st.integers(1, 70), st.lists(st.integers(-300, 300), min_size=1, max_size=5))
def test_the_rms_is_right_at_any_size_and_depends_on_its_row_alone(seed, samples, powers):
    sizes = np.array([0, *(10.0**power for power in powers)])
    data = np.random.default_rng(seed).normal(size=(len(sizes), samples)) * sizes[:, None]
    found = rms(data)
    np.testing.assert_allclose(found, [math.hypot(*row) / samples**0.5 for row in data], rtol=1e-13)
    assert found.tolist() == [rms(row[None])[0] for row in data]

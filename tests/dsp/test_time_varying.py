import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from deconapp.dsp.time_varying import Nodes, filter_by_time


@given(
    st.integers(1, 90),
    st.integers(2, 12),
    st.integers(-40, 40),
    st.sampled_from([np.float32, float]),
    st.booleans(),
)
def test_the_filter_is_the_sum_with_interpolated_taps(each_path, samples, hop, shift, dtype, zero_phase):
    rng = np.random.default_rng(samples)
    data, taps = rng.normal(size=(3, samples)).astype(dtype), rng.normal(size=(5, 2 * hop + 1))
    taps = taps + zero_phase * taps[:, ::-1]
    expected, padded = np.zeros(data.shape), np.pad(data, [(0, 0), (hop, hop)])
    for time in range(samples):
        own = [np.interp(time + shift, hop * np.arange(5), lag) for lag in taps.T]
        expected[:, time] = padded[:, time : time + 2 * hop + 1] @ own[::-1]
    output = filter_by_time(data, taps, hop, shift)
    assert np.allclose(output, expected, atol=1e-9)
    assert np.array_equal(filter_by_time(data[1:2], taps, hop, shift), output[1:2])


def test_balancing_evens_a_decaying_trace_of_any_scale_and_keeps_its_mute():
    data = np.random.default_rng(0).normal(size=(40, 1000)) * np.geomspace(1e-20, 1e-23, 1000)
    data[:, :200] = 0
    balanced = Nodes.usual(1000, 4).balanced(data)
    assert not balanced[:, :200].any()
    assert np.allclose(balanced[:, 300:900].reshape(40, 6, 100).std(axis=(0, 2)), 1, atol=0.1)

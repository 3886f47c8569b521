import pytest
from hypothesis import given
from hypothesis import strategies as st

from deconapp.dsp.filters import rotate
from deconapp.dsp.subsample import best_match, delayed, envelope_peak, phase_difference
from deconapp.dsp.wavelets import ricker


@pytest.mark.truth
@given(st.floats(-3, 3), st.floats(-90, 90))
def test_delays_are_recovered(delay, angle):
    wavelet = rotate(ricker(30, 4, 25).values, angle)
    moved = delayed(wavelet, delay)
    assert envelope_peak(moved) == pytest.approx(25 + delay, abs=0.05)
    assert best_match(-moved, wavelet) == pytest.approx((-1, delay), abs=0.02)
    assert phase_difference(-moved, ricker(30, 4, 25).values) == pytest.approx(abs(angle), abs=2)

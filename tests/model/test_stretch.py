import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from deconapp.model.stretch import Stretch

TIMES = np.linspace(0, 4000, 81)


@st.composite
def stretches(draw):
    legs = draw(st.lists(st.tuples(st.integers(5, 500), st.floats(-0.4, 0.4)), min_size=1, max_size=6))
    lengths, slopes = np.transpose(legs)
    return Stretch.through(500 + np.cumsum(lengths), np.cumsum(lengths * slopes))


@given(stretches())
def test_times_stay_in_order_and_can_be_traced_back(stretch):
    moved = stretch.moved(TIMES)
    assert np.all(np.diff(moved) > 0)
    np.testing.assert_allclose([stretch.origin(time) for time in moved], TIMES, atol=1e-6)


@given(stretches(), stretches(), st.floats(-50, 50))
def test_delays_add(first, second, shift_ms):
    expected = first.delay_at(TIMES) + second.delay_at(TIMES) + shift_ms
    np.testing.assert_allclose(first.plus(second).shifted(shift_ms).delay_at(TIMES), expected, atol=1e-6)


def test_a_bed_that_takes_longer_is_slower():
    # 150 m at 3000 m/s take 100 ms. In 125 ms they are crossed at 2400 m/s, and in 80 ms at 3750.
    stretch = Stretch(((1000, 0), (1100, 25), (1200, 5)))
    assert stretch.velocity_changes_pct == pytest.approx([-20, 25])
    assert stretch.largest_change_pct == pytest.approx(25)


def test_anchors_that_almost_coincide_make_no_steep_slope():
    both = Stretch(((1000, 0), (1300, 7))).plus(Stretch(((1000.001, 0), (1000.023, 0), (1300, 3))))
    assert abs(both.largest_change_pct) < 4

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from deconapp import Traces
from deconapp.report.picture import Display, Picture

FULL = Display(clip_pct=100)


def pixels(picture, width, height, display=FULL):
    return picture.pixels(*picture.extent, width, height, display)


@given(st.integers(0, 1499), st.integers(40, 1400), st.sampled_from([1e-25, -1.0, 3e14]))
def test_a_lone_spike_survives_any_reduction_at_its_own_time(sample, height, amplitude):
    data = np.zeros((2, 1500), np.float32)
    data[:, sample] = amplitude
    column = pixels(Picture.of(Traces(data, 4)), 2, height)[:, 0].astype(int)
    row = np.abs(column - 128).argmax()
    assert column[row] == (255 if amplitude > 0 else 0)
    assert abs(row + 0.5 - (sample + 0.5) * height / 1500) <= 1


def test_wiggles_fill_the_positive_lobe_to_the_right():
    data = np.zeros((3, 100), np.float32)
    data[1, 20:30], data[1, 70:80] = 0.4, -1
    ink = pixels(Picture.of(Traces(data, 4)), 300, 100, Display(wiggles=True, clip_pct=100))
    assert ink[25, 152:178].min() == 255 and ink[25, 60:145].max() == 0
    assert ink[75, 74:76].all() and ink[75, 78:245].max() == 0


def test_traces_that_start_late_are_drawn_late():
    data = np.zeros((2, 100), np.float32)
    data[:, 10] = 1
    picture = Picture.of(Traces(data, 4, starts_ms=np.array([0.0, 200.0])))
    assert list(pixels(picture, 2, 150).argmax(axis=0)) == [10, 60]
    assert picture.amplitude(1, 240) == (240, 1) and picture.amplitude(1, 100) is None


def test_an_output_of_like_size_shares_the_inputs_scale():
    before = Traces(np.random.default_rng(0).normal(size=(20, 200)), 4)
    first = Picture.of(before)
    assert np.allclose(Picture.of(before.with_data(before.data / 2), like=first).values, first.values / 2)
    assert np.allclose(Picture.of(before.with_data(before.data / 1e6), like=first).values, first.values)

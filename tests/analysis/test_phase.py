import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from deconapp.analysis.phase import estimate_phase, level, sliding_phase, wrap_deg
from deconapp.analysis.phase_search import ANGLES_DEG
from deconapp.demo.phase import band_limited
from deconapp.dsp.filters import convolve, rotate
from deconapp.dsp.wavelets import ricker
from deconapp.model.errors import InputError
from deconapp.model.traces import Traces

SECTION = band_limited(0, 30)[:12]


def estimate(data):
    return estimate_phase(Traces(data, 4))


@pytest.mark.truth
@pytest.mark.parametrize(("seed", "angle"), list(enumerate([-80, -35, 0, 50, 90])))
def test_a_known_rotation_is_found_within_3_degrees(seed, angle):
    found = estimate(band_limited(seed, angle, 0.7))
    assert found.can_tell
    assert abs(wrap_deg(found.angle_deg - angle)) < 3


@pytest.mark.truth
def test_isolated_events_without_noise_give_their_phase():
    rng = np.random.default_rng(0)
    spikes = rng.normal(size=(24, 800)) * (rng.random((24, 800)) < 0.005)
    found = estimate(convolve(spikes, rotate(ricker(30, 4, 30).values, -50), 30))
    assert found.can_tell
    assert found.angle_deg == pytest.approx(-50, abs=3)


@pytest.mark.truth
def test_the_closed_form_equals_the_kurtosis_of_rotated_samples():
    levelled = level(Traces(SECTION, 4))
    y = (levelled.signal[levelled.used] * np.exp(-1j * np.radians(ANGLES_DEG[::15]))[:, None]).real
    direct = np.mean(y**4, axis=1) / np.mean(y**2, axis=1) ** 2
    np.testing.assert_allclose(estimate(SECTION).kurtosis[::15], direct)


@pytest.mark.truth
def test_the_confidence_interval_covers_the_truth_nine_times_in_ten_also_on_near_copies():
    found = [estimate(band_limited(seed, 30, lasts=lasts)) for lasts in (1, 10, 48) for seed in range(70)]
    assert (
        0.85 <= np.mean([abs(wrap_deg(each.angle_deg - 30)) <= each.half_width_deg for each in found]) <= 0.95
    )


@pytest.mark.parametrize("lasts", [1, 48])
@pytest.mark.parametrize("mute", [0, 400])
def test_gaussian_data_cannot_tell(lasts, mute):
    unmuted = np.arange(1000) >= np.linspace(0, mute, 48)[:, None]
    assert sum(estimate(band_limited(seed, 30, 2, lasts) * unmuted).can_tell for seed in range(20)) <= 1


@given(st.floats(-180, 180), st.integers(-30, 30))
def test_the_estimate_follows_a_rotation_at_any_scale(angle, exponent):
    moved = estimate(rotate(SECTION, angle) * 10.0**exponent).angle_deg - estimate(SECTION).angle_deg
    assert abs(wrap_deg(moved - angle)) < 0.5


@pytest.mark.truth
def test_sliding_windows_follow_a_change_along_the_line_and_down_the_trace():
    first, second = band_limited(1, -20, 0.6), band_limited(2, 40, 0.6)
    for axis, length in enumerate(first.shape):
        levelled = level(Traces(np.concatenate([first, second], axis), 4))
        centres, found = sliding_phase(levelled, axis, length)
        assert centres == pytest.approx(length * np.array([0.5, 1, 1.5]), abs=1)
        assert [found[0].angle_deg, found[-1].angle_deg] == pytest.approx([-20, 40], abs=5)


@pytest.mark.parametrize("data", [np.zeros((3, 100)), np.ones((3, 100)), SECTION[:, :10]])
def test_data_without_a_phase_are_refused(data):
    with pytest.raises(InputError, match="longer window"):
        estimate(data)

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.stacks import bandwidth_hz, shot, stack
from deconapp import DeconError, deconvolve
from deconapp.demo.absorbed import absorbed_stack

STACK, SHOT = stack(0)[0], shot(0)[0]


def test_the_boost_takes_it_from_nothing_to_strong():
    outputs = [deconvolve(STACK, "gabor", max_boost_db=db).data for db in (0, 6, 12, 24)]
    assert np.allclose(outputs[0], STACK.data, atol=1e-4)
    assert (np.diff([bandwidth_hz(each, 4) for each in outputs]) > 2).all()


def test_the_phase_follows_the_kind_of_data_unless_the_user_overrules_it():
    def phases(traces, **options):
        return [
            deconvolve(traces, name, **options).report["parameters"]["phase"]
            for name in ("gabor", "inverse-q")
        ]

    assert phases(STACK) == phases(SHOT, data_kind="stack") == ["zero", False]
    assert phases(SHOT) == phases(STACK, data_kind="gathers") == ["minimum", True]
    assert "picks on this stack" in deconvolve(STACK, "gabor", phase="minimum").warnings[0]


def test_lateral_changes_of_amplitude_survive():
    sizes = np.geomspace(1, 1000, STACK.count)[:, None].astype(np.float32)
    output = deconvolve(STACK.with_data(STACK.data * sizes), "gabor").data
    assert np.allclose(output / sizes, deconvolve(STACK, "gabor").data, atol=2e-3)


def test_only_the_chosen_times_are_filtered():
    whole, part = (deconvolve(STACK, "gabor", **each).data for each in ({}, {"window_ms": (1000, 2000)}))
    assert np.allclose(part[:, :100], STACK.data[:, :100], atol=0.02)
    assert np.allclose(part[:, 650:], STACK.data[:, 650:], atol=0.02)
    assert np.allclose(part[:, 350:420], whole[:, 350:420], atol=0.1)


def test_a_trace_that_starts_late_gets_the_filter_of_its_times():
    data = STACK.data.copy()
    data[60] = np.roll(data[60], -200)
    late = replace(STACK, data=data, starts_ms=800.0 * (np.arange(STACK.count) == 60))
    ours, usual = (deconvolve(each, "gabor").data[60] for each in (late, STACK))
    assert np.corrcoef(ours[50:500], usual[250:700])[0, 1] > 0.995


def test_dead_traces_between_live_ones_do_not_hide_the_signal():
    data = SHOT.data.copy()
    data[1::2] = 0
    assert deconvolve(SHOT.with_data(data), "gabor").designs[0]["usable_band_hz"][1] > 35


def test_a_few_traces_get_a_gentler_boost():
    boosts = [
        deconvolve(STACK.take(slice(n)), "gabor").report["parameters"]["max_boost_db"] for n in (1, 11, 12)
    ]
    assert boosts == [14, 14, 24]


@pytest.mark.parametrize(
    ("data", "cause"),
    [(absorbed_stack(1, q=1e9)[0], "do not show absorption"), (STACK.data[:, :200], "under 12")],
)
def test_auto_leaves_the_data_alone_when_it_cannot_tell_q(data, cause):
    result = deconvolve(data, "inverse-q", dt_ms=4)
    assert np.allclose(result.data, data, atol=1e-4) and cause in result.warnings[0]
    assert (result.designs[0]["q_limits"] or [None])[-1] is None


@pytest.mark.parametrize(
    ("samples", "parameters", "message"),
    [
        (15, {}, "16 samples or more"),
        (750, {"window_length_ms": 8}, "from 32 to 3000 ms"),
        (750, {"slope": 2}, "0 to 1"),
    ],
)
def test_what_cannot_work_is_explained(samples, parameters, message):
    with pytest.raises(DeconError, match=message):
        deconvolve(STACK.data[:, :samples], "gabor", dt_ms=4, **parameters)


@settings(max_examples=60)
@given(
    st.sampled_from([("gabor", {"phase": "minimum"}), ("gabor", {}), ("inverse-q", {"q": 5, "phase": True})]),
    st.integers(1, 20),
    st.integers(16, 120),
    st.sampled_from([1e-4, 4, 500]),
    st.sampled_from([-300, 0, 9000]),
    st.sampled_from(["section", "constant", "spike", "muted"]),
)
def test_any_shape_and_axis_gives_finite_output_with_its_mutes(
    method, count, samples, dt_ms, start_ms, content
):
    data = STACK.data[:count, 200 : 200 + samples].copy()
    if content == "muted":
        data[:, : samples - 2] = 0
    elif content != "section":
        data[:] = content == "constant"
        data[:, samples // 2] = 1
    output = deconvolve(data, method[0], dt_ms=dt_ms, start_ms=start_ms, **method[1]).data
    assert np.isfinite(output).all() and output.any() and not output[data == 0].any()

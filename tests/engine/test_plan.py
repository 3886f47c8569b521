from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

import deconapp
from deconapp import DeconError, Monitor, Traces, Wavelet, deconvolve
from deconapp.dsp.correlation import similarity
from deconapp.dsp.filters import bandpass, rotate
from deconapp.engine.planning import prepare
from deconapp.engine.recipe import Recipe
from deconapp.jobs.recipes import make_method
from deconapp.methods.registry import METHODS, method_class
from deconapp.model.source import ArraySource, make_headers

WAVELET = np.convolve([1, 0.7], [1, 0.5, -0.3])
NEEDS = {"wiener": {"wavelet": Wavelet(WAVELET, 4), "snr_db": 20}, "med": {"length_ms": 40}}
DESIGNED = [name for name in METHODS if "design" in method_class(name).model_fields]


def spikes(shape=(12, 400), seed=0):
    return np.random.default_rng(seed).normal(size=shape) ** 3


def shots():
    headers = make_headers(12, fldr=np.repeat([7, 8, 9], 4), offset=np.tile([100, 400, 700, 1000], 3))
    return Traces(lfilter(WAVELET, 1, spikes()).astype(np.float32), 4, headers=headers)


def run(traces, name, **parameters):
    return deconvolve(traces, name, **NEEDS.get(name, {}) | parameters)


@pytest.mark.parametrize("design", ["file", "gather", "trace"])
@pytest.mark.parametrize("name", DESIGNED)
def test_a_preview_of_any_traces_equals_the_export(tmp_path, name, design):
    traces, parameters = shots(), {"design": design, **NEEDS.get(name, {})}
    deconapp.run(name, traces, tmp_path / "all.npy", **parameters)
    plan = prepare(ArraySource(traces), Recipe.of(make_method(name, parameters)))
    for indices in (np.array([5]), np.array([11, 2, 6])):
        preview = plan.process(indices, Monitor(), detailed=True).traces.data
        assert np.array_equal(preview, np.load(tmp_path / "all.npy")[indices])


@pytest.mark.parametrize("name", METHODS)
def test_dead_traces_mutes_and_a_nan_do_no_harm(name):
    traces = shots()
    data, headers = traces.data.copy(), traces.headers.copy()
    data[1], headers[2, 29] = 0, 2
    data[3, :50] = data[4, -60:] = data[5, 100:140] = 0
    spoilt = data.copy()
    spoilt[6, 200], data[6, 200] = np.nan, 0
    untouched = spoilt.copy()
    result = run(replace(traces, data=spoilt, headers=headers), name)
    assert np.array_equal(spoilt, untouched, equal_nan=True)
    assert np.array_equal(result.data, run(replace(traces, data=data, headers=headers), name).data)
    assert np.array_equal(result.data[1:3], data[1:3])
    assert (
        not result.data[3, :50].any() and not result.data[4, -60:].any() and not result.data[5, 100:140].any()
    )
    assert any(warning.startswith("Trace 7:") and "NaN" in warning for warning in result.warnings)


@pytest.mark.parametrize("scale", [1e14, 1e-25])
@pytest.mark.parametrize(("name", "design"), [*((name, "file") for name in DESIGNED), ("spiking", "trace")])
def test_amplitude_only_scales_the_output(name, design, scale):
    traces = shots()
    usual = run(traces, name, design=design).data
    scaled = run(traces.with_data(traces.data * np.float32(scale)), name, design=design).data
    assert np.abs(scaled.astype(float) / scale - usual).max() < 2e-3 * np.abs(usual).max()


@settings(max_examples=15)
@given(st.sampled_from(["file", "gather", "trace"]), st.integers(0, 150), st.sampled_from(["off", "auto"]))
def test_the_windows_rms_is_restored_for_each_operator(design, first, bandpass):
    traces = shots()
    output = run(
        traces, "spiking", design=design, window_ms=(4 * first, 4 * first + 800), bandpass_hz=bandpass
    ).data
    groups = {"file": 1, "gather": 3, "trace": 12}[design]
    before, after = (
        np.linalg.norm(x[:, first : first + 201].reshape(groups, -1), axis=1) for x in (traces.data, output)
    )
    assert np.allclose(after, before, rtol=1e-4)


def test_a_gather_gets_the_operator_that_it_would_get_alone():
    traces = shots()
    result = run(traces, "spiking", design="gather", gather_key="fldr", length_ms=40)
    assert [entry["gather"] for entry in result.designs] == [7, 8, 9]
    assert np.allclose(
        result.data[4:8], run(traces.take(slice(4, 8)), "spiking", length_ms=40).data, atol=1e-4
    )


def test_two_windows_follow_a_wavelet_that_changes_and_blend_between():
    truth = spikes((24, 800))
    data = np.hstack([lfilter([1, 0.8], 1, truth)[:, :400], lfilter([1, -0.8], 1, truth)[:, 400:]])

    def spiked(**windows):
        return deconvolve(
            data, "spiking", dt_ms=1, length_ms=20, prewhitening_pct=0, scale="none", **windows
        ).data

    both = spiked(window_ms=(0, 380), more_windows_ms=[(420, 799)])
    upper, lower = spiked(window_ms=(0, 380)), spiked(window_ms=(420, 799))
    assert similarity(both, truth, 0) > 0.95 > 0.85 > similarity(spiked(), truth, 0)
    weight = np.clip((np.arange(800) - 380) / 40, 0, 1)
    assert np.allclose(both, (1 - weight) * upper + weight * lower)


def test_a_window_follows_offset():
    traces = shots()
    result = run(traces, "spiking", design="trace", length_ms=40, window_ms=(300, 900), window_velocity=2500)
    # At 1000 m the window starts at hypot(300, 400) = 500 ms.
    alone = run(traces.take(slice(3, 4)), "spiking", length_ms=40, window_ms=(500, 1100))
    assert np.allclose(result.data[3], alone.data[0], atol=1e-3)


def test_a_window_stays_at_its_times_on_a_trace_that_starts_late():
    traces = replace(shots(), starts_ms=np.r_[0, 200, np.zeros(10)])
    result = run(traces, "spiking", design="trace", length_ms=40, window_ms=(400, 1200))
    alone = deconvolve(traces.data[1], "spiking", dt_ms=4, start_ms=200, length_ms=40, window_ms=(400, 1200))
    assert np.allclose(result.data[1], alone.data, atol=1e-3)


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("spiking", {"window_ms": (5000, 6000)}, "run from 0 to 1596 ms"),
        ("spiking", {"window_ms": (900, 100)}, "2 rising numbers"),
        ("spiking", {"window_ms": (0, 200), "length_ms": 400}, "Shorten the operator"),
        ("spiking", {"length_ms": float("nan")}, "must be a number above 0"),
        ("spiking", {"length_ms": 1e300}, "1 to 4000 samples"),
        ("spiking", {"lenght_ms": 80}, "Use length_ms"),
        ("spiking", {"bandpass_hz": (200, 300, 400, 500)}, "Nyquist"),
        ("spiking", {"design": "gather", "gather_key": "nope"}, "no trace header"),
        ("spiking", {"window_ms": (0, 900), "more_windows_ms": [(100, 800)]}, "within another"),
        ("predictive", {"gap_ms": 0}, "above 0"),
        ("predictive", {"gap_ms": 1}, "1 to 4000 samples"),
        ("shaping", {"desired": "rickr"}, "ricker or ormsby"),
        ("shaping", {"delay_ms": 9000}, "Design delay must be from"),
        ("sharpen", {}, "Choose from gabor"),
    ],
)
def test_a_bad_parameter_is_explained(name, parameters, message):
    with pytest.raises(DeconError, match=message):
        run(shots(), name, **parameters)


def test_short_and_overhanging_windows_are_warned_of():
    warnings = run(shots(), "spiking", window_ms=(1200, 3000), length_ms=100).warnings
    assert "1200 to 1596 ms was used" in warnings[0] and "4.0 operator lengths" in warnings[1]


def test_all_zero_data_are_refused_and_a_lone_live_trace_is_found():
    data = np.zeros((3000, 200), np.float32)
    with pytest.raises(DeconError, match="all zero"):
        deconvolve(data, "spiking", dt_ms=4)
    data[1777] = shots().data[0, :200]
    assert np.allclose(
        deconvolve(data, "spiking", dt_ms=4).data[1777], deconvolve(data[1777], "spiking", dt_ms=4).data
    )


def test_a_design_can_be_watched_stopped_and_cancelled():
    seen = []

    def run_until(act):
        monitor = Monitor(lambda step: (seen.append(step.criterion), step.iteration == 2 and act(monitor)))
        return run(shots(), "med", monitor=monitor)

    stopped = run_until(Monitor.stop)
    assert stopped.designs[0]["history"] == seen and len(seen) == 3
    assert any("stopped early" in warning for warning in stopped.warnings)
    with pytest.raises(DeconError, match="Cancelled"):
        run_until(Monitor.cancel)


def test_windows_of_opposite_polarity_are_warned_of():
    data = bandpass(spikes((48, 1600)), 4, (4, 10, 60, 80))

    def warnings(upper_deg, lower_deg):
        turned = np.hstack([rotate(data, upper_deg)[:, :800], rotate(data, lower_deg)[:, 800:]])
        return deconvolve(
            turned, "phase", dt_ms=4, window_ms=(0, 3100), more_windows_ms=[(3300, 6390)]
        ).warnings

    assert warnings(30, 50) == [] and "opposite polarity" in warnings(80, 100)[0]

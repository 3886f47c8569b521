import json
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import deconapp
from deconapp.analysis.phase import level, wrap_deg
from deconapp.demo.phase import (
    ERROR_DEG,
    FREQUENCIES_HZ,
    VARYING_DEG,
    band_limited,
    generalised_gaussian,
    white_sequences,
    zero_phase_correlation,
)
from deconapp.demo.registry import make_demo
from deconapp.dsp.correlation import similarity
from deconapp.dsp.filters import gaussian_smooth
from deconapp.methods.registry import method_class
from deconapp.methods.residual.kostov_rocca import WAVELET_KINDS, free_lags
from deconapp.methods.residual.shape import density, estimate_shape, information
from deconapp.methods.residual.spectral import CurveSearch
from deconapp.model.design import DesignData
from deconapp.model.errors import Cancelled, InputError, ParameterError
from deconapp.model.progress import Monitor
from deconapp.model.traces import Traces

EVERY_KIND = [("phase", {}), *(("residual", {"kind": kind}) for kind in ("phase", *WAVELET_KINDS))]


def run(data, method="residual", **parameters):
    return deconapp.deconvolve(data, method, dt_ms=4, **parameters)


def fit(data, method="residual", monitor=None, **parameters):
    traces = Traces(data, 4)
    design_data = DesignData(traces, traces, np.arange(len(data)) + 1, lambda: traces)
    return method_class(method).create(parameters).fit(design_data, monitor or Monitor())


def coefficients(result):
    return np.array([design["coefficients"] for design in result.designs])


@pytest.mark.truth
def test_information_has_its_check_values():
    found = [information(shape) for shape in (1, 1.1, 1.5, 2, 3)]
    assert found == pytest.approx([2, 1.61962, 1.09575, 1, 1.13209], abs=1e-5)


@pytest.mark.truth
@pytest.mark.parametrize("shape", [0.6, 1, 2, 3])
def test_shape_and_density_agree_with_scipys_distribution(shape):
    from scipy.stats import gennorm

    assert estimate_shape(gennorm.rvs(shape, size=100_000, random_state=0)) == pytest.approx(shape, rel=0.03)
    x = np.linspace(-3, 3, 13)
    np.testing.assert_allclose(density(x, shape), gennorm.pdf(x, shape, scale=1 / gennorm.std(shape)))


@pytest.mark.truth
@pytest.mark.parametrize("kind", WAVELET_KINDS)
@pytest.mark.parametrize("shape", [1.1, 1.5, 3])
def test_with_no_wavelet_the_variance_is_as_predicted(kind, shape):
    result = run(white_sequences(1, kind, 0, shape, 48)[0], kind=kind, shape=shape, design="trace")
    predicted = np.mean([design["standard_error"] ** 2 for design in result.designs])
    assert 0.8 < np.mean(coefficients(result)[:, free_lags(kind, 16)] ** 2) / predicted < 1.25
    assert not coefficients(result)[:, 16].any()
    assert sum("within its error bars" in design["verdict"] for design in result.designs) > 36
    assert not result.warnings


@pytest.mark.truth
@pytest.mark.parametrize("kind", WAVELET_KINDS)
@pytest.mark.parametrize("shape", [0.7, 1.1, 3])
def test_iterating_removes_the_bias_of_one_step(kind, shape):
    data, truth = white_sequences(2, kind, 0.4, shape, 4)
    one, many = (run(data, kind=kind, shape=shape, iterations=steps) for steps in (1, "auto"))
    if shape < 2:
        assert coefficients(one)[0] @ truth / 0.4**2 < 0.93
    assert coefficients(many)[0] @ truth / 0.4**2 == pytest.approx(1, abs=0.06)
    assert np.std(coefficients(many) - truth) < 2 * many.designs[0]["standard_error"]
    assert not many.warnings


@pytest.mark.truth
def test_the_output_is_the_sequence_without_its_wavelet():
    data, _ = white_sequences(3, "any", 0.3, 1.1)
    clean, _ = white_sequences(3, "any", 0, 1.1)
    assert similarity(data, clean, 0) < 0.97
    assert similarity(run(data, kind="any").data, clean, 0) > 0.998


@pytest.mark.parametrize("kind", ["even", "causal"])
def test_a_wavelet_with_no_stable_inverse_gives_a_warning(kind):
    data, truth = white_sequences(7, kind, 0.5, 1.1)
    assert np.fft.rfft(np.roll(np.pad(truth, (0, 999)), -16)).real.min() < -1
    assert "not small" in fit(data, kind=kind).warnings[0]


def test_copies_of_a_trace_are_no_further_evidence():
    data = white_sequences(4, "odd", 0, 1.1, 1)[0]
    one, copies = (fit(each, kind="odd").report["standard_error"] for each in (data, data[[0] * 9]))
    assert copies == pytest.approx(one, rel=0.05)


@pytest.mark.parametrize(
    ("method", "parameters"),
    [("phase", {}), *(("residual", {"kind": kind}) for kind in ("phase", "any", "odd"))],
)
def test_gaussian_data_give_a_warning_and_the_samples_needed(method, parameters):
    for seed in range(5):
        design = fit(np.random.default_rng(seed).normal(size=(8, 2000)), method, **parameters)
        assert "Gaussian" in design.warnings[0]
        assert "more samples" in design.verdict
        assert not design.report["can_tell"]


def test_a_gaussian_shape_leaves_the_phase_alone():
    data = white_sequences(0, "odd", 0.2, 1.1, 1)[0]
    design = fit(data, kind="odd", shape=2)
    np.testing.assert_allclose(design.apply.filter(data), data, atol=1e-9)
    assert "Gaussian" in design.warnings[0]


@pytest.mark.parametrize("true_shape", [2, 3])
def test_a_shape_that_the_data_contradict_is_pointed_out(true_shape):
    assert (
        "given shape" in fit(white_sequences(0, "odd", 0, true_shape)[0], kind="odd", shape=1.1).warnings[0]
    )


@pytest.mark.parametrize("kind", WAVELET_KINDS)
def test_band_limited_data_are_sent_to_the_kind_phase(kind):
    assert "--kind phase" in fit(band_limited(0, 0), kind=kind).warnings[0]


@pytest.mark.truth
@pytest.mark.parametrize("shape", [0.7, 1])
def test_a_phase_that_varies_with_frequency_is_removed(shape):
    design = fit(band_limited(5, VARYING_DEG, shape))
    spike = np.arange(2048) == 1024
    applied = np.angle(np.fft.rfft(np.fft.ifftshift(design.apply.filter(1.0 * spike[None])[0])), deg=True)
    assert len(applied) == len(FREQUENCIES_HZ)
    assert zero_phase_correlation(VARYING_DEG) < 0.92
    assert zero_phase_correlation(VARYING_DEG + applied) > 0.99
    assert "varies with frequency" in design.verdict


@pytest.mark.truth
def test_confidence_intervals_against_frequency_cover_the_truth():
    reports = [fit(band_limited(seed, 0, lasts=lasts)).report for lasts in (1, 10, 48) for seed in range(20)]
    assert 0.85 <= np.mean([np.abs(each["phase_deg"]) <= each["half_width_deg"] for each in reports]) <= 0.95
    assert sum("within its error bars" in each["verdict"] for each in reports[:20]) >= 17


def test_the_gradient_equals_central_differences():
    search = CurveSearch(level(Traces(band_limited(0, 30)[:4], 4)), 4, 1.2)
    at = np.array([0.3, -0.2, 0.4, 0.1])
    evaluate = partial(search.evaluate, basis=search.basis)
    slopes = [(evaluate(at + h)[0] - evaluate(at - h)[0]) / 2e-5 for h in 1e-5 * np.eye(4)]
    np.testing.assert_allclose(evaluate(at)[1], slopes, rtol=1e-4)


@pytest.mark.parametrize(("method", "parameters"), [("phase", {}), ("residual", {})])
def test_the_amplitude_spectrum_is_kept(method, parameters):
    data = band_limited(0, VARYING_DEG + 30)
    before, after = (
        gaussian_smooth(np.mean(np.abs(np.fft.rfft(each)) ** 2, axis=0), 3)
        for each in (data, run(data, method, **parameters).data)
    )
    np.testing.assert_allclose(np.sqrt(after[30:290]), np.sqrt(before[30:290]), rtol=0.01)


@pytest.mark.truth
def test_a_given_angle_delays_a_cosine_by_that_angle():
    angle = 2 * np.pi * 25 * 0.004 * np.arange(1000)
    output = run(np.cos(angle + np.radians(130)), "phase", angle_deg=130).data
    np.testing.assert_allclose(output[200:800], np.cos(angle)[200:800], atol=0.01)


@pytest.mark.parametrize("name", ["npra_31_81_stack.sgy", "penobscot_xl1155.sgy"])
@pytest.mark.parametrize("method", ["phase", "residual"])
def test_rotating_a_real_stack_moves_its_estimate_as_far(data_dir, name, method):
    data = deconapp.read(data_dir / "field" / name).data
    turned = np.fft.irfft(np.fft.rfft(data) * np.exp(1j * np.radians(40)), data.shape[1])
    before, after = (run(each, method).designs[0]["angle_deg"] for each in (data, turned))
    assert wrap_deg(after - before) == pytest.approx(40, abs=1)


@pytest.mark.truth
def test_the_demo_finds_its_phase_error_and_its_wavelet():
    demo = make_demo("phase")
    result = run(demo.source.read(np.arange(demo.source.count)).data, demo.method, **demo.parameters)
    low, high = result.designs[0]["limits_deg"]
    assert low < ERROR_DEG < high < low + 12
    assert similarity(result.wavelets[0].values, demo.wavelet.values, 20) > 0.9
    assert not result.warnings


def test_the_command_line_reports_the_angle_and_the_coefficients(cli, tmp_path):
    def report(data, method, *flags):
        np.save(tmp_path / "in.npy", data)
        files = tmp_path / "in.npy", tmp_path / f"{method}.npy", "--report", tmp_path / f"{method}.json"
        assert cli("apply", method, *files, "--dt-ms", 4, *flags)[0] == 0
        return json.loads(files[-1].read_text())["designs"]

    assert report(band_limited(0, -40), "phase")[0]["angle_deg"] == pytest.approx(-40, abs=3)
    flags = "--kind", "causal", "--shape", 1, "--lags", 5, "--iterations", 1, "--design", "trace"
    designs = report(white_sequences(0, "causal", 0, 1)[0], "residual", *flags)
    assert [len(design["coefficients"]) for design in designs] == [11] * 8
    assert designs[0]["standard_error"] == pytest.approx(1 / np.sqrt(2 * 8000))


@pytest.mark.parametrize("kind", ["phase", "any"])
def test_progress_streams_and_can_be_stopped_or_cancelled(kind):
    data = band_limited(0, VARYING_DEG) if kind == "phase" else white_sequences(0, kind, 0.4, 1.1)[0]
    seen = []
    history = fit(data, monitor=Monitor(seen.append), kind=kind).report["history"]
    assert [step.criterion for step in seen] == history
    assert history[-1] < history[0]
    stopped = Monitor(lambda step: stopped.stop())
    assert len(fit(data, monitor=stopped, kind=kind).report["history"]) == 1
    assert "iterations" in fit(data, kind=kind, iterations=2).warnings[0]
    cancelled = Monitor(lambda step: cancelled.cancel())
    with pytest.raises(Cancelled):
        fit(data, monitor=cancelled, kind=kind)


def test_a_click_on_the_kurtosis_plot_sets_the_angle():
    plots = {plot.title: plot for plot in fit(band_limited(0, 30), "phase", angle_deg=10).plots()}
    assert list(plots) == ["Kurtosis", "Phase along the line", "Phase against time", "Histogram"]
    assert plots["Kurtosis"].sets == "angle_deg"
    marks = {mark.label: mark.x for mark in plots["Kurtosis"].marks}
    assert (marks["Estimate"], marks["Applied"]) == pytest.approx((30, 10), abs=3)


@pytest.mark.parametrize(("method", "parameters"), EVERY_KIND)
@given(
    st.integers(1, 3),
    st.integers(1, 300),
    st.integers(-30, 30),
    st.sampled_from(["noise", "spike", "sine", "muted", "offset", "nyquist", "flat"]),
)
def test_awkward_data_give_finite_results_or_a_clear_refusal(
    method, parameters, count, samples, exponent, form
):
    noise = generalised_gaussian(np.random.default_rng(samples), 0.8, (count, samples))
    index = np.arange(samples) + np.zeros((count, 1))
    data = (
        10.0**exponent
        * {
            "noise": noise,
            "spike": 1.0 * (index == samples // 2),
            "sine": np.cos(index),
            "muted": noise * (index >= samples - 5),
            "offset": noise + 1000,
            "nyquist": (-1) ** index,
            "flat": 1 + 0 * index,
        }[form]
    )
    try:
        design = fit(data, method, **parameters)
    except (InputError, ParameterError):
        assert samples < 64 or form == "flat" or np.count_nonzero(data[0]) < 16
        return
    json.dumps(design.report, allow_nan=False)
    output = design.apply.filter(data)
    assert np.isfinite(output).all()
    assert np.array_equal(design.apply.filter(data[-1:]), output[-1:])
    for plot in design.plots():
        assert all(len(curve.x) == len(curve.y) and np.isfinite(curve.y).all() for curve in plot.curves)
        assert plot.surface is None or np.isfinite(plot.surface.values).all()

"""Blueing and coloured inversion, against known spectra and real logs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

import deconapp
from benchmarks import logs
from benchmarks.methods_at_wells import impedance_scores, score, tie_of
from deconapp.analysis.wells.colour import log_colour
from deconapp.demo.registry import make_demo
from deconapp.dsp.filters import bandpass
from deconapp.dsp.wavelets import ricker
from deconapp.engine.planning import prepare
from deconapp.engine.recipe import Recipe
from deconapp.jobs.recipes import make_method


def coloured_noise(seed, slope, shape):
    spectra = np.fft.rfft(np.random.default_rng(seed).normal(size=shape))
    return np.fft.irfft(spectra * np.maximum(np.fft.rfftfreq(shape[-1]), 1e-3) ** slope)


def measured_slope(data, low_hz, high_hz):
    hertz, power = welch(data, 250, nperseg=256)
    inside = (hertz >= low_hz) & (hertz <= high_hz)
    return np.polyfit(np.log(hertz[inside]), np.log(power.mean(axis=0)[inside]) / 2, 1)[0]


def gain_over_the_input(sections, with_tie):
    return np.mean(
        [
            score(each, "blueing", tie=tie_of(each) if with_tie else None) - each.score(each.traces.data)
            for each in sections
        ]
    )


@given(st.integers(0, 1000), st.floats(0.1, 0.9))
def test_a_logs_slope_is_recovered(seed, slope):
    assert log_colour(coloured_noise(seed, slope, (40000,)), 2).slope == pytest.approx(slope, abs=0.1)


@pytest.mark.truth
def test_the_slopes_of_real_logs_match_their_check_values(data_dir):
    windows = logs.real_windows(data_dir)
    slopes = [
        deconapp.deconvolve(each.traces, "blueing", tie=tie_of(each)).designs[0]["slope"]
        for each in (windows[0], windows[2])
    ]
    assert slopes == pytest.approx([0.09, 0.65], abs=0.05)


@pytest.mark.parametrize(("method", "expected"), [("blueing", 0.6), ("coloured-inversion", -0.4)])
def test_the_output_takes_the_slope_at_the_inputs_level(method, expected):
    data = bandpass(coloured_noise(0, -0.3, (40, 1000)), 4, (2, 4, 80, 100))
    output = deconapp.deconvolve(data, method, dt_ms=4, slope=0.6).data
    assert measured_slope(output, 18, 60) == pytest.approx(expected, abs=0.07)
    assert output.std() == pytest.approx(data.std(), rel=0.05)


@pytest.mark.parametrize("dt_ms", [0.001, 1, 4, 50])
def test_blueing_keeps_a_peak_in_place_and_inversion_makes_it_a_step_up(dt_ms):
    usual_ms = np.clip(dt_ms, 1, 8)
    trace = np.pad(ricker(25, usual_ms, 50).values, 450)
    blued, layers = (
        deconapp.deconvolve(trace, method, dt_ms=dt_ms, keep_mutes=False).data
        for method in ("blueing", "coloured-inversion")
    )
    assert blued.argmax() == 500 and blued == pytest.approx(blued[::-1], abs=1e-4)
    assert layers.argmin() < 500 < layers.argmax() and layers == pytest.approx(-layers[::-1], abs=1e-4)


@pytest.mark.truth
def test_blueing_gains_against_the_logs(data_dir):
    assert gain_over_the_input(logs.real_windows(data_dir), with_tie=True) >= 0.025
    made = [logs.semi_synthetic(data_dir, seed) for seed in range(1000, 1012)]
    assert gain_over_the_input(made, with_tie=False) >= 0.08


@pytest.mark.truth
def test_inversion_beats_integration_on_the_recorded_windows(data_dir):
    *plain, _, tied = np.mean([impedance_scores(each) for each in logs.real_windows(data_dir)], axis=0)
    assert tied >= max(plain) + 0.045


def test_inversion_warns_of_a_tie_that_is_not_zero_phase_and_draws_the_log():
    demo = make_demo("well")
    plan = prepare(demo.source, Recipe.of(make_method("coloured-inversion", demo.parameters)))
    assert "Make the line zero-phase first" in " ".join(plan.warnings)
    plots = plan.steps[0].operators[0].design.plots()
    assert [[curve.label for curve in plot.curves] for plot in plots] == [
        ["Inversion", "Demo-1"],
        ["Seismic", "Operator", "Log", "Trend"],
    ]

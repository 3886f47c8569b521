"""By default, wiener makes no filter from a tie that fails its blind test, and lifts no empty band."""

import numpy as np
import pytest

import deconapp
from benchmarks import logs
from benchmarks.methods_at_wells import blind_halves
from deconapp.analysis.wells.tie import tie_trace
from deconapp.demo.registry import make_demo
from deconapp.model.well import Reflectivity

DEMO = make_demo("well")
TRACES = DEMO.source.read(np.arange(DEMO.source.count))


def wrong_well():
    series = Reflectivity(TRACES.times_ms, np.random.default_rng(0).laplace(size=TRACES.samples))
    return tie_trace(series, TRACES.take(slice(149, 150)), trace=150, window_ms=(600, 1500))


def power_above_70_hz(data):
    return np.sum(np.abs(np.fft.rfft(data))[:, np.fft.rfftfreq(data.shape[1], 0.004) > 70] ** 2)


def test_a_bad_tie_gives_blueing_and_a_warning_unless_a_rule_is_named():
    tie = wrong_well()
    default, named = (deconapp.deconvolve(TRACES, "wiener", tie=tie, **v) for v in ({}, {"rule": "average"}))
    assert np.array_equal(default.data, deconapp.deconvolve(TRACES, "blueing", tie=tie).data)
    assert "fails its blind test" in default.warnings[0]
    assert (default.designs[0]["rule"], named.designs[0]["rule"]) == ("blueing", "average")
    assert default.designs[0].keys() >= named.designs[0].keys()


def test_the_empty_band_is_not_lifted():
    default, named = (
        deconapp.deconvolve(TRACES, "wiener", **DEMO.parameters, **v).data for v in ({}, {"rule": "average"})
    )
    assert power_above_70_hz(default) < 1.1 * power_above_70_hz(TRACES.data) < power_above_70_hz(named) / 3
    before, after = (
        np.corrcoef(each.ravel(), DEMO.reflectivity.data.ravel())[0, 1] for each in (TRACES.data, default)
    )
    assert after > before + 0.2


@pytest.mark.truth
def test_a_tie_on_one_half_helps_the_other(data_dir):
    real = np.diff([blind_halves(each) for each in logs.real_windows(data_dir)])
    made = np.diff([blind_halves(logs.semi_synthetic(data_dir, seed)) for seed in range(1000, 1012)])
    assert real.mean() >= 0.015 and real.min() >= -0.08
    assert made.mean() >= 0.11

"""Against known answers, and independent sums."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import solve_toeplitz
from scipy.signal import freqz, lfilter
from scipy.signal.windows import tukey

import deconapp
from benchmarks.land import score, score_method
from benchmarks.surface import JITTER_M, SEEDS, bandwidth_hz, change_by_shuffling
from deconapp.demo.land import land_shots, line, patch
from deconapp.methods.surface.scan import log_spectra

pytestmark = pytest.mark.truth


def test_the_land_line():
    lines = [land_shots(np.random.default_rng(seed), line()) for seed in SEEDS]
    stack, wavelet, trend, by_trace = np.mean([score_method(each, "surface") for each in lines], axis=0)
    assert stack >= 0.91 and wavelet >= 0.94 and trend <= 0.04 and by_trace <= 0.13
    raw = score(lines[0], lines[0].traces.data, lines[0].wavelets)
    assert raw.stack < 0.85 and raw.wavelet < 0.92 and raw.avo_by_trace > 0.3


def test_a_jittered_patch_in_any_order():
    rng = np.random.default_rng(0)
    shots = land_shots(rng, patch(rng), JITTER_M)
    assert score_method(shots, "surface").wavelet >= 0.94
    assert change_by_shuffling(shots.traces, rng) < 1e-4


def test_viking_graben(data_dir):
    traces = deconapp.read(data_dir / "field" / "viking_graben_4shots.sgy")
    result = deconapp.deconvolve(traces, "surface")
    found = result.designs[0]
    assert bandwidth_hz(traces.with_data(result.data)) >= 1.7 * bandwidth_hz(traces)
    assert (found["sources"], found["receivers"]) == (4, 123) and not result.warnings
    assert found["misfit_db"] < 1.5 and found["line_misfit_db"] > 4.5
    assert result.data.std() == pytest.approx(traces.data.std(), rel=0.2)


def test_a_traces_spectrum_is_scipys_autoregressive_one():
    trace = 1e13 * lfilter([1], [1, -1.2, 0.7], np.random.default_rng(0).normal(size=600))
    tapered = trace * tukey(602, 0.2)[1:-1]
    lags = np.correlate(tapered, tapered, "full")[599:630] / 600
    lags[0] *= 1.001
    taps = np.r_[1, -solve_toeplitz(lags[:-1], lags[1:])]
    expected = np.abs(freqz(np.sqrt(taps @ lags), taps, np.linspace(0, np.pi, 65))[1])
    assert np.allclose(log_spectra(trace[None], 30, 0.1)[0], np.log(expected), atol=1e-6)


def test_the_stations_gains_go_and_the_change_with_offset_stays():
    rng, layout = np.random.default_rng(1), line(30, 24)
    gains = np.exp(rng.normal(0, 0.5, 30)[layout.source] + rng.normal(0, 0.5, 53)[layout.receiver])
    truth = rng.normal(size=(720, 500)) * np.exp(-layout.offsets / 300)[:, None]
    traces = replace(land_shots(rng, layout).traces, data=truth * gains[:, None])
    errors = np.log(deconapp.deconvolve(traces, "surface").data.std(axis=1) / truth.std(axis=1))
    assert errors.std() < 0.1 and abs(np.polyfit(layout.offsets / 300, errors, 1)[0]) < 0.05


@pytest.mark.parametrize("gain", [0.03, 30])
def test_a_geophone_far_from_the_rest_is_not_discounted_as_noise(gain):
    shots = land_shots(np.random.default_rng(3), line(24, 24))
    rows, traces = shots.layout.receiver == 23, shots.traces
    spoilt = traces.with_data(traces.data * np.where(rows, gain, 1)[:, None])
    usual, mended = (deconapp.deconvolve(each, "surface") for each in (traces, spoilt))
    before, after = (each.data[rows].std() / each.data[~rows].std() for each in (usual, mended))
    assert after == pytest.approx(before, rel=0.15)
    assert len(mended.designs[0]["unusual_stations"]) == 1 and not usual.designs[0]["unusual_stations"]


def test_a_gap_keeps_the_front_of_the_wavelet_and_removes_its_ringing():
    noise, ringing = np.random.default_rng(2).normal(size=(40, 2000)), np.r_[1, np.zeros(9), 0.6]
    front = lfilter([1, 0.8, 0.3], 1, noise)
    result = deconapp.deconvolve(lfilter([1], ringing, front), "surface", dt_ms=4, gap_ms=20, scale="none")
    assert np.std(result.data - front) < 0.1 * front.std()


def test_the_lines_wavelet_is_whole_although_it_rings_for_longer_than_the_operator():
    poles = [1, -2 * 0.96 * np.cos(0.5), 0.96**2]
    data = lfilter([1], poles, np.random.default_rng(4).normal(size=(40, 4000)))
    found = deconapp.deconvolve(data, "surface", dt_ms=4, length_ms=40, prewhitening_pct=0).wavelets[0].values
    ratios = np.abs(freqz(found, 1, 64)[1] / freqz(1, poles, 64)[1])
    assert np.abs(20 * np.log10(ratios)).max() < 1.5

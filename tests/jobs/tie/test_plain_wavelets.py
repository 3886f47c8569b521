"""A first tie with a wavelet that is not matched to the well."""

import json

import numpy as np
import pytest

import deconapp
from deconapp.io.text.wavelets import write_wavelets
from deconapp.model.errors import ParameterError
from deconapp.model.source import ArraySource
from deconapp.model.traces import Traces
from deconapp.model.wavelet import Wavelet
from tests.io.wells.files import (
    DENSITY,
    PHASE_DEG,
    REFLECTIVITY,
    SHIFT_MS,
    VELOCITY,
    WAVELET,
    section,
    tie_of,
    write_drifted_table,
    write_las,
    write_table,
)


def ricker_at(times_ms, hertz=30):
    square = (np.pi * hertz * times_ms / 1000) ** 2
    return (1 - 2 * square) * np.exp(-square)


def zero_phase(shift_ms=6.5):
    times = 4.0 * np.arange(500)
    signal = ricker_at(times[:, None] - times - shift_ms) @ REFLECTIVITY
    return ArraySource(Traces(signal + np.random.default_rng(0).normal(0, 0.003, (9, 500)), 4.0))


@pytest.mark.truth
@pytest.mark.parametrize("choice", [{"wavelet": "ricker"}, {"wavelet": "statistical"}, {"ricker_hz": 30}])
def test_a_plain_wavelet_finds_the_shift_of_zero_phase_data(tmp_path, choice):
    tie = tie_of(tmp_path, zero_phase(), **choice)
    assert tie.shift_ms == pytest.approx(6.5, abs=0.6)
    assert tie.holds_out and tie.held_out_correlation > 0.9 and not tie.warnings
    np.testing.assert_allclose(tie.wavelet.values, tie.wavelet.values[::-1], atol=1e-9)
    assert np.corrcoef(tie.wavelet.values, ricker_at(tie.wavelet.times_ms))[0, 1] > 0.95


@pytest.mark.truth
def test_a_phase_that_the_shift_would_hide_is_warned_of(tmp_path):
    tie = tie_of(tmp_path, ricker_hz=30)
    assert tie.shift_ms == pytest.approx(SHIFT_MS - PHASE_DEG / 360 / 32 * 1000, abs=1)
    assert tie.phase_deg == tie_of(tmp_path).phase_deg
    assert "from this wavelet's" in tie.warnings[0]


def test_a_filter_comes_from_the_matched_wavelet_whatever_made_the_synthetic(tmp_path):
    traces = section().read(np.arange(9))
    plain, matched = (
        deconapp.deconvolve(traces, "wiener", tie=tie_of(tmp_path, **choice)).data
        for choice in ({"ricker_hz": 20}, {})
    )
    np.testing.assert_allclose(plain, matched, atol=1e-6)


@pytest.mark.parametrize("wavelet", ["ricker", "statistical"])
def test_a_wrong_well_fails_and_a_drifting_one_can_be_stretched(tmp_path, wavelet):
    upturned = write_las(tmp_path / "a.las", DT=("US/M", 1e6 / VELOCITY[::-1]), RHOB=("K/M3", DENSITY[::-1]))
    assert not tie_of(tmp_path, logs_path=upturned, wavelet=wavelet).holds_out
    table = write_drifted_table(tmp_path / "drifted.csv")
    tie = tie_of(tmp_path, zero_phase(), time_depth_path=table, wavelet=wavelet, stretch="auto")
    assert tie.stretch_ms and tie.held_out_correlation > 0.8


@pytest.mark.truth
def test_a_files_wavelet_keeps_its_phase_and_its_times(cli, tmp_path):
    np.save(tmp_path / "s.npy", section().read(np.arange(9)).data)
    logs, table, path = write_las(tmp_path / "a.las"), write_table(tmp_path / "td.csv"), tmp_path / "w.csv"
    write_wavelets(path, [Wavelet(WAVELET.values, 4, WAVELET.start_ms + 8)], overwrite=False)
    words = ["tie", tmp_path / "s.npy", logs, "--dt-ms", 4, "--trace", 5, "--time-depth", table]
    _, out, err = cli(*words, "--wavelet", path, "--json")
    figures = json.loads(out)
    assert figures["shift_ms"] == pytest.approx(SHIFT_MS - 8, abs=0.6)
    assert figures["held_out_correlation"] > 0.95 and not err
    tie = deconapp.tie(tmp_path / "s.npy", logs, dt_ms=4, trace=5, time_depth=table, wavelet=path)
    assert tie.correlation == figures["correlation"]
    assert "Wavelet      Ricker 25 Hz" in cli(*words, "--ricker-hz", 25)[1]
    code, _, err = cli(*words, "--wavelet", "rikker")
    assert (code, "There is no file rikker" in err) == (2, True)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"ricker_hz": 120}, "can peak from 3.5 to 75 Hz"),
        ({"ricker_hz": 0}, "above 0"),
        ({"ricker_hz": 30, "wavelet": "statistical"}, "Two wavelets"),
    ],
)
def test_a_bad_wavelet_names_its_cause(tmp_path, values, cause):
    with pytest.raises(ParameterError, match=cause):
        tie_of(tmp_path, **values)

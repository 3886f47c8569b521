"""Gabor and inverse Q against known reflectivity, and on field stacks."""

import json

import numpy as np
import pytest

import deconapp
from benchmarks import stacks
from deconapp.dsp.filters import bandpass, gaussian_smooth

pytestmark = pytest.mark.truth


@pytest.mark.parametrize(
    ("case", "least"),
    [(stacks.stack, (0.90, 0.82, 0.58)), (stacks.shot, (0.90, 0.74, 0.52))],
    ids=["stack", "shot"],
)
def test_gabor_recovers_the_reflectivity_in_each_third(case, least):
    assert (stacks.scores(case, range(10))[:, 1].mean(axis=0) >= least).all()


@pytest.mark.parametrize(("q", "snr_db"), [(40, 20), (80, 5)])
def test_no_third_is_lost_to_strong_absorption_or_noise(q, snr_db):
    before, after = stacks.scores(lambda seed: stacks.stack(seed, q, snr_db), range(10)).mean(axis=0)
    assert (after.round(3) >= before.round(3)).all() and after[0] > before[0] + 0.03


@pytest.mark.parametrize("shared", [0, 1])
@pytest.mark.parametrize("method", ["gabor", "inverse-q"])
def test_noise_alone_is_left_as_it_is(method, shared):
    own, other = np.random.default_rng(0).normal(size=(2, 120, 750))
    other = gaussian_smooth(other.T, 1.5).T
    noise = bandpass(own + shared * other / other.std(), 4, (2, 4, 95, 100))
    assert np.corrcoef(deconapp.deconvolve(noise, method, dt_ms=4).data.ravel(), noise.ravel())[0, 1] > 0.98


@pytest.mark.parametrize(("name", "wider"), [("penobscot_xl1155", 1.25), ("npra_31_81_stack", 1.18)])
def test_a_field_stack_is_sharper_at_every_depth_and_unharmed(cli, data_dir, tmp_path, name, wider):
    path, report = data_dir / "field" / f"{name}.sgy", tmp_path / "report.json"
    code, out, err = cli("run", "sharpen-stack", path, tmp_path / "out.sgy", "--report", report)
    assert (code, err) == (0, "") and out.startswith("Events stay in place. The band at")
    traces, output = deconapp.read(path), deconapp.read(tmp_path / "out.sgy").data
    for times in ((500, 1500), (2000, 3000)):
        before, after = (
            stacks.bandwidth_hz(stacks.part(traces, side, *times), 4) for side in (traces.data, output)
        )
        assert after > wider * before
    worst = stacks.worst_changes(traces, output)
    assert (
        worst["shift_ms"] < 1
        and worst["phase_deg"] < 8
        and worst["level_db"] < 1
        and worst["continuity"] < 0.05
    )
    (design,) = json.loads(report.read_text())["designs"]
    assert design["q_limits"][0] < design["q"]


def test_noise_that_migration_made_coherent_at_the_end_of_a_record_is_not_lifted(data_dir):
    traces = deconapp.read(data_dir / "field" / "penobscot_xl1155.sgy")
    output = deconapp.deconvolve(traces, "gabor").data
    before, after = (
        stacks.part(traces, bandpass(side, 4, (65, 70, 85, 90)), 5600, 5900).std()
        for side in (traces.data, output)
    )
    assert after < 1.4 * before


def test_q_is_estimated_and_its_interval_covers_it():
    covered = []
    for q in (50, 100, 200):
        estimate, low, high = stacks.q_estimates(q, range(10)).T
        assert np.median(np.abs(estimate / q - 1)) < 0.25 and np.median(high / low) < 3
        covered += list((low <= q) & (q <= high))
    assert np.mean(covered) >= 0.85


def test_the_true_q_sharpens_every_third_and_its_phase_correction_takes_out_the_delay():
    before, after = stacks.scores(stacks.stack, range(2), "inverse-q", q=80).mean(axis=0)
    assert (after > before + 0.03).all()
    # An impulse at 2 s, delayed as Futterman's law has it.
    hertz = np.fft.rfftfreq(1000, 0.004)
    delay = 2 * np.pi * hertz * 2 + 2 * hertz * 2 / 50 * np.log(125 / np.maximum(hertz, 0.25))
    trace = np.fft.irfft(hertz * np.exp(-np.pi * hertz * 2 / 50 - 1j * delay))
    for phase in (True, False):
        output = deconapp.deconvolve(trace, "inverse-q", dt_ms=4, q=50, phase=phase).data
        assert (np.abs(output).argmax() == 500 and output[500] > 0) == phase

"""Scores against known spikes. `pytest -s` prints the figures that the manual quotes."""

import json

import numpy as np
import pytest

import deconapp
from benchmarks.stacks import bandwidth_hz
from deconapp.analysis.spectra import smooth_spectrum
from deconapp.demo.registry import make_demo
from deconapp.model.traces import Traces
from tests.methods.med.cases import (
    chandler,
    five_spikes,
    many_traces,
    match,
    med,
    random_wavelet,
    recorded,
    score,
)

pytestmark = pytest.mark.truth
NORMS = ["varimax", "exponential"]


def design_warnings(warnings):
    """Less those of the check, which rightly says that a change of phase moves picks."""
    return [warning for warning in warnings if "sharpen-stack" not in warning]


def summary(name, scores):
    print(f"\n{name}: median {np.median(scores):.3f}, worst {min(scores):.3f}")
    return np.median(scores), min(scores)


@pytest.mark.parametrize("norm", NORMS)
def test_five_spikes_from_the_command_line(cli, tmp_path, norm):
    spikes = five_spikes()
    np.save(tmp_path / "in.npy", recorded(spikes)[None])
    flags = ["--dt-ms", 4, "--length-ms", "auto", "--norm", norm, "--report", tmp_path / "r.json"]
    assert cli("apply", "med", tmp_path / "in.npy", tmp_path / "out.npy", *flags)[0] == 0
    report = json.loads((tmp_path / "r.json").read_text())
    (design,) = report["designs"]
    assert score(recorded(spikes), spikes) < 0.7
    assert summary(f"Five spikes, {norm}", [score(np.load(tmp_path / "out.npy"), spikes)])[0] >= 0.98
    assert 4 <= design["length_samples"] <= 20
    assert design["history"][-1] > 2 * design["history"][0]
    assert design_warnings(report["warnings"]) == []


@pytest.mark.parametrize("norm", NORMS)
def test_five_noisy_spikes(norm):
    spikes = five_spikes()
    clean = recorded(spikes)
    noises = [np.random.default_rng(seed).normal(0, 0.025 * np.abs(clean).max(), 120) for seed in range(20)]
    scores = [score(med(clean + noise, norm=norm, scan_ms=(16, 84)).data, spikes) for noise in noises]
    assert summary(f"Noisy, {norm}", scores)[0] >= 0.94


def test_the_chosen_length_serves_other_spikes_and_wavelets():
    rng = np.random.default_rng(0)
    trains = [five_spikes(rng) for _ in range(16)]
    scores = [score(med(recorded(spikes, random_wavelet(rng))).data, spikes) for spikes in trains]
    assert summary("Other spikes and wavelets", scores)[1] >= 0.98


@pytest.mark.parametrize(
    "parameters",
    [{}, {"norm": "exponential"}, {"band_guard": "off"}, {"form": "toeplitz"}, {"length_ms": "auto"}],
    ids=str,
)
def test_many_traces(parameters):
    cases = [many_traces(np.random.default_rng(seed)) for seed in range(10)]
    results = [med(data, **{"length_ms": 124, **parameters}) for data, _ in cases]
    scores = [score(result.data, spikes) for result, (_, spikes) in zip(results, cases, strict=True)]
    assert summary(f"Many traces, {parameters}", scores)[1] >= 0.97
    assert not any(result.warnings for result in results)


def test_silence_between_noise_free_events_is_not_a_mute():
    data, spikes = many_traces(np.random.default_rng(1), snr_db=np.inf)
    assert score(med(data, length_ms=124).data, spikes) >= 0.985


def test_the_guard_costs_accuracy_under_wavelets_with_deep_notches():
    rng = np.random.default_rng(0)
    cases = [many_traces(rng, random_wavelet(rng)) for _ in range(20)]
    guarded, free = (
        summary(
            f"Other wavelets, {parameters}",
            [score(med(x, length_ms=124, **parameters).data, r) for x, r in cases],
        )
        for parameters in ({}, {"band_guard": "off", "prewhitening_pct": 0.1})
    )
    assert guarded[0] >= 0.97
    assert free[1] > guarded[1]


@pytest.mark.parametrize("norm", NORMS)
def test_chandler_wobble(cli, tmp_path, norm):
    motion, jumps = chandler()
    np.save(tmp_path / "in.npy", motion[None])
    assert (
        cli("apply", "med", tmp_path / "in.npy", tmp_path / "out.npy", "--dt-ms", 5, "--norm", norm)[0] == 0
    )
    output = np.load(tmp_path / "out.npy")[0]
    assert summary(f"Chandler, {norm}", [score(output, jumps)])[0] >= 0.98
    assert set(np.argsort(-np.abs(output))[:3]) == set(np.flatnonzero(jumps))


def test_other_wobbles_keep_their_onsets():
    rng = np.random.default_rng(0)
    scores = []
    for _ in range(12):
        steps = rng.uniform(0.6, 1, 3) * np.exp(2j * np.pi * rng.random(3))
        motion, jumps = chandler(np.array([15, 32, 51]) + rng.integers(-6, 7, 3), steps)
        scores.append(abs(match(med(motion).data, jumps)[len(jumps) - 1]))
    assert summary("Other wobbles, at lag 0", scores)[1] >= 0.98


def test_the_covariance_form_beats_the_toeplitz_form_on_a_cut_ringing():
    motion, jumps = chandler()
    common = {"length_ms": 20, "start": "middle"}
    toeplitz, covariance = (
        score(med(motion, form=f, **common).data, jumps) for f in ("toeplitz", "covariance")
    )
    print(f"\nToeplitz {toeplitz:.3f}, covariance {covariance:.3f}")
    assert covariance > toeplitz


def test_the_section_demo_defeats_spiking_and_not_med():
    demo = make_demo("mixed-phase")
    traces = demo.source.read(np.arange(demo.source.count))
    result = deconapp.deconvolve(traces, demo.method, **demo.parameters)
    spiked = deconapp.deconvolve(traces, "spiking").data
    before, spiking, after = (score(x, demo.reflectivity.data) for x in (traces.data, spiked, result.data))
    print(f"\nDemo: input {before:.3f}, spiking {spiking:.3f}, MED {after:.3f}")
    assert after > 0.9 and max(before, spiking) < 0.75
    assert design_warnings(result.warnings) == []
    (found,) = result.wavelets
    truth = np.interp(found.times_ms, demo.wavelet.times_ms, demo.wavelet.values, left=0, right=0)
    assert np.corrcoef(found.values, truth)[0, 1] > 0.98


def test_the_wobble_demo_finds_its_truth():
    demo = make_demo("chandler")
    result = deconapp.deconvolve(demo.source.read(np.array([0])), demo.method, **demo.parameters)
    assert match(result.data, demo.reflectivity.data)[72].real > 0.99


@pytest.mark.parametrize(("name", "disagrees"), [("npra_31_81_stack", False), ("penobscot_xl1155", True)])
def test_stacks_gain_band_and_keep_their_times(data_dir, name, disagrees):
    path = data_dir / "field" / f"{name}.sgy"
    result = deconapp.deconvolve(path, "med")
    published = deconapp.deconvolve(path, "med", length_ms=124, band_guard="off")
    cut = [Traces(x.data[:, 150:651].astype(float), 4) for x in (deconapp.read(path), published, result)]
    widths = [bandwidth_hz(traces.data, traces.dt_ms) for traces in cut]
    design = result.designs[0]
    print(
        f"\n{name}: {np.round(widths)} Hz, {design['length_ms']} ms, halves {design['halves_correlation']:.2f}"
    )
    assert widths[1] < widths[0] < widths[2] - 5
    likeness = match(cut[2].data, cut[0].data)
    assert np.argmax(np.abs(likeness)) == 500 and likeness[500] > 0.8
    frequencies, power = smooth_spectrum(cut[2])
    assert power[frequencies > 100].max() < 1e-4 * power.max()
    assert ["halves" in warning for warning in design_warnings(result.warnings)] == [True] * disagrees

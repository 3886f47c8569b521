"""Every harm is named, wherever the result goes, and its remedy cures it."""

import json
import tracemalloc

import numpy as np
import pytest

import deconapp
from benchmarks.stacks import shot, stack
from deconapp import Monitor
from deconapp.dsp.filters import bandpass
from deconapp.engine.planning import prepare
from deconapp.engine.recipe import Recipe
from deconapp.io.seismic.file import open_seismic
from deconapp.jobs.checking import check_result
from deconapp.jobs.recipes import make_method, read_recipe
from deconapp.model.source import ArraySource, as_told
from tests.jobs.surveys import recipe, write_survey

LINES = ["penobscot_xl1155", "npra_31_81_stack"]


def harms(source, flow):
    return check_result(prepare(source, flow), Monitor()).harms


@pytest.mark.parametrize("name", LINES)
@pytest.mark.parametrize(
    ("flow", "finding"),
    [
        (recipe("spiking"), "Events move up to"),
        (recipe("shaping", assume_phase="zero", prewhitening_pct=0.01), "Noise is lifted"),
        (recipe("shaping", assume_phase="zero", desired="ricker", ricker_hz=15), "The band narrows"),
        (Recipe.of(make_method("phase", {"angle_deg": 5}), make_method("spiking", {})), "Events move up to"),
    ],
)
def test_harm_to_a_field_stack_is_named_and_its_remedy_is_harmless(data_dir, name, flow, finding):
    source = open_seismic(data_dir / "field" / f"{name}.sgy")
    harm = next(each for each in harms(source, flow) if each.finding.startswith(finding))
    assert harm.finding.isascii() and harms(source, harm.remedy.recipe) == ()


def test_the_usual_work_on_shots_is_silent(data_dir):
    for path in [*(data_dir / "field").glob("*.su"), data_dir / "field" / "viking_graben_4shots.sgy"]:
        for flow in (recipe("spiking"), recipe("spiking", design="trace"), recipe("gabor")):
            assert harms(open_seismic(path), flow) == (), path.name


@pytest.mark.parametrize(
    "flow", [recipe("gain"), recipe("phase", angle_deg=90), recipe("bandpass", corners_hz=(4, 8, 30, 40))]
)
def test_what_a_method_is_for_is_no_harm(flow):
    assert harms(ArraySource(stack(0)[0]), flow) == ()


@pytest.mark.parametrize(
    ("kind", "parameters", "label"),
    [("gathers", {}, "Add a band-pass"), ("stack", {"scale": "none"}, "Restore the level")],
)
def test_a_remedy_keeps_the_method_where_one_parameter_cures_the_harm(kind, parameters, label):
    traces = shot(0)[0]
    data = bandpass(traces.data, 4, (4, 8, 30, 45))
    source = ArraySource(traces.with_data(data + 4e-3 * np.random.default_rng(0).normal(size=data.shape)))
    source.kind = as_told(kind)
    flow = recipe("spiking", prewhitening_pct=1e-5, **parameters)
    harm = next(each for each in harms(source, flow) if each.remedy.label == label)
    assert harm.remedy.recipe.methods[0].name == "spiking"
    assert label not in [each.remedy.label for each in harms(source, harm.remedy.recipe)]


def test_a_blank_output_is_named(monkeypatch):
    monkeypatch.setattr("deconapp.methods.gain.Gain.process", lambda _, traces: 0 * traces.data)
    assert deconapp.deconvolve(stack(0)[0], "gain").warnings[0].startswith("The output is blank.")


def test_a_warning_follows_the_result_everywhere(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli("demo", "stack", "in.sgy")
    files = ["--report", "r.json", "--html", "r.html", "--save-recipe", "r.toml"]
    code, _, err = cli("apply", "spiking", "in.sgy", "out.sgy", *files)
    report = json.loads((tmp_path / "r.json").read_text())
    finding = report["warnings"][0].split(", so")[0]
    assert code == 0 and finding.startswith("Events move") and report["change"]["shift_ms"] < -2
    assert {"phase_deg", "bandwidth_in_hz", "bandwidth_out_hz", "out_of_band"} < set(report["change"])
    cli("run", "r.toml", "in.sgy", "out.su")
    cli("batch", "r.toml", "in.sgy", "--output-dir", "all")
    headers = [
        " ".join(line[4:].strip() for line in open_seismic(path).text_header.splitlines())
        for path in ("out.sgy", "all/in.sgy")
    ]
    texts = [(tmp_path / name).read_text("utf-8") for name in ("r.html", "r.toml", "out.su.history.txt")]
    assert all(finding in " ".join(text.split()) for text in (err, *headers, *texts))
    assert read_recipe(tmp_path / "r.toml") == recipe("spiking")
    assert deconapp.deconvolve("in.sgy", "spiking").report == report


def test_a_warning_that_the_text_header_has_no_room_for_goes_beside_the_file(cli, tmp_path):
    path = tmp_path / "in.sgy"
    cli("demo", "stack", path)
    path.write_bytes(
        b"".join(b"C%2d taken" % row + b" " * 71 for row in range(38)) + b" " * 160 + path.read_bytes()[3200:]
    )
    deconapp.run("spiking", path, tmp_path / "out.sgy")
    assert "Warning: Noise is lifted" in (tmp_path / "out.sgy.history.txt").read_text()


@pytest.mark.parametrize("design", ["trace", "gather"])
def test_the_check_reads_as_little_of_a_large_file_as_of_a_smaller(tmp_path, monkeypatch, design):
    peaks, counts = [], []
    for repeats in (140, 420):
        source = open_seismic(write_survey(tmp_path / "in.sgy", 25, 1000, repeats=repeats))
        plan, read, sizes = prepare(source, recipe(design=design)), source.read, []
        monkeypatch.setattr(
            source, "read", lambda rows, read=read, sizes=sizes: sizes.append(len(rows)) or read(rows)
        )
        tracemalloc.start()
        check_result(plan, Monitor())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        counts.append(sum(sizes))
    assert counts[1] < 1.2 * counts[0] and peaks[1] < min(1.2 * peaks[0], 15e6)


def test_noise_above_the_first_breaks_does_not_count_as_the_shot(data_dir):
    source = open_seismic(data_dir / "field" / "viking_graben_4shots.sgy")
    plan, shots = prepare(source, recipe("spiking")), np.arange(480)

    def width_hz(traces):
        amplitude = np.sqrt(np.mean(np.abs(np.fft.rfft(traces.data)) ** 2, axis=0))
        return amplitude.sum() ** 2 / np.sum(amplitude**2) * 1000 / (traces.samples * traces.dt_ms)

    widening = width_hz(plan.read(shots, Monitor())) / width_hz(source.read(shots))
    assert widening > 1.4
    for third in check_result(plan, Monitor()).changes.thirds:
        assert third.bandwidths_hz[1] / third.bandwidths_hz[0] == pytest.approx(widening, rel=0.25)
        assert abs(third.level_db) < 3

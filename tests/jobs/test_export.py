"""An export's bytes, its sidecar and its memory."""

import tracemalloc

import numpy as np
import pytest

import deconapp
from deconapp.engine.planning import prepare
from deconapp.engine.recipe import Recipe
from deconapp.io.seismic.file import open_seismic
from deconapp.jobs import export as export_module
from deconapp.jobs.checking import Check
from deconapp.jobs.export import ExportOptions, export
from deconapp.model.errors import DeconError, OutputError
from deconapp.model.progress import Monitor
from tests.jobs.surveys import recipe, reflections, write_survey

FLOWS = {
    "trace": recipe(design="trace"),
    "file": recipe(bandpass_hz=(5, 10, 60, 80)),
    "gather": recipe("predictive", design="gather", gather_key="fldr", gap_ms=12),
    "scattered": recipe(
        design="gather", gather_key="tracf", window_ms=(0, 700), more_windows_ms=((800, 1500),)
    ),
    "steps": Recipe.of(*(recipe(name).methods[0] for name in ("gain", "predictive", "spiking", "bandpass"))),
}


@pytest.mark.parametrize("flow", FLOWS)
@pytest.mark.parametrize("odd_word", [None, 0x10123456, 0x11100000])
def test_no_byte_depends_on_blocks_or_workers(tmp_path, monkeypatch, flow, odd_word):
    path = write_survey(tmp_path / "in.sgy")
    if odd_word:
        # IBM values that float32 cannot hold: one sample of a trace, or all of it.
        stored = np.fromfile(path, np.uint8)
        words = stored[3600:].view(">u4").reshape(60, -1)[30, 60:]
        words[:] = words & 0x80FFFFFF | odd_word if odd_word == 0x11100000 else [odd_word, *words[1:]]
        stored.tofile(path)
    plan, outputs = prepare(open_seismic(path), FLOWS[flow]), set()
    for traces, workers in ((1000, 1), (1, 3), (7, 2), (16, 5)):
        monkeypatch.setattr(export_module, "BLOCK_SAMPLES", traces * 400)
        monkeypatch.setattr(export_module, "_FEWEST_TASKS", 1)
        export(plan, tmp_path / "out.sgy", ExportOptions(overwrite=True, workers=workers), Monitor())
        outputs.add((tmp_path / "out.sgy").read_bytes())
    assert len(outputs) == 1
    indices = np.array([59, 30, 3, 5, 29])
    preview = plan.process(indices, Monitor(), detailed=True).traces.data
    assert np.array_equal(preview.astype(np.float32), deconapp.read(tmp_path / "out.sgy").data[indices])


@pytest.mark.parametrize("design", ["trace", "file"])
@pytest.mark.parametrize("scale", [1, 1e14, 1e-25])
def test_float32_kernels_agree_with_doubles_in_numpy(design, scale):
    data = np.float32(scale) * reflections(20, 900)
    data[2, :100] = data[4] = 0
    options = {"dt_ms": 2, "design": design, "length_ms": 160, "prewhitening_pct": 0.1}
    quick, plain = (
        deconapp.deconvolve(each, "spiking", **options).data for each in (data, data.astype(complex))
    )
    assert np.abs(quick - plain).max() < 2e-7 * np.abs(plain).max()


@pytest.mark.parametrize("flow", ["trace", "gather"])
def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch, flow):
    monkeypatch.setattr(export_module, "BLOCK_SAMPLES", 24 * 2000)
    monkeypatch.setattr("deconapp.engine.workers.keep_freed_memory", lambda: None)
    # The check runs beside the export, and has a test of its own memory.
    monkeypatch.setattr(export_module, "check_result", lambda *_: Check())
    peaks = []
    for repeats in (1, 20, 120):
        source = open_seismic(write_survey(tmp_path / "in.sgy", 25, 2000, repeats=repeats))
        tracemalloc.start()
        export(prepare(source, FLOWS[flow]), tmp_path / "out.sgy", ExportOptions(True, workers=1), Monitor())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # The largest file is 20 MB larger than the one before. The first run only loads the kernels.
    assert peaks[2] - peaks[1] < 2e6


def test_a_report_is_the_same_with_and_without_wavelets(tmp_path, cli):
    words = ["apply", "predictive", write_survey(tmp_path / "in.sgy"), tmp_path / "out.sgy", "--overwrite"]
    assert cli(*words, "--report", tmp_path / "quick.json")[0] == 0
    assert (
        cli(*words, "--report", tmp_path / "full.json", "--save-wavelet", tmp_path / "wavelets.csv")[0] == 0
    )
    assert (tmp_path / "quick.json").read_text() == (tmp_path / "full.json").read_text()
    assert (tmp_path / "quick.json").read_text().count('"gap_samples"') == 59


def test_what_the_format_cannot_hold_is_among_the_warnings(tmp_path):
    warnings = deconapp.run("gain", reflections(4, 50), tmp_path / "out.su", dt_ms=1 / 3)
    assert any("rounded to 333" in line for line in warnings)


def test_a_failed_export_leaves_its_monitor_fit_for_the_next(tmp_path):
    monitor = Monitor()
    with pytest.raises(DeconError, match="too large"):
        deconapp.run(
            "gain", 1e30 * reflections(4, 50), tmp_path / "out.npy", dt_ms=1e4, power=4, monitor=monitor
        )
    assert not monitor.cancelled and not list(tmp_path.iterdir())


def test_a_sidecar_follows_its_output(tmp_path):
    path, output, sidecar = (
        write_survey(tmp_path / "in.sgy"),
        tmp_path / "out.su",
        tmp_path / "out.su.history.txt",
    )
    for name in ("gain", "spiking"):
        deconapp.run(name, path, output, overwrite=True)
        assert name in sidecar.read_text()
    with pytest.raises(DeconError):
        export(prepare(open_seismic(path), recipe("gain")), output, ExportOptions(True), Monitor(_fail))
    assert "spiking" in sidecar.read_text()
    export(prepare(open_seismic(path), Recipe()), output, ExportOptions(True), Monitor())
    assert sorted(each.name for each in tmp_path.iterdir()) == ["in.sgy", "out.su"]


def _fail(progress):
    raise DeconError("Half way.")


def test_someone_elses_file_in_the_sidecars_place_is_never_touched(tmp_path):
    path = write_survey(tmp_path / "in.sgy")
    for name in ("out.su", "out.sgy"):
        (tmp_path / f"{name}.history.txt").write_text("My notes")
    with pytest.raises(OutputError, match="did not write"):
        deconapp.run("gain", path, tmp_path / "out.su", overwrite=True)
    deconapp.run("gain", path, tmp_path / "out.sgy")
    assert [each.read_text() for each in tmp_path.glob("*.txt")] == ["My notes"] * 2
    assert not (tmp_path / "out.su").exists()

"""The scan, the solve and their reports, as a user meets them."""

import errno
import json
import tempfile
import tracemalloc

import numpy as np
import pytest

import deconapp
from deconapp import DeconError, Monitor
from deconapp.demo.land import land_shots, line
from deconapp.engine import sampling
from deconapp.engine.planning import prepare
from deconapp.engine.recipe import Recipe
from deconapp.engine.workers import Threads
from deconapp.jobs.recipes import make_method
from deconapp.methods.surface import plots, scan
from deconapp.model.source import ArraySource

TRACES = land_shots(np.random.default_rng(0), line(16, 24), 1.0, bad_receiver=20).traces
SOURCE = ArraySource(TRACES)


def plan_of(reuse=None, monitor=None, power=0.0, span=None, **parameters):
    recipe = Recipe.of(make_method("gain", {"power": power}), make_method("surface", parameters))
    return prepare(SOURCE, recipe, span, monitor, reuse)


def output(plan, indices=range(TRACES.count)):
    return plan.process(np.array(indices), Monitor()).traces.data


@pytest.mark.parametrize(
    ("change", "scans"),
    [
        ({"gap_ms": 24}, False),
        ({"gap_ms": "auto", "bandpass_hz": (5, 10, 60, 80), "scale": "none"}, False),
        ({"length_ms": 80}, True),
        ({"prewhitening_pct": 1}, True),
        ({"terms": "source"}, True),
        ({"window_ms": (400, 1800)}, True),
        ({"window_velocity": 2000}, True),
        ({"power": 1.0}, True),
        ({"span": range(200)}, True),
    ],
)
def test_only_a_change_that_bears_on_the_spectra_scans_again(change, scans):
    first, seen = plan_of(), []
    second = plan_of(first, Monitor(seen.append), **change)
    assert any(each.stage == "Scanning" for each in seen) == scans
    assert np.array_equal(output(second), output(plan_of(**change)))
    assert not np.array_equal(output(second), output(first))


def test_any_traces_get_the_same_output_on_any_number_of_threads(tmp_path, monkeypatch):
    monkeypatch.setattr(sampling, "SCAN_SAMPLES", 37 * 500)
    monkeypatch.setattr(scan, "_BYTES_IN_MEMORY", 1000)
    for workers in (1, 3):
        deconapp.run("surface", TRACES, tmp_path / f"{workers}.npy", workers=workers)
    written, plan = np.load(tmp_path / "1.npy"), plan_of()
    assert np.array_equal(written, np.load(tmp_path / "3.npy"))
    for few in ([5], [300, 2, 77], range(100, 117)):
        assert np.array_equal(output(plan, few), written[few])


def test_the_misfit_streams_and_the_solve_can_be_stopped_or_cancelled():
    def watched(act):
        seen = []
        monitor = Monitor(
            lambda step: step.values and (seen.append(step.criterion), len(seen) == 3 and act(monitor))
        )
        return plan_of(monitor=monitor), seen

    misfits = watched(lambda _: None)[1]
    assert len(misfits) == 11 and misfits[-1] < misfits[0] / 2
    stopped, seen = watched(Monitor.stop)
    assert seen == misfits[:3] and "stopped early" in stopped.warnings[-1]
    assert np.array_equal(output(plan_of(stopped, gap_ms=8)), output(plan_of(gap_ms=8)))
    with pytest.raises(DeconError, match="Cancelled"):
        watched(Monitor.cancel)


def test_a_bad_geophone_is_named_ringed_and_survives_thinning(monkeypatch):
    monkeypatch.setattr(plots, "_MOST_COLUMNS", 5)
    monkeypatch.setattr(plots, "_MOST_DOTS", 7)
    design = plan_of().steps[1].shared[0].design()
    (bad,) = design.report["unusual_stations"]
    assert (bad["term"], bad["x"]) == ("receiver", pytest.approx(512_800, abs=1))
    drawn = {plot.title: plot for plot in design.plots()}
    dots, term = drawn["Receiver map"].dots, drawn["Receiver term"].surface
    assert len(dots.x) <= 7 and dots.x[dots.values.argmax()] == drawn["Receiver map"].curves[0].x[0]
    assert np.abs(term.values).max(axis=1).argmax() == 20 // 8


def test_the_flow_runs_on_its_demo_and_reports(cli, tmp_path):
    shots, report, page = (tmp_path / name for name in ("land.sgy", "report.json", "report.html"))
    assert cli("demo", "land", shots)[0] == 0
    code, _, err = cli("run", "land-shots", shots, tmp_path / "out.sgy", "--report", report, "--html", page)
    found = json.loads(report.read_text())
    assert code == 0 and "Warning" not in err and found["designs"][0]["unusual_stations"][0]["x"] == 513_320
    assert "Receiver map" in page.read_text() and "<circle" in page.read_text()
    code, _, err = cli("apply", "surface", shots, tmp_path / "bad.sgy", "--terms", "source,cdp")
    assert code and "--terms: Terms must be some of source, receiver and offset" in err


def test_memory_does_not_grow_with_the_traces(monkeypatch):
    for name, value in (("_BYTES_IN_MEMORY", 1000), ("_PLACES_AT_ONCE", 500), ("SAMPLE_TRACES", 200)):
        monkeypatch.setattr(scan, name, value)
    monkeypatch.setattr(sampling, "SCAN_SAMPLES", 100 * 250)
    monkeypatch.setattr("deconapp.methods.surface.solve._VALUES_AT_ONCE", 30_000)
    monkeypatch.setattr("deconapp.engine.workers.keep_freed_memory", lambda: None)
    peaks, short = [], TRACES.with_data(TRACES.data[:, :250])
    for repeats in (1, 4, 24):
        source = ArraySource(short.take(np.tile(np.arange(short.count), repeats)))
        tracemalloc.start()
        prepare(source, Recipe.of(make_method("surface", {})), pool=Threads(1))
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.25 * peaks[1]


def test_a_full_disk_is_explained(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(tempfile.SpooledTemporaryFile, "write", full)
    with pytest.raises(DeconError, match=r"No space left.*TMPDIR"):
        plan_of()

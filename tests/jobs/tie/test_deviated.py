import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import segyio

import deconapp
from deconapp.analysis.wells.tie import score_against_well
from deconapp.cli.main import main
from deconapp.io.wells.ties import read_tie
from deconapp.jobs.compare.trials import make_excerpt
from deconapp.jobs.tie.inputs import WellInputs
from deconapp.jobs.tie.placing import trace_along, trace_of_tie
from deconapp.jobs.tie.tying import tie_well
from deconapp.jobs.tie.well import load_well
from deconapp.model.errors import InputError
from deconapp.model.headers import FIELDS, HeaderField, coordinates
from deconapp.model.source import ArraySource
from deconapp.model.traces import Traces
from tests.io.wells.files import write_las, write_table
from tests.jobs.tie.deviated import (
    AZIMUTH,
    HEAD,
    KB,
    MD,
    SHIFT_MS,
    WINDOW,
    Earth,
    position,
    write_survey,
)

EARTH = Earth()
PLACES = {"cube": {"inline": 106, "crossline": 203}, "line": {"trace": 4}}
EAST, NORTH, DOWN = position(MD)
TRUE_MS = EARTH.time_ms(EAST, DOWN)


@pytest.fixture
def files(tmp_path):
    logs, table = EARTH.well(tmp_path)
    return {"logs_path": logs, "time_depth_path": table, "deviation_path": write_survey(tmp_path / "dev.csv")}


def tied(source, files, **values):
    inputs = WellInputs.create({"trace": 4, "window_ms": WINDOW, **files, **values})
    return tie_well(source, load_well(inputs), inputs)


def timed(files, **values):
    return load_well(WellInputs.create(files | values))


def said(sentences, words):
    return any(words in sentence for sentence in sentences)


def steps_in_window(tie):
    return [step for step, after in pairwise(tie.path) if after[0] > WINDOW[0] and step[0] <= WINDOW[1]]


def everything(source):
    return source.read(np.arange(source.count))


@pytest.mark.truth
@pytest.mark.parametrize("layout", PLACES)
@pytest.mark.parametrize("dip_deg", [10, -10])
@pytest.mark.parametrize("seed", range(3))
def test_a_well_at_40_degrees_ties_like_its_vertical_twin(tmp_path, layout, dip_deg, seed):
    earth = Earth(seed, dip_deg)
    source = write_segy(tmp_path / "survey.sgy", getattr(earth, layout)())
    options = {"window_ms": WINDOW, **PLACES[layout]}
    (logs, table), (twin_logs, twin_table) = earth.well(tmp_path), earth.well(tmp_path, 0)
    twin = deconapp.tie(source, twin_logs, time_depth=twin_table, **options)
    tie = deconapp.tie(source, logs, time_depth=table, deviation=write_survey(tmp_path / "d.csv"), **options)
    as_vertical = deconapp.tie(source, logs, time_depth=table, table_travel="two-way", **options)
    assert tie.correlation > twin.correlation - 0.05
    assert tie.held_out_correlation > twin.held_out_correlation - 0.05
    assert tie.holds_out and tie.shift_ms == pytest.approx(SHIFT_MS, abs=2)
    assert as_vertical.held_out_correlation < twin.held_out_correlation - 0.4


@pytest.mark.parametrize("layout", PLACES)
def test_the_trace_along_the_well_is_what_would_be_recorded_there(files, layout):
    source = getattr(EARTH, layout)()
    tie = tied(source, files, **{"trace": None} | PLACES[layout])
    composite = trace_of_tie(tie, source.read).data[0]
    samples = np.arange(WINDOW[0] // 4, WINDOW[1] // 4)
    well = np.column_stack([np.interp(4 * samples - SHIFT_MS, TRUE_MS, each) for each in (EAST, NORTH)])
    recorded = everything(EARTH.section(well)).data[np.arange(len(samples)), samples]
    assert np.corrcoef(composite[samples], recorded)[0, 1] > 0.98
    np.testing.assert_array_equal(composite[samples], tie.seismic[tie.window][:-1])
    assert score_against_well(tie, trace_of_tie(tie, source.read)).held_out_correlation == pytest.approx(
        tie.held_out_correlation
    )


def test_compare_refuses_data_that_lack_the_paths_traces(files):
    source = EARTH.line()
    tie = tied(source, files)
    with pytest.raises(InputError, match="Tie the well to these data"):
        make_excerpt(ArraySource(source.read(np.arange(20))), np.arange(20), tie=tie)


def test_traces_that_start_at_other_times_are_lined_up():
    starts = np.array([0.0, 8.0, -4.0])
    traces = Traces(starts[:, None] + 4 * np.arange(60), 4.0, starts_ms=starts)
    trace = trace_along(((0.0, 2), (120.0, 3)), 0, traces.take)
    np.testing.assert_allclose(trace.data[0], [0, 0, *range(8, 236, 4), 0])


def test_without_checkshots_the_sonic_is_integrated_over_vertical_depth(tmp_path):
    flat = Earth(dip_deg=0)
    values = {"logs_path": flat.well(tmp_path)[0], "deviation_path": write_survey(tmp_path / "d.csv")}
    well, truth = timed(values, replacement_velocity=2000, despike=False), flat.time_ms(EAST, DOWN)
    np.testing.assert_allclose(well.time_ms, DOWN[0] - KB + truth - truth[0], atol=0.3)


@pytest.mark.parametrize(
    ("heading", "depths", "options"),
    [
        ("md_ft", MD / 0.3048, {}),
        ("TVD (m)", DOWN, {}),
        ("TVDSS (m)", DOWN - KB, {}),
        ("Z (m)", KB - DOWN, {}),
        ("TVDSRD (m)", DOWN - KB + 400, {"seismic_datum_m": 400}),
    ],
)
def test_checkshots_and_tops_are_converted_along_the_path(tmp_path, files, heading, depths, options):
    table = write_table(tmp_path / "t.csv", f"{heading},twt_ms", depths[200::200], TRUE_MS[200::200])
    (tops := tmp_path / "tops.csv").write_text(f"name,{heading}\nSand,{depths[1000]}\nSalt,{depths[5000]}\n")
    well = timed(files, time_depth_path=table, tops_path=str(tops), **options)
    np.testing.assert_allclose(well.time_ms[200:], timed(files).time_ms[200:], atol=0.02)
    assert dict(well.tops_ms) == pytest.approx({"Sand": TRUE_MS[1000], "Salt": TRUE_MS[5000]}, abs=0.05)
    assert not well.warnings


@pytest.mark.parametrize("with_md", [False, True])
def test_logs_against_vertical_depth_are_not_converted_twice(tmp_path, files, with_md):
    usual = timed(files, time_depth_path=None, water_depth_m=0)
    curves = {"MD": ("M", MD)} if with_md else {}
    path = tmp_path / "tvd.las"
    write_las(path, ("M", DOWN - KB), f"EKB.M {KB} :", DT=("US/M", 1e6 / usual.logs.velocity), **curves)
    path.write_text(path.read_text().replace("DEPT.", "TVDSS."))
    well = timed(files, logs_path=str(path), time_depth_path=None, water_depth_m=0)
    np.testing.assert_allclose(well.time_ms, usual.time_ms, atol=0.05)


@pytest.mark.parametrize("lean_deg", [90, 100])
def test_a_level_or_rising_section_is_left_out(tmp_path, lean_deg):
    lean, md = np.radians(lean_deg), np.arange(400, 2700, 0.5)
    down = position(md, lean)[2]
    values = {
        "logs_path": write_las(tmp_path / "a.las", ("M", md), DT=("US/M", np.full(len(md), 400.0))),
        "time_depth_path": write_table(tmp_path / "t.csv", "md_m,twt_ms", md[::100], 0.8 * down[::100]),
        "deviation_path": write_survey(tmp_path / "d.csv", lean),
    }
    well = timed(values)
    assert well.logs.depth_m[-1] == pytest.approx(300 + 600 * np.radians(80), abs=6)
    np.testing.assert_allclose(well.time_ms, 0.8 * down[: len(well.time_ms)], atol=0.05)
    assert said(well.notes, "level or rises") and not well.warnings
    lateral = write_las(tmp_path / "b.las", ("M", md[2000:]), DT=("US/M", np.full(len(md) - 2000, 400.0)))
    with pytest.raises(InputError, match=r"horizontal from 1,1\d\d m .* pilot hole"):
        timed(values, logs_path=lateral)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (lambda: EARTH.line(count=35), "outside the data"),
        (lambda: EARTH.cube(crosslines=35), "outside the data"),
        (lambda: EARTH.line(AZIMUTH + 0.3), "strays from the line"),
        (lambda: EARTH.line(cdpx=0, cdpy=0), "no coordinates"),
        (lambda: EARTH.cube(cdpx=0, cdpy=0), "no coordinates"),
        (lambda: EARTH.line(scalco=10), "no coordinates"),
    ],
)
def test_a_path_that_cannot_be_followed_is_warned_of(files, source, words):
    tie = tied(source(), files)
    assert said(tie.warnings, words)
    assert bool(tie.path) == (words != "no coordinates")


def test_dead_traces_matter_on_the_path_and_not_at_the_head(files):
    traces = everything(EARTH.line())
    for dead, warns in ((3, False), (35, True)):
        data = traces.data * (np.arange(traces.count) != dead)[:, None]
        assert said(tied(ArraySource(traces.with_data(data)), files).warnings, "dead traces") == warns


@pytest.mark.truth
@pytest.mark.parametrize("dip_deg", [0, 15, -15])
def test_dip_that_distorts_the_wavelet_is_measured(tmp_path, files, dip_deg):
    earth = Earth(dip_deg=dip_deg)
    logs, table = earth.well(tmp_path)
    warnings = tied(earth.line(), files, logs_path=logs, time_depth_path=table).warnings
    if not dip_deg:
        assert not warnings
        return
    (warning,) = [each for each in warnings if "dip" in each]
    truth = 1 / (1 - earth.slope * np.tan(np.radians(40)) * np.sin(AZIMUTH)) - 1
    assert ("longer" if truth > 0 else "shorter") in warning
    assert float(warning.split("about ")[1].split()[0]) == pytest.approx(100 * abs(truth), abs=6)


def test_a_tracks_own_head_checks_the_placing_and_may_lie_off_the_line(tmp_path, files):
    def track(aside):
        east, north, down = position(md := np.arange(0, 2801, 20.0))
        x, y = HEAD + aside * np.array([np.cos(AZIMUTH), -np.sin(AZIMUTH)])
        return write_table(tmp_path / "track.txt", "", x + east, y + north, down - KB, md)

    assert tied(EARTH.line(), files, deviation_path=track(0)).path == tied(EARTH.line(), files).path
    assert said(tied(EARTH.line(), files, deviation_path=track(0), trace=30).warnings, "0 m from trace 4.")
    assert said(tied(EARTH.line(), files, deviation_path=track(300)).warnings, "by up to 300 m")


@pytest.mark.truth
def test_a_stretch_moves_the_well_along_its_path(tmp_path, files):
    drift = 12 * np.sin(2 * np.pi * (TRUE_MS - 1000) / 1200)
    table = write_table(tmp_path / "drifted.csv", "md_m,twt_ms", MD[::200], (TRUE_MS + drift)[::200])
    source = EARTH.line()
    true, drifted = tied(source, files), tied(source, files, time_depth_path=table, stretch="auto")
    assert drifted.stretch_ms and drifted.holds_out
    times = np.arange(*WINDOW, 4.0)
    true_traces, traces = (
        np.array(tie.path)[np.searchsorted([time for time, _ in tie.path], times, "right") - 1, 1]
        for tie in (true, drifted)
    )
    assert np.mean(true_traces == traces) > 0.85


def test_searching_moves_the_whole_path(files):
    traces = everything(EARTH.line())
    # Only from the true head does the well stay clear of the traces that are turned upside down.
    first, last = (number for _, number in np.take(steps_in_window(tied(EARTH.line(), files)), [0, -1], 0))
    signs = np.where((np.arange(1, 81) < first) | (np.arange(1, 81) > last), -1, 1)
    source = ArraySource(traces.with_data(traces.data * signs[:, None]))
    found = tied(source, files, trace=9, search_traces=6)
    assert found.trace == 4 and found.path == tied(source, files).path


def test_coordinates_in_seconds_of_arc_give_the_same_path(files):
    traces = everything(EARTH.line())
    east, north = (coordinates(traces.headers) - HEAD).T
    headers = traces.headers.copy()
    FIELDS["cdpx"].write(headers, np.rint(1000 * (7200 + east / 30.89 / np.cos(np.radians(60)))))
    FIELDS["cdpy"].write(headers, np.rint(1000 * (216_000 + north / 30.89)))
    FIELDS["scalco"].write(headers, -1000)
    HeaderField("counit", 89, 2, "").write(headers, 2)
    tie = tied(ArraySource(replace(traces, headers=headers)), files)
    assert tie.correlation == pytest.approx(tied(EARTH.line(), files).correlation, abs=0.005)


def write_segy(path, source, measurement=1):
    traces = everything(source)
    segyio.tools.from_array2D(str(path), traces.data.astype(np.float32), format=5)
    with segyio.open(path, "r+", ignore_geometry=True) as file:
        file.bin[segyio.BinField.MeasurementSystem] = measurement
        for key in ("cdpx", "cdpy", "scalco", "cdp", "inline", "crossline"):
            for row, value in enumerate(FIELDS[key].read(traces.headers)):
                file.header[row][FIELDS[key].byte] = int(value)
    return str(path)


@pytest.mark.parametrize(("measurement", "flags"), [(2, []), (0, ["--map-unit", "ft"])])
def test_the_command_follows_a_survey_in_feet_and_saves_the_path(tmp_path, files, capsys, measurement, flags):
    seismic = write_segy(tmp_path / "line.sgy", EARTH.line(unit_m=0.3048), measurement)
    words = ["tie", seismic, files["logs_path"], "--time-depth", files["time_depth_path"], "--trace", "4"]
    words += ["--deviation", files["deviation_path"], "--window-ms", *map(str, WINDOW), "--json", *flags]
    assert not main([*words, "--save-tie", str(tmp_path / "tie.json")])
    expected = tied(EARTH.line(), files)
    assert json.loads(capsys.readouterr().out)["correlation"] == pytest.approx(expected.correlation, abs=1e-3)
    assert [number for _, number in read_tie(tmp_path / "tie.json").path] == [n for _, n in expected.path]

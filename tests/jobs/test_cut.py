"""Sub-volumes, read back by segyio and ObsPy, against the same cut of the whole output."""

import json
import warnings

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

import deconapp
from deconapp.engine.planning import prepare
from deconapp.engine.recipe import Recipe
from deconapp.io.seismic.file import open_seismic
from deconapp.jobs.cut import Cut
from deconapp.jobs.export import ExportOptions, export
from deconapp.model.source import ArraySource, make_headers
from tests.engine.gather_methods import DesignedRemoveMean
from tests.jobs.surveys import reflections

INLINES, CROSSLINES = np.arange(100, 109), np.arange(20, 44, 2)
PART = ("--inlines", 102, 105, "--crosslines", 25, 36, "--times-ms", 301, 900)


def write_cube(path, *, order="inline", dt_us=4000, delays=(100,), lines=(189, 193), **headers):
    places = [(inline, crossline) for inline in INLINES for crossline in CROSSLINES]
    if order == "crossline":
        places.sort(key=lambda place: place[::-1])
    elif order == "ragged":
        places = [places[at] for at in np.random.default_rng(0).permutation(len(places))[:-15]]
    spec = segyio.spec()
    spec.format, spec.samples, spec.tracecount = 1, np.arange(300) * dt_us / 1000, len(places)
    with segyio.create(path, spec) as file:
        file.trace = reflections(len(places), 300)
        for row, place in enumerate(places):
            fixed = {109: delays[row % len(delays)], 115: 300, 117: dt_us, 181: 25 * row, 29: 1}
            named = {getattr(segyio.su, key): value for key, value in headers.items()}
            file.header[row] = fixed | named | dict(zip(lines, place, strict=True))
        file.bin.update({3213: len(CROSSLINES if order == "inline" else INLINES), 3217: dt_us})
    return path


@pytest.mark.truth
@pytest.mark.parametrize(("order", "lines"), [("inline", (189, 193)), ("crossline", (9, 21))])
@pytest.mark.parametrize("command", [("convert",), ("apply", "spiking"), ("run", "sharpen-stack")])
def test_a_sub_volume_is_that_cut_of_the_whole_output(cli, tmp_path, command, order, lines):
    cube, whole, part = (
        write_cube(tmp_path / "in.sgy", order=order, lines=lines),
        *(tmp_path / name for name in ("whole.sgy", "part.sgy")),
    )
    reading = "--inline-byte", lines[0], "--crossline-byte", lines[1]
    assert cli(*command, cube, whole, *reading)[0] == 0
    code, said, _ = cli(*command, cube, part, *reading, *PART)
    assert code == 0 and "24 traces (inlines 102 to 105, crosslines 26 to 36, 304 to 900 ms)" in said
    with segyio.open(whole, "r", *lines) as everything, segyio.open(part, "r", *lines) as file:
        assert (list(file.ilines), list(file.xlines)) == ([102, 103, 104, 105], [26, 28, 30, 32, 34, 36])
        np.testing.assert_array_equal(file.samples, np.arange(304, 901, 4))
        for inline in file.ilines:
            np.testing.assert_array_equal(file.iline[inline], everything.iline[inline][3:9, 51:201])
        kept = next(dict(each) for each in everything.header if (each[lines[0]], each[lines[1]]) == (102, 26))
        assert dict(file.header[0]) == kept | {109: 304, 115: 150}
        assert file.bin[3213] == (6 if order == "inline" else 4)
        assert b"cut to inlines 102 to 105" in bytes(file.text[0])
        data = file.trace.raw[:]
    with warnings.catch_warnings(action="ignore"):
        import obspy

        stream = obspy.read(str(part), unpack_trace_headers=True)
    np.testing.assert_array_equal([trace.data for trace in stream], data)
    assert {trace.stats.segy.trace_header.delay_recording_time for trace in stream} == {304}


@pytest.mark.parametrize("design", ["trace", "gather", "file"])
@pytest.mark.parametrize("extension", ["su", "npy"])
def test_an_unsorted_ragged_cube_and_a_trace_range(tmp_path, design, extension):
    cube = write_cube(tmp_path / "in.sgy", order="ragged")
    settings = {"design": design, "traces": (5, 90)}
    cut = {"crosslines": (24, 30), "times_ms": (-50, 800)}
    deconapp.run("spiking", cube, tmp_path / "whole.sgy", **settings)
    deconapp.run("spiking", cube, path := tmp_path / f"part.{extension}", workers=2, **settings, **cut)
    with segyio.open(tmp_path / "whole.sgy", ignore_geometry=True) as file:
        expected = file.trace.raw[:][np.isin(file.attributes(193)[:], (24, 26, 28, 30)), :176]
    np.testing.assert_array_equal(np.load(path) if extension == "npy" else deconapp.read(path).data, expected)
    np.testing.assert_array_equal(deconapp.read(tmp_path / "whole.sgy", **cut).data, expected)


@pytest.mark.parametrize("order", ["inline", "ragged"])
def test_a_method_that_needs_whole_gathers_still_gets_them(tmp_path, order):
    source = open_seismic(write_cube(tmp_path / "in.sgy", order=order))
    plan = prepare(source, Recipe.of(DesignedRemoveMean(gather_key="inline")))
    for name, cut in (("whole.sgy", Cut()), ("part.sgy", Cut((101, 103), (30, 34)))):
        export(plan, tmp_path / name, ExportOptions(cut=cut), deconapp.Monitor())
    expected = deconapp.read(tmp_path / "whole.sgy", inlines=(101, 103), crosslines=(30, 34))
    assert 6 <= expected.count <= 9
    np.testing.assert_array_equal(deconapp.read(tmp_path / "part.sgy").data, expected.data)


def test_a_start_between_milliseconds_keeps_the_mutes_and_statics_true(tmp_path):
    cube = write_cube(tmp_path / "in.sgy", dt_us=250, mute=120, tstat=-7)
    deconapp.run("gain", cube, tmp_path / "part.sgy", power=0, times_ms=(110.25, 150))
    with segyio.open(tmp_path / "part.sgy") as file:
        header = file.header[3]
        assert (file.samples[0], file.samples[-1]) == (110.25, 150)
        assert [header[byte] / -header[215] for byte in (113, 103)] == [120, -7]
    assert deconapp.read(tmp_path / "part.sgy").start_ms == 110.25


@pytest.mark.parametrize(
    ("name", "dt_us", "delay", "asked", "start"),
    [
        ("part.su", 250, 100, 110.75, 110),
        ("part.su", 300, 100, 104.5, 103),
        ("part.sgy", 2000, 32700, 32796, 32790),
    ],
)
def test_a_start_that_the_headers_cannot_hold_moves_no_event(cli, tmp_path, name, dt_us, delay, asked, start):
    cube, part = write_cube(tmp_path / "in.sgy", dt_us=dt_us, delays=(delay,)), tmp_path / name
    code, out, err = cli("convert", cube, part, "--times-ms", asked, asked + 20)
    assert code == 0 and f"({start} to " in out and f"starts at {start} ms" in err
    first = round((start - delay) * 1000 / dt_us)
    with (segyio.su.open if name.endswith(".su") else segyio.open)(str(part), ignore_geometry=True) as file:
        assert file.samples[0] == start
        whole = deconapp.read(cube).data
        np.testing.assert_array_equal(file.trace.raw[:], whole[:, first : first + len(file.samples)])


def test_a_mute_is_not_lost_to_the_scalar_that_a_start_needs(tmp_path):
    cube = write_cube(tmp_path / "in.sgy", dt_us=250, delays=(400,), mute=430)
    deconapp.run("gain", cube, tmp_path / "part.sgy", power=0, times_ms=(410.75, 450))
    with segyio.open(tmp_path / "part.sgy") as file:
        assert (file.samples[0], file.header[3][113], file.header[3][215]) == (410.5, 4300, -10)


def test_traces_with_their_own_start_times_are_cut_at_the_same_times(cli, tmp_path):
    cube = write_cube(tmp_path / "in.sgy", delays=(100, 0, 400))
    assert cli("convert", cube, tmp_path / "part.sgy", "--times-ms", 200, 1240)[0] == 0
    with pytest.warns(UserWarning, match="start time differs"):
        before = deconapp.read(cube).data
    with segyio.open(tmp_path / "part.sgy") as file:
        assert set(file.attributes(109)[:]) == {200}
        expected = before[0, 25:286], np.pad(before[1, 50:], (0, 11)), np.pad(before[2, :211], (50, 0))
        np.testing.assert_array_equal(file.trace.raw[:3], expected)


def test_the_reports_name_the_cut(cli, tmp_path):
    cube, report, page = write_cube(tmp_path / "in.sgy"), tmp_path / "r.json", tmp_path / "r.html"
    assert (
        cli("apply", "spiking", cube, tmp_path / "o.sgy", *PART, "--report", report, "--html", page)[0] == 0
    )
    assert json.loads(report.read_text())["times_ms"] == [304, 900]
    assert "--inlines 102 105 --crosslines 26 36 --times-ms 304 900" in page.read_text()


def test_a_series_is_cut_with_its_input(cli, tmp_path):
    (table := tmp_path / "in.csv").write_text(
        "time_ms,value\n" + "".join(f"{2 * n},{n % 7}\n" for n in range(50))
    )
    assert (
        cli(
            "convert",
            table,
            tmp_path / "o.csv",
            "--time-column",
            1,
            "--interval-unit",
            "ms",
            "--times-ms",
            20,
            24,
        )[0]
        == 0
    )
    rows = np.loadtxt(tmp_path / "o.csv", delimiter=",", skiprows=1)
    assert rows.tolist() == [[20, 3, 3], [22, 4, 4], [24, 5, 5]]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--inlines", 1, 50), "Choose from 100 to 108."),
        (("--crosslines", 21, 21), "from 20 to 42, in steps of 2"),
        (("--inlines", 105, 102), "run backwards"),
        (("--traces", 1, 12, "--inlines", 104, 105), "in traces 1 to 12"),
        (("--times-ms", 2000, 1e308), "between 100 and 1296 ms"),
        (("--times-ms", 101, 105), "only one sample"),
        (("--times-ms", "nan", 500), "takes two numbers"),
    ],
)
def test_a_cut_that_misses_is_refused(cli, tmp_path, flags, words):
    code, _, error = cli("convert", write_cube(tmp_path / "in.sgy"), tmp_path / "o.sgy", *flags)
    assert code and words in error and not (tmp_path / "o.sgy").exists()


def test_lines_need_line_numbers_and_the_api_checks_its_ranges(tmp_path):
    line = deconapp.Traces(reflections(9, 50), 4, headers=make_headers(9, cdp=np.arange(9)))
    with pytest.raises(deconapp.DeconError, match="no inline and crossline numbers"):
        deconapp.run("gain", line, tmp_path / "o.sgy", inlines=(1, 2))
    for bad in (5, "12", (1, 2, 3), (1.5, 3), (None, 4)):
        with pytest.raises(deconapp.DeconError, match="two whole numbers"):
            deconapp.run("gain", line, tmp_path / "o.sgy", inlines=bad)


def test_one_line_out_of_a_cube_is_cut_by_its_own_numbers(data_dir):
    part = deconapp.read(
        data_dir / "field" / "penobscot_xl1155.sgy", inlines=(1170, 1190), times_ms=(1000, 2000)
    )
    assert (part.data.shape, part.start_ms) == ((21, 251), 1000)


@given(
    st.sampled_from([0.1, 0.25, 1 / 3, 4.0, 2e-7]),
    st.integers(-500, 500),
    st.integers(0, 90),
    st.integers(1, 9),
)
def test_the_times_of_samples_take_in_exactly_those_samples(dt_ms, delay, first, more):
    traces = deconapp.Traces(np.arange(100.0)[None], dt_ms, delay * dt_ms)
    times = [float(f"{time:.12g}") for time in traces.times_ms[[first, first + more]]]
    kept = Cut(times_ms=times).of(ArraySource(traces), range(1)).trim(traces)
    assert kept.data[0].tolist() == list(range(first, first + more + 1))
    assert kept.start_ms == pytest.approx(times[0])

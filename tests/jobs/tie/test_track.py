"""Wells that find their own trace, and their place on a section."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from deconapp.jobs.tie.inputs import WellInputs
from deconapp.jobs.tie.placing import locate
from deconapp.jobs.tie.track import project, track_tie, track_well
from deconapp.jobs.tie.tying import tie_well
from deconapp.jobs.tie.well import load_well
from deconapp.model.errors import ParameterError
from deconapp.model.progress import Monitor
from deconapp.model.source import ArraySource, make_headers
from deconapp.model.traces import Traces
from tests.io.wells.files import section, write_las, write_table
from tests.jobs.tie.deviated import BIN, HEAD, MD, SHIFT_MS, WINDOW, Earth, position, write_survey


def well_at(folder, header):
    inputs = WellInputs(logs_path=write_las(folder / "w.las", header=header))
    return load_well(inputs), inputs


def line_through(points, data=None):
    x, y = np.rint(10 * points).T
    headers = make_headers(len(points), cdpx=x, cdpy=y, scalco=-10, cdp=np.arange(len(points)) + 1)
    return ArraySource(
        Traces(np.ones((len(points), 4)) if data is None else data, 4.0, headers=headers), "line"
    )


def on(source, track, indices):
    return project(track, indices, source.read_headers(indices))


@pytest.mark.parametrize(
    "header",
    [
        "X. 510010 :\nY. 6200005 :",
        "XCOORD.M 510010.0 :\nYCOORD.M 6200005.0 :",
        f"XWELL.FT {510010 / 0.3048:.1f} :\nYWELL.FT {6200005 / 0.3048:.1f} :",
        "X. -999.25 :\nY. -999.25 :\nLONG. 510010 :\nLATI. 6200005 :",
    ],
)
def test_a_well_with_coordinates_finds_its_trace_in_a_cube(tmp_path, header):
    cube = Earth().cube(crosslines=8)
    place = locate(cube, *well_at(tmp_path, header))
    headers = cube.read_headers(np.array([place.trace]))
    assert [cube.field(key).read(headers)[0] for key in ("inline", "crossline")] == [106, 203]
    assert place.off_m == pytest.approx(np.hypot(10, 5), abs=0.2)


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("", "^Place the well"),
        ("LONG.DEG 122.3 :\nLATI.DEG -13.7 :", "^Place the well"),
        ("X. 0 :\nY. 0 :", "^Place the well"),
        ("X. 410000 :\nY. 6200000 :", r"99\.\d km from the nearest trace"),
    ],
)
def test_coordinates_that_say_nothing_place_nothing(tmp_path, header, cause):
    with pytest.raises(ParameterError, match=cause):
        locate(Earth().cube(crosslines=8), *well_at(tmp_path, header))


def test_the_users_place_overrules_and_data_without_coordinates_say_so(tmp_path):
    well, inputs = well_at(tmp_path, "X. 510010 :\nY. 6200005 :")
    assert locate(Earth().cube(crosslines=8), well, inputs.changed(trace=2)) == (1, None)
    with pytest.raises(ParameterError, match="no coordinates"):
        locate(section(), well, inputs)


@pytest.fixture(scope="module")
def at_head(tmp_path_factory):
    return well_at(tmp_path_factory.mktemp("well"), "X. 510000 :\nY. 6200000 :")


@given(st.integers(2, 30_000), st.floats(0, 1), st.floats(0, 6.28))
def test_the_nearest_trace_of_any_bending_line_is_found(at_head, count, share, azimuth):
    heading = azimuth + 0.5 * np.sin(np.arange(count) / 300)
    points = np.cumsum(12.5 * np.column_stack([np.sin(heading), np.cos(heading)]), axis=0)
    wanted = round(share * (count - 1))
    assert locate(line_through(points - points[wanted] + HEAD + 2), *at_head).trace == wanted


def test_a_well_off_the_line_is_tied_with_a_warning_and_says_how_far(tmp_path):
    source = line_through(HEAD + np.outer(np.arange(9) - 4, [25, 0]), section().read(np.arange(9)).data)
    well, inputs = well_at(tmp_path, "X. 510025 :\nY. 6200300 :")
    inputs = inputs.changed(time_depth_path=write_table(tmp_path / "td.csv"))
    tie = tie_well(source, well := load_well(inputs), inputs)
    assert tie.trace == 6 and "300 m from trace 6" in " ".join(tie.warnings)
    track = track_well(source, well.tied(tie), inputs, 5, tie, Monitor())
    assert on(source, track, np.arange(9)).title == "Test-1 (300 m off)"
    assert on(source, track, np.arange(0, 9, 2)).positions == pytest.approx(2.5)
    assert on(source, track, np.arange(4)) is None


@pytest.fixture(scope="module")
def deviated(tmp_path_factory):
    folder, earth = tmp_path_factory.mktemp("deviated"), Earth()
    logs, table = earth.well(folder)
    survey = write_survey(folder / "survey.csv")

    def track(source, **place):
        inputs = WellInputs(
            logs_path=logs, time_depth_path=table, deviation_path=survey, window_ms=WINDOW, **place
        )
        tie = tie_well(source, well := load_well(inputs), inputs)
        return track_well(source, well.tied(tie), inputs, tie.trace - 1, tie, Monitor()), tie

    return earth, track


@pytest.mark.truth
def test_a_deviated_path_lies_where_geometry_puts_it(deviated):
    earth, make = deviated
    source = earth.line()
    track, tie = make(source, trace=4)
    east, north, down = position(MD)
    times, truth = earth.time_ms(east, down) + SHIFT_MS, 3 + np.hypot(east, north) / BIN
    for each, within in ((track, 0.2), (track_tie(source, tie), 1)):
        drawn = on(source, each, np.arange(source.count))
        seen = (times > WINDOW[0]) & (times < WINDOW[1])
        assert np.interp(times[seen], each.times_ms, drawn.positions) == pytest.approx(
            truth[seen], abs=within
        )
        window = tie.start_ms + tie.dt_ms * np.arange(len(tie.seismic))[tie.window]
        synthetic = np.interp(window, each.synthetic.times_ms, each.synthetic.values)
        assert np.corrcoef(synthetic, tie.seismic[tie.window])[0, 1] > 0.85
    impedance = np.log(earth.velocity * earth.density)[
        np.searchsorted(earth.tops, down - earth.slope * east) - 1
    ]
    assert np.corrcoef(np.interp(times, track.log.times_ms, track.log.values), impedance)[0, 1] > 0.8


@pytest.mark.truth
def test_a_cubes_line_shows_a_well_only_where_it_is_near(deviated):
    earth, make = deviated
    source = earth.cube()
    track, cube = make(source, inline=106, crossline=203)[0], source.index.cube()
    east, north, down = position(MD)
    times = earth.time_ms(east, down) + SHIFT_MS
    (start, end), drawn = cube.line_ends("crossline", 235), on(source, track, cube.line("crossline", 235))
    along = (end - start) / np.hypot(*(end - start))
    aside = np.abs((np.column_stack([east, north]) + HEAD - start) @ [along[1], -along[0]])
    assert track.times_ms[drawn.is_near][[0, -1]] == pytest.approx(times[aside < 100][[0, -1]], abs=12)
    assert on(source, track, cube.line("crossline", 275)) is None

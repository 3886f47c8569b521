"""Tables as time series."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from deconapp.engine.planning import prepare
from deconapp.engine.recipe import Recipe
from deconapp.io.text.series import SeriesOptions, open_series, write_series
from deconapp.jobs.export import ExportOptions, export
from deconapp.jobs.recipes import make_method
from deconapp.model.errors import InputError, OutputError, Question
from deconapp.model.progress import Monitor

SAMPLE = Path(__file__).parents[2] / "samples" / "series_v1.csv"
POLE = SeriesOptions("x", 3, conjugate=True, time_column="MJD", interval_unit="Day", difference=True)
FIRST = np.array([0])


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "pole.txt"
    path.write_text('mjd;X (");y\n100;1;2\n105;2;1,5\n110;4;2,75\n')
    return path


def test_a_complex_series_is_saved_as_the_sample(table, tmp_path):
    source = pickle.loads(pickle.dumps(open_series(table, POLE)))
    traces = source.read(FIRST)
    assert traces.data.tolist() == [[1 + 0.5j, 2 - 1.25j]]
    assert source.is_series and source.unit.frequency == "cycles/day"
    assert source.dt_ms == 5 * 86_400_000 and source.unit.hz == pytest.approx(1 / 86_400)
    write_series(tmp_path / "out.csv", source, traces.with_data(2 * traces.data), overwrite=False)
    assert (tmp_path / "out.csv").read_text() == SAMPLE.read_text()
    with pytest.raises(OutputError, match="input"):
        write_series(table, source, traces, overwrite=True)


@pytest.mark.parametrize(
    ("changes", "option"),
    [
        ({"column": None}, "column"),
        ({"column": 0}, "column"),
        ({"imaginary_column": "z"}, "imaginary_column"),
        ({"imaginary_column": None}, "imaginary_column"),
        ({"time_column": None}, "interval"),
        ({"interval": 1}, "interval"),
        ({"interval": float("nan")}, "interval"),
        ({"interval_unit": None}, "interval_unit"),
        ({"interval_unit": "m"}, "interval_unit"),
    ],
)
def test_questions_name_their_flag(table, changes, option):
    with pytest.raises(Question, match="--" + option.replace("_", "-")) as raised:
        open_series(table, replace(POLE, **changes))
    assert raised.value.option == option


def test_gaps_are_never_silent(table):
    table.write_text("1.5\n2\n\n4\n5\n")
    assert "Line 3" in open_series(table, SeriesOptions(interval=1, interval_unit="s")).warnings[0]
    table.write_text("t v\n1 1.5\n2 2\n4 4\n5 5\n")
    with pytest.raises(InputError, match="line 4"):
        open_series(table, SeriesOptions(time_column="t", interval_unit="s"))


def test_a_newer_file_is_refused(table):
    table.write_text("time_days_v2,output\n1,2\n2,3\n")
    with pytest.raises(InputError, match="newer"):
        open_series(table, SeriesOptions(2, interval=1, interval_unit="days"))


@pytest.mark.truth
def test_polar_motion_loses_its_wobble(data_dir, tmp_path):
    path = data_dir / "series" / "eopc04.txt"
    source = open_series(path, replace(POLE, imaginary_column="y"))
    plan = prepare(source, Recipe.of(make_method("med", {"length_ms": 5 * source.dt_ms})))
    export(plan, tmp_path / "out.csv", ExportOptions(), Monitor())
    saved = np.loadtxt(tmp_path / "out.csv", delimiter=",", skiprows=1)
    day, x, y = np.loadtxt(path, skiprows=14, usecols=(3, 4, 5)).T
    before, after = saved[:, 1] + 1j * saved[:, 2], saved[:, 3] + 1j * saved[:, 4]
    assert np.array_equal(saved[:, 0], day[1:]) and np.array_equal(before, np.diff(x - 1j * y))
    chandler = np.exp(2j * np.pi * day[1:] / 433)
    assert abs(np.vdot(chandler, after)) < 0.05 * abs(np.vdot(chandler, before))

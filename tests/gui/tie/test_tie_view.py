from pathlib import Path

import numpy as np
import pytest

from deconapp.demo.registry import make_demo
from deconapp.gui import theme
from deconapp.gui.tie import view as view_module
from deconapp.io.seismic.file import open_seismic
from deconapp.io.wells.ties import read_tie
from deconapp.jobs.tie.inputs import WellInputs
from deconapp.workspace.wells import Well
from tests.gui.tie.conftest import LEFT
from tests.io.wells.files import (
    DENSITY,
    REFLECTIVITY,
    VELOCITY,
    field_wells,
    section,
    tie_of,
    write_las,
    write_table,
)


def test_the_view_gives_the_tie_of_the_command_line(tied, tmp_path):
    assert tied.view.tie.wavelet == tie_of(tmp_path).wavelet
    assert f"{tied.view.tie.held_out_correlation:.2f} cross-validated" in tied.view.headline.text()
    assert [view.plot.title for view in tied.view.plots] == ["Wavelet", "Gain", "Phase", "Coherence"]


def test_dragging_the_window_and_the_shift(tied, qtbot):
    with qtbot.waitSignal(tied.view.tied):
        assert tied.drag("Density", 860, 1000).window_ms == pytest.approx((1000, 1560), abs=6)
    assert tied.drag("Seismic", 1300, 1200).window_ms == pytest.approx((900, 1460), abs=10)
    before = tied.view.tie
    after = tied.drag("Synthetic", 1200, 1260)
    assert after.shift_ms == pytest.approx(before.shift_ms + 60, abs=3)
    assert after.window_ms == before.window_ms
    assert float(tied.field("shift_ms").text()) == after.shift_ms
    assert tied.type("shift_ms", "") == before


def test_dragging_a_log_pans_and_a_double_click_fits(tied, qtbot):
    tie, box = tied.view.tie, tied.view.tracks.plots["Seismic"].vb
    top = box.viewRange()[1][0]
    assert tied.drag("Sonic", 1200, 1100) is tie
    assert box.viewRange()[1][0] == pytest.approx(top + 100, abs=5)
    qtbot.mouseDClick(tied.view.tracks.viewport(), LEFT, pos=tied.point("Sonic", 1200))
    qtbot.mouseRelease(tied.view.tracks.viewport(), LEFT, pos=tied.point("Sonic", 1200))
    assert box.viewRange()[1][0] < 800


def test_placing_by_trace_line_and_pick(tied, qtbot):
    assert tied.type("trace", "2").trace == 2
    assert tied.type("inline", "12").trace == 8
    assert tied.type("crossline", "22").trace == 9
    with qtbot.waitSignal(tied.view.pick_requested):
        tied.click(tied.view.form.pick_button)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("trace", "99", "1 to 9"),
        ("trace", "x", "a whole number"),
        ("window_ms", "900-950", "widen"),
        ("wavelet_ms", "-4", "above 0"),
        ("window_ms", "1500 900", "rising"),
        ("shift_ms", "1e13", "far from zero"),
    ],
)
def test_a_bad_value_is_marked_at_its_field(tied, name, text, cause):
    tied.type(name, text)
    assert cause in tied.told
    assert [key for key, widget in tied.view.form.fields.items() if widget.styleSheet()] == [name]


def test_a_question_is_answered_in_the_form(user, tmp_path):
    user.view.show_well(Well(), section())
    user.view.place(4)
    las = write_las(tmp_path / "a.las", DT=("US/F", 1e6 / VELOCITY), RHOB=("K/M3", DENSITY))
    assert user.open(las, write_table(tmp_path / "td.csv")) is None
    assert "“Sonic unit” us/m" in user.told
    assert user.view.form.fields["sonic_unit"].isVisible()
    assert not user.view.use_button.isEnabled()
    assert user.choose("sonic_unit", "us/m").correlation > 0.95
    assert "Gardner" in " ".join(user.choose("density", "none").notes)
    assert "constant" in " ".join(user.click(user.field("gardner")).notes)


def test_saving_and_using(tied, tmp_path, qtbot, monkeypatch):
    monkeypatch.setattr(view_module, "ask_save_path", lambda *_: tmp_path / "tie.json")
    assert tied.click(tied.view.save_button) == read_tie(tmp_path / "tie.json")
    with qtbot.waitSignal(tied.view.use_requested) as used:
        tied.click(tied.view.use_button)
    assert used.args == [tied.view.tie]


def test_buttons_open_and_remove_files(tied, tmp_path, monkeypatch):
    series = write_table(tmp_path / "r.csv", "twt_ms,rc", 4 * np.arange(500), REFLECTIVITY)
    form = tied.view.form
    tied.click(form.remove_buttons["time_depth"])
    assert "no time-depth table" in tied.told
    monkeypatch.setattr(view_module, "ask_open_path", lambda *_: Path(series))
    assert tied.click(form.open_buttons["reflectivity"]) is None
    assert tied.type("trace", "5").name == "r"
    assert tied.click(form.remove_buttons["reflectivity"]) is None
    assert "Open or drop" in tied.told


def test_text_from_files_stays_text(tied, tmp_path):
    tops = tmp_path / "&lt;tops.csv"
    tops.write_text("name,md_m\n<b>{Chalk}</b>,1500\nSand,1700\n")
    tied.open(tops)
    items = tied.view.tracks.scene().items()
    assert "<b>{Chalk}</b>" in [item.toPlainText() for item in items if hasattr(item, "toPlainText")]
    tops.write_text("nothing here")
    tied.open(tops)
    assert "&lt;tops.csv holds no rows" in tied.told


@pytest.mark.parametrize("text", ["900,1500", "900, 1500", "900 - 1500", "900 to 1500", "900,0; 1500,0"])
def test_a_window_may_be_typed_in_the_usual_ways(tied, text):
    assert tied.type("window_ms", text).window_ms == (900, 1500)


def test_all_that_is_typed_stays_with_its_well(tied):
    tie, well = tied.type("shift_ms", "9,5"), tied.view.well
    tied.view.show_well(Well(), section())
    assert tied.type("trace", "2") is None
    assert (well.inputs.trace, well.inputs.shift_ms, well.tie) == (5, 9.5, tie)
    tied.view.show_well(well, section())
    assert tied.wait() == tie


def test_the_demo_ties_and_follows_the_theme(user):
    demo = make_demo("well")
    user.view.show_well(Well(WellInputs(trace=demo.well.trace), demo.well), demo.source)
    assert user.wait().wavelet == demo.parameters["tie"].wavelet
    for each in (theme.DARK, theme.LIGHT):
        theme.apply(each)
        user.qtbot.wait(10)
        assert user.view.tracks.backgroundBrush().color().name() == each.paper


@pytest.mark.parametrize("name", ["torosa", "l30", "boreas"])
def test_the_public_wells_tie_when_dropped(user, data_dir, name):
    seismic, logs, trace, table = field_wells(data_dir)[name]
    user.view.show_well(Well(), open_seismic(seismic))
    user.open(table, logs)
    tie = user.type("inline", "1177") if name == "l30" else user.view.tie
    assert tie.trace == trace
    assert ("fails its blind test" in user.told) == (name == "boreas")

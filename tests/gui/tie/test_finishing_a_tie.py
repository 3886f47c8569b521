"""Stretching, plain wavelets, deviated wells and undo, by mouse and keyboard."""

import numpy as np
import pyqtgraph as pg
import pytest
from PySide6.QtCore import Qt

from deconapp.gui.tie import view as view_module
from deconapp.io.text.wavelets import write_wavelets
from deconapp.workspace.wells import Well
from tests.gui.conftest import User
from tests.io.wells.files import (
    DRIFT_MS,
    LEVEL_MS,
    LEVELS,
    SHIFT_MS,
    WAVELET,
    section,
    write_drifted_table,
    write_las,
)
from tests.jobs.tie.deviated import Earth, write_survey

CTRL = Qt.KeyboardModifier.ControlModifier
TRACE = section().read(np.array([4])).data[0]


@pytest.fixture
def drifted(user, tmp_path):
    (tmp_path / "tops.csv").write_text(f"name,md_m\nSand,{LEVELS[4]}\n")
    user.view.show_well(Well(), section())
    user.open(write_drifted_table(tmp_path / "td.csv"), write_las(tmp_path / "a.las"), tmp_path / "tops.csv")
    user.view.place(4)
    user.type("window_ms", "860 1560")
    return user


def drawn(user, track, kind):
    return [
        item for item in user.view.tracks.plots[track].vb.childGroup.childItems() if isinstance(item, kind)
    ]


def strongest_peak_ms(start_ms, end_ms):
    return start_ms + 4 * np.argmax(TRACE[start_ms // 4 : end_ms // 4])


def true_error_ms(tie):
    return (tie.seismic_times(LEVEL_MS + DRIFT_MS) - LEVEL_MS - SHIFT_MS)[1:-1]


def test_the_automatic_stretch_moves_the_tops_and_its_table_can_be_saved(drifted, tmp_path, monkeypatch):
    before = drifted.view.tie
    tie = drifted.click(drifted.view.bar.automatic)
    assert tie.holds_out and not before.holds_out and "stretch was accepted" in drifted.told
    (top,) = drawn(drifted, "Seismic", pg.TextItem)
    assert top.pos().y() == pytest.approx(LEVEL_MS[4] + SHIFT_MS, abs=2.5)
    changes = drawn(drifted, "Velocity", pg.PlotCurveItem)[0].xData
    assert np.abs(changes).max() == pytest.approx(100 * 12 * 2 * np.pi / 1200, abs=2)

    monkeypatch.setattr(view_module, "ask_save_path", lambda *_: tmp_path / "mended.csv")
    drifted.click(drifted.view.table_button)
    depths, times = np.loadtxt(tmp_path / "mended.csv", delimiter=",", skiprows=2).T
    assert np.abs(np.interp(LEVELS, depths, times) - LEVEL_MS - SHIFT_MS)[1:-1].max() < 3
    assert drifted.click(drifted.view.bar.buttons["undo"]) == before
    assert not drifted.view.bar.automatic.isChecked()


def test_dragging_events_onto_the_seismic_mends_a_drift(drifted):
    buttons = drifted.view.bar.buttons
    drifted.type("ricker_hz", "30")
    ties = [drifted.type("shift_ms", "12")]
    drifted.click(buttons["hand"])
    for start_ms in range(840, 1600, 152):
        seismic_ms = strongest_peak_ms(start_ms, start_ms + 120)
        well_ms = np.interp(seismic_ms - SHIFT_MS, LEVEL_MS, LEVEL_MS + DRIFT_MS)
        synthetic_ms = float(ties[-1].seismic_times(well_ms)) + 3
        ties.append(drifted.drag("Synthetic", synthetic_ms, seismic_ms + 3, onto="Seismic"))
    assert len(ties[-1].stretch_ms) == 5 and "stretched by hand" in drifted.told
    assert true_error_ms(ties[0]).std() > 6 and true_error_ms(ties[-1]).std() < 2
    assert ties[-1].correlation > 0.85
    for earlier in ties[-2::-1]:
        assert drifted.click(buttons["undo"]) == earlier
    assert drifted.click(buttons["redo"]) == ties[1]
    assert drifted.click(buttons["clear"]) == ties[0]


def test_a_click_pins_and_frees_and_a_rash_drag_is_warned_of(tied):
    before = tied.view.tie
    tied.click(tied.view.bar.buttons["hand"])
    upper, lower = strongest_peak_ms(1000, 1100), strongest_peak_ms(1200, 1300)
    ((well_ms, delay),) = tied.click_at("Synthetic", upper).stretch_ms
    assert (well_ms + before.shift_ms, delay) == (pytest.approx(upper, abs=2.5), 0)
    assert tied.drag("Synthetic", lower, upper - 30).stretch_ms == ((well_ms, 0),)
    assert "past a pinned one" in tied.told
    tie = tied.drag("Synthetic", lower, lower + 50)
    assert tie.stretch_ms[1][1] == pytest.approx(50, abs=2)
    assert "not plausible" in tied.told
    flagged = drawn(tied, "Velocity", pg.PlotCurveItem)[1]
    assert flagged.yData[np.isfinite(flagged.xData)] == pytest.approx([upper, lower + 50], abs=4)
    assert tied.click_at("Synthetic", lower + 50).stretch_ms == ((well_ms, 0),)


def test_pins_can_be_typed_and_go_with_their_table(tied):
    assert tied.type("stretch_ms", "900 -2; 1500 2,5").stretch_ms == ((900, -2), (1500, 2.5))
    assert tied.field("stretch_ms").text() == "900 -2; 1500 2.5"
    tied.type("stretch_ms", "900 0 800 0")
    assert "times must rise" in tied.told and tied.field("stretch_ms").styleSheet()
    tied.click(tied.view.form.remove_buttons["time_depth"])
    assert tied.view.well.inputs.stretch_ms == ()
    assert tied.click(tied.view.bar.buttons["undo"]).stretch_ms == ((900, -2), (1500, 2.5))


def test_each_wavelet_takes_the_place_of_the_last(tied, tmp_path, monkeypatch):
    matched, form = tied.view.tie, tied.view.form
    name = tied.choose("wavelet", "ricker").wavelet_name
    assert name == f"Ricker {tied.field('ricker_hz').placeholderText()} Hz"
    assert [curve.label for curve in tied.view.plots[0].plot.curves] == [name, "matched"]
    assert tied.type("ricker_hz", "25").wavelet_name == "Ricker 25 Hz"
    write_wavelets(tmp_path / "w.csv", [WAVELET], overwrite=False)
    monkeypatch.setattr(view_module, "ask_open_path", lambda *_: tmp_path / "w.csv")
    assert tied.click(form.open_buttons["wavelet"]).shift_ms == pytest.approx(SHIFT_MS, abs=0.5)
    assert (tied.field("wavelet").currentText(), tied.field("ricker_hz").text()) == ("from the file", "")
    assert tied.click(form.remove_buttons["wavelet"]) == matched
    tied.type("ricker_hz", "200")
    assert "Change “Ricker peak”" in tied.told


def test_a_dropped_survey_is_followed(user, tmp_path):
    earth = Earth()
    user.view.show_well(Well(), earth.line())
    user.view.place(3)
    assert not user.field("map_unit").isEnabled()
    tie = user.open(write_survey(tmp_path / "dev.csv"), *earth.well(tmp_path))
    assert tie.path and tie.holds_out and "leans by up to 40°" in user.told
    shown = user.view._scene.traces
    inside = (shown.times_ms >= tie.window_ms[0]) & (shown.times_ms <= tie.window_ms[1])
    assert np.corrcoef(shown.data[3, inside], tie.seismic[tie.window])[0, 1] == pytest.approx(1)
    assert not user.choose("map_unit", "ft").holds_out


def test_the_undo_key_works_on_the_page_that_is_shown(window, qtbot, monkeypatch):
    user, view = User(window, qtbot, monkeypatch), window.wells.view
    user.demo("well")
    window.model.edit(lambda flow: flow.change(rule="minimax"))
    window.pages.setCurrentWidget(view)
    user.wait()
    assert not window.commands["undo"].isEnabled()
    before, field = view.tie, view.form.fields["shift_ms"]
    user.type(field, "20")
    qtbot.keyClick(field, Qt.Key.Key_Return)
    user.wait()
    for key, shift_ms in ((Qt.Key.Key_Z, before.shift_ms), (Qt.Key.Key_Y, 20)):
        qtbot.keyClick(field, key, CTRL)
        user.wait()
        assert view.tie.shift_ms == shift_ms
    assert window.model.dataset.flow.method.rule == "minimax"
    assert view.form.tabs.tabBar().sizeHint().width() <= view.form.width()

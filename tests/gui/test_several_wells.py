import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QFileDialog

import deconapp
from benchmarks.several_wells import make_tie, record, true_wavelet
from deconapp.io.text.wavelets import read_wavelet
from deconapp.io.wells.ties import write_tie
from tests.io.wells.files import section, write_las, write_table

NAMES = ("A", "B", "<b>C</b>", "D")


@pytest.fixture
def ties(tmp_path):
    """The third well has reversed polarity."""
    rng, paths = np.random.default_rng(0), [tmp_path / f"tie{number}.json" for number in range(4)]
    for path, name in zip(paths, NAMES, strict=True):
        write_tie(path, make_tie(rng, name, wavelet=true_wavelet(4, 180 * ("C" in name))), overwrite=False)
    return paths


@pytest.fixture
def line(user, tmp_path, cli):
    np.save("line.npy", record(np.random.default_rng(9), true_wavelet(), 15, 12)[1])
    assert cli("convert", "line.npy", "line.sgy", "--dt-ms", 4)[0] == 0
    user.open(tmp_path / "line.sgy")
    return tmp_path / "line.sgy"


def open_ties(user, monkeypatch, paths):
    user.menu("wells")
    monkeypatch.setattr(QFileDialog, "getOpenFileNames", lambda *_: (list(map(str, paths)), ""))
    user.click(user.window.several_wells.open_button)
    user.wait()
    return user.window.several_wells


def cells(page, column):
    return [page.table.topLevelItem(row).text(column) for row in range(page.table.topLevelItemCount())]


def tick(user, page, row):
    box = page.table.visualItemRect(page.table.topLevelItem(row))
    user.click(page.table.viewport(), QPoint(box.left() + 9, box.center().y()))
    user.wait()


def test_one_click_gives_what_the_command_line_gives(user, line, ties, monkeypatch):
    page = open_ties(user, monkeypatch, ties)
    assert cells(page, 0) == list(NAMES) and cells(page, 8) == ["", "", "left out: reversed polarity", ""]
    assert page.headline.text().startswith("The wells disagree")
    assert "<b>C</b> disagrees" in page.messages.toPlainText()
    assert [curve.label for curve in page.plots[0].plot.curves] == [*NAMES, "mean"]
    mean = deconapp.mean_wavelet(ties, line)

    user.picks(line.with_name("mean.csv"))
    user.click(page.save_button)
    assert np.array_equal(read_wavelet("mean.csv").values, mean.wavelet.values)
    user.click(page.use_button)
    user.wait()
    assert "<b>C</b> disagrees" in user.window.main_view.notice.label.text()
    assert user.window.main_view.notice.isVisible()
    np.testing.assert_allclose(
        user.output, deconapp.deconvolve(line, "wiener", **mean.parameters).data, atol=1e-6
    )


def test_ticks_and_the_filter_survive_in_a_project(user, line, ties, monkeypatch, tmp_path):
    page = open_ties(user, monkeypatch, ties)
    tick(user, page, 0)
    page.table.setFocus()
    for key in (Qt.Key.Key_Down, Qt.Key.Key_Down, Qt.Key.Key_Space):
        user.window.activateWindow()
        user.qtbot.wait(15)
        user.qtbot.keyClick(page.table, key)
    user.wait()
    remarks = ["left out: by choice", "", "reversed polarity; sign changed", ""]
    assert cells(page, 8) == remarks
    user.click(page.use_button)
    user.wait()
    before = user.output
    user.picks(tmp_path / "day.deconapp")
    user.menu("save_project")
    user.menu("wells")
    user.click(page.reset_button)
    user.wait()
    assert cells(page, 8) != remarks
    for path in ties:
        path.unlink()

    user.open(tmp_path / "day.deconapp")
    np.testing.assert_array_equal(user.output, before)
    user.menu("wells")
    user.wait()
    assert cells(page, 8) == remarks


def test_wells_tied_in_the_window_join_those_from_files(user, ties, monkeypatch, tmp_path):
    user.demo("well")
    tie = user.window.wells.view.tie
    write_tie(tmp_path / "same.json", tie, overwrite=False)
    write_tie(tmp_path / "again.json", tie.changed(shift_ms=1), overwrite=False)
    page = open_ties(user, monkeypatch, [tmp_path / "same.json", tmp_path / "again.json", ties[0]])
    assert cells(page, 0) == ["Demo-1", "Demo-1 (again.json)", "A"]
    assert cells(page, 8)[1] == "left out: repeat"
    table = page.table
    user.click(table.viewport(), table.visualItemRect(table.topLevelItem(1)).center())
    user.click(page.remove_button)
    user.wait()
    assert cells(page, 0) == ["Demo-1", "A"] and not page.remove_button.isEnabled()


def test_a_second_well_leaves_the_first_listed(user, tmp_path, cli):

    np.save("trace.npy", section().read(np.arange(1)).data)
    assert cli("convert", "trace.npy", "trace.sgy", "--dt-ms", 4)[0] == 0
    user.open(tmp_path / "trace.sgy")
    for name in ("One", "Two"):
        logs = tmp_path / f"{name}.las"
        write_las(logs)
        logs.write_text(logs.read_text().replace("Test-1", name))
        for path in (logs, write_table(tmp_path / "td.csv")):
            user.picks(path)
            user.click(user.window.buttons["well"])
            user.wait()
    user.menu("wells")
    user.wait()
    assert cells(user.window.several_wells, 0) == ["One", "Two"]


def test_with_nothing_to_average_nothing_is_offered(user, line, ties, monkeypatch, tmp_path):
    page = open_ties(user, monkeypatch, [])
    assert "Each well that you tie" in page.messages.toPlainText() and not page.use_button.isEnabled()
    open_ties(user, monkeypatch, ties[:1])
    assert page.use_button.isEnabled()
    tick(user, page, 0)
    assert "no wavelet" in page.headline.text()
    assert not page.use_button.isEnabled() and not page.save_button.isEnabled()

    tie = user.window.model.workspace.ties["A"]
    radar = tie.changed(name="Radar", dt_ms=0.004, start_ms=tie.start_ms / 1000, window_ms=(0.3, 0.9))
    write_tie(tmp_path / "radar.json", radar, overwrite=False)
    open_ties(user, monkeypatch, [tmp_path / "radar.json"])
    assert "cannot be of one survey" in page.messages.toPlainText() and cells(page, 0) == ["A", "Radar"]

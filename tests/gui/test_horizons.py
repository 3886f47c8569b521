"""Horizons in the window: dropped, drawn, followed by the design window, and kept."""

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QColor, QDropEvent

import deconapp
from deconapp.gui import theme
from deconapp.gui.views.panels import Panels
from tests.jobs.dipping import make_cube

SHIFT = Qt.KeyboardModifier.ShiftModifier


@pytest.fixture(scope="module")
def cube():
    return make_cube(inlines=8, crosslines=40)


@pytest.fixture
def files(cube, tmp_path):
    return cube.write(tmp_path / "cube.sgy"), cube.write_horizon(tmp_path / "top.xyz", coordinates=True)


def drop(user, *paths):
    mime = QMimeData()
    mime.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
    held = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    user.window.dropEvent(QDropEvent(QPointF(400, 300), Qt.DropAction.CopyAction, mime, *held))
    user.wait()
    user.wait()


def is_painted(user, colour, position, time_ms, pane=0, reach=2):
    sections = user.window.main_view.sections
    at = sections.mapFromScene(sections.panes[pane].box.mapViewToScene(QPointF(position, time_ms)))
    image = sections.viewport().grab().toImage()
    return any(image.pixelColor(at + QPoint(0, down)) == QColor(colour) for down in range(-reach, reach + 1))


def test_a_dropped_horizon_is_drawn_on_both_sides_of_any_line(user, cube, files):
    drop(user, *files[::-1])
    for key in ("inline", "crossline"):
        user.window.model.step_by(key)
        user.wait()
        user.key(Qt.Key.Key_X)
        user.wait()
        (line,), truth = user.window.horizons.lines, cube.times_ms[user.window.previewer.view.indices]
        assert np.nanmax(np.abs(line.times_ms - truth)[1:-1]) < 15
        assert np.array_equal(line.picked, cube.picked[user.window.previewer.view.indices])
        assert all(is_painted(user, line.colour, 4, truth[4], pane) for pane in (0, 1))
    assert "top: the peak moves" in user.window.method.verdicts.text()
    panel = user.window.findChild(Panels).convergence
    assert panel.isVisible() and panel.chooser.currentText() == "Pick shift: top"
    user.key(Qt.Key.Key_H)
    user.wait()
    assert not is_painted(user, line.colour, 4, truth[4])


def test_the_window_follows_the_horizon_and_is_dragged_there(user, cube, files):
    user.open(files[0], "Spiking")
    user.drag(user.point(5, 400), user.point(6, 1400), modifier=SHIFT)
    green = theme.current().roles["accent"]
    assert not is_painted(user, green, -0.4, 900)
    drop(user, files[1])
    user.choose(user.editor("horizon").combo, "top")
    user.wait()
    flow, times = user.window.model.dataset.flow, cube.times_ms[user.window.previewer.view.indices]
    assert flow.method.window_ms == "auto"
    assert all(is_painted(user, green, at, times[at] + 300) for at in (3, 35))
    user.drag(user.point(30, times[30] + 300), user.point(30, times[30] + 500))
    assert np.allclose(flow.method.window_ms, (-300, 500), atol=25)
    user.drag(user.point(8, times[8] - 150), user.point(8, times[8] + 250), modifier=SHIFT)
    assert np.allclose(flow.method.window_ms, (-150, 250), atol=25)
    expected = deconapp.deconvolve(files[0], "spiking", horizon=files[1], window_ms=flow.method.window_ms)
    assert np.array_equal(user.output, expected.data[user.window.previewer.view.indices])


def test_a_project_keeps_its_horizons_and_its_flow_needs_no_file(user, cube, files, tmp_path):
    user.open(files[0], "Spiking")
    drop(user, files[1], cube.write_horizon(tmp_path / "base.txt", 400))
    user.choose(user.editor("horizon").combo, "top")
    user.wait()
    before, project = user.output, tmp_path / "work.deconapp"
    user.picks(project)
    user.menu("save_project")
    user.menu("close")
    user.window.model.workspace.horizons.clear()
    files[1].unlink()
    user.picks("")
    drop(user, project)
    assert "top.xyz was not found" in user.message()
    assert [line.name for line in user.window.horizons.lines] == ["base", "top"]
    assert np.array_equal(user.output, before)


@pytest.mark.parametrize(
    ("heading", "first", "words"), [("", 900, "misses cube.sgy"), ("Inline Xline Z(m)\n", 100, "is in depth")]
)
def test_a_horizon_that_cannot_be_drawn_says_why(user, files, tmp_path, heading, first, words):
    user.open(files[0])
    (tmp_path / "far.txt").write_text(heading + "".join(f"{first} {300 + 2 * n} 1200\n" for n in range(20)))
    drop(user, tmp_path / "far.txt")
    assert words in user.message() and not user.window.model.workspace.horizons


def test_on_shots_the_window_is_drawn_as_it_follows_offset(user, data_dir):
    user.open(data_dir / "field" / "viking_graben_4shots.sgy", "Spiking")
    user.window.model.edit(lambda flow: flow.change(window_ms=(600, 3000), window_velocity=1500))
    user.wait()
    view, green = user.window.previewer.view, theme.current().roles["accent"]
    offsets = view.dataset.source.field("offset").read(view.traces.headers)
    far = int(np.clip(np.abs(offsets).argmax(), 5, len(offsets) - 6))
    assert is_painted(user, green, far, np.hypot(600, offsets[far] / 1.5))
    assert not is_painted(user, green, far, 600)


def test_a_window_between_two_horizons_does_not_hide_them(user, cube, files, tmp_path):
    user.open(files[0], "Spiking")
    drop(user, files[1], cube.write_horizon(tmp_path / "base.txt", 400))
    model, times = user.window.model, cube.times_ms[user.window.previewer.view.indices]
    for parameter, name in (("horizon", "top"), ("base_horizon", "base")):
        model.follow_horizon(parameter, model.workspace.horizons[name])
    user.wait()
    for colour in (user.window.horizons.lines[0].colour, theme.current().roles["accent"]):
        assert any(is_painted(user, colour, at, times[at], reach=1) for at in range(25, 35))

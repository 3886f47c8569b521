"""The sections: zoom, keys, crosshair, design window, gathers and headers."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication, QMessageBox

import deconapp
from deconapp.model.source import make_headers

SHIFT, CONTROL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


def wheel(user, modifier=Qt.KeyboardModifier.NoModifier):
    at, port = QPointF(user.point(150, 1000)), user.window.main_view.sections.viewport()
    event = QWheelEvent(
        at,
        port.mapToGlobal(at),
        QPoint(),
        QPoint(0, 120),
        Qt.MouseButton.NoButton,
        modifier,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(port, event)


def test_zoom_and_pan_move_both_sections(user):
    user.demo("faulted")
    sections = user.window.main_view.sections
    whole = sections.zoom
    user.drag(user.point(100, 500), user.point(200, 1000))
    assert np.allclose(sections.zoom, ((100, 200), (500, 1000)), rtol=0.03)
    user.drag(user.point(150, 800), user.point(150, 700), Qt.MouseButton.MiddleButton)
    assert np.allclose(sections.zoom[1], (600, 1100), rtol=0.03)
    user.key(Qt.Key.Key_Right)
    assert sections.zoom[0][0] > 110 and np.allclose(sections.panes[1].box.viewRange(), sections.zoom)
    user.key(Qt.Key.Key_Home)
    assert sections.zoom == whole
    wheel(user, SHIFT)
    assert np.ptp(sections.zoom[0]) == pytest.approx(240) and sections.zoom[1] == whole[1]
    wheel(user)
    assert np.ptp(sections.zoom[1]) == pytest.approx(1600)
    wheel(user, CONTROL)
    assert user.window.display.gain.value() > 0


def test_each_display_key_changes_the_picture(user):
    user.demo("faulted")
    keys = (
        Qt.Key.Key_T,
        Qt.Key.Key_1,
        Qt.Key.Key_Space,
        Qt.Key.Key_3,
        Qt.Key.Key_PageUp,
        Qt.Key.Key_A,
        Qt.Key.Key_W,
    )
    seen = [user.window.main_view.sections.grab().toImage()]
    for key in keys:
        user.key(key)
        user.wait()
        picture = user.window.main_view.sections.grab().toImage()
        assert picture not in seen, key
        seen.append(picture)
    user.menu("dark")
    user.wait()
    assert user.window.main_view.sections.grab().toImage().pixelColor(3, 3).lightness() < 60
    user.key(Qt.Key.Key_Question)
    assert "Shift+drag" in user.dialog(QMessageBox).text()


def test_the_difference_and_the_crosshair_give_true_amplitudes(user):
    user.demo("faulted")
    before = user.window.previewer.view.traces.data
    user.drag(user.point(100, 500), user.point(110, 560))
    user.drag(user.point(105, 520), user.point(105, 520))
    expected = f"Trace 106 CDP 1106 520 ms input {before[105, 130]:.4g} output {user.output[105, 130]:.4g}"
    assert user.window.status.reading.text().split() == expected.split()
    user.click(user.window.buttons["difference"])
    user.wait()
    assert np.array_equal(user.window.main_view.sections.panes[0].picture.traces.data, before - user.output)


def test_the_design_window_is_drawn_and_dragged(user, stack):
    user.open(stack, "Spiking")

    def window_ms():
        return user.window.model.dataset.flow.method.window_ms

    user.drag(user.point(50, 400), user.point(60, 1400), modifier=SHIFT)
    assert np.allclose(window_ms(), (400, 1400), atol=10)
    user.drag(user.point(150, window_ms()[1]), user.point(150, 1700))
    assert np.allclose(window_ms(), (400, 1700), atol=15)
    user.drag(user.point(1, 1000), user.point(1, 800))
    assert np.allclose(window_ms(), (200, 1500), atol=25)
    assert np.array_equal(user.output, deconapp.deconvolve(stack, "spiking", window_ms=window_ms()).data)


def write(path, **headers):
    count = len(next(iter(headers.values())))
    data = np.random.default_rng(0).normal(size=(count, 200)).astype(np.float32)
    deconapp.run("gain", deconapp.Traces(data, 4, headers=make_headers(count, **headers)), path, power=0)
    return path


def test_keys_step_through_gathers_and_the_headers_follow(user, tmp_path):
    user.open(
        write(tmp_path / "shots.sgy", fldr=np.repeat([3, 5, 9], 10), offset=np.tile(25 * np.arange(1, 11), 3))
    )
    window = user.window
    for key, first in ((Qt.Key.Key_X, 10), (Qt.Key.Key_X, 20), (Qt.Key.Key_Z, 10)):
        user.key(key)
        user.wait()
        assert list(window.previewer.view.indices) == list(range(first, first + 10))
    user.choose(window.navigator.key, "Offset")
    user.wait()
    assert list(window.previewer.view.indices) == [0, 10, 20]
    tabs = window.pages.tabBar()
    user.click(tabs, tabs.tabRect(window.pages.indexOf(window.headers)).center())
    model = window.headers.traces.model()
    column = next(
        at for at in range(model.columnCount()) if "fldr" in model.headerData(at, Qt.Orientation.Horizontal)
    )
    assert [model.index(row, column).data() for row in range(3)] == ["3", "5", "9"]
    assert "deconapp" in window.headers.text.toPlainText() and window.headers.binary.model().rowCount() > 10


def test_an_unsorted_ragged_cube_steps_by_line_and_by_its_map(user, tmp_path):
    places = np.random.default_rng(1).permutation(80)[:70]
    inlines, crosslines = 100 + places // 10, 500 + 2 * (places % 10)
    user.open(write(tmp_path / "cube.sgy", inline=inlines, crossline=crosslines))
    window = user.window
    user.choose(window.navigator.key, "Crossline")
    user.wait()
    user.click(window.data.map, QPoint(2, window.data.map.height() // 2))
    user.wait()
    shown = window.previewer.view.indices
    assert set(shown) == set(np.flatnonzero(crosslines == 500)) and list(inlines[shown]) == sorted(
        inlines[shown]
    )


def test_nothing_is_wider_than_a_small_screen(user):
    user.demo("faulted")
    window = user.window
    for page in range(window.pages.count()):
        window.pages.setCurrentIndex(page)
        user.wait()
        assert window.minimumSizeHint().width() <= 1366 and window.minimumSizeHint().height() <= 700
    assert window.toolbar.sizeHint().width() <= 1366

"""The sections: zoom, keys, crosshair, design window, gathers and headers."""

import numpy as np
import pyqtgraph as pg
import pytest
from PySide6.QtCore import QPoint, QPointF, QSize, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QApplication, QLabel, QMessageBox

import deconapp
from deconapp.gui.plots.axes import bare, name_axis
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
    beside = QPoint(-3, 0)
    user.drag(user.point(-0.5, 1000) + beside, user.point(-0.5, 800) + beside)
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


def test_a_small_screen_holds_every_page(user):
    user.demo("faulted")
    window = user.window
    for size in ((1366, 730), (952, 500)):
        window.resize(*size)
        user.wait()
        assert window.toolbar.across.isVisible()
        for page in range(window.pages.count()):
            window.pages.setCurrentIndex(page)
            user.wait()
            shown, centre = window.pages.currentWidget(), window.centralWidget()
            assert window.size().toTuple() == size
            assert shown.size().expandedTo(shown.minimumSizeHint()) == shown.size()
            assert (
                size[0] < 1366
                or not centre.verticalScrollBar().maximum() + centre.horizontalScrollBar().maximum()
            )


def test_the_colour_bar_gives_the_amplitudes_of_the_strongest_colours(user, stack):
    user.open(stack, "Spiking")
    bar, before = user.window.main_view.sections.colour_bar, deconapp.read(stack).data
    level = np.percentile(np.abs(before), 99)
    assert list(bar.levels) == [pytest.approx(level, rel=0.05)]
    user.key(Qt.Key.Key_PageUp)
    user.method("Gain")
    user.set("power", "4")
    user.wait()
    levels = np.array([level, np.percentile(np.abs(user.output), 99)]) / 10 ** (3 / 20)
    assert list(bar.levels) == pytest.approx(levels, rel=0.1) and [*bar.levels.values()] == [
        "input",
        "output",
    ]
    user.key(Qt.Key.Key_W)
    assert not bar.isVisible()


def test_wiggles_lie_over_the_colours(user):
    user.demo("faulted")
    user.drag(user.point(100, 500), user.point(120, 900))
    sections = user.window.main_view.sections

    def black_and_red():
        inside = sections.panes[1].box.sceneBoundingRect().toRect().adjusted(2, 2, -2, -2)
        image = sections.grab(inside).toImage()
        blue, green, red, _ = np.array(image.constBits()).reshape(-1, 4).T.astype(int)
        return np.mean(red + green + blue < 60), np.mean(red > blue + 60)

    plain = black_and_red()
    user.key(Qt.Key.Key_W, SHIFT)
    both = black_and_red()
    assert plain[0] == 0 and both[0] > 0.01 and both[1] > 0.7 * plain[1] > 0


def test_the_agc_length_is_chosen_and_kept_with_the_axis(user, tmp_path):
    user.open(
        write(tmp_path / "shot.sgy", tracf=np.arange(1, 21), cdp=np.arange(20), offset=25 * np.arange(20))
    )
    window, bar = user.window, user.window.toolbar
    user.type(bar.agc_length, "84")
    user.qtbot.keyClick(bar.agc_length, Qt.Key.Key_Return)
    user.wait()
    for picture in (window.previewer.view.picture, window.previewer.preview.output):
        trace = picture.traces.data[4]
        expected = trace[100] / np.sqrt(np.mean(trace[90:111] ** 2))
        assert picture.values[100, 4] * picture.peak == pytest.approx(expected, rel=1e-4)
    axis = window.main_view.sections.panes[1].getAxis("bottom")
    assert (axis.labelText, axis.labels[2]) == ("Offset", 50)
    user.choose(bar.across, "Axis: Channel")
    assert (axis.labelText, axis.labels[2]) == ("Channel", 3)
    user.picks(tmp_path / "day.deconapp")
    user.menu("save_project")
    user.menu("close")
    user.open(tmp_path / "day.deconapp")
    assert (axis.labelText, bar.agc_length.value(), window.previewer.view.picture.agc_ms) == (
        "Channel",
        84,
        84,
    )


def test_the_crosshair_gives_the_place_on_the_map(user, tmp_path):
    places = np.arange(30)
    user.open(
        write(tmp_path / "line.sgy", cdp=places, cdpx=4_500_005 + 125 * places, cdpy=61_000_000, scalco=-10)
    )
    user.drag(user.point(4, 400), user.point(4, 400))
    assert "X 450050.5  Y 6100000" in user.window.status.reading.text()


def test_shots_and_depth_data_get_their_own_labels(user, data_dir):
    user.open(data_dir / "field" / "oz16.su")
    window = user.window
    assert window.main_view.sections.panes[0].getAxis("bottom").labelText == "Channel"
    window.opener.open(data_dir / "awkward" / "dt_depth_domain.sgy")
    user.wait()
    assert window.panels.sides.chooser.currentText() == "Wavenumber against depth"
    assert window.pages.tabText(window.pages.indexOf(window.time_slice)) == "Depth slice"
    assert "Depths to filter, m" in [label.text() for label in window.method.form.findChildren(QLabel)]
    labels = {
        view.canvas.getAxis(side).labelText
        for view in (window.panels.sides.views[0], window.panels.wavelet.view, window.panels.spectrum.view)
        for side in ("left", "bottom")
    }
    assert {"Depth (m)", "Wavenumber (cycles/km)"} <= labels and not any("Time" in each for each in labels)


def test_empty_panels_and_a_list_of_one_file_take_no_room(user, stack):
    user.open(stack, "Spiking")
    window = user.window
    assert window.panels.wavelet.isVisible()
    assert not window.panels.convergence.isVisible() and not window.data.isVisible()
    user.method("Time-varying (Gabor)")
    user.wait()
    user.menu("keep")
    user.wait()
    assert window.panels.convergence.isVisible() and window.data.isVisible()
    window.data.parent().close()
    user.method("Spiking")
    user.menu("keep")
    user.wait()
    assert not window.data.isVisible()


def test_a_wavelet_opened_on_another_page_is_where_the_status_line_says(user, stack, tmp_path):
    user.open(stack, "Spiking")
    window = user.window
    user.picks(tmp_path / "pulse.csv")
    user.menu("save_wavelet")
    window.pages.setCurrentWidget(window.several_wells)
    user.menu("open_wavelet")
    user.wait()
    assert "Data list of the Section page" in window.status.currentMessage() and not window.data.isVisible()
    window.pages.setCurrentWidget(window.main_view)
    user.wait()
    assert window.data.isVisible() and window.data.tree.findItems("Wavelets", Qt.MatchFlag.MatchExactly)


@pytest.mark.parametrize("side", ["left", "bottom"])
def test_a_long_label_shrinks_to_its_axis_and_grows_back(qtbot, side):
    widget = pg.PlotWidget()
    qtbot.addWidget(widget)
    bare(widget.plotItem)
    name_axis(widget.plotItem, side, "Wavenumber of the output", "cycles/km")
    axis = widget.plotItem.getAxis(side)
    length = axis.label.boundingRect().width()
    widget.show()

    def resize_axis_to(pixels):
        for _ in range(2):
            more = round(pixels - (axis.size().height() if side == "left" else axis.size().width()))
            widget.resize(widget.size() + (QSize(0, more) if side == "left" else QSize(more, 0)))
            qtbot.wait(20)
        box, size = axis.label.mapRectToParent(axis.label.boundingRect()), axis.size()
        return (
            (box.top(), box.bottom(), size.height())
            if side == "left"
            else (box.left(), box.right(), size.width())
        )

    start, end, room = resize_axis_to(0.8 * length)
    assert room < 0.85 * length and start > -6 and end < room + 6
    start, end, room = resize_axis_to(2 * length)
    assert end - start == pytest.approx(length) and (start + end) / 2 == pytest.approx(room / 2, abs=2)

import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage

from deconapp.gui.figures.dialog import FigureDialog
from deconapp.gui.section import marks
from deconapp.workspace import slices
from tests.cli.test_picture import pixels, texts, write_segy
from tests.io.wells.files import section, write_las, write_table
from tests.jobs.tie.test_track import line_through


@pytest.fixture
def two_wells(user, tmp_path):
    """Each finds its own trace. Their files are opened at once."""
    points = np.array([510_000, 6_200_000]) + np.outer(np.arange(40), [25, 0])
    user.open(write_segy(tmp_path / "line.sgy", line_through(points, section(40).read(np.arange(40)).data)))
    for name, trace in (("North", 10), ("South", 30)):
        logs = tmp_path / f"{name}.las"
        write_las(logs, header=f"X. {points[trace, 0]} :\nY. {points[trace, 1]} :")
        logs.write_text(logs.read_text().replace("Test-1", name))
        write_table(tmp_path / f"{name}_checkshots.csv")
    for name in ("South_checkshots.csv", "North.las", "South.las", "North_checkshots.csv"):
        user.window.wells.open_file(tmp_path / name)
    user.wait()
    return user.window.wells


def drawn(wells):
    return {each.title: round(each.positions[0]) for each in wells.on_section.shown}


def test_both_wells_stay_editable_and_are_kept(user, two_wells, tmp_path):
    view, model = two_wells.view, user.window.model
    assert drawn(two_wells) == {"North": 10, "South": 30}
    assert min(tie.correlation for tie in model.workspace.ties.values()) > 0.95
    user.choose(view.chooser.list, "North")
    user.wait()
    user.type(view.form.fields["trace"], "5")
    user.qtbot.keyClick(view.form.fields["trace"], Qt.Key.Key_Return)
    user.wait()
    ties = dict(model.workspace.ties)
    assert {name: tie.trace for name, tie in ties.items()} == {"North": 5, "South": 31}

    user.picks(tmp_path / "day.deconapp")
    for command in ("save_project", "close", "open_project"):
        user.menu(command)
    user.wait()
    assert drawn(two_wells) == {"North": 4, "South": 30} and model.workspace.ties == ties
    two_wells.open_file(tmp_path / "South.las")
    user.wait()
    assert len(model.dataset.wells) == 2 and view.tie == ties["South"]
    user.click(view.chooser.remove_button)
    user.wait()
    assert drawn(two_wells) == {"North": 4} and list(model.workspace.ties) == ["North"]
    user.click(view.chooser.remove_button)
    user.wait()
    assert not drawn(two_wells) and not model.workspace.ties and view.tie is None


def test_a_well_is_painted_at_its_trace_until_it_is_switched_off(user, two_wells):
    window = user.window
    window.pages.setCurrentWidget(window.main_view)
    user.wait()

    def darkest():
        image, at = window.main_view.sections.viewport().grab().toImage(), user.point(10, 500)
        return min(image.pixelColor(at + QPoint(step, 0)).lightness() for step in (-1, 0, 1))

    assert darkest() < 100
    menu = next(each.menu() for each in window.commands.menus["View"].actions() if "Wells" in each.text())
    menu.popup(QPoint())
    user.click(menu, menu.actionGeometry(menu.actions()[0]).center())
    assert darkest() > 180


def test_a_pan_carries_the_wells_along_without_painting_them_again(user, two_wells, monkeypatch):
    window, painted, paint = user.window, [], marks.paint_wells
    monkeypatch.setattr(marks, "paint_wells", lambda *given, **named: painted.append(paint(*given, **named)))
    window.pages.setCurrentWidget(window.main_view)
    sections, rest = window.main_view.sections, two_wells.on_section.marks.rest
    sections.set_zoom(((4, 16), (300, 700)))
    user.wait()
    user.until(lambda: not rest.isActive())
    rest.setInterval(10**7)

    def wells_in_view():
        image, box = sections.viewport().grab().toImage(), sections.panes[0].box
        area = box.sceneBoundingRect().toRect().adjusted(2, 0, -2, 0)
        dark = [
            x
            for x in range(area.left(), area.right())
            if image.pixelColor(x, area.center().y()).lightness() < 90
        ]
        return {round(box.mapSceneToView(QPointF(x + 0.5, 0)).x() * 4) / 4 for x in dark}

    assert wells_in_view() == {10}
    painted.clear()
    sections.setFocus()
    for key in (Qt.Key.Key_Right, Qt.Key.Key_Up, Qt.Key.Key_Right):
        user.qtbot.keyClick(sections, key)
        assert wells_in_view() == {10}
    assert not painted and sections.zoom[0][0] > 7
    sections.set_zoom(((24, 36), sections.zoom[1]))
    assert wells_in_view() == {30} and len(painted) == 1
    sections.set_zoom(((2, 38), sections.zoom[1]))
    assert wells_in_view() == {10, 30}


def test_the_windows_figure_is_the_commands_figure_of_its_project(user, two_wells, tmp_path, cli):
    user.window.pages.setCurrentWidget(user.window.main_view)
    user.drag(user.point(5, 700), user.point(35, 1500))
    user.menu("figure")
    dialog = user.dialog(FigureDialog)
    user.type(dialog.title, "Our target")
    user.type(dialog.sides[0], "10")
    user.until(lambda: "cannot be 10 by 1080" in dialog.preview.text())
    assert not dialog.save_button.isEnabled()
    user.choose(dialog.presets, "Page width")
    user.until(dialog.save_button.isEnabled)
    user.picks(tmp_path / "window.png")
    user.click(dialog.save_button)
    user.wait()
    assert QImage(str(tmp_path / "window.png")).size().toTuple() == (2008, 1181)

    user.picks(tmp_path / "day.deconapp")
    user.menu("save_project")
    for name in ("command.png", "command.svg"):
        flags = "--size", "17x10cm", "--title", "Our target"
        assert cli("picture", tmp_path / "day.deconapp", tmp_path / name, *flags)[0] == 0
    np.testing.assert_array_equal(pixels(tmp_path / "window.png"), pixels(tmp_path / "command.png"))
    assert {"North", "South"} <= {text for text, *_ in texts(tmp_path / "command.svg")}


def show_slices(user):
    bar = user.window.pages.tabBar()
    user.click(bar, bar.tabRect(user.window.pages.indexOf(user.window.time_slice)).center())
    return user.window.time_slice


def test_a_slice_shows_the_sections_samples_and_follows_the_flow(user, data_dir, stack):
    window = user.window
    user.open(data_dir / "field" / "f3_very_small_3d.sgy")
    page = show_slices(user)
    user.type(page.time, "1001")
    user.qtbot.keyClick(page.time, Qt.Key.Key_Return)
    for method in (None, "Spiking"):
        method and user.method(method)
        user.wait()
        view, dataset = window.previewer.view, window.model.dataset
        sample = round((1000 - dataset.source.start_ms) / 4)
        for pane, data in zip(page.panes, (view.traces.data, user.output), strict=True):
            row = [pane.picture.amplitude(position, dataset.number)[1] for position in range(11)]
            np.testing.assert_array_equal(row, data[:, sample])
    assert page.time.value() == 1000
    page.canvas.scene().sigMouseMoved.emit(page.panes[0].box.mapViewToScene(QPointF(3, 204.3)))
    # That trace's header puts it at 608336.9, 6076227.2.
    assert "Inline 204     Crossline 403     X 608337  Y 6076227" in window.status.reading.text()
    user.open(stack)
    assert not window.pages.isTabVisible(window.pages.indexOf(page))


def test_a_slow_slice_is_cancelled_and_continued(user, data_dir, monkeypatch):
    gate, run = threading.Event(), slices.Slab.run

    def held(self, task, monitor):
        while task[0] >= 60 and not gate.wait(0.01):
            monitor.check()
        return run(self, task, monitor)

    monkeypatch.setattr(slices, "BLOCK_SAMPLES", 10 * 463)
    monkeypatch.setattr(slices.Slab, "run", held)
    user.open(data_dir / "field" / "f3_very_small_3d.sgy")
    page = show_slices(user)
    user.until(lambda: page.slab and page.slab.traces_done == 60)
    user.click(page.button)
    user.wait()
    assert (page.status.text(), page.button.text()) == ("49 % of the traces", "Continue")
    user.menu("figure")
    assert "not complete" in user.message()
    gate.set()
    user.click(page.button)
    user.wait()
    assert len(page.figure.panels) == 2 and not page.button.isVisible()

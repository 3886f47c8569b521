import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt

from deconapp.gui.jobs import Jobs
from deconapp.gui.tie.view import TieView
from deconapp.workspace.wells import Well
from tests.io.wells.files import (
    section,
    write_las,
    write_table,
)

LEFT = Qt.MouseButton.LeftButton


class User:
    """Works a tie view by mouse and keyboard, and waits for each result."""

    def __init__(self, qtbot, jobs):
        self.qtbot, self.jobs, self.view = qtbot, jobs, TieView(jobs)
        qtbot.addWidget(self.view)
        self.view.resize(1300, 620)
        self.view.show()

    def wait(self):
        self.qtbot.waitUntil(lambda: not self.jobs.busy(), timeout=30_000)
        return self.view.tie

    def open(self, *paths):
        for path in filter(None, paths):
            self.view.open_file(path)
        return self.wait()

    def click(self, widget):
        self.qtbot.mouseClick(widget, LEFT, pos=QPoint(8, widget.height() // 2))
        return self.wait()

    def field(self, name):
        widget = self.view.form.fields[name]
        self.view.form.tabs.setCurrentWidget(widget.parentWidget())
        return widget

    def type(self, name, text):
        field = self.field(name)
        boxes, words = getattr(field, "boxes", [field]), text.split()
        words = words if len(words) == len(boxes) else [text]
        for index, edit in enumerate(boxes):
            edit.setFocus()
            edit.selectAll()
            self.qtbot.keyClick(edit, Qt.Key.Key_Delete)
            self.qtbot.keyClicks(edit, "".join(words[index : index + 1]))
        self.qtbot.keyClick(edit, Qt.Key.Key_Return)
        return self.wait()

    def choose(self, name, text):
        self.qtbot.keyClicks(self.field(name), text)
        return self.wait()

    def point(self, track, time_ms):
        box = self.view.tracks.plots[track].vb
        return self.view.tracks.mapFromScene(
            box.mapViewToScene(QPointF(np.mean(box.viewRange()[0]), time_ms))
        )

    def click_at(self, track, time_ms):
        self.qtbot.mouseClick(self.view.tracks.viewport(), LEFT, pos=self.point(track, time_ms))
        return self.wait()

    def drag(self, track, start_ms, end_ms, onto=None):
        canvas = self.view.tracks.viewport()
        start, end = self.point(track, start_ms), self.point(onto or track, end_ms)
        path = [start + (end - start) * share for share in (0, 1 / 3, 2 / 3, 1)]
        for point in (path[0] + QPoint(2, 0), path[0]):
            self.qtbot.wait(20)
            self.qtbot.mouseMove(canvas, point)
        self.qtbot.mousePress(canvas, LEFT, pos=path[0])
        for point in path[1:]:
            self.qtbot.wait(20)
            self.qtbot.mouseMove(canvas, point)
        self.qtbot.mouseRelease(canvas, LEFT, pos=path[-1])
        return self.wait()

    @property
    def told(self):
        return self.view.messages.toPlainText()


@pytest.fixture
def user(qtbot):
    jobs, faults = Jobs(), []
    jobs.failed.connect(faults.append)
    yield User(qtbot, jobs)
    jobs.shutdown()
    assert faults == []


@pytest.fixture
def tied(user, tmp_path):
    user.view.show_well(Well(), section())
    user.open(write_table(tmp_path / "td.csv"), write_las(tmp_path / "well.las"))
    user.view.place(4)
    user.type("window_ms", "860 1560")
    return user

import threading

import pytest
from PySide6.QtCore import QPoint, QPointF, QSettings, Qt
from PySide6.QtWidgets import QFileDialog, QMessageBox

from deconapp.demo.registry import JOB_DEMOS, METHOD_DEMOS
from deconapp.gui.app import dispose
from deconapp.gui.window import MainWindow

PATIENCE_MS = 60_000
LEFT = Qt.MouseButton.LeftButton
NO_KEY = Qt.KeyboardModifier.NoModifier


@pytest.fixture
def open_window(qtbot, tmp_path, monkeypatch):
    """Makes windows that share a fresh settings folder, and checks that they leave nothing behind."""
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(tmp_path / "settings"))
    monkeypatch.chdir(tmp_path)
    windows, faults, threads = [], [], set(threading.enumerate())

    def make():
        window = MainWindow()
        window.model.jobs.failed.connect(
            lambda error: type(error).__module__.startswith("deconapp") or faults.append(error)
        )
        window.resize(1366, 768)
        with qtbot.waitActive(window):
            window.show()
            window.activateWindow()
        windows.append(window)
        return window

    yield make
    for window in windows:
        dispose(window)
    assert not faults
    assert not [each for each in set(threading.enumerate()) - threads if not each.daemon]


@pytest.fixture
def window(open_window):
    return open_window()


class User:
    """Works a window by mouse and keyboard. Only the system's file choosers are answered for it."""

    def __init__(self, window, qtbot, monkeypatch):
        self.window, self.qtbot, self._monkeypatch = window, qtbot, monkeypatch

    def wait(self):
        for _ in range(2):
            self.qtbot.wait(15)
            self.until(lambda: not self.window.model.jobs.busy())

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def picks(self, path):
        for name, answer in (
            ("getOpenFileNames", [str(path)]),
            ("getOpenFileName", str(path)),
            ("getSaveFileName", str(path)),
        ):
            self._monkeypatch.setattr(QFileDialog, name, lambda *_, answer=answer, **__: (answer, ""))

    def click(self, widget, position=None):
        assert widget.isVisible() and widget.isEnabled()
        # A check box is as wide as its cell, but only its left end takes clicks.
        self.qtbot.mouseClick(widget, LEFT, pos=position or QPoint(8, widget.height() // 2))

    def click_item(self, view, item):
        self.click(view.viewport(), view.visualItemRect(item).center())

    def key(self, key, modifier=NO_KEY):
        # There is no window manager to hand the focus back after a menu.
        self.window.activateWindow()
        self.qtbot.wait(15)
        self.window.main_view.sections.setFocus()
        self.qtbot.keyClick(self.window.main_view.sections, key, modifier)

    def menu(self, name):
        action = self.window.commands[name]
        menu = next(each for each in self.window.commands.menus.values() if action in each.actions())
        menu.popup(QPoint())
        assert action.isEnabled()
        self.click(menu, menu.actionGeometry(action).center())

    def choose(self, combo, text):
        self.click(combo, combo.rect().center())
        view = combo.view()
        while view.currentIndex().data() != text:
            row = view.currentIndex().row()
            self.qtbot.keyClick(view, Qt.Key.Key_Down if combo.findText(text) > row else Qt.Key.Key_Up)
            assert view.currentIndex().row() != row, f"{text} is not on offer"
        self.qtbot.keyClick(view, Qt.Key.Key_Return)

    def type(self, widget, text):
        widget.setFocus()
        self.qtbot.keyClick(widget, Qt.Key.Key_A, Qt.KeyboardModifier.ControlModifier)
        self.qtbot.keyClick(widget, Qt.Key.Key_Delete)
        self.qtbot.keyClicks(widget, text)

    def editor(self, name):
        self.until(lambda: not self.window.model.jobs.busy("form"))
        return self.window.method.form.editors[name]

    def set(self, name, text):
        editor = self.editor(name)
        if editor.below and editor.switch and not editor.switch.isChecked():
            self.click(editor.switch)
        # Several numbers go into a box each. A list of windows grows a row at a time.
        boxes, words = (
            (editor.edit.boxes, text.split()) if editor.parameter.parts else ([editor.field], [text])
        )
        assert boxes[0].isVisible()
        for index, field in enumerate(boxes):
            if field.isVisible():
                self.type(field, "".join(words[index : index + 1]))
        self.qtbot.keyClick(field, Qt.Key.Key_Return)

    def method(self, title):
        self.choose(self.window.method.chooser, title)
        self.until(lambda: not self.window.model.jobs.busy("form"))

    def open(self, path, method=None):
        self.picks(path)
        self.click(self.window.buttons["open"])
        self.wait()
        if method:
            self.method(method)
            self.window.activateWindow()
            self.wait()

    def demo(self, name):
        welcome = self.window.welcome
        links, names = (welcome.jobs, JOB_DEMOS) if name in JOB_DEMOS else (welcome.demos, METHOD_DEMOS)
        self.click_item(links, links.item(list(names).index(name)))
        self.wait()

    def dialog(self, kind):
        self.until(lambda: any(each.isVisible() for each in self.window.findChildren(kind)))
        return next(each for each in self.window.findChildren(kind) if each.isVisible())

    def message(self):
        box = self.dialog(QMessageBox)
        text = box.text()
        self.click(box.button(QMessageBox.StandardButton.Ok))
        return text

    def export(self, path, wait=True):
        from deconapp.gui.dialogs.export import ExportDialog

        self.click(self.window.buttons["export"])
        dialog = self.dialog(ExportDialog)
        self.type(dialog.file, str(path))
        self.click(dialog.export)
        if wait:
            self.wait()
        return dialog

    def point(self, position, time_ms):
        """Where a trace and a time are on the input section."""
        sections = self.window.main_view.sections
        return sections.mapFromScene(sections.panes[0].box.mapViewToScene(QPointF(position, time_ms)))

    def drag(self, start, end, button=LEFT, modifier=NO_KEY):
        from PySide6.QtGui import QMouseEvent
        from PySide6.QtWidgets import QApplication

        port, kinds = self.window.main_view.sections.viewport(), QMouseEvent.Type
        none = Qt.MouseButton.NoButton
        steps = [
            (kinds.MouseMove, start, none, none),
            (kinds.MouseButtonPress, start, button, button),
            *((kinds.MouseMove, start + (end - start) * share, none, button) for share in (0.3, 0.6, 1.0)),
            (kinds.MouseButtonRelease, end, button, none),
        ]
        for kind, at, changed, held in steps:
            self.qtbot.wait(20)
            QApplication.sendEvent(
                port, QMouseEvent(kind, QPointF(at), QPointF(port.mapToGlobal(at)), changed, held, modifier)
            )
        self.wait()

    @property
    def output(self):
        assert self.window.previewer.is_current
        return self.window.previewer.preview.processed.traces.data


@pytest.fixture
def user(window, qtbot, monkeypatch):
    return User(window, qtbot, monkeypatch)


@pytest.fixture
def stack(tmp_path, cli):
    assert cli("demo", "faulted", tmp_path / "stack.sgy")[0] == 0
    return tmp_path / "stack.sgy"

"""Where the docks are, and which of them each page shows."""

from collections.abc import Sequence

from PySide6.QtCore import QByteArray, QSize, Qt
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QDockWidget, QMainWindow, QWidget

from deconapp.gui.prompts import settings
from deconapp.gui.properties import configured

_Area = Qt.DockWidgetArea


class Layout:
    """The home page has the user's own layout. The others show only the docks that they have a use for."""

    def __init__(
        self, window: QMainWindow, home: QWidget, data: QWidget, method: QWidget, panels: QWidget
    ) -> None:
        self._window, self._home = window, home
        self._docks: dict[QWidget, QDockWidget] = {}
        self._saved: QByteArray | None = None
        """Where the docks are on the home page. It is only current while another page is shown."""
        self._page: QWidget | None = None
        window.setCorner(Qt.Corner.BottomRightCorner, _Area.RightDockWidgetArea)
        for title, widget in (("Data", data), ("Method", method), ("Diagnostics", panels)):
            dock = self._docks[widget] = configured(QDockWidget(title, window), objectName=title)
            dock.setWidget(widget)
        dock.setFeatures(dock.features() | QDockWidget.DockWidgetFeature.DockWidgetVerticalTitleBar)
        self.reset()

    def switches(self) -> list[QAction]:
        return [dock.toggleViewAction() for dock in self._docks.values()]

    def reset(self) -> None:
        """Takes effect in full at the next `show`."""
        areas = (_Area.LeftDockWidgetArea, _Area.RightDockWidgetArea, _Area.BottomDockWidgetArea)
        for dock, area in zip(self._docks.values(), areas, strict=True):
            dock.setFloating(False)
            self._window.addDockWidget(area, dock)
        self._saved = self._page = None

    def show(self, page: QWidget, useful: Sequence[QWidget]) -> None:
        if page is self._page:
            return
        window, at_home = self._window, page is self._home
        if self._page is self._home:
            self._saved = window.saveState()
        self._page = page
        for widget, dock in self._docks.items():
            dock.toggleViewAction().setEnabled(at_home)
            dock.setVisible(at_home or widget in useful)
        if at_home and not (self._saved and window.restoreState(self._saved)):
            data, method, panels = self._docks.values()
            window.resizeDocks([data, method], [window.width() // 9, 320], Qt.Orientation.Horizontal)
            window.resizeDocks([panels], [max(195, window.height() // 4)], Qt.Orientation.Vertical)

    def restore(self) -> None:
        window = self._window
        window.resize(window.screen().availableSize().boundedTo(QSize(1600, 960)))
        geometry, layout = (settings().value(key) for key in ("geometry", "layout"))
        if isinstance(geometry, QByteArray) and isinstance(layout, QByteArray):
            window.restoreGeometry(geometry)
            self._saved = layout

    def save(self) -> None:
        if layout := self._window.saveState() if self._page is self._home else self._saved:
            settings().setValue("geometry", self._window.saveGeometry())
            settings().setValue("layout", layout)

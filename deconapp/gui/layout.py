"""Where the docks are, and which of them each page shows."""

from collections.abc import Sequence

from PySide6.QtCore import QByteArray, QEvent, QObject, QSize, Qt
from PySide6.QtGui import QAction, QResizeEvent
from PySide6.QtWidgets import (
    QDockWidget,
    QFrame,
    QMainWindow,
    QScrollArea,
    QStackedWidget,
    QTabWidget,
    QWidget,
)

from deconapp.gui.prompts import fit_screen, settings
from deconapp.gui.properties import configured

_Area = Qt.DockWidgetArea
_LEAST_DATA_PX, _LEAST_FOR_PANELS_PX = 130, 600
_DIRECT = Qt.FindChildOption.FindDirectChildrenOnly


class Centre(QScrollArea):
    """The welcome, or the pages. One that needs more room than a small screen has scrolls."""

    def __init__(self, welcome: QWidget, pages: QTabWidget) -> None:
        super().__init__()
        configured(self, frameShape=QFrame.Shape.NoFrame, focusPolicy=Qt.FocusPolicy.NoFocus)
        self._welcome, self._pages, self._stack = welcome, pages, QStackedWidget()
        for widget in (welcome, pages):
            self._stack.addWidget(widget)
        # Otherwise the largest page would set the least size of every other.
        self._stack.setMinimumSize(1, 1)
        pages.setMinimumSize(1, 1)
        self.setWidget(self._stack)
        self.setMinimumSize(360, 160)
        for widget in (welcome, *pages.findChildren(QStackedWidget, options=_DIRECT)):
            widget.installEventFilter(self)

    def show_page(self, page: QWidget) -> None:
        self._stack.setCurrentWidget(page if page is self._welcome else self._pages)
        self._fit()

    def _fit(self) -> None:
        least = self._welcome.minimumSizeHint()
        if self._stack.currentWidget() is self._pages:
            least = self._pages.currentWidget().minimumSizeHint() + QSize(
                0, self._pages.tabBar().sizeHint().height()
            )
        room = self.maximumViewportSize()
        bar = self.verticalScrollBar().sizeHint().width()
        room -= QSize(bar * (least.height() > room.height()), bar * (least.width() > room.width()))
        self._stack.resize(room.expandedTo(least))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()
        super().resizeEvent(event)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self._fit()
        return super().eventFilter(watched, event)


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
        self._useful: Sequence[QWidget] = ()
        self._data, self._needs_data = data, False
        self._is_data_settled = False
        """Whether the Data dock has been shown or hidden on the home page since the need for it changed."""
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
        self._is_data_settled = False

    def need_data(self, needed: bool) -> None:
        """The Data dock stays away until it has something to offer. In between, the user's choice holds."""
        self._needs_data, self._is_data_settled = needed, False
        self._settle_data()

    def _settle_data(self) -> None:
        window, dock = self._window, self._docks[self._data]
        if self._page is not self._home:
            dock.setVisible(self._needs_data and self._data in self._useful)
        elif not self._is_data_settled:
            self._is_data_settled, appears = True, self._needs_data and dock.isHidden()
            dock.setVisible(self._needs_data)
            if appears:
                window.resizeDocks(
                    [dock], [max(window.width() // 9, _LEAST_DATA_PX)], Qt.Orientation.Horizontal
                )

    def show(self, page: QWidget, useful: Sequence[QWidget]) -> None:
        if page is self._page:
            return
        window, at_home = self._window, page is self._home
        if self._page is self._home:
            self._saved = window.saveState()
        self._page, self._useful = page, useful
        for widget, dock in self._docks.items():
            dock.toggleViewAction().setEnabled(at_home)
            dock.setVisible(at_home or widget in useful)
        if at_home and not (self._saved and window.restoreState(self._saved)):
            data, method, panels = self._docks.values()
            window.resizeDocks([data, method], [window.width() // 9, 320], Qt.Orientation.Horizontal)
            window.resizeDocks([panels], [max(195, window.height() // 4)], Qt.Orientation.Vertical)
            # Below this height they would leave the section a strip, and the Plots page has the same plots.
            panels.setVisible(window.height() >= _LEAST_FOR_PANELS_PX)
        self._settle_data()

    def restore(self) -> None:
        window = self._window
        fit_screen(window, QSize(1600, 960))
        geometry, layout = (settings().value(key) for key in ("geometry", "layout"))
        if isinstance(geometry, QByteArray) and isinstance(layout, QByteArray):
            window.restoreGeometry(geometry)
            if not window.isMaximized():
                fit_screen(window)
            self._saved = layout

    def save(self) -> None:
        if layout := self._window.saveState() if self._page is self._home else self._saved:
            settings().setValue("geometry", self._window.saveGeometry())
            settings().setValue("layout", layout)

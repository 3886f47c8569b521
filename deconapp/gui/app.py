"""Starting the window."""

import gc
import signal
import sys
import traceback
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType

from PySide6.QtCore import QCoreApplication, QEvent, QTimer
from PySide6.QtWidgets import QApplication

from deconapp.dsp import kernels
from deconapp.engine.workers import keep_freed_memory
from deconapp.gui.prompts import report_error
from deconapp.gui.window import MainWindow
from deconapp.io.seismic.options import ReadOptions
from deconapp.jobs.recipes import FIRST_FLOWS, first_flow
from deconapp.methods.registry import method_classes


def application() -> None:
    # A worker that is busy in Python should hand the interpreter back within a millisecond.
    sys.setswitchinterval(0.001)
    app = QApplication.instance() or QApplication(["deconapp"])
    app.setApplicationName("deconapp")
    QApplication.setDesktopFileName("deconapp")


def _load_ahead() -> None:
    """What the first file needs. It is all Python's own work, so even on another thread it would stall the window."""
    method_classes()
    for kind in FIRST_FLOWS:
        first_flow(kind)
    kernels.load()
    keep_freed_memory()


def start(paths: Sequence[Path], options: ReadOptions, demo: str | None) -> MainWindow:
    """Shows the window, and begins to open what it is given."""
    application()
    _load_ahead()
    window = MainWindow()

    def survive(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        traceback.print_exception(error)
        report_error(window, error)

    def leave() -> None:
        """A signal has nobody to answer a question."""
        window.model.jobs.shutdown()
        QApplication.closeAllWindows()

    sys.excepthook = survive
    for request in (signal.SIGINT, signal.SIGTERM):
        signal.signal(request, lambda *_: QTimer.singleShot(0, leave))
    # Styles and layouts are worked out before there is a window to stall.
    window.ensurePolished()
    QCoreApplication.sendPostedEvents()
    window.show()
    # The collector need never look again at what start-up made, which keeps its pauses short.
    gc.freeze()
    window.model.jobs.start(
        "warm", lambda monitor: kernels.compile_now(monitor.check, background=True), lambda _: gc.freeze()
    )
    if demo:
        window.opener.open_demo(demo)
    window.opener.open_all(
        paths, lambda path: window.opener.open(path, None if options == ReadOptions() else options)
    )
    return window


def launch(paths: Sequence[Path], options: ReadOptions, demo: str | None) -> None:
    """Runs the window until it is closed."""
    window = start(paths, options, demo)
    QApplication.exec()
    dispose(window)


def dispose(window: MainWindow) -> None:
    """Closes and destroys the window now. Left to the interpreter's exit, Qt's objects go in a fatal order."""
    window.model.jobs.shutdown()
    window.close()
    window.deleteLater()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

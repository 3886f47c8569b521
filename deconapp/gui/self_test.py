"""Drives the real window through every method, as a check on an installation."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from PySide6.QtCore import QEventLoop, QSettings, QTimer, qInstallMessageHandler

from deconapp.demo.registry import DEMOS
from deconapp.dsp.correlation import similarity
from deconapp.gui.app import application, dispose
from deconapp.gui.pictures import save_picture
from deconapp.gui.window import MainWindow
from deconapp.io.atomic import check_output
from deconapp.io.seismic.file import open_seismic
from deconapp.jobs.export import ExportOptions
from deconapp.methods.registry import METHODS, method_class
from deconapp.model.errors import DeconError
from deconapp.model.resources import shipped
from deconapp.workspace.preview import Preview

_PATIENCE_S = 300
_DEMOS = {method: demo for demo, listing in DEMOS.items() for method in listing.proves}
_LAGS = 10


def _failure(cause: str) -> DeconError:
    return DeconError(
        f"The self-test failed: {cause}. Install deconapp again, and report it if that does not help."
    )


class Driver:
    """Waits for a window's jobs, and raises whatever went wrong in them."""

    def __init__(self, window: MainWindow) -> None:
        self.window = window
        self.faults: list[BaseException] = []
        window.model.jobs.failed.connect(self.faults.append)

    def settle(self) -> None:
        deadline, loop, idle = time.monotonic() + _PATIENCE_S, QEventLoop(), 0
        while idle < 2 and not self.faults:
            QTimer.singleShot(20, loop.quit)
            loop.exec()
            idle = 0 if self.window.model.jobs.busy() else idle + 1
            if time.monotonic() > deadline:
                raise _failure(f"a job did not end in {_PATIENCE_S} s")
        if self.faults:
            raise self.faults[0]

    def preview(self, demo: str, method: str | None = None) -> Preview:
        """Opens a demo afresh, with its own method or another."""
        model = self.window.model
        model.close()
        self.window.opener.open_demo(demo)
        self.settle()
        if model.dataset and method not in (None, model.dataset.flow.method.name):
            model.use_method(str(method))
            self.settle()
        if (preview := self.window.previewer.preview) is None:
            raise _failure(f"{method} gave no output on the demo {demo} ({self.window.previewer.error})")
        return preview


def _check_method(driver: Driver, name: str) -> tuple[Preview, str]:
    preview = driver.preview(_DEMOS.get(name, "faulted"), name)
    before, after = preview.view.traces.data, preview.processed.traces.data
    if np.array_equal(before, after):
        raise _failure(f"{name} changed nothing")
    if not (shipped("docs") / method_class(name).page).is_file():
        raise _failure(f"the manual has no page on {name}")
    if name not in _DEMOS or preview.view.truth is None:
        return preview, "ran"
    old, new = (similarity(data, preview.view.truth.traces.data, _LAGS) for data in (before, after))
    if new <= old:
        raise _failure(f"{name} did not help ({old:.2f} to {new:.2f})")
    return preview, f"correlation with the truth {old:.2f} -> {new:.2f}"


def self_test(screenshot: Path | None, export: Path | None, say: Callable[[str], None]) -> None:
    for path in filter(None, (screenshot, export)):
        check_output(path, overwrite=True)
    application()
    # Offscreen, Qt complains of every window hint that it cannot pass on.
    qInstallMessageHandler(
        lambda _, __, text: "plugin does not support" in text or print(text, file=sys.stderr)
    )
    with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        # The user's own settings and recent files are neither used nor changed.
        QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, scratch)
        window = MainWindow()
        driver, usual_hook = Driver(window), sys.excepthook
        sys.excepthook = lambda _, error, __: driver.faults.append(error)
        try:
            window.resize(1366, 768)
            window.show()
            for name in reversed(METHODS):
                preview, result = _check_method(driver, name)
                say(f"{name:<20}{result}")
            if screenshot:
                save_picture(window, screenshot)
                say(f"Screenshot: {screenshot}")
            target = export or Path(scratch) / "export.sgy"
            window.saver.export(target, ExportOptions(overwrite=True))
            driver.settle()
            if not np.array_equal(
                open_seismic(target).read(preview.view.indices).data, preview.processed.traces.data
            ):
                raise _failure("the export differs from the preview")
            say("The export equals the preview" + (f": {export}" if export else "."))
        finally:
            sys.excepthook = usual_hook
            dispose(window)
    say("Self-test passed.")

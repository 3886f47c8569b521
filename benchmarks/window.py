"""Times the window on a large survey: python benchmarks/window.py [--gigabytes 4] [--folder DIR]

It needs a display (xvfb-run serves), and twice the survey's size in free space. `--gigabytes 0` times only the
panning of a cube's line under wells and horizons. `--empty-cache` times a computer's first run. `--line`
times every page, Compare and every method on a small file of your own instead.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any

GATHER, SAMPLES = 600, 1500
WELLS, HORIZONS, INLINES, BIN_M = 10, 5, 9, 25
CORNER = 500_000, 6_000_000


def write_survey(path: Path, gigabytes: float) -> None:
    """Shots of 600 traces, in IBM floats."""
    import numpy as np

    from deconapp.demo.earth import faulted_reflectivity, record
    from deconapp.dsp.wavelets import ricker
    from deconapp.io.seismic.encoder import write_at
    from deconapp.io.seismic.export import make_encoder
    from deconapp.model.progress import Monitor
    from deconapp.model.source import ArraySource, make_headers
    from deconapp.model.traces import Traces

    rng = np.random.default_rng(0)
    data = record(rng, faulted_reflectivity(rng, GATHER, SAMPLES, 0.15), ricker(25, 4, 30), 20).astype(
        np.float32
    )
    shots = round(gigabytes * 1e9 / (GATHER * (240 + 4 * SAMPLES)))
    encoder = make_encoder(
        ArraySource(Traces(data, 4)), path, traces=range(shots * GATHER), sample_format="ibm"
    )
    with path.open("wb") as file:
        for shot in range(shots):
            headers = make_headers(GATHER, fldr=shot + 1, offset=25 * np.arange(GATHER))
            write_at(
                file, encoder.pieces(Traces(data, 4, headers=headers), shot * GATHER + np.arange(GATHER), [])
            )
        encoder.finish(file, Monitor())
        file.flush()
        os.fsync(file.fileno())


def write_prospect(folder: Path) -> list[list[Path]]:
    """A cube, horizons of a million picks each, and wells near its middle inline. Every other well is deviated."""
    import numpy as np

    from deconapp.demo.earth import faulted_reflectivity, record
    from deconapp.dsp.wavelets import ricker
    from deconapp.engine.plan import Plan
    from deconapp.jobs.export import ExportOptions, export
    from deconapp.model.progress import Monitor
    from deconapp.model.source import ArraySource, make_headers
    from deconapp.model.traces import Traces

    rng = np.random.default_rng(0)
    line = record(rng, faulted_reflectivity(rng, GATHER, SAMPLES, 0.15), ricker(25, 4, 30), 20)
    inline, crossline = (each.ravel() for each in np.mgrid[:INLINES, :GATHER])
    x, y = CORNER[0] + BIN_M * crossline, CORNER[1] + BIN_M * inline
    headers = make_headers(len(x), inline=inline + 500, crossline=crossline + 200, cdpx=x, cdpy=y)
    traces, cube = Traces(np.tile(line, (INLINES, 1)), 4, headers=headers), folder / "cube.sgy"
    export(Plan(ArraySource(traces), range(traces.count)), cube, ExportOptions(overwrite=True), Monitor())
    files = [[cube]]
    inline, crossline = (each.ravel() for each in np.mgrid[1:1001, 1:1001])
    for number in range(HORIZONS):
        times = 1000 + 700 * number + 150 * np.sin(crossline / 70 + number) + rng.normal(0, 2, len(inline))
        files.append([folder / f"horizon_{number + 1}.txt"])
        np.savetxt(files[-1][0], np.column_stack([inline, crossline, times]), "%d %d %.2f")
    depth = np.arange(400, 7000, 0.5)
    for number in range(WELLS):
        logs, tops, survey = (folder / f"well_{number + 1}{end}" for end in (".las", "_tops.csv", ".dev"))
        beds = np.exp(rng.normal(0, 0.06, len(depth)))[np.cumsum(rng.random(len(depth)) < 0.08)]
        head = f"X. {CORNER[0] + BIN_M * (125 + 38 * number)} :\nY. {CORNER[1] + BIN_M * (INLINES // 2)} :"
        header = (
            f"~V\nVERS. 2.0 :\n~W\nWELL. Well-{number + 1} :\n{head}\n~C\nDEPT.M :\nVP.M/S :\nRHOB.K/M3 :\n~A"
        )
        curves = [depth, (2200 + 0.2 * depth) * beds, 2300 * beds**0.3]
        np.savetxt(logs, np.column_stack(curves), "%.1f", header=header, comments="")
        tops.write_text("name,md_m\n" + "".join(f"Top {n},{500 * n + 20 * number}\n" for n in range(1, 13)))
        survey.write_text("md_m,inclination,azimuth\n0,0,90\n1500,0,90\n3000,8,90\n7000,8,90\n")
        files.append([logs, tops, survey][: 2 + number % 2])
    return files


def until(condition: Callable[[], object]) -> None:
    from PySide6.QtCore import QEventLoop
    from PySide6.QtWidgets import QApplication

    while not condition():
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)


def pan(
    sections: Any, frames: int, zoom: Any = ((100, 500), (500, 4500)), step: tuple[int, int] = (2, 4)
) -> float:
    """Frames a second. It goes 20 steps, of so many traces and ms, and then back."""
    from PySide6.QtWidgets import QApplication

    sections.set_zoom(zoom)
    began = time.perf_counter()
    for frame in range(frames):
        way = 1 if frame % 40 < 20 else -1
        sections.panes[0].box.translateBy(x=way * step[0], y=way * step[1])
        sections.viewport().repaint()
        QApplication.processEvents()
    return frames / (time.perf_counter() - began)


def measure_overlays(folder: Path) -> None:
    from PySide6.QtCore import QSettings

    from deconapp.gui.app import dispose, start
    from deconapp.io.seismic.options import ReadOptions

    cube, *others = write_prospect(folder)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(folder))
    window = start(cube, ReadOptions(data_kind="stack"), None)
    window.resize(1600, 900)
    jobs, sections = window.model.jobs, window.main_view.sections
    until(lambda: window.previewer.is_current and not jobs.busy())
    bare = pan(sections, 120)
    for paths in others:
        for path in paths:
            (window.wells.open_file if len(paths) > 1 else window.opener.open)(path)
        until(lambda: not jobs.busy())
    window.pages.setCurrentWidget(window.main_view)
    until(lambda: not jobs.busy())
    wells = [each for each in window.wells.on_section.shown if each.track.synthetic and each.track.tops_ms]
    if (len(wells), len(window.horizons.lines)) != (WELLS, HORIZONS):
        sys.exit(f"Only {len(wells)} wells and {len(window.horizons.lines)} horizons were drawn.")
    what = f"Panning under {len(wells)} wells and {len(window.horizons.lines)} horizons"
    print(f"{what:<44}{pan(sections, 120):>15.0f} frames/s   without them {bare:.0f}")
    far = pan(sections, 120, ((100, 500), (500, 2000)), (2, 100))
    print(f"{'The same, zoomed in and moving fast':<44}{far:>15.0f} frames/s")
    dispose(window)


def watched(path: Path, kind: Any, settings: Path, launched: float) -> tuple[Any, Callable[[str, str], None]]:
    """A window that has opened the file, and a function that prints its longest stall since the last call."""
    from PySide6.QtCore import QSettings, Qt, QTimer

    from deconapp.gui.app import start
    from deconapp.io.seismic.options import ReadOptions

    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(settings))
    window = start([path], ReadOptions(data_kind=kind), None)
    beats = [(time.perf_counter(), time.thread_time())]
    window.resize(1600, 900)
    pulse = QTimer(window, interval=2, timerType=Qt.TimerType.PreciseTimer)
    pulse.timeout.connect(lambda: beats.append((time.perf_counter(), time.thread_time())))
    pulse.start()

    def report(what: str, figure: str) -> None:
        """On a busy computer, only the GUI thread's own time says anything about the window."""
        beats.append((time.perf_counter(), time.thread_time()))
        stall, own = (1000 * max(b - a for a, b in pairwise(clock)) for clock in zip(*beats, strict=True))
        print(f"{what:<44}{figure:>24}   longest stall {stall:4.0f} ms, {own:3.0f} ms of CPU")
        del beats[:-1]

    jobs = window.model.jobs
    until(lambda: window.previewer.view)
    window.main_view.sections.viewport().repaint()
    report("First picture, from launch", f"{time.time() - launched:.2f} s")
    until(lambda: set(jobs.names()) <= {"warm"})
    report("Headers indexed and first preview shown", f"{time.time() - launched:.2f} s")
    if jobs.busy():
        until(lambda: not jobs.busy())
        report("Inner loops compiled", f"{time.time() - launched:.2f} s")
    return window, report


def measure_line(path: Path, settings: Path, launched: float) -> None:
    from PySide6.QtCore import QTimer

    from deconapp.gui.app import dispose
    from deconapp.methods.registry import METHODS

    window, report = watched(path, None, settings, launched)

    def timed(what: str, action: Callable[[], object]) -> None:
        """Like a click, the action comes through the event loop. A tenth of a second is left for the last paint."""
        began, done = time.perf_counter(), list[object]()
        QTimer.singleShot(3, lambda: done.append(action()))
        until(lambda: done and not window.model.jobs.busy())
        ended = time.perf_counter()
        until(lambda: time.perf_counter() > ended + 0.1)
        report(what, f"{ended - began:.2f} s")

    for page in [*range(1, window.pages.count()), 0]:
        if window.pages.isTabVisible(page):
            timed(f"The page {window.pages.tabText(page)}", partial(window.pages.setCurrentIndex, page))
    for what in ("Compare", "Compare again"):
        timed(what, window.compare)
    timed("Back to the section", partial(window.pages.setCurrentIndex, 0))
    for name in METHODS:
        timed(f"Choosing {name}", partial(window.model.use_method, name))
    dispose(window)


def measure(path: Path, launched: float) -> None:
    from deconapp.engine.recipe import Recipe
    from deconapp.gui.app import dispose
    from deconapp.jobs.export import ExportOptions
    from deconapp.jobs.recipes import make_method
    from deconapp.workspace.flow import Flow

    window, report = watched(path, "gathers", path.parent, launched)
    model, previewer, sections = window.model, window.previewer, window.main_view.sections

    def change(length_ms: float, wait: Callable[[], object]) -> float:
        began = time.perf_counter()
        model.edit(lambda flow: flow.change(length_ms=length_ms))
        until(lambda: previewer.is_current)
        sections.viewport().repaint()
        spent = time.perf_counter() - began
        until(wait)
        return 1000 * spent

    def changes(wait: Callable[[], object]) -> str:
        times = [change(100 + 8 * step, wait) for step in range(15)]
        return f"{median(times):.0f} ms, worst {max(times):.0f} ms"

    model.adopt(Recipe.of(make_method("spiking", {})))
    for design in ("file", "trace"):
        model.edit(partial(Flow.change, design=design))
        until(lambda: not model.jobs.busy())
        report(f"Parameter change, design per {design}", changes(lambda: not model.jobs.busy()))
    for wiggles in (True, False):
        model.set_display(wiggles=wiggles)
        report(
            f"Panning two sections, {'wiggles' if wiggles else 'density'}",
            f"{pan(sections, 120):.0f} frames/s",
        )
    began = time.perf_counter()
    window.saver.export(path.with_name("output.sgy"), ExportOptions(overwrite=True))
    report("Panning during an export", f"{pan(sections, 40):.0f} frames/s")
    figure = changes(lambda: not model.jobs.busy("measure"))
    report("Parameter change during an export", figure if model.jobs.busy("export") else "it ended too soon")
    until(lambda: not model.jobs.busy())
    report("The rest of the export", f"{time.perf_counter() - began:.1f} s in all")
    dispose(window)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gigabytes", type=float, default=4)
    parser.add_argument("--folder", type=Path)
    parser.add_argument("--empty-cache", action="store_true")
    parser.add_argument("--line", type=Path, metavar="SEGY")
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        folder, launched = Path(arguments.measure[0]), float(arguments.measure[1])
        if arguments.line:
            measure_line(arguments.line, folder, launched)
        else:
            measure(folder / "survey.sgy", launched)
        return
    with tempfile.TemporaryDirectory(dir=arguments.folder) as name:
        if arguments.gigabytes and not arguments.line:
            write_survey(Path(name) / "survey.sgy", arguments.gigabytes)
        if arguments.gigabytes or arguments.line:
            # A fresh process, so that the time to the first picture includes Python's start and every import.
            command = [sys.executable, __file__, *sys.argv[1:], "--measure", name, str(time.time())]
            cache = {"XDG_CACHE_HOME": name, "LOCALAPPDATA": name} if arguments.empty_cache else {}
            subprocess.run(command, check=True, env={"OPENBLAS_NUM_THREADS": "1", **os.environ, **cache})
        if not arguments.line:
            measure_overlays(Path(name))


if __name__ == "__main__":
    main()

"""Runs work in a thread pool, so that the GUI thread only draws."""

import gc
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from PySide6.QtCore import QObject, Qt, QThreadPool, QTimer, Signal

from deconapp.model.errors import Cancelled
from deconapp.model.progress import Monitor, Progress

T = TypeVar("T")
_FRAME_MS = 33
# More threads than cores, so that a preview never queues behind an export or a job that is winding down.
_THREADS = 12


@dataclass(eq=False)
class _Job:
    job_name: str
    label: str
    done: Callable[[Any], object]
    failed: Callable[[Exception], object] | None
    progress: Callable[[list[Progress]], object] | None
    cancelled: Callable[[], object] | None
    reports: deque[Progress] = field(default_factory=deque)
    latest: Progress | None = None

    def __post_init__(self) -> None:
        self.monitor = Monitor(self.reports.append)


class Jobs(QObject):
    """One job of each name runs at a time. A new one cancels the old, whose result is dropped.

    All callbacks run on the GUI thread. Progress arrives whole, in batches, at most once a frame. Results arrive
    one at a time, and the window paints and answers the user in between.
    """

    changed = Signal()
    """A job began, ended or made progress."""
    failed = Signal(object)
    """An exception that no job's own `failed` was there to take."""
    _ended = Signal(object, object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._pool = QThreadPool(self)
        self._pool.setMaxThreadCount(_THREADS)
        self._running: dict[str, _Job] = {}
        self._closed = False
        self._results: deque[tuple[_Job, object, Exception | None]] = deque()
        self._turn = QTimer(self, singleShot=True, interval=1, timerType=Qt.TimerType.PreciseTimer)
        self._turn.timeout.connect(self._take_turn)
        self._ended.connect(self._queue, Qt.ConnectionType.QueuedConnection)
        # Left to itself, Python would collect widgets on whichever worker happened to allocate, and crash Qt.
        gc.disable()
        self._timer = QTimer(self, interval=_FRAME_MS)
        self._timer.timeout.connect(self._tick)
        self._timer.start()

    def start(
        self,
        job_name: str,
        work: Callable[[Monitor], T],
        done: Callable[[T], object],
        *,
        failed: Callable[[Exception], object] | None = None,
        progress: Callable[[list[Progress]], object] | None = None,
        cancelled: Callable[[], object] | None = None,
        label: str = "",
    ) -> None:
        """`work` runs in the pool, and must not touch a widget. A job with a `label` shows in the status bar."""
        if self._closed:
            return
        job = self._replacing(_Job(job_name, label, done, failed, progress, cancelled))

        def run() -> None:
            try:
                job.monitor.check()
                self._ended.emit(job, work(job.monitor), None)
            except Exception as error:
                self._ended.emit(job, None, error)

        self._pool.start(run)
        self.changed.emit()

    def later(self, job_name: str, action: Callable[[], object]) -> None:
        """Goes on with some drawing once the window has answered the user. Until then it counts as a job."""
        if not self._closed:
            job = self._replacing(_Job(job_name, "", lambda _: action(), None, None, None))
            self._queue(job, None, None)

    def _replacing(self, job: _Job) -> _Job:
        if old := self._running.get(job.job_name):
            old.monitor.cancel()
        self._running[job.job_name] = job
        return job

    def busy(self, job_name: str | None = None) -> bool:
        return bool(self._running) if job_name is None else job_name in self._running

    def names(self) -> list[str]:
        return list(self._running)

    def shown(self) -> tuple[str, str, Progress | None] | None:
        """The name, label and latest progress of the oldest job with a label."""
        return next(
            ((job.job_name, job.label, job.latest) for job in self._running.values() if job.label), None
        )

    def stop(self, job_name: str) -> None:
        """Asks an iterative design to finish with its best result so far."""
        if job := self._running.get(job_name):
            job.monitor.stop()

    def cancel(self, job_name: str) -> None:
        if job := self._running.pop(job_name, None):
            job.monitor.cancel()
            if job.cancelled and not self._closed:
                job.cancelled()
            self.changed.emit()

    def shutdown(self) -> None:
        """Cancels everything and waits, so that no temporary file and no thread outlives the window."""
        self._closed = True
        for job_name in list(self._running):
            self.cancel(job_name)
        self._pool.waitForDone()
        self._timer.stop()
        gc.enable()

    def _tick(self) -> None:
        if [job for job in list(self._running.values()) if self._deliver(job)]:
            self.changed.emit()
        due = [count > limit for count, limit in zip(gc.get_count(), gc.get_threshold(), strict=True)]
        if due[0]:
            gc.collect(2 if due[2] else int(due[1]))

    def _deliver(self, job: _Job) -> bool:
        reports = [job.reports.popleft() for _ in range(len(job.reports))]
        if reports:
            job.latest = reports[-1]
            if job.progress:
                job.progress(reports)
        return bool(reports)

    def _queue(self, job: _Job, result: object, error: Exception | None) -> None:
        self._results.append((job, result, error))
        if not self._turn.isActive():
            self._turn.start()

    def _take_turn(self) -> None:
        ended = self._results.popleft()
        # First, since a result may open a dialog, and the others must not wait for its answer.
        if self._results:
            self._turn.start()
        self._finish(*ended)
        if self._results:
            self._turn.start()  # Again, so that all that fell due meanwhile goes first.

    def _finish(self, job: _Job, result: object, error: Exception | None) -> None:
        if self._running.get(job.job_name) is not job:
            return
        self._deliver(job)
        self._running.pop(job.job_name, None)
        try:
            if error is None:
                job.done(result)
            elif not isinstance(error, Cancelled):
                (job.failed or self.failed.emit)(error)
        finally:
            self.changed.emit()

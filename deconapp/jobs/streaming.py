"""Sharing out an export's blocks among workers, and collecting what they make in order."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

import numpy as np
from threadpoolctl import threadpool_limits

from deconapp.dsp.kernels import whole_vectors
from deconapp.engine.plan import Plan
from deconapp.io.seismic.export import Encoder
from deconapp.jobs.outcome import Outcome
from deconapp.model.progress import Monitor

BLOCK_SAMPLES = 524_288
POLL_S = 0.05
_BACKGROUND_NICENESS = 10
_MOST_BLOCKS_A_TASK = 2
_FEWEST_TASKS = 16
# Each thread holds a few blocks, and by this many the disk is the limit.
_MOST_DEFAULT_THREADS = 12

Write = Callable[[int, Any], object]
"""Takes an offset in the output, and the bytes that belong there."""


def _pieces(span: range, size: int) -> Iterator[range]:
    return (span[first : first + size] for first in range(0, len(span), size))


def _block_traces(plan: Plan) -> int:
    return whole_vectors(BLOCK_SAMPLES // plan.source.samples)


def blocks(plan: Plan) -> Iterator[range]:
    return _pieces(plan.span, _block_traces(plan))


@dataclass(frozen=True, eq=False)
class Job:
    """All that a worker needs to turn any of a plan's traces into the output's bytes."""

    plan: Plan
    encoder: Encoder
    detailed: bool
    wavelets: bool

    def offset(self, index: int) -> int:
        """Where the source's trace `index` goes."""
        return len(self.encoder.preamble) + (index - self.plan.span.start) * self.encoder.record_bytes

    def run(self, task: range, write: Write, monitor: Monitor) -> Outcome:
        outcome = Outcome()
        for block in _pieces(task, _block_traces(self.plan)):
            monitor.check()
            processed = self.plan.process(np.arange(block.start, block.stop), monitor, detailed=self.detailed)
            write(
                self.offset(block.start),
                self.encoder.encode(processed.traces, block.start - self.plan.span.start),
            )
            outcome.update(Outcome.of_block(processed, wavelets=self.wavelets))
        return outcome


class Workers(Protocol):
    @property
    def count(self) -> int:
        """How many tasks can run at once."""

    def submit(self, task: range) -> Any:
        """Starts a task, and returns what `collect` takes."""

    def collect(self, future: Any, monitor: Monitor) -> Outcome:
        """Waits until the task's traces are in the file."""


def stream(plan: Plan, workers: Workers, monitor: Monitor) -> Iterator[tuple[range, Outcome]]:
    """Each task as it ends, in order. Only a few are under way at any time."""
    size = _block_traces(plan)
    size *= max(1, min(_MOST_BLOCKS_A_TASK, len(plan.span) // (8 * size * workers.count)))
    # A slow method's short line should keep every core busy too.
    tasks = _pieces(plan.span, min(size, whole_vectors(len(plan.span) // _FEWEST_TASKS)))
    pending: deque[tuple[range, Any]] = deque()
    while True:
        while len(pending) < 3 * workers.count and (task := next(tasks, None)):
            pending.append((task, workers.submit(task)))
        if not pending:
            return
        task, future = pending.popleft()
        yield task, workers.collect(future, monitor)


def keep_freed_memory() -> None:
    """Once glibc has freed a block this large, it keeps smaller ones for reuse, which saves page faults."""
    np.empty(30 << 20, np.uint8)


def writer(target: Path) -> Write:
    def write(offset: int, content: Any) -> None:
        with target.open("r+b") as file:
            file.seek(offset)
            file.write(content)

    return write


@dataclass(frozen=True, eq=False)
class _Threads:
    count: int
    submit: Callable[[range], Future[Outcome]]

    def collect(self, future: Future[Outcome], monitor: Monitor) -> Outcome:
        while not wait([future], POLL_S).done:
            monitor.check()
        return future.result()


def _give_way() -> None:
    """Lowers this thread's priority. Elsewhere than on Linux, the call would lower the whole process's."""
    if sys.platform == "linux":
        os.nice(_BACKGROUND_NICENESS)


@contextmanager
def threads(job: Job, write: Write, count: int | None, background: bool) -> Iterator[Workers]:
    """Workers in this process. None outlives the `with`, so none writes to a file that has been given up."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    count = count or max(1, min(cores - background, _MOST_DEFAULT_THREADS))
    keep_freed_memory()
    inner = Monitor()
    with (
        threadpool_limits(1),
        ThreadPoolExecutor(count, initializer=_give_way if background else None) as pool,
    ):
        try:
            yield _Threads(count, lambda task: pool.submit(job.run, task, write, inner))
        finally:
            inner.cancel()

"""Choosing the traces that a design reads. The choice depends on the data alone, never on the view."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from deconapp.dsp.kernels import peaks
from deconapp.engine.windows import DesignWindow
from deconapp.engine.workers import Pool, divide, stream
from deconapp.model.arrays import Indices, Mask, Selection, as_indices, spread
from deconapp.model.design import DesignData
from deconapp.model.headers import FIELDS
from deconapp.model.index import Gathers
from deconapp.model.progress import Monitor, Progress
from deconapp.model.source import TraceSource
from deconapp.model.traces import Traces

NEIGHBOURS = 48
SCANNING = "Scanning"
SCAN_SAMPLES = 524_288
_DEAD_TRACE_CODE = 2
_SAMPLES_AT_ONCE = 1_000_000


def clean(traces: Traces) -> tuple[Traces, Mask]:
    """The traces with zero for NaN and infinity, and which of them had any."""
    spoilt = ~np.isfinite(peaks(traces.data))
    if spoilt.any():
        traces = traces.with_data(np.where(np.isfinite(traces.data), traces.data, 0))
    return traces, spoilt


def is_live(traces: Traces) -> Mask:
    """Which finite traces are neither all zero nor flagged as dead."""
    live = np.asarray(peaks(traces.data) != 0)
    return (
        live if traces.headers is None else live & (FIELDS["trid"].read(traces.headers) != _DEAD_TRACE_CODE)
    )


@dataclass(frozen=True, eq=False)
class Sampler:
    """Reads a step's input: the source, through the steps before it."""

    source: TraceSource
    read: Callable[[Indices, Monitor], Traces]
    direct: bool = False
    """Whether there are no steps before, so that reading is cheap."""
    gathers: Gathers | None = None
    """Those that the steps before work on whole."""

    def _live(self, indices: Indices, window: DesignWindow, monitor: Monitor) -> Indices:
        # Asking the source is enough, and quicker: earlier steps keep dead traces dead and mutes muted.
        step = max(1, _SAMPLES_AT_ONCE // self.source.samples)
        found = [indices[:0]]
        for first in range(0, len(indices), step):
            monitor.check()
            block = indices[first : first + step]
            found.append(block[is_live(window.view(clean(self.source.read(block))[0]))])
        return np.concatenate(found)

    def pick(self, candidates: Selection, count: int, window: DesignWindow, monitor: Monitor) -> Indices:
        """Up to `count` traces that are live in the window, looking ever closer while too few are."""
        tried = count
        while True:
            live = self._live(spread(candidates, tried), window, monitor)
            if len(live) >= (count if tried < 16 * count else count / 4) or tried >= len(candidates):
                return spread(live, count)
            tried *= 4

    def design_data(
        self, whole: Traces, indices: Indices, among: Selection, window: DesignWindow
    ) -> DesignData:
        """What a design needs, given its traces. Their neighbours are sought in `among`."""

        def neighbours() -> Traces:
            # A kept design may ask long after the job that made it was cancelled.
            monitor = Monitor()
            centre = int(indices[len(indices) // 2])
            at = centre - among.start if isinstance(among, range) else int(np.searchsorted(among, centre))
            first = max(0, min(at - NEIGHBOURS // 2, len(among) - NEIGHBOURS))
            adjacent = self._live(np.asarray(among[first : first + NEIGHBOURS], np.intp), window, monitor)
            return window.cut(self.read(adjacent if len(adjacent) else indices[:1], monitor))

        name = self.source.name if self.source.path else ""
        return DesignData(window.cut(whole), whole, indices + 1, neighbours, self.source.is_series, name)

    def _read_live(
        self, indices: Indices, among: Selection, window: DesignWindow, monitor: Monitor
    ) -> DesignData | None:
        whole = self.read(indices, monitor)
        live = is_live(window.view(whole))
        if not live.all():
            whole, indices = whole.take(live), indices[live]
        return self.design_data(whole, indices, among, window) if len(indices) else None

    def sample(
        self, among: Selection, count: int, window: DesignWindow, monitor: Monitor, pool: Pool | None = None
    ) -> DesignData | None:
        """Design data from evenly spread live traces, or None if there are none. Its scans run on `pool`."""
        # Most often all of the first choice are live, and one reading will do.
        indices = spread(among, count)
        cheap = self.direct and len(indices) * self.source.samples <= _SAMPLES_AT_ONCE
        data = self._read_live(indices, among, window, monitor) if cheap else None
        if data is None or data.whole.count < len(indices):
            indices = self.pick(among, count, window, monitor)
            data = self._read_live(indices, among, window, monitor) if len(indices) else None
        return data and replace(data, scanner=partial(self.scan, among, window, pool))

    def scan(
        self,
        among: Selection,
        window: DesignWindow,
        pool: Pool | None,
        measure: Callable[[DesignData], Any],
        combine: Callable[[Any, Any], Any],
        monitor: Monitor,
    ) -> Any:
        """See `DesignData.scan`. A gather's or a trace's design is made on a worker already, and so has no `pool`."""
        work, total, done = _Measuring(self, window, measure), None, 0
        tasks = divide(among, max(1, SCAN_SAMPLES // self.source.samples), self.gathers)
        with ExitStack() as stack:
            results: Iterator[tuple[Selection, Any]]
            if pool is None:
                results = ((task, work.run(task, monitor)) for task in tasks)
            else:
                results = stream(tasks, stack.enter_context(pool.start(work, monitor)), monitor)
            for task, found in results:
                if found is not None:
                    total = found if total is None else combine(total, found)
                done += len(task)
                monitor.report(Progress(SCANNING, done, len(among)))
        return total


@dataclass(frozen=True, eq=False)
class _Measuring:
    """The `Work` of a scan."""

    sampler: Sampler
    window: DesignWindow
    measure: Callable[[DesignData], Any]

    @property
    def source(self) -> TraceSource:
        return self.sampler.source

    def run(self, task: Selection, monitor: Monitor) -> Any:
        monitor.check()
        data = self.sampler._read_live(as_indices(task), task, self.window, monitor)
        return None if data is None else self.measure(data)

"""Choosing the traces that a design reads. The choice depends on the data alone, never on the view."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from deconapp.dsp.kernels import peaks
from deconapp.engine.windows import DesignWindow
from deconapp.io.seismic import rawfile
from deconapp.model.arrays import Indices, Mask
from deconapp.model.design import DesignData
from deconapp.model.headers import FIELDS
from deconapp.model.progress import Monitor
from deconapp.model.source import TraceSource
from deconapp.model.traces import Traces

NEIGHBOURS = 48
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


def spread(candidates: range | Indices, count: int) -> Indices:
    """At most `count` of the candidates, evenly spread."""
    positions = rawfile.spread(len(candidates), count)
    return candidates.start + positions if isinstance(candidates, range) else candidates[positions]


@dataclass(frozen=True, eq=False)
class Sampler:
    """Reads a step's input: the source, through the steps before it."""

    source: TraceSource
    read: Callable[[Indices, Monitor], Traces]
    direct: bool = False
    """Whether there are no steps before, so that reading is cheap."""

    def _live(self, indices: Indices, window: DesignWindow, monitor: Monitor) -> Indices:
        # Asking the source is enough, and quicker: earlier steps keep dead traces dead and mutes muted.
        step = max(1, _SAMPLES_AT_ONCE // self.source.samples)
        found = [indices[:0]]
        for first in range(0, len(indices), step):
            monitor.check()
            block = indices[first : first + step]
            found.append(block[is_live(window.view(clean(self.source.read(block))[0]))])
        return np.concatenate(found)

    def pick(
        self, candidates: range | Indices, count: int, window: DesignWindow, monitor: Monitor
    ) -> Indices:
        """Up to `count` traces that are live in the window, looking ever closer while too few are."""
        tried = count
        while True:
            live = self._live(spread(candidates, tried), window, monitor)
            if len(live) >= (count if tried < 16 * count else count / 4) or tried >= len(candidates):
                return spread(live, count)
            tried *= 4

    def design_data(
        self, whole: Traces, indices: Indices, among: range | Indices, window: DesignWindow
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

    def sample(
        self, among: range | Indices, count: int, window: DesignWindow, monitor: Monitor
    ) -> DesignData | None:
        """Design data from evenly spread live traces, or None if there are none."""
        # Most often all of the first choice are live, and one reading will do.
        indices = spread(among, count)
        if len(indices) * self.source.samples <= _SAMPLES_AT_ONCE and self.direct:
            whole = self.read(indices, monitor)
            if is_live(window.view(whole)).all():
                return self.design_data(whole, indices, among, window)
        indices = self.pick(among, count, window, monitor)
        if not len(indices):
            return None
        whole = self.read(indices, monitor)
        live = is_live(window.view(whole))
        return self.design_data(whole.take(live), indices[live], among, window) if live.any() else None

"""Designing and applying one window's operators, for each design scope."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Protocol, TypeVar

import numpy as np

from deconapp.dsp.amplitudes import rms
from deconapp.dsp.filters import bandpass
from deconapp.dsp.mutes import mute_mask
from deconapp.methods.base import DesignedMethod, WhiteningMethod
from deconapp.model.arrays import Array, Indices
from deconapp.model.design import Design, DesignData
from deconapp.model.errors import InputError
from deconapp.model.headers import HeaderField
from deconapp.model.progress import Monitor, Progress
from deconapp.model.traces import Traces
from deconapp.workflow.notes import Notes
from deconapp.workflow.sampling import Sampler, is_live
from deconapp.workflow.windows import DesignWindow

T = TypeVar("T")
_GATHERS_KEPT = 64
_EMPTY_WINDOW = "The design window holds only zeros here, so nothing was filtered. Move or widen the window."


@dataclass(frozen=True, eq=False)
class Placed:
    """An operator, and what it serves: `{"trace": 7}`, `{"gather": 102}`, or the file, `{}`."""

    place: dict[str, int]
    window_ms: tuple[float, float]
    design: Callable[[], Design]


@dataclass
class Findings:
    """What processing a block turns up, beside the traces."""

    detailed: bool = False
    """Whether to list the operators and work out the unexplained data. A plain export needs neither."""
    notes: Notes = field(default_factory=Notes)
    operators: list[Placed] = field(default_factory=list)
    unexplained: Array | None = None


class Operators(Protocol):
    def apply(self, traces: Traces, indices: Indices, findings: Findings, monitor: Monitor) -> Array:
        """The output for live, finite traces."""


@dataclass(frozen=True, eq=False)
class Setting:
    """What the operators of one step and one window have in common."""

    method: DesignedMethod
    window: DesignWindow
    sampler: Sampler

    def place(self, design: Callable[[], Design], **place: int) -> Placed:
        return Placed(place, self.window.times_ms(self.sampler.source), design)

    def finish(self, filtered: Array, traces: Traces) -> Array:
        """Band-passes if asked, and restores the mutes."""
        if isinstance(self.method, WhiteningMethod) and not isinstance(self.method.bandpass_hz, str):
            filtered = bandpass(filtered, traces.dt_ms, self.method.bandpass_hz)
        if not self.method.keep_mutes:
            return filtered
        muted = mute_mask(traces.data, bottom=self.method.keeps_bottom_mute)
        return np.where(muted, 0, filtered) if muted.any() else filtered

    @property
    def rescales(self) -> bool:
        return isinstance(self.method, WhiteningMethod) and self.method.scale == "input"

    def levels(self, traces: Traces, output: Array) -> tuple[Array, Array]:
        """Each trace's RMS in the window, before and after."""
        return rms(self.window.cut(traces).data), rms(self.window.cut(traces.with_data(output)).data)


def _ratio(before: Array, after: Array) -> Array:
    return np.where(after > 0, before / np.where(after > 0, after, 1), 1)


def _explain(design: Design, filtered: Array, traces: Traces) -> Array | None:
    return None if design.forward is None else traces.data - design.forward(filtered)


@dataclass(frozen=True, eq=False)
class SharedOperator:
    """One operator for many traces."""

    setting: Setting
    design: Design
    factor: float

    @classmethod
    def fit(cls, setting: Setting, data: DesignData, monitor: Monitor) -> "SharedOperator":
        design = setting.method.fit(data, monitor)
        factor = 1.0
        if setting.rescales:
            before, after = setting.levels(
                data.whole, setting.finish(design.apply(data.whole.data), data.whole)
            )
            factor = float(_ratio(rms(before), rms(after)))
        return cls(setting, design, factor)

    def placed(self, **place: int) -> Placed:
        return self.setting.place(lambda: self.design, **place)

    def apply(self, traces: Traces, indices: Indices, findings: Findings, monitor: Monitor) -> Array:
        # Slices keep a slow method's job quick to cancel, and a quick method's arrays in the cache.
        step = max(1, 65_536 // traces.samples)
        outputs, residuals = [], []
        for first in range(0, traces.count, step):
            monitor.check()
            part = traces.take(slice(first, first + step))
            filtered = self.design.apply(part.data)
            outputs.append(self.setting.finish(filtered, part) * self.factor)
            if findings.detailed and (residual := _explain(self.design, filtered, part)) is not None:
                residuals.append(residual)
        if residuals:
            findings.unexplained = np.concatenate(residuals)
        return np.concatenate(outputs)


class GatherOperators:
    """One operator for each value of a header, designed when its first trace is asked for."""

    def __init__(self, setting: Setting, key: HeaderField, monitor: Monitor) -> None:
        self._setting, self._key = setting, key
        self._values = setting.sampler.source.header_values(key, monitor)
        self._order = np.argsort(self._values, kind="stable")
        self._recent: dict[int, SharedOperator | str] = {}

    def _operator(self, value: int, monitor: Monitor) -> SharedOperator | str:
        """The gather's operator, or why it has none. Two threads may both design it, to the same result."""
        if (known := self._recent.get(value)) is not None:
            return known
        setting = self._setting
        first, last = np.searchsorted(self._values, [value, value + 1], sorter=self._order)
        data = setting.sampler.sample(
            self._order[first:last], setting.method.design_traces, setting.window, monitor
        )
        made = (
            _EMPTY_WINDOW
            if data is None
            else _fit_or_reason(partial(SharedOperator.fit, setting, data, monitor))
        )
        self._recent = {**dict(list(self._recent.items())[-_GATHERS_KEPT:]), value: made}
        return made

    def apply(self, traces: Traces, indices: Indices, findings: Findings, monitor: Monitor) -> Array:
        output = traces.data.astype(np.result_type(traces.data, float))
        unexplained = np.zeros_like(output)
        values = self._values[indices]
        gathers = list(dict.fromkeys(values.tolist()))
        for value, watcher in zip(gathers, _watch_middle(len(gathers), "gather", monitor), strict=True):
            operator, rows = self._operator(value, watcher), values == value
            if isinstance(operator, str):
                findings.notes.add([operator], self._key.title, value)
                continue
            part = Findings(findings.detailed)
            output[rows] = operator.apply(traces.take(rows), indices[rows], part, monitor)
            findings.notes.add(operator.design.warnings, self._key.title, value)
            if findings.detailed:
                findings.operators.append(operator.placed(gather=value))
            if part.unexplained is not None:
                unexplained[rows] = part.unexplained
                findings.unexplained = unexplained
        return output


@dataclass(frozen=True, eq=False)
class TraceOperators:
    """One operator for each trace."""

    setting: Setting
    among: range

    def apply(self, traces: Traces, indices: Indices, findings: Findings, monitor: Monitor) -> Array:
        setting = self.setting
        windows = setting.window.cut(traces)
        live = is_live(windows)
        if not live.all():
            findings.notes.add([_EMPTY_WINDOW], "Trace", int(indices[~live][0]) + 1, int((~live).sum()))
            output = traces.data.astype(windows.data.dtype)
            if live.any():
                output[live] = self.apply(traces.take(live), indices[live], findings, monitor)
            if findings.unexplained is not None:
                findings.unexplained = scatter(findings.unexplained, live, np.zeros_like(output))
            return output
        bank = setting.method.fit_each(windows)
        if bank is None:
            output = self._one_by_one(traces, indices, findings, monitor)
        else:
            output = setting.finish(bank.apply(traces.data), traces)
            findings.notes.add(bank.warnings)
            if findings.detailed:
                findings.operators += [
                    setting.place(partial(bank.design, row), trace=index + 1)
                    for row, index in enumerate(indices.tolist())
                ]
        return output * _ratio(*setting.levels(traces, output))[:, None] if setting.rescales else output

    def _one_by_one(self, traces: Traces, indices: Indices, findings: Findings, monitor: Monitor) -> Array:
        setting = self.setting
        output = traces.data.astype(np.result_type(traces.data, float))
        unexplained = np.zeros_like(output)
        for row, watcher in enumerate(_watch_middle(traces.count, "trace", monitor)):
            rows, number = slice(row, row + 1), int(indices[row]) + 1
            trace = traces.take(rows)
            data = setting.sampler.design_data(trace, indices[rows], self.among, setting.window)
            design = _fit_or_reason(partial(setting.method.fit, data, watcher))
            findings.notes.add([design] if isinstance(design, str) else design.warnings, "Trace", number)
            if isinstance(design, str):
                continue
            filtered = design.apply(trace.data)
            output[rows] = setting.finish(filtered, trace)
            if findings.detailed:
                findings.operators.append(setting.place(partial(_same, design), trace=number))
                if (residual := _explain(design, filtered, trace)) is not None:
                    unexplained[rows] = residual
                    findings.unexplained = unexplained
        return output


def scatter(values: Array, rows: Array, into: Array) -> Array:
    into[rows] = values
    return into


def _same(design: Design) -> Design:
    return design


def _fit_or_reason(fit: Callable[[], T]) -> T | str:
    try:
        return fit()
    except InputError as error:
        return f"Left unfiltered. {error}"


def _watch_middle(count: int, noun: str, monitor: Monitor) -> Iterator[Monitor]:
    """A monitor for each of many designs. Only the middle one, which a preview shows, is heard.

    None can be stopped early, since the export makes them again and must get the same.
    """
    for position in range(count):
        monitor.report(Progress(f"Designing each {noun}", position + 1, count))
        yield monitor.unstoppable() if position == count // 2 else monitor.quiet(stoppable=False)

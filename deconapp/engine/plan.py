"""The engine: a recipe, made ready for one source, that processes any of its traces on demand.

The window, the command line and the API all call `prepare`, then `Plan.process`. A trace's output
never depends on which others are asked for with it.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from deconapp.analysis.spectra import suggested_corners
from deconapp.dsp.amplitudes import unit_rms
from deconapp.dsp.correlation import similarity
from deconapp.dsp.kernels import peaks
from deconapp.engine.finishing import Finish
from deconapp.engine.gathers import Gathers
from deconapp.engine.notes import Notes
from deconapp.engine.operators import (
    BlockDetails,
    GatherOperators,
    Operators,
    Placed,
    Setting,
    SharedOperator,
    TraceOperators,
    scatter,
)
from deconapp.engine.recipe import Recipe
from deconapp.engine.sampling import Sampler, clean, is_live
from deconapp.engine.windows import DesignWindow, blend, in_order
from deconapp.io.seismic.file import SeismicFile
from deconapp.io.seismic.geometry import natural_key
from deconapp.methods.bandpass import check_corners
from deconapp.methods.base import DesignedMethod, DirectMethod, Method, WhiteningMethod
from deconapp.model.arrays import Array, Indices
from deconapp.model.design import DesignData
from deconapp.model.errors import InputError, ParameterError
from deconapp.model.headers import FIELDS
from deconapp.model.progress import Monitor
from deconapp.model.source import TraceSource
from deconapp.model.traces import Traces

# Beside such a peak, what float32 rounds away is below its precision.
_LEAST_SINGLE_PEAK = 1e-30
_NOT_FINITE = "Samples that were NaN or infinite were set to zero before filtering."
_OPPOSED = "Two windows gave operators of opposite polarity, so the output changes sign. Use one window."
_STOPPED = (
    "The design was stopped early, and this is its best result so far. A saved recipe would run to the end."
)


@dataclass(frozen=True, eq=False)
class PlannedStep:
    """One step of a plan."""

    asked: Method
    method: Method
    """`asked`, with what the data settled in place of "auto"."""
    windows: tuple[DesignWindow, ...] = ()
    operators: tuple[Operators, ...] = ()
    """One set for each window."""
    warnings: tuple[str, ...] = ()
    stopped: bool = False

    @property
    def shared(self) -> list[Placed]:
        """The operators that serve the whole file."""
        return [each.placed() for each in self.operators if isinstance(each, SharedOperator)]

    def settled(self) -> dict[str, Any]:
        """The parameters as they were used, with what a lone design chose for itself."""
        table = self.method.to_table()
        if len(shared := self.shared) == 1:
            table |= {
                key: value for key, value in shared[0].design().chosen.items() if table.get(key) == "auto"
            }
        return table

    def apply(self, traces: Traces, indices: Indices, details: BlockDetails, monitor: Monitor) -> Traces:
        live = is_live(traces)
        if not live.any():
            return traces
        part, numbers = (traces, indices) if live.all() else (traces.take(live), indices[live])
        if isinstance(self.method, DirectMethod):
            output = Finish().apply(self.method.process(part), part)[0]
        else:
            outputs = [operators.apply(part, numbers, details, monitor) for operators in self.operators]
            output = blend(outputs, self.windows, part)
            if len(outputs) > 1:
                details.unexplained = None
        output = _narrow(output, traces.data.dtype, self.method)
        if not live.all():
            output = scatter(output, live, traces.data.copy())
            if details.unexplained is not None:
                details.unexplained = scatter(details.unexplained, live, np.zeros_like(output))
        return traces.with_data(output)


def _is_ibm(source: TraceSource) -> bool:
    return isinstance(source, SeismicFile) and source.sample_format == "ibm"


def _narrow(output: Array, dtype: np.dtype[Any], method: Method) -> Array:
    with np.errstate(over="ignore"):
        output = output.astype(dtype, copy=False)
    if not np.isfinite(peaks(output)).all():
        raise InputError(
            f"The output of {method.name} is too large for the sample format. Use less gain, more "
            "prewhitening, or the output scale 'input'."
        )
    return output


@dataclass(frozen=True, eq=False)
class Processed:
    """A block of output, and what each step found on the way."""

    traces: Traces
    details: tuple[BlockDetails, ...]
    notes: Notes


@dataclass(frozen=True, eq=False)
class Plan:
    source: TraceSource
    span: range
    """The traces that shared operators are designed on, and that an export writes."""
    steps: tuple[PlannedStep, ...] = ()

    @property
    def warnings(self) -> list[str]:
        """Those known before any trace is processed."""
        return [*self.source.warnings, *(warning for step in self.steps for warning in step.warnings)]

    def process(
        self, indices: Indices, monitor: Monitor, *, detailed: bool = False, read: Traces | None = None
    ) -> Processed:
        """Runs these traces through every step. `read` is the same traces, if the caller has them."""
        traces = self.source.read(indices) if read is None else read
        notes = Notes()
        if self.steps:
            traces, spoilt = clean(traces)
            if spoilt.any():
                notes.add([_NOT_FINITE], "Trace", int(indices[spoilt][0]) + 1, int(spoilt.sum()))
        details = tuple(BlockDetails(detailed, notes) for _ in self.steps)
        if self.steps and traces.data.dtype == np.float64 and _is_ibm(self.source):
            return Processed(self._each_in_its_precision(traces, indices, details, monitor), details, notes)
        return Processed(self._run(traces, indices, details, monitor), details, notes)

    def _run(
        self, traces: Traces, indices: Indices, details: Sequence[BlockDetails], monitor: Monitor
    ) -> Traces:
        for step, found in zip(self.steps, details, strict=True):
            monitor.check()
            traces = step.apply(traces, indices, found, monitor)
        return traces

    def _each_in_its_precision(
        self, traces: Traces, indices: Indices, details: Sequence[BlockDetails], monitor: Monitor
    ) -> Traces:
        """One IBM value that float32 cannot hold widens its block. The other traces must not notice."""
        with np.errstate(over="ignore", under="ignore"):
            single = traces.data.astype(np.float32)
        sizes = peaks(single)
        fits = ((sizes > _LEAST_SINGLE_PEAK) & np.isfinite(sizes)) | (single == traces.data).all(axis=1)
        if fits.all():
            return self._run(traces.with_data(single), indices, details, monitor)
        output = np.empty_like(traces.data)
        for first, stop in pairwise([0, *np.flatnonzero(np.diff(fits)) + 1, traces.count]):
            rows = slice(first, stop)
            part = (traces.with_data(single) if fits[first] else traces).take(rows)
            found = [replace(each, unexplained=None) for each in details]
            output[rows] = self._run(part, indices[rows], found, monitor).data
            for whole, each in zip(details, found, strict=True):
                if each.unexplained is not None:
                    whole.explain(rows, each.unexplained, output)
        return traces.with_data(output)

    def read(self, indices: Indices, monitor: Monitor) -> Traces:
        """Finite output, with no progress reports: the input of a further step."""
        return clean(self.process(indices, monitor.quiet(stoppable=False)).traces)[0]


def trace_span(source: TraceSource, numbers: Sequence[int] | None) -> range:
    """The indices from a first to a last trace number, which count from 1. None is the whole source."""
    first, last = (1, source.count) if numbers is None else numbers
    if not 1 <= first <= last <= source.count:
        raise ParameterError(
            f"Traces {first} to {last} are not a range of {source.name}. Choose from 1 to {source.count}.",
            "traces",
        )
    return range(first - 1, last)


def prepare(
    source: TraceSource,
    recipe: Recipe,
    span: range | None = None,
    monitor: Monitor | None = None,
    reuse: Plan | None = None,
) -> Plan:
    """Settles each step's defaults and designs its shared operators.

    The leading steps that an earlier plan, `reuse`, has in common with this one are not designed again.
    """
    plan = Plan(source, range(source.count) if span is None else span)
    monitor = monitor or Monitor()
    kept = reuse.steps if reuse and reuse.source is source and reuse.span == plan.span else ()
    for position, method in enumerate(recipe.methods):
        if position < len(kept) and kept[position].asked == method:
            step = kept[position]
        else:
            kept = ()
            try:
                step = _prepare_step(method, plan, monitor)
            except ParameterError as error:
                error.step = position
                raise
        plan = replace(plan, steps=(*plan.steps, step))
    return plan


def _prepare_step(asked: Method, upstream: Plan, monitor: Monitor) -> PlannedStep:
    source, sampler = upstream.source, Sampler(upstream.source, upstream.read, not upstream.steps)
    whole_trace = DesignWindow(0, source.samples)
    whole = sampler.sample(upstream.span, asked.design_traces, whole_trace, monitor)
    if whole is None:
        raise InputError(f"Every chosen trace of {source.name} is dead or all zero. Choose other data.")
    if np.iscomplexobj(whole.whole.data) and not asked.takes_complex:
        raise InputError(f"{asked.name} needs real data, and these are complex. Use minimum entropy (med).")
    if not isinstance(asked, DesignedMethod):
        return PlannedStep(asked, asked.resolve(whole, monitor))

    windows, warnings = _windows(asked, source, whole.whole)
    samples = [
        whole
        if window == whole_trace
        else sampler.sample(upstream.span, asked.design_traces, window, monitor)
        for window in windows
    ]
    data = [each for each in samples if each is not None]
    if len(data) < len(windows):
        raise ParameterError("The design window holds only zeros. Move it below the mute.", "window_ms")
    method = _resolve(asked, data[0], monitor)
    if method.window_ms == "auto":
        method = method.changed(window_ms=windows[0].times_ms(source))
    operators: list[Operators] = []
    for window, sample in zip(windows, data, strict=True):
        setting = Setting(method, window, sampler)
        if method.design == "file" or source.count == 1:
            shared = SharedOperator.fit(setting, sample, monitor)
            warnings += shared.design.warnings
            operators.append(shared)
        elif method.design == "gather":
            operators.append(_gather_operators(setting, sample, warnings, monitor))
        else:
            operators.append(_trace_operators(setting, sample, monitor))
    warnings += [_OPPOSED] * _are_opposed(operators, data[0].whole)
    stopped = monitor.stopping and isinstance(operators[0], SharedOperator)
    return PlannedStep(
        asked, method, tuple(windows), tuple(operators), (*warnings, *[_STOPPED] * stopped), stopped
    )


def _are_opposed(operators: Sequence[Operators], sample: Traces) -> bool:
    """Whether two windows' shared operators give opposite polarity, as a method that guesses it may."""
    shared = [each for each in operators if isinstance(each, SharedOperator)]
    if len(shared) < 2:
        return False
    few = sample.take(slice(None, None, sample.count // 4 + 1))
    outputs = [each.design.apply(few.with_data(unit_rms(few.data))) for each in shared]
    return any(
        similarity(upper, lower, 0) > 0.3 and np.vdot(upper, lower).real < 0
        for upper, lower in pairwise(outputs)
    )


def _resolve(method: DesignedMethod, data: DesignData, monitor: Monitor) -> DesignedMethod:
    if isinstance(method, WhiteningMethod):
        if method.bandpass_hz == "auto":
            method = method.changed(bandpass_hz=suggested_corners(data.window))
        elif method.bandpass_hz != "off":
            check_corners(method.bandpass_hz, data.window.dt_ms, "bandpass_hz")
    return method.resolve(data, monitor)


def _windows(
    method: DesignedMethod, source: TraceSource, sample: Traces
) -> tuple[list[DesignWindow], list[str]]:
    warnings = []
    velocity = None if method.window_velocity == "off" else method.window_velocity
    if velocity and (sample.headers is None or not FIELDS["offset"].read(sample.headers).any()):
        warnings.append(
            "The traces have no offsets, so the window cannot follow them. Set its moveout to off."
        )
    if method.window_ms != "auto":
        first = DesignWindow.between(source, method.window_ms, velocity)
    elif method.more_windows_ms:
        raise ParameterError(
            "Deeper windows need a first one. Give the design window its times.", "window_ms"
        )
    elif source.samples < 2:
        raise InputError(f"The traces of {source.name} have one sample, which is too few to design on.")
    else:
        first = replace(
            DesignWindow.between(source, method.default_window(sample), velocity), follows_start=False
        )
    deeper = [
        DesignWindow.between(source, times, velocity, "more_windows_ms") for times in method.more_windows_ms
    ]
    for times, window in zip((method.window_ms, *method.more_windows_ms), (first, *deeper), strict=True):
        used = window.times_ms(source)
        if not isinstance(times, str) and np.abs(np.subtract(times, used)).max() > 1.5 * source.dt_ms:
            start, end = (time / source.unit.ms for time in used)
            warnings.append(
                f"The design window reaches outside the data, so {start:g} to {end:g} {source.unit.name} was used."
            )
    return in_order([first, *deeper]), warnings


def _gather_operators(
    setting: Setting, sample: DesignData, warnings: list[str], monitor: Monitor
) -> Operators:
    source, name = setting.sampler.source, setting.method.gather_key
    key = (natural_key(source) or FIELDS["fldr"]) if name == "auto" else source.field(name)
    values = source.header_values(key, monitor)
    gathers = Gathers(values)
    if not values.any():
        warnings.append(
            f"{key.title} is zero on every trace, so all are one gather. Name another gather key."
        )
    elif gathers.count == len(values):
        warnings.append(
            f"{key.title} differs on every trace, so each is its own gather. Name another gather key."
        )
    # A refusal that every gather would meet should come now, as an error.
    setting.method.fit(sample, monitor.quiet())
    return GatherOperators(setting, key, gathers)


def _trace_operators(setting: Setting, sample: DesignData, monitor: Monitor) -> Operators:
    """Tries single traces until one can be designed on: if none can, that is an error and not a warning."""
    everything = range(setting.sampler.source.count)
    for row in range(sample.whole.count):
        rows = slice(row, row + 1)
        data = setting.sampler.design_data(
            sample.whole.take(rows), sample.numbers[rows] - 1, everything, setting.window
        )
        try:
            setting.method.fit(data, monitor.quiet())
            break
        except InputError:
            if row == sample.whole.count - 1:
                raise
    return TraceOperators(setting, everything)

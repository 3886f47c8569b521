"""Making a plan: settling each step's defaults, and designing its shared operators."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from deconapp.analysis.spectra import suggested_corners
from deconapp.dsp import kernels
from deconapp.dsp.amplitudes import unit_rms
from deconapp.dsp.correlation import similarity
from deconapp.engine.horizon_windows import for_design, horizon_windows
from deconapp.engine.operators import (
    GatherOperators,
    OperatorContext,
    Operators,
    SharedOperator,
    TraceOperators,
)
from deconapp.engine.plan import Plan, PlannedStep
from deconapp.engine.recipe import Recipe
from deconapp.engine.sampling import Sampler, recognise
from deconapp.engine.windows import DesignWindow, in_order
from deconapp.engine.workers import Pool, Threads
from deconapp.methods.bandpass import check_corners
from deconapp.methods.base import DesignedMethod, Method, WhiteningMethod
from deconapp.methods.registry import METHODS, method_class
from deconapp.model.design import DesignData
from deconapp.model.errors import InputError, ParameterError
from deconapp.model.headers import FIELDS
from deconapp.model.index import Gathers
from deconapp.model.progress import Monitor, Progress
from deconapp.model.source import TraceSource
from deconapp.model.traces import Traces

# A few copies of such a gather, in doubles and on every thread, still fit in a laptop.
_MOST_GATHER_SAMPLES = 20_000_000
COMPILING = "Compiling, once for this computer"
# From about here on, the plain path loses more time than the compiler takes.
_WORTH_COMPILING_SAMPLES = 100_000_000
_OPPOSED = "Two windows gave operators of opposite polarity, so the output changes sign. Use one window."
_SECOND_PASS = "This is a second pass. Unless you mean that, start from the original file."
_STOPPED = (
    "The design was stopped early, and this is its best result so far. A saved recipe would run to the end."
)


def trace_span(source: TraceSource, numbers: Sequence[int] | None) -> range:
    """The indices from a first to a last trace number, which count from 1. None is the whole source."""
    first, last = (1, source.count) if numbers is None else numbers
    if not 1 <= first <= last <= source.count:
        raise ParameterError(
            f"Traces {first} to {last} are not a range of {source.name}. Choose from 1 to {source.count}.",
            "traces",
        )
    return range(first - 1, last)


def earlier_pass(source: TraceSource) -> str:
    """A sentence, if the file's history shows that deconapp has deconvolved it."""
    methods = [method_class(name) for name in source.earlier_steps if name in METHODS]
    titles = " and ".join(method.title for method in methods if method.job != "conditioning")
    return titles and f"deconapp has already deconvolved this file, with {titles}."


def prepare(
    source: TraceSource,
    recipe: Recipe,
    span: range | None = None,
    monitor: Monitor | None = None,
    reuse: Plan | None = None,
    pool: Pool | None = None,
) -> Plan:
    """Settles each step's defaults and designs its shared operators.

    The leading steps that an earlier plan, `reuse`, has in common with this one are not designed again.
    A plan for an export is given its `pool`, on which scans run too. Only such a plan may wait for the compiler.
    """
    span, monitor = range(source.count) if span is None else span, monitor or Monitor()
    reuse = reuse if reuse and reuse.source is source and reuse.span == span else None
    if reuse and any(step.stopped and step.asked in recipe.methods for step in reuse.steps):
        compiled = reuse.compiled  # A design that was stopped cannot be made again.
    else:
        work = len(span) * source.samples * max((method.cost for method in recipe.methods), default=0)
        compiled = _takes_kernels(work, pool, monitor)
    plan = Plan(source, span, compiled=compiled)
    kept = reuse.steps if reuse and reuse.compiled == compiled else ()
    for position, method in enumerate(recipe.methods):
        if position < len(kept) and kept[position].asked == method:
            step = kept[position]
        else:
            earlier, kept = kept[position] if position < len(kept) else None, ()
            try:
                with kernels.using(compiled):
                    step = _prepare_step(method, plan, pool or Threads(), monitor, earlier)
            except ParameterError as error:
                error.step = position
                raise
            if position == 0 and (before := earlier_pass(source)):
                step = replace(step, warnings=(f"{before} {_SECOND_PASS}", *step.warnings))
        plan = replace(plan, steps=(*plan.steps, step))
    return plan


def _takes_kernels(samples: float, pool: Pool | None, monitor: Monitor) -> bool:
    """A plan that is made within a run goes that run's way."""
    if (chosen := kernels.chosen()) is not None:
        return chosen
    if not samples or (pool and not pool.has_kernels(monitor)):
        return False
    if not kernels.load() and pool and samples >= _WORTH_COMPILING_SAMPLES and not kernels.obstacle():
        monitor.report(Progress(COMPILING, 0))
        kernels.compile_now(monitor.check)
    return kernels.load()


def _prepare_step(
    asked: Method, upstream: Plan, pool: Pool, monitor: Monitor, earlier: PlannedStep | None
) -> PlannedStep:
    source = upstream.source
    if "offsets" not in asked.needs:
        return _design_step(asked, upstream, pool, monitor, earlier)
    method, warnings = asked.for_source(source, recognise(source).kind)
    step = _design_step(method, upstream, pool, monitor, earlier)
    return replace(step, asked=asked, warnings=(*warnings, *step.warnings))


def _design_step(
    asked: Method, upstream: Plan, pool: Pool, monitor: Monitor, earlier: PlannedStep | None
) -> PlannedStep:
    source = upstream.source
    sampler = Sampler(source, upstream.read, not upstream.steps, upstream.gathers)
    whole_trace = DesignWindow(0, source.samples)
    whole = sampler.sample(upstream.span, asked.design_traces, whole_trace, monitor, pool)
    if whole is None:
        raise InputError(f"Every chosen trace of {source.name} is dead or all zero. Choose other data.")
    if np.iscomplexobj(whole.whole.data) and not asked.takes_complex:
        raise InputError(f"{asked.name} needs real data, and these are complex. Use minimum entropy (med).")
    warnings: list[str] = []
    support = _supporting_gathers(asked, source, warnings, monitor) if asked.support == "gather" else None
    if not isinstance(asked, DesignedMethod):
        return PlannedStep(asked, asked.resolve(whole, monitor), warnings=tuple(warnings), gathers=support)

    windows, doubts = _windows(asked, source, whole.whole)
    warnings += doubts
    samples = [
        whole
        if window == whole_trace
        else sampler.sample(upstream.span, asked.design_traces, for_design(window, asked), monitor, pool)
        for window in windows
    ]
    data = [each for each in samples if each is not None]
    if len(data) < len(windows) and asked.horizon:
        raise ParameterError(
            f"The design window along {asked.horizon.name} holds no data on these traces. Choose traces on which it is "
            "picked, and times below the mute.",
            "window_ms",
        )
    if len(data) < len(windows):
        raise ParameterError("The design window holds only zeros. Move it below the mute.", "window_ms")
    method = _resolve(asked, data[0], monitor)
    if method.window_ms == "auto" and (windows[0].top or not method.horizon):
        method = method.changed(window_ms=windows[0].given_ms(source))
    operators: list[Operators] = []
    for window, sample in zip(windows, data, strict=True):
        context = OperatorContext(method, window, sampler, support)
        if method.design == "file" or source.count == 1:
            shared = SharedOperator.fit(
                context, replace(sample, earlier=earlier and earlier.reusable(window)), monitor
            )
            warnings += shared.design.warnings
            operators.append(shared)
        elif method.design == "gather":
            gathers = support or _gathers(method, source, warnings, monitor)
            # A refusal that every gather would meet should come now, as an error.
            if not support:
                method.fit(sample, monitor.quiet())
            operators.append(GatherOperators(context, gathers))
        else:
            operators.append(_trace_operators(context, sample, monitor))
    warnings += [_OPPOSED] * _are_opposed(operators, data[0], monitor)
    stopped = monitor.stopping and isinstance(operators[0], SharedOperator)
    return PlannedStep(
        asked, method, tuple(windows), tuple(operators), (*warnings, *[_STOPPED] * stopped), stopped, support
    )


def _are_opposed(operators: Sequence[Operators], data: DesignData, monitor: Monitor) -> bool:
    """Whether two windows' shared operators give opposite polarity, as a method that guesses it may."""
    shared = [each for each in operators if isinstance(each, SharedOperator)]
    if len(shared) < 2:
        return False
    few = shared[0].context.example(data, monitor)
    if not shared[0].context.gathers:
        few = few.take(slice(None, None, few.count // 4 + 1))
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
    if method.horizon or method.base_horizon:
        windows, doubts = horizon_windows(method, source, velocity)
        return windows, warnings + doubts
    if method.window_ms != "auto":
        first = DesignWindow.between(source, method.window_ms, velocity)
    elif method.more_windows_ms:
        raise ParameterError(
            "Extra design windows need a first one. Give the design window its times.", "window_ms"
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


def _gathers(method: Method, source: TraceSource, warnings: list[str], monitor: Monitor) -> Gathers:
    name = method.gather_key if isinstance(method, DesignedMethod) else "auto"
    key = (source.index.gather_key or FIELDS["fldr"]) if name == "auto" else source.field(name)
    gathers = source.index.gathers(key, monitor)
    if not gathers.numbers.any():
        warnings.append(
            f"{key.title} is zero on every trace, so all are one gather. Name another gather key."
        )
    elif len(gathers.numbers) == source.count:
        warnings.append(
            f"{key.title} differs on every trace, so each is its own gather. Name another gather key."
        )
    return gathers


def _supporting_gathers(
    method: Method, source: TraceSource, warnings: list[str], monitor: Monitor
) -> Gathers:
    """The gathers that a method is handed whole."""
    if isinstance(method, DesignedMethod) and method.design == "trace":
        raise ParameterError(
            f"{method.name} works on whole gathers. Design per gather or per file.", "design"
        )
    gathers = _gathers(method, source, warnings, monitor)
    if (largest := int(gathers.sizes.max())) * source.samples > _MOST_GATHER_SAMPLES:
        raise ParameterError(
            f"{method.name} works on whole gathers, and {largest:,} traces share one {gathers.key.title}, which "
            "is too many to hold at once. Name another gather key.",
            "gather_key",
        )
    return gathers


def _trace_operators(context: OperatorContext, sample: DesignData, monitor: Monitor) -> Operators:
    """Tries single traces until one can be designed on: if none can, that is an error and not a warning."""
    everything = range(context.sampler.source.count)
    for row in range(sample.whole.count):
        rows = slice(row, row + 1)
        data = context.sampler.design_data(
            sample.whole.take(rows), sample.numbers[rows] - 1, everything, context.window
        )
        try:
            context.method.fit(data, monitor.quiet())
            break
        except InputError:
            if row == sample.whole.count - 1:
                raise
    return TraceOperators(context, everything)

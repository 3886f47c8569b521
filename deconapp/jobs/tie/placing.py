"""Finding the seismic at a well."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np

from deconapp.jobs.tie.inputs import WellInputs
from deconapp.model.arrays import Array, Indices
from deconapp.model.errors import ParameterError
from deconapp.model.progress import Monitor
from deconapp.model.source import TraceSource
from deconapp.model.tie import Steps, Tie
from deconapp.model.traces import Traces

_LONGEST_FADE_MS = 100.0


def locate(source: TraceSource, inputs: WellInputs, monitor: Monitor | None = None) -> int:
    """The index of the trace at the well. On a single line, the number along it is enough."""
    if inputs.trace is not None:
        if inputs.trace > source.count:
            raise ParameterError(
                f"{source.name} has no trace {inputs.trace}. Choose from 1 to {source.count}.", "trace"
            )
        return inputs.trace - 1
    asked = {key: getattr(inputs, key) for key in ("inline", "crossline") if getattr(inputs, key) is not None}
    if not asked:
        if source.count == 1:
            return 0
        raise ParameterError("Place the well: give its trace, or its inline and crossline.", "trace")
    lines = {key: source.index.gathers(source.field(key), monitor) for key in asked}
    there = reduce(np.intersect1d, (lines[key].members(number) for key, number in asked.items()))
    if len(there) == 1:
        return int(there[0])
    ranges = [f"{key}s {each.numbers[0]} to {each.numbers[-1]}" for key, each in lines.items()]
    place = ", ".join(f"{key} {number}" for key, number in asked.items())
    raise ParameterError(
        f"{source.name} has {len(there) or 'no'} traces at {place}; it holds {' and '.join(ranges)}. Give an "
        "inline and crossline that single one out, or the trace's number.",
        next(iter(asked)),
    )


def trace_of_tie(tie: Tie, read: Callable[[Indices], Traces]) -> Traces:
    """The one trace at a tie's well. `read` gives traces by index, of the data tied or of a result."""
    return trace_along(tie.path, tie.trace - 1, read)


def trace_along(steps: Steps, head: int, read: Callable[[Indices], Traces]) -> Traces:
    """One trace, with the times and header of the trace at index `head`, and samples as `steps` assign them.

    Each trace fades linearly into the next. Along a line that is linear interpolation between them, without which
    dipping beds would jump at every step.
    """
    served = np.array([number - 1 for _, number in steps], np.intp)
    indices = np.union1d(served, [head]).astype(np.intp)
    traces = read(indices)
    starts = np.full(len(indices), traces.start_ms) if traces.starts_ms is None else traces.starts_ms
    own = int(np.searchsorted(indices, head))
    trace = replace(traces.take(slice(own, own + 1)), start_ms=float(starts[own]), starts_ms=None)
    if not steps:
        return trace
    rows, times = np.searchsorted(indices, served), trace.times_ms

    def samples_of(step: Array) -> Array:
        row = rows[step.astype(np.intp)]
        samples = np.rint((times - starts[row]) / trace.dt_ms).astype(np.intp)
        recorded = (samples >= 0) & (samples < trace.samples)
        return np.where(recorded, traces.data[row, samples * recorded], 0)

    place = _place_among(steps, times + trace.dt_ms / 2)
    share = place % 1
    with np.errstate(invalid="ignore"):
        blend = (1 - share) * samples_of(np.floor(place)) + share * samples_of(np.ceil(place))
    return trace.with_data(blend[None].astype(traces.data.dtype))


def _place_among(steps: Steps, times_ms: Array) -> Array:
    """The step that serves at each time, counted from 0, with a fraction while it fades into the next."""
    changes = np.array([time for time, _ in steps[1:]])
    if not len(changes):
        return np.zeros(len(times_ms))
    lengths = np.minimum(np.r_[np.inf, np.diff(changes), np.inf], _LONGEST_FADE_MS)
    reach = np.minimum(lengths[:-1], lengths[1:]) / 2
    knots = np.column_stack([changes - reach, changes + reach]).ravel()
    return np.interp(times_ms, knots, np.arange(1, len(knots) + 1) // 2)

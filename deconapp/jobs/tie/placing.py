"""Finding the seismic at a well."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np

from deconapp.jobs.tie.inputs import WellInputs
from deconapp.model.arrays import Indices
from deconapp.model.errors import ParameterError
from deconapp.model.progress import Monitor
from deconapp.model.source import TraceSource
from deconapp.model.tie import Tie
from deconapp.model.traces import Traces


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


def read_trace(source: TraceSource, index: int) -> Traces:
    """One trace, on its own time axis."""
    trace = source.read(np.array([index], np.intp))
    starts = trace.starts_ms
    return trace if starts is None else replace(trace, start_ms=float(starts[0]), starts_ms=None)


def trace_of_tie(tie: Tie, read: Callable[[Indices], Traces]) -> Traces:
    """The one trace at a tie's well. `read` gives traces by index, of the data tied or of a result."""
    return read(np.array([tie.trace - 1], np.intp))

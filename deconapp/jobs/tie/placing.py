"""Finding the seismic at a well."""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from deconapp.jobs.tie.inputs import WellInputs
from deconapp.jobs.tie.route import to_metres
from deconapp.jobs.tie.well import TimedWell
from deconapp.model.arrays import Array, Indices, spread
from deconapp.model.errors import ParameterError
from deconapp.model.headers import coordinates
from deconapp.model.progress import Monitor
from deconapp.model.source import TraceSource
from deconapp.model.tie import Steps, Tie
from deconapp.model.traces import Traces, start_times_ms

FURTHEST_HEAD_M = 1000.0
"""A well that is further than this from every trace is not placed by its coordinates."""
_TRACES_SOUGHT = 5000
_LONGEST_FADE_MS = 100.0


class Place(NamedTuple):
    trace: int
    """The index of the trace at the well's head."""
    off_m: float | None = None
    """The head's distance from it, if the well's coordinates chose it."""


def locate(source: TraceSource, well: TimedWell, inputs: WellInputs, monitor: Monitor | None = None) -> Place:
    """Where the user put the well, or else where its coordinates do."""
    if inputs.is_placed:
        return Place(_as_given(source, inputs, monitor))
    if source.count == 1:
        return Place(0)
    remedy = "Place the well: give its trace, or its inline and crossline."
    if well.head_m(np.ones(2)) is None:
        raise ParameterError(remedy, "trace")
    indices, points = _trace_points(source, spread(source.count, _TRACES_SOUGHT), monitor)
    if len(points) < 2 or not np.ptp(points, axis=0).any():
        raise ParameterError(f"{source.name} has no coordinates to find the well by. {remedy}", "trace")
    metres = to_metres(points[0], source.read_headers(indices[:1]), inputs.map_unit or source.map_unit)
    head_m = well.head_m(metres)
    distances = np.hypot(*(points * metres - head_m).T)
    if source.count > _TRACES_SOUGHT and not source.line_fields:
        middle, reach = int(indices[distances.argmin()]), 2 * source.count // _TRACES_SOUGHT
        nearby = np.arange(max(middle - reach, 0), min(middle + reach + 1, source.count))
        indices, points = _trace_points(source, nearby, monitor)
        distances = np.hypot(*(points * metres - head_m).T)
    place = Place(int(indices[distances.argmin()]), float(distances.min()))
    if distances.min() > FURTHEST_HEAD_M:
        raise ParameterError(
            f"The well's coordinates are {distances.min() / 1000:,.1f} km from the nearest trace, number "
            f"{place.trace + 1}. They may be on another map, or in another unit than --map-unit. {remedy}",
            "trace",
        )
    return place


def _trace_points(source: TraceSource, sought: Indices, monitor: Monitor | None) -> tuple[Indices, Array]:
    """The traces that have an X and Y, and those: all of a cube's, or else of those `sought`."""
    cube, lines = source.index.cube(monitor), source.line_fields
    if cube and lines and cube.has_coordinates:
        return np.arange(source.count), cube.position(
            *(source.header_values(each, monitor) for each in lines)
        )
    if lines and source.count > _TRACES_SOUGHT:
        return sought[:0], np.zeros((0, 2))
    points = coordinates(source.read_headers(sought))
    located = points.any(axis=1)
    return sought[located], points[located]


def _as_given(source: TraceSource, inputs: WellInputs, monitor: Monitor | None) -> int:
    """On a single line, the number along it is enough."""
    if inputs.trace is not None:
        if inputs.trace > source.count:
            raise ParameterError(
                f"{source.name} has no trace {inputs.trace}. Choose from 1 to {source.count}.", "trace"
            )
        return inputs.trace - 1
    asked = {key: getattr(inputs, key) for key in ("inline", "crossline") if getattr(inputs, key) is not None}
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
    starts = start_times_ms(traces)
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

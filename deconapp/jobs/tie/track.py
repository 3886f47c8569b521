"""A well as it is drawn on the seismic: its path, tops, log and synthetic, at the seismic's times."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from deconapp.analysis.wells.matching import synthetic
from deconapp.analysis.wells.reflectivity import sample_reflectivity
from deconapp.dsp.subsample import oversampled
from deconapp.jobs.tie.inputs import WellInputs
from deconapp.jobs.tie.route import FAR_FROM_LINE_M, Route, to_metres
from deconapp.jobs.tie.well import TimedWell
from deconapp.model.arrays import Array, Bytes, Indices, Mask
from deconapp.model.headers import coordinates
from deconapp.model.progress import Monitor
from deconapp.model.source import TraceSource
from deconapp.model.tie import Steps, Tie

_KNOTS = 200
_JUMP_TRACES = 25
"""A path that moves further than this in one step has passed to another line of the same picture."""
_CURVE_SAMPLES = 4
"""Of a curve, for each sample of the seismic."""


@dataclass(frozen=True, eq=False)
class Curve:
    """Values from -1 to 1 at rising times, and NaN where there are none."""

    times_ms: Array
    values: Array


@dataclass(frozen=True, eq=False)
class WellTrack:
    """A well on one survey, whichever of its lines is in view."""

    name: str
    times_ms: Array
    traces: Indices
    """The index of the trace nearest the well at each time."""
    points_m: Array
    """(time, 2): east and north. They are zero if the traces have no coordinates."""
    metres: Array
    """In one unit of the traces' X, and of their Y."""
    in_cube: bool
    tops_ms: tuple[tuple[str, float], ...] = ()
    log: Curve | None = None
    """Acoustic impedance."""
    synthetic: Curve | None = None


class Tops(NamedTuple):
    names: list[str]
    positions: Array
    times_ms: Array


@dataclass(frozen=True, eq=False)
class WellOnLine:
    """A well projected onto the traces of one section."""

    track: WellTrack
    positions: Array
    """At each of the track's times, counted in the section's traces from 0."""
    is_near: Mask
    """Where the section shows the same rocks as the well."""
    off_m: float = 0.0
    """The well's least distance from the section, if that is more than half the traces' spacing."""

    is_projected: bool = True
    """Whether the positions mean anything where the well is not near. That takes coordinates."""

    @property
    def title(self) -> str:
        return self.track.name + f" ({self.off_m:,.0f} m off)" * bool(self.off_m)

    @cached_property
    def is_joined(self) -> Mask:
        """Whether each point of the path follows on from the last."""
        return np.abs(np.diff(self.positions, prepend=self.positions[0])) < _JUMP_TRACES

    @cached_property
    def tops(self) -> Tops:
        """Those that lie near the section."""
        near = [(name, time) for name, time in self.track.tops_ms if self.is_near_at(np.array(time))]
        times = np.array([time for _, time in near], float)
        return Tops([name for name, _ in near], self.position_at(times), times)

    def position_at(self, times_ms: Array | float) -> Array:
        return np.asarray(np.interp(times_ms, self.track.times_ms, self.positions))

    def is_near_at(self, times_ms: Array) -> Mask:
        return np.interp(times_ms, self.track.times_ms, self.is_near & self.is_joined) > 0.99


def track_well(
    source: TraceSource, well: TimedWell, inputs: WellInputs, head: int, tie: Tie | None, monitor: Monitor
) -> WellTrack:
    """`well` is at the seismic's times already, and its head is at trace index `head`."""
    top, base = well.reflectivity.span_ms
    times = np.linspace(min(max(source.start_ms, 0), top), base, _KNOTS)
    path = well.logs and well.logs.path
    route = Route(source, path, head, inputs.map_unit, monitor) if path else None
    track = _along(source, well.name, times, head, route.steps(well, head) if route else (), inputs.map_unit)
    points = track.points_m[0] + 0 * track.points_m
    if route:
        headers = source.read_headers(np.array([head], np.intp))
        points = coordinates(headers) * track.metres + route.offsets(well, times)
    elif not inputs.is_placed and source.count > 1 and (given := well.head_m(track.metres)) is not None:
        points = given + 0 * points
    made = None
    if tie is not None:
        margin = tie.dt_ms * (len(tie.wavelet_values) // 4)
        samples = int((base - top + 2 * margin) / tie.dt_ms) + 1
        series = sample_reflectivity(well.reflectivity, tie.dt_ms, top - margin, samples)
        made = _synthetic(series, top - margin, tie)
    return replace(
        track,
        points_m=points if track.points_m.any() else track.points_m,
        tops_ms=well.tops_ms,
        log=_impedance(well, source.dt_ms),
        synthetic=made,
    )


def track_tie(source: TraceSource, tie: Tie) -> WellTrack:
    """What a saved tie holds of its well: the traces that it passes, and the synthetic about its window."""
    base = tie.start_ms + tie.dt_ms * (len(tie.reflectivity) - 1)
    times = np.linspace(min(max(source.start_ms, 0), tie.start_ms), base, _KNOTS)
    track = _along(source, tie.name, times, tie.trace - 1, tie.path, None)
    return replace(track, synthetic=_synthetic(np.array(tie.reflectivity), tie.start_ms, tie))


def _along(
    source: TraceSource, name: str, times_ms: Array, head: int, steps: Steps, unit: str | None
) -> WellTrack:
    starts, numbers = np.array(steps or [(0, head + 1)]).T
    traces = numbers.astype(np.intp)[np.maximum(np.searchsorted(starts, times_ms, "right") - 1, 0)] - 1
    wanted, rows = np.unique(traces, return_inverse=True)
    headers = source.read_headers(wanted)
    points = coordinates(headers)
    metres = to_metres(points[0], headers, unit or source.map_unit)
    return WellTrack(name, times_ms, traces, points[rows] * metres, metres, source.line_fields is not None)


def _synthetic(reflectivity: Array, start_ms: float, tie: Tie) -> Curve:
    """Interpolated within its band, so that it stays smooth when zoomed."""
    trace = synthetic(reflectivity, tie.wavelet)
    fine = oversampled(trace, _CURVE_SAMPLES, 2 * len(trace))[: _CURVE_SAMPLES * (len(trace) - 1) + 1]
    level = np.percentile(np.abs(fine), 99) or 1.0
    return Curve(start_ms + tie.dt_ms / _CURVE_SAMPLES * np.arange(len(fine)), np.clip(fine / level, -1, 1))


def _impedance(well: TimedWell, dt_ms: float) -> Curve | None:
    """The mean of ln(velocity * density) over each half sample, between its 1st and 99th percentiles."""
    if well.logs is None or well.time_ms is None:
        return None
    logs, step = well.logs, max(dt_ms / 2, float(np.ptp(well.time_ms)) / 10_000)
    cells = ((well.time_ms - well.time_ms[0]) / step).astype(np.intp)
    counts = np.bincount(cells)
    filled = counts > 0
    values = np.bincount(cells, np.log(logs.velocity * logs.density))[filled] / counts[filled]
    logged = np.bincount(cells, logs.has_sonic)[filled] > 0
    low, high = np.percentile(values[logged], [1, 99])
    values = np.clip((2 * values - low - high) / (high - low or 1), -1, 1)
    return Curve(well.time_ms[0] + step * (np.flatnonzero(filled) + 0.5), np.where(logged, values, np.nan))


def project(track: WellTrack, indices: Indices, headers: Bytes | None) -> WellOnLine | None:
    """The well on the section of these traces, or None if it is not there.

    A cube's line shows a well where it comes within `FAR_FROM_LINE_M`. A 2D line shows all that was placed on it.
    """
    points = np.zeros((0, 2)) if headers is None else coordinates(headers) * track.metres
    located = np.flatnonzero(points.any(axis=1))
    points = points[located]
    spacing = float(np.median(np.hypot(*np.diff(points, axis=0).T))) if len(points) > 1 else 0.0
    is_on = np.isin(track.traces, indices)
    if headers is not None and not track.in_cube and np.all(np.diff(indices) > 0):
        # A long line is thinned, perhaps of the well's very trace.
        is_on = (track.traces >= indices[0]) & (track.traces <= indices[-1])
    if not spacing or not track.points_m.any(axis=1).all():
        order = np.argsort(indices)
        rows = order[np.minimum(np.searchsorted(indices[order], track.traces), len(order) - 1)]
        if not is_on.any():
            return None
        positions = np.interp(track.times_ms, track.times_ms[is_on], rows[is_on])
        return WellOnLine(track, positions, is_on, is_projected=False)
    places, knots = np.unique(track.points_m, axis=0, return_inverse=True)
    as_complex = np.array([1, 1j])
    nearest = np.abs((places @ as_complex)[:, None] - points @ as_complex).argmin(axis=1)[knots.ravel()]
    aside, heading = track.points_m - points[nearest], np.gradient(points, located, axis=0)[nearest]
    along = np.sum(aside * heading, axis=1) / np.maximum(np.sum(heading**2, axis=1), 1e-12)
    positions = located[nearest] + along
    distances = np.hypot(*(aside - np.clip(along, -0.5, 0.5)[:, None] * heading).T)
    is_near = is_on | (distances <= FAR_FROM_LINE_M) if track.in_cube else np.full(len(is_on), is_on.any())
    if not is_near.any() or positions.max() < -0.5 or positions.min() > len(indices) - 0.5:
        return None
    least = float(distances.min())
    return WellOnLine(track, positions, is_near, least if least > 0.51 * spacing else 0.0)

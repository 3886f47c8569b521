"""The traces that a deviated well passes on its way down."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from deconapp.dsp.correlation import crosscorrelation
from deconapp.dsp.filters import double
from deconapp.engine.sampling import clean
from deconapp.jobs.tie.well import TimedWell
from deconapp.model.arrays import Array, Indices
from deconapp.model.headers import COORDINATE_UNITS, coordinates
from deconapp.model.progress import Monitor
from deconapp.model.source import TraceSource
from deconapp.model.tie import Steps
from deconapp.model.traces import start_times_ms
from deconapp.model.well import Span, WellPath
from deconapp.model.well_units import METRES

FAR_FROM_LINE_M = 100.0
NEAR_HEAD_M = 50.0
"""Within this, the trace at the head will do for the whole well."""
LARGEST_DISTORTION = 0.1
"""The share by which dip may lengthen or shorten the wavelet without a warning."""
_SPACING_M = (0.2, 300.0)
"""Traces that seem closer or further apart than this have a wrong scalar or unit."""
_LINE_REACH = 4000
"""In traces, each way from the head."""
_DEGREES = {2: 1 / 3600, 3: 1.0}
_DEGREE_M = 111_200.0


@dataclass(frozen=True, eq=False)
class TraceMap:
    """The traces within a well's reach."""

    indices: Indices
    points_m: Array
    """(trace, 2): east and north."""
    spacing_m: float
    is_cube: bool

    def point(self, index: int) -> Array:
        return self.points_m[np.argmin(np.abs(self.indices - index))]

    def nearest(self, points_m: Array) -> tuple[Array, Indices]:
        """The distance to the trace nearest each point, and its index."""
        from scipy.spatial import KDTree

        distances, rows = KDTree(self.points_m).query(points_m)
        return distances, self.indices[rows]


def map_traces(
    source: TraceSource, head: int, reach_m: float, unit: str | None, monitor: Monitor | None = None
) -> TraceMap | None:
    """None if the traces have no coordinates that can be believed. `unit` overrules the file's."""
    header = source.read_headers(np.array([head], np.intp))
    cube, lines = source.index.cube(monitor), source.line_fields
    if cube and lines and min(len(cube.inlines), len(cube.crosslines)) > 1:
        if not cube.has_coordinates:
            return None
        numbers = [source.header_values(field, monitor) for field in lines]
        place = np.array([each[head] for each in numbers])
        origin = cube.position(*place)
        scale = to_metres(origin, header, unit or source.map_unit)
        axes = (cube.position(*(place + np.eye(2)).T) - origin) * scale
        steps = [np.median(np.diff(each)) for each in (cube.inlines, cube.crosslines)]
        spacing = float(np.max(np.hypot(*axes.T) * steps))
        spans = (reach_m + 2 * spacing) * np.hypot(*np.linalg.inv(axes))
        near = [np.abs(each - at) <= span for each, at, span in zip(numbers, place, spans, strict=True)]
        indices = np.flatnonzero(near[0] & near[1])
        found = TraceMap(indices, cube.position(*(each[indices] for each in numbers)) * scale, spacing, True)
    else:
        indices = np.arange(max(head - _LINE_REACH, 0), min(head + _LINE_REACH + 1, source.count))
        points = coordinates(source.read_headers(indices))
        located = np.count_nonzero(points, axis=1) > 0
        if not located[head - indices[0]]:
            return None
        points = points[located] * to_metres(points[head - indices[0]], header, unit or source.map_unit)
        gaps = np.hypot(*np.diff(points, axis=0).T)
        if not gaps.any():
            return None
        found = TraceMap(indices[located], points, float(np.median(gaps[gaps > 0])), False)
    return found if _SPACING_M[0] <= found.spacing_m <= _SPACING_M[1] else None


def to_metres(point: Array, header: Array, unit: str) -> Array:
    """The metres in one unit of X and of Y near a point. SEG-Y allows longitude and latitude."""
    degrees = _DEGREES.get(int(COORDINATE_UNITS.read(header)[0]))
    if degrees and abs(point[1] * degrees) < 90:
        return _DEGREE_M * degrees * np.array([np.cos(np.radians(point[1] * degrees)), 1])
    return np.full(2, METRES[unit])


def offsets_at(well: TimedWell, path: WellPath, times_ms: Array) -> Array:
    """(time, 2): metres east and north of the head. Beyond the sonic, time runs on at its mean velocity."""
    assert well.logs is not None and well.time_ms is not None
    vertical, time = well.logs.vertical_m, well.time_ms
    beyond = (times_ms - np.clip(times_ms, time[0], time[-1])) * np.ptp(vertical) / np.ptp(time)
    deepest = max(vertical[-1], path.vertical_m[-1])
    return path.offsets(path.measured(np.clip(np.interp(times_ms, time, vertical) + beyond, 0, deepest)))


class Route:
    """A deviated well on one survey, with its head placed at trace index `placed`.

    The methods take the well at the seismic's times, since a shift or a stretch moves it along its path.
    """

    def __init__(
        self,
        source: TraceSource,
        path: WellPath,
        placed: int,
        unit: str | None,
        monitor: Monitor | None = None,
    ) -> None:
        self._source, self._path, self._placed = source, path, placed
        # Generous, since the head may be searched for, and the path may be continued.
        reach_m = float(np.hypot(*path.offsets_m.T).max()) + 3000
        self._map = map_traces(source, placed, reach_m, unit, monitor)
        self._aside_m, self._misplaced = np.zeros(2), ""
        if self._map is not None and path.head_m is not None:
            self._place_head(self._map, path.head_m)

    def _place_head(self, traces: TraceMap, head_m: Array) -> None:
        """A head whose coordinates bear out its trace is put exactly, which may be off a 2D line."""
        aside = head_m - traces.point(self._placed)
        distance, nearest = traces.nearest(head_m)
        if np.hypot(*aside) > 20_000:
            return  # The well and the seismic are on different maps.
        if np.hypot(*(traces.point(int(nearest)) - traces.point(self._placed))) <= 1.5 * traces.spacing_m:
            self._aside_m = aside
        else:
            self._misplaced = (
                f"The well's own coordinates put its head {np.hypot(*aside):,.0f} m from trace "
                f"{self._placed + 1}, where it was placed, and {distance:,.0f} m from trace {nearest + 1}. "
                "Place the head, not the target."
            )

    def offsets(self, well: TimedWell, times_ms: Array) -> Array:
        """(time, 2): metres east and north of the trace at the head. Zero if the path cannot be followed."""
        return (self._aside_m + offsets_at(well, self._path, times_ms)) * (self._map is not None)

    def _follow(self, traces: TraceMap, well: TimedWell, head: int, times_ms: Array) -> tuple[Array, Indices]:
        return traces.nearest(traces.point(head) + self._aside_m + offsets_at(well, self._path, times_ms))

    def steps(self, well: TimedWell, head: int) -> Steps:
        """The trace nearest the well at each time, with the head at index `head`. Empty if it stays there."""
        if self._map is None:
            return ()
        times = self._source.start_ms + self._source.dt_ms * np.arange(self._source.samples)
        indices = self._follow(self._map, well, head, times)[1]
        firsts = np.flatnonzero(np.diff(indices, prepend=-1))
        steps = tuple((round(float(times[first]), 9), int(indices[first]) + 1) for first in firsts)
        return steps if np.any(indices != head) else ()

    def remarks(self, well: TimedWell, head: int, window_ms: Span) -> tuple[list[str], list[str]]:
        """The notes and the warnings on the path within a tie's window."""
        source, traces = self._source, self._map
        times = np.arange(window_ms[0], window_ms[1] + source.dt_ms / 2, source.dt_ms)
        if traces is None:
            away = np.hypot(*offsets_at(well, self._path, times).T).max()
            lacks = "has one trace" if source.count == 1 else "has no coordinates that can be used"
            remark = (
                f"{source.name} {lacks}, so the path cannot be followed. Depths are vertical, but all of the "
                f"seismic is trace {head + 1}, and in the window the well is up to {away:,.0f} m from its head. "
                "Unless that trace was taken along the well, place the well where it meets your target."
            )
            return ([remark], []) if away <= NEAR_HEAD_M else ([], [remark])
        distances, indices = self._follow(traces, well, head, times)
        count = len(np.unique(indices))
        passed = (
            f"{count} traces, from {indices[0] + 1} to {indices[-1] + 1}"
            if count > 1
            else f"trace {indices[0] + 1}"
        )
        notes = [
            f"The head is at trace {head + 1}. In the window the well follows {passed}, within "
            f"{distances.max():,.0f} m. Traces are {traces.spacing_m:.3g} m apart; if not, give --map-unit."
        ]
        warnings = [self._misplaced]
        has_left = traces.is_cube | np.isin(indices, traces.indices[[0, -1]])
        outside = has_left & (distances > 1.5 * traces.spacing_m)
        astray = distances > max(FAR_FROM_LINE_M, 1.5 * traces.spacing_m)
        for where, fault in ((outside, "is outside the data"), (astray & ~outside, "strays from the line")):
            if np.any(where):
                warnings.append(
                    f"From {times[where][0]:g} to {times[where][-1]:g} ms the well {fault}, by up to "
                    f"{distances[where].max():,.0f} m, and the nearest trace stands in. Keep the window off those "
                    "times, or check the head's place."
                )
        warnings += _along_traces(source, times, indices)
        return notes, list(filter(None, warnings))


def _along_traces(source: TraceSource, times_ms: Array, indices: Indices) -> list[str]:
    """Warnings of dead traces on the path, and of dip along it.

    Where beds get later by D ms between the traces that a well passes in T ms, every event on its composite
    trace, and so the wavelet, is longer by 1 / (1 - D / T). D sums the lags between successive traces.
    """
    wanted, rows = np.unique(indices, return_inverse=True)
    traces = clean(source.read(wanted))[0]
    starts = start_times_ms(traces)
    axis = traces.dt_ms * np.arange(traces.samples)
    data = np.array(
        [
            np.interp(times_ms, at + axis, double(x.real), 0, 0)
            for at, x in zip(starts, traces.data, strict=True)
        ]
    )
    if (dead := np.ptp(data, axis=1) == 0)[rows].mean() > 0.02:
        return [
            f"The well passes dead traces, such as {wanted[dead][0] + 1}, in {100 * dead[rows].mean():.0f} % of "
            "the window. Keep the window off them."
        ]
    reach, delay_ms = max(round(16 / traces.dt_ms), 2), 0.0
    for sample, (above, below) in enumerate(pairwise(rows)):
        if above != below:
            near = np.exp(-0.5 * ((times_ms - times_ms[sample]) / 100) ** 2)
            fit = crosscorrelation(data[below] * near, data[above] * near, reach)
            peak = int(np.argmax(fit))
            if 0 < peak < 2 * reach:
                before, top, after = fit[peak - 1 : peak + 2]
                delay_ms += (
                    peak - reach + (after - before) / (4 * top - 2 * before - 2 * after)
                ) * traces.dt_ms
    change = 1 / (1 - min(delay_ms / np.ptp(times_ms), 0.9)) - 1
    if abs(change) <= LARGEST_DISTORTION:
        return []
    return [
        f"The well runs {'down' if change > 0 else 'up'} the dip of the beds, which makes the wavelet along it "
        f"about {100 * abs(change):.0f} % {'longer' if change > 0 else 'shorter'} than on a vertical trace. Its "
        "times and phase hold, but prefer a straighter well for a filter that shapes the spectrum."
    ]

"""From a well's files and the user's choices to a tie. The window and the command line both come here."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial, reduce
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field

from deconapp.analysis.logs import ConditionedLogs, condition
from deconapp.analysis.reflectivity import log_reflectivity
from deconapp.analysis.tie import WAVELET_MS, tie_trace
from deconapp.analysis.time_depth import Overburden, calibrated_time, settle
from deconapp.engine.sampling import clean, is_live
from deconapp.io.wells.las import read_las
from deconapp.io.wells.logs import well_logs
from deconapp.io.wells.tables import read_reflectivity, read_time_depth, read_tops
from deconapp.methods.parameters import Hint, Parameter, Parameters
from deconapp.model.arrays import Array
from deconapp.model.errors import InputError, ParameterError
from deconapp.model.progress import Monitor
from deconapp.model.source import TraceSource
from deconapp.model.tie import Tie, Time
from deconapp.model.traces import Traces
from deconapp.model.well import PlacedWell, Reflectivity, WellLogs
from deconapp.model.well_units import DensityUnit, DepthUnit, SonicUnit, TimeUnit, Travel

LineNumber = Annotated[int, Field(gt=-(2**31), lt=2**31)]
_file, _tie, _logs, _time = (partial(Hint, group=group) for group in ("Files", "Tie", "Logs", "Time"))
_height = partial(_time, unit="m", least=-12_000, most=12_000)
_velocity = partial(_time, unit="m/s", least=300, most=9000)
_table = partial(_time, help="Overrules the time-depth table.")


class WellInputs(Parameters):
    """Everything that a tie is made from. None leaves a value to its default, to the files, or to be found."""

    name = "tie"

    logs_path: Annotated[str | None, _file("Logs", "A LAS file with a sonic.")] = None
    time_depth_path: Annotated[str | None, _file("Time-depth", "Checkshots: a table or LAS file.")] = None
    tops_path: Annotated[str | None, _file("Tops", "Formation tops, to show at their times.")] = None
    reflectivity_path: Annotated[str | None, _file("Reflectivity", "In time, instead of logs.")] = None

    trace: Annotated[int | None, _tie("Trace", "The trace at the well, counted from 1.", least=1)] = None
    inline: Annotated[LineNumber | None, _tie("Inline", "With the crossline, instead of the trace.")] = None
    crossline: Annotated[LineNumber | None, _tie("Crossline", "On one line, either number will do.")] = None
    search_traces: Annotated[
        int,
        _tie("Search", "Take the best fit within so many traces either side.", "traces", least=0, most=50),
    ] = 0
    window_ms: Annotated[
        tuple[Time, Time] | None,
        _tie("Window", "Start and end, as in 2000 2700. Default: where both logs were measured.", "ms"),
    ] = None
    shift_ms: Annotated[
        Time | None,
        _tie("Bulk shift", "Positive delays the synthetic. Default: the best within 40 ms.", "ms"),
    ] = None
    wavelet_ms: Annotated[
        float, _tie("Wavelet", "The wavelet's length, at most half the window.", "ms", above=0, most=1e6)
    ] = WAVELET_MS

    sonic: Annotated[str | None, _logs("Sonic", "The compressional sonic or velocity curve.")] = None
    sonic_unit: Annotated[SonicUnit | None, _logs("Sonic unit", "Overrules the file.")] = None
    density: Annotated[str | None, _logs("Density", "The bulk density curve, or none.")] = None
    density_unit: Annotated[DensityUnit | None, _logs("Density unit", "Overrules the file.")] = None
    depth_unit: Annotated[DepthUnit | None, _logs("Depth unit", "Overrules the file.")] = None
    despike: Annotated[bool, _logs("Despike", "Replace spikes under 0.8 m thick by the median.")] = True
    gardner: Annotated[
        bool, _logs("Gardner density", "Estimate missing density from the sonic; else it is constant.")
    ] = True

    table_depth_unit: Annotated[DepthUnit | None, _table("Table depths")] = None
    table_time_unit: Annotated[TimeUnit | None, _table("Table times")] = None
    table_travel: Annotated[Travel | None, _table("Table travel")] = None
    datum_m: Annotated[
        float | None, _height("Log datum", "The height of zero depth above sea level. Default: the logs' KB.")
    ] = None
    seismic_datum_m: Annotated[
        float, _height("Seismic datum", "Without checkshots: the height of time zero above sea level.")
    ] = 0.0
    water_depth_m: Annotated[
        float | None, _height("Water depth", "Without checkshots. Default: the logs' WD or GL.", least=0)
    ] = None
    water_velocity: Annotated[float, _velocity("Water velocity", "Without checkshots, in m/s.")] = 1480.0
    replacement_velocity: Annotated[
        float, _velocity("Replacement", "Without checkshots: m/s from the sea floor or datum to the sonic.")
    ] = 1600.0

    @classmethod
    def create(cls, values: Mapping[str, Any]) -> Self:
        return super().create({name: value for name, value in values.items() if value is not None})

    @classmethod
    def group(cls, title: str) -> dict[str, Parameter]:
        return {name: each for name, each in cls.parameters().items() if each.hint.group == title}

    @property
    def paths(self) -> list[Path]:
        return [Path(value) for name, value in self if name.endswith("_path") and value]


@dataclass(frozen=True, eq=False)
class TimedWell:
    """A well in two-way time, before any bulk shift."""

    name: str
    reflectivity: Reflectivity
    measured: WellLogs | None = None
    logs: ConditionedLogs | None = None
    time_ms: Array | None = None
    """Of each sample of `logs`."""
    tops_ms: tuple[tuple[str, float], ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def load_well(inputs: WellInputs, demo: PlacedWell | None = None) -> TimedWell:
    """Reads, conditions and converts a well. `demo` stands in for the files that `inputs` lacks."""
    if inputs.reflectivity_path:
        path = Path(inputs.reflectivity_path)
        series = read_reflectivity(path)
        start, end = series.span_ms
        note = f"{path.name} was read as a reflectivity from {start:g} to {end:g} ms, two-way."
        unused = "A ready reflectivity is already in time, so the logs, checkshots and tops are not used."
        return TimedWell(path.stem, series, notes=(note,), warnings=(unused,) * (len(inputs.paths) > 1))
    if inputs.logs_path:
        overrides = inputs.model_dump(include=set(WellInputs.group("Logs")) - {"despike", "gardner"})
        measured, demo = well_logs(read_las(inputs.logs_path), **overrides), None
    elif demo is not None:
        measured = demo.logs
    else:
        raise ParameterError(
            "A tie needs logs. Open a LAS file with a sonic, or a reflectivity.", "logs_path"
        )
    logs = condition(measured, despike=inputs.despike, use_gardner=inputs.gardner)
    notes, warnings = [*measured.notes, *logs.notes], list(measured.warnings)

    checkshots = demo.time_depth if demo else None
    if inputs.time_depth_path:
        checkshots = settle(
            read_time_depth(inputs.time_depth_path),
            logs,
            depth_unit=inputs.table_depth_unit,
            time_unit=inputs.table_time_unit,
            travel=inputs.table_travel,
            datum_m=measured.datum_m if inputs.datum_m is None else inputs.datum_m,
        )
    if checkshots is None:
        time_ms = logs.sonic_time_ms + _time_to_sonic(inputs, measured, logs, notes, warnings)
    else:
        time_ms = calibrated_time(logs, checkshots)
        notes += checkshots.notes
        warnings += checkshots.warnings

    tops = demo.tops if demo else ()
    if inputs.tops_path:
        tops = read_tops(inputs.tops_path, measured.depth_unit)
    beside = [top for top in tops if logs.depth_m[0] <= top.depth_m <= logs.depth_m[-1]]
    if len(beside) < len(tops):
        notes.append(
            f"{len(tops) - len(beside)} of the {len(tops)} tops lie outside the sonic, and are left out."
        )
    tops_ms = tuple((top.name, float(np.interp(top.depth_m, logs.depth_m, time_ms))) for top in beside)
    reflectivity = log_reflectivity(logs, time_ms)
    return TimedWell(
        measured.name, reflectivity, measured, logs, time_ms, tops_ms, tuple(notes), tuple(warnings)
    )


def _time_to_sonic(
    inputs: WellInputs, measured: WellLogs, logs: ConditionedLogs, notes: list[str], warnings: list[str]
) -> float:
    """The two-way time of the first sonic sample, where there are no checkshots."""
    datum = measured.datum_m if inputs.datum_m is None else inputs.datum_m
    water = measured.water_depth_m if inputs.water_depth_m is None else inputs.water_depth_m
    unknown = [flag for flag, value in (("--datum-m", datum), ("--water-depth-m", water)) if value is None]
    if unknown:
        warnings.append(
            f"There is no time-depth table, and the logs' header lacks {' and '.join(unknown)}, so zero was "
            "assumed and the well may be far off in time. Give a table, or what is lacking."
        )
    above = Overburden(
        datum or 0.0, water or 0.0, inputs.water_velocity, inputs.replacement_velocity, inputs.seismic_datum_m
    )
    time_ms = above.time_ms(float(logs.depth_m[0]))
    notes.append(
        f"With no time-depth table, the sonic is integrated from {time_ms:.1f} ms. That assumes a vertical "
        f"well with its depth datum {above.datum_m:.2f} m and a seismic datum {above.seismic_datum_m:g} m above sea "
        f"level, {above.water_depth_m:.2f} m of water at {above.water_velocity:g} m/s, and "
        f"{above.replacement_velocity:g} m/s down to the sonic."
    )
    return time_ms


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


def tie_well(source: TraceSource, well: TimedWell, inputs: WellInputs, monitor: Monitor | None = None) -> Tie:
    """Ties a well at its place or, with `search_traces`, at the best fitting trace nearby."""
    if source.is_series or source.unit.quantity != "Time":
        raise InputError(f"{source.name} is not seismic in time, so a well cannot be tied to it.")
    monitor = monitor or Monitor()
    index = locate(source, inputs, monitor)

    def tie_at(index: int, window_ms: tuple[float, float] | None) -> Tie:
        monitor.check()
        trace, spoilt = clean(read_trace(source, index))
        if not is_live(trace)[0]:
            raise ParameterError(f"Trace {index + 1} is dead. Place the well on a live trace.", "trace")
        tie = tie_trace(
            well.reflectivity,
            trace,
            name=well.name,
            trace=index + 1,
            window_ms=window_ms,
            shift_ms=inputs.shift_ms,
            wavelet_ms=inputs.wavelet_ms,
        )
        zeroed = f"Samples of trace {index + 1} that were NaN or infinite were set to zero."
        return tie.model_copy(update={"warnings": (*tie.warnings, zeroed)}) if spoilt[0] else tie

    tie = best = tie_at(index, inputs.window_ms)
    window_ms = inputs.window_ms or tie.window_ms
    nearby = range(max(index - inputs.search_traces, 0), min(index + inputs.search_traces + 1, source.count))
    notes = [*well.notes, *tie.notes]
    if len(nearby) > 1:
        for other in nearby:
            with suppress(ParameterError, InputError):
                best = max(best, tie_at(other, window_ms), key=lambda each: each.correlation)
        notes.append(
            f"Trace {best.trace} fits best of traces {nearby[0] + 1} to {nearby[-1] + 1}, which flatters both "
            "correlations a little."
        )
    found = {"seismic_name": source.name, "notes": tuple(notes), "warnings": (*best.warnings, *well.warnings)}
    return best.model_copy(update=found)

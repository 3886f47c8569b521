"""From a well's files and the user's choices to a tie. The window and the command line both come here."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from deconapp.analysis.logs import ConditionedLogs, condition
from deconapp.analysis.reflectivity import log_reflectivity
from deconapp.analysis.tie import WAVELET_MS, tie_trace
from deconapp.analysis.time_depth import Overburden, calibrated_time, settle
from deconapp.engine.sampling import clean, is_live
from deconapp.io.wells.las import read_las
from deconapp.io.wells.logs import well_logs
from deconapp.io.wells.tables import read_reflectivity, read_time_depth, read_tops
from deconapp.model.arrays import Array
from deconapp.model.errors import InputError, ParameterError, flag
from deconapp.model.progress import Monitor
from deconapp.model.source import TraceSource
from deconapp.model.tie import Tie, Time
from deconapp.model.traces import Traces
from deconapp.model.well import PlacedWell, Reflectivity, WellLogs
from deconapp.model.well_units import DensityUnit, DepthUnit, SonicUnit, TimeUnit, Travel

WATER_VELOCITY = 1480.0
REPLACEMENT_VELOCITY = 1600.0
Height = Annotated[float, Field(ge=-12_000, le=12_000)]
Velocity = Annotated[float, Field(ge=300, le=9000)]
LineNumber = Annotated[int, Field(gt=-(2**31), lt=2**31)]


class WellInputs(BaseModel):
    """Everything that a tie is made from. None leaves a value to the files, or to be found."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    logs_path: str | None = None
    time_depth_path: str | None = None
    tops_path: str | None = None
    reflectivity_path: str | None = None
    """A ready series in time, instead of logs."""

    sonic: str | None = None
    density: str | None = None
    sonic_unit: SonicUnit | None = None
    density_unit: DensityUnit | None = None
    depth_unit: DepthUnit | None = None
    despike: bool = True
    gardner: bool = True

    table_depth_unit: DepthUnit | None = None
    table_time_unit: TimeUnit | None = None
    table_travel: Travel | None = None

    datum_m: Height | None = None
    water_depth_m: Annotated[float, Field(ge=0, le=12_000)] | None = None
    seismic_datum_m: Height | None = None
    water_velocity: Velocity | None = None
    replacement_velocity: Velocity | None = None

    trace: Annotated[int, Field(ge=1)] | None = None
    """Counted from 1. It goes before `inline` and `crossline`."""
    inline: LineNumber | None = None
    crossline: LineNumber | None = None
    search_traces: Annotated[int, Field(ge=0, le=50)] = 0
    window_ms: tuple[Time, Time] | None = None
    shift_ms: Time | None = None
    wavelet_ms: Annotated[float, Field(gt=0, le=1e6)] = WAVELET_MS

    @classmethod
    def create(cls, values: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(dict(values))
        except ValidationError as error:
            first = error.errors()[0]
            name = str(first["loc"][0])
            cause = first["msg"].removeprefix("Value error, ").replace("Input should", "must")
            raise ParameterError(f"{flag(name)} {cause}, not {values.get(name)}.", name) from None

    def changed(self, **values: Any) -> Self:
        return self.create({**dict(self), **values})

    @field_validator("window_ms")
    @classmethod
    def _rises(cls, window: tuple[float, float] | None) -> tuple[float, float] | None:
        if window is not None and window[0] >= window[1]:
            raise ValueError("must be a start and a later end")
        return window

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


def load_well(inputs: WellInputs, given: PlacedWell | None = None) -> TimedWell:
    """Reads, conditions and converts a well. `given` stands in for the files that `inputs` lacks."""
    if inputs.reflectivity_path:
        path = Path(inputs.reflectivity_path)
        series = read_reflectivity(path)
        start, end = series.span_ms
        unused = (
            "A ready reflectivity is already in time, so the logs, time-depth table and tops are not used."
        )
        return TimedWell(
            path.stem,
            series,
            notes=(f"{path.name} was read as a reflectivity from {start:g} to {end:g} ms, two-way.",),
            warnings=(unused,) * (len(inputs.paths) > 1),
        )
    if inputs.logs_path:
        measured = well_logs(
            read_las(inputs.logs_path),
            sonic=inputs.sonic,
            density=inputs.density,
            sonic_unit=inputs.sonic_unit,
            density_unit=inputs.density_unit,
            depth_unit=inputs.depth_unit,
        )
    elif given is not None:
        measured = given.logs
    else:
        raise ParameterError(
            "A tie needs logs. Open a LAS file with a sonic, or a reflectivity.", "logs_path"
        )
    logs = condition(measured, despike=inputs.despike, use_gardner=inputs.gardner)
    notes, warnings = [*measured.notes, *logs.notes], list(measured.warnings)

    checkshots = given.time_depth if given is not None and not inputs.logs_path else None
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

    tops = given.tops if given is not None and not inputs.logs_path else ()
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
        datum or 0.0,
        water or 0.0,
        inputs.water_velocity or WATER_VELOCITY,
        inputs.replacement_velocity or REPLACEMENT_VELOCITY,
        inputs.seismic_datum_m or 0.0,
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
    there, ranges = np.ones(source.count, bool), []
    for key, number in asked.items():
        values = source.header_values(source.field(key), monitor)
        there &= values == number
        ranges.append(f"{key}s {values.min()} to {values.max()}")
    if there.sum() == 1:
        return int(np.argmax(there))
    if not asked:
        raise ParameterError("Place the well: give its trace, or its inline and crossline.", "trace")
    place = ", ".join(f"{key} {number}" for key, number in asked.items())
    raise ParameterError(
        f"{source.name} has {there.sum() or 'no'} traces at {place}; it holds {' and '.join(ranges)}. Give an "
        "inline and crossline that single one out, or the trace's number.",
        next(iter(asked)),
    )


def read_trace(source: TraceSource, index: int) -> Traces:
    """One trace, on its own time axis."""
    trace = source.read(np.array([index], np.intp))
    return (
        trace
        if trace.starts_ms is None
        else replace(trace, start_ms=float(trace.starts_ms[0]), starts_ms=None)
    )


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
        zeroed = (f"Samples of trace {index + 1} that were NaN or infinite were set to zero.",) * int(
            spoilt[0]
        )
        return tie.model_copy(update={"warnings": (*tie.warnings, *zeroed)})

    tie = best = tie_at(index, inputs.window_ms)
    nearby = range(max(index - inputs.search_traces, 0), min(index + inputs.search_traces + 1, source.count))
    notes = [*well.notes, *tie.notes]
    if len(nearby) > 1:
        for other in nearby:
            try:
                best = max(
                    best, tie_at(other, inputs.window_ms or tie.window_ms), key=lambda t: t.correlation
                )
            except (ParameterError, InputError):
                continue
        notes.append(
            f"Trace {best.trace} fits best of traces {nearby[0] + 1} to {nearby[-1] + 1}, which flatters both "
            "correlations a little."
        )
    found = {"seismic_name": source.name, "notes": tuple(notes), "warnings": (*best.warnings, *well.warnings)}
    return best.model_copy(update=found)

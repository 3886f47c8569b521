"""From a well's files to its logs and reflectivity in time."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from deconapp.analysis.wells.logs import ConditionedLogs, condition
from deconapp.analysis.wells.reflectivity import log_reflectivity
from deconapp.analysis.wells.time_depth import Overburden, calibrated_time, settle
from deconapp.io.wells.las import read_las
from deconapp.io.wells.logs import well_logs
from deconapp.io.wells.tables import read_reflectivity, read_time_depth, read_tops
from deconapp.jobs.tie.inputs import WellInputs
from deconapp.model.arrays import Array
from deconapp.model.errors import ParameterError
from deconapp.model.well import PlacedWell, Reflectivity, WellLogs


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

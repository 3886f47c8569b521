"""From a well's files to its logs and reflectivity in time."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from deconapp.analysis.wells.logs import ConditionedLogs, condition
from deconapp.analysis.wells.path import logs_on_path, well_path
from deconapp.analysis.wells.reflectivity import log_reflectivity
from deconapp.analysis.wells.time_depth import (
    Overburden,
    calibrated_time,
    depth_warnings,
    settle,
    zero_depth_m,
)
from deconapp.io.wells.corrected_table import was_stretched
from deconapp.io.wells.deviation import read_deviation
from deconapp.io.wells.las import read_las
from deconapp.io.wells.logs import well_logs
from deconapp.io.wells.tables import read_reflectivity, read_time_depth, read_tops
from deconapp.jobs.tie.inputs import WellInputs
from deconapp.model.arrays import Array
from deconapp.model.errors import ParameterError
from deconapp.model.stretch import Stretch
from deconapp.model.tie import Tie
from deconapp.model.well import PlacedWell, Reflectivity, Top, WellLogs, WellPath
from deconapp.model.well_units import METRES


@dataclass(frozen=True, eq=False)
class TimedWell:
    """A well in two-way time. As loaded, it has no stretch and no bulk shift."""

    name: str
    reflectivity: Reflectivity
    measured: WellLogs | None = None
    logs: ConditionedLogs | None = None
    time_ms: Array | None = None
    """Of each sample of `logs`."""
    tops_ms: tuple[tuple[str, float], ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def moved(self, stretch: Stretch, shift_ms: float) -> "TimedWell":
        """The well at the seismic's times, where a stretch and a bulk shift put it."""
        whole = stretch.shifted(shift_ms)
        tops = whole.moved(np.array([time for _, time in self.tops_ms]))
        return replace(
            self,
            reflectivity=whole.applied_to(self.reflectivity),
            time_ms=None if self.time_ms is None else whole.moved(self.time_ms),
            tops_ms=tuple((name, float(time)) for (name, _), time in zip(self.tops_ms, tops, strict=True)),
        )

    def head_m(self, metres: Array) -> Array | None:
        """The head's X and Y, from the survey or else the logs. `metres` is the unit of any that state none."""
        if self.logs and self.logs.path and self.logs.path.head_m is not None:
            return self.logs.path.head_m
        if self.measured is None or self.measured.head is None:
            return None
        return np.array(self.measured.head) * METRES.get(self.measured.head_unit, metres)

    def tied(self, tie: Tie) -> "TimedWell":
        return self.moved(tie.stretch, tie.shift_ms)


def load_well(inputs: WellInputs, demo: PlacedWell | None = None) -> TimedWell:
    """Reads, conditions and converts a well. `demo` stands in for the files that `inputs` lacks."""
    if inputs.reflectivity_path:
        path = Path(inputs.reflectivity_path)
        series = read_reflectivity(path)
        start, end = series.span_ms
        note = f"{path.name} was read as a reflectivity from {start:g} to {end:g} ms, two-way."
        unused = "A ready reflectivity is already in time, so the well's other files are not used."
        has_others = len(inputs.paths) > 1 + bool(inputs.wavelet_path)
        return TimedWell(path.stem, series, notes=(note,), warnings=(unused,) * has_others)
    if inputs.logs_path:
        overrides = inputs.model_dump(include=set(WellInputs.group("Logs")) - {"despike", "gardner"})
        las, demo = read_las(inputs.logs_path), None
        measured = well_logs(las, **overrides, deviated=bool(inputs.deviation_path))
    elif demo is not None:
        measured = demo.logs
    else:
        raise ParameterError(
            "A tie needs logs. Open a LAS file with a sonic, or a reflectivity.", "logs_path"
        )
    table = read_time_depth(inputs.time_depth_path) if inputs.time_depth_path else None
    seismic_datum_m = table.datum_m if table and inputs.seismic_datum_m is None else inputs.seismic_datum_m
    course = None
    if inputs.deviation_path:
        measured, course = _deviate(Path(inputs.deviation_path), inputs, measured, seismic_datum_m)
    datum_m = measured.datum_m if inputs.datum_m is None else inputs.datum_m
    logs = condition(measured, course, despike=inputs.despike, use_gardner=inputs.gardner)
    notes, warnings = [*measured.notes, *logs.notes], list(measured.warnings)

    checkshots = demo.time_depth if demo else None
    if table is not None:
        checkshots = settle(
            table,
            logs,
            depth_unit=inputs.table_depth_unit,
            time_unit=inputs.table_time_unit,
            travel=inputs.table_travel,
            datum_m=datum_m,
            seismic_datum_m=inputs.seismic_datum_m,
            replacement_velocity=inputs.replacement_velocity,
        )
    if checkshots is None:
        time_ms = logs.sonic_time_ms + _time_to_sonic(inputs, measured, logs, notes, warnings)
    else:
        time_ms = calibrated_time(logs, checkshots)
        notes += checkshots.notes
        warnings += checkshots.warnings
    if inputs.time_depth_path and was_stretched(inputs.time_depth_path):
        warnings.append(
            f"{Path(inputs.time_depth_path).name} was already stretched to fit seismic. If that was this trace, "
            "it flatters the blind test: go by the tie that the table was saved from."
        )

    tops = demo.tops if demo else ()
    if inputs.tops_path:
        tops, name = read_tops(inputs.tops_path, measured.depth_unit), Path(inputs.tops_path).name
        if tops and (reference := tops[0].reference) != "measured":
            tops = _along_hole(tops, logs, zero_depth_m(reference, name, datum_m, seismic_datum_m or 0.0))
            warnings += depth_warnings(reference, name, course is not None, seismic_datum_m)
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


def _deviate(
    file: Path, inputs: WellInputs, logs: WellLogs, seismic_datum_m: float | None
) -> tuple[WellLogs, WellPath]:
    """The path in a deviation file, and the logs along it. The file may supply the datum that they lack."""
    path = well_path(read_deviation(file), logs, inputs.deviation_unit)
    warnings = [*logs.warnings, *path.warnings]
    if logs.datum_m is None:
        logs = replace(logs, datum_m=path.datum_m)
    datum_m = logs.datum_m if inputs.datum_m is None else inputs.datum_m
    if datum_m is not None and path.datum_m is not None and abs(datum_m - path.datum_m) > 1:
        warnings.append(
            f"{file.name} puts zero depth {path.datum_m:.1f} m above sea level, and the logs' datum is "
            f"{datum_m:.1f} m, which is used. Check that both are of this well, and --datum-m."
        )
    logs = replace(logs, notes=(*logs.notes, *path.notes), warnings=tuple(warnings))
    above_m = zero_depth_m(logs.reference, f"the logs of {logs.name}", datum_m, seismic_datum_m or 0.0)
    return logs_on_path(logs, path, above_m), path


def _along_hole(tops: tuple[Top, ...], logs: ConditionedLogs, zero_m: float) -> tuple[Top, ...]:
    """Tops in vertical depth, as measured depths. Whether a file counts up or down, the sonic shows."""
    depths = np.array([top.depth_m for top in tops])
    along = max(
        (logs.measured(sign * depths + zero_m) for sign in (1, -1)),
        key=lambda each: np.count_nonzero((each >= logs.depth_m[0]) & (each <= logs.depth_m[-1])),
    )
    return tuple(Top(tops[row].name, float(along[row])) for row in np.argsort(along))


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
        inputs.water_velocity,
        inputs.replacement_velocity,
        inputs.seismic_datum_m or 0.0,
    )
    time_ms = above.time_ms(float(logs.vertical_m[0]))
    notes.append(
        f"With no time-depth table, the sonic is integrated from {time_ms:.1f} ms. That assumes a "
        f"{'' if logs.path else 'vertical '}well with its depth datum {above.datum_m:.2f} m and a seismic "
        f"datum {above.seismic_datum_m:g} m above sea level, {above.water_depth_m:.2f} m of water at "
        f"{above.water_velocity:g} m/s, and {above.replacement_velocity:g} m/s down to the sonic."
    )
    return time_ms

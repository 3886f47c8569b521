"""What a user can say about a well and its tie."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field

from deconapp.analysis.wells.tie import WAVELET_MS
from deconapp.methods.parameters import Hint, Parameter, Parameters
from deconapp.model.tie import Time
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

"""A well: its logs in depth, its time-depth relation and its reflectivity in time. Depths are in metres."""

from dataclasses import dataclass
from typing import Literal

from deconapp.model.arrays import Array

Span = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Log:
    """One curve in SI units, NaN where it has no value, and what its file called it."""

    values: Array
    name: str = ""
    unit: str = ""


@dataclass(frozen=True, eq=False)
class WellLogs:
    """The logs that a tie needs, as measured, against rising measured depth."""

    name: str
    depth_m: Array
    velocity: Log
    """In m/s, whether the file holds a velocity or a slowness."""
    density: Log | None = None
    """In kg/m³."""
    depth_unit: str = "m"
    """The unit in which the file gave its depths."""
    datum_m: float | None = None
    """The height of the logs' zero depth, usually the kelly bushing, above sea level."""
    water_depth_m: float | None = None
    """Zero on land."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class TimeDepthTable:
    """Depths and times as a file gives them. A unit or a kind that the file does not state is empty."""

    name: str
    depth: Array
    time: Array
    depth_unit: str = ""
    time_unit: str = ""
    travel: str = ""
    """Either "one-way" or "two-way"."""
    reference: Literal["measured", "vertical", "subsea"] = "measured"
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class TimeDepth:
    """Two-way time against measured depth. Both rise strictly."""

    depth_m: Array
    time_ms: Array
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Top:
    """The top of a formation, in measured depth."""

    name: str
    depth_m: float


@dataclass(frozen=True, eq=False)
class Reflectivity:
    """Reflection coefficients at rising two-way times, evenly spaced or not. Harder below is positive."""

    time_ms: Array
    values: Array
    gaps_ms: tuple[Span, ...] = ()
    """Where there is no sonic, and so no reflector."""
    estimated_ms: tuple[Span, ...] = ()
    """Where the density was not measured."""

    @property
    def span_ms(self) -> Span:
        return float(self.time_ms[0]), float(self.time_ms[-1])


@dataclass(frozen=True, eq=False)
class PlacedWell:
    """A well that needs no files, as a demo gives it. `trace` counts from 1."""

    logs: WellLogs
    time_depth: TimeDepth
    tops: tuple[Top, ...]
    trace: int

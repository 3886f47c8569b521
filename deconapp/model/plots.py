"""Plots described as data, so that a method can offer one without knowing who draws it."""

from dataclasses import dataclass
from typing import Literal

from deconapp.model.arrays import Array

Role = Literal["input", "output", "truth", "accent", "extra", "muted", "warning"]
"""What a line stands for. Each role has one colour in every plot."""


@dataclass(frozen=True)
class Axis:
    """Times are in "ms" and frequencies in "Hz"; the window converts both for a slow series."""

    name: str
    unit: str = ""
    log: bool = False
    limits: tuple[float, float] | None = None


@dataclass(frozen=True, eq=False)
class Curve:
    """Real values. `low` and `high` are a band around a line, or error bars on points and stems."""

    x: Array
    y: Array
    label: str = ""
    role: Role = "output"
    style: Literal["line", "dashed", "points", "stems", "bars"] = "line"
    low: Array | None = None
    high: Array | None = None


@dataclass(frozen=True)
class Mark:
    """A vertical line at `x`, or a shaded stretch from `x` to `until`."""

    x: float
    label: str = ""
    role: Role = "accent"
    until: float | None = None


@dataclass(frozen=True, eq=False)
class Surface:
    """A coloured map of `values[i, j]` at (`x[i]`, `y[j]`), both evenly spaced. NaN is left blank."""

    x: Array
    y: Array
    values: Array
    label: str
    contours: int = 0


@dataclass(frozen=True, eq=False)
class Plot:
    """One plot. The title is short, since it names a tab and identifies the plot between updates."""

    title: str
    x: Axis
    y: Axis
    curves: tuple[Curve, ...] = ()
    marks: tuple[Mark, ...] = ()
    surface: Surface | None = None
    caption: str = ""
    """One or two sentences on how to read it."""
    sets: str = ""
    """The parameter that a click sets to the clicked x."""

"""Plots described as data, so that a method can offer one without knowing who draws it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any, Literal

import numpy as np

from deconapp.model.arrays import Array
from deconapp.model.units import TimeUnit

Role = Literal["input", "output", "truth", "accent", "extra", "muted", "warning"]
"""What a line stands for. Each role has one colour in every plot."""
PAPER_COLOURS: Mapping[Role, str] = {
    "input": "#2a6fbb",
    "output": "#d9640a",
    "truth": "#1d2329",
    "accent": "#118a55",
    "extra": "#8c4bb8",
    "muted": "#8b939c",
    "warning": "#a85d00",
}
SURFACE_COLOURS = ("#2c1a5e", "#31688e", "#21a585", "#8fd644", "#fde725")
_DOT_COLOURS = 32
_KEYS = {"line": "━", "dashed": "┅", "points": "●", "rings": "○", "stems": "┃", "bars": "▮"}


@dataclass(frozen=True)
class Axis:
    """Times are in "ms" and frequencies in "Hz"; the window converts both for a slow series."""

    name: str
    unit: str = ""
    log: bool = False
    limits: tuple[float, float] | None = None
    downward: bool = False
    """Whether an upright axis grows down the page, as time does on a section."""


class Scale:
    """From an axis's values to a picture's, through the source's own unit and any logarithm."""

    def __init__(self, axis: Axis, unit: TimeUnit) -> None:
        self.axis = axis
        name, self._divisor = unit.convert(axis.unit)
        self.label = unit.worded(axis.name) + f" ({name})" * bool(name)

    def __call__(self, values: Any) -> Array:
        values = np.asarray(values, float) / self._divisor
        if self.axis.log:
            values = np.log10(np.where(values > 0, values, np.nan))
        return np.where(np.isfinite(values), values, np.nan)

    def undo(self, value: float) -> float:
        return float((10**value if self.axis.log else value) * self._divisor)


@dataclass(frozen=True, eq=False)
class Curve:
    """Real values. `low` and `high` are a band around a line, or error bars on points and stems."""

    x: Array
    y: Array
    label: str = ""
    role: Role = "output"
    style: Literal["line", "dashed", "points", "rings", "stems", "bars"] = "line"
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
    limits: tuple[float, float] | None = None
    """The values at the ends of the colours, if not the least and the greatest."""

    @property
    def value_range(self) -> tuple[float, float]:
        if self.limits:
            return self.limits
        known = self.values[np.isfinite(self.values)]
        low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
        return low, high if high > low else low + 1


@dataclass(frozen=True, eq=False)
class Dots:
    """Points on a map, coloured by their values. Both of the plot's axes then have one scale."""

    x: Array
    y: Array
    values: Array
    label: str
    value_range: tuple[float, float]

    def by_colour(self) -> Iterator[tuple[float, Array, Array]]:
        """Shares of the range, each with its points' x and y. The highest come last, to be drawn on top."""
        low, high = self.value_range
        shares = np.round(_DOT_COLOURS * np.clip((self.values - low) / (high - low), 0, 1)) / _DOT_COLOURS
        for share in np.unique(shares):
            yield float(share), self.x[shares == share], self.y[shares == share]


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
    dots: Dots | None = None

    def legend(self, colours: Mapping[Role, str]) -> str:
        """The key to the plot as a line of HTML, its labels escaped."""
        keys = [(_KEYS[curve.style], curve.role, curve.label) for curve in self.curves]
        keys += [("┊" if mark.until is None else "▒", mark.role, mark.label) for mark in self.marks]
        entries = [
            f'<span style="color:{colours[role]}">{key}</span>&nbsp;{escape(label).replace(" ", "&nbsp;")}'
            for key, role, label in dict.fromkeys(keys)
            if label
        ]
        if coloured := self.surface or self.dots:
            low, high = coloured.value_range
            bar = "".join(f'<span style="color:{colour}">█</span>' for colour in SURFACE_COLOURS)
            entries.insert(0, f"{escape(coloured.label)} {low:.2g}&nbsp;{bar}&nbsp;{high:.2g}")
        return " &nbsp;".join(entries)

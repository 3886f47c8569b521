"""What a figure shows, and how large it is. `gui.figures` draws it."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from deconapp.jobs.tie.track import WellOnLine
from deconapp.model.arrays import Array, Mask
from deconapp.model.errors import ParameterError
from deconapp.model.plots import Role
from deconapp.model.well import Span
from deconapp.report.axes import Across
from deconapp.report.picture import Display, Picture

SUFFIXES = (".png", ".svg", ".pdf")
SCREEN_DPI, PRINT_DPI = 96, 300
INCHES = {"px": 1 / SCREEN_DPI, "cm": 1 / 2.54, "mm": 1 / 25.4, "in": 1.0}
_LEAST_INCHES = 3.0, 2.0
_MOST_PIXELS = 8000


def check_suffix(path: Path) -> str:
    if (suffix := path.suffix.lower()) not in SUFFIXES:
        raise ParameterError(f"{path.name} is not the name of a figure. End it in .png, .svg or .pdf.")
    return suffix


@dataclass(frozen=True)
class Size:
    width: float = 1920
    height: float = 1080
    unit: str = "px"

    def __post_init__(self) -> None:
        least = [inches / INCHES[self.unit] for inches in _LEAST_INCHES]
        most = _MOST_PIXELS / self.dpi / INCHES[self.unit]
        if not (least[0] <= self.width <= most and least[1] <= self.height <= most):
            raise ParameterError(
                f"A figure cannot be {self.width:g} by {self.height:g} {self.unit}. Give a width from {least[0]:.4g} "
                f"and a height from {least[1]:.4g}, both up to {most:.4g} {self.unit}.",
                "size",
            )

    @classmethod
    def parse(cls, text: str) -> "Size":
        number, unit = r"(\d+(?:\.\d+)?)", "|".join(INCHES)
        found = re.fullmatch(rf"{number}\s*({unit})?\s*[x×, ]\s*{number}\s*({unit})?", text.strip().lower())
        if not found or found[2] not in (None, found[4]):
            raise ParameterError(
                f"{text!r} is not a size. Give pixels, as in 1920x1080, or end it in cm, mm or in, as in 17x10cm.",
                "size",
            )
        return cls(float(found[1]), float(found[3]), found[4] or "px")

    @property
    def dpi(self) -> int:
        return SCREEN_DPI if self.unit == "px" else PRINT_DPI

    @property
    def pixels(self) -> tuple[int, int]:
        width, height = (round(side * INCHES[self.unit] * self.dpi) for side in (self.width, self.height))
        return width, height


class Panel(NamedTuple):
    title: str
    role: Role
    picture: Picture


class Spot(NamedTuple):
    """A well on a time slice."""

    name: str
    position: float
    inline: float


class HorizonLine(NamedTuple):
    name: str
    colour: str
    times_ms: Array
    """At each trace, or NaN."""
    picked: Mask
    """Where the time is a pick's, and not interpolated."""


@dataclass(frozen=True, eq=False)
class Figure:
    """Panels side by side, on the same axes."""

    title: str
    panels: tuple[Panel, ...]
    across: Across
    down_title: str
    down_unit: float = 1.0
    """The pictures' ms in one unit of the vertical axis."""
    zoom: tuple[Span, Span] | None = None
    """Positions across, and ms down. None is all."""
    display: Display = field(default_factory=Display)
    horizons: tuple[HorizonLine, ...] = ()
    wells: tuple[WellOnLine, ...] = ()
    spots: tuple[Spot, ...] = ()
    whole_numbers: bool = False
    """Whether the vertical axis counts lines."""

    def shows(self, horizon: HorizonLine) -> bool:
        (left, right), (top, bottom) = self.extent
        times = horizon.times_ms[max(round(left), 0) : round(right) + 1]
        return bool(((times >= top) & (times <= bottom)).any())

    @property
    def extent(self) -> tuple[Span, Span]:
        whole = self.panels[0].picture.extent
        across, down = (
            (max(seen[0], limits[0]), min(seen[1], limits[1]))
            for seen, limits in zip(self.zoom or whole, whole, strict=True)
        )
        return (across, down) if across[0] < across[1] and down[0] < down[1] else whole

"""Dividing a source into what is shown at one time: pages, gathers, or a cube's lines."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from deconapp.model.arrays import Array, Indices, as_indices
from deconapp.model.cube import Cube, Direction
from deconapp.model.headers import FIELDS, HeaderField
from deconapp.model.progress import Monitor
from deconapp.model.source import TraceSource

PAGES = "pages"
_VIEW_TRACES = 1000
_VIEW_SAMPLES = 4_000_000
_GATHER_KEYS = ("fldr", "ep", "cdp", "offset", "tracf")


def view_limit(source: TraceSource) -> int:
    """The most traces that are shown at once."""
    return max(
        1,
        min(
            _VIEW_TRACES if source.count > 2 * _VIEW_TRACES else source.count, _VIEW_SAMPLES // source.samples
        ),
    )


@dataclass(frozen=True, eq=False)
class Groups:
    """The source's traces in groups, each known by a number."""

    key: str
    title: str
    numbers: Array
    """Rising."""
    members: Callable[[int], Indices]
    """The traces of the group with this number."""
    label: HeaderField | None
    """The header that runs along a cube's line."""
    cube: Cube | None = None
    outline: Array = field(default_factory=lambda: np.zeros((0, 2)))
    """The cube's, on the map."""

    def nearest(self, number: int) -> int:
        return int(self.numbers[np.abs(self.numbers - number).argmin()])

    def step(self, number: int, by: int) -> int:
        return int(
            self.numbers[np.clip(np.searchsorted(self.numbers, number) + by, 0, len(self.numbers) - 1)]
        )


def useful_keys(source: TraceSource) -> dict[str, str]:
    """The titles of the ways to step through this source, by key."""
    keys = {PAGES: "All traces"}
    if source.line_fields:
        keys |= {"inline": "Inline", "crossline": "Crossline"}
    return keys | {key: FIELDS[key].title for key in _GATHER_KEYS if np.ptp(source.index.sampled(key))}


def group(source: TraceSource, key: str, monitor: Monitor) -> Groups:
    """Any key but `PAGES` reads every header."""
    if key == PAGES:
        size = view_limit(source)
        firsts = np.arange(1, source.count + 1, size)
        return Groups(
            key,
            "From trace",
            firsts,
            lambda first: np.arange(first - 1, min(first - 1 + size, source.count)),
            None,
        )
    lines = source.line_fields
    if lines and key in ("inline", "crossline") and (cube := source.index.cube(monitor)):
        direction: Direction = "inline" if key == "inline" else "crossline"
        across = lines[direction == "inline"]
        return Groups(
            key,
            key.title(),
            cube.numbers(direction),
            partial(cube.line, direction),
            across,
            cube,
            cube.outline(),
        )
    header = source.field(key)
    gathers = source.index.gathers(header, monitor)
    return Groups(
        key, header.title, gathers.numbers, lambda number: as_indices(gathers.members(number)), None
    )

"""Telling which traces share a station, from coordinates that may scatter about it. Points are x + iy."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from deconapp.model.arrays import Array, Indices, Mask
from deconapp.model.progress import Monitor

NOWHERE = -1
Locator = Callable[[Array], Indices]
"""From the places of some traces to their stations, counted from 0, or `NOWHERE`."""
RADIUS = 1 / 3
"""A station's radius, as a share of the spacing."""
_CELLS_IN_RADIUS = 3
_LONELY_SPACINGS, _FAR_RADII = 20, 8


def _tree(points: Array) -> Any:
    from scipy.spatial import cKDTree

    return cKDTree(_pairs(points))


def _pairs(points: Array) -> Array:
    return np.column_stack([points.real, points.imag])


@dataclass(frozen=True, eq=False)
class ByPoint:
    """The nearest station to the "source" or "receiver" point."""

    end: str
    centres: Array
    spacing: float
    zero_is_blank: bool = False

    @cached_property
    def _search(self) -> Any:
        return _tree(self.centres)

    def __call__(self, places: Array) -> Indices:
        points = places[self.end]
        # All the traces of a gather share one of their two points, so each run is looked up once.
        is_new = np.diff(points, prepend=np.nan) != 0
        found = self._search.query(_pairs(points[is_new]), distance_upper_bound=0.8 * self.spacing)[1]
        found = found[np.cumsum(is_new) - 1]
        return np.where((found == len(self.centres)) | (self.zero_is_blank & (points == 0)), NOWHERE, found)


@dataclass(frozen=True, eq=False)
class ByNumber:
    """One station for each value of a header."""

    key: str
    numbers: Array

    def __call__(self, places: Array) -> Indices:
        found = np.searchsorted(self.numbers, places[self.key]).clip(max=len(self.numbers) - 1)
        return np.where(self.numbers[found] == places[self.key], found, NOWHERE)


@dataclass(frozen=True, eq=False)
class ByOffset:
    """Bins of absolute offset. The first and last take whatever lies beyond them, short of junk."""

    edges: Array
    from_points: bool
    farthest: float

    def __call__(self, places: Array) -> Indices:
        apart = distances(places, self.from_points)
        return np.where(apart > self.farthest, NOWHERE, np.searchsorted(self.edges[1:-1], apart, "right"))


def distances(places: Array, from_points: bool) -> Array:
    return np.abs(places["receiver"] - places["source"] if from_points else places["offset"])


def tally(blocks: Iterable[Array]) -> tuple[Array, Array]:
    """The distinct values in rising order, and how often each comes, in memory that grows only with them."""
    parts: list[tuple[Array, Array]] = []

    def merged() -> tuple[Array, Array]:
        values, counts = map(np.concatenate, zip(*parts, strict=True))
        distinct, where = np.unique(values, return_inverse=True)
        return distinct, np.bincount(where, counts)

    for block in blocks:
        parts.append(np.unique(block, return_counts=True))
        if sum(len(values) for values, _ in parts) > 3 * len(parts[0][0]):
            parts = [merged()]
    return merged()


def find_centres(blocks: Iterable[Array], spacing: float, monitor: Monitor) -> Array:
    """The places where points crowd, at least half a spacing apart, whatever the order of the points.

    Rounding to a grid would split each station that lies on a cell's edge. So points are counted in fine cells,
    each cell moves to the mean of those around it (one step of Fukunaga and Hostetler's mean shift), and the
    most crowded in turn take in their neighbours.
    """
    size = RADIUS * spacing / _CELLS_IN_RADIUS
    cells, counts = tally(np.round(points / size) for points in blocks)
    near, far = _tree(cells).query_pairs(_CELLS_IN_RADIUS, output_type="ndarray").T

    def around(values: Array) -> Array:
        return (
            values + np.bincount(near, values[far], len(cells)) + np.bincount(far, values[near], len(cells))
        )

    crowd = around(counts)
    shifted = size * (around(counts * cells.real) + 1j * around(counts * cells.imag)) / crowd
    tree, free, leaders = _tree(shifted), np.ones(len(cells), bool), []
    for cell in np.argsort(-crowd, kind="stable"):
        if free[cell]:
            monitor.check()
            leaders.append(cell)
            free[tree.query_ball_point(tree.data[cell], spacing / 2)] = False
    return shifted[leaders]


def strays(centres: Array, fold: Array, spacing: float, least_fold: int) -> tuple[Mask, Mask]:
    """Which centres are no stations: one made of blank coordinates, and those made of junk.

    A station may really stand at the origin, but then it has neighbours and an ordinary fold. A second line may
    really lie far from the first, but it has stations with neighbours and enough traces.
    """
    if len(centres) < 2:
        return np.zeros(1, bool), np.zeros(1, bool)

    def median(values: Array) -> float:
        order = np.argsort(values)
        return float(values[order[np.searchsorted(np.cumsum(fold[order]), fold.sum() / 2)]])

    lonely = _tree(centres).query(_pairs(centres), [2])[0][:, 0] > _LONELY_SPACINGS * spacing
    blank = (np.abs(centres) < RADIUS * spacing) & (lonely | (fold > 2 * np.sort(fold)[-2]))
    apart = np.abs(centres - complex(median(centres.real), median(centres.imag)))
    far = apart > max(_FAR_RADII * median(apart), _LONELY_SPACINGS * spacing)
    junk = far & (lonely | (fold < least_fold)) & ~blank
    if junk.any() and (sound := ~lonely & (fold >= least_fold)).any():
        junk[junk] = _tree(centres[sound]).query(_pairs(centres[junk]))[0] > _LONELY_SPACINGS * spacing
    return blank, junk


def along_lines(centres: Array, spacing: float) -> Array:
    """Stations in the order of a survey: along each line, and line after line."""
    if len(centres) < 3:
        return np.sort(centres)
    steps = centres[_tree(centres).query(_pairs(centres), [2])[1][:, 0]] - centres
    # Squaring makes opposite steps alike.
    turned = centres * np.exp(-0.5j * np.angle(np.sum(steps**2 / np.abs(steps) ** 2)))
    across = np.sort(turned.imag)
    lines = np.searchsorted(across[1:][np.diff(across) > spacing / 2], turned.imag, "right")
    return centres[np.lexsort([turned.real, lines])]

"""The inlines and crosslines of a regular, ragged or unsorted cube."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from deconapp.model.arrays import Array, Bytes, Indices, spread
from deconapp.model.headers import coordinates

Direction = Literal["inline", "crossline"]
_OUTLINE_LINES = 100


class Cube:
    """Every trace's place. `TraceIndex.cube` makes it."""

    inlines: Array
    crosslines: Array
    """The line numbers that occur, in rising order."""
    has_coordinates: bool
    """Whether `position` gives map coordinates. If not, it gives (crossline, inline)."""

    def __init__(self, inline: Array, crossline: Array, headers_at: Callable[[Indices], Bytes]) -> None:
        """`inline` and `crossline` have a value for each trace."""
        self._inline, self._crossline = inline, crossline
        self.inlines, self.crosslines = np.unique(self._inline), np.unique(self._crossline)
        self._fit_map(headers_at)

    def numbers(self, direction: Direction) -> Array:
        return self.inlines if direction == "inline" else self.crosslines

    def line(self, direction: Direction, number: int) -> Indices:
        """The traces of one line, by rising number across it; empty if there is no such line."""
        own, across = (self._inline, self._crossline)[:: 1 if direction == "inline" else -1]
        indices = np.flatnonzero(own == number)
        return indices[np.argsort(across[indices], kind="stable")]

    def position(self, inline: Array | int, crossline: Array | int) -> Array:
        """(..., 2) X and Y on the map."""
        return np.stack(np.broadcast_arrays(inline, crossline, 1.0), axis=-1) @ self._to_map

    def line_ends(self, direction: Direction, number: int) -> Array:
        """(2, 2): the positions of a line's first and last trace."""
        indices = self.line(direction, number)
        ends = indices[[0, -1]] if len(indices) else indices
        return self.position(self._inline[ends], self._crossline[ends])

    def outline(self) -> Array:
        """(point, 2): a closed polygon through the ends of the inlines."""
        rows = np.searchsorted(self.inlines, self._inline)
        low = np.full(len(self.inlines), self.crosslines[-1])
        high = np.full(len(self.inlines), self.crosslines[0])
        np.minimum.at(low, rows, self._crossline)
        np.maximum.at(high, rows, self._crossline)
        up = spread(len(self.inlines), _OUTLINE_LINES)
        order = np.concatenate([up, up[::-1], up[:1]])
        return self.position(self.inlines[order], np.concatenate([low[up], high[up[::-1]], low[:1]]))

    def _fit_map(self, headers_at: Callable[[Indices], Bytes]) -> None:
        """A survey's grid is an affine map of its line numbers; use it if the coordinates bear that out."""
        self.has_coordinates, self._to_map = False, np.array([[0.0, 1.0], [1.0, 0.0], [0.0, 0.0]])
        picks = np.unique((np.arange(256) * 0.618034 % 1 * len(self._inline)).astype(np.intp))
        points = coordinates(headers_at(picks))
        located = points.any(axis=1)
        grid = np.column_stack([self._inline[picks], self._crossline[picks], np.ones(len(picks))])[located]
        if len(grid) < 3:
            return
        to_map, _, rank, _ = np.linalg.lstsq(grid, points[located], rcond=None)
        extent = np.ptp(points[located], axis=0).max()
        misfit = np.abs(grid @ to_map - points[located]).max()
        spacings = np.linalg.svd(to_map[:2], compute_uv=False)
        if rank == 3 and misfit < 0.05 * extent and spacings[1] > 0.01 * spacings[0]:
            self.has_coordinates, self._to_map = True, to_map

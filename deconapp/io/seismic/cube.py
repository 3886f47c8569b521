"""The inlines and crosslines of a regular, ragged or unsorted cube."""

from typing import Literal

import numpy as np

from deconapp.io.seismic.rawfile import spread
from deconapp.io.seismic.segy_headers import scaled
from deconapp.model.arrays import Array, Bytes, Indices
from deconapp.model.headers import FIELDS, TRACE_HEADER_BYTES, HeaderField
from deconapp.model.progress import Monitor
from deconapp.model.source import TraceSource

Direction = Literal["inline", "crossline"]
_OUTLINE_LINES = 100


def headers_of(source: TraceSource, indices: Indices) -> Bytes:
    """These traces' headers, without their samples where the source can do that; blank if it has none."""
    headers = (
        source.read_headers(indices) if hasattr(source, "read_headers") else source.read(indices).headers
    )
    return np.zeros((len(indices), TRACE_HEADER_BYTES), np.uint8) if headers is None else headers


def coordinates(headers: Bytes) -> Array:
    """(trace, 2) scaled X and Y: the CDP's, or else the middle of whichever of source and receiver is given."""

    def point(x: str, y: str) -> Array:
        return np.column_stack([FIELDS[x].read(headers), FIELDS[y].read(headers)])

    points = point("cdpx", "cdpy")
    if not points.any():
        ends = [end for end in (point("sx", "sy"), point("gx", "gy")) if end.any()]
        points = np.mean(ends, axis=0) if ends else points
    return scaled(points, FIELDS["scalco"].read(headers)[:, None])


class Cube:
    """An index of every trace's place. Building it reads all the headers, so do that in the background."""

    inlines: Array
    crosslines: Array
    """The line numbers that occur, in rising order."""
    has_coordinates: bool
    """Whether `position` gives map coordinates. If not, it gives (crossline, inline)."""

    def __init__(
        self, source: TraceSource, fields: tuple[HeaderField, HeaderField], monitor: Monitor | None = None
    ) -> None:
        self.fields = fields
        self._inline, self._crossline = (source.header_values(field, monitor) for field in fields)
        self.inlines, self.crosslines = np.unique(self._inline), np.unique(self._crossline)
        self._fit_map(source)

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

    def _fit_map(self, source: TraceSource) -> None:
        """A survey's grid is an affine map of its line numbers; use it if the coordinates bear that out."""
        self.has_coordinates, self._to_map = False, np.array([[0.0, 1.0], [1.0, 0.0], [0.0, 0.0]])
        picks = np.unique((np.arange(256) * 0.618034 % 1 * source.count).astype(np.intp))
        headers = headers_of(source, picks).copy()
        for field in self.fields:
            field.write(headers, 0)  # Line numbers are sometimes kept where coordinates belong.
        points = coordinates(headers)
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
